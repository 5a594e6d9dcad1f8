"""What the library holds for one process, such as a stream or a fit, which a forked child must not touch."""

import os
import weakref
from collections.abc import Callable
from typing import Any

from ._library import ForkError


class Owner:
    """The process that makes this. Any other gets the complaint."""

    def __init__(self, complaint: str) -> None:
        self._process, self._complaint = os.getpid(), complaint

    def check(self) -> None:
        if os.getpid() != self._process:
            raise ForkError(self._complaint)

    def finalizer(
        self, holder: object, release: Callable[..., object], *arguments: object
    ) -> "weakref.finalize[..., Any]":
        """Releases once, when it is called or the holder is collected. In another process it does nothing."""

        def release_if_owned() -> None:
            if os.getpid() == self._process:
                release(*arguments)

        return weakref.finalize(holder, release_if_owned)
