"""Separated stems in the cache: one file for each block, so what exists is complete."""

import hashlib
import json
import threading
from contextlib import suppress
from pathlib import Path
from typing import Protocol

import numpy as np

from stemstudio.audio import Samples, Stems
from stemstudio.audio.adapters import StemSum
from stemstudio.audio.files import atomic_write, remove_abandoned_drafts
from stemstudio.audio.recording import SAMPLE_BYTES, Recording
from stemstudio.errors import StemStudioError
from stemstudio.separation.interface import Settings, SingleMethod


class Separation(Stems, Protocol):
    """The `Stems` that a method makes, with the work that they wait for."""

    @property
    def key(self) -> str:
        """Tells it from all other separations of its recording."""

    @property
    def stages(self) -> list["CachedStems"]:
        """What an `Engine` must fill, in this order."""

    def stages_of(self, stem: str) -> list["CachedStems"]:
        """Those that this stem is read from. It is final wherever they are ready."""


class StemInput(StemSum):
    """One stem of a separation, as the input of another method."""

    def __init__(self, recording: Recording, stems: Separation, name: str) -> None:
        super().__init__(stems, name)
        self.path, self.entry = recording.path, recording.entry
        self.fingerprint, self.key = recording.fingerprint, f"{stems.key}/{name}"
        self.seconds, self.stages = recording.seconds, stems.stages


class CachedStems:
    """The `Separation` of one pass over a recording or a stem, as far as the engine has come.

    The last stem is not stored. It is the mixture less the others, so the sum is always exact.
    """

    def __init__(
        self, mixture: Recording | StemInput, method: SingleMethod, settings: Settings | None = None
    ) -> None:
        if not method.accepts(mixture):
            raise StemStudioError(
                f"{mixture.path}: {method.name} needs a stereo song, and this one is mono"
            )
        self.mixture, self.method, self.names = mixture, method, method.stems
        self.settings = method.complete(settings)
        chunking = method.chunking_for(self.settings)
        source = mixture.key if isinstance(mixture, StemInput) else mixture.file.name
        recipe = [source, method.revision, self.settings, repr(chunking)]
        self.key = hashlib.sha256(json.dumps([method.name, recipe]).encode()).hexdigest()[:16]
        self.chunking = chunking.at_rate(mixture.rate)
        self.block_frames = self.chunking.stride
        self.block_count = -(-mixture.frames // self.block_frames)
        #: Held by the engine that is filling it.
        self.busy = threading.Lock()
        self._folder = mixture.entry.folder / self.key
        remove_abandoned_drafts(self._folder)
        begun = range(self.block_count if self._folder.exists() else 0)
        self._done = frozenset(filter(self._is_on_disk, begun))

    @property
    def stages(self) -> list["CachedStems"]:
        return [*self.mixture.stages, self] if isinstance(self.mixture, StemInput) else [self]

    def stages_of(self, stem: str) -> list["CachedStems"]:
        return [self]

    def span(self, block: int) -> tuple[int, int]:
        start = block * self.block_frames
        return start, min(start + self.block_frames, self.mixture.frames)

    def block_bytes(self, block: int) -> int:
        start, stop = self.span(block)
        return (len(self.names) - 1) * self.mixture.channels * (stop - start) * SAMPLE_BYTES

    def missing_blocks(self) -> list[int]:
        return [block for block in range(self.block_count) if block not in self._done]

    @property
    def share_done(self) -> float:
        return len(self._done) / self.block_count

    def is_done(self, start: int, stop: int) -> bool:
        return self._done.issuperset(self.blocks(start, stop))

    def is_ready(self, start: int, stop: int) -> bool:
        return self.is_done(start, stop)

    def version(self, start: int, stop: int) -> str:
        missing = [block for block in self.blocks(start, stop) if block not in self._done]
        return f"{self.mixture.fingerprint}/{self.key}{missing or ''}"

    def read(self, start: int, stop: int) -> Samples:
        done = self._done.intersection(self.blocks(start, stop))
        return self._read_files({block: self._file(block) for block in done}, start, stop)

    def _read_files(self, files: dict[int, Path], start: int, stop: int) -> Samples:
        stems = np.zeros((len(self.names), self.mixture.channels, stop - start), np.float32)
        for block, path in files.items():
            block_start, block_stop = self.span(block)
            first, last = max(start, block_start), min(stop, block_stop)
            with path.open("rb") as file:
                for index, row in enumerate(row for stem in stems[:-1] for row in stem):
                    skipped = index * (block_stop - block_start) + first - block_start
                    file.seek(skipped * SAMPLE_BYTES)
                    file.readinto(row[first - start : last - start].data)
        stems[-1] = self.mixture.read(start, stop) - stems[:-1].sum(axis=0)
        return stems

    def adopt(self, block: int) -> bool:
        """Take the block over if another process has made it meanwhile."""
        found = self._is_on_disk(block)
        if found:
            self._done |= {block}
        return found

    def write(self, block: int, stored_stems: Samples) -> None:
        # Windows refuses to replace a file that is being read, but then the block is there.
        try:
            with atomic_write(self._file(block), durable=False) as draft:
                draft.write_bytes(np.ascontiguousarray(stored_stems, np.float32).data)
        except PermissionError:
            if not self._is_on_disk(block):
                raise
        self._done |= {block}

    def blocks(self, start: int, stop: int) -> range:
        start, stop = max(start, 0), min(stop, self.mixture.frames)
        last = -(-stop // self.block_frames) if start < stop else 0
        return range(start // self.block_frames, last)

    def _file(self, block: int) -> Path:
        return self._folder / f"{block:06}.f32"

    def _is_on_disk(self, block: int) -> bool:
        with suppress(OSError):
            return self._file(block).stat().st_size == self.block_bytes(block)
        return False
