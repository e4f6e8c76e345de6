"""The numeric core of the dynamic layout's evaluator. Leading axes may hold a population of plans.

Costs are summed over a list of pairs, with `types[..., pair]` as the transporter of each.
Equation numbers are the paper's.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.common.locations import at_places
from floorproof.problems.common.periods import present_value

if TYPE_CHECKING:
    from floorproof.problems.dynamic_layout.instance import DynamicLayout, DynamicPlan

# Each objective as weights on (handling, setup).
WEIGHTS = {"total": (1.0, 1.0), "handling": (1.0, 0.0), "setup": (0.0, 1.0)}


class Pairs(NamedTuple):
    """The pairs of departments that have a transporter, in the order of the periods."""

    period: Array  # [pair]
    first: Array  # [pair]
    second: Array  # [pair]
    rates_there: Array  # [pair, type]: the handling cost of a unit of distance from the first to the second
    rates_back: Array  # [pair, type]
    counts: Array  # [period]: how many pairs it has


def pairs_where(plant: DynamicLayout, is_listed: Array) -> Pairs:
    """List each pair of a mask [period, department, department] once."""
    period, first, second = np.nonzero(np.triu(is_listed, 1))
    there, back = plant.rates[period, first, second], plant.rates[period, second, first]
    return Pairs(period, first, second, there, back, np.bincount(period, minlength=plant.periods))


def pairs_and_types(plant: DynamicLayout, fleet: Array) -> tuple[Pairs, Array]:
    """List the pairs to which one plan's fleet gives a transporter, and the type of each."""
    pairs = pairs_where(plant, fleet >= 0)
    return pairs, fleet[pairs.period, pairs.first, pairs.second]


def measure(plant: DynamicLayout, handling: Array, spent: Array, names: Sequence[str]) -> tuple[Array, Array]:
    """Return the objectives [..., objective], and the largest overdraft as a share of the whole budget."""
    values = objective_values(names, handling, present_value(spent, plant.discounts))
    return values, overdrafts(plant, spent).max(axis=-1) / (plant.running_budget[-1] or 1.0)


def objective_values(names: Sequence[str], handling: Array, setup: Array) -> Array:
    return (np.array([WEIGHTS[name] for name in names]) @ np.array([handling, setup])).T


def handling_terms(plant: DynamicLayout, locations: Array, pairs: Pairs, types: Array) -> Array:
    """Return [..., pair]: the terms of eq. (1)."""
    each = np.arange(len(pairs.period))
    one = locations[..., pairs.period, pairs.first]
    other = locations[..., pairs.period, pairs.second]
    there = pairs.rates_there[each, types] * plant.distances[one, other]
    back = pairs.rates_back[each, types] * plant.distances[other, one]
    return there + back


def location_costs(plant: DynamicLayout, locations: Array) -> Array:
    """Return [..., period]: what `location_cost` adds to the handling, discounted."""
    return at_places(plant.place_costs, locations).sum(axis=-1) * plant.discounts


def running_spending(plant: DynamicLayout, locations: Array, pairs: Pairs, types: Array) -> Array:
    """Return [..., period]: what moves and transporters have cost up to the end of each period, eq. (2)."""
    on_moves = plant.move_spending(locations).sum(axis=-1).cumsum(axis=-1)
    by_pair = np.concatenate([np.zeros((*types.shape[:-1], 1)), plant.fixed_cost[pairs.period, types]], axis=-1)
    return on_moves + by_pair.cumsum(axis=-1)[..., pairs.counts.cumsum()]


def overdrafts(plant: DynamicLayout, spent: Array) -> Array:
    """Return [..., period]: how far the spending so far is over the budget so far, beyond round-off."""
    return np.maximum(spent - plant.running_budget * (1 + ROUNDING), 0)


def period_costs(plant: DynamicLayout, plan: DynamicPlan) -> tuple[Array, Array, Array]:
    """Return each period's cost of handling, of moves and of transporters, for one plan. None is discounted."""
    pairs, types = pairs_and_types(plant, plan.fleet)
    handling = location_costs(plant, plan.locations)
    np.add.at(handling, pairs.period, handling_terms(plant, plan.locations, pairs, types))
    moves = plant.move_spending(plan.locations).sum(axis=1)
    fleet = (plant.fleet_sizes(plan.fleet) * plant.fixed_cost).sum(axis=1)
    return handling / plant.discounts, moves, fleet
