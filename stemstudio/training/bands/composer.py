"""Algorithmic composition: random parts that play together in one key and tempo."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np
from numpy.random import Generator

SECONDS = 8.0
_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10), (0, 2, 3, 5, 7, 9, 10))
_STEPS_PER_BAR = 16
# The Groove MIDI kit's hi-hat edges and tom rims, as General MIDI drums.
_TO_GENERAL_MIDI = {22: 42, 26: 46, 58: 43}


class Note(NamedTuple):
    start: float
    length: float
    pitch: int
    velocity: int


@dataclass(frozen=True)
class Chart:
    """A chord chart with its key and tempo. Time is counted in steps, which are sixteenths."""

    bpm: float
    tonic: int
    scale: tuple[int, ...]
    steps_per_chord: int
    degrees: tuple[int, ...]

    @classmethod
    def random(cls, rng: Generator) -> "Chart":
        return cls(
            bpm=rng.uniform(68, 175),
            tonic=int(rng.integers(12)),
            scale=_SCALES[rng.integers(len(_SCALES))],
            steps_per_chord=int(rng.choice([8, 16, 16, 32])),
            degrees=tuple(rng.choice([0, 0, 1, 2, 3, 3, 4, 4, 5, 5, 6], 8)),
        )

    @property
    def step_seconds(self) -> float:
        return 15 / self.bpm

    def pitch(self, step: int, degree: int, lowest: int) -> int:
        """The note `degree` scale steps above the chord's root, which lies just over `lowest`."""
        root = self.degrees[step // self.steps_per_chord % len(self.degrees)]
        octave, index = divmod(root + degree, 7)
        root_pitch = lowest + (self.tonic + self.scale[root] - lowest) % 12
        return int(root_pitch + 12 * octave + self.scale[index] - self.scale[root])

    def note(self, step: int, steps: float, pitch: int, rng: Generator, late: float = 0) -> Note:
        start = max(0.0, step * self.step_seconds + late + rng.normal(0, 0.005))
        return Note(start, steps * self.step_seconds, pitch, int(rng.integers(70, 118)))


def _rhythm(chart: Chart, rng: Generator, grid: int, density: float) -> Iterator[tuple[int, int]]:
    """A random one-bar rhythm, repeated, as (step, steps until the next)."""
    bar = [step for step in range(0, _STEPS_PER_BAR, grid) if step == 0 or rng.random() < density]
    last = int(SECONDS / chart.step_seconds)
    steps = [first + step for first in range(0, last, _STEPS_PER_BAR) for step in bar]
    for step, following in zip(steps, [*steps[1:], steps[-1] + grid], strict=True):
        if step < last:
            yield step, following - step


def bass_line(chart: Chart, rng: Generator) -> list[Note]:
    lowest, legato, wander = int(rng.integers(26, 37)), rng.uniform(0.6, 1), rng.uniform(0, 0.6)
    notes = []
    for step, steps in _rhythm(chart, rng, rng.choice([1, 2, 2, 2, 4, 8]), rng.uniform(0.3, 1.2)):
        degree = rng.choice([4, 7, 2, -1, 1, -3]) if step % 8 and rng.random() < wander else 0
        notes.append(chart.note(step, steps * legato, chart.pitch(step, degree, lowest), rng))
    return notes


def chords(chart: Chart, rng: Generator, *, sustained: bool = False) -> list[Note]:
    voicings = ((0, 2, 4), (0, 4, 7, 9), (0, 4, 7, 9, 11, 14), (2, 4, 6, 8), (0, 7, 9, 11, 13))
    voicing = voicings[rng.integers(len(voicings))]
    lowest, strum = int(rng.integers(38, 62)), rng.choice([0, 0.004, 0.012])
    grid = rng.choice([8, 16]) if sustained else rng.choice([1, 2, 2, 4])
    legato = 1.0 if sustained else min(1.0, rng.uniform(0.4, 1.6))
    return [
        chart.note(step, steps * legato, chart.pitch(step, degree, lowest), rng, order * strum)
        for step, steps in _rhythm(chart, rng, grid, rng.uniform(0.3, 1))
        for order, degree in enumerate(voicing[:: -1 if step % 4 else 1])
    ]


def left_hand(chart: Chart, rng: Generator) -> list[Note]:
    """Roots with their fifth or octave, where a keyboard or a low string doubles the bass."""
    lowest, upper = int(rng.integers(29, 43)), rng.choice([4, 7])
    return [
        chart.note(step, steps, chart.pitch(step, degree, lowest), rng)
        for step, steps in _rhythm(chart, rng, rng.choice([2, 4, 8, 16]), rng.uniform(0.3, 1))
        for degree in (0, upper)
    ]


def power_chords(chart: Chart, rng: Generator) -> list[Note]:
    lowest, muted = int(rng.integers(36, 45)), rng.uniform(-0.3, 0.8)
    notes = []
    for step, steps in _rhythm(chart, rng, rng.choice([1, 2, 2, 4]), rng.uniform(0.4, 1.3)):
        root = chart.pitch(step, rng.choice([0, 0, 0, 0, 1, 2]), lowest)
        held = steps * (0.5 if rng.random() < muted else 1)
        notes += [chart.note(step, held, root + interval, rng) for interval in (0, 7, 12)]
    return notes


def arpeggio(chart: Chart, rng: Generator) -> list[Note]:
    figure = rng.choice([0, 2, 4, 7, 9, 11, 14], rng.choice([3, 4, 6, 8]))
    lowest, ring = int(rng.integers(40, 68)), rng.uniform(0.6, 3)
    rhythm = _rhythm(chart, rng, rng.choice([1, 2, 2]), rng.uniform(0.7, 1.3))
    return [
        chart.note(step, steps * ring, chart.pitch(step, figure[index % len(figure)], lowest), rng)
        for index, (step, steps) in enumerate(rhythm)
    ]


def melody(chart: Chart, rng: Generator) -> list[Note]:
    lowest, degree = int(rng.integers(50, 72)), 0
    notes = []
    for step, steps in _rhythm(chart, rng, rng.choice([1, 2, 2, 4]), rng.uniform(0.25, 0.8)):
        degree = int(np.clip(degree + rng.choice([-2, -1, -1, 0, 1, 1, 2, 3]), -2, 8))
        if rng.random() < 0.9:
            notes.append(chart.note(step, steps * 0.97, chart.pitch(0, degree, lowest), rng))
    return notes


def programmed_drums(chart: Chart, rng: Generator) -> list[Note]:
    kicks = _rhythm(chart, rng, *((4, 1), (2, 0.3), (1, 0.2), (1, 0.8))[rng.integers(4)])
    cymbals = _rhythm(chart, rng, rng.choice([1, 2, 2, 4]), rng.uniform(0.7, 1.3))
    fills = _rhythm(chart, rng, 1, rng.uniform(0, 0.3))
    snare, cymbal = rng.choice([38, 38, 40, 39, 37]), rng.choice([42, 42, 46, 51, 49, 54, 70])
    hits = [(step, 36) for step, _ in kicks] + [(step, cymbal) for step, _ in cymbals]
    hits += [(step, snare) for step in range(4, int(SECONDS / chart.step_seconds), 8)]
    hits += [(step, rng.choice([41, 43, 45, 47, 38, 57, 63])) for step, _ in fills if step % 16]
    return [chart.note(step, 1, int(drum), rng) for step, drum in hits]


def played_drums(chart: Chart, performance: Path, rng: Generator) -> list[Note]:
    """An excerpt of a drummer's MIDI file, moved to the chart's tempo."""
    midi = mido.MidiFile(performance)
    hits, ticks = [], 0
    for message in mido.merge_tracks(midi.tracks):
        ticks += message.time
        if message.type == "note_on" and message.velocity:
            hits.append((4 * ticks / midi.ticks_per_beat, message.note, message.velocity))
    spare_bars = (4 * ticks / midi.ticks_per_beat - SECONDS / chart.step_seconds) // _STEPS_PER_BAR
    first = _STEPS_PER_BAR * rng.integers(max(1, int(spare_bars)))
    return [
        Note((step - first) * chart.step_seconds, 0.1, _TO_GENERAL_MIDI.get(drum, drum), velocity)
        for step, drum, velocity in hits
        if 0 <= (step - first) * chart.step_seconds < SECONDS
    ]
