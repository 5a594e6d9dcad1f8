"""The engine's operations as custom ops of PyTorch, for CPU tensors with one batch axis."""

# ruff: noqa: ANN401 (PyTorch gives its callbacks objects of no public type)

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from . import _engine, _torch_plain

OPTIONS = {"backend": "str?", "device": "str?", "precision": "str?", "threads": "int?"}


def _mapped(op: Callable[..., Any]) -> Callable[..., Any]:
    """The rule for vmap, which folds the mapped axis into the batch."""

    def rule(info: Any, axes: tuple[int | None, ...], *arguments: Any) -> tuple[Any, Any]:
        def folded(value: Any, axis: int | None) -> Any:
            if not isinstance(value, Tensor):
                return value
            stacked = value.expand(info.batch_size, *value.shape) if axis is None else value.movedim(axis, 0)
            return stacked.flatten(0, 1)

        results = op(*map(folded, arguments, axes))
        if isinstance(results, Tensor):
            return results.unflatten(0, (info.batch_size, -1)), 0
        return tuple(r.unflatten(0, (info.batch_size, -1)) for r in results), (0,) * len(results)

    return rule


def _define(name: str, schema: str, empty: Callable[..., Any], tensors: int, settings: dict[str, str]) -> Any:
    """An op of so many tensors, then the settings and then the options. Empty allocates its results."""

    def compute(*arguments: Any) -> Any:
        results = empty(*arguments)
        given = dict(zip((*settings, *OPTIONS), arguments[tensors:], strict=True))
        _engine.apply(
            name,
            {option: given[option] for option in OPTIONS if given[option] is not None},
            [t.numpy(force=True) for t in arguments[:tensors]],
            [t.numpy() for t in ((results,) if isinstance(results, Tensor) else results)],
            {setting: given[setting] for setting in settings},
        )
        return results

    op = torch.library.custom_op(f"unbraid::{name}", compute, mutates_args=(), device_types="cpu", schema=schema)
    op.register_fake(empty)
    op.register_vmap(_mapped(op))
    return op


def _register(name: str, inputs: str, empty_result: Callable[..., Tensor], **settings: str) -> Callable[..., Tensor]:
    """Registers an operation and its backward. The inputs are names, and the settings give their types."""
    count = len(inputs.split())
    tensors = ", ".join(f"Tensor {tensor}" for tensor in inputs.split())
    numbers = ", ".join(f"{kind} {number}" for number, kind in (settings | OPTIONS).items())

    def empty_gradients(*arguments: Any) -> tuple[Tensor, ...]:
        return tuple(t.new_empty(t.shape) for t in arguments[:count])

    forward = _define(name, f"({tensors}, {numbers}) -> Tensor", empty_result, count, settings)
    schema = f"({tensors}, Tensor gradient, {numbers}) -> ({', '.join(['Tensor'] * count)})"
    backward = _define(f"{name}_backward", schema, empty_gradients, count + 1, settings)

    def remember(ctx: Any, inputs: tuple[Any, ...], output: Tensor) -> None:
        ctx.save_for_backward(*inputs[:count])
        ctx.numbers = inputs[count:]

    def differentiate(ctx: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        return *backward(*ctx.saved_tensors, gradient, *ctx.numbers), *(None for _ in ctx.numbers)

    forward.register_autograd(differentiate, setup_context=remember)
    registered: Callable[..., Tensor] = forward
    return registered


def _empty_images(spectrum: Tensor, variances: Tensor, *_: object) -> Tensor:
    return spectrum.new_empty((*variances.shape[:2], *spectrum.shape[1:]))


def _empty_likelihood(spectrum: Tensor, variances: Tensor, *_: object) -> Tensor:
    return variances.new_empty((spectrum.shape[0], *spectrum.shape[2:]))


def _empty_variance(variances: Tensor, covariances: Tensor, *_: object) -> Tensor:
    return variances.new_empty((*covariances.shape[:3], *variances.shape[2:]))


def _empty_channel(spectrum: Tensor, *_: object) -> Tensor:
    return spectrum.new_empty((spectrum.shape[0], *spectrum.shape[2:]))


def _empty_spectrum(spectrum: Tensor, *_: object) -> Tensor:
    return spectrum.new_empty(spectrum.shape)


wiener = _register("wiener", "spectrum variances covariances noise", _empty_images)
likelihood = _register("likelihood", "spectrum variances covariances noise", _empty_likelihood)
variance = _register("variance", "variances covariances noise", _empty_variance)
mvdr = _register("mvdr", "spectrum target noise", _empty_channel, reference="int", loading="float")
wpe = _register("wpe", "spectrum weights", _empty_spectrum, taps="int", delay="int", loading="float")

# An update is three matrix products, so PyTorch's own serve on every device, and give its gradients.
torch.library.define("unbraid::nmf_update", "(Tensor data, Tensor bases, Tensor activations, float beta) -> Tensor")
torch.library.impl("unbraid::nmf_update", "CompositeImplicitAutograd", _torch_plain.nmf_update)
nmf_update: Callable[..., Tensor] = torch.ops.unbraid.nmf_update.default
