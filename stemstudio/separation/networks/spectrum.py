"""The dual-branch network's STFT and input features, with the bins pooled into rows."""

from collections.abc import Iterator
from functools import reduce

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from stemstudio.separation.mask_grid import BANDS, FFT_SIZE, HOP, LOW_ROWS, REALS_IN_A_ROW

PLANES = 6
_LEVEL_FRAMES = 129
_TILE_FRAMES = 32


def rotate_mid_side(audio: Tensor) -> Tensor:
    """Mid/side conversion of (..., 2, samples). It is its own inverse and keeps the energy."""
    result = audio * 0.5**0.5
    first, second = result.unbind(-2)
    first.add_(second)
    torch.sub(first, second, alpha=2, out=second)
    return result


def _tiles(frames: Tensor) -> Iterator[slice]:
    """Runs of frames whose spectra stay in a processor's cache. A GPU takes all at once."""
    count = frames.shape[-2]
    size = _TILE_FRAMES if frames.is_cpu else count
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def stft(audio: Tensor) -> Tensor:
    """(..., samples) to (..., frames, bins), with frame `t` centred on sample `t * HOP`."""
    padded = functional.pad(audio, (FFT_SIZE // 2, FFT_SIZE // 2 + -audio.shape[-1] % HOP))
    window = torch.hann_window(FFT_SIZE, device=audio.device)
    spectrum: Tensor = torch.fft.rfft(padded.unfold(-1, FFT_SIZE, HOP) * window)
    return spectrum


def masked_sound(
    spectrum: Tensor, masks: Tensor, length: int, added: Tensor | None = None
) -> Tensor:
    """Multiply each bin by its row's mask and invert `stft`, far quicker than `torch.istft`.

    `added` is the low-band head's addition to the first channel.
    """
    windows = torch.hann_window(FFT_SIZE, device=spectrum.device).view(-1, HOP)
    hops = masks.new_zeros(*masks.shape[:-2], masks.shape[-2] + len(windows) - 1, HOP)
    for tile in _tiles(spectrum):
        masked = _masked(spectrum[..., tile, :], masks[..., tile, :])
        if added is not None:
            masked[..., 0, :, :LOW_ROWS] += torch.complex(*added[..., tile, :].unbind(-3))
        frames = torch.fft.irfft(masked)
        for index, quarter in enumerate(frames.split(HOP, dim=-1)):
            hops[..., tile.start + index : tile.stop + index, :].addcmul_(quarter, windows[index])
    weight = masks.new_zeros(hops.shape[-2:])
    for index, window in enumerate(windows):
        weight[index : index + masks.shape[-2]] += window.square()
    return hops.div_(weight).flatten(-2)[..., FFT_SIZE // 2 : FFT_SIZE // 2 + length]


def _masked(spectrum: Tensor, masks: Tensor) -> Tensor:
    """As pairs of reals, because complex products are far slower."""
    if masks.is_cpu:  # NumPy repeats three times as fast
        gains = torch.from_numpy(np.repeat(masks.numpy(force=True), REALS_IN_A_ROW, axis=-1))
    else:
        repeats = torch.from_numpy(REALS_IN_A_ROW).to(masks.device)
        gains = masks.repeat_interleave(repeats, dim=-1)
    return torch.view_as_complex(gains.unflatten(-1, (-1, 2)).mul_(torch.view_as_real(spectrum)))


def pooled_product(a: Tensor, b: Tensor) -> Tensor:
    """Each row's sum of Re(a · conj(b)), which is its power when both are the same.

    The bin at the Nyquist frequency is left out.
    """
    products = (torch.view_as_real(a) * torch.view_as_real(b)).flatten(-2)
    bands = products[..., :-2].split([2 * rows * width for rows, width in BANDS], dim=-1)
    return torch.cat(
        [_sums(band, 2 * width) for band, (_, width) in zip(bands, BANDS, strict=True)], dim=-1
    )


def _sums(values: Tensor, width: int) -> Tensor:
    """Of each `width` neighbours. For a few, `sum` spends longer on setting up than on adding."""
    groups = values.unflatten(-1, (-1, width))
    return reduce(torch.add, groups.unbind(-1)) if width <= 4 else groups.sum(-1)


def features(spectrum: Tensor, *, mid_side: bool) -> Tensor:
    """(batch, 2, frames, bins) to (batch, PLANES, frames, rows)."""
    power = pooled_product(spectrum, spectrum)
    return features_of(power, pooled_product(spectrum[:, 0], spectrum[:, 1]), mid_side=mid_side)


def features_of(power: Tensor, cross: Tensor, *, mid_side: bool) -> Tensor:
    """The features from each channel's pooled power, and from the channels' pooled product.

    Levels are relative to the surrounding three seconds, so the result depends neither on the
    song's gain nor on where a chunk begins.
    """
    level = functional.avg_pool1d(
        power.mean((1, 3))[:, None], _LEVEL_FRAMES, 1, _LEVEL_FRAMES // 2, count_include_pad=False
    )
    scale = 1 / (level.transpose(1, 2) + 1e-20)
    left, right, cross = power[:, 0] * scale, power[:, 1] * scale, cross * scale
    if mid_side:
        both = (left + right) / 2
        left, right, cross = (both + cross).clamp(min=0), (both - cross).clamp(min=0), left - both
    both = (left + right) / 2
    mid, side = ((both + cross) / 2).clamp(min=0), ((both - cross) / 2).clamp(min=0)
    logs = [(plane + 1e-5).log() / 4 + 1 for plane in (left, right, mid, side)]
    return torch.stack([*logs, both.pow(0.25) - 0.5, cross / (both + 1e-5)], dim=1)
