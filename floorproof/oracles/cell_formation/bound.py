"""The cell formation's quick bound: a linear relaxation with all cells pooled into one, and no imbalance."""

import sys
from typing import NamedTuple

import numpy as np
from scipy import sparse

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.cell_formation.instance import CellFormation
from floorproof.solvers.linear_program import Block, LinearProgram

_LARGEST_SCALED_COST = 1e4  # well above the solver's tolerances, and well below what it takes for infinite
_WIDEST_COST_RANGE = 1e6  # times the median cost; beside a larger cost, the solver would not see the ordinary ones
_LEAST_SECONDS = 0.01
_SECONDS_PER_ROUTE = 5e-6  # in each period, for the steps in which HiGHS does not look at its time limit


class _Variables(NamedTuple):
    work: Block  # [period, route]
    subcontracted: Block  # [period, part]
    unmet: Block  # [period, part]: how far the quantity lies below the greatest
    machines: Block  # [period, type]
    added: Block  # [period, type]
    removed: Block  # [period, type]


def lower_bound(shop: CellFormation, objective: str, clock: Clock) -> float:
    on_cost, on_shortfall, _ = shop.weights(objective)
    bound = _unlimited_bound(shop, on_cost, on_shortfall)
    least_seconds = _SECONDS_PER_ROUTE * shop.periods * len(shop.routes.machine)
    if on_cost and least_seconds < clock.left:
        bound = max(bound, _pooled_bound(shop, on_cost, on_shortfall, clock))
    # Quantities are whole, so the fraction of a demand is never met.
    fractions = shop.demand.upper - shop.quantities.upper
    return float(bound + on_shortfall * fractions.sum())


def _unlimited_bound(shop: CellFormation, on_cost: float, on_shortfall: float) -> float:
    """With no limit on capacity, a unit costs its cheapest routes, with its share of the machines' maintenance."""
    routes = shop.routes
    least, most = shop.quantities
    hourly = shop.hourly_costs + (shop.by_machine.maintenance_cost / shop.capacity)[routes.machine]
    by_operation = np.minimum.reduceat(hourly * routes.hours, routes.first)
    to_make = np.bincount(routes.part, by_operation)
    to_supply = on_cost * np.minimum(to_make, shop.most_worth_paying)
    return float((to_supply * least + np.minimum(to_supply, on_shortfall) * (most - least)).sum())


def _pooled_bound(shop: CellFormation, on_cost: float, on_shortfall: float, clock: Clock) -> float:
    """The linear program's dual values give a bound by weak duality, which holds however inexact they are."""
    program = LinearProgram()
    variables = _add_variables(program, shop)
    _meet_demand(program, shop, variables)
    _count_machines(program, shop, variables)
    _respect_capacity(program, shop, variables)
    if shop.budget is not None:
        _respect_the_budget(program, shop, variables)
    half_relocation = shop.relocation_prices / 2
    cost = program.vector(
        {
            variables.work: on_cost * shop.routes.hours * shop.hourly_costs,
            variables.subcontracted: on_cost * shop.subcontract_cost,
            variables.unmet: on_shortfall,
            variables.machines: on_cost * shop.by_machine.maintenance_cost,
            variables.added: on_cost * (shop.purchase_prices + half_relocation),
            variables.removed: on_cost * half_relocation,
        }
    )
    bound = 0.0
    for solver_cost in _costs_for_the_solver(cost):
        scale = _LARGEST_SCALED_COST / solver_cost.max()
        solution = program.minimize(scale * solver_cost, max(clock.left, _LEAST_SECONDS))
        if solution is not None:
            bound = max(bound, _safe_bound(program, cost, solution.duals / scale))
    return bound


def _add_variables(program: LinearProgram, shop: CellFormation) -> _Variables:
    """Add the variables with tight upper bounds, since the bound loses each of those times a dual value's error."""
    routes = shop.routes
    least, most = shop.quantities
    machines = np.minimum(shop.most_machines, shop.room)
    machines_before = np.vstack([shop.starting_cells.sum(axis=1), machines[:-1]])

    def up_to(name: str, upper: Array) -> Block:
        return program.add_variables(name, upper.shape, upper=upper)

    return _Variables(
        work=up_to("work", most[:, routes.part[routes.operation]]),
        subcontracted=up_to("subcontracted", most * shop.may_subcontract),
        unmet=up_to("unmet", most - least),
        machines=up_to("machines", machines),
        added=up_to("added", np.minimum(shop.purchase_limits, machines)),
        removed=up_to("removed", machines_before),
    )


def _meet_demand(program: LinearProgram, shop: CellFormation, variables: _Variables) -> None:
    """Each operation is done on all units that are neither subcontracted nor unmet."""
    routes = shop.routes
    by_operation = _in_each_period(shop, _one_in_each_row(routes.operation, len(routes.part)).T)
    of_its_part = _in_each_period(shop, _one_in_each_row(routes.part, len(shop.parts)))
    greatest = shop.quantities.upper[:, routes.part].ravel()
    terms = {variables.work: by_operation, variables.subcontracted: of_its_part, variables.unmet: of_its_part}
    program.add_rows("demand", terms, lower=greatest, upper=greatest)


def _count_machines(program: LinearProgram, shop: CellFormation, variables: _Variables) -> None:
    """The machines of a period are those of the period before, with the added and without the removed."""
    each = sparse.eye_array(variables.machines.size)
    a_period_before = sparse.eye_array(variables.machines.size, k=-len(shop.machines))
    at_the_start = np.zeros(variables.machines.shape)
    at_the_start[0] = shop.starting_cells.sum(axis=1)
    terms = {variables.machines: each - a_period_before, variables.added: -each, variables.removed: each}
    program.add_rows("changes", terms, lower=at_the_start.ravel(), upper=at_the_start.ravel())


def _respect_capacity(program: LinearProgram, shop: CellFormation, variables: _Variables) -> None:
    """The work fits on the machines, and the machines in the cells."""
    routes = shop.routes
    types = len(shop.machines)
    share_of_a_machine = sparse.diags_array(routes.hours / shop.capacity[routes.machine])
    machines_needed = _in_each_period(shop, _one_in_each_row(routes.machine, types).T @ share_of_a_machine)
    each = sparse.eye_array(variables.machines.size)
    program.add_rows("capacity", {variables.work: machines_needed, variables.machines: -each}, upper=0.0)
    all_types = _in_each_period(shop, sparse.coo_array(np.ones((1, types))))
    program.add_rows("room", {variables.machines: all_types}, upper=shop.room)
    if shop.min_cell_size:
        program.add_rows("least sizes", {variables.machines: -all_types}, upper=-shop.cell_sizes.lower.sum())


def _respect_the_budget(program: LinearProgram, shop: CellFormation, variables: _Variables) -> None:
    """A move from one cell to another costs nothing here, which only leaves more money."""
    up_to = np.tri(shop.periods).repeat(len(shop.machines), axis=1)  # [period, earlier period and type]
    half_relocation = shop.relocation_prices.ravel() / 2
    terms = {
        variables.added: up_to * (shop.purchase_prices.ravel() + half_relocation),
        variables.removed: up_to * half_relocation,
    }
    program.add_rows("budget", terms, upper=shop.running_budget * (1 + ROUNDING))


def _one_in_each_row(columns: Array, width: int) -> sparse.csr_array:
    return sparse.eye_array(width, format="csr")[columns]


def _in_each_period(shop: CellFormation, coefficients: sparse.sparray) -> sparse.coo_array:
    return sparse.kron(sparse.eye_array(shop.periods), coefficients, format="coo")


def _costs_for_the_solver(cost: Array) -> list[Array]:
    """A huge cost mostly means "never", which a capped one says as well. If it must be paid, the true one is better."""
    if not cost.any():
        return []
    cap = _WIDEST_COST_RANGE * np.quantile(cost[cost > 0], 0.5, method="lower")
    return [cost] if cost.max() <= cap else [np.minimum(cost, cap), cost]


def _safe_bound(program: LinearProgram, cost: Array, duals: Array) -> float:
    """Return the bound from these duals, less all that round-off can have added. No variable is negative."""
    matrix = program.matrix(cost)
    relative_error = 2 * (len(cost) + len(duals)) * sys.float_info.epsilon
    error_of_reduced_costs = relative_error * (cost + abs(matrix.rows).T @ np.abs(duals))
    error_of_right_hand_sides = relative_error * float(np.abs(duals) @ np.abs(matrix.row_upper))
    return program.bound(cost - error_of_reduced_costs, duals) - error_of_right_hand_sides
