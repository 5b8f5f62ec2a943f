"""Mixing augmentation: a random chain of studio effects for one track."""

import numpy as np
from numpy.random import Generator

from stemstudio.audio import Samples
from stemstudio.training import effects
from stemstudio.training.effects import RATE, decibels, rms
from stemstudio.training.styles import PLAIN, Style, happens

SILENCE = 1e-3
# The range of the shelf's frequency, and its deepest cut in dB.
_WARMTH = {"drums": (150, 2500, 10), "bass": (180, 900, 20), "other": (110, 900, 14)}
_BODY_HZ = {"drums": (45, 100), "other": (90, 220)}
_AMBIENCE_DB = {"vocals": (-20, -2), "drums": (-20, -6), "bass": (-26, -8), "other": (-14, 0)}
_REVERB = {"vocals": 0.7, "drums": 0.35, "bass": 0.04, "other": 0.5}


def _distort(stem: str, audio: Samples, rng: Generator) -> Samples:
    chance = rng.random()
    if stem == "other" and chance < 0.08:
        return effects.amplifier(audio, rng, drive=np.exp(rng.uniform(0, 3)))
    if stem == "bass" and chance < 0.3:
        return effects.saturate(audio, np.exp(rng.uniform(-0.7, 1.6)))
    if chance > 0.85:
        return effects.saturate(audio, rng.uniform(0.2, 0.6 if stem == "drums" else 1.5))
    return audio


def _equaliser(stem: str, length: int, style: Style, rng: Generator) -> Samples:
    low_hz = {"vocals": (60, 220), "drums": (10, 55), "bass": (10, 55), "other": (25, 180)}[stem]
    if stem == "other" and happens(style.warm_chance, rng):
        low_hz = (20, 70)
    curve = effects.tone_curve(length, rng, depth_db=3.5, low_hz=rng.uniform(*low_hz))
    # Produced vocals are brighter than raw ones; the paper lifts the treble of the bass.
    shelf_db = {"vocals": (0.6, 2, 12), "bass": (0.2, 10, 20)}.get(stem)
    if shelf_db and rng.random() < shelf_db[0]:
        hertz = np.linspace(0, RATE / 2, len(curve), dtype=np.float32)
        above = hertz**2 / (hertz**2 + rng.uniform(2000, 5000) ** 2)
        curve *= 1 + above * (decibels(rng.uniform(*shelf_db[1:])) - 1)
    return curve


def _warmth(stem: str, length: int, rng: Generator) -> Samples:
    low_hz, high_hz, cut_db = _WARMTH[stem]
    hertz = np.exp(rng.uniform(np.log(low_hz), np.log(high_hz)))
    return effects.shelf(length, hertz=hertz, above_db=-rng.uniform(3, cut_db))


def produce(stem: str, audio: Samples, style: Style, rng: Generator) -> Samples:
    """Compress, distort, place, equalise and reverberate. The result is at unit level."""
    length = audio.shape[-1]
    if rms(audio) < SILENCE / 4:
        return np.zeros_like(audio)
    if rng.random() < (0.6 if stem == "vocals" else 0.3):
        ratio, blocks = rng.uniform(2, 8), int(rng.integers(3, 20))
        audio = audio * effects.compressor_gain(audio, ratio=ratio, smooth_blocks=blocks)
    audio = _distort(stem, audio, rng)
    if stem == "other" and rng.random() < style.wide_backing_chance:
        audio = np.stack([audio[0], effects.chorus(audio[1:], rng)[0]])  # double-tracked
    spread = {"vocals": 0.35, "drums": 0.2, "bass": 0.15, "other": 0.55}[stem]
    centred = rng.random() < {"vocals": style.centred_chance, "other": 0.4}.get(stem, 0.75)
    pan = 0 if centred else float(np.clip(rng.normal(0, spread), -1, 1))
    width = 0 if rng.random() < (0.6 if stem == "bass" else 0.15) else rng.uniform(0.4, 1.3)
    audio = effects.place(audio[:: rng.choice([1, -1])], pan=pan, width=width)
    response = _equaliser(stem, length, style, rng)
    if stem in _WARMTH and happens(style.warm_chance, rng):
        response = response * _warmth(stem, length, rng)
    if stem in _BODY_HZ and happens(style.body_chance, rng):
        hertz, lift_db = rng.uniform(*_BODY_HZ[stem]), rng.uniform(5, 18)
        response = response * effects.shelf(length, hertz=hertz, below_db=lift_db)
    if happens(style.ambience_chance, rng):
        wet_db = rng.uniform(*_AMBIENCE_DB[stem])
        response = response * effects.ambience_response(length, rng, wet_db=wet_db)
    if rng.random() < _REVERB[stem]:
        wet_db = rng.uniform(*(style if stem == "vocals" else PLAIN).reverb_db)
        response = response * effects.room_response(length, rng, wet_db=wet_db)
    audio = effects.filtered(audio, response)
    return audio / rms(audio)
