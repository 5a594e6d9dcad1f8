"""Features with uncertainty, and the recognisers that use them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from ._library import Array, Input, OptionError, PathLike, audio, call, floats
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


def _extract(recording: ArrayLike, rate: int, resample: int | None, options: dict[str, object]) -> list[Features]:
    given = audio("audio", recording, rate)
    inputs = take_inputs(options, rate)
    result = call("features", options | {"rate": resample}, [given, *inputs], given.values.dtype)
    columns = (result.arrays[name] for name in _ARRAYS if name in result.arrays)
    return [Features(result.record["features"], *arrays) for arrays in zip(*columns, strict=True)]


def _separates(options: Mapping[str, object]) -> bool:
    return any(options.get(name) is not None for name in ("sources", "models", "filters", "config"))


def features(recording: ArrayLike, rate: int, *, resample: int | None = None, **options: object) -> Features:
    """MFCCs or log-mel features of one channel."""
    if _separates(options):
        raise OptionError("a separation gives several sets of features: call source_features")
    return _extract(recording, rate, resample, options)[0]


def source_features(
    mixture: ArrayLike, rate: int, sources: int | None = None, *, resample: int | None = None, **options: object
) -> list[Features]:
    """Separates as separate does, and returns each source's features with their uncertainty."""
    if not _separates(options := options | {"sources": sources}):
        raise OptionError("give the number of sources, models, filters or a config")
    return _extract(mixture, rate, resample, options)


def _inputs(sets: Iterable[Features]) -> Iterator[Input]:
    for one in sets:
        yield from (Input(name, floats(name, getattr(one, name))) for name in _ARRAYS if getattr(one, name) is not None)


def calibrate(references: Sequence[Features], estimates: Sequence[Features]) -> Model:
    """Learns how to scale variances from true sources' features and, in the same order, estimates made with raw=True."""
    if len(references) != len(estimates):
        raise OptionError(f"{len(references)} references and {len(estimates)} estimates: give one estimate per reference")
    sets = [*references, *estimates]
    return model_of(call("calibrate", {"settings": [s.settings for s in sets]}, _inputs(sets)))


def enrol(examples: Mapping[str, Sequence[Features]], **options: object) -> Model:
    """Learns a recogniser from each label's clean utterances."""
    sets, labels = [s for own in examples.values() for s in own], [label for label, own in examples.items() for _ in own]
    return model_of(call("enrol", options | {"settings": [s.settings for s in sets], "labels": labels}, _inputs(sets)))


def recognise(recogniser: Model | PathLike, utterance: Features, **options: object) -> list[tuple[str, float]]:
    """The labels with their log-likelihoods, the likeliest first."""
    result = call("recognise", options | {"settings": utterance.settings}, [model_input("model", recogniser), *_inputs([utterance])])
    return [(c["label"], c["log_likelihood"]) for c in result.record["candidates"]]
