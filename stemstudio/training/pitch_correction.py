"""Pitch correction. Most records have it and no training singer does."""

import numpy as np
from scipy import fft, ndimage

from stemstudio.audio import Samples

_DECIMATION, _WINDOW, _HOP = 4, 384, 64
_SHORTEST_LAG, _LONGEST_LAG = 10, 130  # 1100 to 85 Hz at 44.1 kHz
_NOTE_FRAMES, _GLIDE_FRAMES = 55, 9
_WIDEST_CORRECTION = 1.3  # semitones; beyond it lie slides and tracking errors


# librosa.yin does not tell which frames are voiced.
def _pitch(audio: Samples) -> tuple[np.ndarray, np.ndarray]:
    """Autocorrelation pitch, in semitones from one cycle a sample, and which frames are voiced."""
    mono = audio.mean(axis=0)[: audio.shape[1] // _DECIMATION * _DECIMATION]
    slow = np.pad(mono.reshape(-1, _DECIMATION).mean(axis=1), _WINDOW // 2)
    window = np.hanning(_WINDOW).astype(np.float32)
    frames = np.lib.stride_tricks.sliding_window_view(slow, _WINDOW)[::_HOP] * window
    # Four times oversampled, because a whole lag is too coarse for a high voice.
    likeness = fft.irfft(np.abs(fft.rfft(frames, 2 * _WINDOW)) ** 2, 8 * _WINDOW)
    lag = likeness[:, 4 * _SHORTEST_LAG : 4 * _LONGEST_LAG].argmax(axis=1) + 4 * _SHORTEST_LAG
    before, peak, after = (likeness[np.arange(len(lag)), lag + step] for step in (-1, 0, 1))
    offset = (0.5 * (before - after) / (before - 2 * peak + after - 1e-12)).clip(-1, 1)
    return -12 * np.log2(lag + offset), peak > 0.55 * likeness[:, 0]


def melody(audio: Samples) -> np.ndarray | None:
    """Each sample's note without its vibrato, in cycles a sample, or None if nothing is voiced."""
    pitch, pitched = _pitch(audio)
    if not pitched.any():
        return None
    notes = ndimage.median_filter(pitch[pitched], _NOTE_FRAMES // 2, mode="nearest")
    notes = ndimage.uniform_filter1d(notes, _GLIDE_FRAMES)
    times = np.flatnonzero(pitched) * _HOP * _DECIMATION
    return np.asarray(np.interp(np.arange(audio.shape[1]), times, np.exp2(notes / 12)))


def correct_pitch(audio: Samples, strength: float) -> Samples:
    """Flatten vibrato and drift by playing each moment a little faster or slower."""
    pitch, pitched = _pitch(audio)
    error = ndimage.median_filter(pitch, _NOTE_FRAMES, mode="nearest") - pitch
    error *= pitched & (np.abs(error) < _WIDEST_CORRECTION)
    samples = np.arange(audio.shape[1])
    semitones = strength * np.interp(samples, np.arange(len(error)) * _HOP * _DECIMATION, error)
    positions = np.interp(samples, np.cumsum(np.exp2(-semitones / 12)), samples)
    return np.array([np.interp(positions, samples, channel) for channel in audio], np.float32)
