"""A drum machine that builds a new kit for every band, from recorded and synthesised hits."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
import soundfile
import soxr
from numpy.random import Generator

from stemstudio.audio import Samples
from stemstudio.training import effects
from stemstudio.training.bands.composer import Note
from stemstudio.training.bands.instruments import LENGTH, add_sound
from stemstudio.training.effects import RATE, decibels

_HIT_FRAMES = 65536
_SECONDS = np.arange(_HIT_FRAMES) / RATE
_GENERAL_MIDI = {
    "kick": (35, 36),
    "snare": (37, 38, 39, 40),
    "tom": (41, 43, 45, 47, 48, 50),
    "hat": (42, 44, 46),
    "cymbal": (49, 51, 52, 53, 55, 57, 59),
}
_LEVEL_DB = {"kick": 0, "snare": -1, "tom": -3, "hat": -12, "cymbal": -12, "percussion": -8}
# Of Debian's `sonic-pi-samples` and `hydrogen-drumkits`, those under a Creative Commons licence.
_SAMPLE_FOLDERS = Path("/usr/share/sonic-pi/samples"), Path("/usr/share/hydrogen/data/drumkits")
_RECORDINGS = {
    "kick": ("bd_*", "*_kick.*", "drum_bass_*", "BJA*/BD_0[468]*", "circ*/Dununba1 Head*"),
    "snare": ("sn_*", "*_snare*", "perc_snap*", "BJA*/SN*_0[468]*", "Audiophob/*snare*"),
    "tom": ("*_tom*", "BJA*/TM*_0[468]*", "Audiophob/*tom*", "circ*/*Head*", "circ*/*Bass*"),
    "hat": ("drum_cymbal_[cop]*", "BJA*/HH*_0[35]*", "Audiophob/*hat*"),
    "cymbal": ("drum_cymbal_[hs]*", "drum_splash*", "BJA*/[CR]*_0[23]*", "Audiophob/*crash*"),
    "percussion": ("tabla_[tkn]*", "drum_cowbell*", "circ*/Djembe*", "circ*/*Bell*"),
}
# A skin's range of pitches in hertz, and of decay times in seconds.
_SKINS = {
    "kick": ((38, 95), (0.025, 0.3)),
    "snare": ((130, 280), (0.02, 0.12)),
    "tom": ((65, 220), (0.07, 0.4)),
}
_MEMBRANE_MODES = (1.59, 2.14, 2.3, 2.65, 2.92)


def _log_uniform(low: float, high: float, rng: Generator) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


@cache
def _recordings(drum: str) -> list[Path]:
    names = _RECORDINGS[drum]
    return sorted(file for name in names for at in _SAMPLE_FOLDERS for file in at.glob(name))


def _noise(low_hz: float, high_hz: float, decay: float, rng: Generator) -> Samples:
    tone = effects.tone_curve(_HIT_FRAMES, rng, depth_db=4, low_hz=low_hz, high_hz=high_hz)
    noise = effects.filtered(rng.standard_normal(_HIT_FRAMES, np.float32), tone)
    return np.asarray(noise / effects.rms(noise) * np.exp(-_SECONDS / decay), np.float32)


def _synthesised(drum: str, rng: Generator) -> Samples:
    """A skin whose pitch falls as it rings, with a beater's noise, or for a cymbal only noise."""
    if drum not in _SKINS:
        decay = _log_uniform(0.1, 0.6, rng) if drum == "cymbal" else _log_uniform(0.01, 0.12, rng)
        return _noise(rng.uniform(2000, 8000), 18000, decay, rng)
    hertz, decay = (_log_uniform(low, high, rng) for low, high in _SKINS[drum])
    bend, settling = _log_uniform(0.1, 4 if drum == "kick" else 1, rng), rng.uniform(0.006, 0.05)
    phase = 2 * np.pi * hertz * (_SECONDS + bend * settling * (1 - np.exp(-_SECONDS / settling)))
    hit = np.sin(phase) * np.exp(-((_SECONDS / decay) ** rng.uniform(0.8, 2)))
    overtones = rng.choice([0, 0.2, 0.6])
    for mode in _MEMBRANE_MODES:
        ring = np.exp(-_SECONDS / (decay * rng.uniform(0.2, 1)))
        hit += overtones * rng.random() * np.sin(phase * mode * rng.normal(1, 0.04)) * ring
    hit += _noise(40, 400, _log_uniform(0.01, 0.12, rng), rng) * overtones / 2  # shell and room
    if drum == "snare":
        hit += _noise(400, 9000, _log_uniform(0.03, 0.15, rng), rng) * rng.uniform(0.15, 0.6)
    hit += _noise(800, 7000, 0.004, rng) * rng.uniform(0, 0.3)
    return np.tanh(hit * _log_uniform(0.3, 3, rng)).astype(np.float32)


def _recorded(file: Path, rng: Generator) -> Samples:
    """Retuned, and damped as a gate or a blanket would."""
    audio, rate = soundfile.read(file, 2 * _HIT_FRAMES, dtype="float32", always_2d=True)
    hit = soxr.resample(audio[:, 0], rate * 2 ** (rng.uniform(-4, 4) / 12), RATE)[:_HIT_FRAMES]
    damping = np.exp(-_SECONDS / _log_uniform(0.08, 3, rng)).astype(np.float32)
    return np.asarray(np.pad(hit, (0, _HIT_FRAMES - len(hit))) * damping)


def _hit(pitch: int, rng: Generator) -> Samples:
    drum = next((name for name, keys in _GENERAL_MIDI.items() if pitch in keys), "percussion")
    files = _recordings(drum)
    if files and rng.random() < (0.55 if drum in _SKINS else 0.85):
        hit = _recorded(files[rng.integers(len(files))], rng)
    else:
        hit = _synthesised(drum, rng)
    hit = hit * np.linspace(8, 0, _HIT_FRAMES, dtype=np.float32).clip(max=1)  # no click at its end
    hit *= decibels(rng.normal(_LEVEL_DB[drum], 4)) / (np.abs(hit).max() + 1e-9)
    pan = 0 if drum in ("kick", "snare") else rng.uniform(-0.7, 0.7)
    return effects.place(np.stack([hit, hit]), pan=pan, width=0)


def play_drums(notes: Sequence[Note], rng: Generator) -> Samples:
    """Play General MIDI drum notes. Without the sample packages, every drum is synthesised."""
    kit = {pitch: _hit(pitch, rng) for pitch in sorted({note.pitch for note in notes})}
    track, touch = np.zeros((2, LENGTH), np.float32), rng.uniform(0.3, 2)
    for note in notes:
        add_sound(track, kit[note.pitch] * (note.velocity / 127) ** touch, note.start)
    return track
