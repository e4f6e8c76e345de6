"""Dynamic cell formation with fuzzy demand and capacity (Tavakkoli-Moghaddam, Minaeian and Rabbani 2008)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from floorproof.errors import BrokenRule, InputError, counted, figure, quoted
from floorproof.problems import fields
from floorproof.problems.alpha_cut import Interval, capacity_cut, demand_cut
from floorproof.problems.base import Evaluation, Instance, decisions_of
from floorproof.problems.cell_records import Machine, Part, checked_machine, checked_part
from floorproof.problems.fields import MAX_ITEMS, MAX_PERIODS, Array, Axis
from floorproof.problems.units import without_dust

# Units and hours are continuous, so balances and capacities hold to this relative precision.
PRECISION = 1e-7
MAX_DECISIONS = 20_000_000


class Routes(NamedTuple):
    """A route is one operation of one part on one machine type that can do it. Operations are numbered
    through all parts, and the routes of an operation are consecutive."""

    operation: Array  # [route]
    machine: Array  # [route]
    hours: Array  # [route]
    first: Array  # [operation]: its first route
    part: Array  # [operation]
    step: Array  # [operation]: its place within its part, from 0


class CellPlan(NamedTuple):
    """Leading axes may hold many plans."""

    machines: Array  # N [period, type, cell]
    quantity: Array  # Q [period, part]
    subcontracted: Array  # S [period, part]
    work: Array  # X [period, route, cell]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CellFormation(Instance):
    """Which machines form each cell in each period, and how parts are routed."""

    problem: ClassVar[str] = "cell-formation"
    default_points: ClassVar[int | None] = 10

    cells: int
    max_cell_size: int
    alpha: float
    shortfall_penalty: float
    imbalance_penalty: float
    machines: Sequence[Any]
    parts: Sequence[Any]
    initial_machines: Sequence[Mapping[str, int]] | None = None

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
        if (decisions := self.periods * self.cells * len(self.routes.machine)) > MAX_DECISIONS:
            raise InputError(f"periods x cells x routes is {decisions:,}, over the limit of {MAX_DECISIONS:,}")
        if self.initial_machines is not None:
            self._set(initial_machines=self._write_cells(self._read_cells(self.initial_machines, "initial_machines")))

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

    @cached_property
    def machine_names(self) -> list[str]:
        return [machine.name for machine in self.machines]

    @cached_property
    def part_names(self) -> list[str]:
        return [part.name for part in self.parts]

    @cached_property
    def by_machine(self) -> Machine:
        """Each field of the machines as one array, with the type as its last axis."""
        return Machine(*(np.array(column).T for column in zip(*self.machines)))  # type: ignore[arg-type]

    @cached_property
    def subcontract_cost(self) -> Array:
        return np.array([part.subcontract_cost for part in self.parts])

    @cached_property
    def transfer_cost(self) -> Array:
        """[operation]: the cost of a unit that comes to this operation from another cell."""
        per_unit = np.array([part.intercell_cost / part.batch_size for part in self.parts])
        return per_unit[self.routes.part] * (self.routes.step > 0)

    @cached_property
    def routes(self) -> Routes:
        operations = [(p, j, times) for p, part in enumerate(self.parts) for j, times in enumerate(part.operations)]
        index = {name: machine for machine, name in enumerate(self.machine_names)}
        found = [(o, index[name], hours) for o, (_, _, times) in enumerate(operations) for name, hours in times.items()]
        operation, machine, hours = map(np.array, zip(*found))
        first = np.searchsorted(operation, np.arange(len(operations)))
        part, step, _ = zip(*operations)
        return Routes(operation, machine, hours, first, np.array(part), np.array(step))

    @cached_property
    def capacity(self) -> Array:
        """[type]: the upper end of the cut. More capacity never hurts, so the lower end plays no part."""
        low, likely, high = self.by_machine.capacity
        return capacity_cut(low, likely, high, self.alpha).upper

    @cached_property
    def demand(self) -> Interval:
        """[period, part]: the cut of the demand."""
        low, high = np.array([part.demand for part in self.parts]).T
        return demand_cut(low, high, self.alpha)

    @cached_property
    def quantities(self) -> Interval:
        """[period, part]: the least and the greatest whole quantity within the cut."""
        return Interval(np.ceil(self.demand.lower * (1 - 1e-12)), np.floor(self.demand.upper))

    @cached_property
    def starting_cells(self) -> Array:
        """[type, cell]: N before period 1."""
        return self._read_cells(self.initial_machines or [{}] * self.cells, "initial_machines")

    @cached_property
    def purchase_prices(self) -> Array:
        """[period, type]. The paper sums purchases from period 2, which holds without `initial_machines`."""
        prices = self.by_machine.purchase_cost.copy()
        prices[0] *= self.initial_machines is not None
        return prices

    @cached_property
    def most_machines(self) -> Array:
        """[period, type]: how many the purchase limits allow in all."""
        return self.starting_cells.sum(axis=1) + np.cumsum(self.by_machine.purchase_limit, axis=0)

    def pooled(self) -> "CellFormation":
        """One cell that holds all machines, and no imbalance penalty. Nothing costs more there than here."""
        today = dict(zip(self.machine_names, self.starting_cells.sum(axis=1).tolist()))
        return self.replace(
            cells=1,
            max_cell_size=self.cells * self.max_cell_size,
            imbalance_penalty=0,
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
        change, data = self.changes(machines), self.by_machine
        return {
            "maintenance": machines.sum(axis=(-3, -1)) @ data.maintenance_cost,
            "relocation": np.abs(change).sum(axis=(-3, -1)) @ data.relocation_cost / 2,
            "purchase": (np.maximum(change.sum(axis=-1), 0) * self.purchase_prices).sum(axis=(-2, -1)),
        }

    def cost_terms(self, plan: CellPlan) -> dict[str, Array]:
        """Z1 of eq. (3), term by term."""
        routes = self.routes
        units = np.add.reduceat(plan.work, routes.first, axis=-2)
        transferred = np.abs(np.diff(units, axis=-2)).sum(axis=(-3, -1)) / 2
        return self.machine_costs(plan.machines) | {
            "operating": plan.work.sum(axis=(-3, -1)) @ (routes.hours * self.hourly_costs),
            "intercell": transferred @ self.transfer_cost[1:],
            "subcontracting": plan.subcontracted.sum(axis=-2) @ self.subcontract_cost,
        }

    @cached_property
    def hourly_costs(self) -> Array:
        """[route]."""
        return self.by_machine.operating_cost[self.routes.machine]

    def imbalance(self, plan: CellPlan) -> Array:
        """Z3 of eq. (3), with (12) and (13). A type that cannot do an operation has no load, and deviates too."""
        routes = self.routes
        load = plan.work * (routes.hours / self.capacity[routes.machine])[:, None]
        cell_size = np.maximum(plan.machines.sum(axis=-2, keepdims=True), 1)
        mean = np.add.reduceat(load * plan.machines[..., routes.machine, :], routes.first, axis=-2) / cell_size
        unable = len(self.machines) - np.bincount(routes.operation)
        able_part = np.abs(load - mean[..., routes.operation, :]).sum(axis=(-3, -2, -1))
        return able_part + mean.sum(axis=(-3, -1)) @ unable

    def goals(self, plan: CellPlan) -> Array:
        """(Z1, Z2, Z3) along the last axis."""
        shortfall = (self.demand.upper - plan.quantity).sum(axis=(-2, -1))
        return np.stack([sum(self.cost_terms(plan).values()), shortfall, self.imbalance(plan)], axis=-1)

    def evaluate(self, plan: CellPlan) -> Evaluation:
        goals = self.goals(plan)
        objectives = {name: float(goals @ self.weights(name)) for name in self.objectives}
        return Evaluation(objectives, (*self._machine_violations(plan), *self._part_violations(plan)))

    def _machine_violations(self, plan: CellPlan) -> list[str]:
        names, sizes = self.machine_names, plan.machines.sum(axis=1)
        hours, capacity = self.hours(plan.work), self.capacity[:, None]
        growth, limit = self.changes(plan.machines).sum(axis=2), self.by_machine.purchase_limit
        overloaded = [
            f"period {t + 1}: {names[m]} in cell {c + 1} works {figure(hours[t, m, c])} hours, "
            f"but has {figure(plan.machines[t, m, c] * self.capacity[m])}"
            for t, m, c in np.argwhere(~(hours <= capacity * (plan.machines * (1 + PRECISION) + PRECISION / 100)))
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
        names, routes, (least, most) = self.part_names, self.routes, self.quantities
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
        return broken + ["counts and units cannot be negative"] * any(values.min() < 0 for values in plan)

    def plan_from_solver(self, machines: Array, quantity: Array, subcontracted: Array, work: Array) -> CellPlan:
        """A plan from a solver's values, without their dust."""
        machines, scale = np.round(machines).astype(np.int64), max(1.0, float(self.demand.upper.max()))
        work = without_dust(np.maximum(work, 0), scale) * (machines[:, self.routes.machine] > 0)
        return CellPlan(machines, np.round(quantity) + 0.0, without_dust(np.maximum(subcontracted, 0), scale), work)

    def infeasibility(self) -> str | None:
        for period, part in np.argwhere(self.quantities.lower > self.quantities.upper)[:1]:
            return (
                f"In period {period + 1}, no whole quantity of {self.part_names[part]} lies between "
                f"{figure(self.demand.lower[period, part])} and {figure(self.demand.upper[period, part])}."
            )
        return None

    def grain(self, objective: str) -> float:
        return 1.0 if objective == "shortfall" else 0.0

    def noise(self, objective: str) -> float:
        return 1e-9 * float(self.weights(objective)[2])

    def _read_cells(self, cells: Any, key: str) -> Array:
        counts = np.zeros((len(self.machines), self.cells), dtype=np.int64)
        for cell, content in enumerate(fields.items(cells, key, size=self.cells)):
            place = f"{key}, cell {cell + 1}"
            for name, count in fields.mapping(content, place).items():
                machine = fields.index_of(name, place, "machine", self.machine_names)
                counts[machine, cell] = fields.whole(count, f"{place}, {name}")
        return counts

    def _write_cells(self, counts: Array) -> list[dict[str, int]]:
        return [{name: count for name, count in zip(self.machine_names, cell) if count} for cell in counts.T.tolist()]

    def _read_amounts(self, amounts: Any, key: str) -> Array:
        found = np.zeros(len(self.parts))
        for name, amount in fields.mapping(amounts, key).items():
            found[fields.index_of(name, key, "part", self.part_names)] = fields.number(amount, f"{key}, {name}")
        return found

    def _read_work(self, entries: Any, key: str) -> Array:
        work = np.zeros((len(self.routes.machine), self.cells))
        for place, entry in enumerate(fields.items(entries, key), 1):
            here = f"{key}, entry {place}"
            entry = fields.record(entry, here, ["part", "operation", "machine", "cell", "units"])
            part = fields.index_of(entry["part"], here, "part", self.part_names)
            machine = self.machine_names[fields.index_of(entry["machine"], here, "machine", self.machine_names)]
            operations = self.parts[part].operations
            step = fields.whole(entry["operation"], f"{here}, operation", 1, len(operations)) - 1
            if machine not in operations[step]:
                raise BrokenRule(f"{here}: {machine} cannot do operation {step + 1} of {entry['part']}")
            operation = np.searchsorted(self.routes.part, part) + step
            route = self.routes.first[operation] + list(operations[step]).index(machine)
            cell = fields.whole(entry["cell"], f"{here}, cell", 1, self.cells) - 1
            work[route, cell] += fields.number(entry["units"], f"{here}, units")
        return work

    def read_plan(self, decisions: Mapping[str, Any]) -> CellPlan:
        periods = []
        entries = fields.items(decisions_of(decisions, ["periods"])["periods"], "periods", size=self.periods)
        for period, entry in enumerate(entries, 1):
            key = f"periods, period {period}"
            entry = fields.record(entry, key, ["machines", "quantity", "work"], ["subcontracted"])
            periods.append(
                CellPlan(
                    self._read_cells(entry["machines"], f"{key}, machines"),
                    self._read_amounts(entry["quantity"], f"{key}, quantity"),
                    self._read_amounts(entry.get("subcontracted", {}), f"{key}, subcontracted"),
                    self._read_work(entry["work"], f"{key}, work"),
                )
            )
        return CellPlan(*map(np.array, zip(*periods)))

    def write_plan(self, plan: CellPlan) -> dict[str, Any]:
        routes = self.routes
        return {
            "periods": [
                {
                    "machines": self._write_cells(machines),
                    "quantity": fields.plain(dict(zip(self.part_names, quantity))),
                    "subcontracted": fields.plain(dict(zip(self.part_names, subcontracted))),
                    "work": [
                        {
                            "part": self.part_names[routes.part[routes.operation[route]]],
                            "operation": int(routes.step[routes.operation[route]]) + 1,
                            "machine": self.machine_names[routes.machine[route]],
                            "cell": cell + 1,
                            "units": fields.plain(work[route, cell]),
                        }
                        for route, cell in np.argwhere(work > 0).tolist()
                    ],
                }
                for machines, quantity, subcontracted, work in zip(*plan)
            ]
        }
