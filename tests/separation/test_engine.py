import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import torch

from stemstudio.audio.recording import open_recording
from stemstudio.errors import Cancelled, StemStudioError
from stemstudio.separation import devices, warm_up
from stemstudio.separation.cached_stems import CachedStems
from stemstudio.separation.chunking import Chunking
from stemstudio.separation.engine import Engine
from stemstudio.separation.interface import Separator
from stemstudio.separation.methods import find_method
from stemstudio.separation.methods.trained import BUNDLED_WEIGHTS
from stemstudio.separation.networks.runner import NetworkSeparator
from tests.support.sounds import music, noise, sdr, tone, write

SHORT_CHUNKS = Chunking(stride=4 * 8192, overlap=4096, context=8192)


def cached(path, **changes):
    return CachedStems(open_recording(path), replace(find_method("dual-branch"), **changes))


def finished(stems, **options):
    list(Engine(stems, **{"device": "cpu"} | options).run())
    return stems.read(0, stems.mixture.frames)


@pytest.fixture
def song(tmp_path):
    return write(tmp_path / "song.wav", music(3))


@pytest.mark.parametrize(
    ("audio", "rate"),
    [
        pytest.param(music(1, 8000), 8000, id="8 kHz"),
        pytest.param(noise(100_001), 192_000, id="192 kHz"),
        pytest.param(music(1)[:1], 44100, id="mono"),
        pytest.param(music(1) * 0, 44100, id="silence"),
        pytest.param(noise(1), 96000, id="one sample"),
        pytest.param(noise(7, channels=1), 8000, id="seven samples"),
        pytest.param(music(1)[:1] * np.float32([[1], [-1]]), 44100, id="opposite phase"),
        pytest.param(music(1) * 30_000, 48000, id="far past full scale"),
    ],
)
def test_stems_are_finite_and_sum_to_the_song(tmp_path, audio, rate):
    stems = finished(cached(write(tmp_path / "a.wav", audio, rate)))
    assert stems.shape == (4, *audio.shape)
    assert np.abs(stems.sum(axis=0) - audio).max() <= 1e-6 * max(1, np.abs(audio).max())


def test_the_songs_rate_and_level_do_not_change_the_result(tmp_path, song):
    usual = finished(cached(song))
    quiet = finished(cached(write(tmp_path / "quiet.wav", music(3) / 100)))
    fast = finished(cached(write(tmp_path / "fast.wav", music(3, 88200), 88200)))
    assert sdr(usual, 100 * quiet) > 30
    assert sdr(usual, fast[..., ::2]) > 25


def test_chunks_give_what_one_pass_gives(tmp_path):
    path, method = write(tmp_path / "a.wav", music(7)), find_method("dual-branch")
    chunked = finished(cached(path, chunking=replace(method.chunking, stride=20 * 8192)))
    assert sdr(finished(cached(path)), chunked) > 30


class _Moody(Separator):
    """Decides the opposite in each chunk, which is the worst case for a border."""

    share = 0

    def separate(self, audio):
        self.share = 1 - self.share
        return np.stack([audio * self.share, audio * 0, audio * 0, audio * (1 - self.share)])


@pytest.mark.parametrize("focus", [0, 80_000])
def test_borders_have_no_click_wherever_the_work_began(tmp_path, focus):
    song = tone(100, 3)
    stems = cached(
        write(tmp_path / "a.wav", song), chunking=SHORT_CHUNKS, build=lambda *_: _Moody()
    )
    vocals = finished(stems, focus=lambda: focus)[0]
    assert np.abs(np.diff(vocals)).max() < 1.1 * np.abs(np.diff(song)).max()


def test_it_starts_at_the_focus_and_resumes_after_a_cancel(song):
    stems, done = cached(song, chunking=SHORT_CHUNKS), []
    engine = Engine(stems, device="cpu", focus=lambda: 70_000, cancelled=lambda: len(done) == 2)
    with pytest.raises(Cancelled):
        done.extend(engine.run())
    assert done == [(65536, 98304), (98304, 131_072)]
    assert stems.is_ready(65536, 131_072)
    assert not stems.is_ready(0, 10)
    reopened = cached(song, chunking=SHORT_CHUNKS)
    rest = list(Engine(reopened, device="cpu").run())
    assert [start for start, _ in rest] == [0, 32768, 131_072]
    in_order = finished(cached(song, chunking=SHORT_CHUNKS, revision="fresh"))
    assert np.allclose(reopened.read(0, in_order.shape[-1]), in_order, atol=1e-6)


@pytest.mark.parametrize("way", ["side_by_side", "stacked", "onnx"])
def test_batches_give_what_single_chunks_give(song, way):
    sizes, threads = [], torch.get_num_threads()

    def build(settings, device):
        if way == "onnx":
            separator = find_method("dual-branch").build(settings, device)
        else:
            separator = NetworkSeparator(BUNDLED_WEIGHTS, settings, device)
            separator.separate_all = getattr(separator, way)
        separator.batch_size, run = 3, separator.separate_within
        separator.separate_within = lambda *batch: sizes.append(len(batch[0])) or run(*batch)
        return separator

    stems = cached(song, chunking=SHORT_CHUNKS, build=build, revision=way)
    batched = finished(stems, in_batches=True)
    assert sizes == [3, 2]
    singly = finished(cached(song, chunking=SHORT_CHUNKS, build=build, revision="singly"))
    assert sizes[2:] == [1] * 5 and sdr(singly, batched) > 45
    assert torch.get_num_threads() == threads


def test_a_block_that_cannot_be_written_behind_the_batches_is_an_error(song):
    stems = cached(song, chunking=SHORT_CHUNKS)
    (obstacle := stems._file(stems.block_count - 1)).mkdir(parents=True)
    with pytest.raises(OSError, match=obstacle.name):
        finished(stems, in_batches=True)
    obstacle.rmdir()
    assert list(Engine(stems, device="cpu", in_batches=True).run()) == [(131_072, 132_300)]


def test_finished_stems_need_no_network(song):
    assert np.array_equal(finished(cached(song)), finished(cached(song, build=None)))


def _raise(error):
    raise error


@pytest.mark.parametrize(
    ("failure", "cause"),
    [
        (
            lambda parts: _raise(torch.OutOfMemoryError("CUDA out of memory. Tried")),
            "out of memory",
        ),
        (lambda parts: _raise(NotImplementedError("no aten::_fft_r2c for MPS")), "_fft_r2c"),
        (lambda parts: parts * np.nan, "not numbers"),
    ],
)
def test_a_gpu_that_fails_in_mid_song_hands_that_chunk_to_the_cpu(song, failure, cause):
    build_real, ran_on, notices = find_method("dual-branch").build, [], []

    def build(settings, device):
        separator = build_real(settings, "cpu")
        real = separator.separate

        def separate(*chunk):
            ran_on.append(device)
            return failure(real(*chunk)) if ran_on == ["cuda"] * 3 else real(*chunk)

        separator.separate = separate
        return separator

    stems = cached(song, chunking=SHORT_CHUNKS, build=build, revision="flaky")
    result = finished(stems, device="cuda", notify=notices.append)
    assert ran_on == ["cuda"] * 3 + ["cpu"] * 3
    assert np.array_equal(result, finished(cached(song, chunking=SHORT_CHUNKS)))
    assert len(notices) == 1
    assert cause in notices[0]
    assert "CPU" in notices[0]


@pytest.mark.parametrize("device", ["cuda", "mps"])
def test_a_gpu_that_fails_at_loading_is_left_for_the_cpu(song, device, monkeypatch):
    if devices.is_present(device):
        pytest.skip("this GPU works")
    monkeypatch.setattr(warm_up, "may_have_gpu", lambda: True)
    monkeypatch.setattr(devices, "is_present", lambda name: name in (device, "cpu"))
    stems, notices = cached(song), []
    finished(stems, device="auto", notify=notices.append)
    assert stems.share_done == 1
    assert f"GPU ({device}) failed" in notices[0]


def test_a_failure_on_the_cpu_names_the_song(song):
    with pytest.raises(StemStudioError, match=r"song\.wav: dual-branch failed: broken"):
        finished(cached(song, build=lambda *_: _raise(RuntimeError("broken"))))


class _Watched(Separator):
    """Halves the song. It notes each batch, and may pretend to be on a small GPU."""

    def __init__(self, during=lambda size: None, batch_size=1):
        self._during, self.batch_size = during, batch_size

    def separate(self, audio):
        return np.stack([audio / 2, audio * 0, audio * 0, audio / 2])

    def separate_all(self, chunks):
        self._during(len(chunks))
        return super().separate_all(chunks)


def test_a_full_gpu_gets_smaller_batches_before_it_is_given_up(song):
    sizes, notices = [], []

    def fits_one(size):
        sizes.append(size)
        if size > 1:
            raise torch.OutOfMemoryError("CUDA out of memory. Tried")

    stems = cached(song, chunking=SHORT_CHUNKS, build=lambda *_: _Watched(fits_one, 4))
    vocals = finished(stems, device="cuda", in_batches=True, notify=notices.append)[0]
    assert sizes == [4, 2, 1, 1, 1, 1, 1] and not notices
    np.testing.assert_allclose(vocals, music(3) / 2, atol=1e-6)


def test_two_engines_never_use_mps_at_once(song):
    inside, most = [], []

    def during(size):
        inside.append(size)
        time.sleep(0.01)
        most.append(len(inside))
        inside.pop()

    def run(revision):
        stems = cached(
            song, chunking=SHORT_CHUNKS, build=lambda *_: _Watched(during), revision=revision
        )
        finished(stems, device="mps")

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(run, "ab"))
    assert most == [1] * 10


def test_it_follows_a_seek_but_not_a_playhead_that_plays_on(song):
    chunks, places = [], iter([40_000, 40_010, 0, 0, 0])
    stems = cached(song, chunking=SHORT_CHUNKS, build=lambda *_: _Watched(chunks.append))
    done = Engine(stems, device="cpu", focus=lambda: next(places)).run()
    assert [start // 32768 for start, _ in done] == [1, 2, 0, 3, 4]
    assert len(chunks) == 5
