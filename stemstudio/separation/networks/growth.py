"""Network growth: copies a dual-branch network's weights into a larger one, as good at first."""

import torch
from torch import Tensor

from stemstudio.errors import UsageError
from stemstudio.separation.networks.dual_branch import DualBranch

_TOO_SMALL = "These weights do not fit into a network of that size: they can only grow"
_WITH_TWO_INPUTS = "join.weight", "activity.entry.weight"  # side by side, and each grows


def _copy(old: Tensor, new: Tensor) -> None:
    if any(a > b for a, b in zip(old.shape, new.shape, strict=True)):
        raise UsageError(_TOO_SMALL)
    new[tuple(slice(size) for size in old.shape)] = old


def _copy_kernel(old: Tensor, new: Tensor) -> None:
    """Old outputs ignore new inputs. New outputs stay random, or they would never learn."""
    new[: len(old)] = 0
    _copy(old, new)


def _by_branch(kernel: Tensor) -> Tensor:
    return kernel.unflatten(1, (2, -1))


def _shared_by_both_channels(logits: Tensor, stems: int) -> Tensor:
    by_channel = logits.unflatten(0, (stems, 2, -1))
    return by_channel.mean(1, keepdim=True).expand_as(by_channel).flatten(0, 2)


@torch.no_grad()
def grow(old: DualBranch, new: DualBranch) -> DualBranch:
    """Fill `new`. Masks for left and right become one mask, for both mid and side."""
    targets = new.state_dict()
    if len(new.bottom) < len(old.bottom) or len(new.down) != len(old.down):
        raise UsageError(_TOO_SMALL)
    for name, weight in old.state_dict().items():
        if name not in targets:
            raise UsageError(_TOO_SMALL)
        layer, target = name.partition(".")[0], targets[name]
        if layer in ("harmonic", "percussive") and old.mid_side != new.mid_side:
            weight = _shared_by_both_channels(weight, len(old.stems))
        if layer != "low_band" and name.endswith(_WITH_TWO_INPUTS):
            _copy_kernel(_by_branch(weight), _by_branch(target))
        elif layer == "up" and weight.ndim > 1:
            _copy_kernel(weight.transpose(0, 1), target.transpose(0, 1))
        elif name.endswith("weight") and weight.ndim > 1:
            _copy_kernel(weight, target)
        else:
            if name.endswith("running_var"):
                target.fill_(weight.mean())
            _copy(weight, target)
    for index in range(len(old.bottom), len(new.bottom)):  # new blocks start by adding nothing
        targets[f"bottom.{index}.join.bias"].zero_()
        for statistic in ("weight", "bias", "running_mean", "running_var"):
            last = targets[f"bottom.{len(old.bottom) - 1}.norm.{statistic}"]
            targets[f"bottom.{index}.norm.{statistic}"].copy_(last)
    if new.activity and not old.activity:  # a new gate lowers the vocals a little: undo that
        lowered = torch.nn.functional.logsigmoid(targets["activity.exit.bias"])
        targets["harmonic.bias"].view(len(new.stems), -1)[0] -= lowered
    return new
