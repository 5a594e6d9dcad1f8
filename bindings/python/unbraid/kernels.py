"""The four families of kernels, on arrays. The precision follows the first array's, unless it is given.

They take the engine's options too: backend, device, precision and threads.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _engine, _shapes
from ._library import Array, Error, Input, OptionError, Result, call, floats

__all__ = ["Sites", "ep_sites", "factorise", "gig_moments", "wiener", "wiener_gradients"]


def _call(task: str, options: dict[str, object], **arrays: ArrayLike) -> Result:
    inputs = [Input(name, floats(name, values)) for name, values in arrays.items()]
    dtype = inputs[0].values.dtype
    return call(task, {"precision": dtype.name} | options, inputs, dtype)


def _imported(values: ArrayLike) -> Array:
    """Shares the memory of whatever has the buffer protocol or DLPack."""
    foreign: Any = values
    if hasattr(foreign, "__dlpack__") and not hasattr(foreign, "__array__"):
        return np.from_dlpack(foreign)
    return np.asarray(values)


def _typed(name: str, values: Array, *dtypes: type) -> Array:
    """The array itself if it has one of the types, and otherwise a copy of the first."""
    if values.dtype in dtypes:
        return values
    if not np.can_cast(values.dtype, dtypes[0], "same_kind"):
        raise OptionError(f"the {name} must be {np.dtype(dtypes[0])}, not {values.dtype}")
    return values.astype(dtypes[0])


def _wiener_model(
    spectrum: ArrayLike, variances: ArrayLike, mixing: ArrayLike, noise: float
) -> tuple[tuple[int, ...], list[Array], Array]:
    """The batch's shape, the inputs of the engine's operations, and the mixing with one batch axis."""
    x, v, a = _imported(spectrum), _imported(variances), _imported(mixing)
    _shapes.check_mixing(x.shape, v.shape, a.shape)
    batch = x.shape[:-3]
    if v.shape[:-3] != batch or a.shape[:-4] != batch:
        raise OptionError(f"the shapes are {x.shape}, {v.shape} and {a.shape}: they need the same batch axes")
    if x.size == 0 or a.size == 0 or not 0 < noise < math.inf:
        raise OptionError(f"the arrays must not be empty, and the noise, which is {noise}, must be positive")
    x = _typed("spectrum", x, *((np.complex64,) if x.dtype == np.float32 else (np.complex128, np.complex64)))
    x = x.reshape(-1, *x.shape[-3:])
    v = _typed("variances", v, np.float64, np.float32).reshape(-1, *v.shape[-3:])
    a = _typed("mixing", a, np.complex128).reshape(-1, *a.shape[-4:])
    if v.min() < 0:
        raise Error("a variance is negative")
    covariances = np.einsum("bjrif,bjrkf->bjikf", a, a.conj())
    return batch, [x, v, covariances, np.full((len(x), x.shape[2]), noise, np.float64)], a


def _finite(result: Array) -> Array:
    if not np.isfinite(result).all():
        raise Error("the result is not finite: an input is not, or is out of range")
    return result


def wiener(
    spectrum: ArrayLike, variances: ArrayLike, mixing: ArrayLike, noise: float = 1e-6, **engine: object
) -> Array:
    """The multichannel Wiener filter. It returns the images, sources x channels x frequencies x frames.

    The spectrum is channels x frequencies x frames. Source j has the covariance variances[j, f, n] * A A^H, where the
    columns of A are mixing[j, :, :, f]. The mixture also has white noise of a positive variance. All three arrays may
    have the same leading batch axes. It computes in float64 unless a precision is given.
    """
    batch, model, _ = _wiener_model(spectrum, variances, mixing, noise)
    images = np.empty(model[1].shape[:2] + model[0].shape[1:], model[0].dtype)
    _engine.apply("wiener", engine, model, [images])
    return _finite(images).reshape(batch + images.shape[1:])


def wiener_gradients(
    gradient: ArrayLike,
    spectrum: ArrayLike,
    variances: ArrayLike,
    mixing: ArrayLike,
    noise: float = 1e-6,
    **engine: object,
) -> tuple[Array, Array, Array]:
    """From a real loss's gradient in the images to those in wiener's arrays. A complex one is d/dRe + i d/dIm."""
    batch, model, columns = _wiener_model(spectrum, variances, mixing, noise)
    x, v = model[:2]
    upstream = _typed("gradient", _imported(gradient), np.complex128, np.complex64)
    wanted = batch + v.shape[1:2] + x.shape[1:]
    if upstream.shape != wanted:
        raise OptionError(f"the gradient has the shape {upstream.shape}, and the images {wanted}")
    gradients = [np.empty(x.shape, x.dtype), np.empty(v.shape, x.real.dtype), *(np.empty_like(m) for m in model[2:])]
    _engine.apply("wiener_backward", engine, [*model, upstream.reshape(-1, *wanted[-4:])], gradients)
    of_mixing = 2 * np.einsum("bjikf,bjrkf->bjrif", gradients[2], columns).astype(x.dtype)
    of_spectrum, of_variances, of_mixing = (
        _finite(g).reshape(batch + g.shape[1:]) for g in (*gradients[:2], of_mixing)
    )
    return of_spectrum, of_variances, of_mixing


def gig_moments(rho: ArrayLike, tau: ArrayLike, **engine: object) -> tuple[Array, Array]:
    """E[w] and 1/E[1/w] under the density exp(-rho w - tau/w)/w, for parameters from 1e-10 to 1e10."""
    rho, tau = np.broadcast_arrays(rho, tau)
    result = _call("gig", engine, rho=rho.ravel(), tau=tau.ravel())
    return result.first("mean").reshape(rho.shape), result.first("harmonic").reshape(rho.shape)


def factorise(
    matrix: ArrayLike, components: int = 0, *, bases: ArrayLike | None = None, **options: object
) -> tuple[Array, Array]:
    """W and H of a non-negative matrix, by multiplicative updates. Any bases are the first columns of W, and are held.

    The options are method ("kl", "is" or "euclidean"), iterations, sparsity and seed.
    """
    held = {} if bases is None else {"bases": bases}
    result = _call("factorise", options | {"components": components}, matrix=matrix, **held)
    return result.first("w"), result.first("h")


class Sites(NamedTuple):
    evidence: Array
    """log Z of each sample."""
    precision: Array
    """Of each latent's site, shaped like the cavities. It is raised to zero where it would be negative."""
    shift: Array


def ep_sites(
    data: ArrayLike,
    weights: ArrayLike,
    mean: ArrayLike,
    variance: ArrayLike,
    noise: float,
    link_shift: float = 0.0,
    **engine: object,
) -> Sites:
    """A step of sigma-point EP for y = sum_d a_d z_d + noise.

    The amplitudes are given by a_d^2 = sum_n weights[d, n] softplus(g_n - link_shift). The cavities' mean and variance
    are latents x samples: the subbands z first, and then the modulators g.
    """
    options = engine | {"noise": noise, "link_shift": link_shift}
    result = _call("tilted", options, data=data, weights=weights, mean=mean, variance=variance)
    return Sites(result.first("evidence"), result.first("precision"), result.first("shift"))
