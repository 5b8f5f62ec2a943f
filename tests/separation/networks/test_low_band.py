import numpy as np
import pytest
import torch

from stemstudio.errors import UsageError
from stemstudio.separation.mask_grid import FFT_SIZE, HOP, LOW_ROWS
from stemstudio.separation.networks import spectrum
from stemstudio.separation.networks.dual_branch import DualBranch
from stemstudio.separation.networks.growth import grow
from stemstudio.separation.networks.losses import filtered_error
from tests.support.sounds import music, noise, sdr, tone


def tiny(low_band):
    torch.manual_seed(0)
    return DualBranch((8, 8), 1, 8, mid_side=True, low_band=low_band).eval()


def opinionated(low_band):
    """A network whose head already does something."""
    network = tiny(low_band)
    for weight in network.low_band.parameters():
        torch.nn.init.normal_(weight, std=0.2)
    return network


def separate(network, audio):
    with torch.inference_mode():
        return network.separate(torch.from_numpy(audio)[None])[0].numpy()


@pytest.mark.parametrize("old", [lambda: tiny(0), lambda: opinionated(4)], ids=["new", "wider"])
def test_growing_a_head_changes_nothing(old):
    network, song = old(), music(1)
    assert sdr(separate(network, song), separate(grow(network, tiny(8)), song)) > 90


def test_weights_cannot_lose_their_head():
    with pytest.raises(UsageError, match="can only grow"):
        grow(tiny(4), tiny(0))


def test_the_head_moves_only_low_sound_between_the_stems():
    network, bins = opinionated(4), spectrum.stft(torch.from_numpy(music(1))[None])
    with torch.inference_mode():
        masks, _, added = network.masks(bins)
        network.low_band = None
        rough = network.masks(bins).masks
    assert torch.equal(masks[..., LOW_ROWS:], rough[..., LOW_ROWS:])
    assert (masks - rough)[..., :LOW_ROWS].abs().mean() > 0.01
    assert torch.allclose(masks.sum(1), torch.ones(()), atol=1e-5)
    assert added.sum(1).abs().max() < 1e-5 * added.abs().max()


def test_silence_stays_silent_and_gain_does_not_matter():
    network, song = opinionated(4), music(1)
    assert not separate(network, 0 * song).any()
    assert sdr(separate(network, song), 100 * separate(network, song / 100)) > 40


def test_the_loss_counts_the_error_that_is_heard():
    rest = np.zeros((2, FFT_SIZE), np.float32)
    notes = [
        tone(hertz, 2) * np.hanning(2 * 44100).astype(np.float32) for hertz in (55, 62, 110, 260)
    ]
    stems = torch.from_numpy(np.stack([np.hstack([rest, note, rest]) for note in notes]))[None]
    bins, network = spectrum.stft(spectrum.rotate_mid_side(stems)), opinionated(4)
    with torch.inference_mode():
        masks, _, added = network.masks(bins.sum(1))
        error = filtered_error(masks, added, bins[..., : 2 * LOW_ROWS], torch.tensor([True]))
        heard = (network.separate(stems.sum(1)) - stems).square().sum((2, 3))
    per_sample = bins.abs().square().sum() / stems.square().sum()
    assert torch.allclose(error.sum((2, 3, 4)) / per_sample, heard, rtol=0.01)


def test_every_weight_of_a_new_head_learns():
    network = tiny(8).train()
    stems = torch.from_numpy(np.stack([noise(20 * HOP, seed=seed) for seed in range(4)]))[None]
    before = {name: weight.clone() for name, weight in network.low_band.named_parameters()}
    optimisers = network.optimisers()
    for _ in range(3):  # each step opens the way to the layers before
        network.zero_grad()
        network(stems, torch.tensor([True])).backward()
        for optimiser in optimisers:
            optimiser.step()
    for name, weight in network.low_band.named_parameters():
        assert weight.grad.any() and not torch.equal(weight, before[name]), name
