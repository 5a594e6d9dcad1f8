"""Features with uncertainty, and the recognisers that use them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._library import Array, Input, OptionError, Options, PathLike, audio, call, floats, warn
from ._model import Model, model_input, model_of
from ._tasks import take_inputs

_ARRAYS = ("mean", "variance", "covariance")


@dataclass(frozen=True)
class Features:
    settings: dict[str, Any]
    mean: Array
    """Frames x features."""
    variance: Array | None = None
    covariance: Array | None = None
    name: str = ""
    """Of the source or the speaker."""


def _extract(recording: ArrayLike, rate: int, options: Options) -> list[Features]:
    given = audio("audio", recording, rate)
    has_sources = _separates(options)
    inputs = take_inputs(options, rate)
    options["rate"] = options.pop("resample", None)
    result = call("features", options, [given, *inputs], given.values.dtype)
    names = result.record["names"] if has_sources else [""]
    arrays = {kind: result.arrays[kind] for kind in _ARRAYS if kind in result.arrays}
    return [
        Features(result.record["features"], name=name, **{kind: column[j] for kind, column in arrays.items()})
        for j, name in enumerate(names)
    ]


def _separates(options: Options) -> bool:
    """Whether the options ask for the features of several sources."""
    asking = ("sources", "models", "filters", "config", "turns", "turns_file")
    return bool(options.get("enhance")) or any(name in options for name in asking)


def of_recording(recording: ArrayLike, rate: int, options: Options) -> Features:
    if _separates(options):
        raise OptionError("a separation gives several sets of features: call source_features")
    given = audio("audio", recording, rate).values
    rows = len(np.atleast_2d(given))
    if rows > 1 and "channel" not in options:
        warn(f"only row 1 of {rows} is described: give the channel, or if the rows are a batch call batch_features")
    return _extract(given, rate, options)[0]


def batch_features(recordings: ArrayLike, rate: int, **options: object) -> Features:
    """What features gives for each row of batch x frames, with the batch as the arrays' first axis."""
    rows = np.asarray(recordings)
    if rows.ndim != 2 or len(rows) == 0:
        raise OptionError(f"the recordings have the shape {rows.shape}: they must be batch x frames")
    given = {name: value for name, value in options.items() if value is not None}
    sets = [of_recording(row, rate, dict(given)) for row in rows]
    stacked: dict[str, Any] = {
        k: np.stack([getattr(s, k) for s in sets]) for k in _ARRAYS if getattr(sets[0], k) is not None
    }
    return replace(sets[0], **stacked)


def of_sources(mixture: ArrayLike, rate: int, options: Options) -> list[Features]:
    if not _separates(options):
        raise OptionError("give the number of sources, models, filters, a config, turns or enhance=True")
    return _extract(mixture, rate, options)


def _inputs(sets: Iterable[Features]) -> Iterator[Input]:
    for one in sets:
        for name in _ARRAYS:
            if getattr(one, name) is not None:
                yield Input(name, floats(name, getattr(one, name)))


def calibrate(references: Sequence[Features], estimates: Sequence[Features]) -> Model:
    if len(references) != len(estimates):
        counts = f"{len(references)} references and {len(estimates)} estimates"
        raise OptionError(f"{counts}: give one estimate per reference")
    sets = [*references, *estimates]
    return model_of(call("calibrate", {"settings": [s.settings for s in sets]}, _inputs(sets)))


def enrol(examples: Mapping[str, Sequence[Features]], options: Options) -> Model:
    sets = [s for own in examples.values() for s in own]
    options["labels"] = [label for label, own in examples.items() for _ in own]
    options["settings"] = [s.settings for s in sets]
    return model_of(call("enrol", options, _inputs(sets)))


def recognise(recogniser: Model | PathLike, utterance: Features, options: Options) -> list[tuple[str, float]]:
    options["settings"] = utterance.settings
    result = call("recognise", options, [model_input("model", recogniser), *_inputs([utterance])])
    return [(c["label"], c["log_likelihood"]) for c in result.record["candidates"]]
