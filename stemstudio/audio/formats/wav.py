"""Writes WAV with the plain header: some DJ players refuse FFmpeg's extensible one."""

import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stemstudio.audio import Samples
from stemstudio.audio.formats import id3
from stemstudio.audio.formats.chunks import wav_chunk
from stemstudio.audio.formats.tags import Tags

_PCM, _FLOAT = 1, 3
_MOST_RIFF_BYTES = _SEE_DS64 = 0xFFFFFFFF
_DS64 = struct.Struct("<QQQI")


def quantised(
    block: Samples, bits: int, dither: np.random.Generator | None = None
) -> NDArray[np.int32]:
    """Round to integer PCM; with `dither`, after adding triangular (TPDF) noise of ±1 step."""
    full_scale = 2 ** (bits - 1)
    steps = block * np.float32(full_scale)
    if dither:
        steps += dither.random(block.shape, np.float32) - dither.random(block.shape, np.float32)
    return np.rint(steps).clip(-full_scale, full_scale - 1).astype(np.int32)


def _packed(steps: NDArray[np.int32], width: int) -> NDArray[np.uint8]:
    """Each sample's `width` low bytes, interleaved. NumPy copies long rows the quickest."""
    words = np.ascontiguousarray(steps, "<i4")[..., np.newaxis].view(np.uint8)
    return np.stack([channel[:, byte] for channel in words for byte in range(width)], axis=1)


def _info_chunk(tags: Tags) -> bytes:
    text = {b"INAM": tags.title, b"IART": tags.artist, b"IPRD": tags.album, b"IGNR": tags.genre}
    text |= {b"ICRD": tags.year, b"IPRT": tags.track, b"ICMT": tags.comment}
    items = [wav_chunk(name, value.encode() + b"\0") for name, value in text.items() if value]
    return wav_chunk(b"LIST", b"INFO" + b"".join(items)) if items else b""


def _header(rate: int, channels: int, bits: int, frames: int, tags: Tags, trailer: int) -> bytes:
    """All that precedes the samples. It has one length, whether it comes out as RIFF or RF64."""
    align, tag = channels * bits // 8, _FLOAT if bits == 32 else _PCM
    fields = struct.pack("<HHIIHH", tag, channels, rate, rate * align, align, bits)
    format = wav_chunk(b"fmt ", fields + b"\0\0" * (tag == _FLOAT))
    if tag == _FLOAT:
        format += wav_chunk(b"fact", struct.pack("<I", min(frames, _SEE_DS64)))
    metadata, audio = tags.markers.encoded(rate) + _info_chunk(tags), frames * align
    # The room for RF64's sizes lies behind the format, which simple players expect to come first.
    chunks = b"WAVE" + format + wav_chunk(b"JUNK", bytes(_DS64.size)) + metadata
    size = len(chunks) + 8 + audio + trailer
    if size < _MOST_RIFF_BYTES:
        return b"RIFF" + struct.pack("<I", size) + chunks + b"data" + struct.pack("<I", audio)
    sizes, unknown = wav_chunk(b"ds64", _DS64.pack(size, audio, frames, 0)), b"\xff" * 4
    return b"RF64" + unknown + b"WAVE" + sizes + format + metadata + b"data" + unknown


@contextmanager
def wav_writer(
    path: Path, bits: int, rate: int, channels: int, tags: Tags, *, seed: str
) -> Iterator[Callable[[Samples], None]]:
    """Yield a block writer for 16-bit PCM with dither, 24-bit PCM or 32-bit float.

    Files that will be mixed need different seeds, or their dither would add up in phase.
    """
    dither = np.random.default_rng(zlib.crc32(ascii(seed).encode())) if bits == 16 else None
    frames = 0

    def write(block: Samples) -> None:
        nonlocal frames
        frames += block.shape[1]
        if bits == 32:
            file.write(np.stack(list(block), axis=1, dtype="<f4").data)
        else:
            file.write(_packed(quantised(block, bits, dither), bits // 8).data)

    with path.open("wb") as file:
        file.write(_header(rate, channels, bits, 0, tags, 0))
        yield write
        trailer = b"\0" * (file.tell() % 2)
        if tags != Tags(markers=tags.markers):  # WAV's own text holds no cover, tempo or key
            trailer += wav_chunk(b"id3 ", id3.encode_tag(tags))
        file.write(trailer)
        file.seek(0)
        file.write(_header(rate, channels, bits, frames, tags, len(trailer)))
