"""Dynamic block layout: departments of unequal area, whose flows and sizes change, and which can move at a price."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from floorproof.errors import InputError, counted, figure, listed, located, quoted
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING, common_unit, exact_sum, exceeds
from floorproof.problems.block_layout.aisles import Aisle
from floorproof.problems.block_layout.hall import Pillar, Zone
from floorproof.problems.block_layout.instance import BLOCK_KEYS, adds_directions, as_in_a_file
from floorproof.problems.block_layout.records import BlockPlan, Department, department_entries
from floorproof.problems.common import fields, pairs, periods
from floorproof.problems.common.base import Evaluation, Instance, decisions_of
from floorproof.problems.common.fields import MAX_PERIODS, Axis, Numbers
from floorproof.problems.common.guarding import derived
from floorproof.problems.common.objective import Objective
from floorproof.problems.dynamic_block_layout.periods import DynamicBlockPlan, PeriodLayout
from floorproof.vocabulary import Json, Raw

# The fields that mean the same as in a block layout.
FLOOR_FIELDS = (
    *("building", "closeness", "ratings", "metric", "outline", "pillars", "zones", "min_gap", "aisles", "snap"),
    *("unit", "chosen_building", "assumed_aspect", "own_limits"),
)
_MOST_SCENARIOS = 50
_ROUNDED_PROBABILITY = 0.006  # by which each may be off, as 0.33 is for a third


class Scenario(NamedTuple):
    name: str
    probability: float
    flow: Array  # [period, department, department]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DynamicBlockLayout(Instance):
    """Where departments of unequal area stand in each period, if each move has a price.

    These are as for a block layout, and hold in every period: `building`, `closeness`, `ratings`, `metric`, `outline`,
    `pillars`, `zones`, `min_gap`, `aisles`, `snap`, `unit`, `chosen_building`, `assumed_aspect` and `own_limits`.

    Attributes:
        departments: As for a block layout, but an `area` may also be a list, with one for each period.
        flow: For each period, a matrix that is read as in a block layout. A single matrix is a single period.
        scenarios: In place of `flow`: for each forecast a `name`, a `probability` and a `flow`.
        move_cost: What it costs to move, turn or reshape a department: one for all, one for each department, or one
            for each period and department.
        initial_layout: Today's blocks. It may break rules. Without it, the first period's layout is free.
        budget: What each period may spend on moves. What is left carries over, and nothing is discounted.
        discount_rate: The costs of period t, counted from 0, are divided by (1 + rate) ** t.
        unit_cost: The money for a unit of flow over a unit of distance.
        periods: Their names.

    Raises:
        InputError: A field is wrong. The message names the place and the cause.
    """

    problem: ClassVar[str] = "dynamic-block-layout"
    front_objectives = "handling", "setup"
    front_resolution: ClassVar[float] = PeriodLayout.front_resolution

    building: Numbers
    departments: Sequence[Department]
    flow: Numbers = None
    scenarios: Sequence[Scenario] | None = None
    move_cost: Numbers = 0
    initial_layout: Sequence[Json] | None = None
    budget: Numbers = None
    discount_rate: float = 0
    unit_cost: float = 1
    closeness: Raw = None
    ratings: Raw = "standard"
    metric: str = "rectilinear"
    outline: Numbers = None
    pillars: Sequence[Pillar] | None = None
    zones: Sequence[Zone] | None = None
    min_gap: Numbers = None
    aisles: Sequence[Aisle] | None = None
    snap: float | None = None
    # These describe the instance, and change no objective or rule.
    periods: Sequence[str] | None = field(default=None, compare=False)
    unit: str | None = field(default=None, compare=False)
    chosen_building: Numbers | None = field(default=None, compare=False)
    assumed_aspect: Sequence[str] | None = field(default=None, compare=False)
    own_limits: Mapping[str, Sequence[str]] | None = field(default=None, compare=False)

    def _check_fields(self) -> None:
        entries = department_entries(self.departments)
        names = [entry["name"] for entry in entries]
        self._check_the_flows(names)
        by_period = Axis("period", self.period_count)
        self._check_the_floor(entries, by_period)
        by_department = fields.labelled("department", names)
        move_cost = self.move_cost
        if fields.depth(move_cost) == 0:
            move_cost = [fields.number(move_cost, "move_cost")] * len(names)
        self._set(
            move_cost=fields.array(move_cost, "move_cost", [by_department], [by_period, by_department]),
            discount_rate=periods.checked_rate(self.discount_rate),
            unit_cost=fields.number(self.unit_cost, "unit_cost", positive=True),
        )
        if self.budget is not None:
            amounts = [self.budget] if fields.depth(self.budget) == 0 and by_period.size == 1 else self.budget
            self._set(budget=fields.array(amounts, "budget", [by_period]))
        if self.periods is not None:
            given = [self.periods] if isinstance(self.periods, str | int) else self.periods
            self._set(periods=periods.checked_names(given, "periods", by_period.size))
        if self.initial_layout is not None:
            blocks = self.floor.write_plan(self._read_layout(self.floor, self.initial_layout, "initial_layout"))
            self._set(initial_layout=tuple({key: block[key] for key in BLOCK_KEYS} for block in blocks["blocks"]))

    def _check_the_flows(self, names: Sequence[str]) -> None:
        if (self.flow is None) == (self.scenarios is None):
            raise InputError("give either a flow, or scenarios that each have one")
        if self.scenarios is None:
            self._set(flow=_checked_flow(self.flow, "flow", names))
            return
        scenarios: list[Scenario] = []
        for entry in fields.records(self.scenarios, "scenarios", Scenario._fields, _MOST_SCENARIOS):
            key = f"scenarios, {quoted(entry['name'])}"
            probability = fields.number(entry["probability"], f"{key}, probability", positive=True)
            count = len(scenarios[0].flow) if scenarios else None
            scenarios.append(
                Scenario(entry["name"], probability, _checked_flow(entry["flow"], f"{key}, flow", names, count))
            )
        total = sum(scenario.probability for scenario in scenarios)
        if abs(total - 1) > _ROUNDED_PROBABILITY * len(scenarios):
            raise InputError(f"scenarios: their probabilities must add up to 1, but make {figure(total)}")
        self._set(scenarios=tuple(scenarios))

    def _check_the_floor(self, entries: Sequence[Json], by_period: Axis) -> None:
        """Let a block layout check the fields that it shares."""
        areas: Json = {
            one["name"]: _checked_areas(one, by_period) for one in entries if fields.is_list(one.get("area"))
        }
        largest = [one | {"area": max(areas[one["name"]])} if one["name"] in areas else one for one in entries]
        shared = {name: getattr(self, name) for name in FLOOR_FIELDS}
        no_flow = np.zeros((len(entries), len(entries)))
        floor = PeriodLayout.from_dict(shared | {"departments": largest, "flow": no_flow}).working_copy
        departments = tuple(one._replace(area=areas.get(one.name, one.area)) for one in floor.departments)
        self._set(departments=departments, **{name: getattr(floor, name) for name in FLOOR_FIELDS})

    def _displaced_by(self, changes: Mapping[str, Raw]) -> Json:
        displaced = {"building": "chosen_building", "flow": "scenarios", "scenarios": "flow"}
        return {other: None for key, other in displaced.items() if changes.get(key) is not None}

    def to_dict(self) -> Json:
        """Returns the content of the instance's file, as plain lists and dicts that are the caller's to change."""
        return as_in_a_file(super().to_dict(), self.departments, self.aisles)

    def all_fields(self) -> Json:
        return self.to_dict() | {"own_limits": fields.plain(self.own_limits)}

    @property
    def objectives(self) -> tuple[str, ...]:
        """`total`, `handling`, `setup` and `moves`, then `worst` with scenarios, and `closeness` with ratings."""
        worst = ("worst",) if self.scenarios else ()
        return "total", "handling", "setup", "moves", *worst, *(() if self.closeness is None else ("closeness",))

    @property
    def size(self) -> str:
        scenarios = f", {counted(len(self.scenarios), 'scenario')}" if self.scenarios else ""
        return f"{self.floor.size}, {counted(self.period_count, 'period')}{scenarios}"

    @property
    def notices(self) -> tuple[str, ...]:
        is_from_to = any(adds_directions(chart) for forecast in self.forecasts for chart in forecast.flow)
        of_the_flow = [pairs.from_to_notice("flow")]
        return *(of_the_flow if is_from_to else ()), *self.floor.notices

    # The periods, each as a block layout.

    @property
    def forecasts(self) -> Sequence[Scenario]:
        """The scenarios, or else the flow as the only one."""
        return self.scenarios or [Scenario("", 1.0, self.flow)]

    @property
    def period_count(self) -> int:
        return len(self.forecasts[0].flow)

    @derived
    def period_labels(self) -> list[str | int]:
        return periods.labels_of(self.periods, self.period_count)

    @derived
    def probabilities(self) -> Array:
        given = np.array([forecast.probability for forecast in self.forecasts])
        return given / given.sum()

    @derived
    def pair_flows(self) -> Array:
        """[scenario, period, department, department]: each pair's flow, as symmetric matrices."""
        return np.array([list(map(pairs.by_pair, forecast.flow)) for forecast in self.forecasts])

    def department_over(self, department: int, first: int, stop: int) -> Department:
        """Return the department with the greatest area that it needs in these periods."""
        own = self.departments[department]
        return own._replace(area=max(own.area[first:stop])) if isinstance(own.area, tuple) else own

    @derived
    def floor(self) -> PeriodLayout:
        """The block layout whose layouts can be kept throughout. It has no flow."""
        count = len(self.departments)
        floor = object.__new__(PeriodLayout)  # its fields are checked already
        floor._set(**{name: getattr(self, name) for name in FLOOR_FIELDS}, flow=np.zeros((count, count)))
        floor._set(departments=tuple(self.department_over(one, 0, self.period_count) for one in range(count)))
        return floor

    @derived
    def shops(self) -> list[PeriodLayout]:
        """Each period alone, with its expected flow."""
        everyone = range(len(self.departments))
        return [
            self.floor.in_the_same_hall(
                departments=tuple(self.department_over(one, period, period + 1) for one in everyone), flow=flow
            )
            for period, flow in enumerate(np.tensordot(self.probabilities, self.pair_flows, 1))
        ]

    # Money.

    @derived
    def discounts(self) -> Array:
        return periods.discounts_of(self.discount_rate, self.period_count)

    @derived
    def flow_prices(self) -> Array:
        """[period]: what a unit of flow over a unit of distance adds to the handling."""
        return self.unit_cost * self.discounts

    @derived
    def move_costs(self) -> Array:
        """[period, department], not discounted."""
        return np.broadcast_to(self.move_cost, (self.period_count, len(self.departments)))

    @derived
    def running_budget(self) -> Array:
        """[period]: the budget so far."""
        return np.full(self.period_count, np.inf) if self.budget is None else np.cumsum(self.budget)

    def move_prices(self, objective: str) -> Array:
        """Return [period, department]: what a move adds to the objective."""
        if objective in ("total", "setup", "worst"):
            return self.discounts[:, None] * self.move_costs
        return np.full(self.move_costs.shape, float(objective == "moves"))

    def spent_so_far(self, moves: Array) -> Array:
        """Return [..., period] for moves [..., period, department]."""
        return (moves * self.move_costs).sum(axis=-1).cumsum(axis=-1)

    def overdrafts(self, moves: Array) -> Array:
        """Return [..., period]: how far the spending so far is over the budget so far, beyond round-off."""
        return np.maximum(self.spent_so_far(moves) - self.running_budget * (1 + ROUNDING), 0.0)

    def handling_costs(self, plan: DynamicBlockPlan) -> Array:
        """Return [scenario, period], not discounted."""
        layouts = zip(self.shops, plan.layouts)
        distances = np.triu([shop.flow_distances(shop.with_best_aisles(layout)) for shop, layout in layouts])
        return self.unit_cost * (self.pair_flows * distances).sum(axis=(2, 3))

    # Moves.

    @derived
    def today(self) -> BlockPlan | None:
        return self._read_layout(self.shops[0], self.initial_layout, "initial_layout") if self.initial_layout else None

    def kept(self, layout: BlockPlan) -> DynamicBlockPlan:
        """Return the plan that has this layout in every period."""
        return DynamicBlockPlan.of([shop.with_best_aisles(BlockPlan(*layout.rectangles)) for shop in self.shops])

    def moves(self, corners: Array, sides: Array) -> Array:
        """Return [..., period, department]: whether an edge differs from the period before by over the tolerance."""
        edges = np.concatenate([corners, corners + sides], axis=-1)
        before = edges[..., :1, :, :]
        if self.today:
            before = np.broadcast_to(
                np.hstack([self.today.corners, self.today.corners + self.today.sides]), before.shape
            )
        shifts: Array = np.abs(np.diff(edges, axis=-3, prepend=before)).max(axis=-1)
        return shifts > self.floor.geometry.tolerance

    @derived
    def can_stay(self) -> Array:
        """[period, department]: whether today's block keeps the department's own rules up to then."""
        if not self.today:
            return np.zeros(self.move_costs.shape, bool)
        return np.logical_and.accumulate([shop.keeps_own_rules(*self.today.rectangles) for shop in self.shops])

    @derived
    def forced_moves(self) -> Array:
        """[period, department]: the moves into the first period of the blocks that break their own rules today."""
        forced = np.zeros(self.move_costs.shape, bool)
        forced[0] = bool(self.today) & ~self.can_stay[0]
        return forced

    @derived
    def open_moves(self) -> Array:
        """[period, department]: the moves that are a choice. Without today's layout, the first period has none."""
        is_open = ~self.forced_moves & ~self.floor.shapes.is_fixed
        is_open[0] &= bool(self.today)
        return is_open

    @derived
    def clashes(self) -> Array:
        """[pair, 2]: the departments that are too near to each other today, though each could stay."""
        if not self.today:
            return np.zeros((0, 2), np.int64)
        overlapping = np.argwhere(self.shops[0].evaluator.violations(*self.today.rectangles).overlaps)
        return overlapping[self.can_stay[0][overlapping].all(axis=1)]

    def least_for_moves(self, prices: Array, until: int) -> float:
        """Return a lower bound on the prices [period, department] of the moves that must be made before a period."""
        if not self.today:
            return 0.0
        must_move = ~self.can_stay[until - 1]
        is_in_time = np.arange(len(prices))[:, None] <= self.can_stay.sum(axis=0)
        least = float(np.where(is_in_time, prices, np.inf).min(axis=0)[must_move].sum())
        is_counted = must_move.copy()
        for pair in (pair for pair in self.clashes if not is_counted[pair].any()):
            is_counted[pair] = True
            least += float(prices[0, pair].min())
        return least

    # The evaluator.

    def evaluate(self, plan: DynamicBlockPlan) -> Evaluation:
        by_period = [shop.evaluate(layout) for shop, layout in zip(self.shops, plan.layouts)]
        moves = self.moves(plan.corners, plan.sides)
        by_scenario = self.handling_costs(plan) @ self.discounts
        handling = float(self.probabilities @ by_scenario)
        setup = float((moves * self.move_prices("setup")).sum())
        values = {
            "total": handling + setup,
            "handling": handling,
            "setup": setup,
            "moves": float(moves.sum()),
            "worst": float(by_scenario.max()) + setup,
            "closeness": exact_sum(np.array([one.objectives.get("closeness", 0.0) for one in by_period])),
        }
        return Evaluation({name: values[name] for name in self.objectives}, tuple(self._violations(by_period, moves)))

    def _violations(self, by_period: Sequence[Evaluation], moves: Array) -> Iterator[str]:
        spent, overdrafts = self.spent_so_far(moves), self.overdrafts(moves)
        for period, label in enumerate(self.period_labels):
            when = periods.in_words(label)
            yield from (f"{when}: {violation}" for violation in by_period[period].violations)
            if overdrafts[period]:
                budget = figure(self.running_budget[period])
                yield f"{when}: the moves so far cost {figure(spent[period])}, over the budget so far of {budget}"

    def infeasibility(self) -> str | None:
        for period, (label, shop) in enumerate(zip(self.period_labels, self.shops)):
            when = periods.in_words(label)
            if cause := shop.infeasibility():
                return cause if self.period_count == 1 else f"This holds in {when}. {cause}"
            least, budget = self.least_for_moves(self.move_costs, period + 1), self.running_budget[period]
            if exceeds(least, budget):
                names = self.floor.names
                movers = [name for name, can_stay in zip(names, self.can_stay[period]) if not can_stay]
                movers += [f"{names[one]} or {names[other]}" for one, other in self.clashes]
                return (
                    f"Today's layout breaks rules, so these must move by {when}: {listed(movers)}. "
                    f"That costs at least {figure(least)}, but the budget up to then is {figure(budget)}."
                )
        return None

    def _objective(self, name: str) -> Objective:
        if name == "closeness":
            return Objective(name, sum(shop.absolute_tolerance(name) for shop in self.shops), has_true_zero=False)
        if name in ("setup", "moves"):
            return Objective(name, find_step=partial(common_unit, self.move_prices(name)))
        return Objective(name)

    def read_plan(self, decisions: Mapping[str, Raw]) -> DynamicBlockPlan:
        given = fields.items(decisions_of(decisions, ["layouts"])["layouts"], "layouts", size=self.period_count)
        keys = (f"layouts, {periods.in_words(label)}" for label in self.period_labels)
        return DynamicBlockPlan.of(list(map(self._read_layout, self.shops, given, keys)))

    @staticmethod
    def _read_layout(shop: PeriodLayout, blocks: Raw, key: str) -> BlockPlan:
        with located(key):
            return shop.read_plan({"blocks": blocks})

    def write_plan(self, plan: DynamicBlockPlan) -> Json:
        return {"layouts": [self.floor.write_plan(layout)["blocks"] for layout in plan.layouts]}


def _checked_flow(value: Raw, key: str, names: Sequence[str], period_count: int | None = None) -> Array:
    charts = [value] if fields.is_frame(value) or fields.depth(value) < 3 else fields.items(value, key, MAX_PERIODS)
    return fields.array(charts, key, [Axis("period", period_count or len(charts)), *fields.square(names)])


def _checked_areas(department: Json, by_period: Axis) -> tuple[float, ...]:
    key = f"departments, {quoted(department['name'])}"
    if "width" in department or "height" in department:
        raise InputError(f"{key}: give either an area for each period, or its sides")
    return tuple(fields.array(department["area"], f"{key}, area", [by_period], positive=True).tolist())
