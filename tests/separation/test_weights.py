from pathlib import Path

import numpy as np
import pytest
import torch

from stemstudio.errors import StemStudioError, UsageError
from stemstudio.separation.methods.trained import BUNDLED_WEIGHTS
from stemstudio.separation.networks import spectrum
from stemstudio.separation.networks.dual_branch import SIZES, DualBranch
from stemstudio.separation.networks.growth import grow
from stemstudio.separation.networks.weights import load_network, read_tensors, write_tensors
from tests.support.sounds import music, noise, sdr

SAVED = Path(__file__).parent / "saved"


def separate(network, audio):
    with torch.inference_mode():
        return network.eval().separate(torch.from_numpy(audio)[None])[0].numpy()


def test_weights_of_the_first_release_give_the_stems_they_gave_then():
    stems = np.load(SAVED / "version-1-stems.npy")
    assert sdr(stems, separate(load_network(SAVED / "version-1.safetensors"), stems.sum(0))) > 70


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 99}, "newer StemStudio"),
        ({"architecture": "os.system"}, "fit no network"),
        ({"config": {"channels": [8, 8]}}, "fit no network"),
    ],
)
def test_foreign_weights_are_refused(tmp_path, change, cause):
    tensors, facts = read_tensors(BUNDLED_WEIGHTS)
    write_tensors(tmp_path / "w", tensors, facts | change)
    with pytest.raises(StemStudioError, match=cause):
        load_network(tmp_path / "w")


def test_a_grown_network_starts_where_the_old_one_stood():
    old, song = load_network(BUNDLED_WEIGHTS).eval(), music(4)
    new = grow(old, DualBranch(**SIZES["large"] | {"mid_side": old.mid_side})).eval()
    bins = spectrum.stft(spectrum.rotate_mid_side(torch.from_numpy(song)[None]))
    with torch.inference_mode():  # voice activity moves a little: its norm has new channels
        assert (old.masks(bins).sings - new.masks(bins).sings).abs().max() < 1
    old.activity = new.activity = None
    assert sdr(separate(old, song), separate(new, song)) > 70


def test_every_new_weight_of_a_grown_network_learns():
    new = grow(load_network(SAVED / "version-1.safetensors"), DualBranch((8, 12), 2, 64))
    stems = torch.from_numpy(np.stack([noise(20_000, seed=seed) for seed in range(4)]))[None]
    descent = torch.optim.Adam(new.parameters())
    for _ in range(4):  # each step opens the way to the layers before
        descent.zero_grad()
        new(stems, torch.tensor([True])).backward()
        descent.step()
    for name, weight in new.named_parameters():
        if weight.ndim == 4:
            assert weight.grad.flatten(1).any(dim=1).all(), name


def test_masks_for_left_and_right_grow_into_one_for_mid_and_side():
    old = load_network(SAVED / "version-1.safetensors")
    new, voice = grow(old, DualBranch((4, 4), 1, mid_side=True)), music(1)[0]
    only_left = separate(new, np.stack([voice, 0 * voice]))
    assert np.abs(only_left[:, 1]).max() < 1e-5 < np.abs(only_left[:, 0]).max()


@pytest.mark.parametrize("shape", [((2, 4), 1), ((4, 4), 0), ((4, 4, 4), 1), ((4, 4), 1, 8)])
def test_weights_do_not_shrink(shape):
    with pytest.raises(UsageError, match="do not fit"):
        grow(load_network(SAVED / "version-1.safetensors"), DualBranch(*shape))
