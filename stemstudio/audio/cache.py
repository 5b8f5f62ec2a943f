"""The disk cache: a folder for each song, shared safely between processes."""

import errno
import os
import secrets
import shutil
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs
from filelock import FileLock, Timeout

from stemstudio.audio.files import atomic_write, remove_abandoned_drafts

DEFAULT_LIMIT_BYTES = 10 * 10**9
_SPARE_BYTES = 20 * 10**6
# Making room walks the whole cache, so scratch files get theirs a hundredth of the limit at a time.
_SCRATCH_STEP = 0.01
# Open songs may fill the limit by themselves, and a remix of them must still play.
_LEAST_SCRATCH = 0.1


def _size(folder: Path) -> int:
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                total += Path(parent, name).stat().st_size
    return total


def require_space(folder: Path, needed_bytes: int) -> None:
    """Raise the error that a full disk would, before the work is done and not after."""
    existing = next(
        path for path in (folder.absolute(), *folder.absolute().parents) if path.exists()
    )
    free = shutil.disk_usage(existing).free
    if free < needed_bytes:
        cause = f"No space left: {needed_bytes / 1e6:.0f} MB needed, {free / 1e6:.0f} MB free"
        raise OSError(errno.ENOSPC, cause, str(folder))


class Entry:
    """The folder of one song, or of scratch files, pinned until this is released or collected.

    No process evicts a pinned folder. The pin is a file lock, which the system drops when its
    process dies.
    """

    def __init__(self, cache: "Cache", folder: Path) -> None:
        self.cache, self.folder = cache, folder
        pin = FileLock(folder / f"{secrets.token_hex(6)}.pin", thread_local=False)
        pin.acquire()
        self.release = weakref.finalize(self, _unpin, pin)

    def head_start(self) -> FileLock:
        """Held by the process that makes the song's first stems while the window loads."""
        return FileLock(self.folder / "head-start.lock")

    def wait_for_head_start(self) -> None:
        """Give that process a second to finish, which is quicker than doing its work again."""
        with suppress(OSError), self.head_start().acquire(timeout=1, poll_interval=0.01):
            pass


def _unpin(pin: FileLock) -> None:
    pin.release()
    with suppress(OSError):
        Path(pin.lock_file).unlink()


def _is_pinned(folder: Path) -> bool:
    try:
        for pin in folder.glob("*.pin"):
            with FileLock(pin, blocking=False):
                pass
    except (Timeout, OSError):
        return True
    return False


class Cache:
    """Holds only what can be computed again. The least recently opened songs go first."""

    def __init__(self, folder: Path | None = None) -> None:
        chosen = folder or os.environ.get("STEMSTUDIO_CACHE")
        self.folder = Path(chosen or platformdirs.user_cache_dir("StemStudio", False)).absolute()
        self._songs, self._scratch = self.folder / "songs-1", self.folder / "scratch"
        self._own_scratch: Entry | None = None
        self._scratch_room, self._scratch_lock = 0, threading.Lock()

    @property
    def limit_bytes(self) -> int:
        """Stored in the cache, so that the window and the command line agree on it."""
        try:
            return int((self.folder / "limit").read_text())
        except (OSError, ValueError):
            return DEFAULT_LIMIT_BYTES

    @limit_bytes.setter
    def limit_bytes(self, limit: int) -> None:
        with atomic_write(self.folder / "limit") as draft:
            draft.write_text(str(limit))

    def size_bytes(self) -> int:
        return _size(self._songs) + _size(self._scratch)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        self._songs.mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder / "lock"):
            yield

    def entry(self, key: str) -> Entry:
        with self._locked():
            folder = self._songs / key
            folder.mkdir(exist_ok=True)
            os.utime(folder)
            remove_abandoned_drafts(folder)
            return Entry(self, folder)

    def reserve_scratch(self, needed_bytes: int) -> Path:
        """Make room for that much more in scratch files, and return the folder for them.

        Raises `OSError` if they would pass the limit, or the disk is too full.
        """
        with self._scratch_lock:
            if self._own_scratch is None or not self._own_scratch.folder.exists():
                with self._locked():
                    (folder := self._scratch / secrets.token_hex(6)).mkdir(parents=True)
                    self._own_scratch = Entry(self, folder)
            if self._scratch_room < needed_bytes:
                limit = self.limit_bytes
                step = max(needed_bytes, round(_SCRATCH_STEP * limit))
                self.make_room(step)
                allowed = max(limit - _size(self._songs), _LEAST_SCRATCH * limit)
                if _size(self._scratch) + step > allowed:
                    raise OSError(errno.ENOSPC, "The cache is at its limit", str(self.folder))
                self._scratch_room = step
            self._scratch_room -= needed_bytes
            return self._own_scratch.folder

    def make_room(self, needed_bytes: int) -> None:
        """Evict until that much more fits under the limit and on the disk.

        Songs in use may exceed the limit. Raises `OSError` if the disk is too full.
        """
        with self._locked():
            self._remove_abandoned_scratch()
            over_limit = self.size_bytes() + needed_bytes - self.limit_bytes
            short = needed_bytes + _SPARE_BYTES - shutil.disk_usage(self.folder).free
            self._evict(max(over_limit, short))
        require_space(self.folder, needed_bytes)

    def clear(self) -> None:
        """Delete every song that no process has open."""
        with self._locked():
            self._remove_abandoned_scratch()
            self._evict(float("inf"))

    def _remove_abandoned_scratch(self) -> None:
        for folder in self._scratch.glob("*"):
            if not _is_pinned(folder):
                shutil.rmtree(folder, ignore_errors=True)

    def _evict(self, excess_bytes: float) -> None:
        for folder in sorted(self._songs.iterdir(), key=lambda song: song.stat().st_mtime):
            if excess_bytes <= 0:
                break
            if not _is_pinned(folder):
                excess_bytes -= _size(folder)
                shutil.rmtree(folder, ignore_errors=True)
