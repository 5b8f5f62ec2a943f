"""Exports a project's song or its loop, as stems or a mix, under names from a template."""

import os
import re
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from stemstudio.analysis.corrections import corrected
from stemstudio.audio import Progress, Stems, no_progress, part_of
from stemstudio.audio.files import safe_name, shortened
from stemstudio.audio.formats.tags import Tags
from stemstudio.audio.stem_names import short_name, whole_stems
from stemstudio.errors import UsageError
from stemstudio.export import file_sets, notation
from stemstudio.export.click import ClickChoice, with_click
from stemstudio.export.file_sets import FileSet
from stemstudio.export.writer import file_names, write_parts
from stemstudio.mixing.mixer import StemMix, gains
from stemstudio.mixing.song_audio import SongAudio, for_one_stem
from stemstudio.mixing.speed_and_pitch import is_stretched
from stemstudio.project.document import Song
from stemstudio.transcription.model import Transcript

DEFAULT_TEMPLATE = "{folder}/{song}/{stem}"
FIELDS = ("folder", "song", "stem", "artist", "title", "method", "number")
_FIELD = re.compile(r"\{([^{}]*)\}")
_NAME_BYTES = 180

# Files appear only when they are whole, so exports that overlap must know each other's names.
_reserved: set[Path] = set()
_reserving = threading.Lock()

Parts = Literal["stems", "two", "mix"]


@dataclass(frozen=True, kw_only=True)
class ExportChoice:
    folder: Path
    parts: Parts = "stems"
    loop_only: bool = False
    click: ClickChoice = "none"
    #: Whether a mix gets the song's lyrics beside it, as LRC of the same name.
    lyrics: bool = False
    format: str = "wav"
    template: str = DEFAULT_TEMPLATE


def check_template(template: str) -> None:
    fields = _FIELD.findall(template)
    if unknown := [name for name in fields if name not in FIELDS]:
        known = " ".join(f"{{{name}}}" for name in FIELDS)
        raise UsageError(f"There is no field {{{unknown[0]}}}. Choose from {known}")
    if "stem" not in fields:
        raise UsageError("The name needs {stem}, or all stems would get the same one")


def fill_template(template: str, values: Mapping[str, str]) -> Path:
    """The template as a relative path. Only it and {folder} make folders, never a title."""
    text = _FIELD.sub(lambda field: _field_text(field[1], values[field[1]]), template)
    return Path(*(safe_name(part) for part in re.split(r"[/\\]", text) if part.strip()))


def _field_text(name: str, value: str) -> str:
    return value if name == "folder" or not value else safe_name(value)


def template_values(song: Song, tags: Tags, number: int) -> dict[str, str]:
    return {
        "folder": song.folder,
        "song": song.name,
        "artist": tags.artist or "Unknown artist",
        "title": tags.title or song.name,
        "method": song.method,
        "number": f"{number:03}",
    }


def mix_name(song: Song, stems: Sequence[str]) -> str:
    """What the mix as heard is, such as "karaoke" or "no drums, 90% speed, pitch -2"."""
    silent = [stem for stem, gain in zip(stems, gains(stems, song.mixer), strict=True) if not gain]
    heard = whole_stems([stem for stem in stems if stem not in silent], stems)
    heard, silent = list(map(short_name, heard)), list(map(short_name, whole_stems(silent, stems)))
    if heard == ["vocals"] and silent:
        facts = ["a cappella"]
    elif len(heard) == 1 and len(silent) > 1:
        facts = [f"{heard[0]} only"]
    else:
        facts = ["karaoke" if stem == "vocals" else f"no {stem}" for stem in silent] or ["mix"]
    facts += [f"{song.speed:.0%} speed"] * (song.speed != 1)
    return ", ".join(facts + [f"pitch {song.semitones:+g}"] * bool(song.semitones))


def song_for_parts(song: Song, parts: Parts) -> Song:
    """The song with only the separations that these parts need."""
    return for_one_stem(song, "vocals") if parts == "two" else song


def part_names(song: Song, stems: tuple[str, ...], parts: Parts) -> tuple[str, ...]:
    if parts == "two":
        return file_sets.two_stem_names(stems, "vocals")
    return (mix_name(song, stems),) if parts == "mix" else stems


def free_paths(choice: ExportChoice, values: Mapping[str, str], parts: Sequence[str]) -> list[Path]:
    """Paths of which none exists yet, the lyrics' last. If any does, the whole set is numbered."""
    template, is_mix = choice.template, choice.parts == "mix"
    if is_mix and not re.search(r"\{(song|title)\}[^/\\]*$", template):
        # A mix leaves its folder for a phone or a deck, so its own name must tell the song.
        template = re.sub(r"\{stem\}(?=[^/\\]*$)", "{song} ({stem})", template)
    numbered = next((f for f in ("song", "title") if f"{{{f}}}" in template), "stem")
    room = _NAME_BYTES // max(part.count("{") for part in template.split("/"))

    def path(stem: str, suffix: str, number: int) -> Path:
        fields = {**values, "stem": stem}
        for name in ("song", "title", "artist", "stem"):
            fields[name] = shortened(fields[name], room)
        count = f" ({number})" if number > 1 else ""
        if is_mix:
            suffix = count + suffix
        else:
            fields[numbered] += count
        file = fill_template(template, fields)
        return choice.folder / file.with_name(file.name + suffix)

    names = file_names(parts, choice.format, values["song"])
    for number in range(1, 10_000):
        paths = [path(stem, suffix, number) for stem, suffix in names]
        paths += [paths[0].with_suffix(".lrc")] * choice.lyrics
        if len(set(paths)) < len(paths):
            break
        if not any(path in _reserved or os.path.lexists(path) for path in paths):
            return paths
    raise UsageError(f"{choice.folder}: no free name for {values['song']}; try a shorter template")


def _file_set(song: Song, stems: Stems, choice: ExportChoice) -> FileSet:
    if choice.parts == "mix":
        file_set = file_sets.one_mix(mix_name(song, stems.names), StemMix(stems, song.mixer))
    else:
        file_set = file_sets.all_stems(stems)
    if is_stretched(song):
        file_set = file_sets.stretched(file_set, song.speed, song.semitones)
    if choice.parts == "two":
        file_set = file_sets.two_stems(file_set, "vocals")
    if not (choice.loop_only and song.loop):
        return file_set
    start, stop = (min(round(at * file_set.rate / song.speed), file_set.stop) for at in song.loop)
    return replace(file_set, start=start, stop=stop) if start < stop else file_set


def _lyrics_within(song: Song, music: FileSet, start: int) -> Transcript:
    """The lines that `music` holds, timed to a file that begins at sample `start`."""
    first, last, zero = (at * song.speed / music.rate for at in (music.start, music.stop, start))
    lines = tuple(line for line in song.transcript.lyrics if line.end > first and line.start < last)
    return notation.with_lyrics_retimed(Transcript(lyrics=lines), song.speed, zero)


def export_song(
    song: Song,
    audio: SongAudio,
    choice: ExportChoice,
    *,
    number: int = 1,
    device: str = "auto",
    progress: Progress = no_progress,
    notify: Callable[[str], None] = lambda text: None,
) -> list[Path]:
    """Export a song. It waits for the song's own method, so no file holds any of the preview."""
    check_template(choice.template)
    asked, song = song, song_for_parts(song, choice.parts)
    waiting = 0.8 if audio.unfinished(song) else 0
    separating = part_of(progress, 0, waiting)
    stems = audio.finish(song, with_draft=True, device=device, progress=separating, notify=notify)
    analysis = audio.analyse(song, part_of(progress, waiting, waiting))
    music = _file_set(song, stems, choice)
    file_set = with_click(music, song, corrected(analysis, song.corrections), choice.click)
    words = _lyrics_within(song, music, file_set.start)
    choice = replace(choice, lyrics=choice.lyrics and bool(words.lyrics))
    tags = audio.tags(song, analysis, range(file_set.start, file_set.stop))
    with _reserving:
        paths = free_paths(choice, template_values(asked, tags, number), file_set.names)
        _reserved.update(paths)
    try:
        writing = part_of(progress, waiting, 1)
        sounds = paths[:-1] if choice.lyrics else paths
        for notice in write_parts(file_set, sounds, choice.format, tags, writing):
            notify(f"{song.name}: {notice}")
        if choice.lyrics:
            notation.export_transcript(words, analysis, paths[-1])
    finally:
        _reserved.difference_update(paths)
    return paths
