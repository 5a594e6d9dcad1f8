"""Dereverberation of a recording as it arrives."""

import ctypes

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._library import _ERROR_SIZE, Array, OptionError, _check, _describe, _library, encoded, with_library
from ._owner import Owner


def _open(options: bytes, channels: int, rate: int) -> tuple[int, int]:
    """The handle and the latency."""
    handle, error = ctypes.c_size_t(), ctypes.create_string_buffer(_ERROR_SIZE)
    _check(_library().unbraid_stream_open(b"dereverb", options, channels, rate, ctypes.byref(handle), error), error)
    return handle.value, _library().unbraid_stream_latency(handle)


def _advance(function: str, handle: int, *arrays: Array) -> Array:
    """Returns the part of the last array that the function has filled."""
    frames, error = ctypes.c_size_t(), ctypes.create_string_buffer(_ERROR_SIZE)
    described = [ctypes.byref(_describe("block", array)) for array in arrays]
    _check(getattr(_library(), function)(ctypes.c_size_t(handle), *described, ctypes.byref(frames), error), error)
    return arrays[-1][:, : frames.value]


def _close(handle: int) -> None:
    _library().unbraid_stream_close(ctypes.c_size_t(handle))


class DereverbStream:
    """Takes a recording in blocks of any length, and returns it dereverberated, `latency` frames later.

    The result does not depend on how the recording is cut. The options are those of `dereverb`, with those of where to
    compute. A call is refused while another thread's is in progress, and Ctrl-C waits for the end of a block.
    """

    latency: int
    """The number of frames that the stream holds back."""

    def __init__(
        self,
        channels: int,
        rate: int,
        *,
        taps: int | None = None,
        delay: int | None = None,
        window: int | None = None,
        memory: float | None = None,
        **engine: object,
    ) -> None:
        for name, value in (("number of channels", channels), ("rate", rate)):
            if not 1 <= value < 2**31 or value != int(value):
                raise OptionError(f"the {name} is {value}: give a positive whole number")
        options = encoded({"taps": taps, "delay": delay, "window": window, "memory": memory} | engine)
        self._channels = int(channels)
        self._owner = Owner("a stream does not survive a fork: open one in each process")
        self._dtype: DTypeLike = np.float64
        self._is_vector = False
        self._handle, self.latency = with_library(_open, options, self._channels, int(rate))
        self._close = self._owner.finalizer(self, with_library, _close, self._handle)

    def process(self, block: ArrayLike) -> Array:
        """Takes channels x frames, or a vector for one channel, and returns the next frames of the result in that form.

        The result then lacks only the last `latency` of all the frames that were taken. A block that is refused, say
        for a NaN, leaves the stream as it was.
        """
        given = np.asarray(block)
        if given.dtype.kind != "f" or given.ndim not in (1, 2):
            raise OptionError(
                f"the block is {given.dtype} of the shape {given.shape}: give floats, as channels x frames"
            )
        dtype = np.float32 if given.dtype == np.float32 else np.float64
        samples = np.require(np.atleast_2d(given), dtype, ("C", "A"))
        result = self._call("unbraid_stream_process", samples, np.empty_like(samples))
        self._dtype, self._is_vector = dtype, given.ndim == 1
        return result[0] if given.ndim == 1 else result

    def flush(self) -> Array:
        """Ends the stream, and returns what it held back, in the form of the last block."""
        result = self._call("unbraid_stream_flush", np.empty((self._channels, self.latency), self._dtype))
        return result[0] if self._is_vector else result

    def close(self) -> None:
        """Frees the stream's memory and threads. Closing again does nothing."""
        self._close()

    def __enter__(self) -> "DereverbStream":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> str:
        raise TypeError("a stream cannot be copied or pickled: open one in each process")

    def _call(self, function: str, *arrays: Array) -> Array:
        self._owner.check()
        return with_library(_advance, function, self._handle, *arrays)
