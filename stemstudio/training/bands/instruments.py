"""Note rendering: a synthesiser, a sampler and FluidSynth."""

import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import mido
import numpy as np
import soundfile
import soxr
from numpy.random import Generator

from stemstudio.audio import Samples
from stemstudio.audio.dsp.pitch import note_hertz
from stemstudio.training.bands.composer import SECONDS, Note
from stemstudio.training.effects import RATE

LENGTH = int(SECONDS * RATE)
_TABLE_SIZE = 4096
_DRUM_CHANNEL = 9
_TICKS_PER_SECOND = 960  # mido's default tempo and resolution
_MODULATION, _ALL_SOUND_OFF = 1, 120


def add_sound(track: Samples, sound: np.ndarray, seconds: float) -> None:
    start = min(int(seconds * RATE), LENGTH)
    track[:, start : start + sound.shape[-1]] += sound[..., : LENGTH - start]


def synthesise(notes: Sequence[Note], rng: Generator, *, bass: bool) -> Samples:
    """Play notes on a random subtractive synthesiser, whose filter closes as a note dies."""
    harmonics = np.arange(1, 200)
    spectrum = harmonics ** -rng.uniform(0.7, 1.6)
    shape = rng.integers(3)
    if shape == 1:
        spectrum *= np.abs(np.sin(np.pi * harmonics * rng.choice([0.5, 0.5, 0.3, 0.15])))
    elif shape == 2:
        spectrum[1:] *= rng.random(len(harmonics) - 1) ** 3
    closed_hz = np.exp(rng.uniform(*np.log((70, 700) if bass else (500, 9000))))
    open_hz, sweep = closed_hz * rng.uniform(1, 6), rng.uniform(0.04, 0.5)
    attack = 0.004 if bass else rng.choice([0.003, 0.003, 0.02, 0.2])
    decay, release = rng.choice([0.2, 0.6, 2, 20]), 0.02 if bass else rng.uniform(0.02, 0.3)
    vibrato = 0 if bass else rng.choice([0, 0, 0.004, 0.012])
    unison = rng.choice([1, 1, 1, 2] if bass else [1, 2, 4])
    detunes = rng.normal(0, rng.uniform(0.001, 0.008), unison)

    def wave_table(hertz: float, cutoff_hz: float) -> np.ndarray:
        partials = harmonics * hertz
        gains = spectrum * (partials < 19000) / np.sqrt(1 + (partials / cutoff_hz) ** 6)
        return np.fft.irfft(np.r_[0, gains] * 1j, _TABLE_SIZE) * _TABLE_SIZE

    track = np.zeros((2, LENGTH), np.float32)
    for note in notes:
        hertz = note_hertz(note.pitch)
        time = np.arange(int((note.length + release) * RATE)) / RATE
        fade = np.minimum(time / attack, (note.length + release - time) / release).clip(0, 1)
        envelope, openness = fade * np.exp(-time / decay), np.exp(-time / sweep)
        cycles = hertz * (time + vibrato * np.sin(35 * time) / 35)
        dark, bright = wave_table(hertz, closed_hz), wave_table(hertz, open_hz)
        sound = np.zeros((2, len(time)))
        for voice, detune in enumerate(detunes):
            index = ((cycles * (1 + detune) + rng.random()) * _TABLE_SIZE).astype(int) % _TABLE_SIZE
            channels = slice(None) if bass or unison == 1 else voice % 2
            sound[channels] += dark[index] + openness * (bright[index] - dark[index])
        add_sound(track, sound * envelope, note.start)
    return track


def sample(notes: Sequence[Note], instrument: Path) -> Samples:
    """Play notes from a folder of recordings that are named after their MIDI pitch."""
    files = {int(file.stem): file for file in instrument.iterdir() if file.stem.isdigit()}
    tuned = {}
    for pitch in {note.pitch for note in notes}:
        nearest = min(files, key=lambda recorded: (abs(recorded - pitch), recorded))
        audio, rate = soundfile.read(files[nearest], 150_000, dtype="float32", always_2d=True)
        tuned[pitch] = soxr.resample(audio[:, 0], rate * 2 ** ((pitch - nearest) / 12), RATE)
    track = np.zeros((2, LENGTH), np.float32)
    for note in notes:
        sound = tuned[note.pitch][: int((note.length + 0.02) * RATE)]
        damper = np.minimum(np.arange(len(sound), 0, -1) / (0.02 * RATE), 1)
        add_sound(track, sound * damper * note.velocity / 127, note.start)
    return track


@dataclass(frozen=True)
class MidiPart:
    notes: Sequence[Note]
    program: int
    drums: bool = False
    vibrato: int = 0


def _midi_events(part: MidiPart, offset: float) -> list[tuple[float, mido.Message]]:
    def at(seconds: float, kind: str, **values: int) -> tuple[float, mido.Message]:
        channel = _DRUM_CHANNEL if part.drums else 0
        return offset + seconds, mido.Message(kind, channel=channel, **values)

    events = [
        at(0, "program_change", program=part.program),
        at(0, "control_change", control=_MODULATION, value=part.vibrato),
        at(SECONDS + 0.1, "control_change", control=_ALL_SOUND_OFF, value=0),
    ]
    for note in part.notes:
        if note.start < SECONDS:
            end = min(SECONDS, note.start + max(0.03, note.length - 0.02))
            events.append(at(note.start, "note_on", note=note.pitch, velocity=note.velocity))
            events.append(at(end, "note_off", note=note.pitch))
    return events


def play_soundfont(parts: Sequence[MidiPart], soundfont: Path) -> list[Samples]:
    """Render the parts one after another in one run, because loading a SoundFont is slow."""
    slot = SECONDS + 0.25
    events = [e for index, part in enumerate(parts) for e in _midi_events(part, index * slot)]
    track, previous = mido.MidiTrack(), 0
    for seconds, message in sorted(events, key=lambda event: event[0]):
        ticks = round(seconds * _TICKS_PER_SECOND)
        track.append(message.copy(time=ticks - previous))
        previous = ticks
    with tempfile.TemporaryDirectory() as folder:
        score, sound = Path(folder, "parts.mid"), Path(folder, "parts.wav")
        mido.MidiFile(tracks=[track]).save(score)
        options = ["-niq", "-R0", "-C0", "-r", str(RATE), "-O", "float", "-F", str(sound)]
        subprocess.run(["fluidsynth", *options, soundfont, score], check=True, capture_output=True)
        starts = [int(index * slot * RATE) for index in range(len(parts))]
        return [
            soundfile.read(sound, LENGTH, s, dtype="float32", fill_value=0)[0].T for s in starts
        ]
