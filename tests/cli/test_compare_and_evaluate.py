import csv
import json

import numpy as np
import pytest
import soundfile
from matplotlib.image import imread

from stemstudio.evaluation.metrics import bss_eval
from stemstudio.separation.models import install
from tests.hub import SOURCES, write_model

RATE = 8000
TIME = np.arange(2 * RATE) / RATE


@pytest.fixture
def dataset(tmp_path):
    """One song of equally loud stems: a tone in the centre, and three others on the left."""
    folder = tmp_path / "set" / "=song, one"
    folder.mkdir(parents=True)
    for stem, hertz in {"vocals": 900, "drums": 2500, "bass": 80, "other": 400}.items():
        pan = [0.1, 0.1] if stem == "vocals" else [0.02**0.5, 0]
        wave = np.outer(np.sin(2 * np.pi * hertz * TIME) * np.hanning(len(TIME)), pan)
        soundfile.write(folder / f"{stem}.wav", wave, RATE, "FLOAT")
    return folder.parent


def test_evaluate_reports_gain_and_ceilings_as_json_csv_and_a_plot(cli, dataset, tmp_path):
    files = "--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.png"
    status, output, _ = cli(
        "evaluate", dataset, "--method", "center", "--ceilings", "--json", *files
    )
    result = json.loads(output)
    assert status == 0 and list(result["sdr"]) == ["vocals", "accompaniment"]
    assert result["mean"] == pytest.approx(np.mean(list(result["sdr"].values())))
    gain = result["gain"]["vocals"] - result["songs"][0]["sdr"]["vocals"]
    assert gain == pytest.approx(10 * np.log10(3), abs=0.01)
    assert min(result["ideal_binary"]["vocals"], result["ideal_ratio"]["vocals"]) > 60
    row = next(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert row["song"] == "'=song, one"
    assert float(row["sdr"]) == pytest.approx(result["sdr"]["vocals"], abs=0.001)
    assert imread(tmp_path / "a.png").std() > 0.05


def test_a_second_method_wins_with_a_warning(cli, dataset):
    status, output, messages = cli("evaluate", dataset, "--method=nmf", "--method=hpss", "--json")
    assert status == 0 and json.loads(output)["method"] == "hpss" and "nmf is left out" in messages


def test_evaluate_groups_stems_to_fit_the_method(cli, dataset, tmp_path):
    install.add(write_model(tmp_path / "six", "six", [*SOURCES, "guitar", "piano"]))
    for method, stems in (
        ("hpss", ["drums", "other"]),
        ("six", ["vocals", "drums", "bass", "other"]),
    ):
        assert (
            list(json.loads(cli("evaluate", dataset, "--method", method, "--json")[1])["sdr"])
            == stems
        )


def test_evaluate_prints_bss_eval_and_applies_a_refinement(cli, dataset):
    plain = json.loads(cli("evaluate", dataset, "--method", "nmf", "--json")[1])
    blend = "--blend", "center", "--blend-weight", "1"
    status, output, _ = cli("evaluate", dataset, "--method", "nmf", *blend, "--bss")
    rows = {line[:17].strip(): line[17:].split() for line in output.splitlines()}
    assert status == 0 and float(rows["mean"][0]) > plain["sdr"]["vocals"] + 20
    assert {"BSS Eval SDR", "BSS Eval SIR", "BSS Eval SAR", "BSS Eval ISR"} <= set(rows)


def test_bss_eval_tells_a_leak_from_an_artefact():
    truth, noise = np.random.default_rng(0).normal(size=(2, 2, 1, 4 * RATE)).astype(np.float32)
    leaking = bss_eval(truth, truth + 0.1 * truth[::-1], RATE)
    noisy = bss_eval(truth, truth + 0.1 * noise, RATE)
    assert leaking["bss_sir"][0] == pytest.approx(20, abs=0.5) and leaking["bss_sar"][0] > 40
    assert noisy["bss_sar"][0] == pytest.approx(20, abs=0.5) and noisy["bss_sir"][0] > 30
    assert np.isnan(bss_eval(truth, 0 * truth, RATE)["bss_sdr"]).all()


@pytest.mark.parametrize(
    "options",
    [
        ["--csv", "song.wav"],
        ["--plot", "plot.txt"],
        ["--mask", "binary", "--threshold", "0.2"],
        ["--blend-weight", "0.5"],
        ["--method", "hpss", "--blend", "center"],
    ],
)
def test_wrong_calls(cli, dataset, options):
    assert cli("evaluate", dataset, *options)[0] == 2


def test_compare_writes_every_method_that_suits_the_song_and_a_picture(cli, tmp_path):
    audio = np.random.default_rng(0).normal(0, 0.05, RATE)
    soundfile.write(song := tmp_path / "$a_$ 歌.wav", audio, RATE, "FLOAT")
    status, _, messages = cli("compare", song, "-o", tmp_path / "out")
    folders = [folder for folder in (tmp_path / "out").glob("[a-z]*") if folder.is_dir()]
    assert status == 0 and "Leaving out center" in messages
    assert sorted(f.name for f in folders) == ["dual-branch", "fasst", "hpss", "nmf", "repet-sim"]
    for folder in folders:
        stems = [soundfile.read(file)[0] for file in folder.glob("*.wav")]
        np.testing.assert_allclose(sum(stems), audio, atol=1e-5)
    assert imread(tmp_path / "out" / "compare.png").std() > 0.1


def test_compare_goes_on_after_a_method_fails(cli, dataset, tmp_path):
    song = next(dataset.glob("*/vocals.wav"))
    methods = "--method", "htdemucs", "--method", "center"
    status, _, messages = cli("compare", song, "-o", tmp_path / "out", *methods)
    assert status == 1 and "not installed" in messages
    assert (tmp_path / "out" / "center" / "vocals.wav").exists()
