import os
import shutil
import subprocess
import sys
import threading

import numpy as np
import pytest

from stemstudio.audio.cache import Cache
from stemstudio.audio.recording import open_recording
from stemstudio.mixing.block_cache import ScratchFile
from tests.support.sounds import noise, write

SONG_BYTES = 100_000 * 8


def _song(folder, seed):
    return write(folder / f"{seed}.wav", noise(100_000, seed=seed))


def test_the_oldest_song_goes_first_and_an_open_one_never(tmp_path):
    Cache().limit_bytes = round(3.5 * SONG_BYTES)
    held = open_recording(_song(tmp_path, 0))
    files = [open_recording(_song(tmp_path, seed)).file for seed in (1, 2)]
    for age, file in enumerate([held.file, *files]):
        os.utime(file.parent, (age, age))
    open_recording(_song(tmp_path, 3))
    assert [file.exists() for file in (held.file, *files)] == [True, False, True]


def test_another_process_keeps_its_song_until_it_dies(tmp_path):
    hold = (
        "import sys, pathlib; from stemstudio.audio.recording import open_recording;"
        "song = open_recording(pathlib.Path(sys.argv[1])); print(flush=True); input()"
    )
    command = [sys.executable, "-c", hold, _song(tmp_path, 0)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        Cache().clear()
        assert Cache().size_bytes() >= SONG_BYTES
        holder.kill()
    Cache().clear()
    assert Cache().size_bytes() == 0


def test_a_truncated_cache_file_is_decoded_again(tmp_path):
    os.truncate(open_recording(_song(tmp_path, 0)).file, 1000)
    assert np.array_equal(open_recording(tmp_path / "0.wav").read(0, 100_000), noise(100_000))


def test_too_little_space_is_refused_before_any_work(tmp_path):
    with pytest.raises(OSError, match="MB needed"):
        Cache().make_room(2 * shutil.disk_usage(tmp_path).total)


def test_the_command_limits_and_clears(cli, tmp_path):
    open_recording(_song(tmp_path, 0))
    status, output, _ = cli("cache", "--limit", 2, "--clear")
    assert (status, Cache().limit_bytes, Cache().size_bytes()) == (0, 2 * 10**9, 0)
    assert "0.00 of 2 GB" in output


def test_scratch_files_count_towards_the_limit(tmp_path):
    Cache().limit_bytes = 4 * SONG_BYTES
    held, closed = open_recording(_song(tmp_path, 0)), open_recording(_song(tmp_path, 1)).file
    scratch, block = ScratchFile(Cache()), noise(10_000)
    for index in range(50):
        scratch.store(index, None, block)
    assert (held.file.exists(), closed.exists(), scratch.is_full) == (True, False, True)
    assert 3.8 * SONG_BYTES < Cache().size_bytes() <= 4 * SONG_BYTES
    Cache().clear()
    assert np.array_equal(scratch.load(20, None, block.shape), block)
    del scratch
    assert Cache().size_bytes() < 1.1 * SONG_BYTES


def test_the_scratch_files_of_a_crash_are_removed():
    script = """
import os, numpy
from stemstudio.audio.cache import Cache
from stemstudio.mixing.block_cache import ScratchFile
scratch = ScratchFile(Cache())
scratch.store(0, None, numpy.zeros((2, 1000), numpy.float32))
os._exit(0)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
    assert sys.platform == "win32" or Cache().size_bytes() == 8000  # Windows deletes them itself
    Cache().make_room(0)
    assert Cache().size_bytes() == 0


def test_a_head_start_is_waited_for_but_not_for_ever(tmp_path):
    entry = Cache(tmp_path).entry("song")
    (lock := entry.head_start()).acquire()
    (waiter := threading.Thread(target=entry.wait_for_head_start)).start()
    waiter.join(0.05)
    assert waiter.is_alive()
    waiter.join(30)
    assert not waiter.is_alive() and lock.is_locked
