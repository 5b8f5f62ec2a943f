"""Arranges, renders and mixes synthetic bands into MUSDB18-style folders."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator

from stemstudio.audio import Samples
from stemstudio.errors import StemStudioError
from stemstudio.training import effects
from stemstudio.training.bands import composer, instruments
from stemstudio.training.bands.composer import Chart, Note
from stemstudio.training.bands.drums import play_drums
from stemstudio.training.bands.expression import express
from stemstudio.training.bands.instruments import MidiPart

_SOUNDFONTS = (
    Path("/usr/share/sounds/sf2/FluidR3_GM.sf2"),
    Path("/usr/share/sounds/sf2/MuseScore_General_Full.sf2"),
)
_PACKAGES = "fluidsynth fluid-soundfont-gm musescore-general-soundfont-lossless espeak-ng"
_BANDS_PER_SESSION = 20
#: Part of the name of a finished session: it must change with what is rendered.
_REVISION = 3

# General MIDI programs, without the choirs and voices.
_KEYS = (0, 0, 0, 0, 1, 2, 3, 4, 4, 5, 6, 7)
_MALLETS_AND_PLUCKS = (8, 9, 10, 11, 12, 15, 45, 46, 104, 105, 106, 107, 108, 114)
_GUITARS = (24, 25, 25, 25, 26, 27, 27, 28)
_SUSTAINED = (16, 17, 18, 19, 20, 21, 44, 48, 48, 49, 50, 51, 61, 62, 63, 88, 89, 90, 92, 93, 95)
_LEADS = (22, 40, 41, 42, 56, 57, 59, 60, 64, 65, 66, 67, 68, 71, 73, 75, 80, 81, 84, 29, 30, 110)
_BASSES = (32, 32, 33, 33, 34, 34, 35, 36, 37, 38, 39)
_KITS = (0, 0, 8, 16, 16, 24, 25, 32, 40)


@dataclass
class _Take:
    stem: str
    sound: Samples | MidiPart
    drive: float = 0
    pan: float = 0


def _pad(chart: Chart, rng: Generator) -> list[Note]:
    return composer.chords(chart, rng, sustained=True)


# (chance, ways to write the part, programs, amplified); no programs means the synthesiser.
_Writer = Callable[[Chart, Generator], list[Note]]
_ROLES: tuple[tuple[float, tuple[_Writer, ...], tuple[int, ...], bool], ...] = (
    (0.20, (composer.chords, composer.arpeggio, _pad), _KEYS, False),
    (0.15, (composer.chords, composer.chords, composer.arpeggio), _GUITARS, False),
    (0.10, (composer.power_chords,), (27, 28, 29, 30), True),
    (0.06, (composer.chords, composer.melody, composer.arpeggio), (26, 27, 29), True),
    (0.14, (_pad, _pad, composer.chords), _SUSTAINED, False),
    (0.10, (composer.melody,), _LEADS, False),
    (0.05, (composer.arpeggio, composer.melody), _MALLETS_AND_PLUCKS, False),
    (0.20, (_pad, composer.chords, composer.arpeggio, composer.melody), (), False),
)


def _accompanist(chart: Chart, rng: Generator) -> _Take:
    _, writers, programs, amplified = _ROLES[rng.choice(len(_ROLES), p=[r[0] for r in _ROLES])]
    writer = writers[rng.integers(len(writers))]
    notes, pan = writer(chart, rng), float(np.clip(rng.normal(0, 0.5), -1, 1))
    if not amplified and writer is not composer.melody and rng.random() < 0.35:
        notes += composer.left_hand(chart, rng)
    if not programs:
        return _Take("other", instruments.synthesise(notes, rng, bass=False), pan=pan / 2)
    vibrato = int(rng.integers(60)) if writer is composer.melody else 0
    part = MidiPart(notes, int(rng.choice(programs)), vibrato=vibrato)
    return _Take("other", part, np.exp(rng.uniform(0, 3.5)) if amplified else 0, pan)


def _arrange(rng: Generator, basses: Sequence[Path], performances: Sequence[Path]) -> list[_Take]:
    chart = Chart.random(rng)
    line, choice = composer.bass_line(chart, rng), rng.random()
    bass: Samples | MidiPart = MidiPart(line, int(rng.choice(_BASSES)))
    if choice < 0.25:
        bass = instruments.synthesise(line, rng, bass=True)
    elif choice < 0.6 and basses:
        bass = instruments.sample(line, basses[int(rng.integers(len(basses)))])
    beat = composer.programmed_drums(chart, rng)
    if performances and rng.random() < 0.6:
        beat = composer.played_drums(chart, performances[int(rng.integers(len(performances)))], rng)
    drums: Samples | MidiPart = MidiPart(beat, int(rng.choice(_KITS)), drums=True)
    if rng.random() < 0.7:
        drums = play_drums(beat, rng)
    accompanists = [_accompanist(chart, rng) for _ in range(rng.choice([1, 2, 2, 3]))]
    return [_Take("bass", bass), _Take("drums", drums), *accompanists]


def _write(path: Path, sound: Samples) -> None:
    soundfile.write(path, sound.T / (abs(sound).max() + 1e-3), effects.RATE)


def _mix_down(takes: Sequence[_Take], folder: Path, rng: Generator) -> None:
    stems: dict[str, Samples] = {}
    for take in takes:
        assert not isinstance(take.sound, MidiPart)
        sound = effects.amplifier(take.sound, rng, drive=take.drive) if take.drive else take.sound
        sound = effects.place(sound, pan=take.pan, width=1)
        sound *= effects.decibels(rng.normal(0, 3)) / effects.rms(sound)
        stems[take.stem] = stems.get(take.stem, 0) + sound
    folder.mkdir(parents=True, exist_ok=True)
    for stem, sound in stems.items():
        _write(folder / f"{stem}.flac", sound)


def _speak(path: Path, rng: Generator) -> None:
    """Write fast nonsense speech, which stands in for rap."""
    onsets = [*"bdfghklmnprsty", "ch", "sh", "st"]
    rhymes = ["a", "ack", "ay", "ee", "en", "ight", "ing", "it", "o", "ock", "oo", "ow", "us"]
    text = " ".join(rng.choice(onsets) + rng.choice(rhymes) for _ in range(36))
    voice = "en-us+" + rng.choice(["m1", "m2", "m3", "m4", "m7", "f1", "f2", "f4", "klatt"])
    options = ["-v", voice, "-s", str(rng.integers(170, 280)), "-p", str(rng.integers(35, 95))]
    path.parent.mkdir(parents=True, exist_ok=True)
    subprocess.run(["espeak-ng", *options, "-w", path, text], check=True, capture_output=True)


def _record_soloists(folder: Path, count: int, rng: Generator, soundfont: Path) -> None:
    """Render solo winds, strings and lead guitars, which are the sounds most like a voice."""
    lines = [composer.melody(Chart.random(rng), rng) for _ in range(count)]
    parts = [MidiPart(line, int(rng.choice(_LEADS))) for line in lines]
    folder.mkdir(parents=True, exist_ok=True)
    for index, sound in enumerate(instruments.play_soundfont(parts, soundfont)):
        _write(folder / f"soloist--{index:02}.flac", express(sound, lines[index], rng))


def _record_session(
    folder: Path, bands: int, rng: Generator, datasets: Sequence[Path], soundfont: Path
) -> None:
    basses = sorted(path for root in datasets for path in root.glob("bass-notes/*/"))
    performances = sorted(path for root in datasets for path in root.glob("drum-midi/*.mid"))
    lineups = [_arrange(rng, basses, performances) for _ in range(bands)]
    sampled = [(t, t.sound) for takes in lineups for t in takes if isinstance(t.sound, MidiPart)]
    sounds = instruments.play_soundfont([part for _, part in sampled], soundfont)
    for (take, _), sound in zip(sampled, sounds, strict=True):
        take.sound = sound
    for index, takes in enumerate(lineups):
        _mix_down(takes, folder / f"rendered--{index:02}", rng)
    for index in range(2):
        _speak(folder / "solo" / "vocals" / f"speech--{index}.wav", rng)
    _record_soloists(folder / "solo" / "other", (bands + 1) // 2, rng, soundfont)


def render_bands(
    count: int, folder: Path, datasets: Sequence[Path], *, seed: int
) -> Iterator[Path]:
    """Render `count` bands, yielding a dataset folder for each batch. Finished ones are kept.

    `datasets` may hold `bass-notes/<instrument>/<pitch>.*` and `drum-midi/*.mid` for the bands.
    """
    programs = all(map(shutil.which, ("fluidsynth", "espeak-ng")))
    if not programs or not all(path.exists() for path in _SOUNDFONTS):
        raise StemStudioError(f"Rendering bands needs these Debian packages: {_PACKAGES}")
    folder.mkdir(parents=True, exist_ok=True)
    for session, first in enumerate(range(0, count, _BANDS_PER_SESSION)):
        bands = min(_BANDS_PER_SESSION, count - first)
        target = folder / f"{_REVISION}-{seed}-{first:05}-{bands}"
        if not target.exists():
            with tempfile.TemporaryDirectory(dir=folder) as scratch:
                rng, draft = np.random.default_rng([seed, session]), Path(scratch, "draft")
                _record_session(draft, bands, rng, datasets, _SOUNDFONTS[session % 2])
                draft.rename(target)
        yield target
