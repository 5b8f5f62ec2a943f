from dataclasses import replace

import numpy as np
import pytest

from stemstudio.audio.recording import open_recording
from stemstudio.training.production import produce
from stemstudio.training.singers import sing
from stemstudio.training.styles import PLAIN
from tests.support.sounds import noise, tone, write

LENGTH = 32768


def produced(stem, audio, **chances):
    style = replace(PLAIN, **chances)
    return np.stack([produce(stem, audio, style, np.random.default_rng(n)) for n in range(20)])


def low_share(tracks, hertz):
    power = np.abs(np.fft.rfft(tracks)) ** 2
    return np.median(power[..., : hertz * LENGTH // 44100].sum(-1) / power.sum(-1))


@pytest.mark.parametrize("stem", ["drums", "bass", "other"])
def test_a_warm_track_has_more_of_its_power_low_down(stem):
    plain, warm = (produced(stem, noise(LENGTH), warm_chance=chance) for chance in (0, 1))
    assert low_share(warm, 300) > 2 * low_share(plain, 300)


@pytest.mark.parametrize("stem", ["drums", "other"])
def test_body_lifts_a_track_into_the_range_of_the_bass(stem):
    plain, lifted = (produced(stem, noise(LENGTH), body_chance=chance) for chance in (0, 1))
    assert low_share(lifted, 100) > 2 * low_share(plain, 100)


def test_ambience_takes_a_mono_track_out_of_the_middle():
    def in_the_middle(chance):
        tracks = produced("bass", noise(LENGTH, 1).repeat(2, 0), ambience_chance=chance)
        return sum(np.corrcoef(track)[0, 1] > 0.9999 for track in tracks)

    assert in_the_middle(0) > 15
    assert in_the_middle(1) == 0


def test_phrasing_breaks_a_held_note_without_clicks(tmp_path):
    held = open_recording(write(tmp_path / "held.wav", tone(441, 9)))
    style = replace(PLAIN, harmony_chance=0, double_chance=0, phrased_chance=1)
    sung = sing(held, 0, 0, 8 * 44100, style, np.random.default_rng(0))[0]
    peaks = np.abs(sung).reshape(-1, 100).max(axis=1)
    assert peaks.min() < 0.2 * peaks.max()
    assert np.abs(np.diff(sung)).max() < 0.07 * peaks.max()  # the tone's own steepest step
