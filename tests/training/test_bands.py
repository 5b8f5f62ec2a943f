import shutil

import numpy as np
import pytest
from scipy.signal import hilbert

from stemstudio.errors import StemStudioError
from stemstudio.evaluation.datasets import find_multitracks
from stemstudio.training.bands import composer, drums
from stemstudio.training.bands.composer import Note
from stemstudio.training.bands.expression import express
from stemstudio.training.bands.studio import render_bands
from tests.support.sounds import read, tone, write

KICK, HAT = 36, 42


@pytest.fixture
def samples(tmp_path, monkeypatch):
    """The folder of recorded hits, which starts empty."""
    monkeypatch.setattr(drums, "_SAMPLE_FOLDERS", [tmp_path])
    drums._recordings.cache_clear()
    yield tmp_path
    drums._recordings.cache_clear()


def hit(pitch, seed):
    return drums.play_drums([Note(1, 0.1, pitch, 100)], np.random.default_rng(seed))


def strongest_hz(track):
    return np.abs(np.fft.rfft(track[0])).argmax() / composer.SECONDS


def test_without_samples_each_kit_is_synthesised_anew(samples):
    kicks, hats = ([hit(pitch, seed) for seed in range(8)] for pitch in (KICK, HAT))
    for track in kicks + hats:
        assert not track[:, :44100].any() and track[:, 44100:44541].any()
    low, high = ({strongest_hz(track) for track in tracks} for tracks in (kicks, hats))
    assert len(low) > 6 and max(low) < 250 and min(high) > 1500


def test_recorded_hits_join_the_kits_retuned(samples):
    write(samples / "bd_odd.wav", tone(1000, 1, rate=48000), rate=48000)
    recorded = [hertz for seed in range(12) if (hertz := strongest_hz(hit(KICK, seed))) > 250]
    assert 2 < len(set(recorded)) < 11
    assert min(recorded) > 790 and max(recorded) < 1265  # four semitones either way


@pytest.mark.parametrize("seed", range(5))
def test_a_left_hand_plays_in_the_key_and_in_the_range_of_the_bass(seed):
    rng = np.random.default_rng(seed)
    chart = composer.Chart.random(rng)
    pitches = [note.pitch for note in composer.left_hand(chart, rng)]
    assert {(pitch - chart.tonic) % 12 for pitch in pitches} <= set(chart.scale)
    assert 29 <= min(pitches) < 54


@pytest.mark.skipif(not shutil.which("fluidsynth"), reason="needs FluidSynth")
def test_rendered_bands_are_a_dataset(tmp_path):
    try:
        (folder,) = render_bands(2, tmp_path, [], seed=0)
    except StemStudioError as missing:
        pytest.skip(str(missing))
    bands = [song for song in find_multitracks(folder) if song.collection == "rendered"]
    assert [sorted(band.tracks) for band in bands] == [["bass", "drums", "other"]] * 2
    soloists = [song for song in find_multitracks(folder) if song.collection == "soloist"]
    assert [list(soloist.tracks) for soloist in soloists] == [["other"]]
    tracks = [track for song in bands + soloists for track in song.tracks.values()]
    assert all(read(track.path).std() > 0.01 for track in tracks)


@pytest.mark.parametrize("seed", range(5))
def test_a_soloist_wavers_and_swells_but_stays_on_the_note(seed):
    notes = [Note(start, 1, 69, 100) for start in range(3)]
    played = express(tone(440, 3), notes, np.random.default_rng(seed))
    analytic = hilbert(played[0])[4410:-4410]
    hertz = np.diff(np.unwrap(np.angle(analytic))[::441]) * 100 / (2 * np.pi)
    cents = 1200 * np.log2(hertz / 440)
    assert abs(np.median(cents)) < 20
    assert 2 < cents.std() < 40
    assert np.abs(analytic).max() > 1.3 * np.abs(analytic).min()
