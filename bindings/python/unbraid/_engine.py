"""Operations on arrays in place, through the C ABI's engines. One is kept for each set of options."""

import ctypes
import struct
from collections.abc import Mapping, Sequence

import numpy as np

from . import _helper
from ._library import _ERROR_SIZE, Array, _check, _library, encoded, is_forked

_TYPES = {np.dtype(np.float32): 1, np.dtype(np.float64): 2, np.dtype(np.complex64): 4, np.dtype(np.complex128): 5}
_MOST_AXES = 6
# An unbraid_view, by its number of axes. Packing one is several times faster than filling a ctypes structure.
_VIEWS = [struct.Struct("Pii" + 2 * f"{axes}q{8 * (_MOST_AXES - axes)}x") for axes in range(_MOST_AXES + 1)]

_engines: dict[bytes, ctypes.c_size_t] = {}


def _engine(options: bytes) -> ctypes.c_size_t:
    if options not in _engines:
        handle, error = ctypes.c_size_t(), ctypes.create_string_buffer(_ERROR_SIZE)
        _check(_library().unbraid_engine_open(options, ctypes.byref(handle), error), error)
        if _engines.setdefault(options, handle) is not handle:  # another thread was quicker
            _library().unbraid_engine_close(handle)
    return _engines[options]


def _view(a: Array) -> bytes:
    return _VIEWS[a.ndim].pack(a.ctypes.data, _TYPES[a.dtype], a.ndim, *a.shape, *a.strides)


def _apply(
    operation: str, options: bytes, settings: bytes | None, inputs: Sequence[Array], outputs: Sequence[Array]
) -> Sequence[Array]:
    arrays = [*inputs, *outputs]
    views, count = b"".join(map(_view, arrays)), ctypes.c_size_t(len(arrays))
    error = ctypes.create_string_buffer(_ERROR_SIZE)
    _check(_library().unbraid_engine_apply(_engine(options), operation.encode(), settings, views, count, error), error)
    return outputs


def apply(
    operation: str,
    options: Mapping[str, object],
    inputs: Sequence[Array],
    outputs: Sequence[Array],
    settings: Mapping[str, object] | None = None,
) -> None:
    """Fills the outputs. All the arrays hold floats or complex numbers, and have the axes that docs/c.md lists."""
    arguments = (
        operation,
        encoded(options) if options else b"{}",
        encoded(settings) if settings else None,
        inputs,
        outputs,
    )
    if not is_forked():
        _apply(*arguments)
        return
    for output, filled in zip(outputs, _helper.ask(_apply, *arguments), strict=True):
        output[...] = filled
