"""What `explain` needs from a problem: the limits that could be one unit looser, and the rules that could be dropped.

Both are edits to the keys of the instance's file, and an edit only ever adds solutions.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from floorproof.errors import figure
from floorproof.numerics.arrays import Array
from floorproof.problems.common.fields import MAX_NUMBER
from floorproof.problems.common.locations import LocationInstance
from floorproof.vocabulary import Json, Raw

Edit: TypeAlias = Callable[[Json], None]

_MONEY_SHARE = 0.1  # of a period's mean budget. One more coin would next to never change a plan.


class Limit(NamedTuple):
    name: str
    step: str  # what the edit changes, such as "1 more machine"
    edit: Edit
    allowed: float | None = None  # None for what is no amount, such as a fixed place
    used: float | None = None  # by the plan

    def binds(self) -> bool:
        return self.allowed is None or self.used is None or bool(np.isclose(self.used, self.allowed, 1e-6, 0))


class Rule(NamedTuple):
    words: str  # a sentence without its full stop
    edit: Edit


def _holder(content: Json, path: tuple[Raw, ...]) -> Raw:
    for step in path[:-1]:
        content = content[step]
    return content


def put(*path: Raw, value: Raw) -> Edit:
    return lambda content: _holder(content, path).__setitem__(path[-1], value)


def add(*path: Raw, amount: float) -> Edit:
    def edit(content: Json) -> None:
        _holder(content, path)[path[-1]] += amount

    return edit


def remove(*path: Raw) -> Edit:
    return lambda content: _holder(content, path).__delitem__(path[-1])


def in_turn(*edits: Edit) -> Edit:
    def edit(content: Json) -> None:
        for one in edits:
            one(content)

    return edit


def zero_for_pair(key: str, one: int, other: int) -> Edit:
    """Set both entries of a pair in a matrix to 0, since the larger of them counts."""
    return in_turn(put(key, one, other, value=0), put(key, other, one, value=0))


def as_list(*path: Raw, size: int) -> Edit:
    """Repeat a single number that stands for all entries, so that one of them can be changed."""

    def edit(content: Json) -> None:
        holder = _holder(content, path)
        if not isinstance(holder[path[-1]], list):
            holder[path[-1]] = [holder[path[-1]]] * size

    return edit


def round_step(amount: float) -> float:
    return float(f"{amount:.1g}") or 1.0


def budget_limits(budget: Array | None, spent_so_far: Array) -> Iterator[Limit]:
    if budget is None:
        return
    money = round_step(_MONEY_SHARE * (budget.mean() or spent_so_far[-1]))
    for period, (so_far, spent) in enumerate(zip(np.cumsum(budget).tolist(), spent_so_far.tolist())):
        step = f"{figure(money)} more in period {period + 1}"
        yield Limit(f"the budget up to period {period + 1}", step, add("budget", period, amount=money), so_far, spent)


def budget_rules(budget: Array | None) -> Iterator[Rule]:
    """The last period comes first, since to drop an earlier limit is to raise it to the next."""
    for period in reversed(range(0 if budget is None else len(budget))):
        assert budget is not None
        words = f"Up to period {period + 1}, at most {figure(budget[: period + 1].sum())} may be spent"
        yield Rule(words, partial(_without_budget, period))


def _without_budget(period: int, content: Json) -> None:
    budget = content["budget"]
    if period + 1 < len(budget):
        budget[period], budget[period + 1] = min(budget[period] + budget[period + 1], MAX_NUMBER), 0
    else:
        budget[period] = MAX_NUMBER


def fixed_rules(plant: LocationInstance) -> Iterator[Rule]:
    for name, location in (plant.fixed or {}).items():
        yield Rule(f"{name} is fixed at location {location}", remove("fixed", name))


def fixed_limits(plant: LocationInstance) -> Iterator[Limit]:
    for name in plant.fixed or ():
        yield Limit(f"the fixed place of {name}", "free to move", remove("fixed", name))
