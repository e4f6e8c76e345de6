"""Dynamic cell formation with fuzzy demand and capacity (Tavakkoli-Moghaddam, Minaeian and Rabbani 2008)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from floorproof.errors import InputError, counted, quoted
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING, rounded_to_scale
from floorproof.problems.cell_formation import decisions as cell_decisions
from floorproof.problems.cell_formation import evaluator, rules
from floorproof.problems.cell_formation.alpha_cut import Interval, capacity_cut, demand_cut
from floorproof.problems.cell_formation.records import (
    CellPlan,
    Machine,
    Part,
    Routes,
    checked_cell_sizes,
    checked_machine,
    checked_part,
)
from floorproof.problems.common import fields
from floorproof.problems.common.base import Evaluation, Instance
from floorproof.problems.common.fields import MAX_ITEMS, MAX_PERIODS, Axis, Numbers
from floorproof.problems.common.guarding import derived, handed_out
from floorproof.problems.common.objective import Objective
from floorproof.vocabulary import Raw

# A number counts as a round one with round-off on it if it rounds to the same at this many times its scale.
_ROUND_SCALES = 1e3
_WHOLE_WITHIN = 1e-12  # relative; an end of a cut that is this near to a whole number is that number
MAX_DECISIONS = 20_000_000
FIRST_PERIODS = ("placed", "free")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CellFormation(Instance):
    """Which machines form each cell in each period, and how parts are routed.

    Attributes:
        cells: How many cells there are.
        max_cell_size: The most machines in a cell: one number, or one for each cell.
        alpha: The level, from 0 to 1, at which fuzzy demand and capacity are cut.
        shortfall_penalty: The price in `total` of a unit that is not made.
        imbalance_penalty: The price in `total` of a unit of imbalance.
        machines: For each type: `name`, `capacity` (low, likely, high), `maintenance_cost`, `operating_cost`,
            `relocation_cost`, and for each period `purchase_cost` and `purchase_limit`.
        parts: For each part: `name`, `batch_size`, `intercell_cost`, `subcontract_cost` (None if it cannot be
            subcontracted), `demand` (for each period low and high, or low, likely and high), and `operations` (for
            each, the hours on every machine type that can do it).
        initial_machines: For each cell, how many of each type it has before period 1.
        first_period: "placed" treats period 1 like the others: placing a machine costs half its relocation, and the
            purchase limits hold. "free" has neither, as the paper prints its (7), and takes no `initial_machines`.
        min_cell_size: The fewest machines in a cell: one number, or one for each cell.
        budget: What each period may spend on purchases and relocations. What is left carries over.

    Raises:
        InputError: A field is wrong. The message names the place and the cause.
    """

    problem: ClassVar[str] = "cell-formation"
    default_points: ClassVar[int | None] = 10
    front_objectives = "cost", "shortfall"

    cells: int
    max_cell_size: int | Sequence[int]
    alpha: float
    shortfall_penalty: float
    imbalance_penalty: float
    machines: Sequence[Raw]
    parts: Sequence[Raw]
    initial_machines: Sequence[Mapping[str, int]] | None = None
    first_period: str = "placed"
    min_cell_size: int | Sequence[int] | None = None
    budget: Numbers = None

    def _check_fields(self) -> None:
        machines = fields.records(self.machines, "machines", Machine._fields)
        parts = fields.records(self.parts, "parts", Part._fields, most=4 * MAX_ITEMS)
        key = f"machines, {quoted(machines[0]['name'])}, purchase_cost"
        periods = Axis("period", len(fields.items(machines[0]["purchase_cost"], key, MAX_PERIODS)))
        self._set(cells=fields.whole(self.cells, "cells", 1, MAX_ITEMS))
        if self.min_cell_size is not None:
            self._set(min_cell_size=checked_cell_sizes(self.min_cell_size, "min_cell_size", self.cells, 0) or None)
        if self.budget is not None:
            by_period = self.budget if fields.depth(self.budget) else [self.budget] * periods.size
            self._set(budget=fields.array(by_period, "budget", [periods]))
        self._set(
            max_cell_size=checked_cell_sizes(self.max_cell_size, "max_cell_size", self.cells, 1),
            alpha=fields.number(self.alpha, "alpha", 0, 1),
            shortfall_penalty=fields.number(self.shortfall_penalty, "shortfall_penalty"),
            imbalance_penalty=fields.number(self.imbalance_penalty, "imbalance_penalty"),
            machines=tuple(checked_machine(entry, periods) for entry in machines),
        )
        self._set(parts=tuple(checked_part(entry, periods, self.machine_names) for entry in parts))
        decisions = self.periods * self.cells * len(self.routes.machine)
        if decisions > MAX_DECISIONS:
            raise InputError(f"periods x cells x routes is {decisions:,}, over the limit of {MAX_DECISIONS:,}")
        fields.choice(self.first_period, "first_period", FIRST_PERIODS)
        if self.initial_machines is not None:
            if self.first_period == "free":
                raise InputError(
                    "first_period: 'free' chooses the machines of period 1 at no cost, so initial_machines would play "
                    "no part. Leave out one of the two"
                )
            today = cell_decisions.read_cells(self, self.initial_machines, "initial_machines")
            self._set(initial_machines=cell_decisions.write_cells(self, today))

    @property
    def objectives(self) -> tuple[str, ...]:
        return "total", "cost", "shortfall", "imbalance"

    def _forms_in_use(self) -> set[str]:
        forms = {
            "unequal_cells": any(np.ptp(sizes) for sizes in self.cell_sizes),
            "parts.never_subcontracted": not self.may_subcontract.all(),
            "parts.likely_demand": self._has_likely_demand.any(),
        }
        return {name for name, is_used in forms.items() if is_used}

    @property
    def size(self) -> str:
        counts = len(self.machines), len(self.parts), self.cells, self.periods
        return ", ".join(map(counted, counts, ("machine type", "part", "cell", "period")))

    @property
    def periods(self) -> int:
        return len(self.machines[0].purchase_cost)

    @derived
    def machine_names(self) -> list[str]:
        return [machine.name for machine in self.machines]

    @derived
    def part_names(self) -> list[str]:
        return [part.name for part in self.parts]

    @derived
    def by_machine(self) -> Machine:
        """Each field of the machines as one array, with the type as its last axis."""
        return Machine(*(np.array(column).T for column in zip(*self.machines)))  # type: ignore[arg-type]

    @derived
    def may_subcontract(self) -> Array:
        return np.array([part.subcontract_cost is not None for part in self.parts])

    @derived
    def subcontract_cost(self) -> Array:
        """[part]: it is 0 for a part that cannot be subcontracted."""
        return np.array([part.subcontract_cost or 0.0 for part in self.parts])

    @derived
    def most_worth_paying(self) -> Array:
        """[part]: the cost of a unit above which subcontracting is cheaper. It is infinite if that is not allowed."""
        return np.where(self.may_subcontract, self.subcontract_cost, np.inf)

    @derived
    def cell_sizes(self) -> Interval:
        """[cell]: the fewest and the most machines."""
        return Interval(
            *(np.full(self.cells, size, np.int64) for size in (self.min_cell_size or 0, self.max_cell_size))
        )

    @property
    def room(self) -> int:
        """The most machines in all cells together."""
        return int(self.cell_sizes.upper.sum())

    @derived
    def running_budget(self) -> Array:
        """[period]: the budget so far. Unspent money carries over, so only running totals are limited."""
        return np.full(self.periods, np.inf) if self.budget is None else np.cumsum(self.budget)

    @derived
    def transfer_cost(self) -> Array:
        """[operation]: the cost of a unit that comes to this operation from another cell."""
        per_unit = np.array([part.intercell_cost / part.batch_size for part in self.parts])
        return np.where(self.routes.step > 0, per_unit[self.routes.part], 0.0)

    @handed_out
    def routes(self) -> Routes:
        """Every way to do each operation, as arrays over the routes and over the operations."""
        operations = [
            (part, step, times) for part, entry in enumerate(self.parts) for step, times in enumerate(entry.operations)
        ]
        parts, steps, times_by_operation = zip(*operations)
        number_of = {name: machine for machine, name in enumerate(self.machine_names)}
        routes = [
            (operation, number_of[name], hours)
            for operation, times in enumerate(times_by_operation)
            for name, hours in times.items()
        ]
        operation, machine, hours = map(np.array, zip(*routes))
        first = np.searchsorted(operation, np.arange(len(operations)))
        return Routes(operation, machine, hours, first, np.array(parts), np.array(steps))

    @handed_out
    def capacity(self) -> Array:
        """[type]: the upper end of the capacity's alpha-cut. More never hurts, so the lower end plays no part."""
        low, likely, high = self.by_machine.capacity
        return capacity_cut(low, likely, high, self.alpha).upper

    @handed_out
    def demand(self) -> Interval:
        """[period, part]: the alpha-cut of the demand.

        A triangular demand's cut that holds no whole number is replaced by its lower end, rounded up.
        """
        low, likely, high = np.array([part.demand[:, [0, 1, -1]] for part in self.parts]).T
        lower, upper = demand_cut(low, high, self.alpha, likely)
        least = _rounded_up(lower)
        is_nearly_whole = (likely < high) & (np.abs(upper - np.round(upper)) <= _WHOLE_WITHIN * upper)
        upper = np.where(is_nearly_whole, np.round(upper), upper)
        is_empty = self._has_likely_demand & (least > upper)
        return Interval(np.where(is_empty, least, lower), np.where(is_empty, least, upper))

    @property
    def _has_likely_demand(self) -> Array:
        return np.array([part.demand.shape[1] == 3 for part in self.parts])

    @derived
    def quantities(self) -> Interval:
        """[period, part]: the least and the greatest whole quantity within the cut."""
        return Interval(_rounded_up(self.demand.lower), np.floor(self.demand.upper))

    @derived
    def starting_cells(self) -> Array:
        """[type, cell]: the number of machines before period 1."""
        return cell_decisions.read_cells(self, self.initial_machines or [{}] * self.cells, "initial_machines")

    @derived
    def purchase_prices(self) -> Array:
        """[period, type]: the price of a machine. Without `initial_machines`, period 1 is free, as in the paper."""
        prices = self.by_machine.purchase_cost.copy()
        if self.initial_machines is None:
            prices[0] = 0
        return prices

    @property
    def paid_moves(self) -> slice:
        """The periods in which relocation has its price."""
        return slice(1, None) if self.first_period == "free" else slice(None)

    @derived
    def relocation_prices(self) -> Array:
        """[period, type]: the cost of a relocation. Half is for leaving a cell, and half for entering one."""
        prices = np.zeros((self.periods, len(self.machines)))
        prices[self.paid_moves] = self.by_machine.relocation_cost
        return prices

    @derived
    def purchase_limits(self) -> Array:
        """[period, type]: how many may be bought. In a free first period, only the room in the cells is a limit."""
        limits = self.by_machine.purchase_limit.copy()
        if self.first_period == "free":
            limits[0] = self.room
        return limits

    @derived
    def most_machines(self) -> Array:
        """[period, type]: how many the purchase limits allow in all."""
        return self.starting_cells.sum(axis=1) + np.cumsum(self.purchase_limits, axis=0)

    def pooled(self) -> "CellFormation":
        """Return a relaxation in which one cell holds all machines, and imbalance has no penalty."""
        today = dict(zip(self.machine_names, self.starting_cells.sum(axis=1).tolist()))
        return self.unchecked_variant(
            cells=1,
            min_cell_size=int(self.cell_sizes.lower.sum()) or None,
            max_cell_size=self.room,
            imbalance_penalty=0.0,
            initial_machines=self.initial_machines and [today],
        )

    def weights(self, objective: str) -> Array:
        """Return the objective as weights on (cost, shortfall, imbalance), eq. (29)."""
        if objective == "total":
            return np.array([1.0, self.shortfall_penalty, self.imbalance_penalty])
        return np.eye(3)[self.objectives.index(objective) - 1]

    @derived
    def most_units(self) -> Array:
        """[part]: the scale of its units, which is that of its greatest demand."""
        return np.maximum(self.demand.upper.max(axis=0), 1.0)

    @derived
    def hourly_costs(self) -> Array:
        """[route]: the operating cost of an hour on its machine type."""
        return self.by_machine.operating_cost[self.routes.machine]

    def evaluate(self, plan: CellPlan) -> Evaluation:
        values = evaluator.objective_values(self, plan, self.objectives, exact=True)
        breaches = evaluator.breaches(self, plan)
        broken = tuple(rules.violations(self, plan, breaches)) if any(mask.any() for mask in breaches) else ()
        return Evaluation(dict(zip(self.objectives, values.tolist())), broken)

    def plan_from_solver(self, machines: Array, quantity: Array, subcontracted: Array, work: Array) -> CellPlan:
        """Build a plan from a solver's values, with their round-off removed."""
        routes = self.routes
        machines = np.round(machines).astype(np.int64)
        work = np.where(machines[:, routes.machine] > 0, np.maximum(work, 0), 0.0)
        # Each part and route has its own scale. On one scale, a huge demand would round the others' units away, and
        # a part's demand the little that a very slow route can do.
        in_a_full_cell = self.capacity[routes.machine] * self.cell_sizes.upper.max() / routes.hours
        most_work = np.minimum(self.most_units[routes.part[routes.operation]], in_a_full_cell)
        subcontracted = _rounded_to_scale_by_column(np.maximum(subcontracted, 0), self.most_units)
        return CellPlan(machines, np.round(quantity) + 0.0, subcontracted, _rounded_to_scale_by_column(work, most_work))

    def infeasibility(self) -> str | None:
        return rules.infeasibility(self)

    def _objective(self, name: str) -> Objective:
        _, _, on_imbalance = self.weights(name)
        step = 1.0 if name == "shortfall" else 0.0
        return Objective(name, absolute_tolerance=ROUNDING * min(1.0, float(on_imbalance)), find_step=lambda: step)

    read_plan = cell_decisions.read_plan
    write_plan = cell_decisions.write_plan


def _rounded_up(amounts: Array) -> Array:
    return np.ceil(amounts * (1 - _WHOLE_WITHIN))


def _rounded_to_scale_by_column(amounts: Array, most: Array) -> Array:
    """Remove round-off from the amounts. `most` is the scale of each entry along the second axis.

    Only what is nearly a round number is rounded. Cutting a third short would unbalance the loads and units.
    """
    cleaned = amounts.astype(float)
    magnitudes = 10 ** np.ceil(np.log10(most))
    for magnitude in np.unique(magnitudes):
        columns = magnitudes == magnitude
        found = amounts[:, columns]
        rounded = rounded_to_scale(found, magnitude / 10)
        is_round = rounded == rounded_to_scale(found, _ROUND_SCALES * magnitude / 10)
        cleaned[:, columns] = np.where(is_round, rounded, found)
    return cleaned
