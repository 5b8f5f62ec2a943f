"""Half-typed numbers, undo from another song, and songs or projects that go away and come back."""

import shutil
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from stemstudio.project.document import Project
from stemstudio.project.relink import find_songs
from stemstudio.project.storage import load_project, save_project
from stemstudio.project.timeline import Clip, Timeline, Track
from stemstudio.ui.shell.export_dialog import ExportDialog
from tests.support.gestures import click, press, type_into
from tests.support.sounds import tone, write


@pytest.fixture
def songs(add_song, tmp_path):
    return [add_song(write(tmp_path / f"{n}.wav", tone(n, 0.3))) for n in (200, 300)]


def test_a_number_typed_without_return_counts_and_escape_takes_it_back(window, songs):
    speed, session = window.transport_bar.speed, window.session
    type_into(speed, "7")
    QTest.keyClick(speed, Qt.Key.Key_Escape)
    assert session.song.speed == 1 and speed.cleanText() == "100"
    for text, export in (
        ("90", lambda: click(window.export_button)),
        ("80", lambda: press(window, "Ctrl+E")),
    ):
        window.activateWindow()
        assert QTest.qWaitForWindowActive(window)
        type_into(speed, text)
        export()
        assert session.song.speed == int(text) / 100
        next(each for each in window.findChildren(ExportDialog) if each.isVisible()).reject()


def test_a_click_on_an_empty_place_takes_a_typed_number(window, songs):
    type_into(window.transport_bar.speed, "80")
    header = window.tabs.parentWidget()
    click(header, QPoint(header.width() // 4, header.height() // 2))
    assert window.session.song.speed == 0.8


def test_undo_shows_the_song_that_it_changes(window, songs):
    session = window.session
    session.edit_song(replace(session.song, speed=0.7), "Speed")
    session.select(songs[0].id)
    press(window, "Ctrl+Z")
    assert session.song == songs[1]


def test_a_removed_song_that_is_opened_again_rejoins_its_clips(window, songs, add_song):
    session = window.session
    timeline = Timeline(
        tracks=(Track(1, "Track"),), clips=(Clip(1, 1, songs[0].id, "vocals", 0, 1),)
    )
    session.edit(Project((songs[1],), timeline), "Remove Songs")
    assert add_song(songs[0].path) == songs[0]


def test_a_project_that_moves_alone_finds_its_songs_and_twins_are_told_apart(songs, tmp_path):
    project = Project(tuple(songs))
    save_project(project, tmp_path / "set.stemstudio")
    (tmp_path / "away").mkdir()
    assert (
        load_project((tmp_path / "set.stemstudio").rename(tmp_path / "away/set.stemstudio"))
        == project
    )
    shutil.copy(songs[0].path, tmp_path / "0 twin.wav")
    assert find_songs(songs[:1], tmp_path) == {songs[0].id: songs[0].path}
