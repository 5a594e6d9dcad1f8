"""Multichannel filters for PyTorch, with gradients for every tensor.

These letters name the axes: I channels, J sources, R a source's rank, K components, F frequencies and N frames. Every
tensor may have leading batch axes, which broadcast.

CPU tensors go through Unbraid's kernels, which take the options backend, device, precision and threads. Tensors on an
accelerator stay there, and get the same formulas in plain PyTorch. Both compute in float64, and answer in the first
tensor's precision. Values that are not finite are passed on.
"""

from collections.abc import Callable

import torch
from torch import Tensor

from . import _shapes, _torch_ops, _torch_plain
from ._library import OptionError
from ._torch_call import as_noise, as_real, as_spectrum, as_widest, run

__all__ = [
    "MVDR",
    "WPE",
    "LogLikelihood",
    "NMFUpdate",
    "PosteriorVariance",
    "Wiener",
    "covariances_of",
    "full_rank_wiener",
    "log_likelihood",
    "mvdr",
    "nmf_update",
    "posterior_variance",
    "wiener",
    "wpe",
]


def covariances_of(mixing: Tensor) -> Tensor:
    """The spatial covariances [... J I I F] of a mixing [... J R I F], in complex128 so that they keep their rank."""
    columns = as_widest(mixing)
    return (columns.unsqueeze(-2) * columns.conj().unsqueeze(-3)).sum(-4)


def wiener(
    spectrum: Tensor, variances: Tensor, mixing: Tensor, noise: float | Tensor = 1e-6, **engine: object
) -> Tensor:
    """The Wiener filter's images [... J I F N] of a spectrum [... I F N].

    Source j has the covariance variances[j, f, n] * A A^H, where the columns of A are mixing[j, :, :, f]. The noise is
    a positive variance: a number, or a tensor that broadcasts to [... F].
    """
    _shapes.check_mixing(spectrum.shape, variances.shape, mixing.shape)
    return full_rank_wiener(spectrum, variances, covariances_of(mixing), noise, **engine)


def _sources(variances: Tensor, covariances: Tensor, noise: float | Tensor, like: Tensor) -> list[tuple[Tensor, str]]:
    return [
        (as_real("variances", variances, like), "JFN"),
        (as_widest(covariances), "JIIF"),
        (as_noise(noise, covariances), "F"),
    ]


def full_rank_wiener(
    spectrum: Tensor, variances: Tensor, covariances: Tensor, noise: float | Tensor = 1e-6, **engine: object
) -> Tensor:
    """The same from variances [... J F N] and spatial covariances [... J I I F].

    The covariances' Hermitian parts count, and must be positive semidefinite.
    """
    tensors = [(as_spectrum(spectrum), "IFN"), *_sources(variances, covariances, noise, spectrum)]
    return run(_torch_ops.wiener, _torch_plain.wiener, tensors, (), engine)


def log_likelihood(
    spectrum: Tensor, variances: Tensor, covariances: Tensor, noise: float | Tensor = 1e-6, **engine: object
) -> Tensor:
    """That of each bin under the model of full_rank_wiener, [... F N], in nats."""
    tensors = [(as_spectrum(spectrum), "IFN"), *_sources(variances, covariances, noise, spectrum)]
    return run(_torch_ops.likelihood, _torch_plain.likelihood, tensors, (), engine)


def posterior_variance(
    variances: Tensor, covariances: Tensor, noise: float | Tensor = 1e-6, **engine: object
) -> Tensor:
    """That of each of full_rank_wiener's images, [... J I F N]. It does not depend on the spectrum."""
    return run(
        _torch_ops.variance, _torch_plain.variance, _sources(variances, covariances, noise, variances), (), engine
    )


def mvdr(
    spectrum: Tensor, target: Tensor, noise: Tensor, *, reference: int = 0, loading: float = 1e-7, **engine: object
) -> Tensor:
    """The target [... F N] as the reference channel hears it, by the beamformer of Souden, Benesty and Affes (2010).

    The masks of the target and of the noise are [... F N], and not negative. The loading is the share of the noise's
    trace that is added to its diagonal.
    """
    tensors = [(as_spectrum(spectrum), "IFN"), *((as_real("masks", m, spectrum), "FN") for m in (target, noise))]
    return run(_torch_ops.mvdr, _torch_plain.mvdr, tensors, (reference, loading), engine)


def wpe(
    spectrum: Tensor,
    power: Tensor | None = None,
    *,
    taps: int = 10,
    delay: int = 3,
    iterations: int | None = None,
    loading: float = 1e-10,
    **engine: object,
) -> Tensor:
    """A spectrum [... I F N] less its late reverberation, by weighted prediction error.

    The power [... F N] is that of the dry sound, such as a network estimates. Each further iteration takes it from the
    result before. There is one by default, or three without a power.
    """
    if iterations is None:
        iterations = 3 if power is None else 1
    if min(taps, delay, iterations) < 1 or spectrum.ndim < 3:
        raise OptionError("give a spectrum [... I F N], and taps, a delay and iterations of at least 1")
    dry = spectrum = as_spectrum(spectrum)
    for iteration in range(iterations):
        if power is None or iteration > 0:
            power = (dry.real.square() + dry.imag.square()).mean(-3)
        level = as_real("power", power, spectrum)
        loudest = level.amax(-1, keepdim=True).clamp_min(1e-30)  # a frequency's scale plays no part
        weights = 1 / (level / loudest).clamp_min(1e-10)
        dry = run(
            _torch_ops.wpe, _torch_plain.wpe, [(spectrum, "IFN"), (weights, "FN")], (taps, delay, loading), engine
        )
    return dry


def nmf_update(data: Tensor, bases: Tensor, activations: Tensor, *, beta: float = 1.0) -> Tensor:
    """The activations [... K N] after one multiplicative update, for data [... F N] and bases [... F K].

    A beta of 0 is the Itakura-Saito divergence, 1 is Kullback-Leibler's and 2 the squared distance. The bases' update
    is nmf_update(data.mT, activations.mT, bases.mT).mT.
    """
    with torch.autocast(data.device.type, enabled=False):
        return _torch_ops.nmf_update(*(as_real("factors", t, data) for t in (data, bases, activations)), beta)


class _Layer(torch.nn.Module):
    """A function with its keywords. A tensor among those moves with the module, and a Parameter is learned."""

    def __init__(self, function: Callable[..., Tensor], keywords: dict[str, object]) -> None:
        super().__init__()
        self._function, self._names = function, tuple(keywords)
        for name, value in keywords.items():
            if isinstance(value, Tensor) and not isinstance(value, torch.nn.Parameter):
                self.register_buffer(name, value)
            else:
                setattr(self, name, value)

    def forward(self, *tensors: Tensor) -> Tensor:
        return self._function(*tensors, **{name: getattr(self, name) for name in self._names})


class Wiener(_Layer):
    """full_rank_wiener with its keywords."""

    def __init__(self, **keywords: object) -> None:
        super().__init__(full_rank_wiener, keywords)


class LogLikelihood(_Layer):
    """log_likelihood with its keywords."""

    def __init__(self, **keywords: object) -> None:
        super().__init__(log_likelihood, keywords)


class PosteriorVariance(_Layer):
    """posterior_variance with its keywords."""

    def __init__(self, **keywords: object) -> None:
        super().__init__(posterior_variance, keywords)


class MVDR(_Layer):
    """mvdr with its keywords."""

    def __init__(self, **keywords: object) -> None:
        super().__init__(mvdr, keywords)


class WPE(_Layer):
    """wpe with its keywords."""

    def __init__(self, **keywords: object) -> None:
        super().__init__(wpe, keywords)


class NMFUpdate(_Layer):
    """nmf_update with its keywords."""

    def __init__(self, **keywords: object) -> None:
        super().__init__(nmf_update, keywords)
