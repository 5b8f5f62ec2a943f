import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stemstudio import assets
from stemstudio.audio.recording import fingerprint
from stemstudio.errors import StemStudioError
from stemstudio.project.autosave import Autosave
from stemstudio.project.document import Marker, Project, Song, Strip
from stemstudio.project.history import History
from stemstudio.project.relink import find_songs
from stemstudio.project.storage import VERSION, load_project, save_project
from tests.support.sounds import noise, write

SAVED = Path(__file__).parent / "saved"


def _contains(whole, part):
    if isinstance(part, dict):
        return all(_contains(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(_contains, whole, part))
    return whole == part


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_a_file_of_each_version_opens_whole(tmp_path, version):
    old = Path(shutil.copy(SAVED / f"version-{version}.stemstudio", tmp_path))
    project = load_project(old)
    assert project.songs[0].path == tmp_path / "music" / "Ночь & day.flac"
    assert project.songs[0].mixer["vocals"] == Strip(gain_db=-3, pan=0.5, solo=True)
    save_project(project, tmp_path / "new")
    before, after = (json.loads(path.read_bytes()) for path in (old, tmp_path / "new"))
    assert _contains(after, before | {"version": VERSION})


@given(st.text(), st.sampled_from(["a b.wav", "夜.wav", os.fsdecode(b'caf\xc3\xa9 "%s".wav')]))
def test_any_text_survives(tmp_path_factory, text, name):
    folder = tmp_path_factory.mktemp("project")
    song = replace(Song.from_file(folder / name), markers=(Marker(1, text),), mixer={text: Strip()})
    save_project(Project((song,)), folder / "p")
    assert load_project(folder / "p") == Project((song,))


def test_a_project_travels_with_its_songs(tmp_path):
    songs = tuple(map(Song.from_file, (tmp_path / "a/music/x.wav", assets.DEMO_SONG)))
    save_project(Project(songs), tmp_path / "a/sets/p")
    (tmp_path / "a").rename(tmp_path / "b")
    paths = [song.path for song in load_project(tmp_path / "b/sets/p").songs]
    assert paths == [tmp_path / "b/music/x.wav", assets.DEMO_SONG]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_opens(tmp_path, encoding):
    text = (SAVED / "version-1.stemstudio").read_text(encoding="utf-8")
    (tmp_path / "p").write_text(text, encoding=encoding, newline="\r\n")
    assert load_project(tmp_path / "p").songs[0].name == "Ночь & day"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 2', "newer StemStudio"),
        ('"speed": 0.75', '"speed": 0', r"songs\[0\]\.speed"),
        ('"speed": 0.75', '"speed": NaN', r"songs\[0\]\.speed"),
        ('"path": "music', '"path": 3, "x": "', r"songs\[0\]\.path"),
        ('"path": "music', '"path": "\\u0000', r"NUL.*songs\[0\]\.path"),
        ('"version": 1', '"version": "1"', "whole number"),
        pytest.param('"version": 1', '"version": ' + "1" * 5000, "not a Stem", id="endless"),
        ('"songs": [', '"songs": [[', "damaged at line"),
        ("stemstudio-project", "recipe", "not a StemStudio project"),
    ],
)
def test_a_newer_or_damaged_file_gets_a_clear_refusal(tmp_path, old, new, cause):
    text = (SAVED / "version-1.stemstudio").read_text(encoding="utf-8")
    (tmp_path / "p").write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(StemStudioError, match=cause):
        load_project(tmp_path / "p")


def test_a_project_that_is_cut_anywhere_after_its_head_is_called_cut_short(tmp_path):
    text = (SAVED / "version-1.stemstudio").read_text(encoding="utf-8").rstrip()
    for length in range(60, len(text), 7):
        (tmp_path / "p").write_text(text[:length], encoding="utf-8")
        with pytest.raises(StemStudioError, match="p: the project is cut short"):
            load_project(tmp_path / "p")


def test_a_code_page_is_refused_at_its_line(tmp_path):
    (tmp_path / "p").write_bytes('{\n"path": "Ночь"}'.encode("cp1251"))
    with pytest.raises(StemStudioError, match="line 2 is not UTF-8"):
        load_project(tmp_path / "p")


def test_relinking_goes_by_content_not_by_name(tmp_path):
    write(tmp_path / "a/song.wav", noise(100, seed=1))
    moved = write(tmp_path / "b/renamed.wav", noise(100))
    song = replace(Song.from_file(tmp_path / "song.wav"), fingerprint=fingerprint(moved))
    assert find_songs([song], tmp_path) == {song.id: moved}


def test_a_running_windows_autosave_is_not_offered(tmp_path):
    project, autosave = Project((Song.from_file(tmp_path / "a.wav"),)), Autosave()
    autosave.write(project, tmp_path / "p")
    assert Autosave.abandoned() is None
    del autosave
    assert Autosave.abandoned().read() == (project, tmp_path / "p")


@given(st.lists(st.sampled_from(["edit", "drag", "undo", "redo"])))
def test_undoing_everything_restores_the_project(steps):
    history = History(Project())
    for number, step in enumerate(steps):
        if step in ("undo", "redo"):
            getattr(history, step)()
        else:
            changed = Project((Song(id=str(number), path=Path()),))
            history.push(changed, step, gesture="hand" if step == "drag" else None)
            assert (history.project, history.redo_label) == (changed, "")
    while history.undo_label:
        history.undo()
    assert history.project == Project()
