import subprocess
import sys
from statistics import fmean

import onnx
import pytest
import soxr

from export_onnx import export
from stemstudio import assets
from stemstudio.audio.recording import fingerprint, open_recording
from stemstudio.separation import FOUR_STEMS
from stemstudio.separation.interface import Separator
from stemstudio.separation.methods.trained import BUNDLED_GRAPH, BUNDLED_WEIGHTS, first_release
from stemstudio.separation.networks.runner import NetworkSeparator
from stemstudio.separation.onnx_runner import OnnxSeparator, open_session
from stemstudio.separation.pipeline import separate_recording
from tests.support.sounds import music, noise, sdr, write


def test_the_graph_was_exported_from_the_bundled_weights():
    facts = open_session(BUNDLED_GRAPH, 1).get_modelmeta().custom_metadata_map
    assert facts["weights"] == fingerprint(BUNDLED_WEIGHTS), "run packaging/export_onnx.py"


@pytest.fixture
def in_torch(monkeypatch):
    monkeypatch.setattr("stemstudio.separation.devices.cpu_has_bfloat16", lambda: False)
    return NetworkSeparator(BUNDLED_WEIGHTS, {}, "cpu").separate


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::torch.jit.TracerWarning")
def test_the_exported_graph_agrees_with_torch(in_torch, tmp_path):
    onnx.save(export(BUNDLED_WEIGHTS), graph := tmp_path / "float32.onnx")
    for frames in (1, 7 * 1024, 150_001):
        audio = music(4)[:, :frames] + noise(frames) / 20
        assert min(map(sdr, in_torch(audio), OnnxSeparator(graph).separate(audio))) > 60


@pytest.mark.parametrize("wanted", [slice(60_000), slice(40_960, 150_000), slice(123_457, 200_001)])
def test_a_part_that_is_decoded_alone_is_that_of_the_whole(wanted):
    song, separator = open_recording(assets.DEMO_SONG), OnnxSeparator(BUNDLED_GRAPH)
    audio = song.read(song.frames // 2, song.frames // 2 + 200_001)
    whole, part = separator.separate(audio), separator.separate(audio, wanted)
    assert min(map(sdr, whole[..., wanted], part[..., wanted])) > 25
    assert not part[:-1].any(axis=(0, 1)).all()


def test_the_first_release_s_graph_decodes_all_as_it_did():
    separator, audio = first_release().build({}, "cpu"), music(3)
    assert (separator.separate(audio, slice(50_000, 60_000)) == separator.separate(audio)).all()


@pytest.mark.parametrize("rate", [8000, 22050, 96000])
def test_no_sample_is_left_undecoded_at_other_rates(rate, tmp_path, monkeypatch):
    song = open_recording(assets.DEMO_SONG)
    audio = soxr.resample(song.read(10 * song.rate, 22 * song.rate).T, song.rate, rate).T
    song = open_recording(write(tmp_path / "a.wav", audio, rate))
    seam = round(8.5 * rate), round(9.5 * rate)
    in_parts = separate_recording(song, "dual-branch").read(*seam)
    monkeypatch.setattr(OnnxSeparator, "separate_within", Separator.separate_within)
    monkeypatch.setenv("STEMSTUDIO_CACHE", str(tmp_path / "another cache"))
    song = open_recording(song.path)
    whole = separate_recording(song, "dual-branch").read(*seam)
    assert 20 < min(map(sdr, whole, in_parts)) < 100


def test_the_bundled_graph_stays_near_torch_in_int8(in_torch):
    song = open_recording(assets.DEMO_SONG)
    audio = song.read(song.frames // 2, song.frames // 2 + 200_000)
    in_int8 = OnnxSeparator(BUNDLED_GRAPH).separate
    vocals, drums, bass, _ = map(sdr, in_torch(audio), in_int8(audio))  # other is what they leave
    assert min(drums, bass) > 28 and vocals > 15  # the demo's made-up voice is a close call


def test_int8_costs_under_a_twentieth_of_a_decibel_on_real_music(in_torch, data):
    in_int8, costs = OnnxSeparator(BUNDLED_GRAPH).separate, []
    for song in sorted(data.glob("test/four-stems/*/")):
        recordings = (open_recording(song / f"{stem}.flac") for stem in FOUR_STEMS)
        stems = [recording.read(0, recording.frames) for recording in recordings]
        exact, quick = (fmean(map(sdr, stems, run(sum(stems)))) for run in (in_torch, in_int8))
        costs.append(exact - quick)
    assert fmean(costs) < 0.05


def test_separating_on_the_cpu_imports_no_torch(tmp_path):
    script = (
        "import sys; from stemstudio.cli import main; sys.exit(main() or 'torch' in sys.modules)"
    )
    command = "separate", write(tmp_path / "a.wav", music(1)), "-o", tmp_path, "--device", "cpu"
    subprocess.run([sys.executable, "-c", script, *command], check=True)
