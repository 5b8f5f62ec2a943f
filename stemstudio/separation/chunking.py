"""Overlap-add layouts: where a song is cut into chunks, and how their results are weighted."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from stemstudio.audio import Samples, Sound

CD_RATE = 44100


class Chunk(NamedTuple):
    #: What the separator gets.
    audio: Samples
    #: The part of the result that is used, and its weights.
    kept: slice
    weights: Samples
    #: The song's sample at which the kept part begins. It may be negative.
    start: int

    @property
    def position(self) -> int:
        """The song's sample at which `audio` begins."""
        return self.start - (self.kept.start or 0)

    def kept_at(self, ratio: float) -> slice:
        """The kept part once `audio` is resampled to so many times its length."""
        return slice(round((self.kept.start or 0) * ratio), round(self.kept.stop * ratio))


@dataclass(frozen=True)
class Chunking:
    """Chunks with linear crossfades. Sizes are in samples, and given for 44.1 kHz.

    A chunk starts every `stride` and fades into the next over `overlap`. The separator also sees
    `context` on each side, and what it makes of that is dropped.
    """

    stride: int
    overlap: int
    context: int = 0
    #: Centre a short last chunk in a window of the full length, for networks that need one size.
    fixed_length: bool = False

    def at_rate(self, rate: int) -> Self:
        sizes = self.stride, self.overlap, self.context
        stride, overlap, context = (round(size * rate / CD_RATE) for size in sizes)
        return replace(self, stride=stride, overlap=overlap, context=context)

    def lead_in(self, frames: int) -> int:
        """How far before a song of that length its first chunk starts."""
        return 0

    def touching(self, start: int, stop: int, frames: int) -> range:
        """The chunks that have a share in these samples."""
        lead_in = self.lead_in(frames)
        first = max(0, (start + lead_in - self.overlap) // self.stride)
        return range(first, (stop + lead_in - 1) // self.stride + 1)

    def cut(self, song: Sound, index: int, padding: float) -> Chunk:
        """Read one chunk. `padding` is the value of samples outside the song."""
        full_length, start = self.stride + self.overlap, index * self.stride
        stop = min(start + full_length, song.frames)
        if self.fixed_length:
            first = start - self.context - (full_length - (stop - start)) // 2
            last = first + full_length + 2 * self.context
        else:
            first, last = max(0, start - self.context), min(song.frames, stop + self.context)
        audio = song.read(first, last)
        audio[:, : max(0, -first)] = audio[:, song.frames - first :] = padding
        rise = np.arange(1, full_length + 1, dtype=np.float32) / (self.overlap + 1)
        weights = np.minimum(np.minimum(rise, rise[::-1]), 1)[: stop - start]
        return Chunk(audio, slice(start - first, stop - first), weights, start)


class MsstChunking(Chunking):
    """The layout of `demix` in Music-Source-Separation-Training, at a batch size of 1.

    The song is mirrored at both ends if it is long enough, and many chunks may overlap.
    """

    def lead_in(self, frames: int) -> int:
        return self.overlap if frames > 2 * self.overlap else 0

    def cut(self, song: Sound, index: int, padding: float) -> Chunk:
        length, border = self.stride + self.overlap, self.lead_in(song.frames)
        start = index * self.stride - border
        stop = min(start + length, song.frames + border)
        last = song.frames - 1
        mirrored = last - np.abs(last - np.abs(np.arange(start, stop)))
        audio = song.read(mirrored.min(), mirrored.max() + 1)[:, mirrored - mirrored.min()]
        shortfall = (0, 0), (0, length - (stop - start))
        if stop - start > length // 2:
            audio = np.pad(audio, shortfall, "reflect")
        else:
            audio = np.pad(audio, shortfall, constant_values=padding)
        weights, fade = np.ones(length, np.float32), np.linspace(0, 1, length // 10)
        if index > 0:
            weights[: len(fade)] = fade
        if index == 0 or start + self.stride < song.frames + border:
            weights[length - len(fade) :] = fade[::-1]
        return Chunk(audio, slice(stop - start), weights[: stop - start], start)


class UvrChunking(Chunking):
    """The layout of MDX-Net in Ultimate Vocal Remover: padded with zeros, under Hann windows."""

    def lead_in(self, frames: int) -> int:
        return self.overlap // 2

    def cut(self, song: Sound, index: int, padding: float) -> Chunk:
        length, start = self.stride + self.overlap, index * self.stride - self.overlap // 2
        weights = np.hanning(length).astype(np.float32)
        return Chunk(song.read(start, start + length), slice(length), weights, start)
