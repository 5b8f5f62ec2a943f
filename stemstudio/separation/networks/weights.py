"""Weights files: safetensors, with the architecture's name and settings in the metadata."""

import json
from pathlib import Path

import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save
from torch import Tensor

from stemstudio.audio.files import atomic_write
from stemstudio.errors import StemStudioError
from stemstudio.separation.networks.base import Network
from stemstudio.separation.networks.dual_branch import DualBranch
from stemstudio.separation.networks.papers.blstm import Blstm
from stemstudio.separation.networks.papers.conv_tasnet import ConvTasNet
from stemstudio.separation.networks.papers.demucs import Demucs
from stemstudio.separation.networks.papers.fnn import Fnn
from stemstudio.separation.networks.papers.meta_tasnet import MetaTasNet
from stemstudio.separation.networks.papers.mmdenselstm import MmDenseLstm
from stemstudio.separation.networks.papers.pepino import MonoPaper, Paper
from stemstudio.separation.networks.papers.unet import Unet
from stemstudio.separation.networks.papers.vocal_cnn import VocalCnn

FORMAT_VERSION = 1
ARCHITECTURES: dict[str, type[Network]] = {
    kind.architecture: kind
    for kind in (
        DualBranch,
        Paper,
        MonoPaper,
        VocalCnn,
        Fnn,
        Blstm,
        Unet,
        MmDenseLstm,
        Demucs,
        ConvTasNet,
        MetaTasNet,
    )
}


def write_tensors(path: Path, tensors: dict[str, Tensor], facts: dict[str, object]) -> None:
    plain = {name: tensor.detach().cpu().contiguous() for name, tensor in tensors.items()}
    metadata = {"stemstudio": json.dumps({"version": FORMAT_VERSION, **facts})}
    with atomic_write(path) as draft:
        draft.write_bytes(save(plain, metadata))


def read_tensors(path: Path) -> tuple[dict[str, Tensor], dict[str, object]]:
    try:
        with safe_open(path, "pt") as file:
            facts = json.loads((file.metadata() or {})["stemstudio"])
            if facts["version"] > FORMAT_VERSION:
                raise StemStudioError(f"{path}: made by a newer StemStudio; update to use it")
            names = file.keys()
            return {name: file.get_tensor(name).clone() for name in names}, facts
    except (SafetensorError, KeyError, TypeError, ValueError) as error:
        raise StemStudioError(f"{path}: this is not a file from `stemstudio train`") from error


def save_network(network: Network, path: Path, **training: object) -> None:
    facts = {"architecture": network.architecture, "config": network.config, **training}
    write_tensors(path, network.state_dict(), facts)


def load_network(path: Path) -> Network:
    """Build the network that `path` describes, ready to separate. No code in it is run."""
    tensors, facts = read_tensors(path)
    if "step" in facts and "architecture" not in facts:
        raise StemStudioError(f"{path}: this is a run's checkpoint; give the weights beside it")
    try:
        network = ARCHITECTURES[str(facts["architecture"])](**facts["config"])  # type: ignore[arg-type]
        network.load_state_dict(tensors)
    except (KeyError, TypeError, ValueError, RuntimeError) as error:
        raise StemStudioError(f"{path}: the weights fit no network that StemStudio has") from error
    return network.eval().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
