"""The bundled network: a U-Net whose every block has a harmonic and a percussive branch."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn

from stemstudio.separation import FOUR_STEMS
from stemstudio.separation.mask_grid import LOW_ROWS, ROWS
from stemstudio.separation.networks import spectrum
from stemstudio.separation.networks.base import Network
from stemstudio.separation.networks.losses import filtered_error, mask_loss
from stemstudio.separation.networks.low_band import LowBand
from stemstudio.separation.networks.muon import Muon
from stemstudio.separation.networks.voice_activity import (
    VoiceActivity,
    activity_loss,
    is_sung,
    log_gate,
)

#: What `train --size` builds. The defaults must stay: older weights files do not name them all.
SIZES: dict[str, dict[str, Any]] = {
    "small": {},
    "medium": {
        "channels": (32, 64, 96, 160),
        "depth": 4,
        "across": 96,
        "mid_side": True,
        "activity": 64,
        "low_band": 32,
    },
    "large": {
        "channels": (64, 128, 192, 256),
        "depth": 6,
        "across": 128,
        "mid_side": True,
        "activity": 64,
        "low_band": 64,
    },
}


class Estimate(NamedTuple):
    #: (batch, stems, 2, frames, rows).
    masks: Tensor
    #: The voice-activity logits of (batch, frames), if there is a head for them.
    sings: Tensor | None
    #: What the low-band head, if there is one, adds to the masked spectrum.
    added: Tensor | None


class _Block(nn.Module):
    """A residual block of two branches. Tensors are (batch, channels, frames, rows)."""

    def __init__(self, channels: int, rows: int, across: int) -> None:
        super().__init__()
        half = channels // 2
        self.norm = nn.BatchNorm2d(channels)
        self.harmonic = nn.Conv2d(channels, half, (5, 1), padding=(2, 0))
        self.percussive = nn.Conv2d(channels, half, (1, 5), padding=(0, 2))
        self.gather = nn.Linear(rows, across, bias=False)
        self.scatter = nn.Linear(across, rows, bias=False)
        self.join = nn.Conv2d(channels, channels, 3, padding=1)
        nn.init.zeros_(self.join.weight)

    def forward(self, x: Tensor) -> Tensor:
        normed = self.norm(x)
        harmonic = self.harmonic(normed).relu_()
        percussive = self.percussive(normed).relu_()
        # The whole spectrum of a frame at once: overtones lie far outside any kernel.
        joined: Tensor = self.join(torch.cat([harmonic, self._across(percussive)], dim=1))
        return joined.add_(x)

    def _across(self, x: Tensor) -> Tensor:
        if torch.onnx.is_in_onnx_export():  # for onnxruntime, which keeps the rows last
            return x + self.scatter(self.gather(x).relu())
        # Rows go first and channels stay last, which is the quickest order to copy.
        by_row = x.permute(3, 0, 2, 1).contiguous()
        flat = by_row.flatten(1)
        flat = flat.addmm(self.scatter.weight, (self.gather.weight @ flat).relu_())
        return (
            flat.view_as(by_row).permute(1, 3, 2, 0).contiguous(memory_format=torch.channels_last)
        )


def _softmax_over_stems(logits: Tensor) -> Tensor:
    if not torch.onnx.is_in_onnx_export():
        return logits.softmax(dim=1, dtype=torch.float32)
    powers = (logits - logits.amax(1, keepdim=True)).exp()  # onnxruntime's own is slow on this axis
    return powers / powers.sum(1, keepdim=True)


class DualBranch(Network):
    architecture = "dual-branch"
    sizes = SIZES
    stems = FOUR_STEMS
    clip_frames = 112_500  # just under 112 frames, and a quick length for the augmentation's FFTs
    max_gradient = 10.0
    learns_from_long_clips = True

    def __init__(
        self,
        channels: Sequence[int] = (32, 48, 80, 128),
        depth: int = 3,
        across: int = 48,
        mid_side: bool = False,
        activity: int = 0,
        low_band: int = 0,
    ) -> None:
        """`across` is the width of a block's view of all rows. With `mid_side` the masks are for
        the sum and the difference of the channels, which parts a voice from a wide band.
        `activity` and `low_band` are the widths of those heads, or 0 for none."""
        super().__init__()
        self.config = {
            "channels": list(channels),
            "depth": depth,
            "across": across,
            "mid_side": mid_side,
            "activity": activity,
            "low_band": low_band,
        }
        self.mid_side = mid_side
        rows = [ROWS >> level for level in range(1, len(channels) + 1)]
        *upper, bottom = zip(channels, rows, strict=True)
        self.entry = nn.Conv2d(spectrum.PLANES, channels[0], (3, 4), (1, 2), padding=1)
        self.row_offset = nn.Parameter(torch.zeros(channels[0], 1, rows[0]))
        self.encoder = nn.ModuleList(_Block(*level, across) for level in upper)
        self.down = nn.ModuleList(nn.Conv2d(a, b, 2, 2) for a, b in pairwise(channels))
        self.bottom = nn.Sequential(*(_Block(*bottom, across) for _ in range(depth)))
        self._step = 2 ** len(self.down)
        self.activity = VoiceActivity(channels[-1], activity, self._step) if activity else None
        self.up = nn.ModuleList(nn.ConvTranspose2d(b, a, 2, 2) for a, b in pairwise(channels))
        self.decoder = nn.ModuleList(_Block(*level, across) for level in upper)
        self.norm = nn.BatchNorm2d(channels[0])
        logits = len(self.stems) * 2 * 2  # for each channel, and each of the two rows entry joined
        self.harmonic = nn.Conv2d(channels[0], logits, (3, 1), padding=(1, 0))
        self.percussive = nn.Conv2d(channels[0], logits, (1, 3), padding=(0, 1))
        self.low_band = LowBand(len(self.stems), channels[0], low_band) if low_band else None

    def masks(self, mixture: Tensor, branch: str = "both") -> Estimate:
        """From a spectrum of (batch, 2, frames, bins)."""
        low = torch.view_as_real(mixture[:, 0, :, : LOW_ROWS + 1]).movedim(-1, 1).contiguous()
        planes = spectrum.features(mixture, mid_side=self.mid_side)
        levels = self.encode(planes)
        sings = self.sings(levels[-1], planes.shape[-2])
        gate = None if sings is None else log_gate(sings)
        masks, added = self.decode(levels, gate, planes, low, branch)
        return Estimate(masks, sings, added)

    def encode(self, planes: Tensor) -> list[Tensor]:
        """From the features to the output of each level, with the coarsest last."""
        frames, step = planes.shape[-2], self._step
        planes = nn.functional.pad(planes, (0, 0, 0, (step - frames % step) % step))
        x = self.entry(planes.contiguous(memory_format=torch.channels_last))
        x = x.add_(self.row_offset.to(x.dtype).permute(1, 2, 0).contiguous().permute(2, 0, 1))
        skips = []
        for block, down in zip(self.encoder, self.down, strict=True):
            skips.append(block(x))
            x = down(skips[-1])
        return [*skips, self.bottom(x)]

    def sings(self, coarsest: Tensor, frames: int) -> Tensor | None:
        """The voice-activity logits, if there is a head for them."""
        return self.activity(self.activity.pool(coarsest))[:, :frames] if self.activity else None

    def decode(
        self,
        levels: Sequence[Tensor],
        gate: Tensor | None,
        planes: Tensor,
        low: Tensor,
        branch: str = "both",
    ) -> tuple[Tensor, Tensor | None]:
        """The masks and the low band's additions. `low` is the input of that head."""
        frames, (*skips, x) = planes.shape[-2], levels
        for block, up in zip(self.decoder[::-1], self.up[::-1], strict=True):
            x = block(up(x).add_(skips.pop()))
        x = self.norm(x)
        if branch == "both":
            logits = self.harmonic(x) + self.percussive(x)
        else:
            logits = {"harmonic": self.harmonic, "percussive": self.percussive}[branch](x)
        logits = logits.contiguous()[:, :, :frames].reshape(
            -1, len(self.stems), 2, 2, frames, ROWS // 2
        )
        if gate is not None:
            gate = nn.functional.pad(gate, (0, 0, 0, len(self.stems) - 1))
            logits = logits + gate[:, :, None, None, :, None]
        shares = _softmax_over_stems(logits)
        masks = torch.stack(shares.unbind(3), dim=-1).flatten(-2)
        if not self.low_band:
            return masks, None
        rough, rest = masks.split([LOW_ROWS, ROWS - LOW_ROWS], dim=-1)
        decoded = x[:, :, :frames, : LOW_ROWS // 2]
        refined, added = self.low_band(low, planes[..., :LOW_ROWS], decoded, rough)
        return torch.cat([refined, rest], dim=-1), added

    def separate(self, mixture: Tensor, branch: str = "both") -> Tensor:
        bins = spectrum.stft(self._rotated(mixture))
        masks, _, added = self.masks(bins, branch)
        # The stems sum to the mixture, so the last needs no inverse transform.
        added = None if added is None else added[:, :-1]
        first = spectrum.masked_sound(bins.unsqueeze(1), masks[:, :-1], mixture.shape[-1], added)
        first = self._rotated(first)
        return torch.cat([first, (mixture - first.sum(dim=1)).unsqueeze(1)], dim=1)

    def forward(self, sources: Tensor, is_split: Tensor) -> Tensor:
        clips = []
        for clip in sources:  # one at a time, a clip's spectra stay in the processor's cache
            stems = spectrum.stft(self._rotated(clip))
            mixture = stems.sum(dim=0)
            powers = (spectrum.pooled_product(other, stems) for other in (stems, mixture))
            clips.append((mixture, stems[..., : 2 * LOW_ROWS], *powers))
        mixtures, low, stem_power, in_mixture = map(torch.stack, zip(*clips, strict=True))
        masks, sings, added = self.masks(mixtures)
        low_error = None if added is None else filtered_error(masks, added, low, is_split)
        loss = mask_loss(masks, stem_power, in_mixture, is_split, low_error)
        if sings is None:
            return loss
        return loss + activity_loss(sings, is_sung(stem_power.sum((2, 4))))

    def _rotated(self, audio: Tensor) -> Tensor:
        return spectrum.rotate_mid_side(audio) if self.mid_side else audio

    def optimisers(self) -> list[torch.optim.Optimizer]:
        outer = ("entry", "row_offset", "activity.exit", "harmonic", "percussive")
        matrices: list[Tensor] = []
        in_low_band: list[Tensor] = []
        rest: list[Tensor] = []
        for name, weight in self.named_parameters():
            if weight.ndim == 1 or name.removeprefix("low_band.").startswith((*outer, "exit")):
                rest.append(weight)
            else:
                (in_low_band if name.startswith("low_band") else matrices).append(weight)
        optimisers = [
            Muon(matrices, lr=2e-3, weight_decay=0.05),
            torch.optim.Adam(rest, 3e-3, (0.9, 0.98)),
        ]
        if in_low_band:  # so narrow a network bears a higher rate
            optimisers.append(Muon(in_low_band, lr=6e-3, weight_decay=0.05))
        return optimisers
