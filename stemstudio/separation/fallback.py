"""CPU fallback: moves a separation off a GPU that fails, at loading or in mid-song."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from stemstudio.audio import Samples
from stemstudio.errors import NoNotesFound, StemStudioError, UsageError, explain
from stemstudio.separation.cached_stems import CachedStems
from stemstudio.separation.interface import Separator
from stemstudio.separation.warm_up import find_device

DEVICES = ("auto", "cpu", "cuda", "mps")

_Result = TypeVar("_Result")
# Torch's MPS back end crashes if two threads use it at once, as a comparison and the queue would.
_MPS_LOCK = threading.Lock()


class FallbackSeparator:
    """Builds the method's separator when it is first needed, and again if its device fails.

    A GPU that runs out of memory first gets smaller batches.
    """

    def __init__(
        self,
        stems: CachedStems,
        device: str,
        notify: Callable[[str], None],
        check_cancelled: Callable[[], None],
    ) -> None:
        if device not in DEVICES:
            raise UsageError(f"device must be one of {', '.join(DEVICES)}")
        self.device = device if stems.method.uses_gpu else "cpu"
        self._stems, self._notify, self._check_cancelled = stems, notify, check_cancelled
        self._separator: Separator | None = None

    def needs_cd_format(self) -> bool:
        return self._attempt(lambda separator: separator.needs_cd_format)

    def padding(self) -> float:
        return self._attempt(lambda separator: separator.padding)

    def batch_size(self) -> int:
        return self._attempt(lambda separator: separator.batch_size)

    def separate_within(
        self, chunks: Sequence[Samples], wanted: Sequence[slice], positions: Sequence[int]
    ) -> list[Samples]:
        def checked(separator: Separator) -> list[Samples]:
            size, results = separator.batch_size, []
            for first in range(0, len(chunks), size):
                separator.seek(positions[first])
                batch = slice(first, first + size)
                results += separator.separate_within(chunks[batch], wanted[batch])
            if not all(np.isfinite(parts).all() for parts in results):
                raise FloatingPointError("it gave values that are not numbers")
            return results

        return self._attempt(checked)

    def close(self) -> None:
        """Free the network. On MPS that too needs the lock, so it waits for the chunk at work."""
        if self._separator:
            with self._exclusive(lambda: None):
                self._separator = None

    @contextmanager
    def _exclusive(self, while_waiting: Callable[[], None]) -> Iterator[None]:
        if self.device != "mps":
            yield
            return
        while not _MPS_LOCK.acquire(timeout=0.1):
            while_waiting()
        try:
            yield
        finally:
            _MPS_LOCK.release()

    def _built(self) -> Separator:
        if self._separator is None:
            separator = self._stems.method.build(self._stems.settings, self.device)
            separator.prepare(self._stems.mixture, self._check_cancelled)
            self._separator = separator
        return self._separator

    def _attempt(self, work: Callable[[Separator], _Result]) -> _Result:
        try:
            if self.device == "auto":
                self.device = find_device()
            with self._exclusive(self._check_cancelled):
                return work(self._built())
        except NoNotesFound as error:
            raise NoNotesFound(f"{self._stems.mixture.path}: {error}") from error
        except StemStudioError:
            raise
        except Exception as error:  # drivers fail with any type, even AssertionError
            cause = explain(error).splitlines()[0].split(". ")[0]
            if self.device == "cpu":
                path, method = self._stems.mixture.path, self._stems.method.name
                raise StemStudioError(f"{path}: {method} failed: {cause}") from error
        # Outside the handler, so that the traceback no longer holds the GPU's memory.
        if "out of memory" in cause and self._separator and self._separator.batch_size > 1:
            self._separator.batch_size //= 2
        else:
            self._notify(f"The GPU ({self.device}) failed: {cause}. Going on with the CPU.")
            self.close()
            self.device = "cpu"
        return self._attempt(work)
