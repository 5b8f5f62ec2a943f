import numpy as np
import pytest
import soundfile
import torch

from stemstudio.separation.networks.papers.pepino import Paper, paper_loss
from stemstudio.separation.networks.papers.scale_invariance import fit_to_mixture, si_snr
from stemstudio.separation.networks.papers.vocal_cnn import VocalCnn
from stemstudio.separation.networks.weights import ARCHITECTURES, save_network

NAMES = [name for name in ARCHITECTURES if name != "dual-branch"]
WINDOWED = ["paper", "paper-mono", "vocal-cnn"]


def tones(frames):
    """A batch of one clip, whose four stems are four pitches."""
    hertz = torch.tensor([900.0, 5000, 80, 2500]).reshape(1, 4, 1, 1)
    return (0.2 * torch.sin(2 * torch.pi * hertz * torch.arange(frames) / 44100)).repeat(1, 1, 2, 1)


def test_vocal_cnn_has_the_published_size():
    state = VocalCnn().state_dict().values()
    assert sum(value.numel() for value in state if value.is_floating_point()) == 3_315_437


def test_the_fast_transposed_convolutions_equal_those_of_torch():
    layers = [m for m in Paper().modules() if isinstance(m, torch.nn.ConvTranspose2d)]
    assert len(layers) == 4
    for layer in layers:
        x = torch.randn(2, layer.in_channels, 3, 2)
        torch.testing.assert_close(layer(x), torch.nn.ConvTranspose2d.forward(layer, x))


def test_the_loss_has_the_published_weights():
    estimates = torch.tensor([[1.0, 2, 4, 8]])
    error, among_named, from_other = 1 + 4 + 16 + 64 / 2, 1 + 9 + 4, 49 + 36 + 16
    expected = error - 0.001 * among_named - 0.01 * from_other - 0.03 * 49 + 0.01 * 15**2
    assert paper_loss(estimates, torch.zeros(1, 4)).item() == pytest.approx(expected)


def test_the_windows_estimates_return_to_their_own_frames(monkeypatch):
    """A stand-in that keeps only loud bins for the first stem must cut out just the loud part."""
    network = Paper().eval()

    def estimate(levels):
        loud = levels > 3
        return torch.stack([levels * loud, 0 * levels, 0 * levels, levels * ~loud], dim=1)

    monkeypatch.setattr(network, "estimate", estimate)
    mixture = tones(20000)[:, 0] * torch.where(torch.arange(20000) < 10000, 1, 0.01)
    first = network.separate(mixture)[:, 0]
    assert (first - mixture)[..., 2000:8000].abs().max() < 0.01
    assert first[..., 12000:].abs().max() < 1e-5


@pytest.mark.parametrize(
    ("name", "published", "digits"),
    [
        ("unet", 4 * 9.8e6, 0.01),
        ("demucs", 1014 * 2**20 / 4, 0.001),  # given in megabytes
        # Its paper's has one channel and two outputs, and so fewer masks and filter taps.
        ("conv-tasnet", 5.1e6 + 2 * 129 * 512 + 2 * 16 * 512, 0.01),
        ("meta-tasnet", 45.5e6, 0.001),
    ],
)
def test_the_size_paper_has_the_published_number_of_weights(name, published, digits):
    with torch.device("meta"):
        network = ARCHITECTURES[name](**ARCHITECTURES[name].sizes["paper"])
    assert sum(map(torch.numel, network.parameters())) == pytest.approx(published, rel=digits)


@pytest.mark.parametrize("name", [name for name in NAMES if name not in WINDOWED])
def test_its_loss_on_one_batch_falls_far(name):
    torch.manual_seed(0)
    network, sources, losses = ARCHITECTURES[name](), tones(4096), []
    (optimiser,) = network.optimisers()
    optimiser.param_groups[0]["lr"] *= 3
    for _ in range(100):
        optimiser.zero_grad()
        (loss := network(sources, torch.tensor([True]))).backward()
        optimiser.step()
        losses.append(loss.item())
        # The TasNets' losses are in decibels, and may start below zero.
        if losses[-1] < (min(losses[0] - 6, 0) if "tasnet" in name else 0.6 * losses[0]):
            return
    pytest.fail(f"The loss went only from {losses[0]} to {losses[-1]}")


def test_the_unet_hears_a_song_in_segments_of_the_length_that_it_learned_from():
    torch.manual_seed(0)
    network, segment = ARCHITECTURES["unet"]().eval(), 64 * 1024
    songs = torch.randn(2, 2, 3 * segment)
    inner = slice(segment + 4096, 2 * segment - 4096)  # a window reaches across the edges
    changed = songs.clone()
    changed[..., : segment - 4096] = changed[..., : segment - 4096].flip(-1)
    with torch.no_grad():
        stems, others, alone = map(network.separate, (songs, changed, songs[1:]))
    torch.testing.assert_close(stems[..., inner], others[..., inner], atol=1e-5, rtol=0)
    torch.testing.assert_close(stems[1:], alone, atol=1e-5, rtol=0)


def test_the_unet_hears_no_silence_after_a_song_that_ends_within_a_segment():
    torch.manual_seed(0)
    estimator, magnitudes = ARCHITECTURES["unet"]().eval().estimators[0], torch.rand(1, 2, 16, 1024)
    with torch.no_grad():
        short, looped = estimator(magnitudes), estimator(magnitudes.repeat(1, 1, 4, 1))
    torch.testing.assert_close(short, looped[:, :, :16])


def test_stems_of_any_scale_and_sign_get_their_true_gains_back():
    sources = tones(4096)
    scaled = sources * torch.tensor([5, -0.01, 1, 300]).reshape(1, 4, 1, 1)
    assert si_snr(scaled, sources) > 35
    torch.testing.assert_close(fit_to_mixture(scaled, sources.sum(1)), sources, atol=0.01, rtol=0)


@pytest.mark.parametrize("name", WINDOWED)
def test_it_learns(name):
    torch.manual_seed(0)
    network, sources, losses = ARCHITECTURES[name]().eval(), tones(27 * 512), []
    (optimiser,) = network.optimisers()
    for _ in range(4):
        optimiser.zero_grad()
        (loss := network(sources, torch.tensor([True]))).backward()
        optimiser.step()
        losses.append(loss.item())
    assert min(losses[1:]) < losses[0]


@pytest.mark.parametrize("name", NAMES)
def test_its_weights_install_and_separate_like_any_other(cli, tmp_path, name):
    network = ARCHITECTURES[name]()
    save_network(network, tmp_path / "My run.safetensors")
    assert cli("models", "add", tmp_path / "My run.safetensors")[0] == 0
    for song, frames in (("short", 3), ("long", 4000)):
        audio = np.random.default_rng(0).normal(0, 0.05, (frames, 2))
        soundfile.write(tmp_path / f"{song}.wav", audio, 44100, "FLOAT")
        assert (
            cli("separate", tmp_path / f"{song}.wav", "-o", tmp_path, "--method", "my-run")[0] == 0
        )
        stems = [soundfile.read(tmp_path / song / f"{stem}.wav")[0] for stem in network.stems]
        np.testing.assert_allclose(sum(stems), audio, atol=1e-5)
        assert all(stem.any() for stem in stems)
