"""Labels over layouts: one objective, limits, or the complete front.

    labels[t, layout] = the non-dominated of
        labels[t - 1, any layout] + the cost of moving from there + any fleet for this layout in period t,

less those over the running budget or that cannot beat a known plan. Where move costs do not depend on the
locations, "any layout" is replaced by "any set of departments that stay", which is 2^N cases and not N!.

For a front or with limits, a label's (x, y) is (setup, handling). Otherwise y is the objective, and x is the
setup only if there is a budget to check, so that lists stay short.
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from floorproof.jobs.clock import Stopped, require_memory, require_time, usable_memory
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job, Task
from floorproof.oracles.dynamic_layout.fleets import Fleets, count_states
from floorproof.oracles.dynamic_layout.labels import Lists, grouped, merged, partial_ranks
from floorproof.problems.dynamic_layout import WEIGHTS, DynamicLayout, DynamicPlan
from floorproof.problems.fields import Array
from floorproof.problems.units import ROUNDING

_NAME = "labelling all layouts"
_SLACK = 1 + 0.9 * ROUNDING


def solve(job: Job, plant: DynamicLayout, patience: float) -> None:
    on_handling, on_setup = WEIGHTS[job.minimize]
    if job.at_most:
        limits = {**job.at_most, job.minimize: min(job.objective, job.at_most.get(job.minimize, math.inf))}
        search = _Labelling(job, plant, np.eye(2), limits)
        objective = np.array([on_setup, on_handling])
    else:
        axes = np.array([[plant.budget is not None, on_setup], [0, on_handling]], dtype=float)
        search = _Labelling(job, plant, axes, {"handling": job.objective})
        objective = np.array([0.0, 1.0])
    for labels, still_to_come in search.periods(patience):
        job.raise_bound(min(job.objective, (labels[:, :2] @ objective).min(initial=np.inf) + still_to_come @ objective))
    if search.finished:
        labels = search.reached[-1].labels
        if len(labels):
            job.offer(search.plan(int((labels[:, :2] @ objective).argmin())), rank=-1)
        if job.best or not len(labels):
            job.exhaust()


def front(job: FrontJob, plant: DynamicLayout, patience: float) -> None:
    """Every front of two of the objectives is a part of the front of handling and setup."""
    search = _Labelling(job, plant, np.eye(2), {})
    for _ in search.periods(patience):
        pass
    if search.finished:
        labels = search.reached[-1].labels
        order = np.lexsort((labels[:, 1], labels[:, 0]))
        for label in grouped(labels[order], order, 0 * order, 1, np.full(3, np.inf))[2]:
            if job.clock.elapsed > job.clock.limit + 0.5:
                return
            job.offer(search.plan(int(label)), proven="total" not in job.objectives)
        job.exhaust()


class _Period(NamedTuple):
    layouts: Array  # those that can still be of use
    options: Lists  # for each of them, its fleets as labels, tagged with the option's number
    fleets: Fleets


class _Labelling:
    def __init__(self, job: Task, plant: DynamicLayout, axes: Array, limits: Mapping[str, float]) -> None:
        """`axes` turns (setup, handling) into (x, y). `limits` are named as if x were setup and y handling."""
        self.job, self.plant, self.axes = job, plant, axes
        self.limits = _SLACK * np.array([limits.get(name, np.inf) for name in ("setup", "handling", "total")])
        self.free, self.places = plant.free_departments, plant.free_locations
        self.stages: list[_Period] = []
        self.reached: list[Lists] = []
        self.finished = False

    def periods(self, patience: float) -> Iterator[tuple[Array, Array]]:
        """After each period: its labels, and the least (x, y) that the later periods add."""
        try:
            self._require_room(patience)
            least = self._price_layouts(patience)
            still_to_come = np.vstack([np.cumsum(least[::-1], axis=0)[::-1], np.zeros(3)])[1:]
            for period, stage in enumerate(self.stages):
                self.job.activity = f"period {period + 1} of {self.plant.periods}, {len(stage.layouts):,} layouts"
                caps = self.limits - still_to_come[period]
                if self.axes[0, 0]:
                    spare = _SLACK * self.plant.running_budget + still_to_come[:, 0]
                    caps[0] = min(caps[0], spare[period:].min() - still_to_come[period, 0])
                arrivals = self._arrivals(period, caps - least[period])
                self.reached.append(self._with_fleets(arrivals, stage, caps))
                yield self.reached[-1].labels, still_to_come[period, :2]
            self.finished = True
        except Stopped:
            return

    def _checkpoint(self, labels: int = 0) -> None:
        if labels > 1e6 and 24 * 6 * labels > usable_memory():
            self.job.reason = f"The oracle stopped at {labels:,} labels, for want of memory."
            raise Stopped
        self.job.clock.check()

    def _require_room(self, patience: float) -> None:
        plant = self.plant
        layouts = float(min(math.perm(len(self.places), len(self.free)), 10**200))
        states = [count_states(plant, period) for period in range(plant.periods if layouts < 1e9 else 1)]
        require_memory(_NAME, layouts * (4 * len(plant.departments) + 60 * plant.periods) + 200 * max(states))
        seconds = sum(states) * len(plant.types) * (1.5e-9 * layouts + 1e-6) + 2e-7 * layouts * plant.periods
        require_time(_NAME, seconds, self.job.clock, patience)

    def _price_layouts(self, patience: float) -> Array:
        """Find each layout's fleets in each period. Returns each period's least x, y and x + y."""
        layouts = _arrangements(len(self.places), len(self.free))
        priced = []
        for period in range(self.plant.periods):
            self.job.activity = f"fleets of period {period + 1}"
            fleets = Fleets(self.plant, period)
            priced.append(_Period(layouts, self._options(fleets, layouts), fleets))
        costs = [_three_costs(stage.options.labels) for stage in priced]
        least = np.array([cost.min(axis=0) for cost in costs])
        for stage, cost, own_least in zip(priced, costs, least):
            hopeful = (cost - own_least + least.sum(axis=0) <= self.limits).all(axis=1)
            owners, sizes = np.unique(stage.options.owners[hopeful], return_counts=True)
            options = Lists(np.append(0, np.cumsum(sizes)), stage.options.labels[hopeful])
            self.stages.append(_Period(layouts[owners], options, stage.fleets))
        live = [len(stage.layouts) for stage in self.stages]
        routes = live[:-1] if self.plant.moves_depend_on_locations else [2.0 ** len(self.free)] * (len(live) - 1)
        per_layout = 3e-7 if self.axes[0, 0] and np.isinf(self.limits).all() else 5e-8
        require_time(_NAME, np.dot(routes, 1e-4 + per_layout * np.array(live[1:])), self.job.clock, patience)
        return least

    def _options(self, fleets: Fleets, layouts: Array) -> Lists:
        labels: list[Array] = []
        sizes, chunk = [], 1 + 10**7 // (len(fleets.successors) + 10) // len(self.plant.types)
        x = self.axes[0, 0] * fleets.fixed_cost
        for start in range(0, len(layouts), chunk):
            self._checkpoint(sum(map(len, labels)))
            handling = fleets.handling(self._placements(layouts[start : start + chunk]))
            y = self.axes[0, 1] * fleets.fixed_cost + self.axes[1, 1] * handling
            if self.axes[0, 0]:
                useful = np.ones(y.shape, bool)
                useful[:, 1:] = y[:, 1:] < np.minimum.accumulate(y, axis=1)[:, :-1]
            else:
                useful = np.arange(len(x)) == y.argmin(axis=1)[:, None]
            option = np.nonzero(useful)[1]
            sizes.append(useful.sum(axis=1))
            labels.append(np.column_stack([x[option], y[useful], option]))
        return Lists(np.append(0, np.cumsum(np.concatenate(sizes))), np.concatenate(labels))

    def _placements(self, layouts: Array) -> Array:
        return self.plant.place(self.places.astype(np.int16)[layouts])

    def _arrivals(self, period: int, caps: Array) -> Lists:
        """For each layout, the labels after the moves into it. Their tags point to the labels they came from."""
        stage = self.stages[period]
        arrivals = Lists.empty(len(stage.layouts))
        for offers, source, cost in self._ways_in(period, caps):
            shifts = np.zeros((len(source), 3))
            shifts[:, :2] = np.multiply.outer(cost, self.axes[0])
            self._checkpoint(len(arrivals.labels))
            arrivals = merged(arrivals, offers, source, shifts, caps)
        return arrivals

    def _ways_in(self, period: int, caps: Array) -> Iterator[tuple[Lists, Array, Array | float]]:
        """Offers of labels, the list of them that each layout may take, and the move cost of taking it."""
        plant, layouts = self.plant, self.stages[period].layouts
        placements, departments = self._placements(layouts), np.arange(len(plant.departments))

        def cost_from(before: Array) -> Array:
            return (plant.move_costs[period, departments, before, placements] * (before != placements)).sum(axis=1)

        if period == 0:
            cost = 0.0 if plant.initial_placement is None else cost_from(plant.initial_placement)
            yield Lists(np.array([0, 1]), np.zeros((1, 3))), np.zeros(len(layouts), np.int64), cost
            return
        before, origins = self.reached[-1], self.stages[period - 1].layouts
        labels = np.column_stack(
            [before.labels[:, :2], np.arange(len(before.labels)) * len(self.stages[period].fleets.options)]
        )
        if plant.moves_depend_on_locations:
            for origin in np.flatnonzero(np.diff(before.starts)):
                yield (
                    Lists(before.starts, labels),
                    np.full(len(layouts), origin),
                    cost_from(self._placements(origins[origin])),
                )
            return

        move_cost = plant.move_costs[period, self.free, 0, 0]

        def staying(stay: list[int], labels: Array, owners: Array, cost: float, first: int) -> Iterator:
            """A label beaten among those that agree on `stay` is beaten for every subset of `stay` too."""
            room = caps - _three_costs(cost * self.axes[:1])[0]
            offers, labels, owners = grouped(labels, owners, *partial_ranks(origins, stay, len(self.places)), room)
            if len(labels):
                yield offers, partial_ranks(layouts, stay, len(self.places))[0], cost
                for place in range(first, len(stay)):
                    yield from staying(
                        stay[:place] + stay[place + 1 :], labels, owners, cost + move_cost[stay[place]], place
                    )

        order = np.lexsort((labels[:, 1], labels[:, 0]))
        yield from staying(list(range(len(self.free))), labels[order], before.owners[order], 0.0, 0)

    def _with_fleets(self, arrivals: Lists, stage: _Period, caps: Array) -> Lists:
        reached, (starts, options) = Lists.empty(len(stage.layouts)), stage.options
        sizes = np.diff(starts)
        for rank in range(sizes.max(initial=0)):
            self._checkpoint(len(reached.labels))
            source = np.where(sizes > rank, np.arange(len(sizes)), -1)
            reached = merged(reached, arrivals, source, options[np.minimum(starts[:-1] + rank, len(options) - 1)], caps)
        return Lists(reached.starts, reached.labels.copy())

    def plan(self, label: int) -> DynamicPlan:
        """Follow the tags back from a label of the last period."""
        placements, types = [], []
        for stage, reached in zip(self.stages[::-1], self.reached[::-1]):
            placements.append(self._placements(stage.layouts[np.searchsorted(reached.starts, label, "right") - 1]))
            label, option = divmod(int(reached.labels[label, 2]), len(stage.fleets.options))
            types.append(stage.fleets.types(placements[-1], option))
        return DynamicPlan(np.array(placements[::-1], dtype=np.int64), self.plant.fleet_of(types[::-1]))


def _three_costs(labels: Array) -> Array:
    return np.column_stack([labels[:, 0], labels[:, 1], labels[:, 0] + labels[:, 1]])


def _arrangements(locations: int, departments: int) -> Array:
    """Every way to give each department its own location."""
    found = np.zeros((1, 0), np.int16)
    for choices in range(locations - departments + 1, locations + 1):
        found = np.concatenate(
            [
                np.column_stack([np.full(len(found), first, np.int16), found + (found >= first)])
                for first in range(choices)
            ]
        )
    return found
