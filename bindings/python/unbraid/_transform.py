"""The STFT and its inverse."""

import numpy as np
from numpy.typing import ArrayLike

from ._library import Array, Input, OptionError, call, floats


def stft(signals: ArrayLike, window: int = 1024, **engine: object) -> Array:
    """Takes [... samples] to [... frequencies frames], with a sine window over the root of its length, at half overlap.

    There are window / 2 + 1 frequencies, and frame n is centred on sample n * window / 2.
    """
    x = floats("the signals", np.atleast_1d(signals))
    options = {"precision": x.dtype.name, "window": window} | engine
    parts = call("stft", options, [Input("signals", x.reshape(-1, x.shape[-1]))], x.dtype).first("spectrum")
    return np.asarray(parts[:, 0] + 1j * parts[:, 1]).reshape(x.shape[:-1] + parts.shape[2:])


def istft(spectrum: ArrayLike, samples: int | None = None, **engine: object) -> Array:
    """The inverse of stft. Without the number of samples, it gives the most that the frames cover."""
    z = np.asarray(spectrum)
    if z.ndim < 2 or z.size == 0:
        raise OptionError(f"the spectrum has the shape {z.shape}: it must end in frequencies x frames")
    rows = z.reshape(-1, *z.shape[-2:])
    parts = floats("the spectrum", np.stack([rows.real, rows.imag], 1))
    options = {"precision": parts.dtype.name, "samples": samples} | engine
    signals = call("inverse_stft", options, [Input("spectrum", parts)], parts.dtype).first("signals")
    return signals.reshape(z.shape[:-2] + signals.shape[1:])
