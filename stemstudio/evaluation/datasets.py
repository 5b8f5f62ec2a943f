"""Finds multitracks on disk: MUSDB18-style folders, `.stem.mp4` files and single stems."""

from dataclasses import dataclass
from pathlib import Path

from stemstudio.audio.formats.discovery import media_files
from stemstudio.errors import StemStudioError
from stemstudio.separation import FOUR_STEMS

BACKING = "accompaniment"
_KNOWN_STEMS = (*FOUR_STEMS, BACKING)
_STEM_FILE_SUFFIXES = (".stem.mp4", ".stem.m4a")
_STEM_FILE_STREAMS = {"drums": 1, "bass": 2, "other": 3, "vocals": 4}


@dataclass(frozen=True)
class Track:
    path: Path
    stream: int | None = None

    @property
    def number(self) -> int | None:
        """The stream as a sound track, counted from 1."""
        return None if self.stream is None else self.stream + 1


@dataclass(frozen=True)
class Multitrack:
    """Stems that play together. A solo recording is a multitrack of one."""

    name: str
    tracks: dict[str, Track]

    @property
    def collection(self) -> str:
        return collection_of(self.name)


def collection_of(name: str) -> str:
    """The name's prefix before `--`, by which training balances its sources."""
    return name.partition("--")[0] if "--" in name else ""


def find_multitracks(root: Path) -> list[Multitrack]:
    """Search `root` for `<song>/<stem>.*`, `<song>.stem.mp4` and `<stem>/<name>.*`."""
    if not root.exists():
        raise StemStudioError(f"{root}: no such folder")
    found: dict[Path, Multitrack] = {}
    for path in media_files(root) if root.is_dir() else [root]:
        folder = path.absolute().parent
        if path.name.lower().endswith(_STEM_FILE_SUFFIXES):
            tracks = {stem: Track(path, index) for stem, index in _STEM_FILE_STREAMS.items()}
            found[path] = Multitrack(Path(path.stem).stem, tracks)
        elif (stem := path.stem.lower()) in _KNOWN_STEMS:
            found.setdefault(folder, Multitrack(folder.name, {})).tracks[stem] = Track(path)
        elif (stem := folder.name.lower()) in FOUR_STEMS:
            found[path] = Multitrack(path.stem, {stem: Track(path)})
    if not found:
        raise StemStudioError(
            f"{root}: no multitracks here. Each song needs a folder with vocals, drums, bass and"
            " other as audio files, or a .stem.mp4 file"
        )
    return list(found.values())


def find_instrumentals(root: Path) -> list[Multitrack]:
    """Every recording in `root`, taken as a backing with no voice in it."""
    if not root.exists():
        raise StemStudioError(f"{root}: no such file or folder")
    paths = list(media_files(root)) if root.is_dir() else [root]
    if not paths:
        raise StemStudioError(f"{root}: no music here")
    return [
        Multitrack(f"{path.absolute().parent.name}--{path.stem}", {BACKING: Track(path)})
        for path in paths
    ]
