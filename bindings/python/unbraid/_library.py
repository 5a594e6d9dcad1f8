"""The C ABI through ctypes. The library is loaded at the first call, so a child forked before then has its own."""

import ctypes
import functools
import json
import os
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _helper

Array = NDArray[Any]
_Answer = TypeVar("_Answer")
PathLike = str | os.PathLike[str]
Options = dict[str, Any]

_ABI = 3
_WRONG_OPTION = 2
_FORKED = 4
_ERROR_SIZE = 1024
_TYPES = {np.dtype(np.float32): 1, np.dtype(np.float64): 2, np.dtype(np.uint8): 3}


class Error(RuntimeError):
    """A task failed. The message names the input and the cause."""


class OptionError(Error, ValueError):
    """An option or an array's shape is wrong."""


class ForkError(Error):
    """A stream or a Fitter was used in a process that was forked from the one that opened it."""


class _Array(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char * 32),
        ("data", ctypes.c_void_p),
        ("type", ctypes.c_int32),
        ("rate", ctypes.c_int32),
        ("axes", ctypes.c_int32),
        ("shape", ctypes.c_int64 * 6),
    )


class Input(NamedTuple):
    name: str
    values: Array
    rate: int = 0


@dataclass
class Result:
    record: dict[str, Any]
    arrays: dict[str, list[Array]]
    rate: int

    def first(self, name: str) -> Array:
        return self.arrays[name][0]


_loaders: list[int] = []  # the process that loaded the library, once one has


def is_forked() -> bool:
    """Whether this process has inherited the library, and so cannot use it."""
    return bool(_loaders) and _loaders[0] != os.getpid()


def with_library(function: Callable[..., _Answer], *arguments: object) -> _Answer:
    """Calls a function where the library works: in this process, or after a fork in its helper."""
    return _helper.ask(function, *arguments) if is_forked() else function(*arguments)


@functools.cache
def _library() -> ctypes.CDLL:
    _loaders.append(os.getpid())
    library = ctypes.CDLL(str(Path(__file__).with_name("libunbraid.so")))
    if library.unbraid_abi() < _ABI:
        raise Error("libunbraid.so is older than this package: install it again")
    library.unbraid_count.restype = ctypes.c_size_t
    library.unbraid_stream_latency.restype = ctypes.c_size_t
    return library


def floats(name: str, values: ArrayLike) -> Array:
    array = np.asarray(values)
    if array.dtype.kind not in "fiub" or array.size == 0 or array.ndim > 6:
        raise OptionError(
            f"{name} is {array.dtype} of the shape {array.shape}: it must hold real numbers, and not be empty"
        )
    return array if array.dtype == np.float32 else array.astype(np.float64, copy=False)


def _side_by_side(values: ArrayLike) -> Array:
    """A list of arrays is microphones, which may differ in length and in their channels. Shorter ones end in zeros."""
    if not isinstance(values, list | tuple):
        return np.asarray(values)
    if not all(isinstance(part, np.ndarray) and part.ndim in (1, 2) for part in values):
        return np.asarray(values)
    parts = [np.atleast_2d(part) for part in values]
    for part in parts:
        audio("a microphone", part, 1)
    length = max((part.shape[1] for part in parts), default=0)
    return np.array([np.pad(channel, (0, length - len(channel))) for part in parts for channel in part])


def audio(name: str, values: ArrayLike, rate: int) -> Input:
    """Checks the shape before anything is copied."""
    array = _side_by_side(values)
    if array.ndim == 2 and array.shape[0] > max(array.shape[1], 32):
        raise OptionError(
            f"{name} has the shape {array.shape}, so it looks transposed: it must be channels x frames, so pass its .T"
        )
    if array.dtype.kind in "iu":
        raise OptionError(f"{name} is {array.dtype}: divide it by its full scale, such as 32768.0")
    if not 1 <= rate < 2**31 or rate != int(rate):
        raise OptionError(f"the rate is {rate}: give a whole number of Hz")
    return Input(name, floats(name, array), int(rate))


def options_among(parameters: Options, *arguments: str) -> Options:
    """The options that are set, from a function's parameters and its **options. The arguments are no options."""
    named = {name: value for name, value in parameters.items() if name not in (*arguments, "options")}
    return {name: value for name, value in (named | parameters["options"]).items() if value is not None}


def _depth() -> int:
    """How many of this package's functions lie between the user's code and the caller, with the caller."""
    depth = 0
    for frame, _ in traceback.walk_stack(sys._getframe(1)):
        if frame.f_globals.get("__package__") != __package__:
            break
        depth += 1
    return depth


def _describe(name: str, values: Array, rate: int = 0) -> _Array:
    shape = (ctypes.c_int64 * 6)(*values.shape)
    return _Array(name.encode(), values.ctypes.data, _TYPES[values.dtype], rate, values.ndim, shape)


def _plain(value: object) -> object:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise OptionError(f"an option cannot be a {type(value).__name__}")


def encoded(options: Mapping[str, object]) -> bytes:
    """The options that are not None, as JSON."""
    given = {k: v for k, v in options.items() if v is not None}
    try:
        return json.dumps(given, default=_plain, allow_nan=False).encode()
    except ValueError as failure:
        raise OptionError(f"the options: {failure}") from None


def _check(status: int, error: ctypes.Array[ctypes.c_char]) -> None:
    if status == _FORKED:
        raise ForkError("a stream does not survive a fork: open one in each process")
    if status == _WRONG_OPTION:
        raise OptionError(error.value.decode())
    if status != 0:
        raise Error(error.value.decode())


def _run(task: str, options: bytes, inputs: list[Input], result: ctypes.c_size_t) -> None:
    """Python sees Ctrl-C only while its main thread is out of C, so that thread waits while another makes the call."""
    run = _library().unbraid_run
    cancel = ctypes.c_int32()
    error = ctypes.create_string_buffer(_ERROR_SIZE)
    statuses = []
    finished = threading.Event()

    def work() -> None:
        try:
            arrays = (_Array * len(inputs))(*(_describe(*i) for i in inputs))
            count = ctypes.c_size_t(len(inputs))
            status = run(task.encode(), options, arrays, count, ctypes.byref(cancel), ctypes.byref(result), error)
            statuses.append(status)
        finally:
            finished.set()

    if threading.current_thread() is threading.main_thread():
        try:
            threading.Thread(target=work).start()
            while not finished.wait(0.1):
                pass
        except BaseException:
            cancel.value = 1
            finished.wait(5)
            raise
    else:
        work()
    _check(statuses[0], error)


def _fetch(handle: ctypes.c_size_t, index: int, dtype: DTypeLike) -> tuple[str, Array, int]:
    """The name, a copy and the rate of one of a result's arrays. Bytes stay bytes, and numbers become the dtype."""
    error = ctypes.create_string_buffer(_ERROR_SIZE)
    about = _Array()
    _check(_library().unbraid_describe(handle, ctypes.c_size_t(index), ctypes.byref(about), error), error)
    is_bytes = about.type == _TYPES[np.dtype(np.uint8)]
    values = np.empty(about.shape[: about.axes], np.uint8 if is_bytes else dtype)
    target = _describe("", values)
    _check(_library().unbraid_copy(handle, ctypes.c_size_t(index), ctypes.byref(target), error), error)
    return about.name.decode(), values, about.rate


def _call_here(task: str, options: bytes, inputs: list[Input], dtype: DTypeLike) -> Result:
    library = _library()
    contiguous = [i._replace(values=np.require(i.values, requirements=("C", "A"))) for i in inputs]
    handle = ctypes.c_size_t()
    result = Result(record={}, arrays={}, rate=0)
    try:
        _run(task, options, contiguous, handle)
        for index in range(library.unbraid_count(handle)):
            name, values, rate = _fetch(handle, index, dtype)
            result.arrays.setdefault(name, []).append(values)
            result.rate = result.rate or rate
    finally:
        library.unbraid_free(handle)
    return result


def warn(text: str) -> None:
    """Points at the user's line."""
    warnings.warn(text, stacklevel=_depth() + 1)


def call(
    task: str, options: Mapping[str, object], inputs: Iterable[Input] = (), dtype: DTypeLike = np.float64
) -> Result:
    """Runs a task, and returns its numbers as the dtype. Options that are None are left out."""
    result = with_library(_call_here, task, encoded(options), list(inputs), dtype)
    result.record = json.loads(result.first("record").tobytes())
    for warning in result.record.get("warnings") or ():
        warn(warning)
    return result
