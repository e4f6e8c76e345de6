"""Fuzzy dynamic cell formation. Equation numbers are those of Tavakkoli-Moghaddam, Minaeian and Rabbani (2008).

    total       cost + penalty x shortfall + penalty x imbalance                              (3), (29)
    subject to  hours on a machine type are within its capacity, at the cut's upper end       (5), (21)
                a cell's size and a type's purchases are limited                              (6)-(8)
                each operation is done on all units that are not subcontracted                (10), (27)
                the quantity is whole, and within the cut of the demand                       (11), (16), (20)

All three formulations have `count[period, type, cell]` (N), `quantity[period, part]` (Q),
`subcontracted[period, part]` (S) and `work[period, route, cell]` (X). A route is an operation on a type that
can do it, as listed by `shop.routes`, so (4) and (25) hold by construction.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise, product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from floorproof.linearizations import absolute, integer_times_continuous, maximum
from floorproof.models.family import ModelFamily, Relaxation, Use, values_of
from floorproof.problems.cell_formation import CellFormation, CellPlan

# Turns named terms into what stands for their absolute values, or for their positive parts.
Rewrite = Callable[[Any, str, Mapping[Any, Any]], Any]


def build_nonlinear(shop: CellFormation, use: Use) -> Any:
    """(3)-(21) as stated: shares of a quantity, products, absolute values and a maximum."""
    model = _machines_and_quantities("nonlinear", shop)
    model.share = pyo.Var(model.periods, model.routes, model.cells, bounds=(0, 1))  # epsilon
    model.share_subcontracted = pyo.Var(model.periods, model.parts, bounds=(0, 1))  # delta, (14)

    @model.Constraint(model.periods, model.routes, model.cells)
    def work_is_a_share(model: Any, t: int, route: int, cell: int) -> Any:
        part = shop.routes.part[shop.routes.operation[route]]
        return model.work[t, route, cell] == model.quantity[t, part] * model.share[t, route, cell]

    @model.Constraint(model.periods, model.parts)
    def subcontracted_is_a_share(model: Any, t: int, part: int) -> Any:
        return model.subcontracted[t, part] == model.quantity[t, part] * model.share_subcontracted[t, part]

    @model.Constraint(model.periods, model.operations)
    def shares_add_up(model: Any, t: int, operation: int) -> Any:
        """(10)."""
        shares = sum(model.share[t, route, cell] for route in model.routes_of[operation] for cell in model.cells)
        return shares == 1 - model.share_subcontracted[t, shop.routes.part[operation]]

    def stated_absolute(model: Any, name: str, terms: Mapping[Any, Any]) -> Any:
        return {key: abs(term) for key, term in terms.items()}

    def stated_positive_part(model: Any, name: str, terms: Mapping[Any, Any]) -> Any:
        return {key: (term + abs(term)) / 2 for key, term in terms.items()}

    add_cost(model, shop, stated_absolute, stated_absolute, stated_positive_part)
    add_imbalance(model, shop, use, add_bilinear_mean, stated_absolute)
    add_objectives(model, shop)
    return model


def build_paper(shop: CellFormation, use: Use) -> Any:
    """Section 2.6: a sign binary and a big-M for each abs (22) and max (23). (13) stays bilinear."""
    model = _machines_and_quantities("paper", shop)
    add_flow_balance(model, shop)
    model.done_in = pyo.Var(model.periods, model.operations, model.cells, domain=pyo.Binary)  # Z

    @model.Constraint(model.periods, model.operations, model.cells)
    def only_where_done(model: Any, t: int, operation: int, cell: int) -> Any:
        """(9), (26). Z appears nowhere else, so this constrains nothing."""
        most = shop.quantities.upper[t, shop.routes.part[operation]]
        return model.units[t, operation, cell] <= most * model.done_in[t, operation, cell]

    add_cost(model, shop, _absolute(exact=True), _absolute(exact=use.takes_user_rules), _positive_part(exact=True))
    add_imbalance(model, shop, use, add_bilinear_mean, _absolute(exact=True))
    add_objectives(model, shop)
    return model


def build_strong(shop: CellFormation, use: Use) -> Any:
    """A true MILP. Abs and max are minimised, so they need no binaries, and (13) is linearised exactly."""
    model = _machines_and_quantities("strong", shop)
    add_flow_balance(model, shop)

    @model.Constraint(model.periods, model.routes, model.cells)
    def work_needs_a_machine(model: Any, t: int, route: int, cell: int) -> Any:
        """(5) lets a sliver of a machine do a short operation. This asks for a whole one."""
        work, machine = model.work[t, route, cell], shop.routes.machine[route]
        if work.ub * shop.routes.hours[route] >= shop.capacity[machine]:
            return pyo.Constraint.Skip
        return work <= work.ub * model.count[t, machine, cell]

    add_cost(
        model, shop, _absolute(exact=False), _absolute(exact=use.takes_user_rules), _positive_part(use.takes_user_rules)
    )
    add_imbalance(model, shop, use, add_linear_mean, _absolute(exact=False))
    add_objectives(model, shop)
    if not use.takes_user_rules and (shop.starting_cells == shop.starting_cells[:, :1]).all():

        @model.Constraint(list(pairwise(model.cells)))
        def cells_in_order(model: Any, cell: int, following: int) -> Any:
            """Cells that start alike can be renumbered, so rank them by their first machines."""
            return sum((m + 1) * (model.count[0, m, cell] - model.count[0, m, following]) for m in model.types) >= 0

    return model


def _absolute(exact: bool) -> Rewrite:
    def rewrite(model: Any, name: str, terms: Mapping[Any, Any]) -> Any:
        model.add_component(name, absolute(terms, exact))
        return model.component(name).result

    return rewrite


def _positive_part(exact: bool) -> Rewrite:
    def rewrite(model: Any, name: str, terms: Mapping[Any, Any]) -> Any:
        model.add_component(name, maximum({key: [0, term] for key, term in terms.items()}, exact))
        return model.component(name).result

    return rewrite


def _machines_and_quantities(name: str, shop: CellFormation) -> Any:
    routes, (least, most) = shop.routes, shop.quantities
    model = pyo.ConcreteModel(f"cell formation, {name}")
    model.periods = pyo.RangeSet(0, shop.periods - 1)
    model.cells = pyo.RangeSet(0, shop.cells - 1)
    model.types = pyo.RangeSet(0, len(shop.machines) - 1)
    model.parts = pyo.RangeSet(0, len(shop.parts) - 1)
    model.operations = pyo.RangeSet(0, len(routes.part) - 1)
    model.routes = pyo.RangeSet(0, len(routes.machine) - 1)
    model.routes_of = pyo.Set(model.operations, initialize=lambda _, o: np.flatnonzero(routes.operation == o).tolist())
    model.routes_on = pyo.Set(model.types, initialize=lambda _, m: np.flatnonzero(routes.machine == m).tolist())

    most_machines = np.minimum(shop.most_machines, shop.max_cell_size)
    most_work = np.minimum(
        most[:, routes.part[routes.operation]], (most_machines * shop.capacity)[:, routes.machine] / routes.hours
    )
    model.count = pyo.Var(
        model.periods,
        model.types,
        model.cells,
        domain=pyo.Integers,
        bounds=lambda _, t, m, c: (0, most_machines[t, m]),
    )
    # (11), (16), (20)
    model.quantity = pyo.Var(
        model.periods, model.parts, domain=pyo.Integers, bounds=lambda _, *at: (least[at], most[at])
    )
    model.subcontracted = pyo.Var(model.periods, model.parts, bounds=lambda _, *at: (0, most[at]))
    model.work = pyo.Var(model.periods, model.routes, model.cells, bounds=lambda _, t, r, c: (0, most_work[t, r]))

    @model.Expression(model.periods, model.operations, model.cells)
    def units(model: Any, t: int, operation: int, cell: int) -> Any:
        return sum(model.work[t, route, cell] for route in model.routes_of[operation])

    @model.Expression(model.periods, model.types, model.cells)
    def change(model: Any, t: int, machine: int, cell: int) -> Any:
        """(7): machines added less machines removed."""
        before = model.count[t - 1, machine, cell] if t else int(shop.starting_cells[machine, cell])
        return model.count[t, machine, cell] - before

    @model.Constraint(model.periods, model.types, model.cells)
    def within_capacity(model: Any, t: int, machine: int, cell: int) -> Any:
        """(5) and (21), in machines' worth of hours."""
        hours = sum(routes.hours[route] * model.work[t, route, cell] for route in model.routes_on[machine])
        return hours / shop.capacity[machine] <= model.count[t, machine, cell]

    @model.Constraint(model.periods, model.cells)
    def within_cell_size(model: Any, t: int, cell: int) -> Any:
        """(6)."""
        return sum(model.count[t, machine, cell] for machine in model.types) <= shop.max_cell_size

    @model.Constraint(model.periods, model.types)
    def within_purchase_limit(model: Any, t: int, machine: int) -> Any:
        """(8)."""
        return sum(model.change[t, machine, cell] for cell in model.cells) <= shop.by_machine.purchase_limit[t, machine]

    return model


def add_flow_balance(model: Any, shop: CellFormation) -> None:
    @model.Constraint(model.periods, model.operations)
    def every_unit_is_worked(model: Any, t: int, operation: int) -> Any:
        """(27), which implies (28)."""
        part = shop.routes.part[operation]
        made = model.quantity[t, part] - model.subcontracted[t, part]
        return sum(model.units[t, operation, cell] for cell in model.cells) == made


def add_cost(model: Any, shop: CellFormation, abs_of_units: Rewrite, abs_of_counts: Rewrite, positive: Rewrite) -> None:
    """Z1 of (3), term by term."""
    data, routes = shop.by_machine, shop.routes
    later_operations = np.flatnonzero(routes.step > 0).tolist()
    transferred = abs_of_units(
        model,
        "transferred",
        {
            (t, operation, cell): model.units[t, operation, cell] - model.units[t, operation - 1, cell]
            for t, operation, cell in product(model.periods, later_operations, model.cells)
        },
    )
    relocated = abs_of_counts(model, "relocated", dict(model.change.items()))
    bought = positive(
        model,
        "bought",
        {(t, m): sum(model.change[t, m, cell] for cell in model.cells) for t, m in product(model.periods, model.types)},
    )
    terms = {
        "maintenance": sum(data.maintenance_cost[m] * count for (_, m, _), count in model.count.items()),
        "operating": sum(routes.hours[r] * shop.hourly_costs[r] * work for (_, r, _), work in model.work.items()),
        "intercell": sum(shop.transfer_cost[o] / 2 * units for (_, o, _), units in transferred.items()),
        "subcontracting": sum(shop.subcontract_cost[p] * units for (_, p), units in model.subcontracted.items()),
        "relocation": sum(data.relocation_cost[m] / 2 * count for (_, m, _), count in relocated.items()),
        "purchase": sum(shop.purchase_prices[key] * count for key, count in bought.items()),
    }
    model.cost_terms = pyo.Expression(list(terms), initialize=terms)
    model.cost = pyo.Expression(expr=sum(model.cost_terms.values()))


def _needs_imbalance(shop: CellFormation, use: Use) -> bool:
    return any(shop.weights(name)[2] for name in use.objectives)


def add_imbalance(model: Any, shop: CellFormation, use: Use, add_mean: Callable[..., None], abs_of: Rewrite) -> None:
    """Z3 of (3). A type that cannot do an operation has no load, so it deviates by the whole mean."""
    if not _needs_imbalance(shop, use):
        model.imbalance = pyo.Expression(expr=0)
        return
    routes = shop.routes

    @model.Expression(model.periods, model.routes, model.cells)
    def workload(model: Any, t: int, route: int, cell: int) -> Any:
        """(12)."""
        return routes.hours[route] / shop.capacity[routes.machine[route]] * model.work[t, route, cell]

    def mean_bounds(model: Any, t: int, operation: int, cell: int) -> tuple[float, float]:
        return 0, max(
            model.work[t, r, cell].ub * routes.hours[r] / shop.capacity[routes.machine[r]]
            for r in model.routes_of[operation]
        )

    model.mean_load = pyo.Var(model.periods, model.operations, model.cells, bounds=mean_bounds)
    add_mean(model, shop)
    deviation = abs_of(
        model,
        "deviation",
        {(t, r, c): load - model.mean_load[t, routes.operation[r], c] for (t, r, c), load in model.workload.items()},
    )
    unable = len(shop.machines) - np.bincount(routes.operation)
    model.imbalance = pyo.Expression(
        expr=sum(deviation.values()) + sum(unable[o] * mean for (_, o, _), mean in model.mean_load.items())
    )


def add_bilinear_mean(model: Any, shop: CellFormation) -> None:
    @model.Constraint(model.periods, model.operations, model.cells)
    def mean_by_machine(model: Any, t: int, operation: int, cell: int) -> Any:
        """(13), multiplied out so that an empty cell divides nothing by zero."""
        size = sum(model.count[t, machine, cell] for machine in model.types)
        return model.mean_load[t, operation, cell] * size == sum(
            model.workload[t, route, cell] * model.count[t, shop.routes.machine[route], cell]
            for route in model.routes_of[operation]
        )


def add_linear_mean(model: Any, shop: CellFormation) -> None:
    """(13) multiplied out. Each side is then an integer times a continuous variable, which is exact in digits."""
    largest = np.minimum(shop.most_machines.sum(axis=1), shop.max_cell_size)
    model.cell_size = pyo.Var(model.periods, model.cells, domain=pyo.Integers, bounds=lambda _, t, c: (0, largest[t]))

    @model.Constraint(model.periods, model.cells)
    def size_counts_machines(model: Any, t: int, cell: int) -> Any:
        return model.cell_size[t, cell] == sum(model.count[t, machine, cell] for machine in model.types)

    model.size_x_mean = integer_times_continuous(
        {(t, o, c): (model.cell_size[t, c], mean) for (t, o, c), mean in model.mean_load.items()}
    )
    model.count_x_load = integer_times_continuous(
        {(t, r, c): (model.count[t, shop.routes.machine[r], c], load) for (t, r, c), load in model.workload.items()}
    )

    @model.Constraint(model.periods, model.operations, model.cells)
    def mean_by_machine(model: Any, t: int, operation: int, cell: int) -> Any:
        weighted = sum(model.count_x_load.result[t, route, cell] for route in model.routes_of[operation])
        return model.size_x_mean.result[t, operation, cell] == weighted


def add_objectives(model: Any, shop: CellFormation) -> None:
    model.shortfall = pyo.Expression(
        expr=sum(shop.demand.upper[key] - made for key, made in model.quantity.items())
    )  # Z2

    @model.Expression(shop.objectives)
    def objectives(model: Any, name: str) -> Any:
        """(29) for the total."""
        goals = model.cost, model.shortfall, model.imbalance
        return sum(weight * goal for weight, goal in zip(shop.weights(name), goals) if weight)


def read_plan(model: Any, shop: CellFormation) -> CellPlan:
    periods, parts = shop.periods, len(shop.parts)
    return shop.plan_from_solver(
        values_of(model.count, periods, len(shop.machines), shop.cells),
        values_of(model.quantity, periods, parts),
        values_of(model.subcontracted, periods, parts),
        values_of(model.work, periods, len(shop.routes.machine), shop.cells),
    )


def start_values(model: Any, shop: CellFormation, plan: CellPlan) -> Iterator[tuple[Any, float]]:
    machines = plan.machines
    if hasattr(model, "cells_in_order"):
        machines = machines[:, :, np.argsort(-np.arange(1, len(shop.machines) + 1) @ machines[0], kind="stable")]
    return ((count, machines[key]) for key, count in model.count.items())


def nonzeros(shop: CellFormation, formulation: str, use: Use) -> float:
    per_route = 25 + _needs_imbalance(shop, use) * (20 + 20 * shop.max_cell_size.bit_length())
    return shop.periods * shop.cells * (len(shop.routes.machine) * per_route + 20 * len(shop.machines))


def relaxations(shop: CellFormation, use: Use) -> list[Relaxation]:
    """Without the imbalance term the model is far easier, and at a small penalty its optimum is nearly the same.
    Easier still is one cell that holds all machines, where nothing travels between cells."""
    if "imbalance" in use.objectives:
        return []
    found = []
    if shop.cells > 1 and shop.periods * shop.cells * len(shop.machines) > 60:
        found.append(Relaxation(shop.pooled(), as_start=lambda plan: _spread_over_cells(shop, plan), share=0.3))
    if _needs_imbalance(shop, use):
        found.append(Relaxation(shop.replace(imbalance_penalty=0), as_start=lambda plan: plan, share=0.6))
    return found


def _spread_over_cells(shop: CellFormation, pooled: CellPlan) -> CellPlan:
    """The pooled machines, each new one in the emptiest cell. The solver routes a start itself, so nothing is made."""
    counts, periods = shop.starting_cells.copy(), []
    for wanted in pooled.machines[..., 0]:
        while (sizes := counts.sum(axis=0)).max() > shop.max_cell_size:
            counts[counts[:, sizes.argmax()].argmax(), sizes.argmax()] -= 1
        for machine in np.argsort(wanted - counts.sum(axis=1), kind="stable"):
            while (missing := wanted[machine] - counts[machine].sum()) != 0:
                counts[machine, counts.sum(axis=0).argmin() if missing > 0 else counts[machine].argmax()] += np.sign(
                    missing
                )
        periods.append(counts.copy())
    return CellPlan(np.array(periods), pooled.quantity, pooled.quantity, 0 * pooled.work.repeat(shop.cells, axis=2))


MODELS = ModelFamily[CellFormation](
    formulations={"strong": build_strong, "paper": build_paper, "nonlinear": build_nonlinear},
    read_plan=read_plan,
    start_values=start_values,
    nonzeros=nonzeros,
    auto_share=lambda shop: 0.9 if shop.periods * shop.cells * len(shop.machines) <= 100 else 0.3,
    continuous=True,
    relaxations=relaxations,
)
