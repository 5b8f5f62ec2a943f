"""Decodes the opening of a long recording at once, so that it plays while the rest is read."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from stemstudio.audio import Samples
from stemstudio.audio.adapters import ArraySound
from stemstudio.audio.formats.decode import Decoder, FormatWidened
from stemstudio.errors import AudioFileError

#: A shorter recording is read whole in about a second.
LONG_SECONDS = 360
#: A minute and a half of CD audio, which outlasts the reading of several hours.
_FRAMES = 4_000_000


class Opening:
    """A `Sound` of the length that the headers state, of which only the start is ready."""

    def __init__(self, start: ArraySound, frames: int) -> None:
        self.rate, self.channels, self.frames = start.rate, start.channels, frames
        self._start = start

    def is_ready(self, start: int, stop: int) -> bool:
        return stop <= self._start.frames

    def read(self, start: int, stop: int) -> Samples:
        return self._start.read(start, stop)


def is_long(decoder: Decoder) -> bool:
    return decoder.expected_frames >= LONG_SECONDS * decoder.rate


def read_opening(path: Path, *, track: int | None = None) -> Opening | None:
    """The opening, or None for a short file. Any fault is left to the full reading to report."""
    with (
        suppress(AudioFileError, FormatWidened, OSError),
        Decoder(path, track=track, trust_headers=True) as decoder,
    ):
        if is_long(decoder):
            blocks, frames = [], 0
            for block in decoder.blocks():
                blocks.append(block)
                if (frames := frames + block.shape[1]) >= _FRAMES:
                    break
            start = ArraySound(np.concatenate(blocks, axis=1), decoder.rate)
            return Opening(start, decoder.expected_frames)
    return None
