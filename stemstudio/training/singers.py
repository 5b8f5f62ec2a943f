"""Vocal augmentation: time stretch, formant shift, doubles and harmonies from few singers."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage

from stemstudio.audio import Samples
from stemstudio.audio.dsp.stft import Stft
from stemstudio.audio.recording import RawSound
from stemstudio.training import effects
from stemstudio.training.effects import RATE, decibels
from stemstudio.training.excerpts import excerpt
from stemstudio.training.pitch_correction import correct_pitch, melody
from stemstudio.training.styles import Style, happens

_GRAIN, _SEARCH, _COARSE = 2048, 480, 4
_STFT = Stft(1024, 256)
_ENVELOPE_DETAIL = 40  # cepstral coefficients; more would follow a high voice's partials
_INTERVALS = [-5, -4, -3, 3, 4, 5]


# librosa's phase vocoder takes 13 times as long.
def time_stretch(mono: Samples, speed: float, length: int) -> Samples:
    """Time-stretch by WSOLA (Verhelst and Roelands, 1993), which keeps the pitch."""
    hop = _GRAIN // 2
    mono = np.pad(mono, (hop + _SEARCH, max(0, int(length * speed) - len(mono)) + 3 * _GRAIN))
    coarse, window = mono[::_COARSE].copy(), np.hanning(_GRAIN + 1)[:-1].astype(np.float32)
    result, source = np.zeros(length + 2 * _GRAIN, np.float32), _SEARCH // _COARSE
    for target in range(0, length + hop, hop):
        result[target : target + _GRAIN] += window * mono[source * _COARSE :][:_GRAIN]
        sequel = coarse[source + hop // _COARSE :][: hop // _COARSE]
        first = int((target + hop) * speed) // _COARSE
        candidates = coarse[first : first + (2 * _SEARCH + hop) // _COARSE]
        source = first + int(np.correlate(candidates, sequel).argmax())
    return result[hop : hop + length]


def _spectrum(mono: Samples) -> np.ndarray:
    start, stop = _STFT.span(_STFT.frames_touching(0, len(mono)))
    return _STFT.of(np.pad(mono, (-start, stop - len(mono))))


def _spectrum_and_envelope(mono: Samples) -> tuple[np.ndarray, np.ndarray]:
    """The STFT, and the logarithm of its cepstral envelope."""
    spectrum = _spectrum(mono)
    level = np.abs(spectrum)
    cepstrum = fft.dct(np.log(level + 0.002 * level.max(axis=1, keepdims=True) + 1e-9))
    return spectrum, fft.idct(cepstrum[:, :_ENVELOPE_DETAIL], n=level.shape[1])


def shift_formants(mono: Samples, semitones: float) -> Samples:
    """Shift the cepstral envelope, and leave the partials where they are."""
    spectrum, envelope = _spectrum_and_envelope(mono)
    bins = np.arange(spectrum.shape[1])
    source = np.minimum(np.round(bins / 2 ** (semitones / 12)).astype(int), bins[-1])
    gain = np.exp((envelope[:, source] - envelope).clip(-2, 2))
    return _STFT.inverse(spectrum * gain, 0, len(mono))


def _roughen(mono: Samples, rng: Generator) -> Samples:
    """Add a rasp or growl: fast, uneven amplitude modulation fills in between the partials."""
    beats = rng.normal(1, rng.uniform(0.2, 0.7), int(len(mono) / RATE * rng.uniform(80, 400)))
    gain = np.interp(np.linspace(0, len(beats) - 1, len(mono)), np.arange(len(beats)), beats)
    return mono * gain.astype(np.float32)


def scream(mono: Samples, rng: Generator) -> Samples:
    """A scream or growl: noise through the voice's formants takes the place of its partials."""
    envelope = np.exp(_spectrum_and_envelope(mono)[1])
    hertz = np.linspace(0, RATE / 2, envelope.shape[1])
    low_hz, high_hz = np.exp(rng.uniform(np.log([100, 2000]), np.log([1200, 6000])))
    band = np.minimum(hertz / low_hz, 1) / (1 + (hertz / high_hz) ** 2)
    phases = np.exp(2j * np.pi * rng.random(envelope.shape))
    noise = _STFT.inverse((envelope * band * phases).astype(np.complex64), 0, len(mono))
    voice = noise * (effects.rms(mono) / effects.rms(noise)) + mono * rng.uniform(0, 0.7)
    voice = effects.saturate(_roughen(voice, rng), rng.uniform(0.1, 0.8))
    return voice * (effects.rms(mono) / effects.rms(voice))


def vocode(mono: Samples, rng: Generator) -> Samples:
    """A vocoder's or a singing synthesiser's voice: even pulses through the singer's formants."""
    pitch = melody(mono[np.newaxis])
    if pitch is None:
        return mono
    vibrato = np.sin(2 * np.pi * rng.uniform(4.5, 7) / RATE * np.arange(len(mono)))
    pitch *= np.exp2(max(0, rng.uniform(-0.2, 0.7)) * vibrato / 12)
    angle = np.pi * (np.cumsum(pitch) % 1) + 1e-9
    partials = np.floor(rng.uniform(6000, 16000) / RATE / pitch)
    pulses = (np.sin((2 * partials + 1) * angle) / np.sin(angle) - 1).astype(np.float32)
    # Each band spans two partials, so that it follows the formants alone.
    band = int(rng.integers(4, 20)), int(2 * np.median(pitch) * _STFT.size) | 1
    carrier = _spectrum(pulses + rng.uniform(0.01, 0.2) * rng.standard_normal(len(mono), "f"))
    wanted, given = (
        ndimage.uniform_filter(np.abs(spectrum) ** 2, band).clip(1e-12)
        for spectrum in (_spectrum(mono), carrier)
    )
    return _STFT.inverse(carrier * np.sqrt(wanted / given), 0, len(mono))


def _phrasing(length: int, rng: Generator) -> Samples:
    """A gain envelope that cuts one long line into words, with accents and rests."""
    times, gains, now = [], [], -rng.uniform(0, 1)
    while now < length / RATE:
        attack, hold, release = rng.uniform(0.015, 0.06), rng.gamma(2, 0.25), rng.uniform(0.04, 0.2)
        rest = rng.uniform(0.2, 1.2) if rng.random() < 0.2 else rng.uniform(0.01, 0.08)
        floor = 0 if rest > 0.2 else rng.uniform(0, 0.7)
        accent = decibels(rng.normal(0, 2))
        times += list(now + np.cumsum([attack, hold, release, rest]))
        gains += [accent, accent * rng.uniform(0.6, 1.1), floor, floor]
        now = times[-1]
    return np.interp(np.arange(length) / RATE, times, gains).astype(np.float32)


def _new_singer(
    sound: RawSound, start: float, length: int, rng: Generator, *, slowed: float = 1
) -> Callable[[float], Samples]:
    """A new singer as a function of transposition, with one formant shift and one speed."""
    pace, formants = np.exp(rng.uniform(-0.1, 0.45)) / slowed, rng.uniform(-3, 2)
    is_rough = rng.random() < 0.1

    def sing_at(semitones: float) -> Samples:
        speed = pace / 2 ** (semitones / 12)
        mono = excerpt(sound, start, semitones, int(length * speed)).mean(axis=0)
        mono = shift_formants(time_stretch(mono, speed, length), formants - semitones)
        return np.stack([_roughen(mono, rng) if is_rough else mono] * 2)

    return sing_at


def sing(
    sound: RawSound, start: float, pitch: float, length: int, style: Style, rng: Generator
) -> Samples:
    """An augmented vocal clip, at times with doubles or with harmonies from the same phrase."""
    is_tuned = happens(style.tuned_chance, rng)
    sing_at: Callable[[float], Samples] = partial(excerpt, sound, start, length=length)
    lowest, is_held = -6, happens(style.held_chance, rng)
    if is_held or happens(style.recast_chance, rng):
        slowed = rng.uniform(4, 16) if is_held else 1
        sing_at, lowest = _new_singer(sound, start, length, rng, slowed=slowed), -12
        if pitch > -1 and rng.random() < 0.35:  # most of the recorded voices are high
            pitch -= 12 if pitch > 2 else 7  # an octave or a fifth, to stay in key

    def take(semitones: float) -> Samples:
        audio = sing_at(semitones)
        return correct_pitch(audio, rng.uniform(0.7, 1)) if is_tuned else audio

    lead = take(pitch)
    if happens(style.scream_chance, rng):
        lead = np.stack([scream(lead.mean(axis=0), rng)] * 2)
    elif happens(style.vocoder_chance, rng):
        lead = np.stack([vocode(lead.mean(axis=0), rng)] * 2)
    if rng.random() < style.harmony_chance:
        for interval in rng.choice(_INTERVALS, rng.integers(1, 3), replace=False):
            harmony = take(np.clip(pitch + interval, lowest, 7))
            harmony = effects.place(harmony, pan=rng.uniform(-1, 1), width=1)
            lead = lead + harmony * decibels(rng.uniform(-9, 1))
    if not is_held and happens(style.phrased_chance, rng):
        lead = lead * _phrasing(length, rng)
    if rng.random() < style.double_chance:
        lead = lead + effects.chorus(lead, rng) * decibels(rng.uniform(-12, 0))
    return lead
