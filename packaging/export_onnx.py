"""Exports the bundled network for onnxruntime, in int8. Run it whenever its weights change."""

import argparse
import io
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import stemstudio  # noqa: F401  # it must switch the telemetry off before onnxruntime loads

# isort: split
import numpy as np
import onnx
import torch
from numpy.typing import NDArray
from onnxruntime import quantization
from torch import Tensor, nn

from stemstudio.audio import Samples
from stemstudio.audio.recording import fingerprint
from stemstudio.evaluation.datasets import find_multitracks
from stemstudio.separation.mask_grid import LOW_ROWS, ROWS
from stemstudio.separation.methods.trained import BUNDLED_GRAPH, BUNDLED_WEIGHTS
from stemstudio.separation.networks import spectrum
from stemstudio.separation.networks.dual_branch import DualBranch
from stemstudio.separation.networks.voice_activity import log_gate
from stemstudio.separation.networks.weights import load_network
from stemstudio.separation.onnx_runner import analyse, frames_around
from stemstudio.training.augmentation import make_example
from stemstudio.training.corpus import load_corpus

_CALIBRATION_CLIPS = 48
_TIME_AXES = {"power": {2: "heard"}, "cross": {1: "heard"}, "low": {2: "heard"}}
_TIME_AXES |= {"masks": {3: "decoded"}, "added": {2: "decoded"}}
_IN_INT8 = ["Add", "Concat", "Conv", "MatMul", "Relu", "Reshape", "Slice", "Transpose"]


class _Masks(nn.Module):
    """The masks and the low-band additions of all stems but the last. The STFT stays outside.

    The encoder hears all frames. Only those between the two of `wanted` are decoded, and the first
    of them must begin a frame of the coarsest level.
    """

    def __init__(self, network: DualBranch) -> None:
        super().__init__()
        self.network = network

    def forward(
        self, power: Tensor, cross: Tensor, low: Tensor, wanted: Tensor
    ) -> tuple[Tensor, Tensor]:
        planes = spectrum.features_of(power, cross, mid_side=True)
        levels, start, stop = self.network.encode(planes), wanted[0], wanted[1]
        sings = self.network.sings(levels[-1], planes.shape[-2])
        assert sings is not None
        levels = [x[:, :, start // 2**i : stop // 2**i] for i, x in enumerate(levels)]
        gate, planes, low = (x[:, :, start:stop] for x in (log_gate(sings), planes, low))
        masks, added = self.network.decode(levels, gate, planes, low)
        assert added is not None
        return masks[:, :-1], added[:, :-1].permute(0, 1, 3, 4, 2).flatten(3)


class _Upsampling(nn.Module):
    """A transposed convolution of stride 2 as a plain one, which onnxruntime has in int8."""

    def __init__(self, layer: nn.ConvTranspose2d) -> None:
        super().__init__()
        self.mix = nn.Conv2d(layer.in_channels, 4 * layer.out_channels, 1)
        self.mix.weight.data = layer.weight.permute(2, 3, 1, 0).flatten(0, 2)[..., None, None]
        self.mix.bias = nn.Parameter(layer.get_parameter("bias").repeat(4))

    def forward(self, x: Tensor) -> Tensor:
        rows, channels = int(x.shape[-1]), self.mix.out_channels // 4
        pairs = self.mix(x).permute(0, 2, 3, 1).reshape(-1, rows, 2, 2 * channels)
        result: Tensor = pairs.transpose(1, 2).reshape(1, -1, 2 * rows, channels)
        return result.permute(0, 3, 1, 2)


class _Entry(nn.Module):
    """The first convolution, with pairs of rows as channels: int8 is quick only in fours."""

    def __init__(self, layer: nn.Conv2d) -> None:
        super().__init__()
        self.mix = nn.Conv2d(2 * layer.in_channels, layer.out_channels, (3, 2), padding=(1, 0))
        self.mix.weight.data = layer.weight.unflatten(3, (2, 2)).movedim(4, 1).flatten(1, 2)
        self.mix.bias = nn.Parameter(layer.get_parameter("bias"))

    def forward(self, x: Tensor) -> Tensor:
        by_row = nn.functional.pad(x, (1, 1)).permute(0, 2, 3, 1)
        pairs = by_row.reshape(1, -1, ROWS // 2 + 1, self.mix.in_channels)
        result: Tensor = self.mix(pairs.permute(0, 3, 1, 2))
        return result


def _as_convolution(norm: nn.BatchNorm2d) -> nn.Conv2d:
    """It cannot be folded into the next layer, whose padding must stay zero."""
    scale = norm.weight / (norm.get_buffer("running_var") + norm.eps).sqrt()
    layer = nn.Conv2d(len(scale), len(scale), 1, groups=len(scale))
    layer.weight.data = scale.view(-1, 1, 1, 1)
    layer.bias = nn.Parameter(norm.bias - norm.get_buffer("running_mean") * scale)
    return layer


@torch.no_grad()
def export(weights: Path) -> onnx.ModelProto:
    """The graph in float32, of layers that can all be quantised."""
    network, content = load_network(weights), io.BytesIO()
    assert isinstance(network, DualBranch) and network.mid_side
    network.set_submodule("entry", _Entry(network.entry))
    for name, layer in list(network.named_modules()):
        if isinstance(layer, nn.BatchNorm2d):
            network.set_submodule(name, _as_convolution(layer))
        elif isinstance(layer, nn.ConvTranspose2d):
            network.set_submodule(name, _Upsampling(layer))
    torch.onnx.export(
        _Masks(network).eval(),
        (
            torch.rand(1, 2, 141, ROWS),
            torch.zeros(1, 141, ROWS),
            torch.rand(1, 2, 141, LOW_ROWS + 1),
            torch.tensor([0, 144]),
        ),
        content,  # type: ignore[arg-type]
        input_names=["power", "cross", "low", "wanted"],
        output_names=["masks", "added"],
        dynamic_axes=_TIME_AXES,
        opset_version=17,
        dynamo=False,
    )
    return onnx.load_from_string(content.getvalue())


class _Calibration(quantization.CalibrationDataReader):
    def __init__(self, mixtures: Iterable[Samples]) -> None:
        self._inputs = (
            analyse(mixture)[1] | {"wanted": frames_around(slice(None), mixture.shape[1])}
            for mixture in mixtures
        )

    def get_next(self) -> dict[str, NDArray[Any]] | None:
        return next(self._inputs, None)


def _inner_nodes(model: onnx.ModelProto) -> list[str]:
    """The U-Net from its features to its logits, and the low-band head's blocks."""
    heads = "/activity", "/low_band"
    nodes = [node for node in model.graph.node if not node.name.startswith(heads)]
    first = next(index for index, node in enumerate(nodes) if node.name.startswith("/entry"))
    *_, last = (index for index, node in enumerate(nodes) if node.op_type == "Conv")
    blocks = [node for node in model.graph.node if node.name.startswith("/low_band/blocks")]
    return [node.name for node in nodes[first : last + 2] + blocks]


def quantise(model: onnx.ModelProto, mixtures: Iterable[Samples], graph: Path) -> None:
    """Write `model` in int8, with the ranges that its layers reach on `mixtures`."""
    quantization.quant_pre_process(model, graph, skip_symbolic_shape=True)
    quantization.quantize_static(
        graph,
        graph,
        _Calibration(mixtures),
        per_channel=True,
        reduce_range=True,  # seven bits, because AVX2 adds two products in sixteen
        activation_type=quantization.QuantType.QUInt8,
        op_types_to_quantize=_IN_INT8,
        nodes_to_quantize=_inner_nodes(onnx.load(graph)),
        extra_options={"CalibMovingAverage": True, "CalibMovingAverageConstant": 0.1},
    )


def _training_mixes(dataset: Path) -> Iterator[Samples]:
    with tempfile.TemporaryDirectory() as folder:
        corpus = load_corpus(find_multitracks(dataset), Path(folder), print)
        rng = np.random.default_rng(0)
        for _ in range(_CALIBRATION_CLIPS):
            yield make_example(corpus, DualBranch.clip_frames, rng).stems.sum(axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dataset", type=Path, help="training data, to calibrate on")
    quantise(export(BUNDLED_WEIGHTS), _training_mixes(parser.parse_args().dataset), BUNDLED_GRAPH)
    model = onnx.load(BUNDLED_GRAPH)
    onnx.helper.set_model_props(model, {"weights": fingerprint(BUNDLED_WEIGHTS)})
    onnx.save(model, BUNDLED_GRAPH)


if __name__ == "__main__":
    main()
