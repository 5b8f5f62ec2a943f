"""The separation engine: runs any method over a song by overlap-add of chunks."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing

import numpy as np
import soxr

from stemstudio.audio import Samples
from stemstudio.errors import Cancelled
from stemstudio.separation.cached_stems import CachedStems
from stemstudio.separation.chunking import CD_RATE, Chunk
from stemstudio.separation.fallback import FallbackSeparator

_KEPT_CHUNKS = 16
_FASTEST_PLAYBACK = 2
_BLOCKS_BEHIND = 2


class Engine:
    """Fills a `CachedStems`, a block at a time. Run it again and it does only what is missing.

    `focus` returns the sample to work from, such as the playhead, and is asked before each block.
    `notify` gets what the user should be told. When `cancelled` is true, `run` raises `Cancelled`.
    Working `in_batches` ends sooner, but takes more memory and is later with the first block.
    """

    def __init__(
        self,
        stems: CachedStems,
        *,
        device: str = "auto",
        in_batches: bool = False,
        focus: Callable[[], int] = lambda: 0,
        cancelled: Callable[[], bool] = lambda: False,
        notify: Callable[[str], None] = lambda text: None,
    ) -> None:
        self._stems, self._focus, self._cancelled = stems, focus, cancelled
        self._in_batches = in_batches
        self._separator = FallbackSeparator(stems, device, notify, self._check_cancelled)
        #: Separated chunks by their index, with the stems in place of the audio.
        self._chunks: dict[int, Chunk] = {}
        #: Blocks that are being written while the next chunks are separated.
        self._writing: dict[int, Future[None]] = {}

    @property
    def device(self) -> str:
        """Where the last chunk ran."""
        return self._separator.device

    def run(self) -> Iterator[tuple[int, int]]:
        """Yield each range as it becomes ready, and empty ones while another engine works."""
        while not self._stems.busy.acquire(timeout=0.1):
            self._check_cancelled()
            yield 0, 0
        try:
            with closing(self._separator):
                yield from self._fill()
        finally:
            self._stems.busy.release()

    def _fill(self) -> Iterator[tuple[int, int]]:
        stems = self._stems
        if missing := stems.missing_blocks():
            stems.mixture.entry.cache.make_room(sum(map(stems.block_bytes, missing)))
        self._writing.clear()
        with ThreadPoolExecutor(1) as writer:
            for block in self._order():
                if stems.adopt(block):
                    yield stems.span(block)
                    continue
                self._writing[block] = writer.submit(self._write, block, self._chunks_of(block))
                yield from self._written(but=_BLOCKS_BEHIND if self._in_batches else 0)
            yield from self._written(but=0)

    def _written(self, *, but: int) -> Iterator[tuple[int, int]]:
        """Wait for the blocks that are being written, but for the last so many."""
        while len(self._writing) > but:
            block = next(iter(self._writing))
            self._writing.pop(block).result()
            self._forget_chunks()
            yield self._stems.span(block)

    def _order(self) -> Iterator[int]:
        """The missing blocks from the focus on. It follows a seek, but not a playhead that merely
        plays on: a slow model would leap after that, and leave a patchwork behind it."""
        stems, block, seen, seen_at = self._stems, 0, None, 0.0
        while missing := [each for each in stems.missing_blocks() if each not in self._writing]:
            focus, now = self._focus(), time.monotonic()
            reach = (now - seen_at) * _FASTEST_PLAYBACK * stems.mixture.rate
            if seen is None or not 0 <= focus - seen <= reach:
                block = focus // stems.block_frames
            seen, seen_at = focus, now
            block = next((later for later in missing if later >= block), missing[0])
            yield block

    def _touching(self, block: int) -> range:
        return self._stems.chunking.touching(*self._stems.span(block), self._stems.mixture.frames)

    def _chunks_of(self, block: int) -> list[Chunk]:
        for index in self._touching(block):
            if index not in self._chunks:
                self._separate(self._batch_from(index, block))
        return [self._chunks[index] for index in self._touching(block)]

    def _write(self, block: int, chunks: Sequence[Chunk]) -> None:
        """Store all stems but the last: the weighted mean of the chunks that touch the block."""
        stems, (start, stop) = self._stems, self._stems.span(block)
        total = np.zeros((len(stems.names) - 1, stems.mixture.channels, stop - start), np.float32)
        total_weight = np.full(stop - start, 1e-20, np.float32)  # MSST may give a sample no weight
        for parts, _, weights, offset in chunks:
            first, last = max(start, offset), min(stop, offset + len(weights))
            source, target = (
                slice(first - offset, last - offset),
                slice(first - start, last - start),
            )
            total[..., target] += parts[..., source] * weights[source]
            total_weight[target] += weights[source]
        stems.write(block, np.divide(total, total_weight, out=total))

    def _batch_from(self, index: int, block: int) -> list[int]:
        count = self._separator.batch_size() if self._in_batches else 1
        ahead = [later for later in self._stems.missing_blocks() if later >= block][: count + 1]
        wanted = {each for later in ahead for each in self._touching(later) if each >= index}
        return sorted(wanted - self._chunks.keys())[:count]

    def _forget_chunks(self) -> None:
        """Keep the latest of those that a missing block still needs."""
        needed = [
            (index, chunk)
            for index, chunk in self._chunks.items()
            if not self._stems.is_done(chunk.start, chunk.start + len(chunk.weights))
        ]
        self._chunks = dict(needed[-_KEPT_CHUNKS:])

    def _check_cancelled(self) -> None:
        if self._cancelled():
            raise Cancelled

    def _separate(self, indices: Sequence[int]) -> None:
        self._check_cancelled()
        song, padding = self._stems.mixture, self._separator.padding()
        chunks = [self._stems.chunking.cut(song, index, padding) for index in indices]
        as_cd = self._separator.needs_cd_format()
        inputs = [self._as_cd(chunk.audio) if as_cd else chunk.audio for chunk in chunks]
        wanted = [chunk.kept_at(CD_RATE / song.rate if as_cd else 1) for chunk in chunks]
        results = self._separator.separate_within(inputs, wanted, [c.position for c in chunks])
        for index, chunk, parts in zip(indices, chunks, results, strict=True):
            parts = self._as_song(parts[:-1], chunk.audio.shape[1]) if as_cd else parts[:-1]
            self._chunks[index] = chunk._replace(audio=parts[..., chunk.kept])

    def _as_cd(self, audio: Samples) -> Samples:
        (channels, length), rate = audio.shape, self._stems.mixture.rate
        audio = _resample(audio, rate, CD_RATE, max(1, round(length * CD_RATE / rate)))
        return np.repeat(audio, 2, axis=0) if channels == 1 else audio

    def _as_song(self, parts: Samples, length: int) -> Samples:
        song = self._stems.mixture
        if song.channels == 1:
            parts = parts.mean(axis=1, keepdims=True)
        rows = _resample(parts.reshape(-1, parts.shape[-1]), CD_RATE, song.rate, length)
        return rows.reshape(len(parts), song.channels, length)


def _resample(rows: Samples, rate: int, new_rate: int, length: int) -> Samples:
    if rate == new_rate:
        return rows
    result = np.zeros((len(rows), length), np.float32)
    for target, row in zip(result, rows, strict=True):
        resampled = soxr.resample(row, rate, new_rate)[:length]
        target[: len(resampled)] = resampled
    return result
