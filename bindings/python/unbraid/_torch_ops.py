"""The engine's operations as custom ops of PyTorch, for CPU tensors with one batch axis."""

# ruff: noqa: ANN401 (PyTorch gives its callbacks objects of no public type)

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from . import _engine

_MODEL = "Tensor spectrum, Tensor variances, Tensor covariances, Tensor noise"
_OPTIONS = "str? backend, str? device, str? precision, int? threads"
OPTION_NAMES = ("backend", "device", "precision", "threads")


def _fill(operation: str, inputs: tuple[Tensor, ...], outputs: tuple[Tensor, ...], options: tuple[object, ...]) -> None:
    given = {name: value for name, value in zip(OPTION_NAMES, options, strict=True) if value is not None}
    _engine.apply(operation, given, [t.numpy(force=True) for t in inputs], [t.numpy() for t in outputs])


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


def _register(name: str, empty_result: Callable[[Tensor, Tensor], Tensor]) -> Callable[..., Tensor]:
    """Registers an operation of the model's four tensors, and its backward."""

    def empty_gradients(*arguments: Any) -> tuple[Tensor, ...]:
        return tuple(t.new_empty(t.shape) for t in arguments[:4])

    def compute(*arguments: Any) -> Tensor:
        result = empty_result(*arguments[:2])
        _fill(name, arguments[:4], (result,), arguments[4:])
        return result

    def compute_gradients(*arguments: Any) -> tuple[Tensor, ...]:
        gradients = empty_gradients(*arguments)
        _fill(f"{name}_backward", arguments[:5], gradients, arguments[5:])
        return gradients

    def define(suffix: str, function: Callable[..., Any], schema: str) -> Any:
        op = torch.library.custom_op(
            f"unbraid::{name}{suffix}", function, mutates_args=(), device_types="cpu", schema=schema
        )
        op.register_vmap(_mapped(op))
        return op

    forward = define("", compute, f"({_MODEL}, {_OPTIONS}) -> Tensor")
    forward.register_fake(lambda spectrum, variances, *_: empty_result(spectrum, variances))
    schema = f"({_MODEL}, Tensor gradient, {_OPTIONS}) -> (Tensor, Tensor, Tensor, Tensor)"
    backward = define("_backward", compute_gradients, schema)
    backward.register_fake(empty_gradients)

    def remember(ctx: Any, inputs: tuple[Any, ...], output: Tensor) -> None:
        ctx.save_for_backward(*inputs[:4])
        ctx.options = inputs[4:]

    def differentiate(ctx: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        return *backward(*ctx.saved_tensors, gradient, *ctx.options), *(None for _ in ctx.options)

    forward.register_autograd(differentiate, setup_context=remember)
    registered: Callable[..., Tensor] = forward
    return registered


def _empty_images(spectrum: Tensor, variances: Tensor) -> Tensor:
    return spectrum.new_empty((*variances.shape[:2], *spectrum.shape[1:]))


def _empty_likelihood(spectrum: Tensor, variances: Tensor) -> Tensor:
    return variances.new_empty((spectrum.shape[0], *spectrum.shape[2:]))


wiener = _register("wiener", _empty_images)
likelihood = _register("likelihood", _empty_likelihood)
