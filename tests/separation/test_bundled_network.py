import json

import numpy as np
import torch
from hypothesis import given
from hypothesis import strategies as st

from stemstudio import assets
from stemstudio.audio.recording import open_recording
from stemstudio.separation.mask_grid import ROWS
from stemstudio.separation.methods.trained import BUNDLED_WEIGHTS
from stemstudio.separation.networks import spectrum
from stemstudio.separation.networks.weights import load_network
from stemstudio.separation.pipeline import separate_recording
from tests.support.sounds import music, noise


@given(st.integers(1, 80_000))
def test_the_transform_inverts_at_any_length(length):
    audio = torch.from_numpy(noise(length))
    bins = spectrum.stft(audio)
    halves = torch.full((*bins.shape[:-1], ROWS), 0.5)
    assert torch.allclose(spectrum.masked_sound(bins, halves, length), audio / 2, atol=1e-5)


def test_the_features_are_the_same_from_mid_and_side():
    audio = torch.from_numpy(music(1))[None]
    assert torch.allclose(
        spectrum.rotate_mid_side(spectrum.rotate_mid_side(audio)), audio, atol=1e-6
    )
    plain = spectrum.features(spectrum.stft(audio), mid_side=False)
    turned = spectrum.features(spectrum.stft(spectrum.rotate_mid_side(audio)), mid_side=True)
    assert (plain - turned).abs().mean() < 1e-4


def test_the_two_branches_together_make_the_mask():
    network, bins = load_network(BUNDLED_WEIGHTS), spectrum.stft(torch.from_numpy(music(1))[None])
    network.activity = network.low_band = None  # the heads act on each branch, so would count twice
    with torch.inference_mode():
        both, harmonic, percussive = (
            network.masks(bins, branch)[0] for branch in ("both", "harmonic", "percussive")
        )
    product = harmonic * percussive
    assert torch.allclose(both, product / product.sum(1, keepdim=True), atol=1e-4)
    assert (harmonic - percussive).abs().mean() > 0.01


def test_a_held_note_stays_in_the_vocal_stem():
    song = open_recording(assets.DEMO_SONG)
    held = 23 * song.rate, 25 * song.rate
    vocals = separate_recording(song, "dual-branch").read(*held)[0]
    # A network that takes this synthesised voice for an instrument leaves it below -20 dB.
    assert 20 * np.log10(vocals.std() / song.read(*held).std()) > -8


def test_quality_on_real_music(cli, data):
    four_stems = json.loads(cli("evaluate", data / "test/four-stems", "--json")[1])
    vocals = json.loads(cli("evaluate", data / "test/vocals", "--json")[1])
    assert four_stems["mean"] >= 5.31
    assert min(four_stems["sdr"].values()) >= 3.0
    assert vocals["sdr"]["vocals"] >= 9.09
