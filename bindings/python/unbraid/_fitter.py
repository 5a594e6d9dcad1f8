"""One fit of the multichannel model, a step at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._library import Array, Input, Result, audio, call, floats
from ._owner import Owner


@dataclass
class SourceState:
    """A source has the covariance (spectra @ activations)[f, n] * A A^H, where A has the columns of the mixing."""

    mixing: Array
    """Rank x channels x frequencies."""
    spectra: Array
    """Frequencies x components."""
    activations: Array | None = None
    """Components x frames. Leave them out to start a fit of another recording."""


@dataclass
class State:
    """A fit's parameters, or under variational Bayes their means. It can be changed before it starts another fit."""

    sources: Sequence[SourceState]
    done: int = 0
    """How many iterations are."""


def _inputs(start: State) -> Iterator[Input]:
    for source in start.sources:
        yield Input("mixing", floats("a mixing", np.stack([np.real(source.mixing), np.imag(source.mixing)], -1)))
        yield Input("spectra", floats("spectra", source.spectra))
        if source.activations is not None:
            yield Input("activations", floats("activations", source.activations))


class Fitter:
    """Holds a fit of a mixture, channels x frames, for a caller that drives the iterations.

    It needs a number of sources, or a state to start from. The options are method ("vb", "vb-joint" or "ml"), rank,
    components, window and seed, with those of where to compute. The noise is annealed over the iterations.
    """

    done: int
    """How many iterations are."""

    def __init__(
        self,
        mixture: ArrayLike,
        rate: int,
        sources: int | None = None,
        *,
        start: State | None = None,
        iterations: int = 100,
        **options: object,
    ) -> None:
        start = start or State([])
        settings = options | {"sources": sources, "iterations": iterations, "done": start.done}
        self._number = call("fit_open", settings, [*_inputs(start), audio("audio", mixture, rate)]).record["fit"]
        self._iterations, self.done = iterations, start.done
        self._owner = Owner("a Fitter does not survive a fork: start one from its state in each process")
        self._close = self._owner.finalizer(self, call, "fit_close", {"fit": self._number})
        self._close.atexit = False  # when no thread can be started for the call

    def _ask(self, name: str) -> Result:
        self._owner.check()
        return call(name, {"fit": self._number})

    def step(self) -> float:
        """Runs one iteration, and returns the objective: a lower bound in nats, for the mixture at unit level."""
        record = self._ask("fit_step").record
        self.done = record["done"]
        return float(record["objective"])

    def steps(self) -> Iterator[float]:
        """Yields each step's objective, until the iterations are done."""
        while self.done < self._iterations:
            yield self.step()

    def sources(self) -> Array:
        """Each as it sounds in the mixture, as the fit stands: sources x channels x frames."""
        return np.stack(self._ask("fit_sources").arrays["source"])

    def state(self) -> State:
        """A copy of the parameters."""
        result = self._ask("fit_state")
        columns = (result.arrays[name] for name in ("mixing", "spectra", "activations"))
        sources = [SourceState(a[..., 0] + 1j * a[..., 1], w, h) for a, w, h in zip(*columns, strict=True)]
        return State(sources, result.record["done"])

    def close(self) -> None:
        """Frees the fit's memory and threads. Closing again does nothing."""
        self._close()

    def __enter__(self) -> "Fitter":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> str:
        raise TypeError("a Fitter cannot be copied or pickled: its state can")
