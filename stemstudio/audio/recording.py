"""Audio files decoded once into the cache, and read from there in blocks."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from stemstudio.audio import Progress, Samples, no_progress
from stemstudio.audio.cache import Cache, Entry
from stemstudio.audio.files import atomic_write
from stemstudio.audio.formats.decode import DECODER_REVISION, Decoder, FormatWidened
from stemstudio.audio.formats.read_tags import read_tags
from stemstudio.audio.formats.tags import Tags

SAMPLE_BYTES = 4


@dataclass(frozen=True, eq=False)
class RawSound:
    """A `Sound` in a file of interleaved float32 samples.

    It is read, not mapped: mapped pages count as memory and lock the file on Windows.
    """

    file: Path
    rate: int
    channels: int
    frames: int

    @property
    def seconds(self) -> float:
        return self.frames / self.rate

    def read(self, start: int, stop: int) -> Samples:
        samples = np.zeros((stop - start, self.channels), np.float32)
        first, last = max(start, 0), min(stop, self.frames)
        if first < last:
            with self.file.open("rb") as file:
                file.seek(first * self.channels * SAMPLE_BYTES)
                file.readinto(samples[first - start : last - start].data)
        return np.ascontiguousarray(samples.T)


@dataclass(frozen=True, eq=False)
class DecodedSound(RawSound):
    """A decoder's output, with its `notices` and its `repaired` flag."""

    notices: tuple[str, ...]
    repaired: bool


@dataclass(frozen=True, eq=False)
class Recording(DecodedSound):
    """A decoded file. Its cache folder is safe from eviction for as long as this object lives."""

    path: Path
    fingerprint: str
    tags: Tags
    entry: Entry = field(repr=False)
    #: Which of the file's sound tracks this is, counted from 1, and a label for each of them.
    track: int = 1
    tracks: tuple[str, ...] = ()
    track_was_chosen: bool = False


def fingerprint(path: Path, progress: Progress = no_progress) -> str:
    """A hash of the file's content, which identifies it wherever it lies."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 22):
            digest.update(block)
            progress(0)
    return digest.hexdigest()[:32]


def open_recording(
    path: Path,
    cache: Cache | None = None,
    *,
    track: int | None = None,
    progress: Progress = no_progress,
) -> Recording:
    """Decode `path` unless the cache has it. Raises `AudioFileError` if it is unreadable.

    `track` is one of its sound tracks, counted from 1; by default the one that a player takes.
    """
    with Decoder(path, track=track) as decoder:
        identity = fingerprint(path, progress)
        entry = (cache or Cache()).entry(identity)
        # The keys of stems and analyses include this name, so they follow track and revision too.
        samples = entry.folder / f"track{decoder.track}-r{DECODER_REVISION}.f32"
        sound = decode_once(decoder, samples, entry.cache.make_room, progress)
    tags, tag_notices = read_tags(path)
    return Recording(
        **vars(replace(sound, notices=(*sound.notices, *tag_notices))),
        path=path,
        fingerprint=identity,
        tags=tags,
        entry=entry,
        track=decoder.track,
        tracks=decoder.tracks,
        track_was_chosen=track is not None,
    )


def _cached(samples: Path) -> DecodedSound | None:
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        facts = json.loads(samples.with_suffix(".json").read_bytes())
        if facts.pop("revision") == DECODER_REVISION:
            sound = DecodedSound(samples, **facts | {"notices": tuple(facts["notices"])})
            if samples.stat().st_size == sound.frames * sound.channels * SAMPLE_BYTES:
                return sound
    return None


def _write_samples(decoder: Decoder, samples: Path, progress: Progress) -> int:
    frames = 0
    with atomic_write(samples, durable=False) as draft, draft.open("wb") as file:
        for block in decoder.blocks():
            file.write(np.stack(list(block), axis=1).data)
            frames += block.shape[1]
            progress(frames / max(1, frames, decoder.expected_frames))
    return frames


def decode_once(
    decoder: Decoder, samples: Path, reserve: Callable[[int], None], progress: Progress
) -> DecodedSound:
    """Decode to the raw file `samples`, unless it is cached."""
    if known := _cached(samples):
        return known
    frames = None
    while frames is None:
        reserve(decoder.expected_frames * decoder.channels * SAMPLE_BYTES)
        with suppress(FormatWidened):
            frames = _write_samples(decoder, samples, progress)
    notices = tuple(decoder.notices)
    sound = DecodedSound(samples, decoder.rate, decoder.channels, frames, notices, decoder.repaired)
    facts = {name: value for name, value in vars(sound).items() if name != "file"}
    with atomic_write(samples.with_suffix(".json"), durable=False) as draft:
        draft.write_text(json.dumps(facts | {"revision": DECODER_REVISION}))
    return sound
