"""The dynamic layout's limits and rules, for `explain`."""

from collections.abc import Collection, Iterator

import numpy as np

from floorproof.errors import counted
from floorproof.instances.common import limits as common
from floorproof.instances.common.forbidden_places import forbidden_limits, forbidden_rules
from floorproof.instances.common.limits import Edit, Limit, Rule, add, as_list, in_turn
from floorproof.problems.dynamic_layout import evaluator
from floorproof.problems.dynamic_layout.instance import DynamicLayout, DynamicPlan


def _scarce_transporters(plant: DynamicLayout) -> list[list[int]]:
    """List each period and type that cannot serve all pairs."""
    pairs = plant.served.sum(axis=(1, 2)) // 2
    return np.argwhere(plant.available < pairs[:, None]).tolist()


def _more_transporters(plant: DynamicLayout, period: int, kind: int, count: int) -> Edit:
    path = "transporters", kind, "available"
    return in_turn(as_list(*path, size=plant.periods), add(*path, period, amount=count))


def limits(plant: DynamicLayout, plan: DynamicPlan) -> Iterator[Limit]:
    spent = evaluator.running_spending(plant, plan.locations, *evaluator.pairs_and_types(plant, plan.fleet))
    yield from common.budget_limits(plant.budget, spent)
    in_use = plant.fleet_sizes(plan.fleet)
    for period, kind in _scarce_transporters(plant):
        name = f"the number of {plant.types[kind].name} in period {period + 1}"
        edit = _more_transporters(plant, period, kind, 1)
        yield Limit(name, "1 more transporter", edit, int(plant.available[period, kind]), int(in_use[period, kind]))
    yield from common.fixed_limits(plant)
    yield from forbidden_limits(plant)


def rules(plant: DynamicLayout, limited: Collection[str]) -> Iterator[Rule]:
    yield from common.budget_rules(plant.budget)
    for period, kind in _scarce_transporters(plant):
        pairs = counted(plant.available[period, kind], "pair")
        words = f"In period {period + 1}, {plant.types[kind].name} can serve only {pairs}"
        yield Rule(words, _more_transporters(plant, period, kind, len(plant.departments) ** 2))
    yield from common.fixed_rules(plant)
    yield from forbidden_rules(plant)
