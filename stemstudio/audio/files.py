"""Atomic file writes, and portable, unused file names."""

import errno
import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

_DRAFT_SUFFIX = ".stemstudio-part"
_MAX_NAME_BYTES = 200
_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]')
_WINDOWS_DEVICES = re.compile(r"(con|con(in|out)\$|prn|aux|nul|(com|lpt)[\d¹²³]) *(\.|$)", re.I)
_ON_WINDOWS = sys.platform == "win32"
_WAITS_FOR_READERS = (0.01, 0.05, 0.2, 0.5, 1)


def _replace(draft: Path, target: Path) -> None:
    """Rename with retries: Windows refuses open files, and virus scanners open every new one."""
    for seconds in (*_WAITS_FOR_READERS, 0):
        try:
            draft.replace(target)
            return
        except PermissionError:
            if not _ON_WINDOWS:
                raise
            time.sleep(seconds)
    raise PermissionError(errno.EACCES, "It is open in another program, or read-only")


@contextmanager
def atomic_write(target: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yield a path beside `target`, and rename it into place if the block succeeds.

    `durable` also waits for the disk, so that a power cut cannot empty the file. What can be
    computed again does without.
    """
    if target.is_symlink():
        target = target.resolve()
    draft = target.with_name(f".{secrets.token_hex(6)}{_DRAFT_SUFFIX}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        if durable:
            remove_abandoned_drafts(target.parent)
            draft.touch()  # not for the cache: ext4 rushes a file that is written over to the disk
        yield draft
        if durable:
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            if not _ON_WINDOWS:  # there, a read-only draft could not be deleted again
                with suppress(OSError):
                    shutil.copymode(target, draft)
        _replace(draft, target)
    except OSError as error:
        if error.filename is None or draft.name in str(error.filename):
            raise OSError(error.errno, error.strerror or str(error), str(target)) from error
        raise
    finally:
        with suppress(OSError):
            draft.unlink()


def remove_abandoned_drafts(folder: Path, *, older_than_seconds: float = 3600) -> None:
    """Delete the temporary files of killed processes. A live writer's file stays recent."""
    for draft in folder.glob(f".*{_DRAFT_SUFFIX}"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime >= older_than_seconds:
                draft.unlink()


def safe_name(text: str) -> str:
    """Make one file or folder name, valid on every system, from a user's text."""
    name = shortened(_FORBIDDEN.sub("_", text).strip(" "), _MAX_NAME_BYTES).rstrip(". ") or "_"
    return f"_{name}" if name.startswith(".") or _WINDOWS_DEVICES.match(name) else name


def shortened(name: str, most_bytes: int) -> str:
    name = name[:most_bytes]
    while len(os.fsencode(name)) > most_bytes:
        name = name[:-1]
    return name


def numbered(name: Path) -> Iterator[Path]:
    """Yield `name`, `name (2)`, `name (3)` and so on."""
    yield name
    yield from (name.with_name(f"{name.name} ({number})") for number in count(2))


def free_paths(folder: Path, title: str, endings: Sequence[str]) -> list[Path]:
    """An unused path for the title with each ending. A name that is taken gets a number."""
    taken = {path.name.casefold() for path in folder.glob("*")}
    paths = []
    for ending in endings:
        stem, _, suffix = (title[:60] + ending).rpartition(".")
        names = (f"{name}.{suffix}" for name in numbered(Path(safe_name(stem))))
        paths.append(folder / next(name for name in names if name.casefold() not in taken))
        taken.add(paths[-1].name.casefold())
    return paths


def printable(text: object) -> str:
    """A file name as text that any encoder takes, even if its bytes are not valid UTF-8."""
    return str(text).encode("utf-8", "replace").decode()
