"""Separating, restoring and scoring."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._library import Array, Input, OptionError, PathLike, audio, call
from ._model import Model, as_model, model_input

FileTask = Literal["separate", "denoise", "inpaint", "features"]


@dataclass(frozen=True)
class Separation:
    """The sources and the residual add up to the mixture, and each has its shape."""

    sources: Array
    residual: Array
    run: dict[str, Any]
    """As in run.json."""
    dry: Array | None = None
    """With dry=True: sources x frames."""
    mean: Array | None = None
    """With uncertainty=True: the posterior, as in posterior.npz."""
    covariance: Array | None = None


@dataclass(frozen=True)
class Restoration:
    audio: Array
    deviation: Array
    """Each sample's posterior standard deviation."""
    run: dict[str, Any]


@dataclass(frozen=True)
class Score:
    """In dB. The estimate is the index of the one that was paired with this reference."""

    estimate: int
    sdr: float
    isr: float
    sir: float
    sar: float
    si_sdr: float
    note: str = ""
    delay: int = 0
    """In samples, if an estimate is late against this reference; negative if it is early."""


def devices() -> list[dict[str, Any]]:
    """What can be computed on, in the order that a large job prefers."""
    return list(call("about", {"devices": True}).record["devices"])


def read_audio(path: PathLike) -> tuple[Array, int]:
    """Returns channels x frames, and the rate."""
    result = call("read", {"input": path})
    return result.first("audio"), result.rate


def write_audio(path: PathLike, samples: ArrayLike, rate: int, encoding: str = "float32") -> None:
    call("write", {"output": path, "encoding": encoding}, [audio("audio", samples, rate)])


def take_inputs(options: dict[str, Any], rate: int) -> list[Input]:
    """Moves the options that travel as arrays out of the others. Filters are arrays at this rate, or paths."""
    models = [as_model(model) for model in options.pop("models", ())]
    inputs = [model_input("model", model) for model in models]
    if models:
        options["names"] = [model.name for model in models]
    for taps in options.pop("filters", ()):
        is_path = isinstance(taps, str) or hasattr(taps, "__fspath__")
        inputs.append(audio("filter", *read_audio(taps)) if is_path else audio("filter", taps, rate))
    for name in ("calibration", "like", "model"):
        if (model := options.pop(name, None)) is not None:
            inputs.append(model_input(name, model))
    if (noise := options.pop("noise", None)) is not None:
        if isinstance(noise, str) or hasattr(noise, "__fspath__"):
            options["noise_file"] = noise
        else:
            options["noise_span"] = dict(zip(("start", "end"), noise, strict=True))
    if "gaps" in options:
        gaps = options.pop("gaps")
        if isinstance(gaps, str) or hasattr(gaps, "__fspath__"):
            options["gaps_file"] = gaps
        else:
            options["gaps"] = [{"start": start, "end": end} for start, end in gaps]
    return inputs


def separate(
    mixture: ArrayLike,
    rate: int,
    sources: int | None = None,
    *,
    models: Sequence[Model | PathLike] = (),
    filters: Sequence[ArrayLike | PathLike] = (),
    **options: object,
) -> Separation:
    """Splits a mixture blindly into so many sources, or with trained models, room responses or a config file."""
    given = audio("audio", mixture, rate)
    options |= {"sources": sources, "models": models, "filters": filters}
    result = call("separate", options, [given, *take_inputs(options, rate)], given.values.dtype)
    complex_type, shape = np.result_type(given.values.dtype, np.complex64), given.values.shape
    posterior = {name: result.first(name).view(complex_type)[..., 0] for name in ("mean", "covariance") if name in result.arrays}
    dry = np.concatenate(result.arrays["dry"]) if "dry" in result.arrays else None
    images = np.stack(result.arrays["source"]).reshape(-1, *shape)
    return Separation(images, result.first("residual").reshape(shape), result.record, dry, **posterior)


def _restore(task: str, given: Input, options: dict[str, object]) -> Restoration:
    result = call(task, options, [given, *take_inputs(options, given.rate)], given.values.dtype)
    shape = given.values.shape
    return Restoration(result.first("audio").reshape(shape), result.first("deviation").reshape(shape), result.record)


def denoise(noisy: ArrayLike, rate: int, noise_variance: float | None = None, **options: object) -> Restoration:
    """Removes hiss, rumble, hum and other background noise.

    The noise is estimated, unless it is given by a variance or by the option noise: a start and an end in seconds, or a file.
    """
    return _restore("denoise", audio("audio", noisy, rate), options | {"noise_variance": noise_variance})


def inpaint(damaged: ArrayLike, rate: int, gaps: Iterable[tuple[float, float]] | PathLike, **options: object) -> Restoration:
    """Fills gaps, each a start and an end in seconds, or those of a file."""
    return _restore("inpaint", audio("audio", damaged, rate), options | {"gaps": gaps})


def evaluate(references: Iterable[ArrayLike], estimates: Iterable[ArrayLike], **options: object) -> list[Score]:
    """BSS Eval and SI-SDR of source images, with one score per reference."""
    inputs = [audio("reference", x, 1) for x in references] + [audio("estimate", x, 1) for x in estimates]
    return [Score(**score) for score in call("evaluate", options, inputs).record["scores"]]


def process_file(task: FileTask, path: PathLike | Sequence[PathLike], output: PathLike, **options: object) -> dict[str, Any]:
    """Runs a task from file to file in bounded memory, as the command does, and returns its record.

    Several paths are the microphones of one recording. Filters are paths too.
    """
    if task not in ("separate", "denoise", "inpaint", "features"):
        raise OptionError(f"unknown task {task!r}: use separate, denoise, inpaint or features")
    if isinstance(path, list | tuple):
        if not path or (task == "inpaint" and len(path) > 1):
            raise OptionError(f"{task} cannot take {len(path)} files")
        path, options["microphones"] = path[0], path[1:] or None
    inputs = take_inputs(options, 0)
    return call(task, options | {"input": path, "output": output}, inputs).record
