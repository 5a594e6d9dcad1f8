"""Time of a forward and a backward pass in PyTorch on one thread, and each peer's over Unbraid's.

A batch has four spectra of 257 frequencies and 250 frames, in complex64.
"""

import argparse
import time
import timeit
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import torch
import torchaudio.functional
from torch import Tensor

import unbraid.torch

BATCH, FREQUENCIES, FRAMES, TAPS, DELAY = 4, 257, 250, 10, 3


def plain_wiener(spectrum: Tensor, variances: Tensor, mixing: Tensor) -> Tensor:
    spatial = torch.einsum("bjrif,bjrkf->bjfik", mixing, mixing.conj())
    mixture = torch.einsum("bjfn,bjfik->bfnik", variances + 0j, spatial) + 1e-6 * torch.eye(spectrum.shape[1])
    solved = torch.linalg.solve(mixture, spectrum.movedim(1, -1).unsqueeze(-1)).squeeze(-1)
    return torch.einsum("bjfik,bfnk->bjifn", spatial, solved) * variances.unsqueeze(2)


def torchaudio_mvdr(spectrum: Tensor, target: Tensor, noise: Tensor) -> Tensor:
    covariances = (torchaudio.functional.psd(spectrum, mask) for mask in (target, noise))
    return torchaudio.functional.apply_beamforming(torchaudio.functional.mvdr_weights_souden(*covariances, 0), spectrum)


def plain_mvdr(spectrum: Tensor, target: Tensor, noise: Tensor) -> Tensor:
    x = spectrum.transpose(1, 2)
    gain = torch.linalg.solve((x * noise.unsqueeze(2)) @ x.mH, (x * target.unsqueeze(2)) @ x.mH)
    weights = gain[..., 0] / gain.diagonal(dim1=-2, dim2=-1).sum(-1, keepdim=True)
    return (weights.conj().unsqueeze(2) @ x).squeeze(2)


def plain_wpe(dtype: torch.dtype, spectrum: Tensor, power: Tensor) -> Tensor:
    y = spectrum.to(dtype).transpose(1, 2)
    padded = torch.nn.functional.pad(y, (DELAY + TAPS - 1, 0))
    past = torch.cat([padded[..., k : k + FRAMES] for k in range(TAPS)], 2)
    weighted = past / power.unsqueeze(2)
    return (y - torch.linalg.solve(weighted @ past.mH, weighted @ y.mH).mH @ past).transpose(1, 2).to(spectrum.dtype)


def seconds(function: Callable[..., Tensor], tensors: Sequence[Tensor], upstream: Tensor) -> float:
    began = time.perf_counter()
    torch.autograd.grad(function(*tensors), tensors, upstream)
    return time.perf_counter() - began


def race(name: str, ours: Callable[..., Tensor], peers: dict[str, Callable[..., Tensor]], *tensors: Tensor) -> None:
    """Checks that all compute the same, and prints the median of the rounds' ratios."""
    leaves = [t.requires_grad_() for t in tensors]
    wanted = ours(*leaves).detach()
    for peer, function in peers.items():
        if (function(*leaves) - wanted).norm() > 0.01 * wanted.norm():
            raise SystemExit(f"{name}: {peer} gives another result")
    upstream = torch.randn_like(wanted)
    times = np.array([[seconds(f, leaves, upstream) for f in (ours, *peers.values())] for _ in range(args.rounds)])
    ratios = np.median(times[:, 1:] / times[:, :1], 0)
    others = "; ".join(f"{peer} {ratio:.1f}" for peer, ratio in zip(peers, ratios, strict=True))
    print(f"{name:20} {1e3 * np.median(times[:, 0]):6.1f} ms   {others}", flush=True)


def spectra(*shape: int) -> Tensor:
    return torch.randn(BATCH, *shape, dtype=torch.complex64)


def masks(*shape: int) -> Tensor:
    return 0.01 + torch.rand(BATCH, *shape, FREQUENCIES, FRAMES)


def tiny_calls() -> None:
    x, v, a = spectra(2, 3, 4)[0], torch.rand(2, 3, 4), spectra(2, 1, 2, 3)[0]
    for name, call in (
        ("NumPy", partial(unbraid.kernels.wiener, x.numpy(), v.numpy(), a.numpy())),
        ("PyTorch", partial(unbraid.torch.wiener, x, v, a)),
    ):
        print(f"a tiny Wiener filter from {name}: {1e3 * np.median(timeit.repeat(call, number=1000)):.0f} µs")


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--rounds", type=int, default=5)
args = parser.parse_args()
torch.set_num_threads(1)
torch.manual_seed(0)
for channels in (2, 4, 6):
    shape = channels, FREQUENCIES, FRAMES
    filters = partial(unbraid.torch.wiener, threads=1), {"plain": plain_wiener}
    race(f"Wiener, {channels} channels", *filters, spectra(*shape), masks(3), spectra(3, channels, *shape[:2]))
    beams = partial(unbraid.torch.mvdr, threads=1), {"torchaudio": torchaudio_mvdr, "plain": plain_mvdr}
    race(f"MVDR, {channels} channels", *beams, spectra(*shape), masks(), masks())
    plain = {f"plain {dtype}": partial(plain_wpe, dtype) for dtype in (torch.complex64, torch.complex128)}
    race(f"WPE, {channels} channels", partial(unbraid.torch.wpe, threads=1), dict(plain), spectra(*shape), masks())
tiny_calls()
