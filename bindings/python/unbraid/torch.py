"""The multichannel Wiener filter and its likelihood for PyTorch, with gradients for every tensor.

These letters name the axes: I channels, J sources, R a source's rank, F frequencies and N frames. Every tensor may have
leading batch axes, which broadcast. The noise is a positive variance: a number, or a tensor that broadcasts to [... F].

CPU tensors go through Unbraid's kernels, which take the options backend, device, precision and threads. Tensors on an
accelerator stay there, and get the same formulas in plain PyTorch. Both compute in float64, and answer in the
spectrum's precision. Values that are not finite are passed on.
"""

from collections.abc import Callable

import torch
from torch import Tensor

from . import _shapes, _torch_ops, _torch_plain
from ._library import OptionError

__all__ = ["LogLikelihood", "Wiener", "covariances_of", "full_rank_wiener", "log_likelihood", "wiener"]


def covariances_of(mixing: Tensor) -> Tensor:
    """The spatial covariances [... J I I F] of a mixing [... J R I F], in complex128 so that they keep their rank."""
    columns = mixing.to(_torch_plain.widest(mixing.device))
    return (columns.unsqueeze(-2) * columns.conj().unsqueeze(-3)).sum(-4)


def wiener(
    spectrum: Tensor, variances: Tensor, mixing: Tensor, noise: float | Tensor = 1e-6, **engine: object
) -> Tensor:
    """The images [... J I F N] of a spectrum [... I F N].

    Source j has the covariance variances[j, f, n] * A A^H, where the columns of A are mixing[j, :, :, f].
    """
    _shapes.check_model(spectrum.shape, variances.shape, mixing.shape, full=False)
    return full_rank_wiener(spectrum, variances, covariances_of(mixing), noise, **engine)


def full_rank_wiener(
    spectrum: Tensor, variances: Tensor, covariances: Tensor, noise: float | Tensor = 1e-6, **engine: object
) -> Tensor:
    """The same from variances [... J F N] and spatial covariances [... J I I F], of which the Hermitian part counts."""
    return _run(_torch_ops.wiener, _torch_plain.wiener, (spectrum, variances, covariances), noise, engine)


def log_likelihood(
    spectrum: Tensor, variances: Tensor, covariances: Tensor, noise: float | Tensor = 1e-6, **engine: object
) -> Tensor:
    """That of each bin under the model of full_rank_wiener, [... F N], in nats."""
    return _run(_torch_ops.likelihood, _torch_plain.likelihood, (spectrum, variances, covariances), noise, engine)


class _Layer(torch.nn.Module):
    def __init__(self, noise: float | Tensor = 1e-6, **engine: object) -> None:
        super().__init__()
        if isinstance(noise, Tensor) and not isinstance(noise, torch.nn.Parameter):
            self.register_buffer("noise", noise)
        else:
            self.noise = noise
        self.engine = engine


class Wiener(_Layer):
    """full_rank_wiener as a module. Its noise is learned if it is a Parameter."""

    def forward(self, spectrum: Tensor, variances: Tensor, covariances: Tensor) -> Tensor:
        return full_rank_wiener(spectrum, variances, covariances, self.noise, **self.engine)


class LogLikelihood(_Layer):
    """log_likelihood as a module. Its noise is learned if it is a Parameter."""

    def forward(self, spectrum: Tensor, variances: Tensor, covariances: Tensor) -> Tensor:
        return log_likelihood(spectrum, variances, covariances, self.noise, **self.engine)


def _run(
    kernel: Callable[..., Tensor],
    plain: Callable[..., Tensor],
    model: tuple[Tensor, Tensor, Tensor],
    noise: float | Tensor,
    engine: dict[str, object],
) -> Tensor:
    for name in engine:
        if name not in _torch_ops.OPTION_NAMES:
            raise OptionError(f"unknown option {name!r}: use backend, device, precision or threads")
    _shapes.check_model(model[0].shape, model[1].shape, model[2].shape, full=True)
    batch, tensors = _batched(*_typed(*model, noise))
    if model[0].device.type == "cpu" and tensors[0].shape[0] > 0:
        result = kernel(*tensors, *(engine.get(name) for name in _torch_ops.OPTION_NAMES))
    else:
        result = plain(*tensors)
    return result.reshape(*batch, *result.shape[1:])


def _typed(
    spectrum: Tensor, variances: Tensor, covariances: Tensor, noise: float | Tensor
) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    """Widens half precision, which autocast gives, and makes the real tensors complex that must be."""
    wide = spectrum.dtype in (torch.float64, torch.complex128)
    if variances.is_complex() or (isinstance(noise, Tensor) and noise.is_complex()):
        raise OptionError("the variances and the noise must be real")
    real = torch.float32 if spectrum.device.type == "mps" else torch.float64
    if isinstance(noise, Tensor):
        level = noise.to(spectrum.device, real)
    elif noise > 0:
        level = torch.full((), noise, dtype=real, device=spectrum.device)
    else:
        raise OptionError(f"the noise is {noise}: it must be positive")
    return (
        spectrum.to(torch.complex128 if wide else torch.complex64),
        variances.to(torch.float64 if wide else torch.float32),
        covariances.to(_torch_plain.widest(spectrum.device)),
        level,
    )


def _batched(
    spectrum: Tensor, variances: Tensor, covariances: Tensor, noise: Tensor
) -> tuple[tuple[int, ...], list[Tensor]]:
    """The batch's shape, and the tensors with one axis for it."""
    tensors = (spectrum, variances, covariances, noise)
    own_shapes = (spectrum.shape[-3:], variances.shape[-3:], covariances.shape[-4:], spectrum.shape[-2:-1])
    leading = [t.shape[: -len(own)] for t, own in zip(tensors, own_shapes, strict=True)]
    try:
        batch = torch.broadcast_shapes(*leading)
        whole = [t.expand(*batch, *own) for t, own in zip(tensors, own_shapes, strict=True)]
    except RuntimeError:
        shapes = ", ".join(str(tuple(t.shape)) for t in tensors)
        raise OptionError(
            f"the shapes are {shapes}: their batch axes must broadcast, and the noise to [... F]"
        ) from None
    return tuple(batch), [t.reshape(-1, *own) for t, own in zip(whole, own_shapes, strict=True)]
