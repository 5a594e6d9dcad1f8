"""The same operations in plain PyTorch, for tensors on an accelerator. They take one batch axis."""

import math

import torch
from torch import Tensor

_LOADING = {torch.complex128: 1e-13, torch.complex64: 2e-5}  # of the diagonal, as in the kernels


def widest(device: torch.device) -> torch.dtype:
    """Apple's GPUs have no float64."""
    return torch.complex64 if device.type == "mps" else torch.complex128


def _solve(spectrum: Tensor, variances: Tensor, covariances: Tensor, noise: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """The covariances' Hermitian parts, the mixture's covariance [B F N I I], and its inverse times x [B F N I]."""
    wide = widest(spectrum.device)
    spatial = covariances.to(wide)
    spatial = (spatial + spatial.transpose(2, 3).conj()) / 2
    mixture = torch.einsum("bjfn,bjikf->bfnik", variances.to(wide), spatial)
    added = _LOADING[wide] * mixture.diagonal(dim1=-2, dim2=-1).detach() + noise[..., None, None]
    mixture = mixture + torch.diag_embed(added)
    solved = torch.linalg.solve_ex(mixture, spectrum.to(wide).movedim(1, -1).unsqueeze(-1)).result
    return spatial, mixture, solved.squeeze(-1)


def wiener(spectrum: Tensor, variances: Tensor, covariances: Tensor, noise: Tensor) -> Tensor:
    spatial, _, solved = _solve(spectrum, variances, covariances, noise)
    return (torch.einsum("bjikf,bfnk->bjifn", spatial, solved) * variances.unsqueeze(2)).to(spectrum.dtype)


def likelihood(spectrum: Tensor, variances: Tensor, covariances: Tensor, noise: Tensor) -> Tensor:
    _, mixture, solved = _solve(spectrum, variances, covariances, noise)
    form = (spectrum.movedim(1, -1).conj() * solved).real.sum(-1)
    log_det = torch.linalg.slogdet(mixture).logabsdet
    return (-form - log_det - spectrum.shape[1] * math.log(math.pi)).to(variances.dtype)
