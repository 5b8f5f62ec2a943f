"""Spleeter's U-Net, which masks the magnitudes up to 11 kHz.

Hennequin, Khlif, Voituret and Moussallam, "Spleeter: a fast and efficient music source separation
tool with pre-trained models", JOSS 2020, after Jansson et al., ISMIR 2017.
"""

from itertools import pairwise
from typing import Any, ClassVar

import torch
from torch import Tensor, nn

from stemstudio.separation.networks.papers.magnitudes import MagnitudeNetwork

_LEVELS, _LEVELS_WITH_DROPOUT = 6, 3
# A song is cut into segments as long as a training clip. In a longer one, the coarse levels would
# meet neighbours where they have only ever met padding.
_SEGMENT_FRAMES = 2**_LEVELS


class _Estimator(nn.Module):
    def __init__(self, filters: int) -> None:
        super().__init__()
        widths = [filters << level for level in range(_LEVELS)]
        self.down = nn.ModuleList(nn.Conv2d(a, b, 5, 2, 2) for a, b in pairwise([2, *widths]))
        self.activations = nn.ModuleList(
            nn.Sequential(nn.BatchNorm2d(width), nn.ELU()) for width in widths[:-1]
        )
        self.up = nn.ModuleList(
            nn.Sequential(
                nn.ConvTranspose2d(2 * a if level else a, b, 5, 2, 2, output_padding=1),
                nn.ELU(),
                nn.BatchNorm2d(b),
                nn.Dropout(0.5 * (level < _LEVELS_WITH_DROPOUT)),
            )
            for level, (a, b) in enumerate(pairwise([*widths[::-1], 1]))
        )
        self.mask = nn.Conv2d(1, 2, 4, dilation=2, padding=3)

    def forward(self, magnitudes: Tensor) -> Tensor:
        batch, _, frames, _ = magnitudes.shape
        # The last is filled up with music. Silence would send what it holds to the vocals.
        looped = torch.arange(frames + -frames % _SEGMENT_FRAMES) % frames
        x = torch.cat(magnitudes[:, :, looped].split(_SEGMENT_FRAMES, dim=2))
        skips = [self.down[0](x.contiguous(memory_format=torch.channels_last))]
        for activation, down in zip(self.activations, self.down[1:], strict=True):
            skips.append(down(activation(skips[-1])))
        x = self.up[0](skips.pop())
        for up in self.up[1:]:
            x = up(torch.cat([skips.pop(), x], dim=1))
        mask = torch.cat(self.mask(x).split(batch), dim=2)
        return mask[:, :, :frames].sigmoid() * magnitudes


class Unet(MagnitudeNetwork):
    architecture = "unet"
    sizes: ClassVar[dict[str, dict[str, Any]]] = {"small": {}, "paper": {"filters": 16}}
    clip_frames = 64_800  # one segment

    def __init__(self, filters: int = 4) -> None:
        super().__init__(lambda: _Estimator(filters), fft=4096, hop=1024, bins=1024)
        self.config = {"filters": filters}

    def loss(self, estimates: Tensor, targets: Tensor) -> Tensor:
        return nn.functional.l1_loss(estimates, targets)
