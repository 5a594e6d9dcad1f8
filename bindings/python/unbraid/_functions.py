"""The tasks, with their options as parameters. None leaves an option at its default."""

# Generated from internal/app/task by go generate. Do not edit.

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from numpy.typing import ArrayLike

from . import _features, _meetings, _tasks
from ._features import Features
from ._library import PathLike, options_among
from ._meetings import Enhancement
from ._model import Model
from ._tasks import Dereverberation, Restoration, Score, Separation

__all__ = [  # noqa: RUF022
    "separate",
    "enhance",
    "denoise",
    "dereverb",
    "inpaint",
    "features",
    "source_features",
    "recognise",
    "evaluate",
    "train",
    "calibrate",
    "enrol",
]

FileTask = Literal[
    "separate",
    "enhance",
    "denoise",
    "dereverb",
    "inpaint",
    "features",
]

# What a batch calls a task's output.
FILE_NAMES = {
    "denoise": "denoised.wav",
    "dereverb": "dereverberated.wav",
    "inpaint": "inpainted.wav",
}


def separate(
    mixture: ArrayLike,
    rate: int,
    sources: int | Literal["auto"] | None = None,
    *,
    config: PathLike | None = None,
    method: Literal["auto", "vb", "vb-joint", "ml", "fastmnmf", "ofstft", "mdct", "narrowband"] | None = None,
    rank: int | None = None,
    components: int | None = None,
    window: int | None = None,
    iterations: int | None = None,
    restarts: int | None = None,
    tolerance: float | None = None,
    block: float | None = None,
    seed: int | None = None,
    models: Sequence[Model | PathLike] | None = None,
    filters: Sequence[ArrayLike | PathLike] | None = None,
    steps: int | None = None,
    learn_noise: bool | None = None,
    prior: Literal["none", "sparse", "gmm", "mmse"] | None = None,
    strength: float | None = None,
    gradient: Literal["published", "exact"] | None = None,
    inference: Literal["ep", "ihgp", "ekf"] | None = None,
    no_conditioning: bool | None = None,
    backend: Literal["auto", "go", "simd", "opencl"] | None = None,
    device: str | None = None,
    precision: Literal["float32", "float64"] | None = None,
    threads: int | None = None,
    dry: bool | None = None,
    uncertainty: bool | None = None,
    toolbox_frames: bool | None = None,
    **options: object,
) -> Separation:
    """Splits a mixture blindly into so many sources, or with trained models, room responses or a config file.

    Args:
        sources: how many sources, counting the trained ones; auto counts the talkers
        config: a model spelled out in YAML or FASST 2 XML
        method: how to fit (default auto)
        rank: of each source's spatial covariance, capped at the number of channels (default 1, and 2 in some restarts)
        components: NMF components per source (default 8; with filters 16)
        window: STFT length in samples (default about 256 ms, varied between restarts; with filters 64, 128, 48 and 256
            ms in turn)
        iterations: of each restart (default 30; 100 for a single fit; with filters 12)
        restarts: fits whose outputs are averaged (default 8 when blind; with filters 4; otherwise 1)
        tolerance: end a fit once an iteration gains less, in nats per bin (default never)
        block: seconds per block of a long recording (default 6 to 20; with filters 15, or ten times their length)
        seed: of the random start (default 0)
        models: a trained source; give one for each
        filters: a source's room response, with a channel per microphone; give one for each
        steps: with filters: conjugate gradient steps per iteration (default 8)
        learn_noise: with filters: learn the noise as published, and do not anneal it
        prior: for spectral models (default that of their training)
        strength: the weight of that prior
        gradient: of the prior mmse (default published)
        inference: for GTF models (default ep)
        no_conditioning: take the recording as it is: correct no level, colour, offset, drift or pause
        backend: where to compute (default auto)
        device: which of the backend's devices, as 'unbraid devices' names them (default the first)
        precision: of the arithmetic (default float32)
        threads: CPU threads, which change no sample of the result (default one per core)
        dry: with filters: also give the sources before the room, as dry_1.wav and so on
        uncertainty: also give the sources' posterior means and covariances, as posterior.npz
        toolbox_frames: frame the recording as the FASST 2 toolbox does, and write the fitted model to fitted.xml
    """
    return _tasks.separate(mixture, rate, options_among(locals(), "mixture", "rate"))


def enhance(
    mixture: ArrayLike,
    rate: int,
    turns: Iterable[tuple[str, float, float]] | PathLike | None = None,
    *,
    recording_id: str | None = None,
    taps: int | None = None,
    no_dereverb: bool | None = None,
    context: float | None = None,
    sources: int | Literal["auto"] | None = None,
    method: Literal["refined", "gss"] | None = None,
    iterations: int | None = None,
    window: int | None = None,
    no_conditioning: bool | None = None,
    backend: Literal["auto", "go", "simd", "opencl"] | None = None,
    device: str | None = None,
    precision: Literal["float32", "float64"] | None = None,
    threads: int | None = None,
    **options: object,
) -> Enhancement:
    """Gives each talker of a meeting a dry track of their own. Without turns, it finds the talkers.

    Args:
        turns: who speaks when: a list of turns, each with speaker, start and end in seconds; in Python also a file
        recording_id: the id of the recording, where the file of turns has several (default the one that is named like
            the audio)
        taps: of a meeting's dereverberation (default 12 for eight channels and more for fewer; 10 for gss)
        no_dereverb: leave a meeting's dereverberation out
        context: seconds by which each block of a long meeting reaches into its neighbours (default 10; 15 for gss; down
            to half that for many channels)
        sources: without turns: how many talkers; auto counts them (default auto)
        method: the recipe (default refined)
        iterations: of the model that tells the talkers apart (default 6; 20 for gss)
        window: STFT length in samples (default about 64 ms)
        no_conditioning: take the recording as it is: leave out no microphone, and correct no level, offset or drift
        backend: where to compute (default auto)
        device: which of the backend's devices, as 'unbraid devices' names them (default the first)
        precision: of the arithmetic (default float32)
        threads: CPU threads, which change no sample of the result (default one per core)
    """
    return _meetings.enhance(mixture, rate, options_among(locals(), "mixture", "rate"))


def denoise(
    noisy: ArrayLike,
    rate: int,
    noise_variance: float | None = None,
    *,
    noise: tuple[float, float] | PathLike | None = None,
    model: Model | PathLike | None = None,
    max_reduction: float | None = None,
    method: Literal["nmf", "gtf"] | None = None,
    components: int | None = None,
    iterations: int | None = None,
    subbands: int | None = None,
    inference: Literal["ep", "ihgp", "ekf"] | None = None,
    seed: int | None = None,
    backend: Literal["auto", "go", "simd", "opencl"] | None = None,
    device: str | None = None,
    precision: Literal["float32", "float64"] | None = None,
    threads: int | None = None,
    **options: object,
) -> Restoration:
    """Remove hiss, rumble, hum and other background noise.

    Args:
        noise: a noise print, START-END|FILE: seconds of the recording that hold the noise alone, or another one
        noise_variance: of white noise, with full scale at 1 (default estimate the noise)
        model: a trained model of the source to keep
        max_reduction: lower the noise by at most so many dB (default no limit)
        method: the model (default nmf)
        components: NMF components, or for gtf modulators (default 8; for gtf 3)
        iterations: iterations, or for gtf sweeps (default 30; for gtf 20)
        subbands: for gtf: how many (default 16)
        inference: for gtf (default ep)
        seed: of the random start (default 0)
        backend: where to compute (default auto)
        device: which of the backend's devices, as 'unbraid devices' names them (default the first)
        precision: of the arithmetic (default float32)
        threads: CPU threads, which change no sample of the result (default one per core)
    """
    return _tasks.restoration("denoise")(noisy, rate, options_among(locals(), "noisy", "rate"))


def dereverb(
    reverberant: ArrayLike,
    rate: int,
    *,
    method: Literal["floored", "wpe"] | None = None,
    taps: int | None = None,
    delay: int | None = None,
    iterations: int | None = None,
    window: int | None = None,
    streaming: bool | None = None,
    memory: float | None = None,
    backend: Literal["auto", "go", "simd", "opencl"] | None = None,
    device: str | None = None,
    precision: Literal["float32", "float64"] | None = None,
    threads: int | None = None,
    **options: object,
) -> Dereverberation:
    """Remove the late reverberation from every channel.

    Args:
        method: how the frames are weighted (default floored)
        taps: earlier frames that predict each one (default 32 for one channel, 20 for two, 8 for eight; fewer for a
            short recording)
        delay: frames of early sound that are kept, each a quarter of the window (default 2)
        iterations: of the weights and the filter (default 3)
        window: STFT length in samples (default about 64 ms)
        streaming: filter each moment with what was learned before it, in one pass
        memory: seconds of sound over which the filter forgets; implies streaming (default 30)
        backend: where to compute (default auto)
        device: which of the backend's devices, as 'unbraid devices' names them (default the first)
        precision: of the arithmetic (default float32)
        threads: CPU threads, which change no sample of the result (default one per core)
    """
    return _tasks.dereverb(reverberant, rate, options_among(locals(), "reverberant", "rate"))


def inpaint(
    damaged: ArrayLike,
    rate: int,
    gaps: Iterable[tuple[float, float]] | PathLike,
    *,
    method: Literal["ar", "gtf"] | None = None,
    order: int | None = None,
    components: int | None = None,
    iterations: int | None = None,
    subbands: int | None = None,
    inference: Literal["ep", "ihgp", "ekf"] | None = None,
    seed: int | None = None,
    backend: Literal["auto", "go", "simd", "opencl"] | None = None,
    device: str | None = None,
    precision: Literal["float32", "float64"] | None = None,
    threads: int | None = None,
    **options: object,
) -> Restoration:
    """Fill the gaps of a recording.

    Args:
        gaps: a list of gaps, each with start and end in seconds
        method: the model (default ar)
        order: for ar: one model's order (default average several)
        components: for gtf: modulators (default 3)
        iterations: iterations, or for gtf sweeps (default 3; for gtf 20)
        subbands: for gtf: how many (default 16)
        inference: for gtf (default ep)
        seed: of the random start (default 0)
        backend: where to compute (default auto)
        device: which of the backend's devices, as 'unbraid devices' names them (default the first)
        precision: of the arithmetic (default float32)
        threads: CPU threads, which change no sample of the result (default one per core)
    """
    return _tasks.restoration("inpaint")(damaged, rate, options_among(locals(), "damaged", "rate"))


def features(
    recording: ArrayLike,
    rate: int,
    *,
    kind: Literal["mfcc", "logmel"] | None = None,
    resample: int | None = None,
    frame_length: float | None = None,
    frame_shift: float | None = None,
    bands: int | None = None,
    coefficients: int | None = None,
    low: float | None = None,
    high: float | None = None,
    deltas: int | None = None,
    channel: int | None = None,
    dither: float | None = None,
    like: Model | PathLike | None = None,
    seed: int | None = None,
    backend: Literal["auto", "go", "simd", "opencl"] | None = None,
    device: str | None = None,
    precision: Literal["float32", "float64"] | None = None,
    threads: int | None = None,
    **options: object,
) -> Features:
    """MFCCs or log-mel features of one channel.

    Args:
        kind: of features (default mfcc)
        resample: resample to so many Hz first (default the recording's)
        frame_length: in ms (default 25)
        frame_shift: in ms (default 10)
        bands: mel bands (default 26)
        coefficients: MFCCs, from the 0th, and at most one a band (default 13)
        low: the first band's lower edge in Hz (default 0)
        high: the last band's upper edge in Hz (default half the rate)
        deltas: 1 appends deltas, and 2 double deltas too (default 0)
        channel: which channel to describe (default 1)
        dither: add noise of this standard deviation to the samples, drawn from the seed
        like: a recogniser, whose kind of features to compute
        seed: of the random start (default 0)
        backend: where to compute (default auto)
        device: which of the backend's devices, as 'unbraid devices' names them (default the first)
        precision: of the arithmetic (default float32)
        threads: CPU threads, which change no sample of the result (default one per core)
    """
    return _features.of_recording(recording, rate, options_among(locals(), "recording", "rate"))


def source_features(
    mixture: ArrayLike,
    rate: int,
    sources: int | Literal["auto"] | None = None,
    *,
    kind: Literal["mfcc", "logmel"] | None = None,
    resample: int | None = None,
    frame_length: float | None = None,
    frame_shift: float | None = None,
    bands: int | None = None,
    coefficients: int | None = None,
    low: float | None = None,
    high: float | None = None,
    deltas: int | None = None,
    channel: int | None = None,
    dither: float | None = None,
    like: Model | PathLike | None = None,
    propagation: Literal["none", "moments", "vts"] | None = None,
    covariance: Literal["diagonal", "full"] | None = None,
    raw: bool | None = None,
    gain: float | None = None,
    calibration: Model | PathLike | None = None,
    config: PathLike | None = None,
    method: Literal["auto", "vb", "vb-joint", "ml", "fastmnmf", "ofstft", "mdct", "narrowband", "refined", "gss"]
    | None = None,
    rank: int | None = None,
    components: int | None = None,
    window: int | None = None,
    iterations: int | None = None,
    restarts: int | None = None,
    tolerance: float | None = None,
    block: float | None = None,
    seed: int | None = None,
    models: Sequence[Model | PathLike] | None = None,
    filters: Sequence[ArrayLike | PathLike] | None = None,
    steps: int | None = None,
    learn_noise: bool | None = None,
    prior: Literal["none", "sparse", "gmm", "mmse"] | None = None,
    strength: float | None = None,
    gradient: Literal["published", "exact"] | None = None,
    inference: Literal["ep", "ihgp", "ekf"] | None = None,
    no_conditioning: bool | None = None,
    backend: Literal["auto", "go", "simd", "opencl"] | None = None,
    device: str | None = None,
    precision: Literal["float32", "float64"] | None = None,
    threads: int | None = None,
    enhance: bool | None = None,
    turns: Iterable[tuple[str, float, float]] | PathLike | None = None,
    recording_id: str | None = None,
    taps: int | None = None,
    no_dereverb: bool | None = None,
    context: float | None = None,
    **options: object,
) -> list[Features]:
    """Separates as separate or enhance does, and returns each source's features with their uncertainty.

    Args:
        kind: of features (default mfcc)
        resample: resample to so many Hz first (default the recording's)
        frame_length: in ms (default 25)
        frame_shift: in ms (default 10)
        bands: mel bands (default 26)
        coefficients: MFCCs, from the 0th, and at most one a band (default 13)
        low: the first band's lower edge in Hz (default 0)
        high: the last band's upper edge in Hz (default half the rate)
        deltas: 1 appends deltas, and 2 double deltas too (default 0)
        channel: which channel to describe (default 1)
        dither: add noise of this standard deviation to the samples, drawn from the seed
        like: a recogniser, whose kind of features to compute
        propagation: how the uncertainty reaches the features (default moments after a separation)
        covariance: of the features of a frame (default diagonal)
        raw: leave the variances uncalibrated
        gain: on the posterior's variances (default 1 if raw, and otherwise the calibration's)
        calibration: a model from 'unbraid calibrate', in place of the default calibration
        sources: how many sources, counting the trained ones; auto counts the talkers
        config: a model spelled out in YAML or FASST 2 XML
        method: how to fit (default auto)
        rank: of each source's spatial covariance, capped at the number of channels (default 1, and 2 in some restarts)
        components: NMF components per source (default 8; with filters 16)
        window: STFT length in samples (default about 256 ms, varied between restarts; with filters 64, 128, 48 and 256
            ms in turn)
        iterations: of each restart (default 30; 100 for a single fit; with filters 12)
        restarts: fits whose outputs are averaged (default 8 when blind; with filters 4; otherwise 1)
        tolerance: end a fit once an iteration gains less, in nats per bin (default never)
        block: seconds per block of a long recording (default 6 to 20; with filters 15, or ten times their length)
        seed: of the random start (default 0)
        models: a trained source; give one for each
        filters: a source's room response, with a channel per microphone; give one for each
        steps: with filters: conjugate gradient steps per iteration (default 8)
        learn_noise: with filters: learn the noise as published, and do not anneal it
        prior: for spectral models (default that of their training)
        strength: the weight of that prior
        gradient: of the prior mmse (default published)
        inference: for GTF models (default ep)
        no_conditioning: take the recording as it is: correct no level, colour, offset, drift or pause
        backend: where to compute (default auto)
        device: which of the backend's devices, as 'unbraid devices' names them (default the first)
        precision: of the arithmetic (default float32)
        threads: CPU threads, which change no sample of the result (default one per core)
        enhance: take the recording as a meeting, and without turns find its talkers
        turns: who speaks when: a list of turns, each with speaker, start and end in seconds; in Python also a file
        recording_id: the id of the recording, where the file of turns has several (default the one that is named like
            the audio)
        taps: of a meeting's dereverberation (default 12 for eight channels and more for fewer; 10 for gss)
        no_dereverb: leave a meeting's dereverberation out
        context: seconds by which each block of a long meeting reaches into its neighbours (default 10; 15 for gss; down
            to half that for many channels)
    """
    return _features.of_sources(mixture, rate, options_among(locals(), "mixture", "rate"))


def recognise(
    recogniser: Model | PathLike,
    utterance: Features,
    *,
    decoding: Literal["none", "diagonal", "full"] | None = None,
    backend: Literal["auto", "go", "simd", "opencl"] | None = None,
    device: str | None = None,
    precision: Literal["float32", "float64"] | None = None,
    threads: int | None = None,
    **options: object,
) -> list[tuple[str, float]]:
    """The labels with their log-likelihoods, the likeliest first.

    Args:
        decoding: the uncertainty to use (default all that the features have)
        backend: where to compute (default auto)
        device: which of the backend's devices, as 'unbraid devices' names them (default the first)
        precision: of the arithmetic (default float32)
        threads: CPU threads, which change no sample of the result (default one per core)
    """
    return _features.recognise(recogniser, utterance, options_among(locals(), "recogniser", "utterance"))


def evaluate(
    references: Iterable[ArrayLike],
    estimates: Iterable[ArrayLike],
    *,
    keep_order: bool | None = None,
    threads: int | None = None,
    **options: object,
) -> list[Score]:
    """BSS Eval and SI-SDR of source images, with one score per reference.

    Args:
        keep_order: pair the files as given, not for the best mean SIR
        threads: CPU threads, which change no sample of the result (default one per core)
    """
    return _tasks.evaluate(references, estimates, options_among(locals(), "references", "estimates"))


def train(
    recordings: Iterable[ArrayLike],
    rate: int,
    *,
    name: str = "",
    method: Literal["kl", "is", "euclidean", "vb", "vb-joint", "ml", "gtf"] | None = None,
    components: int | None = None,
    model_rate: int | None = None,
    window: int | None = None,
    iterations: int | None = None,
    context: int | None = None,
    prior: Literal["none", "sparse", "gmm", "mmse"] | None = None,
    strength: float | None = None,
    gaussians: int | None = None,
    parts: int | None = None,
    rank: int | None = None,
    subbands: int | None = None,
    seed: int | None = None,
    backend: Literal["auto", "go", "simd", "opencl"] | None = None,
    device: str | None = None,
    precision: Literal["float32", "float64"] | None = None,
    threads: int | None = None,
    **options: object,
) -> Model:
    """Learns a model of a source from recordings in which it sounds alone. A single array is one recording.

    Args:
        method: three for a spectral model, three for a multichannel one, and one for notes (default kl)
        components: spectra, or for gtf modulators (default 512; 128 for the method is; 32 per part of a multichannel
            model; 3 for gtf)
        model_rate: the model's sample rate in Hz (default that of most files)
        window: STFT length in samples (default about 128 ms, or 32 for the method is)
        iterations: of the training (default 150, or enough to draw as much audio as there is; 100 for a multichannel
            model)
        context: spectral: frames that a basis spans (default 2, or 1 for the method is)
        prior: of a spectral model (default sparse, or none for the method is)
        strength: spectral: the weight of the prior
        gaussians: spectral: the size of the GMM of the gains (default 16)
        parts: multichannel: point sources that make up the source (default 1)
        rank: multichannel: rank of each part's spatial covariance (default 1)
        subbands: gtf: how many (default 16)
        seed: of the random start (default 0)
        backend: where to compute (default auto)
        device: which of the backend's devices, as 'unbraid devices' names them (default the first)
        precision: of the arithmetic (default float32)
        threads: CPU threads, which change no sample of the result (default one per core)
    """
    return _tasks.train(recordings, rate, name, options_among(locals(), "recordings", "rate", "name"))


def calibrate(
    references: Sequence[Features],
    estimates: Sequence[Features],
) -> Model:
    """Learns how to scale variances from true sources' features and, in the same order, raw estimates."""
    return _features.calibrate(references, estimates)


def enrol(
    examples: Mapping[str, Sequence[Features]],
    *,
    states: int | None = None,
    gaussians: int | None = None,
    iterations: int | None = None,
    backend: Literal["auto", "go", "simd", "opencl"] | None = None,
    device: str | None = None,
    precision: Literal["float32", "float64"] | None = None,
    threads: int | None = None,
    **options: object,
) -> Model:
    """Learns a recogniser from each label's clean utterances.

    Args:
        states: of each label's HMM (default 1)
        gaussians: per state (default 32 for one state, and otherwise 4)
        iterations: of Baum-Welch, at each number of Gaussians (default 5)
        backend: where to compute (default auto)
        device: which of the backend's devices, as 'unbraid devices' names them (default the first)
        precision: of the arithmetic (default float32)
        threads: CPU threads, which change no sample of the result (default one per core)
    """
    return _features.enrol(examples, options_among(locals(), "examples"))
