"""Dynamic cell formation with fuzzy demand and capacity (Tavakkoli-Moghaddam, Minaeian and Rabbani 2008)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from floorproof.errors import InputError, counted, figure, quoted
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING, rounded_to_scale
from floorproof.problems.cell_formation import decisions as cell_decisions
from floorproof.problems.cell_formation.alpha_cut import Interval, capacity_cut, demand_cut
from floorproof.problems.cell_formation.records import CellPlan, Machine, Part, Routes, checked_machine, checked_part
from floorproof.problems.common import fields
from floorproof.problems.common.base import Evaluation, Instance
from floorproof.problems.common.fields import MAX_ITEMS, MAX_PERIODS, Axis
from floorproof.problems.common.guarding import derived, handed_out
from floorproof.problems.common.objective import Objective
from floorproof.vocabulary import Json, Raw

# Units and hours are continuous, so balances and capacities hold to this relative precision.
PRECISION = 1e-7
# A difference of units or loads that is this small beside them is a solver's dust, and counts as none.
DUST = 1e-10
# Where a huge price would make such dust show in an objective, only the rounding of floats counts as none.
_FINEST_DUST = 4e-15
# A number is a round one with dust on it if it is the same at this many times its scale.
_ROUND_SCALES = 1e3
MAX_DECISIONS = 20_000_000
FIRST_PERIODS = ("placed", "free")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CellFormation(Instance):
    """Which machines form each cell in each period, and how parts are routed.

    Attributes:
        cells: How many cells there are.
        max_cell_size: The most machines in one cell.
        alpha: The level, from 0 to 1, at which fuzzy demand and capacity are cut.
        shortfall_penalty: The price in `total` of a unit that is not made.
        imbalance_penalty: The price in `total` of a unit of imbalance.
        machines: For each type: `name`, `capacity` (low, likely, high), `maintenance_cost`, `operating_cost`,
            `relocation_cost`, and for each period `purchase_cost` and `purchase_limit`.
        parts: For each part: `name`, `batch_size`, `intercell_cost`, `subcontract_cost`, `demand` (low and high for
            each period), and `operations` (for each, the hours on every machine type that can do it).
        initial_machines: For each cell, how many of each type it has before period 1.
        first_period: "placed" treats period 1 like the others: placing a machine costs half its relocation, and the
            purchase limits hold. "free" has neither, as the paper prints its (7), and takes no `initial_machines`.

    Raises:
        InputError: A field is wrong. The message names the place and the cause.
    """

    problem: ClassVar[str] = "cell-formation"
    default_points: ClassVar[int | None] = 10

    cells: int
    max_cell_size: int
    alpha: float
    shortfall_penalty: float
    imbalance_penalty: float
    machines: Sequence[Raw]
    parts: Sequence[Raw]
    initial_machines: Sequence[Mapping[str, int]] | None = None
    first_period: str = "placed"

    def _check_fields(self) -> None:
        machines = fields.records(self.machines, "machines", Machine._fields)
        parts = fields.records(self.parts, "parts", Part._fields, most=4 * MAX_ITEMS)
        key = f"machines, {quoted(machines[0]['name'])}, purchase_cost"
        periods = Axis("period", len(fields.items(machines[0]["purchase_cost"], key, MAX_PERIODS)))
        self._set(
            cells=fields.whole(self.cells, "cells", 1, MAX_ITEMS),
            max_cell_size=fields.whole(self.max_cell_size, "max_cell_size", 1),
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

    @property
    def front_objectives(self) -> tuple[str, ...]:
        return "cost", "shortfall"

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
    def subcontract_cost(self) -> Array:
        return np.array([part.subcontract_cost for part in self.parts])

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
        """[type]: the upper end of the cut. More capacity never hurts, so the lower end plays no part."""
        low, likely, high = self.by_machine.capacity
        return capacity_cut(low, likely, high, self.alpha).upper

    @handed_out
    def demand(self) -> Interval:
        """[period, part]: the cut of the demand."""
        low, high = np.array([part.demand for part in self.parts]).T
        return demand_cut(low, high, self.alpha)

    @derived
    def quantities(self) -> Interval:
        """[period, part]: the least and the greatest whole quantity within the cut."""
        return Interval(np.ceil(self.demand.lower * (1 - 1e-12)), np.floor(self.demand.upper))

    @derived
    def starting_cells(self) -> Array:
        """[type, cell]: N before period 1."""
        return cell_decisions.read_cells(self, self.initial_machines or [{}] * self.cells, "initial_machines")

    @derived
    def purchase_prices(self) -> Array:
        """[period, type]. The paper sums purchases from period 2, which holds without `initial_machines`."""
        prices = self.by_machine.purchase_cost.copy()
        if self.initial_machines is None:
            prices[0] = 0
        return prices

    @property
    def _paid_moves(self) -> slice:
        """The periods in which relocation has its price."""
        return slice(1, None) if self.first_period == "free" else slice(None)

    @derived
    def relocation_prices(self) -> Array:
        """[period, type]: half of it for a machine that is put into a cell, and half for one that is taken out."""
        prices = np.zeros((self.periods, len(self.machines)))
        prices[self._paid_moves] = self.by_machine.relocation_cost
        return prices

    @derived
    def purchase_limits(self) -> Array:
        """[period, type]. In a free first period, only the room in the cells is a limit."""
        limits = self.by_machine.purchase_limit.copy()
        if self.first_period == "free":
            limits[0] = self.cells * self.max_cell_size
        return limits

    @derived
    def most_machines(self) -> Array:
        """[period, type]: how many the purchase limits allow in all."""
        return self.starting_cells.sum(axis=1) + np.cumsum(self.purchase_limits, axis=0)

    def pooled(self) -> "CellFormation":
        """One cell that holds all machines, and no imbalance penalty. Nothing costs more there than here."""
        today = dict(zip(self.machine_names, self.starting_cells.sum(axis=1).tolist()))
        return self.unchecked_variant(
            cells=1,
            max_cell_size=self.cells * self.max_cell_size,
            imbalance_penalty=0.0,
            initial_machines=self.initial_machines and [today],
        )

    def weights(self, objective: str) -> Array:
        """The objective as weights on (cost, shortfall, imbalance), eq. (29)."""
        if objective == "total":
            return np.array([1.0, self.shortfall_penalty, self.imbalance_penalty])
        return np.eye(3)[self.objectives.index(objective) - 1]

    def changes(self, machines: Array) -> Array:
        """[period, type, cell]: N less N of the period before."""
        return np.diff(machines, axis=-3, prepend=np.broadcast_to(self.starting_cells, machines[..., :1, :, :].shape))

    def hours(self, work: Array) -> Array:
        """[period, type, cell]: the left side of eq. (5)."""
        hours = np.zeros((*work.shape[:-2], len(self.machines), self.cells))
        np.add.at(hours.swapaxes(0, -2), self.routes.machine, (work * self.routes.hours[:, None]).swapaxes(0, -2))
        return hours

    def machine_costs(self, machines: Array) -> dict[str, Array]:
        """The terms of Z1 that depend on N alone."""
        change = self.changes(machines)
        paid_change = change[..., self._paid_moves, :, :]
        data = self.by_machine
        return {
            "maintenance": machines.sum(axis=(-3, -1)) @ data.maintenance_cost,
            "relocation": np.abs(paid_change).sum(axis=(-3, -1)) @ data.relocation_cost / 2,
            "purchase": (np.maximum(change.sum(axis=-1), 0) * self.purchase_prices).sum(axis=(-2, -1)),
        }

    def transfers(self, plan: CellPlan, dust: float = DUST) -> Array:
        """[period, operation but the first, cell]: how far its units differ from those of the operation before."""
        routes = self.routes
        units = np.add.reduceat(plan.work, routes.first, axis=-2)
        moved = np.abs(np.diff(units, axis=-2))
        moved[moved <= dust * self._most_units[routes.part[1:], None]] = 0
        return moved

    def cost_terms(self, plan: CellPlan, dust: float = DUST) -> dict[str, Array]:
        """Z1 of eq. (3), term by term."""
        routes = self.routes
        transferred = self.transfers(plan, dust).sum(axis=(-3, -1)) / 2
        return self.machine_costs(plan.machines) | {
            "operating": plan.work.sum(axis=(-3, -1)) @ (routes.hours * self.hourly_costs),
            "intercell": transferred @ self.transfer_cost[1:],
            "subcontracting": plan.subcontracted.sum(axis=-2) @ self.subcontract_cost,
        }

    @derived
    def _most_units(self) -> Array:
        """[part]: the scale of its units, which is that of its greatest demand."""
        return np.maximum(self.demand.upper.max(axis=0), 1.0)

    @derived
    def hourly_costs(self) -> Array:
        """[route]."""
        return self.by_machine.operating_cost[self.routes.machine]

    def loads(self, plan: CellPlan, dust: float = DUST) -> tuple[Array, Array]:
        """(12) and (13): the mean load [period, operation, cell], and each route's deviation [period, route, cell]."""
        routes = self.routes
        load = plan.work * (routes.hours / self.capacity[routes.machine])[:, None]
        cell_size = np.maximum(plan.machines.sum(axis=-2, keepdims=True), 1)
        mean = np.add.reduceat(load * plan.machines[..., routes.machine, :], routes.first, axis=-2) / cell_size
        deviation = np.abs(load - mean[..., routes.operation, :])
        deviation[deviation <= dust * load] = 0
        return mean, deviation

    def imbalance(self, plan: CellPlan, dust: float = DUST) -> Array:
        """Z3 of eq. (3). A type that cannot do an operation has no load, and deviates too."""
        mean, deviation = self.loads(plan, dust)
        unable = len(self.machines) - np.bincount(self.routes.operation)
        return deviation.sum(axis=(-3, -2, -1)) + mean.sum(axis=(-3, -1)) @ unable

    def goals(self, plan: CellPlan, dust: float = DUST) -> Array:
        """(Z1, Z2, Z3) along the last axis."""
        shortfall = (self.demand.upper - plan.quantity).sum(axis=(-2, -1))
        return np.stack([sum(self.cost_terms(plan, dust).values()), shortfall, self.imbalance(plan, dust)], axis=-1)

    def evaluate(self, plan: CellPlan) -> Evaluation:
        goals = self.goals(plan)
        if self._may_hide_a_price(plan, goals):
            goals = self.goals(plan, _FINEST_DUST)
        objectives = {name: float(goals @ self.weights(name)) for name in self.objectives}
        return Evaluation(objectives, (*self._machine_violations(plan), *self._part_violations(plan)))

    def _may_hide_a_price(self, plan: CellPlan, goals: Array) -> bool:
        """Whether the dust that counts as none could be worth more than the rounding of `cost` or `total`."""
        in_cost = DUST * self._dearest_transfers
        in_total = in_cost + DUST * self.imbalance_penalty * plan.machines.sum()  # a machine's load is at most 1
        cost, total = (goals @ self.weights(name) for name in ("cost", "total"))
        return bool(in_cost > ROUNDING * cost or in_total > ROUNDING * total)

    @derived
    def _dearest_transfers(self) -> float:
        """The cost if, at every step, all units of every part went into or out of every cell."""
        return float(self._most_units[self.routes.part] @ self.transfer_cost) * self.periods * self.cells / 2

    def _machine_violations(self, plan: CellPlan) -> list[str]:
        names = self.machine_names
        sizes = plan.machines.sum(axis=1)
        hours = self.hours(plan.work)
        allowed_hours = self.capacity[:, None] * (plan.machines * (1 + PRECISION) + ROUNDING)
        growth = self.changes(plan.machines).sum(axis=2)
        limit = self.purchase_limits
        overloaded = [
            f"period {t + 1}: {names[m]} in cell {c + 1} works {figure(hours[t, m, c])} hours, "
            f"but has {figure(plan.machines[t, m, c] * self.capacity[m])}"
            for t, m, c in np.argwhere(~(hours <= allowed_hours))
        ]
        crowded = [
            f"period {t + 1}: cell {c + 1} has {sizes[t, c]} machines, over the limit of {self.max_cell_size}"
            for t, c in np.argwhere(sizes > self.max_cell_size)
        ]
        overbought = [
            f"period {t + 1}: {growth[t, m]} of {names[m]} are added, over the purchase limit of {figure(limit[t, m])}"
            for t, m in np.argwhere(growth > limit)
        ]
        return overloaded + crowded + overbought

    def _part_violations(self, plan: CellPlan) -> list[str]:
        names = self.part_names
        routes = self.routes
        least, most = self.quantities
        broken = [
            f"period {t + 1}: the quantity of {names[p]} is {figure(plan.quantity[t, p])}, "
            f"but must be a whole number from {figure(least[t, p])} to {figure(most[t, p])}"
            for t, p in np.argwhere((plan.quantity < least) | (plan.quantity > most) | (plan.quantity % 1 != 0))
        ]
        done = np.add.reduceat(plan.work, routes.first, axis=1).sum(axis=2)
        due = (plan.quantity - plan.subcontracted)[:, routes.part]
        broken += [
            f"period {t + 1}: operation {routes.step[o] + 1} of {names[routes.part[o]]} is done on "
            f"{figure(done[t, o])} units, but {figure(due[t, o])} are not subcontracted"
            for t, o in np.argwhere(np.abs(done - due) > PRECISION * np.maximum(plan.quantity[:, routes.part], 1))
        ]
        if any(values.min() < 0 for values in plan):
            broken.append("counts and units cannot be negative")
        return broken

    def plan_from_solver(self, machines: Array, quantity: Array, subcontracted: Array, work: Array) -> CellPlan:
        """A plan from a solver's values, without their dust."""
        routes = self.routes
        machines = np.round(machines).astype(np.int64)
        work = np.where(machines[:, routes.machine] > 0, np.maximum(work, 0), 0.0)
        subcontracted = np.maximum(subcontracted, 0)
        # Each part and route has its own scale. On one scale, a huge demand would round the others' units away, and
        # a part's demand the little that a very slow route can do.
        in_a_full_cell = self.capacity[routes.machine] * self.max_cell_size / routes.hours
        most_work = np.minimum(self._most_units[routes.part[routes.operation]], in_a_full_cell)
        return CellPlan(
            machines,
            np.round(quantity) + 0.0,
            _rounded_to_scale_by_column(subcontracted, self._most_units),
            _rounded_to_scale_by_column(work, most_work),
        )

    def infeasibility(self) -> str | None:
        for period, part in np.argwhere(self.quantities.lower > self.quantities.upper)[:1]:
            return (
                f"In period {period + 1}, no whole quantity of {self.part_names[part]} lies between "
                f"{figure(self.demand.lower[period, part])} and {figure(self.demand.upper[period, part])}."
            )
        return None

    def _objective(self, name: str) -> Objective:
        _, _, on_imbalance = self.weights(name)
        step = 1.0 if name == "shortfall" else 0.0
        return Objective(name, absolute_tolerance=ROUNDING * min(1.0, float(on_imbalance)), find_step=lambda: step)

    def read_plan(self, decisions: Mapping[str, Raw]) -> CellPlan:
        return cell_decisions.read_plan(self, decisions)

    def write_plan(self, plan: CellPlan) -> Json:
        return cell_decisions.write_plan(self, plan)


def _rounded_to_scale_by_column(amounts: Array, most: Array) -> Array:
    """`most` is the scale of each entry along the second axis.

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
