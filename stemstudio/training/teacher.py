"""Knowledge distillation: a better model's stems of ordinary songs, as training targets."""

import hashlib
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from stemstudio.audio import Progress, Samples, Stems, part_of
from stemstudio.audio.cache import require_space
from stemstudio.audio.files import atomic_write
from stemstudio.audio.formats.discovery import media_files
from stemstudio.audio.recording import SAMPLE_BYTES, RawSound, Recording, open_recording
from stemstudio.errors import AudioFileError, StemStudioError, UsageError
from stemstudio.evaluation.datasets import BACKING, collection_of
from stemstudio.separation import FOUR_STEMS
from stemstudio.separation.methods import find_method
from stemstudio.separation.pipeline import separate_recording
from stemstudio.training.corpus import Song

# Augmentation raises every clip to full level. A stem this far below the song is largely what
# leaked into it, and would then teach that a guitar is a voice.
_LEAK_DB = -15
_FADE_FRAMES = 2048


def _targets(names: tuple[str, ...]) -> dict[str, list[int]]:
    """The teacher's rows for each of our stems. Without drums and bass, the rest is a backing."""
    known = FOUR_STEMS[:-1] if set(FOUR_STEMS[:-1]) <= set(names) else ("vocals",)
    rest = [row for row, name in enumerate(names) if name not in known]
    return {name: [names.index(name)] for name in known} | {"other" if known[1:] else BACKING: rest}


def _write(stems: Stems, files: dict[str, Path]) -> None:
    song, rows, gains = stems.mixture, _targets(stems.names), dict.fromkeys(files, 0.0)
    with ExitStack() as stack:
        drafts = {n: stack.enter_context(atomic_write(f, durable=False)) for n, f in files.items()}
        outputs = {name: stack.enter_context(draft.open("wb")) for name, draft in drafts.items()}
        for start in range(0, song.frames, song.rate):
            parts = stems.read(start, min(start + song.rate, song.frames))
            floor = np.square(parts.sum(axis=0)).sum() * 10 ** (_LEAK_DB / 10)
            for name, output in outputs.items():
                audio: Samples = parts[rows[name]].sum(axis=0)
                ends = gains[name], float(np.square(audio).sum() > floor)
                audio *= np.interp(np.arange(audio.shape[1]), (0, _FADE_FRAMES), ends)
                output.write(np.ascontiguousarray(audio.T).data)
                gains[name] = ends[1]


def _taught_song(
    recording: Recording, teacher: str, folder: Path, separate: Callable[[Recording], Stems]
) -> Song:
    method = find_method(teacher)
    recipe = f"{teacher}{method.revision}{recording.file.name}{_LEAK_DB}"
    key = hashlib.sha256(recipe.encode()).hexdigest()[:8]
    files = {n: folder / f"{recording.fingerprint}-{key}-{n}.f32" for n in _targets(method.stems)}
    size = recording.frames * recording.channels * SAMPLE_BYTES
    if not all(file.exists() and file.stat().st_size == size for file in files.values()):
        require_space(folder, size * len(files))
        _write(separate(recording), files)
    shape = recording.rate, recording.channels, recording.frames
    stems = {name: RawSound(file, *shape) for name, file in files.items()}
    return Song(collection_of(recording.path.stem) or "taught", stems)


def teach(
    teacher: str,
    songs: Path,
    folder: Path,
    device: str,
    progress: Progress,
    notify: Callable[[str], None],
) -> list[Song]:
    """Separate each song below `songs` into `folder`, unless an earlier run has done that."""
    if "vocals" not in find_method(teacher).stems:
        raise UsageError(f"{teacher} gives no vocal stem, so it cannot be the teacher")
    if not songs.is_dir() or not (paths := list(media_files(songs))):
        raise StemStudioError(f"{songs}: this is not a folder with songs")
    taught = []
    for index, path in enumerate(paths):
        part = part_of(progress, index / len(paths), (index + 1) / len(paths))
        separate = partial(
            separate_recording, method=teacher, device=device, progress=part, notify=notify
        )
        try:
            taught.append(_taught_song(open_recording(path), teacher, folder, separate))
        except AudioFileError as error:
            notify(f"Left out {error}")
    return taught
