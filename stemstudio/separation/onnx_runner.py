"""Runs the bundled network on the CPU through onnxruntime, which loads far sooner than torch.

The graph gives the masks, and what its low-band head adds. The STFT around it is that of
`networks/spectrum.py`, in NumPy.
"""

import math
import os
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Final

import numpy as np
import onnxruntime
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from stemstudio.audio import Samples
from stemstudio.audio.dsp.stft import Spectrum, Stft
from stemstudio.separation.allocator import keep_freed_memory
from stemstudio.separation.interface import Separator
from stemstudio.separation.mask_grid import BANDS, FFT_SIZE, HOP, LOW_ROWS, REALS_IN_A_ROW, ROWS

_TILE_FRAMES = 16  # their spectra stay in the processor's cache
# The frames in one of the network's coarsest level, and how many of those are decoded to spare.
_COARSE_FRAMES, _MARGIN = 8, 1
# Two chunks on half the cores each beat one on all; each further one would cost memory.
_LANES = 2
_OPENING = threading.Lock()
_WINDOW = Stft(FFT_SIZE, HOP).window
# With it NumPy stays in float32 and is as quick as SciPy, which takes 0.2 s to import.
_NORM: Final = "ortho"
_MID_SIDE = np.array([[1, 1], [1, -1]], np.float32) * np.float32(0.5**0.5)


def _threads() -> int:
    """As many as torch would take, but for the many that so small a network cannot use."""
    chosen = os.environ.get("OMP_NUM_THREADS", "")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, int(chosen) if chosen.isdecimal() else min(cores or 1, 8))


@cache
def open_session(graph: Path, threads: int) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    # Its own allocator would keep a plan, and memory, for each length of sound.
    options.enable_cpu_mem_arena = options.enable_mem_pattern = False
    return onnxruntime.InferenceSession(graph.read_bytes(), options, ["CPUExecutionProvider"])


def _pooled(products: Samples) -> Samples:
    """The sum of each row's values, from (..., reals) to (..., rows)."""
    sums, start = [], 0
    for rows, width in BANDS:
        band = products[..., start : start + 2 * rows * width]
        sums.append(
            band.reshape(*band.shape[:-1], rows, 2 * width) @ np.ones(2 * width, np.float32)
        )
        start += 2 * rows * width
    return np.concatenate(sums, axis=-1)


def analyse(audio: Samples) -> tuple[Spectrum, dict[str, Samples]]:
    """The spectrum of mid and side, and the graph's inputs.

    Those are the channels' pooled powers, their pooled product, and the mid's lowest bins.
    """
    margins = FFT_SIZE // 2, FFT_SIZE // 2 + -audio.shape[1] % HOP
    padded = np.pad(_MID_SIDE @ audio, ((0, 0), margins))
    frames = sliding_window_view(padded, FFT_SIZE, axis=1)[:, ::HOP]
    spectrum = np.empty((2, frames.shape[1], FFT_SIZE // 2 + 1), np.complex64)
    pooled = np.empty((3, frames.shape[1], ROWS), np.float32)
    for start in range(0, frames.shape[1], _TILE_FRAMES):
        tile = slice(start, start + _TILE_FRAMES)
        spectrum[:, tile] = np.fft.rfft(frames[:, tile] * _WINDOW, norm=_NORM)
        reals = spectrum[:, tile].view(np.float32)
        pooled[:2, tile], pooled[2, tile] = _pooled(reals * reals), _pooled(reals[0] * reals[1])
    low = spectrum[0, :, : LOW_ROWS + 1]
    inputs = {"power": pooled[:2], "cross": pooled[2], "low": np.stack([low.real, low.imag])}
    return spectrum, {name: values[np.newaxis] for name, values in inputs.items()}


def frames_around(wanted: slice, length: int) -> NDArray[np.int64]:
    """The first frame to decode for these samples of a sound, and the one after the last."""
    start, stop, _ = wanted.indices(length)
    step = _COARSE_FRAMES * HOP
    coarse = max(0, start // step - _MARGIN), math.ceil(stop / step) + _MARGIN
    return np.array(coarse, np.int64) * _COARSE_FRAMES


def _synthesise(
    spectrum: Spectrum, length: int, masks: Samples, added: Samples | None = None
) -> Samples:
    """Each mask's sound, as (stems, 2, length)."""
    count, quarters = spectrum.shape[1], _WINDOW.reshape(-1, HOP)
    hops = np.zeros((len(masks), 2, count + len(quarters) - 1, HOP), np.float32)
    for start in range(0, count, _TILE_FRAMES):
        stop = min(start + _TILE_FRAMES, count)
        masked = np.repeat(masks[:, :, start:stop], REALS_IN_A_ROW, axis=-1)
        masked *= spectrum[:, start:stop].view(np.float32)
        if added is not None:
            masked[:, 0, :, : 2 * LOW_ROWS] += added[:, start:stop]
        frames = np.fft.irfft(masked.view(np.complex64), norm=_NORM)
        frames *= _WINDOW
        for index in range(len(quarters)):
            hops[:, :, start + index : stop + index] += frames[..., index * HOP : (index + 1) * HOP]
    weight = np.zeros(hops.shape[2:], np.float32)
    for index, quarter in enumerate(quarters):
        weight[index : index + count] += np.square(quarter)
    kept = slice(FFT_SIZE // 2, FFT_SIZE // 2 + length)
    sounds = hops.reshape(len(masks), 2, -1)[..., kept]
    return np.divide(sounds, weight.reshape(-1)[kept], out=sounds)


class OnnxSeparator(Separator):
    needs_cd_format = True

    def __init__(self, graph: Path) -> None:
        keep_freed_memory()
        self._graph, self._threads, self._in_lanes = graph, _threads(), False
        self.batch_size = min(_LANES, self._threads)

    def open(self, *, in_lanes: bool) -> onnxruntime.InferenceSession:
        # The lanes share all threads but their own.
        threads = max(1, self._threads - _LANES + 1) if in_lanes else self._threads
        with _OPENING:
            return open_session(self._graph, threads)

    def separate(self, audio: Samples, wanted: slice = slice(None)) -> Samples:
        session, length = self.open(in_lanes=self._in_lanes), audio.shape[1]
        # The first release's graph has no low-band head, and decodes all that it hears.
        names = [each.name for each in session.get_inputs()]
        first, last = frames = frames_around(wanted if "wanted" in names else slice(None), length)
        spectrum, heard = analyse(audio)
        inputs = heard | {"wanted": frames}
        outputs = [each[0] for each in session.run(None, {name: inputs[name] for name in names})]
        start, stop = first * HOP, min(last * HOP, length)
        sounds = _synthesise(spectrum[:, first:last], stop - start, *outputs)
        stems = np.zeros((len(sounds) + 1, *audio.shape), np.float32)
        np.matmul(_MID_SIDE, sounds, out=stems[:-1, :, start:stop])
        stems[-1] = audio - stems[:-1].sum(axis=0)
        return stems

    def separate_within(self, chunks: Sequence[Samples], wanted: Sequence[slice]) -> list[Samples]:
        if len(chunks) == 1:
            return [self.separate(chunks[0], wanted[0])]
        self._in_lanes = True  # for good: a last odd chunk is not worth another session
        with ThreadPoolExecutor(_LANES) as lanes:
            return list(lanes.map(self.separate, chunks, wanted))
