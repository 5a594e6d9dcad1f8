"""What lies between a function of unbraid.torch and its op: the types, the batch axes and the device."""

from collections.abc import Callable, Mapping

import torch
from torch import Tensor

from . import _torch_ops, _torch_plain
from ._library import OptionError


def as_spectrum(values: Tensor) -> Tensor:
    wide = values.dtype in (torch.float64, torch.complex128)
    return values.to(torch.complex128 if wide else torch.complex64)


def as_real(name: str, values: Tensor, like: Tensor) -> Tensor:
    """In another tensor's precision, but at least float32, since autocast gives half."""
    if values.is_complex():
        raise OptionError(f"the {name} must be real")
    return values.to(torch.float64 if like.dtype in (torch.float64, torch.complex128) else torch.float32)


def as_widest(values: Tensor) -> Tensor:
    return values.to(_torch_plain.widest(values.device))


def as_noise(noise: float | Tensor, covariances: Tensor) -> Tensor:
    """With a last axis for the frequencies."""
    wide = as_widest(covariances.new_empty(()))
    if not isinstance(noise, Tensor):
        if not noise > 0:
            raise OptionError(f"the noise is {noise}: it must be positive")
        noise = wide.real.new_full((), noise)
    frequencies = covariances.shape[-1]
    if noise.ndim > 0 and noise.shape[-1] not in (1, frequencies):
        raise OptionError(f"the noise has the shape {tuple(noise.shape)}: it must broadcast to [... {frequencies}]")
    return as_real("noise", noise.to(covariances.device), wide).expand(*noise.shape[:-1], frequencies)


def run(
    kernel: Callable[..., Tensor],
    plain: Callable[..., Tensor],
    tensors: list[tuple[Tensor, str]],
    settings: tuple[float, ...],
    engine: Mapping[str, object],
) -> Tensor:
    """Each tensor comes with the letters of its own axes. Those before them are folded into one for the op."""
    for name in engine:
        if name not in _torch_ops.OPTIONS:
            raise OptionError(f"unknown option {name!r}: use backend, device, precision or threads")
    batch = _batch_shape(tensors)
    folded = []
    for tensor, axes in tensors:
        own = tensor.shape[-len(axes) :]
        folded.append(tensor.expand(*batch, *own).reshape(-1, *own))
    if folded[0].device.type == "cpu" and folded[0].shape[0] > 0:
        result = kernel(*folded, *settings, *(engine.get(name) for name in _torch_ops.OPTIONS))
    else:
        result = plain(*folded, *settings)
    return result.reshape(*batch, *result.shape[1:])


def _batch_shape(tensors: list[tuple[Tensor, str]]) -> tuple[int, ...]:
    lengths: dict[str, int] = {}
    for tensor, axes in tensors:
        if tensor.ndim < len(axes):
            raise _misshapen(tensors, "one lacks an axis")
        for letter, length in zip(axes, tensor.shape[-len(axes) :], strict=True):
            if lengths.setdefault(letter, length) != length or length == 0:
                raise _misshapen(tensors, "one may be transposed, or empty")
    try:
        return tuple(torch.broadcast_shapes(*(tensor.shape[: -len(axes)] for tensor, axes in tensors)))
    except RuntimeError:
        raise _misshapen(tensors, "their batch axes must broadcast") from None


def _misshapen(tensors: list[tuple[Tensor, str]], cause: str) -> OptionError:
    shapes = ", ".join(f"{tuple(tensor.shape)} for [... {' '.join(axes)}]" for tensor, axes in tensors)
    return OptionError(f"the shapes are {shapes}: {cause}")
