"""The dual-branch network's training loss."""

import torch
from torch import Tensor
from torch.nn import functional

# A share of all stems' energy. It bounds the reward for a perfect or a silent stem.
_FLOOR = 0.003
_DETAIL_WEIGHT = 6.0


def _as_known(stems: Tensor, is_split: Tensor) -> Tensor:
    """A whole instrumental lies in the last stem, and may go to any but the vocals."""
    backing = stems[:, 1:].sum(1, keepdim=True)
    in_two = torch.cat([stems[:, :1], torch.zeros_like(stems[:, 2:]), backing], dim=1)
    return torch.where(is_split[:, None, None, None, None], stems, in_two)


def _audible(bins: Tensor) -> Tensor:
    """The lowest bins of an STFT after an inverse and a new STFT, at their own low sample rate."""
    count, size = bins.shape[-2], 2 * bins.shape[-1]
    window = torch.hann_window(size, device=bins.device)
    quarters = (torch.fft.irfft(bins, size) * (window / 1.5)).chunk(4, dim=-1)
    hops = torch.stack([functional.pad(q, (0, 0, n, 3 - n)) for n, q in enumerate(quarters)]).sum(0)
    frames = torch.cat([hops[..., n : n + count, :] for n in range(4)], dim=-1)
    result: Tensor = torch.fft.rfft(frames * window)[..., :-1]
    return result


def filtered_error(masks: Tensor, added: Tensor, stems: Tensor, is_split: Tensor) -> Tensor:
    """The squared error of the lowest bins, whose true values are `stems`, after the low-band head.

    What an inverse STFT would cancel does not count, or the head would spend itself on that.
    """
    rows = stems.shape[-1]
    addition = torch.complex(*added.unbind(2))[:, :, None]
    addition = functional.pad(addition, (0, rows - added.shape[-1], 0, 0, 0, 1))
    estimates = masks[..., :rows] * stems.sum(1, keepdim=True) + addition
    error = _audible(_as_known(estimates, is_split) - stems)
    return error.real.square() + error.imag.square()


def mask_loss(
    masks: Tensor,
    stem_power: Tensor,
    in_mixture: Tensor,
    is_split: Tensor,
    low_error: Tensor | None = None,
) -> Tensor:
    """Negative SDR in dB, plus the same error on a compressed scale.

    SDR hears little but the loudest partials; the second term looks after cymbals, consonants and
    faint leaks. For a real mask `m` the error of a row is m²·|X|² - 2m·Re(X·S*) + |S|², so no
    inverse STFT is needed. `stem_power` is |S|² and `in_mixture` is Re(X·S*), and all are
    (batch, stems, 2, frames, rows). `low_error` takes the place of that error in the lowest rows.
    """
    masks = _as_known(masks, is_split)
    error = masks * (masks * in_mixture.sum(1, keepdim=True) - 2 * in_mixture) + stem_power
    if low_error is not None:
        error = torch.cat([low_error, error[..., low_error.shape[-1] :]], dim=-1)

    energy = stem_power.sum((2, 3, 4))
    floor = _FLOOR * energy.sum(1, keepdim=True) + 1e-9
    negative_sdr = 10 * ((error.sum((2, 3, 4)) + floor) / (energy + floor)).log10()

    power = stem_power.sum(1, keepdim=True)
    weight = (power + 1e-5 * power.mean((2, 3, 4), keepdim=True) + 1e-9).pow(-0.6)
    detail = (error * weight).sum((1, 2, 3, 4)) / ((power * weight).sum((1, 2, 3, 4)) + 1e-9)
    return negative_sdr.mean() + _DETAIL_WEIGHT * detail.mean()
