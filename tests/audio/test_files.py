import os
from itertools import count
from pathlib import Path, PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stemstudio.audio import files
from stemstudio.audio.files import atomic_write, free_paths, safe_name
from stemstudio.errors import explain


@given(st.text(max_size=400) | st.sampled_from(["..", "a/b", "x. "]))
def test_a_safe_name_is_one_valid_name(text):
    name = safe_name(text)
    assert PureWindowsPath(name).parts == (name,)
    assert not name.endswith((".", " "))
    assert len(os.fsencode(name)) < 240


@pytest.mark.parametrize("name", ["CON", "nul.txt", "aux .wav", "COM¹", "lpt3", "CONOUT$.mp3"])
def test_no_name_is_a_device_on_windows(name):
    assert safe_name(name) == f"_{name}"


def test_a_name_that_only_begins_like_a_device_is_kept():
    assert safe_name("Con Calma") == "Con Calma"


def save_while_open(target, monkeypatch, refusals):
    """Windows' rule, that an open file cannot be replaced."""
    attempts, replace = count(), Path.replace

    def refusing(draft, target):
        if next(attempts) < refusals:
            raise PermissionError(13, "Access is denied", str(draft))
        return replace(draft, target)

    target.write_text("old")
    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(files, "_ON_WINDOWS", True)
    with atomic_write(target) as draft:
        draft.write_text("new")


def test_a_file_that_is_open_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    save_while_open(tmp_path / "mix", monkeypatch, refusals=2)
    assert (tmp_path / "mix").read_text() == "new"


def test_a_file_that_stays_open_is_named_and_kept(tmp_path, monkeypatch):
    with pytest.raises(PermissionError) as refusal:
        save_while_open(tmp_path / "mix", monkeypatch, refusals=99)
    assert explain(refusal.value).startswith(f"{tmp_path / 'mix'}: It is open in another program")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_free_paths_avoid_files_and_each_other(tmp_path):
    (tmp_path / "A_b.mid").touch()
    paths = free_paths(tmp_path, "a/b", [".mid", ".mid", ".pdf"])
    assert [path.name for path in paths] == ["a_b (2).mid", "a_b (3).mid", "a_b.pdf"]
