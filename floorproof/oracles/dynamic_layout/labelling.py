"""The label-setting recursion over the periods, which `exact.py` states."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from floorproof.jobs.clock import Stopped, require_memory, require_time, usable_memory
from floorproof.jobs.job import Task
from floorproof.numerics.arrays import Array
from floorproof.oracles.dynamic_layout.fleets import Fleets, count_states
from floorproof.oracles.dynamic_layout.labels import COST, NO_SOURCE, SPENT, TAG, Lists, as_caps, merged
from floorproof.oracles.dynamic_layout.layouts import allowed_layouts, placements_of
from floorproof.oracles.dynamic_layout.moves import Moves, Transition, can_group_origins
from floorproof.oracles.dynamic_layout.resources import Resources, caps_by_period
from floorproof.problems.common.locations import at_places
from floorproof.problems.dynamic_layout.instance import DynamicLayout, DynamicPlan

_NAME = "labelling all layouts"

# The clock is checked after so many steps of the fleets' recursion. More take more memory, and less time in Python.
_STEPS_AT_ONCE = 10**7
_OTHER_STEPS_PER_LAYOUT = 10

# The memory and time of a run, fitted to runs on one core.
_BYTES_PER_LABEL = 144  # a merge holds about six copies of it
_BYTES_PER_LAYOUT_AND_DEPARTMENT = 4
_BYTES_PER_LAYOUT_AND_PERIOD = 60
_BYTES_PER_STATE = 200
_SECONDS_TO_LIST_A_STEP = 1e-6  # a step is one state and one type
_SECONDS_TO_EVALUATE_A_STEP = 1.5e-9  # for one layout
_SECONDS_PER_LAYOUT_AND_PERIOD = 2e-7
_SECONDS_PER_TRANSITION = 1e-4
_SECONDS_TO_MERGE_A_SHORT_LIST = 5e-8
_SECONDS_TO_MERGE_A_LONG_LIST = 3e-7

_FEW_LABELS = 10**6  # not worth asking how much memory is free
_TOO_MANY_LAYOUTS = 10**9  # not worth a close estimate
_MOST_COUNTED_LAYOUTS = 10**200  # so that estimates fit in a float


class _Stage(NamedTuple):
    """The choices of one period."""

    layouts: Array
    options: Lists  # for each layout, its non-dominated fleets as labels, tagged with the option's number
    fleets: Fleets


class Labelling:
    """One run of the dynamic program. A label's tag is its predecessor x the number of options + its option."""

    def __init__(self, job: Task, plant: DynamicLayout, resources: Resources, tolerance_factor: float) -> None:
        """Limits and budgets are multiplied by the `tolerance_factor`."""
        self._job = job
        self._plant = plant
        self._resources = resources
        self._limits = tolerance_factor * np.array(resources.limits)
        self._running_budget = tolerance_factor * plant.running_budget
        self._stages: list[_Stage] = []
        self._reached: list[Lists] = []  # for each period so far, the labels of each layout

    @property
    def labels(self) -> Array:
        """The labels of the latest period."""
        return self._reached[-1].labels

    def periods(self, patience: float) -> Iterator[Array]:
        """Label period after period. Each yields the least that the later ones add, in the order of caps.

        Raises Stopped if time or memory runs out.
        """
        self._require_room_for_fleets(patience)
        least = self._choose_stages()
        self._require_time_for_moves(patience)
        caps = caps_by_period(self._limits, self._running_budget, least)
        for period, stage in enumerate(self._stages):
            self._job.activity = f"period {period + 1} of {self._plant.periods}, {len(stage.layouts):,} layouts"
            arrivals = self._arrivals(period, caps[period] - least[period])
            self._reached.append(self._with_fleets(arrivals, stage, caps[period]))
            yield least[period + 1 :].sum(axis=0)

    def plan(self, label: int) -> DynamicPlan:
        """Follow the tags back from a label of the last period."""
        placements = []
        types = []
        for stage, reached in zip(self._stages[::-1], self._reached[::-1]):
            placement = placements_of(self._plant, stage.layouts[reached.owner_of(label)])
            label, option = divmod(int(reached.labels[label, TAG]), stage.fleets.option_count)
            placements.append(placement)
            types.append(stage.fleets.types(placement, option))
        return DynamicPlan(np.array(placements[::-1], dtype=np.int64), self._plant.fleet_of(types[::-1]))

    def _choose_stages(self) -> Array:
        """Keep the layouts and fleets that fit the limits if all else is at its least. Returns each period's least."""
        layouts = allowed_layouts(self._plant)
        evaluated = [self._evaluated_stage(period, layouts) for period in range(self._plant.periods)]
        taken_up = [as_caps(stage.options.labels) for stage in evaluated]
        least = np.array([by_option.min(axis=0) for by_option in taken_up])
        for period, stage in enumerate(evaluated):
            in_other_periods = np.delete(least, period, axis=0).sum(axis=0)
            may_fit = (taken_up[period] + in_other_periods <= self._limits).all(axis=1)
            owners, sizes = np.unique(stage.options.owners[may_fit], return_counts=True)
            options = Lists.of_sizes(sizes, stage.options.labels[may_fit])
            self._stages.append(_Stage(layouts[owners], options, stage.fleets))
        return least

    def _evaluated_stage(self, period: int, layouts: Array) -> _Stage:
        self._job.activity = f"fleets of period {period + 1}"
        fleets = Fleets(self._plant, period)
        of_setup = self._resources.shifts(fleets.fixed_cost, period)  # [option, field of a label]
        steps_per_layout = (fleets.state_count + _OTHER_STEPS_PER_LAYOUT) * len(self._plant.types)
        chunk = 1 + _STEPS_AT_ONCE // steps_per_layout
        labels: list[Array] = []
        sizes = []
        for start in range(0, len(layouts), chunk):
            self._check_time_and_memory(sum(map(len, labels)))
            handling = self._handling(fleets, placements_of(self._plant, layouts[start : start + chunk]), period)
            cost = of_setup[:, COST] + self._resources.on_handling * handling
            useful = self._non_dominated_options(cost)
            _, option = np.nonzero(useful)
            labels.append(np.column_stack([of_setup[option, SPENT], cost[useful], option]))
            sizes.append(useful.sum(axis=1))
        return _Stage(layouts, Lists.of_sizes(np.concatenate(sizes), np.concatenate(labels)), fleets)

    def _handling(self, fleets: Fleets, placements: Array, period: int) -> Array:
        """Return [layout, option]: the period's least handling, with the costs of the layout's places."""
        plant = self._plant
        handling = fleets.handling(placements)
        if plant.location_cost is not None:
            handling += plant.discounts[period] * at_places(plant.place_costs, placements).sum(axis=1, keepdims=True)
        return handling

    def _non_dominated_options(self, cost: Array) -> Array:
        """Mark, as [layout, option], the options that no other of the layout dominates. Later options spend more."""
        if not self._resources.tracks_setup:
            return np.arange(cost.shape[1]) == cost.argmin(axis=1)[:, None]
        useful = np.ones(cost.shape, bool)
        useful[:, 1:] = cost[:, 1:] < np.minimum.accumulate(cost, axis=1)[:, :-1]
        return useful

    def _arrivals(self, period: int, caps: Array) -> Lists:
        """Return each layout's labels after the moves into it, and before its fleet is added."""
        arrivals = Lists.empty(len(self._stages[period].layouts))
        for transition in self._transitions_into(period, caps):
            self._check_time_and_memory(len(arrivals.labels))
            shifts = self._resources.shifts(transition.move_cost, period)
            arrivals = merged(arrivals, transition.candidates, transition.source, shifts, caps)
        return arrivals

    def _transitions_into(self, period: int, caps: Array) -> Iterator[Transition]:
        stage = self._stages[period]
        moves = Moves(self._plant, period, stage.layouts)
        if period == 0:
            return moves.from_the_start()
        origins = self._stages[period - 1].layouts
        before = Lists(self._reached[-1].starts, self.labels.copy())
        before.labels[:, TAG] = np.arange(len(before.labels)) * stage.fleets.option_count
        if can_group_origins(self._plant):
            return moves.by_who_stays(origins, before, self._resources, caps)
        return moves.from_each_layout(origins, before)

    def _with_fleets(self, arrivals: Lists, stage: _Stage, caps: Array) -> Lists:
        """Add each layout's first option to its arrivals, then its second, and so on."""
        options = stage.options
        sizes = options.sizes
        reached = Lists.empty(len(sizes))
        for rank in range(sizes.max(initial=0)):
            self._check_time_and_memory(len(reached.labels))
            source = np.where(rank < sizes, np.arange(len(sizes)), NO_SOURCE)
            shifts = options.labels.take(options.starts[:-1] + rank, axis=0, mode="clip")
            reached = merged(reached, arrivals, source, shifts, caps)
        return Lists(reached.starts, reached.labels.copy())  # the copy frees the memory that the merge did not use

    def _check_time_and_memory(self, labels: int) -> None:
        if labels > _FEW_LABELS and _BYTES_PER_LABEL * labels > usable_memory():
            self._job.reason = f"The oracle stopped at {labels:,} labels, for want of memory."
            raise Stopped
        self._job.clock.check()

    def _require_room_for_fleets(self, patience: float) -> None:
        plant = self._plant
        layouts = float(min(math.perm(len(plant.free_locations), len(plant.free_departments)), _MOST_COUNTED_LAYOUTS))
        counted_periods = plant.periods if layouts < _TOO_MANY_LAYOUTS else 1
        states = [count_states(plant, period) for period in range(counted_periods)]

        bytes_per_layout = _BYTES_PER_LAYOUT_AND_DEPARTMENT * len(plant.departments)
        bytes_per_layout += _BYTES_PER_LAYOUT_AND_PERIOD * plant.periods
        require_memory(_NAME, layouts * bytes_per_layout + _BYTES_PER_STATE * max(states))

        steps = sum(states) * len(plant.types)
        seconds = steps * (_SECONDS_TO_LIST_A_STEP + layouts * _SECONDS_TO_EVALUATE_A_STEP)
        seconds += layouts * plant.periods * _SECONDS_PER_LAYOUT_AND_PERIOD
        require_time(_NAME, seconds, self._job.clock, patience)

    def _require_time_for_moves(self, patience: float) -> None:
        plant = self._plant
        lists_are_long = self._resources.tracks_setup and np.isinf(self._limits).all()
        per_list = _SECONDS_TO_MERGE_A_LONG_LIST if lists_are_long else _SECONDS_TO_MERGE_A_SHORT_LIST
        seconds = 0.0
        for before, stage in zip(self._stages, self._stages[1:]):
            transitions = 2 ** len(plant.free_departments) if can_group_origins(plant) else len(before.layouts)
            seconds += transitions * (_SECONDS_PER_TRANSITION + per_list * len(stage.layouts))
        require_time(_NAME, seconds, self._job.clock, patience)
