"""A formant synthesiser that sings vowels, so that a clean tone need not be an instrument."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from stemstudio.audio import Samples
from stemstudio.training.bands.composer import SECONDS, Note
from stemstudio.training.effects import RATE

# A man's first three formants in heed, head, had, hod, hawed and who'd (Peterson and Barney, 1952).
_FORMANTS_HZ = (
    (270, 2290, 3010),
    (530, 1840, 2480),
    (660, 1720, 2410),
    (730, 1090, 2440),
    (570, 840, 2410),
    (300, 870, 2240),
)
_HIGHEST_HZ = 9000


def sing_vowels(notes: Sequence[Note], rng: Generator) -> Samples:
    """One voice that glides from note to note, and opens its mouth to a vowel on each."""
    time = np.arange(int(SECONDS * RATE), dtype=np.float32) / RATE
    curves = np.zeros((5, len(time)), np.float32)  # loudness, pitch and three formants
    throat = rng.uniform(1, 1.3)
    octave = 12 * round((rng.uniform(55, 68) - np.mean([note.pitch for note in notes])) / 12)
    for index, note in enumerate(notes):
        start = int(note.start * RATE) if index else 0
        age = time[start:] - note.start
        opening = 1 - np.exp(-age.clip(0) / rng.uniform(0.02, 0.09))
        curves[0, start:] = opening * (age < note.length)
        curves[1, start:] = note.pitch + octave
        curves[2:, start:] = np.outer(throat * rng.choice(_FORMANTS_HZ), 0.75 + 0.25 * opening)
    glide = int(rng.uniform(0.02, 0.07) * RATE)
    loudness, pitch, *formants = ndimage.uniform_filter1d(curves, glide)
    hertz = 440 * 2 ** ((pitch - 69) / 12)
    phase = 2 * np.pi * np.cumsum(hertz, dtype=np.float64) / RATE
    slope, width_hz = rng.uniform(0.7, 1.4), rng.uniform(40, 90)
    tone = rng.normal(0, rng.uniform(0, 0.004), len(time))  # breath
    for partial in range(1, int(_HIGHEST_HZ / np.median(hertz))):
        gain = sum(1 / np.hypot(1, (partial * hertz - f) / (width_hz + f / 30)) for f in formants)
        tone += np.sin(partial * phase) * gain / partial**slope
    return (tone * loudness)[None].astype(np.float32)
