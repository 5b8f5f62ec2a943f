"""The project file: indented JSON with a version. docs/project-file.md describes it."""

import json
import os
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import msgspec

from stemstudio import assets
from stemstudio.audio.files import atomic_write
from stemstudio.errors import StemStudioError
from stemstudio.project.document import Project
from stemstudio.project.kept_analysis import fault_of

SUFFIX = ".stemstudio"
FORMAT, VERSION = "stemstudio-project", 1
# The demo lies wherever StemStudio is installed, so no path to it would travel.
_DEMO = "stemstudio:demo"


def _stored_folder(parent: Path, folder: Path) -> Path:
    try:
        return Path(os.path.relpath(parent.resolve(), folder))
    except ValueError:  # another drive
        return parent


def _found_path(stored: Path, folder: Path, saved_in: object) -> Path:
    """Beside the project, or where it was if only the project has moved."""
    if str(stored) == _DEMO:
        return assets.DEMO_SONG
    beside = Path(os.path.normpath(folder / stored))
    if not isinstance(saved_in, str) or saved_in == folder.as_posix() or os.path.lexists(beside):
        return beside
    before = os.path.normpath(Path(saved_in, stored))
    return Path(before) if os.path.lexists(before) else beside


def save_project(project: Project, path: Path) -> None:
    folder = path.parent.resolve()
    relative = cache(partial(_stored_folder, folder=folder))  # a crate's songs share a few folders

    def stored(song: Path) -> str:
        return _DEMO if song == assets.DEMO_SONG else (relative(song.parent) / song.name).as_posix()

    content = msgspec.to_builtins(project, enc_hook=stored)
    content = {"format": FORMAT, "version": VERSION, "saved_in": folder.as_posix(), **content}
    try:
        text = msgspec.json.format(msgspec.json.encode(content), indent=1)
    except UnicodeEncodeError:  # a name need not be valid Unicode; json takes it, but is slow
        text = json.dumps(content, indent=1, ensure_ascii=False).encode(errors="backslashreplace")
    with atomic_write(path) as draft:
        draft.write_bytes(text + b"\n")


def _read_json(path: Path) -> Any:
    if not (data := path.read_bytes()):
        raise StemStudioError(f"{path}: the file is empty")
    try:
        return json.loads(data)  # bytes: it detects UTF-16 and byte-order marks
    except json.JSONDecodeError as error:
        if FORMAT in error.doc and error.lineno > error.doc.rstrip().count("\n") > 0:
            raise StemStudioError(
                f"{path}: the project is cut short or damaged at its end. Open another copy of it"
            ) from error
        cause = f", or damaged at line {error.lineno}: {error.msg}"
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        cause = f", or line {line} is not UTF-8; save the file as UTF-8"
    except (ValueError, RecursionError):  # a number or a nesting too long for Python
        cause = ""
    raise StemStudioError(f"{path}: not a StemStudio project{cause}")


def _song_path(_: type, text: str) -> Path:
    if "\0" in text:  # the system would refuse it with an error that names no file
        raise ValueError("a path cannot hold a NUL")
    return Path(text)


def load_project(path: Path) -> Project:
    content = _read_json(path)
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise StemStudioError(f"{path}: not a StemStudio project")
    if not isinstance(version := content.get("version"), int):
        raise StemStudioError(f"{path}: the project is damaged: its version must be a whole number")
    if version > VERSION:
        raise StemStudioError(
            f"{path}: saved by a newer StemStudio (format {version}; this one reads up to"
            f" {VERSION}). Update StemStudio to open it"
        )
    try:
        project = msgspec.convert(content, Project, dec_hook=_song_path)
    except msgspec.ValidationError as error:
        raise StemStudioError(f"{path}: the project is damaged: {error}") from error
    folder, songs = path.parent.resolve(), []
    for index, song in enumerate(project.songs):
        if song.analysis and (fault := fault_of(song.analysis)):
            place = f"`$.songs[{index}].analysis`"
            raise StemStudioError(f"{path}: the project is damaged: {fault} - at {place}")
        found = _found_path(song.path, folder, content.get("saved_in"))
        legacy = content["songs"][index].get("legacy_analysis", True)  # 0.1 had no such field
        songs.append(replace(song, path=found, legacy_analysis=legacy))
    samples = (
        replace(sample, path=_found_path(sample.path, folder, content.get("saved_in")))
        for sample in project.timeline.samples
    )
    timeline = replace(project.timeline, samples=tuple(samples))
    return replace(project, songs=tuple(songs), timeline=timeline)
