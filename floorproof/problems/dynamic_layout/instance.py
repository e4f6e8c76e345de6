"""Dynamic layout with transporters and a budget (doi:10.1007/s42452-019-0865-x)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from floorproof.errors import BrokenRule, InputError, counted, figure, quoted
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import common_unit, exceeds
from floorproof.problems.common import fields
from floorproof.problems.common.base import Evaluation, decisions_of
from floorproof.problems.common.fields import MAX_PERIODS, Axis, Numbers
from floorproof.problems.common.guarding import derived
from floorproof.problems.common.locations import LocationInstance
from floorproof.problems.common.objective import Objective, step_of_sum
from floorproof.problems.common.periods import checked_names, checked_rate, discounts_of, labels_of, present_value
from floorproof.problems.dynamic_layout import evaluator
from floorproof.vocabulary import Json, Raw

NO_TRANSPORTER = -1
_MOST_TRANSPORTERS = 100  # a fleet holds their indices in one byte


class Transporter(NamedTuple):
    name: str
    available: Array
    fixed_cost: Array
    unit_cost: Array


class DynamicPlan(NamedTuple):
    locations: Array  # [period, department]
    fleet: Array  # [period, department, department]: the type that serves the pair; symmetric


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DynamicLayout(LocationInstance):
    """Where departments go in each period, and which transporter serves each pair, within a budget.

    Without `transporters`, methods see one free type that is always available and costs 1 a unit.
    These are as for any layout: `departments`, `grid`, `distance`, `coordinates`, `locations` and `fixed`.

    Attributes:
        flow: For each period, the flow from each department to each other.
        location_cost: For each department, what standing at each location adds to the handling, in every period.
            None or "x" forbids the place.
        move_cost: The cost of moving a department: one for all, one for each department, one for each period and
            department, or one for each period, department, old location and new location.
        transporters: Records with a `name`, the number `available` and the `fixed_cost` of each (one value, or one
            for each period), and the `unit_cost` (one value, a matrix, or a matrix for each period).
        budget: What each period may spend on moves and transporters. What is left carries over.
        initial_layout: Today's layout. With it, moves into period 1 are paid for.
        discount_rate: The handling and the setup of period t, counted from 0, are divided by (1 + rate) ** t. The
            budget is not discounted.
        period_names: For reports.

    Raises:
        InputError: A field is missing or malformed. The message names it.
    """

    problem: ClassVar[str] = "dynamic-layout"
    front_objectives = "handling", "setup"

    flow: Numbers
    move_cost: Numbers
    transporters: Sequence[Raw] | None = None
    budget: Numbers = None
    initial_layout: Sequence[str | None] | None = None
    discount_rate: float | None = None
    period_names: Sequence[str] | None = field(default=None, compare=False)

    def _check_fields(self) -> None:
        if fields.depth(self.flow) != 3 or not fields.is_list(self.flow):
            raise InputError(f"flow: expected a list with a square matrix for each period, found {quoted(self.flow)}")
        charts = fields.items(self.flow, "flow", MAX_PERIODS)
        self._check_locations(charts[0])
        periods = Axis("period", len(charts))
        pairs = fields.square(self.departments)
        departments = fields.labelled("department", self.departments)
        moves = Axis("from location", self.location_count), Axis("to location", self.location_count)
        move_shapes = [departments], [periods, departments], [periods, departments, *moves]
        move_cost = self.move_cost
        if fields.depth(move_cost) == 0:
            move_cost = [fields.number(move_cost, "move_cost")] * departments.size
        self._set(
            flow=fields.array(self.flow, "flow", [periods, *pairs]),
            move_cost=fields.array(move_cost, "move_cost", *move_shapes),
        )
        if self.transporters is not None:
            found = fields.records(self.transporters, "transporters", Transporter._fields, most=_MOST_TRANSPORTERS)
            self._set(transporters=tuple(_transporter(entry, periods, pairs) for entry in found))
        if self.budget is not None:
            self._set(budget=fields.array(self.budget, "budget", [periods]))
        if self.initial_layout is not None:
            placement = self.read_layout(self.initial_layout, "initial_layout")
            self._set(initial_layout=tuple(self.write_layout(placement)))
        if self.discount_rate is not None:
            self._set(discount_rate=checked_rate(self.discount_rate) or None)
        if fields.is_list(self.period_names) and len(self.period_names or ()) != periods.size:
            self._set(period_names=None)  # they came from tables, whose flow has been replaced
        if self.period_names is not None:
            self._set(period_names=checked_names(self.period_names, "period_names", periods.size))

    @property
    def objectives(self) -> tuple[str, ...]:
        """The names of the objectives: `total`, which is the default, `handling` and `setup`."""
        return tuple(evaluator.WEIGHTS)

    @property
    def size(self) -> str:
        return f"{counted(len(self.departments), 'department')}, {counted(self.periods, 'period')}"

    @property
    def notices(self) -> tuple[str, ...]:
        if np.diagonal(self.flow, axis1=1, axis2=2).any():
            return ("Flow from a department to itself needs no transport, and is not counted.",)
        return ()

    @property
    def periods(self) -> int:
        return len(self.flow)

    @derived
    def period_labels(self) -> list[str | int]:
        return labels_of(self.period_names, self.periods)

    @derived
    def discounts(self) -> Array:
        return discounts_of(self.discount_rate, self.periods)

    @derived
    def traffic(self) -> Array:
        """[period, from, to]: the flow between different departments."""
        return np.where(np.eye(len(self.departments), dtype=bool), 0.0, self.flow)

    @derived
    def served(self) -> Array:
        """[period, department, department]: whether the pair has flow in either direction, eq. (5)."""
        return self.traffic + self.traffic.transpose(0, 2, 1) > 0

    def pairs(self, period: int) -> tuple[Array, Array]:
        """Return the first and the second department of each pair that has flow in the period."""
        first, second = np.nonzero(np.triu(self.served[period]))
        return first, second

    @derived
    def types(self) -> tuple[Transporter, ...]:
        free = Transporter("", np.array(len(self.departments) ** 2), np.array(0.0), np.array(1.0))
        return tuple(self.transporters or [free])

    @derived
    def available(self) -> Array:
        """[period, type]: how many transporters are available, capped at the number of pairs to serve."""
        counts = np.stack([np.broadcast_to(kind.available, self.periods) for kind in self.types], axis=1)
        pairs = np.count_nonzero(self.served, axis=(1, 2)) // 2
        return np.minimum(counts, pairs[:, None]).astype(np.int64)

    @derived
    def fixed_cost(self) -> Array:
        """[period, type]: the cost of using one transporter."""
        return np.stack([np.broadcast_to(kind.fixed_cost, self.periods) for kind in self.types], axis=1)

    @derived
    def rates(self) -> Array:
        """[period, from, to, type]: flow x unit cost, the handling cost of one unit of distance, discounted."""
        flow = self.traffic * self.discounts[:, None, None]
        return np.stack([flow * kind.unit_cost for kind in self.types], axis=-1)

    @property
    def moves_depend_on_locations(self) -> bool:
        return bool(self.move_cost.ndim == 4)

    @derived
    def move_costs(self) -> Array:
        """[period, department, from, to]: the cost of a move. It is paid only where `from` and `to` differ."""
        cost = self.move_cost if self.moves_depend_on_locations else self.move_cost[..., None, None]
        return np.broadcast_to(cost, (self.periods, len(self.departments), *self.distances.shape))

    @derived
    def initial_placement(self) -> Array | None:
        return None if self.initial_layout is None else self.read_layout(self.initial_layout, "initial_layout")

    @derived
    def running_budget(self) -> Array:
        """[period]: the budget so far. Unspent money carries over, so eqs. (8)-(10) limit only running totals."""
        return np.full(self.periods, np.inf) if self.budget is None else np.cumsum(self.budget)

    def previous(self, locations: Array) -> Array:
        """Return where each department stood in the period before. Leading axes may hold many plans."""
        first = locations[..., :1, :]
        if self.initial_placement is not None:
            first = np.broadcast_to(self.initial_placement, first.shape)
        return np.concatenate([first, locations[..., :-1, :]], axis=-2)

    def move_spending(self, locations: Array) -> Array:
        """Return [..., period, department]: the cost of each move, which is the first term of eq. (2)."""
        before = self.previous(locations)
        period, department = np.indices(locations.shape[-2:], sparse=True)
        return np.where(before != locations, self.move_costs[period, department, before, locations], 0.0)

    def fleet_sizes(self, fleet: Array) -> Array:
        """Return [..., period, type]: how many pairs each type serves."""
        return np.stack([(fleet == kind).sum(axis=(-2, -1)) // 2 for kind in range(len(self.types))], axis=-1)

    def evaluate(self, plan: DynamicPlan) -> Evaluation:
        pairs, types = evaluator.pairs_and_types(self, plan.fleet)
        handling = evaluator.handling_terms(self, plan.locations, pairs, types).sum()
        handling += evaluator.location_costs(self, plan.locations).sum()
        spent = evaluator.running_spending(self, plan.locations, pairs, types)
        values = evaluator.objective_values(self.objectives, handling, present_value(spent, self.discounts))
        broken = *self._period_violations(plan.locations, spent), *self._fleet_violations(plan.fleet)
        return Evaluation(dict(zip(self.objectives, values.tolist())), broken)

    def _period_violations(self, locations: Array, spent: Array) -> Iterator[str]:
        for period, overdraft in enumerate(evaluator.overdrafts(self, spent)):
            when = f"period {period + 1}: "
            yield from self.placement_violations(locations[period], when)
            if overdraft:
                budget = figure(self.running_budget[period])
                yield f"{when}setup so far is {figure(spent[period])}, over the budget so far of {budget}"

    def _fleet_violations(self, fleet: Array) -> Iterator[str]:
        for period, first, second in np.argwhere(np.triu((fleet >= 0) != self.served)):
            fault = "flow but no transporter" if self.served[period, first, second] else "a transporter but no flow"
            yield f"period {period + 1}: {self.departments[first]} and {self.departments[second]} have {fault}"
        sizes = self.fleet_sizes(fleet)
        for period, kind in np.argwhere(sizes > self.available):
            needed, available = sizes[period, kind], self.available[period, kind]
            yield f"period {period + 1}: {self.types[kind].name} serves {needed} pairs, but can serve {available}"
        if (fleet != fleet.transpose(0, 2, 1)).any():
            yield "both directions of a pair must have the same transporter"

    def fleet_of(self, types_by_period: Sequence[Array | Sequence[int] | int]) -> Array:
        """Build a plan's fleet from the type of each served pair in the order of `pairs`."""
        fleet = np.full(self.flow.shape, NO_TRANSPORTER, dtype=np.int8)
        for period, types in enumerate(types_by_period):
            first, second = self.pairs(period)
            fleet[period, first, second] = fleet[period, second, first] = types
        return fleet

    @derived
    def cheapest_types(self) -> list[Array]:
        """For each period, a type for each served pair, with the least fixed cost in all."""
        orders = np.argsort(self.fixed_cost, axis=1, kind="stable")
        return [
            np.repeat(order, self.available[period, order])[: len(self.pairs(period)[0])]
            for period, order in enumerate(orders)
        ]

    @derived
    def least_fleet_cost(self) -> Array:
        return np.array([self.fixed_cost[period, types].sum() for period, types in enumerate(self.cheapest_types)])

    @derived
    def thriftiest_plan(self) -> DynamicPlan:
        """The plan that spends least up to every period: the cheapest fleets, and only the moves that are forced."""
        if (today := self.initial_placement) is not None:
            moving = self.move_costs[0, np.arange(len(today)), today]
            placement = self.cheapest_placement(np.where(today[:, None] != np.arange(self.location_count), moving, 0.0))
        elif self.location_cost is not None:
            placement = self.cheapest_placement(self.place_costs)
        else:
            placement = self.place(self.free_locations)
        return DynamicPlan(np.tile(placement, (self.periods, 1)), self.fleet_of(self.cheapest_types))

    @derived
    def least_spending(self) -> Array:
        """The least possible setup up to each period."""
        return np.cumsum(self.least_fleet_cost + self.move_spending(self.thriftiest_plan.locations).sum(axis=1))

    def infeasibility(self) -> str | None:
        if lack_of_places := super().infeasibility():
            return lack_of_places
        for period in range(self.periods):
            needed = len(self.pairs(period)[0])
            have = self.available[period].sum()
            if have < needed:
                return f"In period {period + 1}, {needed} pairs need a transporter, but only {have} are available."
        for period, (least, budget) in enumerate(zip(self.least_spending, self.running_budget), 1):
            if exceeds(least, budget):
                return (
                    f"Up to period {period}, the least possible spending is {figure(least)} (the cheapest fleet, "
                    f"and no move that can be avoided), but the budget is {figure(budget)}."
                )
        return None

    def _objective(self, name: str) -> Objective:
        if self.discount_rate:
            return Objective(name)
        costs = self.rates, self.distances, self.place_costs, self.move_cost, self.fixed_cost
        return Objective(name, find_step=partial(_objective_step, name, *costs))

    def read_plan(self, decisions: Mapping[str, Raw]) -> DynamicPlan:
        found = decisions_of(decisions, ["layouts"], ("transporters", "locations"))
        self.require_own_locations(found)
        layouts = fields.items(found["layouts"], "layouts", size=self.periods)
        locations = [self.read_layout(layout, f"layouts, period {period}") for period, layout in enumerate(layouts, 1)]
        return DynamicPlan(np.array(locations), self._read_fleet(found.get("transporters") or [[]] * self.periods))

    def _read_fleet(self, entries_by_period: Raw) -> Array:
        only_type = 0
        fleet = self.fleet_of([NO_TRANSPORTER if self.transporters else only_type] * self.periods)
        types = [kind.name for kind in self.transporters or ()]
        for period, entries in enumerate(fields.items(entries_by_period, "transporters", size=self.periods)):
            key = f"transporters, period {period + 1}"
            for entry in fields.items(entries, key):
                entry = fields.record(entry, key, ["pair", "type"])
                pair = fields.items(entry["pair"], f"{key}, pair", size=2)
                first, second = (fields.index_of(name, key, "department", self.departments) for name in pair)
                kind = fields.index_of(entry["type"], key, "transporter", types)
                if fleet[period, first, second] != NO_TRANSPORTER:
                    raise BrokenRule(f"{key}: {pair[0]} and {pair[1]} have two transporters")
                fleet[period, first, second] = fleet[period, second, first] = kind
        return fleet

    def write_plan(self, plan: DynamicPlan) -> Json:
        layouts = [self.write_layout(placement) for placement in plan.locations]
        transporters = [self._write_fleet(fleet) for fleet in plan.fleet]
        return self.write_locations() | {"layouts": layouts, "transporters": transporters}

    def _write_fleet(self, fleet: Array) -> list[Json]:
        """List one period's served pairs, each with its transporter."""
        if not self.transporters:
            return []
        return [
            {"pair": [self.departments[first], self.departments[second]], "type": self.types[fleet[first, second]].name}
            for first, second in np.argwhere(np.triu(fleet >= 0)).tolist()
        ]


def _objective_step(
    name: str, rates: Array, distances: Array, place_costs: Array, move_cost: Array, fixed_cost: Array
) -> float:
    handling = common_unit(rates) * common_unit(distances)
    if place_costs.any():
        handling = step_of_sum(handling, common_unit(place_costs))
    setup = common_unit(move_cost, fixed_cost)
    return {"total": step_of_sum(handling, setup), "handling": handling, "setup": setup}[name]


def _transporter(entry: Json, periods: Axis, pairs: tuple[Axis, Axis]) -> Transporter:
    key = f"transporters, {quoted(entry['name'])}"
    return Transporter(
        name=entry["name"],
        available=fields.array(entry["available"], f"{key}, available", [], [periods], integer=True),
        fixed_cost=fields.array(entry["fixed_cost"], f"{key}, fixed_cost", [], [periods]),
        unit_cost=fields.array(entry["unit_cost"], f"{key}, unit_cost", [], pairs, [periods, *pairs]),
    )
