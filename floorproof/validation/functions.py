"""A user's own heuristic: choosing its arguments."""

import inspect
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import TypeAlias

import numpy as np

from floorproof.errors import InputError, listed
from floorproof.problems.common.base import Instance
from floorproof.validation.budgets import Budget
from floorproof.vocabulary import Raw

# It takes what `call_of` chooses. It returns its answer, yields each improvement, or only calls `evaluate`.
Heuristic: TypeAlias = Callable[..., Raw]

_EVALUATE = "evaluate"


def takes_evaluate(function: Heuristic, own: Mapping[str, Raw]) -> bool:
    """Tell whether the function names the argument `evaluate`, and its user has not given it one already."""
    given = {*own, *(function.keywords if isinstance(function, partial) else ())}
    return _EVALUATE in inspect.signature(function).parameters and _EVALUATE not in given


def call_of(
    function: Heuristic, instance: Instance, seed: int, budget: Budget, own: Mapping[str, Raw], evaluate: Raw = None
) -> Callable[[], Raw]:
    """Choose the arguments: the instance, and those of `evaluate`, `seed`, `rng` and the budget that it names."""
    offered = {"seed": seed, "rng": np.random.default_rng(seed), **budget._asdict()}
    signature = inspect.signature(function)
    by_name = {name: value for name, value in offered.items() if _wants(signature, name, value)}
    first = instance
    if takes_evaluate(function, own):
        if next(iter(signature.parameters)) == _EVALUATE:  # it may need no instance, or take it later
            first = evaluate
            by_name |= dict.fromkeys(_required(signature, but=[_EVALUATE, *by_name, *own])[:1], instance)
        else:
            by_name[_EVALUATE] = evaluate
    try:
        signature.bind(first, **by_name, **own)
    except TypeError as error:
        advice = f"It gets the instance, and by name any of {listed([*offered, _EVALUATE])}"
        raise InputError(f"{name_of(function)}: {error}. {advice}") from None
    return partial(function, first, **by_name, **own)


def innermost(function: Heuristic) -> Heuristic:
    return innermost(function.func) if isinstance(function, partial) else function


def name_of(function: Heuristic) -> str:
    return getattr(innermost(function), "__name__", "function")


def _required(signature: inspect.Signature, but: Collection[str]) -> list[str]:
    named = [one for one in signature.parameters.values() if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
    return [one.name for one in named if one.default is one.empty and one.name not in but]


def _wants(signature: inspect.Signature, name: str, value: object) -> bool:
    """Tell whether to pass this argument. A budget of None does not replace the function's own default."""
    parameter = signature.parameters.get(name)
    if parameter is not None:
        return value is not None or parameter.default is parameter.empty
    takes_any = any(other.kind == other.VAR_KEYWORD for other in signature.parameters.values())
    return takes_any and value is not None
