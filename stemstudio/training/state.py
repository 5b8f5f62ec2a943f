"""The training state (weights, their running average, optimisers) and its checkpoint file."""

import copy
from pathlib import Path

import torch
from torch import Tensor

from stemstudio.errors import StemStudioError
from stemstudio.separation.devices import fast_precision
from stemstudio.separation.networks.base import Network
from stemstudio.separation.networks.weights import read_tensors, write_tensors

_AVERAGE_STEPS = 100


class TrainingState:
    def __init__(self, network: Network) -> None:
        self.network = network
        #: A running mean of the weights. It scores steadily while single steps swing by decibels.
        self.average = copy.deepcopy(network).eval()
        self.optimisers = network.optimisers()
        self._full_rates = [optimiser.defaults["lr"] for optimiser in self.optimisers]
        self.step = 0
        self.seconds = 0.0

    def advance(self, rate_share: float) -> None:
        """Apply the gradients at that share of the full learning rate."""
        size = torch.nn.utils.clip_grad_norm_(self.network.parameters(), self.network.max_gradient)
        for optimiser, rate in zip(self.optimisers, self._full_rates, strict=True):
            optimiser.param_groups[0]["lr"] = rate * rate_share
            if size.isfinite():
                with fast_precision(size.device.type, training=True):  # for Muon's products
                    optimiser.step()
            optimiser.zero_grad()
        self.step += 1
        weight = max(1 / _AVERAGE_STEPS, min(1, 5 / self.step))
        current = self.network.state_dict()
        for name, mean in self.average.state_dict().items():
            if mean.is_floating_point():
                mean.lerp_(current[name], weight)

    def save(self, path: Path) -> None:
        tensors = {f"network/{name}": value for name, value in self.network.state_dict().items()}
        tensors |= {f"average/{name}": value for name, value in self.average.state_dict().items()}
        for index, optimiser in enumerate(self.optimisers):
            for weight, moments in optimiser.state_dict()["state"].items():
                tensors |= {f"{index}/{weight}/{name}": value for name, value in moments.items()}
        write_tensors(path, tensors, {"step": self.step, "seconds": self.seconds})

    def restore(self, path: Path) -> None:
        tensors, facts = read_tensors(path)

        def part(prefix: object) -> dict[str, Tensor]:
            start = f"{prefix}/"
            return {k.removeprefix(start): v for k, v in tensors.items() if k.startswith(start)}

        try:
            self.network.load_state_dict(part("network"))
            self.average.load_state_dict(part("average"))
        except RuntimeError as error:
            raise StemStudioError(
                f"{path}: this checkpoint is of another network; give the --architecture, --size"
                " and --from that its run began with"
            ) from error
        for index, optimiser in enumerate(self.optimisers):
            saved = optimiser.state_dict()
            weights = saved["param_groups"][0]["params"]
            saved["state"] = {w: moments for w in weights if (moments := part(f"{index}/{w}"))}
            optimiser.load_state_dict(saved)
        self.step, self.seconds = int(str(facts["step"])), float(str(facts["seconds"]))
