import os
import shutil
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog, QPushButton

from stemstudio import assets
from stemstudio.audio.cache import Cache
from stemstudio.audio.formats import opening
from stemstudio.mixing.song_audio import open_song
from stemstudio.project.document import Project
from stemstudio.ui import queue
from stemstudio.ui.shell.export_dialog import ExportDialog
from stemstudio.ui.shell.preferences import Preferences
from stemstudio.ui.shell.song_status import song_status
from tests.support.gestures import answer, click, drop, press
from tests.support.sounds import music, noise, write


@pytest.fixture
def saved(window, add_song, tmp_path, monkeypatch):
    """A project with one song and one edit, saved through the menu."""
    add_song(write(tmp_path / "music/song.wav", music(1)))
    click(window.workspace.mixer.presets["Karaoke"])
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "set"), ""))
    press(window, "Ctrl+S")
    return tmp_path / "set.stemstudio"


def heard(window):
    return window.session.transport.source.sound.read(0, 44100)


def notices(window):
    return [strip.notice.text for strip in window.notices.strips]


def test_with_the_cache_gone_a_project_sounds_the_same(
    window, saved, settle, tmp_path, monkeypatch
):
    before = heard(window)
    assert not window.isWindowModified()
    press(window, "Ctrl+N")
    assert window.session.project == Project()
    monkeypatch.setenv("STEMSTUDIO_CACHE", str(tmp_path / "empty"))
    drop(window, saved)
    settle()
    assert np.array_equal(heard(window), before)
    assert not window.isWindowModified()


def test_a_moved_song_is_offered_for_relinking(window, saved, settle, tmp_path, monkeypatch):
    before = heard(window)
    press(window, "Ctrl+N")
    (tmp_path / "music/song.wav").rename(tmp_path / "renamed.wav")
    drop(window, saved)
    settle()
    assert song_status(window.session, window.session.song) == "File not found"
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    click(next(b for b in window.notices.findChildren(QPushButton) if b.text() == "Find…"))
    settle()
    assert np.array_equal(heard(window), before)
    assert window.isWindowModified()


def test_closing_asks_about_unsaved_work(window, saved):
    click(window.workspace.mixer.presets["No bass"])
    asked = answer("Cancel")
    assert not window.close()
    assert "Save this project" in asked[0]
    answer("Save")
    assert window.close()
    assert '"bass"' in saved.read_text()


def test_a_failed_save_keeps_the_window_and_the_work(window, saved):
    click(window.workspace.mixer.presets["No bass"])
    saved.unlink()
    saved.mkdir()
    answer("Save")
    assert not window.close()
    assert "was not saved" in notices(window)[-1]


@pytest.mark.skipif(sys.platform == "win32", reason="uses SIGKILL")
def test_work_is_recovered_after_a_kill(open_window, tmp_path):
    script = """
import sys, pathlib
from PySide6.QtWidgets import QApplication
from stemstudio.project.document import Project, Song, Strip
from stemstudio.ui.application import open_window
application = QApplication([])
window = open_window([])
song = Song.from_file(pathlib.Path(sys.argv[1])).with_strip("bass", Strip(gain_db=-7))
window.session.edit(Project((song,)), "Gain")
application.exec()
"""
    with subprocess.Popen(
        [sys.executable, "-c", script, write(tmp_path / "a.wav", noise(900))]
    ) as crashing:
        while not any(assets.user_folder().glob("autosave/*.stemstudio")):
            assert crashing.poll() is None
            time.sleep(0.05)
        os.kill(crashing.pid, signal.SIGKILL)
    window = open_window()
    answer("Recover")
    window.files.offer_recovery()
    assert window.session.song.mixer["bass"].gain_db == -7
    assert window.isWindowModified()


def test_a_bad_file_dropped_with_a_good_one_is_neither_shown_nor_recent(window, settle, tmp_path):
    (bad := tmp_path / "bad.mp3").write_text("not a song")
    drop(window, bad, good := write(tmp_path / "good.wav", noise(3000)))
    settle()
    assert window.session.song.path == good
    assert [text.split(":")[0] for text in notices(window)] == ["bad.mp3"]
    assert window.files.recent() == [good]


def test_the_queue_goes_on_past_a_bad_file_then_retries_and_exports_all(window, settle, tmp_path):
    for number, name in enumerate(["x/one.wav", "y/one.wav", "y/two.wav"]):
        write(tmp_path / "in" / name, noise(3000, seed=number))
    (bad := tmp_path / "in/bad.mp3").touch()
    drop(window, tmp_path / "in")
    settle()
    session, songs = window.session, window.song_list
    assert notices(window) == ["bad.mp3: The file is empty"]
    assert not any(map(session.queue.is_pending, session.project.songs))
    write(bad, noise(3000, seed=9))
    songs.retry_action.setEnabled(True)
    songs.retry_action.trigger()
    settle()
    songs.view.setCurrentRow(3)
    songs.song_actions[2].trigger()
    assert [song.name for song in session.project.songs] == ["two", "bad", "one", "one"]
    press(window, "Ctrl+Shift+E")
    dialog = window.findChild(ExportDialog)
    dialog.folder.setText(str(tmp_path / "out"))
    dialog.template.setText("{folder}/{song}")
    assert not dialog.confirm.isEnabled()
    dialog.template.setText("{folder}/{number} {song} - {stem}")
    click(dialog.confirm)
    settle()
    found = sorted(
        p.relative_to(tmp_path / "out").as_posix() for p in tmp_path.rglob("* - bass.wav")
    )
    assert found == [f"{n} - bass.wav" for n in ("002 bad", "x/003 one", "y/001 two", "y/004 one")]


def test_a_stopped_song_is_stopped_no_more_once_it_is_exported(window, settle, qtbot, tmp_path):
    session = window.session
    window.files.open_paths([write(tmp_path / "song.wav", music(4))])
    qtbot.waitUntil(lambda: bool(session.audio(session.song)), timeout=60_000)
    session.queue.stop(session.song)
    settle()
    assert song_status(session, session.song) == "Stopped"
    press(window, "Ctrl+Shift+E")
    dialog = window.findChild(ExportDialog)
    dialog.folder.setText(str(tmp_path / "out"))
    click(dialog.confirm)
    settle()
    assert song_status(session, session.song) != "Stopped"
    assert session.queue.state(session.song).analysis


def test_stopping_and_closing_in_mid_job_lose_nothing(window, open_window, qtbot, tmp_path):
    path, session = write(tmp_path / "long.wav", np.tile(music(20), 4)), window.session
    window.files.open_paths([path])
    qtbot.waitUntil(lambda: bool(session.audio(session.song)), timeout=60_000)
    draft = session.audio(session.song).draft
    qtbot.waitUntil(
        lambda: draft.share_done > 0 and window.song_list.stop_action.isEnabled(), timeout=60_000
    )
    window.song_list.stop_action.trigger()
    qtbot.waitUntil(lambda: not session.queue.state(session.song).activity, timeout=60_000)
    assert song_status(session, session.song) == "Stopped"
    session.queue.retry(session.song)
    window.resize(1100, 650)
    assert window.close()
    assert all(job.isFinished() for job in session.jobs.running)
    assert 0 < draft.share_done < 1

    again = open_window().session
    again.add_files([path])
    qtbot.waitUntil(lambda: bool(again.audio(again.song)), timeout=60_000)
    assert again.audio(again.song).draft.share_done >= draft.share_done
    assert again.settings.contains("window/geometry")


def test_clear_spares_the_open_project(window, add_song, settle, tmp_path):
    closed = window.session.audio(add_song(write(tmp_path / "a.wav", noise(9000)))).recording.file
    press(window, "Ctrl+N")
    kept = window.session.audio(add_song(write(tmp_path / "b.wav", noise(9001)))).recording.file
    press(window, "Ctrl+,")
    preferences = window.findChild(Preferences)
    preferences.limit.setValue(3)
    click(preferences.clear_button)
    settle()
    assert (closed.exists(), kept.exists(), Cache().limit_bytes) == (False, True, 3 * 10**9)


def test_saving_on_the_way_to_reopening_keeps_the_work(window, saved):
    click(window.workspace.mixer.presets["No bass"])
    answer("Save")
    drop(window, saved)
    assert window.session.song.strip("bass").mute


def test_a_changed_file_is_read_again_and_keeps_its_edits(window, saved, settle):
    session, path = window.session, window.session.song.path
    drop(window, write(path, music(1) / 2))
    settle()
    assert np.array_equal(session.stems(session.song).mixture.read(0, 44100), music(1) / 2)
    drop(window, write(path, music(2)))
    settle()
    assert "another recording" in notices(window)[-1]
    click(next(b for b in window.notices.findChildren(QPushButton) if b.text() == "Use it anyway"))
    settle()
    assert session.stems(session.song).mixture.frames == 88200
    assert session.song.strip("vocals").mute


@pytest.mark.skipif(sys.platform == "win32", reason="the cache's locks cannot be deleted there")
def test_a_cache_deleted_by_hand_is_made_again(window, saved, qtbot, settle):
    before = heard(window)
    shutil.rmtree(Cache().folder)
    with qtbot.waitSignal(window.session.noticed, timeout=30_000):
        window.session.transport.play()
    settle()
    assert np.array_equal(heard(window), before)


def test_a_long_song_plays_before_it_has_been_read(
    window, card, qtbot, settle, tmp_path, monkeypatch
):
    may_read, session = threading.Event(), window.session
    monkeypatch.setattr(opening, "LONG_SECONDS", 1)
    monkeypatch.setattr(queue, "open_song", lambda *how: may_read.wait(60) and open_song(*how))
    drop(window, write(tmp_path / "set.wav", noise(88200)))
    session.transport.set_looping(True)
    qtbot.waitUntil(lambda: card.heard().shape[1] > 9000, timeout=30_000)
    assert session.audio(session.song) is None
    may_read.set()
    settle()
    assert np.array_equal(card.heard()[:, 400:9000], noise(88200)[:, 400:9000])
    assert session.transport.playing
    assert session.queue.state(session.song).opening is None
