"""The numeric core of cell formation's evaluator. Leading axes may hold a population of plans.

Equation numbers are the paper's. Its three goals are the cost Z1, the shortfall Z2 and the imbalance Z3.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.cell_formation.records import CellPlan

if TYPE_CHECKING:
    from floorproof.problems.cell_formation.instance import CellFormation

# Units and hours are continuous, so balances and capacities hold to this relative tolerance.
FEASIBILITY_TOLERANCE = 1e-7
# A difference of units or loads that is this small beside them is a solver's round-off, and counts as 0.
ZERO_TOLERANCE = 1e-10
# This replaces it where a huge price would make such a difference show in an objective.
_FINEST_ZERO_TOLERANCE = 4e-15


def objective_values(shop: CellFormation, plan: CellPlan, names: Sequence[str], exact: bool = False) -> Array:
    """Return [..., objective]. With `exact`, which takes one plan, the zero tolerance hides no cost that would show."""
    found = goals(shop, plan)
    if exact and _may_hide_a_cost(shop, plan, found):
        found = goals(shop, plan, _FINEST_ZERO_TOLERANCE)
    return found @ np.transpose([shop.weights(name) for name in names])


def _may_hide_a_cost(shop: CellFormation, plan: CellPlan, found: Array) -> bool:
    """Tell whether the differences that count as 0 could be worth more than the round-off of `cost` or `total`."""
    # At worst, all units of every part go into or out of every cell at every step, and each machine's load is 1.
    dearest_transfers = float(shop.most_units[shop.routes.part] @ shop.transfer_cost) * shop.periods * shop.cells / 2
    in_cost = ZERO_TOLERANCE * dearest_transfers
    in_total = in_cost + ZERO_TOLERANCE * shop.imbalance_penalty * plan.machines.sum()
    cost, total = (found @ shop.weights(name) for name in ("cost", "total"))
    return bool(in_cost > ROUNDING * cost or in_total > ROUNDING * total)


def goals(shop: CellFormation, plan: CellPlan, zero: float = ZERO_TOLERANCE) -> Array:
    """Return (Z1, Z2, Z3) of eq. (3) along the last axis."""
    cost = sum(cost_terms(shop, plan, zero).values())
    shortfall = (shop.demand.upper - plan.quantity).sum(axis=(-2, -1))
    return np.stack([cost, shortfall, _imbalance(shop, plan, zero)], axis=-1)


def cost_terms(shop: CellFormation, plan: CellPlan, zero: float = ZERO_TOLERANCE) -> dict[str, Array]:
    """Return Z1 term by term."""
    transferred = transfers(shop, plan, zero).sum(axis=(-3, -1)) / 2
    return machine_costs(shop, plan.machines) | {
        "operating": plan.work.sum(axis=(-3, -1)) @ (shop.routes.hours * shop.hourly_costs),
        "intercell": transferred @ shop.transfer_cost[1:],
        "subcontracting": plan.subcontracted.sum(axis=-2) @ shop.subcontract_cost,
    }


def machine_costs(shop: CellFormation, machines: Array) -> dict[str, Array]:
    """Return the terms of Z1 that depend only on the numbers of machines."""
    change = changes(shop, machines)
    paid_change = change[..., shop.paid_moves, :, :]
    return {
        "maintenance": machines.sum(axis=(-3, -1)) @ shop.by_machine.maintenance_cost,
        "relocation": np.abs(paid_change).sum(axis=(-3, -1)) @ shop.by_machine.relocation_cost / 2,
        "purchase": (np.maximum(change.sum(axis=-1), 0) * shop.purchase_prices).sum(axis=(-2, -1)),
    }


def spent_so_far(shop: CellFormation, machines: Array) -> Array:
    """Return [..., period]: the purchases and relocations up to each period, which the budget limits."""
    change = changes(shop, machines)
    relocation = np.abs(change).sum(axis=-1) * shop.relocation_prices / 2
    purchase = np.maximum(change.sum(axis=-1), 0) * shop.purchase_prices
    return np.cumsum((relocation + purchase).sum(axis=-1), axis=-1)


def overdrafts(shop: CellFormation, machines: Array) -> Array:
    """Return [..., period]: how far the spending so far is over the budget so far, beyond round-off."""
    return np.maximum(spent_so_far(shop, machines) - shop.running_budget * (1 + ROUNDING), 0)


def forbidden_units(shop: CellFormation, plan: CellPlan) -> Array:
    """Return [..., period, part]: the subcontracted units of parts that cannot be, beyond the tolerance."""
    is_too_much = ~shop.may_subcontract & (plan.subcontracted > FEASIBILITY_TOLERANCE * np.maximum(plan.quantity, 1))
    return np.where(is_too_much, plan.subcontracted, 0.0)


def changes(shop: CellFormation, machines: Array) -> Array:
    """Return [period, type, cell]: how many more machines there are than in the period before."""
    return np.diff(machines, axis=-3, prepend=np.broadcast_to(shop.starting_cells, machines[..., :1, :, :].shape))


def transfers(shop: CellFormation, plan: CellPlan, zero: float = ZERO_TOLERANCE) -> Array:
    """Return [period, operation after the first, cell]: how far its units differ from those of the one before."""
    units = np.add.reduceat(plan.work, shop.routes.first, axis=-2)
    moved = np.abs(np.diff(units, axis=-2))
    moved[moved <= zero * shop.most_units[shop.routes.part[1:], None]] = 0
    return moved


def loads(shop: CellFormation, plan: CellPlan, zero: float = ZERO_TOLERANCE) -> tuple[Array, Array]:
    """Return the mean load [period, operation, cell] of (12), and the deviations [period, route, cell] of (13)."""
    routes = shop.routes
    load = plan.work * (routes.hours / shop.capacity[routes.machine])[:, None]
    cell_size = np.maximum(plan.machines.sum(axis=-2, keepdims=True), 1)
    mean = np.add.reduceat(load * plan.machines[..., routes.machine, :], routes.first, axis=-2) / cell_size
    deviation = np.abs(load - mean[..., routes.operation, :])
    deviation[deviation <= zero * load] = 0
    return mean, deviation


def _imbalance(shop: CellFormation, plan: CellPlan, zero: float) -> Array:
    """Return Z3. A type that cannot do an operation has no load, and so deviates by the whole mean."""
    mean, deviation = loads(shop, plan, zero)
    unable = len(shop.machines) - np.bincount(shop.routes.operation)
    return deviation.sum(axis=(-3, -2, -1)) + mean.sum(axis=(-3, -1)) @ unable


def hours(shop: CellFormation, work: Array) -> Array:
    """Return [period, type, cell]: the hours that are worked, which is the left side of eq. (5)."""
    worked = np.zeros((*work.shape[:-2], len(shop.machines), shop.cells))
    np.add.at(worked.swapaxes(0, -2), shop.routes.machine, (work * shop.routes.hours[:, None]).swapaxes(0, -2))
    return worked


def units_done_and_due(shop: CellFormation, plan: CellPlan) -> tuple[Array, Array]:
    """Return, each as [period, operation], the units that are worked on and those that are not subcontracted."""
    done = np.add.reduceat(plan.work, shop.routes.first, axis=-2).sum(axis=-1)
    return done, (plan.quantity - plan.subcontracted)[..., shop.routes.part]


class Breaches(NamedTuple):
    """Where one plan breaks each family of rules, as masks."""

    capacity: Array  # [period, type, cell]
    cell_size: Array  # [period, cell]
    purchase_limit: Array  # [period, type]
    budget: Array  # [period]
    subcontracting: Array  # [period, part]
    quantity: Array  # [period, part]
    balance: Array  # [period, operation]
    sign: Array  # [field of the plan]: whether it has a negative entry


def breaches(shop: CellFormation, plan: CellPlan) -> Breaches:
    allowed_hours = shop.capacity[:, None] * (plan.machines * (1 + FEASIBILITY_TOLERANCE) + ROUNDING)
    least, most = shop.quantities
    done, due = units_done_and_due(shop, plan)
    sizes = plan.machines.sum(axis=-2)
    return Breaches(
        capacity=~(hours(shop, plan.work) <= allowed_hours),  # NaN breaks the rule too
        cell_size=(sizes < shop.cell_sizes.lower) | (sizes > shop.cell_sizes.upper),
        purchase_limit=changes(shop, plan.machines).sum(axis=-1) > shop.purchase_limits,
        budget=np.zeros(shop.periods, bool) if shop.budget is None else overdrafts(shop, plan.machines) > 0,
        subcontracting=forbidden_units(shop, plan) > 0,
        quantity=(plan.quantity < least) | (plan.quantity > most) | (plan.quantity % 1 != 0),
        balance=np.abs(done - due) > FEASIBILITY_TOLERANCE * np.maximum(plan.quantity[..., shop.routes.part], 1),
        sign=np.array([(decision < 0).any() for decision in plan]),
    )
