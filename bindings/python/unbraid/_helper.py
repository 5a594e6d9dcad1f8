"""Calls from a forked process. The Go runtime does not survive a fork, so it starts a helper to make them.

The two exchange pickles over the helper's standard input and output. It ends when that input does.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

_Parameters = ParamSpec("_Parameters")
_Answer = TypeVar("_Answer")


class _Helper:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.process: subprocess.Popen[bytes] | None = None

    def exchange(self, request: bytes) -> tuple[Any, Exception | None]:
        with self.lock:
            if self.process is None:
                self.process = _start()
            assert self.process.stdin and self.process.stdout
            try:
                self.process.stdin.write(request)
                self.process.stdin.flush()
                outcome: tuple[Any, Exception | None] = pickle.load(self.process.stdout)
                return outcome
            except BaseException:  # after which the answer would come out of turn
                self.process.kill()
                with contextlib.suppress(OSError):
                    self.process.communicate()
                self.process = None
                raise


def _start() -> subprocess.Popen[bytes]:
    """In a process group of its own, so that Ctrl-C reaches only its caller."""
    code = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as helper; helper.serve()"
    command = [sys.executable, "-c", code, *sys.path]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)


_helpers: dict[int, _Helper] = {}  # by process, since one that is forked again needs its own


def ask(function: Callable[_Parameters, _Answer], *args: _Parameters.args, **kwargs: _Parameters.kwargs) -> _Answer:
    """Calls a function of this package in the helper. Raises ChildProcessError if the helper dies."""
    request = pickle.dumps((os.getcwd(), function, args, kwargs), pickle.HIGHEST_PROTOCOL)
    answer: _Answer
    try:
        answer, failure = _helpers.setdefault(os.getpid(), _Helper()).exchange(request)
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):
        raise ChildProcessError("Unbraid's helper process has ended, perhaps for want of memory") from None
    if failure is not None:
        raise failure
    return answer


def serve() -> None:
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            folder, function, args, kwargs = pickle.load(sys.stdin.buffer)
            try:
                os.chdir(folder)
                outcome: tuple[object, Exception | None] = function(*args, **kwargs), None
            except Exception as failure:
                outcome = None, failure
            pickle.dump(outcome, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
            sys.stdout.buffer.flush()
