import numpy as np
import pytest

from stemstudio.audio import no_progress
from stemstudio.training import teacher
from tests.support.sounds import music, sdr, tone, write


def test_a_run_learns_from_songs_alone_and_separates_them_once(cli, tmp_path, monkeypatch):
    (songs := tmp_path / "songs").mkdir()
    write(songs / "one.wav", music(3))
    (songs / "broken.mp3").write_text("no music")
    command = (
        "train",
        "--teacher",
        "dual-branch",
        "--songs",
        songs,
        "-o",
        tmp_path / "w.safetensors",
    )
    status, _, messages = cli(*command, "--steps", 1, "--batch-size", 1)
    assert status == 0 and "Left out" in messages and "broken.mp3" in messages
    monkeypatch.setattr(teacher, "separate_recording", lambda *_, **__: pytest.fail("again"))
    status, _, messages = cli(*command, "--steps", 2, "--batch-size", 1, "--resume")
    assert status == 0 and "step 2" in messages
    assert cli("train", "--teacher", "hpss", "--songs", songs, "-o", tmp_path / "x")[0] == 2
    assert cli("train", "--songs", songs, "-o", tmp_path / "x")[0] == 2


def test_a_teacher_of_two_stems_gives_a_backing_and_its_leaks_are_silenced(tmp_path):
    left = tone(300, 2) * np.float32([[1], [0]])
    voice = tone(900, 2) * np.repeat(np.float32([1, 0.07]), 44100)
    (tmp_path / "songs").mkdir()
    write(tmp_path / "songs" / "studio--one.wav", left + voice)
    (song,) = teacher.teach("center", tmp_path / "songs", tmp_path, "cpu", no_progress, print)
    vocals = song.stems["vocals"]
    assert list(song.stems) == ["vocals", "accompaniment"] and song.collection == "studio"
    assert sdr(voice[:, 5000:40_000], vocals.read(5000, 40_000)) > 20
    assert not vocals.read(50_000, 88_200).any()
