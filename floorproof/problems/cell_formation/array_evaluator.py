"""Cell formation's compiled evaluator. Equation numbers are the paper's, and the arrays are those of a `CellPlan`.

Its violation adds up the hours over capacity, the machines beyond a cell's sizes or a purchase limit, the money over
the budget, and the units by which a quantity is not an allowed one, an operation is out of balance, or a part is
subcontracted that cannot be.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.cell_formation.evaluator import FEASIBILITY_TOLERANCE, ZERO_TOLERANCE
from floorproof.problems.cell_formation.instance import CellFormation
from floorproof.problems.cell_formation.records import CellPlan
from floorproof.problems.common.array_evaluator import ArrayEvaluator, beyond_tolerance, excess, floats, integers
from floorproof.problems.common.array_forms import ArrayForm

# What the kernels add up for a plan: the goals of eq. (3), what the zero tolerance leaves out of them, the violation,
# and what counts against the budget.
_SUMS = _COST, _SHORTFALL, _IMBALANCE, _HIDDEN_COST, _HIDDEN_IMBALANCE, _VIOLATION, _SPENT = tuple(range(7))


class _Data(NamedTuple):
    """The instance as the kernels take it. Most fields are those of `CellFormation` with the same name."""

    weights: Array  # [objective, goal]
    absolute_tolerances: Array  # [objective]
    cell_sizes: Array  # [fewest or most, cell]
    running_budget: Array  # [period]
    starting_cells: Array  # [type, cell]
    capacity: Array  # [type]
    maintenance_cost: Array  # [type]
    operating_cost: Array  # [type]
    relocation_prices: Array  # [period, type]
    purchase_prices: Array  # [period, type]
    purchase_limits: Array  # [period, type]
    demand: Array  # [period, part]: the upper end of its cut
    quantities: Array  # [least or most, period, part]
    subcontract_cost: Array  # [part]
    may_subcontract: Array  # [part]
    most_units: Array  # [part]
    transfer_cost: Array  # [operation]
    part: Array  # [operation]
    first_route: Array  # [operation + 1]
    machine: Array  # [route]
    hours: Array  # [route]


class CellArrays(ArrayEvaluator):
    def __init__(self, shop: CellFormation, objectives: Sequence[str]) -> None:
        routes = shop.routes
        by_part = {"period": shop.periods, "part": len(shop.parts)}
        self.forms = [
            ArrayForm("machines", {"period": shop.periods, "type": len(shop.machines), "cell": shop.cells}, whole=True),
            ArrayForm("quantity", by_part),
            ArrayForm("subcontracted", by_part),
            ArrayForm("work", {"period": shop.periods, "route": len(routes.machine), "cell": shop.cells}),
        ]
        self._data = _Data(
            weights=floats([shop.weights(name) for name in objectives]),
            absolute_tolerances=floats([shop.absolute_tolerance(name) for name in objectives]),
            cell_sizes=floats(shop.cell_sizes),
            running_budget=floats(shop.running_budget),
            starting_cells=integers(shop.starting_cells),
            capacity=floats(shop.capacity),
            maintenance_cost=floats(shop.by_machine.maintenance_cost),
            operating_cost=floats(shop.by_machine.operating_cost),
            relocation_prices=floats(shop.relocation_prices),
            purchase_prices=floats(shop.purchase_prices),
            purchase_limits=floats(shop.purchase_limits),
            demand=floats(shop.demand.upper),
            quantities=floats(shop.quantities),
            subcontract_cost=floats(shop.subcontract_cost),
            may_subcontract=integers(shop.may_subcontract),
            most_units=floats(shop.most_units),
            transfer_cost=floats(shop.transfer_cost),
            part=integers(routes.part),
            first_route=integers([*routes.first, len(routes.machine)]),
            machine=integers(routes.machine),
            hours=floats(routes.hours),
        )

    def measure(self, batch: Sequence[Array], values: Array, violations: Array) -> bool:
        machines, quantity, subcontracted, work = batch
        return _measure(machines, quantity, subcontracted, work, self._data, values, violations)

    def plan_of(self, arrays: Sequence[Array]) -> CellPlan:
        return CellPlan(*arrays)

    def arrays_of(self, plan: CellPlan) -> tuple[Array, ...]:
        return tuple(plan)


@kernel
def _measure(
    machines: Array, quantity: Array, subcontracted: Array, work: Array, data: _Data, values: Array, violations: Array
) -> bool:
    sums = np.empty(len(_SUMS))
    hours = np.empty(len(data.capacity))  # room for `_add_cell` to work in
    lacks_a_value = False
    for row in range(len(machines)):
        _clear(sums)
        for period in range(machines.shape[1]):
            before = machines[row, period - 1] if period else data.starting_cells
            _add_machines(data, period, before, machines[row, period], sums)
            _add_parts(data, period, quantity[row, period], subcontracted[row, period], sums)
            _add_balances(data, quantity[row, period], subcontracted[row, period], work[row, period], sums)
            for cell in range(machines.shape[3]):
                _add_cell(data, cell, machines[row, period], work[row, period], hours, sums)
        violations[row] = sums[_VIOLATION]
        for objective in range(len(data.weights)):
            value = _objective_value(data.weights[objective], data.absolute_tolerances[objective], sums)
            values[row, objective] = value
            lacks_a_value |= np.isnan(value)
    return lacks_a_value


@kernel
def _clear(entries: Array) -> None:
    for place in range(len(entries)):
        entries[place] = 0.0


@kernel
def _objective_value(weights: Array, absolute_tolerance: float, sums: Array) -> float:
    """Return eq. (29), or NaN if the differences that count as 0 are worth more than its round-off."""
    value = weights[_COST] * sums[_COST] + weights[_SHORTFALL] * sums[_SHORTFALL]
    value += weights[_IMBALANCE] * sums[_IMBALANCE]
    hidden = weights[_COST] * sums[_HIDDEN_COST] + weights[_IMBALANCE] * sums[_HIDDEN_IMBALANCE]
    return np.nan if hidden > ROUNDING * abs(value) + absolute_tolerance else value


@kernel
def _add_machines(data: _Data, period: int, before: Array, machines: Array, sums: Array) -> None:
    """Add one period's maintenance, relocation and purchases, and how far they pass the limits and the budget."""
    spent = 0.0
    for kind in range(len(machines)):
        growth = 0.0
        for cell in range(machines.shape[1]):
            change = machines[kind, cell] - before[kind, cell]
            growth += change
            sums[_COST] += machines[kind, cell] * data.maintenance_cost[kind]
            spent += abs(change) * data.relocation_prices[period, kind] / 2
        spent += excess(growth, 0.0) * data.purchase_prices[period, kind]
        sums[_VIOLATION] += excess(growth, data.purchase_limits[period, kind])
    sums[_COST] += spent
    sums[_SPENT] += spent
    budget = data.running_budget[period]
    if sums[_SPENT] > budget * (1 + ROUNDING):
        sums[_VIOLATION] += sums[_SPENT] - budget


@kernel
def _add_parts(data: _Data, period: int, quantity: Array, subcontracted: Array, sums: Array) -> None:
    """Add one period's subcontracting and shortfall, and how far each quantity is from an allowed one."""
    for part in range(len(quantity)):
        units = quantity[part]
        least = data.quantities[0, period, part]
        most = data.quantities[1, period, part]
        sums[_COST] += subcontracted[part] * data.subcontract_cost[part]
        if not data.may_subcontract[part]:
            sums[_VIOLATION] += beyond_tolerance(subcontracted[part], FEASIBILITY_TOLERANCE * max(units, 1.0))
        sums[_SHORTFALL] += data.demand[period, part] - units
        sums[_VIOLATION] += max(excess(least, units) + excess(units, most), abs(units - np.rint(units)))


@kernel
def _add_balances(data: _Data, quantity: Array, subcontracted: Array, work: Array, sums: Array) -> None:
    """Add how far the units of each operation differ from those that are not subcontracted."""
    for operation in range(len(data.part)):
        part = data.part[operation]
        done = 0.0
        for route in range(data.first_route[operation], data.first_route[operation + 1]):
            for cell in range(work.shape[1]):
                done += work[route, cell]
        due = quantity[part] - subcontracted[part]
        sums[_VIOLATION] += beyond_tolerance(abs(done - due), FEASIBILITY_TOLERANCE * max(quantity[part], 1.0))


@kernel
def _add_cell(data: _Data, cell: int, machines: Array, work: Array, hours: Array, sums: Array) -> None:
    """Add one cell's transfers, imbalance and operating cost in a period, and by how much it breaks its limits."""
    size = 0.0
    for kind in range(len(machines)):
        size += machines[kind, cell]
    sums[_VIOLATION] += excess(data.cell_sizes[0, cell], size) + excess(size, data.cell_sizes[1, cell])

    _clear(hours)
    units_before = 0.0
    for operation in range(len(data.part)):
        units = 0.0
        for route in range(data.first_route[operation], data.first_route[operation + 1]):
            units += work[route, cell]
            hours[data.machine[route]] += work[route, cell] * data.hours[route]
        moved = abs(units - units_before)
        is_round_off = moved <= ZERO_TOLERANCE * data.most_units[data.part[operation]]
        sums[_HIDDEN_COST if is_round_off else _COST] += moved * data.transfer_cost[operation] / 2
        units_before = units
        if units:
            _add_imbalance(data, operation, cell, max(size, 1.0), machines, work, sums)

    for kind in range(len(machines)):  # (5)
        sums[_COST] += hours[kind] * data.operating_cost[kind]
        capacity = data.capacity[kind] * machines[kind, cell]
        tolerance = FEASIBILITY_TOLERANCE * capacity + ROUNDING * data.capacity[kind]
        sums[_VIOLATION] += beyond_tolerance(hours[kind] - capacity, tolerance)


@kernel
def _add_imbalance(
    data: _Data, operation: int, cell: int, cell_size: float, machines: Array, work: Array, sums: Array
) -> None:
    """Add one operation's deviations (13) from its mean load (12) in a cell."""
    first = data.first_route[operation]
    end = data.first_route[operation + 1]
    mean = 0.0
    for route in range(first, end):
        mean += _load(data, work, route, cell) * machines[data.machine[route], cell] / cell_size
    for route in range(first, end):
        load = _load(data, work, route, cell)
        deviation = abs(load - mean)
        sums[_HIDDEN_IMBALANCE if deviation <= ZERO_TOLERANCE * load else _IMBALANCE] += deviation
    unable_types = len(machines) - (end - first)  # they have no load, and so deviate by the whole mean
    sums[_IMBALANCE] += unable_types * mean


@kernel
def _load(data: _Data, work: Array, route: int, cell: int) -> float:
    return work[route, cell] * data.hours[route] / data.capacity[data.machine[route]]
