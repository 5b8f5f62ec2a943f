import json
import signal
import subprocess
import sys

import numpy as np
import pytest
import torch

from stemstudio.audio.formats.stem_file import stem_file_writer
from stemstudio.evaluation.datasets import find_instrumentals, find_multitracks
from stemstudio.separation import FOUR_STEMS
from stemstudio.separation.mask_grid import ROWS
from stemstudio.separation.methods.trained import BUNDLED_WEIGHTS
from stemstudio.separation.networks import spectrum
from stemstudio.separation.networks.dual_branch import SIZES, DualBranch
from stemstudio.separation.networks.losses import mask_loss
from stemstudio.separation.networks.weights import load_network, read_tensors, save_network
from stemstudio.training import loop
from stemstudio.training.augmentation import make_example
from stemstudio.training.corpus import load_corpus
from tests.support.sounds import noise, read, sdr, tone, write

PARTS = np.stack([tone(900, 3), noise(3 * 44100, level=0.03), tone(60, 3), tone(280, 3)])
# On a grid they have one sum in any order. The int8 network's stems change with its last bit.
PARTS = np.round(PARTS * 2**15) / 2**15


@pytest.fixture
def dataset(tmp_path):
    for stem, audio in zip((*FOUR_STEMS, "mixture"), (*PARTS, PARTS.sum(axis=0)), strict=True):
        write(tmp_path / "musdb/train/A song" / f"{stem}.wav", audio)
    return tmp_path / "musdb"


@pytest.fixture
def small(tmp_path):
    """The options that train a very small network, to keep the tests quick."""
    torch.manual_seed(0)
    save_network(DualBranch((8, 8), depth=1), tmp_path / "small")
    return "--from", tmp_path / "small", "--batch-size", 1, "--device", "cpu"


@pytest.fixture
def ctrl_c():
    """Ctrl+C as in a terminal, however the tests were started."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def same_weights(one, other):
    first, second = read_tensors(one)[0], read_tensors(other)[0]
    return all(torch.equal(first[name], second[name]) for name in first)


def test_training_learns(cli, dataset, small, tmp_path):
    options = "--steps", 40, "--rate", 4, *small
    status, _, messages = cli("train", dataset, "-o", tmp_path / "w", *options)
    assert status == 0
    assert "step 40" in messages
    corpus, rng = load_corpus(find_multitracks(dataset), tmp_path, print), np.random.default_rng(9)
    unheard = torch.from_numpy(np.stack([make_example(corpus, 44100, rng).stems for _ in range(8)]))
    with torch.inference_mode():
        before, after = (
            sdr(unheard.numpy(), load_network(tmp_path / name).separate(unheard.sum(1)).numpy())
            for name in ("small", "w")
        )
    assert after > before + 1


@pytest.mark.parametrize("presses", [1, 2])
def test_a_seed_repeats_and_an_interrupted_run_resumes_exactly(
    cli, dataset, small, tmp_path, monkeypatch, ctrl_c, presses
):
    def train(name, *options):
        return cli("train", dataset, "-o", tmp_path / name, "--steps", 4, *small, *options)

    train("whole")
    train("other", "--seed", 1)
    assert not same_weights(tmp_path / "whole", tmp_path / "other")
    with monkeypatch.context() as patch:
        examples = iter(range(2))

        def interrupt_the_third(*arguments):
            if next(examples, None) is None:
                for _ in range(presses):
                    signal.raise_signal(signal.SIGINT)
            return make_example(*arguments)

        if presses > 1:  # the second does not wait for a save, so only the timed ones count
            patch.setattr(loop, "_CHECKPOINT_SECONDS", -1)
        patch.setattr(loop, "make_example", interrupt_the_third)
        status, _, messages = train("parts", "--resume")
    assert status == 130 and "no checkpoint" in messages and "Saved at step 2" in messages
    assert read_tensors(tmp_path / "parts")[1]["steps"] == 2
    assert "give the weights beside it" in cli("models", "add", tmp_path / "parts.checkpoint")[2]
    assert train("parts")[0] == 2  # it would overwrite them
    assert train("parts", "--resume")[0] == 0
    assert same_weights(tmp_path / "whole", tmp_path / "parts")


def test_a_run_resumes_after_the_bundled_weights_changed_size(cli, dataset, small, tmp_path):
    run = "train", dataset, "-o", tmp_path / "w"
    assert cli(*run, "--steps", 1, *small)[0] == 0
    assert cli(*run, "--steps", 2, *small, "--from", "dual-branch", "--resume")[0] == 0
    assert read_tensors(tmp_path / "w")[1]["steps"] == 2
    assert load_network(tmp_path / "w").config == load_network(tmp_path / "small").config


def test_a_run_resumes_after_its_size_gained_a_head(cli, dataset, tmp_path, monkeypatch):
    run = "train", dataset, "-o", tmp_path / "w", "--size", "medium", "--batch-size", 1
    monkeypatch.setitem(SIZES, "medium", {"channels": (8, 8), "mid_side": True})
    assert cli(*run, "--steps", 1)[0] == 0
    SIZES["medium"] |= {"activity": 8, "low_band": 8}
    assert cli(*run, "--steps", 2, "--resume")[0] == 0
    assert read_tensors(tmp_path / "w")[1]["steps"] == 2


def test_it_goes_on_from_the_bundled_weights_on_a_stem_file(cli, tmp_path):
    with stem_file_writer(tmp_path / "set/a.stem.mp4", FOUR_STEMS, 44100) as add:
        add(PARTS)
    options = "--from", "dual-branch", "--minutes", 0.001, "--batch-size", 1
    assert cli("train", tmp_path / "set", "-o", tmp_path / "w", *options)[0] == 0
    before, after = (load_network(path).entry.weight for path in (BUNDLED_WEIGHTS, tmp_path / "w"))
    assert 0 < (after - before).abs().max() < 0.01
    corpus = load_corpus(find_multitracks(tmp_path / "set"), tmp_path, print)
    for stem, part in zip(FOUR_STEMS, PARTS, strict=True):
        assert sdr(part, corpus.bands.songs[0].stems[stem].read(0, 3 * 44100)) > 3


def test_a_sequel_keeps_its_statistics_and_takes_long_clips_too(
    cli, dataset, small, tmp_path, monkeypatch
):
    lengths = []

    def watched(corpus, length, *others):
        lengths.append(length // DualBranch.clip_frames)
        return make_example(corpus, length, *others)

    monkeypatch.setattr(loop, "make_example", watched)
    train = "train", dataset, "--steps", 2, *small, "--batch-size", 2, "-o"
    assert cli(*train, tmp_path / "first")[0] == 0
    assert lengths[:4] == [1, 1, 1, 1]
    lengths.clear()
    assert cli(*train, tmp_path / "sequel", "--from", tmp_path / "first")[0] == 0
    assert lengths[:3] == [1, 1, 2]
    new, first, sequel = (load_network(tmp_path / n).norm for n in ("small", "first", "sequel"))
    assert not torch.equal(new.running_var, first.running_var)
    assert torch.equal(first.running_var, sequel.running_var)
    assert not torch.equal(first.weight, sequel.weight)


def test_size_builds_or_grows_the_network(cli, dataset, tmp_path):
    def train(name, *options):
        return cli(
            "train", dataset, "-o", tmp_path / name, "--steps", 1, "--batch-size", 1, *options
        )

    assert train("small", "--size", "small")[0] == 0
    assert train("medium", "--size", "medium", "--from", tmp_path / "small")[0] == 0
    small, medium = (load_network(tmp_path / name) for name in ("small", "medium"))
    assert (len(small.bottom), len(medium.bottom)) == (3, 4)
    assert torch.allclose(small.entry.weight, medium.entry.weight, atol=1e-3)
    assert "can only grow" in train("w", "--size", "small", "--from", tmp_path / "medium")[2]
    assert "only one --size" in train("w", "--size", "small", "--architecture", "paper")[2]


@pytest.mark.skipif(sys.platform != "linux", reason="names Linux's loopback interface")
def test_two_processes_train_one_network(cli, dataset, small, tmp_path, monkeypatch):
    monkeypatch.setenv("GLOO_SOCKET_IFNAME", "lo")
    torchrun = [sys.executable, "-m", "torch.distributed.run", "--nproc-per-node=2"]
    loopback = ["--rdzv-backend=c10d", "--rdzv-endpoint=127.0.0.1:0", "--local-addr=127.0.0.1"]
    arguments = ["train", dataset, "--steps", 3, *small, "-o"]
    command = [*torchrun, *loopback, "-m", "stemstudio", *arguments, tmp_path / "two"]
    subprocess.run(list(map(str, command)), check=True, timeout=400)
    cli(*arguments, tmp_path / "one")
    assert read_tensors(tmp_path / "two")[1]["steps"] == 3
    one, two = (load_network(tmp_path / name).entry.weight for name in ("one", "two"))
    assert not torch.equal(one, two)  # the second process's clips reached the first one's weights


def test_examples_are_varied_and_finite(dataset, tmp_path):
    corpus = load_corpus(find_multitracks(dataset), tmp_path, print)
    examples = np.stack(
        [make_example(corpus, 16384, np.random.default_rng(n)).stems for n in range(60)]
    )
    assert examples.dtype == np.float32
    assert np.isfinite(examples).all()
    mono = (examples[:, :, 0] == examples[:, :, 1]).all(axis=(1, 2))
    assert 0 < mono.sum() < 20
    assert 0 < (~examples[:, 0].any(axis=(1, 2))).sum() < 20
    pitches = np.abs(np.fft.rfft(examples[:, 0, 0])).argmax(axis=1) * 44100 / 16384
    assert pitches.max() > 1000
    assert ((pitches > 500) & (pitches < 760)).any()


def test_instrumentals_teach_the_vocals_and_leave_the_band_open(cli, dataset, small, tmp_path):
    write(tmp_path / "games/theme.flac", tone(2500, 3))
    songs = find_multitracks(dataset) + find_instrumentals(tmp_path / "games")
    corpus = load_corpus(songs, tmp_path, print)
    examples = [make_example(corpus, 16384, np.random.default_rng(n)) for n in range(20)]
    whole = [stems for stems, is_split in examples if not is_split]
    assert 0 < len(whole) < 12
    for stems in whole:
        assert not stems[1:3].any()
        assert np.abs(np.fft.rfft(stems[3, 0])).argmax() * 44100 / 16384 > 2000

    stems = spectrum.stft(torch.from_numpy(whole[0])[None])
    masks = torch.rand(1, 4, *stems.shape[2:4], ROWS).softmax(1)
    powers = [spectrum.pooled_product(stems, other) for other in (stems, stems.sum(1))]

    def loss(order, is_split):
        return mask_loss(masks[:, order], *powers, torch.tensor([is_split])).item()

    assert loss([0, 3, 1, 2], False) == loss([0, 1, 2, 3], False)
    assert loss([0, 3, 1, 2], True) != loss([0, 1, 2, 3], True)
    assert loss([1, 0, 2, 3], False) != loss([0, 1, 2, 3], False)

    train = "train", dataset, "-o", tmp_path / "w", "--steps", 2, "--instrumentals"
    assert cli(*train, tmp_path / "games", "--architecture", "paper")[0] == 2
    assert "nowhere: no such" in cli(*train, tmp_path / "nowhere", *small)[2]
    assert cli(*train, tmp_path / "games", *small)[0] == 0


def test_a_dataset_without_a_stem_is_refused(cli, dataset, tmp_path):
    (dataset / "train/A song/bass.wav").write_text("damaged")
    status, _, messages = cli("train", dataset, "-o", tmp_path / "w")
    assert status == 1
    assert "bass.wav" in messages
    assert "holds no bass" in messages


def test_evaluate_reports_the_sdr_of_what_separate_writes(cli, dataset, tmp_path):
    result = json.loads(cli("evaluate", dataset, "--json")[1])
    cli("separate", dataset / "train/A song/mixture.wav", "-o", tmp_path)
    for stem, part in zip(FOUR_STEMS, PARTS, strict=True):
        expected = sdr(part, read(tmp_path / f"mixture/{stem}.wav"))
        assert result["songs"][0]["sdr"][stem] == pytest.approx(expected, abs=0.01)
    assert "A song" in cli("evaluate", dataset)[1]
