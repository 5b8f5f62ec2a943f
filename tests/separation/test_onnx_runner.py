import subprocess
import sys
from statistics import fmean

import onnx
import pytest

from export_onnx import export
from stemstudio import assets
from stemstudio.audio.recording import fingerprint, open_recording
from stemstudio.separation import FOUR_STEMS
from stemstudio.separation.methods.trained import BUNDLED_GRAPH, BUNDLED_WEIGHTS
from stemstudio.separation.networks.runner import NetworkSeparator
from stemstudio.separation.onnx_runner import OnnxSeparator, open_session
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
