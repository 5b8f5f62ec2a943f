"""The dual-branch network's low-band head, which hears phase and filters the lowest bins.

Most of a mask's error on drums and bass lies under 350 Hz, where a kick and a note share a few
bins. A filter over neighbouring bins and frames can part them, as in deep filtering (Mack and
Habets, 2020). Complex numbers are pairs of reals on axis -3, because ONNX has no others.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from stemstudio.separation.mask_grid import LOW_ROWS
from stemstudio.separation.networks.spectrum import PLANES

_DILATIONS = (1, 2, 4, 8) * 2
_NEIGHBOURS = 4
_TAPS = 1 + 2 * _NEIGHBOURS  # complex ones, and the imaginary part of the bin's own
_TAP_SCALE = 0.3


def _times_i(z: Tensor) -> Tensor:
    return torch.stack([-z[..., 1, :, :], z[..., 0, :, :]], dim=-3)


def _neighbours(low: Tensor) -> Tensor:
    """Each bin's four, turned so that a steady partial at its centre has one phase in all."""
    quarter_turns = torch.arange(LOW_ROWS, device=low.device) % 4  # in a hop
    cosine, sine = low.new_tensor([[1, 0, -1, 0], [0, 1, 0, -1]])[:, quarter_turns]
    padded = functional.pad(low, (1, 0, 1, 1))
    after, before = padded[..., 2:, 1:-1], padded[..., :-2, 1:-1]
    after, before = (
        after * cosine - _times_i(after) * sine,
        before * cosine + _times_i(before) * sine,
    )
    return torch.stack([-padded[..., 1:-1, 2:], -padded[..., 1:-1, :-2], after, before], dim=1)


class _Block(nn.Module):
    def __init__(self, width: int, dilation: int) -> None:
        super().__init__()
        self.look = nn.Conv2d(width, width, 3, padding=(dilation, 1), dilation=(dilation, 1))
        self.join = nn.Conv2d(width, width, 1, bias=False)
        nn.init.zeros_(self.join.weight)

    def forward(self, x: Tensor) -> Tensor:
        joined: Tensor = self.join(self.look(x).relu_())
        return joined.add_(x)


class LowBand(nn.Module):
    """A new head changes nothing, so trained weights can grow one."""

    def __init__(self, stems: int, channels: int, width: int) -> None:
        """`channels` is the width of the U-Net's top level, whose rows are pairs of bins."""
        super().__init__()
        self._stems = stems
        self.entry = nn.Conv2d(PLANES + 2 * stems + 2 * _NEIGHBOURS, width, (1, 2), (1, 2))
        self.from_decoder = nn.Conv2d(channels, width, 1)
        self.row_offset = nn.Parameter(torch.zeros(width, 1, LOW_ROWS // 2))
        self.blocks = nn.Sequential(*(_Block(width, dilation) for dilation in _DILATIONS))
        self.exit = nn.Conv2d(width, 2 * stems * (2 + _TAPS), 1)
        for weight in self.exit.parameters():
            nn.init.zeros_(weight)

    def forward(
        self, low: Tensor, planes: Tensor, decoded: Tensor, masks: Tensor
    ) -> tuple[Tensor, Tensor]:
        """Better masks for the low rows, and what to add to the first channel of each stem there.

        `low` is that channel of the mixture, (batch, 2, frames, LOW_ROWS + 1). The additions are
        (batch, stems, 2, frames, LOW_ROWS), and sum to nothing over the stems.
        """
        own, around = low[:, None, ..., :-1], _neighbours(low)
        terms = torch.cat([_times_i(own), around, _times_i(around)], dim=1)
        power = (own * own).sum(2) + (around * around).sum(2) + 1e-20
        phases = 2 * (terms[:, 1:] * own).sum(2) / torch.cat([power, power], dim=1)
        levels = (masks + 1e-3).log().flatten(1, 2) / 3 + 0.7
        x = torch.cat([planes, levels, phases], dim=1).contiguous(memory_format=torch.channels_last)
        x = self.entry(x) + self.from_decoder(decoded)
        x = self.exit(self.blocks(x + self.row_offset.to(x.dtype)))
        by_row = x.permute(0, 2, 3, 1).reshape(x.shape[0], -1, LOW_ROWS, self._stems, 2 + _TAPS)
        logits, taps = by_row.permute(0, 3, 4, 1, 2).contiguous().float().split([2, _TAPS], dim=2)
        masks = (masks + 1e-12) * logits.clamp(-20, 20).exp()
        added = _TAP_SCALE * (taps[:, :, :, None] * terms[:, None]).sum(2)
        return masks / masks.sum(1, keepdim=True), added - added.mean(1, keepdim=True)
