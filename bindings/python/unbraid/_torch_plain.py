"""The same operations in plain PyTorch, for tensors on an accelerator. They take one batch axis."""

import math

import torch
from torch import Tensor

# As in the kernels: the share of a full-rank model's diagonal that is added, and the least variance.
_LOADING = {torch.complex128: 1e-13, torch.complex64: 2e-5}
_TINY = {torch.complex128: 1e-60, torch.complex64: 1e-24}


def widest(device: torch.device) -> torch.dtype:
    """Apple's GPUs have no float64."""
    return torch.complex64 if device.type == "mps" else torch.complex128


def _diagonal(matrices: Tensor) -> Tensor:
    return matrices.diagonal(dim1=-2, dim2=-1)


def _solve(matrices: Tensor, right: Tensor) -> Tensor:
    """Without the check of torch.linalg.solve, which waits for the device."""
    return torch.linalg.solve_ex(matrices, right).result


def _model(variances: Tensor, covariances: Tensor, noise: Tensor) -> tuple[Tensor, Tensor]:
    """The covariances' Hermitian parts, and the mixture's covariance [B F N I I]."""
    wide = widest(variances.device)
    spatial = covariances.to(wide)
    spatial = (spatial + spatial.transpose(2, 3).conj()) / 2
    mixture = torch.einsum("bjfn,bjikf->bfnik", variances.to(wide), spatial)
    return spatial, mixture + torch.diag_embed(_LOADING[wide] * _diagonal(mixture).detach() + noise[..., None, None])


def _solve_bins(mixture: Tensor, spectrum: Tensor) -> Tensor:
    return _solve(mixture, spectrum.to(mixture.dtype).movedim(1, -1).unsqueeze(-1)).squeeze(-1)


def wiener(spectrum: Tensor, variances: Tensor, covariances: Tensor, noise: Tensor) -> Tensor:
    spatial, mixture = _model(variances, covariances, noise)
    images = torch.einsum("bjikf,bfnk->bjifn", spatial, _solve_bins(mixture, spectrum)) * variances.unsqueeze(2)
    return images.to(spectrum.dtype)


def likelihood(spectrum: Tensor, variances: Tensor, covariances: Tensor, noise: Tensor) -> Tensor:
    _, mixture = _model(variances, covariances, noise)
    form = (spectrum.movedim(1, -1).conj() * _solve_bins(mixture, spectrum)).real.sum(-1)
    log_det = torch.linalg.slogdet(mixture).logabsdet
    return (-form - log_det - spectrum.shape[1] * math.log(math.pi)).to(variances.dtype)


def variance(variances: Tensor, covariances: Tensor, noise: Tensor) -> Tensor:
    spatial, mixture = _model(variances, covariances, noise)
    sources = variances[..., None, None] * spatial.movedim(-1, 2).unsqueeze(3)  # [B J F N I I]
    explained = (sources.conj() * _solve(mixture.unsqueeze(1), sources)).sum(-2)
    return (_diagonal(sources) - explained).real.movedim(-1, 2).to(variances.dtype)


def mvdr(spectrum: Tensor, target: Tensor, noise: Tensor, reference: int, loading: float) -> Tensor:
    x = spectrum.to(widest(spectrum.device)).transpose(1, 2)  # [B F I N]
    wanted, unwanted = (x * target.unsqueeze(2)) @ x.mH, (x * noise.unsqueeze(2)) @ x.mH
    added = loading * _diagonal(unwanted).real.sum(-1, keepdim=True) + _TINY[x.dtype]
    gain = _solve(unwanted + torch.diag_embed(added.expand(x.shape[:3])), wanted)
    weights = gain[..., reference] / (_diagonal(gain).real.sum(-1, keepdim=True) + _TINY[x.dtype])
    return (weights.conj().unsqueeze(2) @ x).squeeze(2).to(spectrum.dtype)


def wpe(spectrum: Tensor, weights: Tensor, taps: int, delay: int, loading: float) -> Tensor:
    y = spectrum.to(widest(spectrum.device)).transpose(1, 2)  # [B F I N]
    padded = torch.nn.functional.pad(y, (delay + taps - 1, 0))
    past = torch.cat([padded[..., k : k + y.shape[-1]] for k in range(taps)], 2)
    weighted = past * weights.unsqueeze(2)
    matrix = weighted @ past.mH
    matrix = matrix + torch.diag_embed(loading * _diagonal(matrix).detach() + _TINY[y.dtype])
    return (y - _solve(matrix, weighted @ y.mH).mH @ past).transpose(1, 2).to(spectrum.dtype)


def nmf_update(data: Tensor, bases: Tensor, activations: Tensor, beta: float) -> Tensor:
    tiny = torch.finfo(data.dtype).tiny ** 0.25  # so that a power of the model and its gradient stay finite
    model = bases @ activations + tiny
    below = model ** (beta - 1)
    return activations * (bases.mT @ (data * below / model)) / (bases.mT @ below + tiny)
