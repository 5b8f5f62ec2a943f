"""Methods whose weights came from `stemstudio train`, the bundled one among them."""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from stemstudio import assets
from stemstudio.audio.recording import fingerprint
from stemstudio.separation import DEFAULT_METHOD, FOUR_STEMS
from stemstudio.separation.chunking import Chunking
from stemstudio.separation.interface import Separator, Setting, Settings, SingleMethod
from stemstudio.separation.models.store import Manifest, models_folder
from stemstudio.separation.warm_up import load_torch, may_have_gpu

BUNDLED_WEIGHTS = assets.MODELS / "dual-branch.safetensors"
BUNDLED_GRAPH = BUNDLED_WEIGHTS.with_suffix(".onnx")
BRANCH = Setting("branch", "Branch", "both", choices=("both", "harmonic", "percussive"))
# Whole frames of the network's coarsest level, so that every chunk shares one grid. Longer
# chunks would waste less on context, but the first stems would come later.
_CHUNKING = Chunking(stride=48 * 8192, overlap=4096, context=5 * 8192)
# These see a third of a second and are slow, so short chunks keep them cancellable.
_WINDOWED = "paper", "paper-mono", "vocal-cnn"
_SHORT_CHUNKING = Chunking(stride=12 * 8192, overlap=1536, context=12288)
_CHUNKINGS = {"dual-branch": _CHUNKING} | dict.fromkeys(_WINDOWED, _SHORT_CHUNKING)
# Any other network may depend on its whole chunk, hence the long fade.
_USUAL_CHUNKING = Chunking(stride=24 * 8192, overlap=4 * 8192, context=2 * 8192)


def _build(weights: Path, settings: Settings, device: str) -> Separator:
    load_torch()
    from stemstudio.separation.networks.runner import NetworkSeparator

    return NetworkSeparator(weights, settings, device)


def _build_graph(graph: Path) -> Separator:
    from stemstudio.separation.onnx_runner import OnnxSeparator

    return OnnxSeparator(graph)


def _build_bundled(settings: Settings, device: str) -> Separator:
    if device != "cpu" or settings["branch"] != "both":
        return _build(BUNDLED_WEIGHTS, settings, device)
    return _build_graph(BUNDLED_GRAPH)


def load_runtime(method: str, device: str, *, in_batches: bool = False) -> None:
    """Load what a network will run on, ahead of its first song."""
    if method == DEFAULT_METHOD and (device == "cpu" or not may_have_gpu()):
        from stemstudio.separation.onnx_runner import OnnxSeparator

        OnnxSeparator(BUNDLED_GRAPH).open(in_lanes=in_batches)
    else:
        load_torch()


@cache
def bundled() -> SingleMethod:
    return SingleMethod(
        name="dual-branch",
        title="Built-in network",
        summary="Instant and offline. Good on most songs.",
        stems=FOUR_STEMS,
        chunking=_CHUNKING,
        build=_build_bundled,
        revision=fingerprint(BUNDLED_WEIGHTS),
        settings=(BRANCH,),
        cost=4,
        uses_gpu=True,
    )


def first_release() -> SingleMethod:
    """The network of StemStudio 0.1. Any other would move some bar lines in its projects."""
    graph = assets.MODELS / "dual-branch-0.1.onnx"
    return replace(bundled(), build=lambda *_: _build_graph(graph), revision="0.1", uses_gpu=False)


def installed(name: str, manifest: Manifest) -> SingleMethod:
    has_branches = manifest.architecture == "dual-branch"
    return SingleMethod(
        name=name,
        title=name,
        summary=f"Weights that you added, for the {manifest.architecture} network.",
        stems=manifest.stems,
        chunking=_CHUNKINGS.get(manifest.architecture, _USUAL_CHUNKING),
        build=partial(_build, models_folder() / name / manifest.files[0]),
        revision=manifest.revision,
        settings=(BRANCH,) if has_branches else (),
        uses_gpu=True,
    )
