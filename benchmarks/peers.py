"""Unbraid beside its peers, on the same work and one thread each. Each line has a time, and its ratio to Unbraid's.

An iteration's time is that of a long run less a short one, so no start or output counts. The contenders take turns.
"""

import argparse
import contextlib
import importlib
import json
import tempfile
import time
import warnings
from collections.abc import Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path

import fast_bss_eval
import numpy as np
import pyroomacoustics as pra
import soundfile as sf
import torch
import torchaudio
from chart import draw
from common import on_one_thread
from sklearn.decomposition import non_negative_factorization
from ssspy.bss.mnmf import FastGaussMNMF, GaussMNMF
from threadpoolctl import threadpool_limits
from timing import Race, ours, per_step, race, timed

RATE, WINDOW, SOURCES, COMPONENTS = 16000, 2048, 3, 8


def named(package: str, method: str = "") -> str:
    return f"{package} {version(package)} {method}".strip()


def our_iteration(mix: Path, flags: str, count: int) -> float:
    seconds = []
    settings = f"-n {SOURCES} --restarts 1 --components {COMPONENTS} --window {WINDOW} {flags}".split()
    for iterations in (2, 2 + count):
        on_one_thread("separate", mix, "-o", mix.parent / "out", "--iterations", iterations, *settings)
        run = json.loads((mix.parent / "out" / "run.json").read_text())
        if len(run["objective"][0]) != iterations:
            raise RuntimeError("the run did not do the iterations asked for")
        seconds.append(float(run["seconds"]))
    return (seconds[1] - seconds[0]) / count


def fastmnmf2(spectrum: np.ndarray, iterations: int) -> None:
    pra.bss.fastmnmf2(spectrum, n_src=SOURCES, n_iter=iterations, n_components=COMPONENTS)


def ssspy(model: type, spectrum: np.ndarray, iterations: int) -> float:
    """Its start and its output take many iterations' time, so its own callbacks hold the clock."""
    times: list[float] = []

    def mark(_: object) -> None:
        times.append(time.perf_counter())
        if len(times) > iterations:
            raise StopIteration

    random = np.random.default_rng(0)
    method = model(n_basis=COMPONENTS, n_sources=SOURCES, callbacks=mark, record_loss=False, rng=random)
    with threadpool_limits(1), contextlib.suppress(StopIteration):
        method(spectrum, n_iter=iterations + 1)
    return (times[-1] - times[0]) / iterations


def separation(folder: Path, rounds: int) -> Iterator[Race]:
    """Ten seconds of modulated noise, since an iteration's time does not depend on the sound."""
    random = np.random.default_rng(0)
    sources = random.standard_normal((10 * RATE, 8)) * np.repeat(random.random((100, 8)), RATE // 10, 0) ** 2
    for channels in (2, 4, 8):
        mix = folder / "mix.wav"
        samples = sources @ random.standard_normal((8, channels)) / 20
        sf.write(mix, samples, RATE, subtype="FLOAT")
        spectrum = pra.transform.stft.analysis(samples, WINDOW, WINDOW // 2, win=pra.hann(WINDOW) ** 0.5)
        turned = np.ascontiguousarray(spectrum.T)
        contenders = {
            "Unbraid": partial(our_iteration, mix, "--method fastmnmf", 1600 // channels),
            named("pyroomacoustics"): partial(per_step, partial(fastmnmf2, spectrum), 32 // channels),
            named("ssspy", "FastGaussMNMF"): partial(ssspy, FastGaussMNMF, turned, 16 // channels),
        }
        yield race(f"An iteration of FastMNMF, {channels} channels", contenders, rounds)
        if channels == 2:
            contenders = {
                "Unbraid, vb of rank 2": partial(our_iteration, mix, "--method vb --rank 2", 200),
                named("ssspy", "GaussMNMF"): partial(ssspy, GaussMNMF, turned, 1),
            }
            yield race("An iteration of full-rank multichannel NMF, 2 channels", contenders, min(rounds, 3))


def blocked_numpy(blocks: list[np.ndarray], components: int, iterations: int) -> None:
    """The same six products, on blocks of columns that stay in the cache."""
    random = np.random.default_rng(0)
    w = random.random((len(blocks[0]), components), np.float32)
    gains = [random.random((components, v.shape[1]), np.float32) for v in blocks]
    for _ in range(iterations):
        above, below = np.zeros_like(w), np.zeros_like(w)
        for v, h in zip(blocks, gains, strict=True):
            for side in "HW":
                inverse = w @ h
                np.reciprocal(inverse, out=inverse)
                ratio = v * inverse
                ratio *= inverse
                if side == "H":
                    h *= (w.T @ ratio) / (w.T @ inverse)
                else:
                    above += ratio @ h.T
                    below += inverse @ h.T
        w *= above / below


def scikit_learn(v: np.ndarray, components: int, iterations: int) -> None:
    non_negative_factorization(
        v, n_components=components, init="random", solver="mu", beta_loss=0, tol=0, max_iter=iterations, random_state=0
    )


def torch_nmf(v: np.ndarray, components: int, iterations: int) -> None:
    # torchnmf 0.3.5 needs this name, which PyTorch has dropped, for a projection that is not used here.
    torch.jit.__dict__.setdefault("script", lambda function: function)
    model = importlib.import_module("torchnmf").nmf.NMF(v.shape, rank=components)
    model.fit(torch.from_numpy(v), beta=0, tol=-np.inf, max_iter=iterations)


def nmf(_: Path, rounds: int) -> Iterator[Race]:
    for rows, columns, components, count in [(257, 20000, 128, 8), (1025, 2000, 8, 60)]:
        v = np.random.default_rng(0).exponential(size=(rows, columns)).astype(np.float32) + np.float32(1e-6)
        contenders = {"Unbraid": partial(ours, "nmf", 3 * count, rows, columns, components)}
        for width in (2**17 // rows, 2**19 // rows):
            blocks = [np.ascontiguousarray(v[:, n : n + width]) for n in range(0, columns, width)]
            repeat = partial(blocked_numpy, blocks, components)
            contenders[f"NumPy, blocks of {width}"] = partial(per_step, repeat, count)
        contenders[named("scikit-learn")] = partial(per_step, partial(scikit_learn, v, components), count)
        contenders[named("torchnmf")] = partial(per_step, partial(torch_nmf, v, components), count)
        title = f"An iteration of Itakura-Saito NMF in float32, {rows} x {columns}, {components} components"
        yield race(title, contenders, rounds)


def scoring(_: Path, rounds: int) -> Iterator[Race]:
    """One channel, which is all that the peer takes. Both solve exactly, in float64."""
    for sources, seconds in [(3, 10), (2, 60)]:
        truths, errors = np.random.default_rng(0).standard_normal((2, sources, seconds * RATE))
        work = partial(fast_bss_eval.bss_eval_sources, truths, truths + errors / 3)
        work()
        contenders = {
            "Unbraid": partial(ours, "eval", 12, sources, seconds * RATE),
            named("fast_bss_eval"): partial(timed, work),
        }
        yield race(f"BSS Eval of {sources} sources, {seconds} s", contenders, rounds)


def cepstra(_: Path, rounds: int) -> Iterator[Race]:
    """Ours is the whole call, which also opens a device and checks the audio. The peer's transform is built once."""
    layout = {"n_fft": 512, "win_length": 400, "hop_length": 160, "n_mels": 26}
    transform = torchaudio.transforms.MFCC(RATE, 13, log_mels=True, melkwargs=layout)
    for seconds in (10, 600):
        samples = torch.randn(seconds * RATE, generator=torch.Generator().manual_seed(0))

        def repeat(count: int, samples: torch.Tensor = samples) -> None:
            for _ in range(count):
                transform(samples)

        count = 3000 // seconds
        contenders = {
            "Unbraid": partial(ours, "mfcc", 6 * count, seconds * RATE),
            named("torchaudio"): partial(per_step, repeat, count),
        }
        yield race(f"MFCCs of {seconds} s", contenders, rounds)


def main() -> None:
    parts = {"separation": separation, "nmf": nmf, "scoring": scoring, "cepstra": cepstra}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--chart", type=Path, help="an SVG file to draw the ratios in")
    args = parser.parse_args()
    warnings.simplefilter("ignore")  # that a few iterations have not converged
    torch.set_num_threads(1)
    with tempfile.TemporaryDirectory() as folder:
        names = [args.only] if args.only else list(parts)
        races = [result for name in names for result in parts[name](Path(folder), args.rounds)]
    if args.chart:
        draw(races, args.chart)


if __name__ == "__main__":
    main()
