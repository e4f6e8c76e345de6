"""The tuned search with aisles: a shrinking population, whose members are annealed again and again.

Each step is one run of simulated annealing over rows, and an LP that legalises its result. Long runs end in much the
same local minima as short ones, so the time goes to many. If the aisles are decisions, each member has its own, and a
step may change them first. An evaluation is one move.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from floorproof.heuristics.block_layout.aisle_patterns import Patterns
from floorproof.heuristics.block_layout.legalization import best_legalized, remade
from floorproof.heuristics.block_layout.row_annealing import RowAnnealer
from floorproof.heuristics.block_layout.scaled import ScaledInstance
from floorproof.heuristics.tuned.budget import Budget, cooling
from floorproof.heuristics.tuned.search import Search, Subproblem
from floorproof.jobs.clock import Clock
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import BlockPlan
from floorproof.problems.block_layout.rows import rows_of

# The length of a step, in moves for each department squared. Longer cools more slowly, and leaves fewer steps.
STEP = 400
DESIGN_STEPS = 40, 150  # at first and at last, where the aisles are decisions: to try many networks pays more
LEAST_STEP = 10_000
STEPS_OF_A_SHORT_DESIGN = 4
STEPS_OF_A_LONG_RUN = 300
MOVES_PER_CALL = 30_000  # more reads the clock less often

# The population.
FOUNDING_SHARE = 0.25  # of a run, in which each step starts afresh
MOST_PARENTS = 6  # the best members, of which one is drawn for each step. Their number falls to 1.
HEATS = 0.55, 0.9  # of a step from a parent. Hotter keeps less of it.
NEW_AISLES_CHANCE = 0.8
NEW_AISLES_UNTIL = 0.85  # of a run

# One step.
HOT = 0.4  # the initial temperature
COLD = 0.012  # the temperature before the quench
COOLING_SHARE = 0.85  # the rest is for repairs, if the LP cannot make the best layout feasible
REPAIRS = 2
REPAIR_HEAT = 0.3
TIGHTENING = 5.0  # the factor by which each repair tolerates less violation


class _Member(NamedTuple):
    excess: float  # over the subproblem's limits. It is infinite for a start that breaks a rule.
    value: float
    plan: BlockPlan
    floor: "_Floor"


class AisleSearch(Search):
    def __init__(self, instance: BlockLayout) -> None:
        self.instance = instance
        self._size = int(np.count_nonzero(~instance.shapes.is_fixed)) ** 2
        self._patterns = Patterns(instance) if instance.designs_aisles else None
        self._given = None if self._patterns else _Floor(instance)
        step = STEP * self._size + LEAST_STEP
        self.short_run = step * (STEPS_OF_A_SHORT_DESIGN if self._patterns else 1)
        self.long_run = step * STEPS_OF_A_LONG_RUN

    def run(
        self, subproblem: Subproblem, start: BlockPlan | None, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Iterator[BlockPlan]:
        if self._given and not self._given.has_a_place_for_each:
            return
        members = []
        if start is not None:
            yield start
            members.append(_judged(subproblem, start, self._given or _Floor(self.instance.as_built(start))))
        while True:
            progress = budget.progress
            is_founding = not members or (heat == 1 and progress < FOUNDING_SHARE)
            parent = None if is_founding else members[rng.integers(_parents(len(members), progress))]
            floor = self._floor_for(parent, progress, rng)
            step = budget.part(self._moves(progress))
            own_heat = min(heat, rng.uniform(*HEATS)) if parent else 1.0
            plan = floor.annealed(subproblem, parent and parent.plan, own_heat, step, rng) if floor else None
            if step.is_untouched:  # there were no aisles or no moves, which must not go on for ever
                step.spend(min(LEAST_STEP, int(step.left)))
            if plan and floor:
                child = _judged(subproblem, plan, floor)
                if not members or child[:2] < members[0][:2]:
                    yield self._patterns.tidied(floor.shop, plan) if self._patterns else plan
                if parent is None or child[:2] < parent[:2]:
                    members = sorted([child, *(one for one in members if one is not parent)], key=lambda one: one[:2])
            if budget.exhausted:
                return

    def adapted(self, subproblem: Subproblem, plan: BlockPlan, clock: Clock) -> Iterator[BlockPlan]:
        return remade(self.instance, subproblem, plan, clock)

    def _moves(self, progress: float) -> float:
        first, last = DESIGN_STEPS if self._patterns else (STEP, STEP)
        per_pair = first * (last / first) ** progress
        return per_pair * self._size + LEAST_STEP

    def _floor_for(self, parent: _Member | None, progress: float, rng: np.random.Generator) -> "_Floor | None":
        if not self._patterns:
            return self._given
        if parent and (progress > NEW_AISLES_UNTIL or rng.random() > NEW_AISLES_CHANCE):
            return parent.floor
        aisles = self._patterns.changed(parent.floor.shop, parent.plan, rng) if parent else self._patterns.drawn(rng)
        return _Floor(self.instance.with_aisles(aisles)) if aisles else None


def _parents(members: int, progress: float) -> int:
    return max(1, min(members, math.ceil(MOST_PARENTS * (1 - progress) ** 2 / (1 - FOUNDING_SHARE) ** 2)))


def _judged(subproblem: Subproblem, plan: BlockPlan, floor: "_Floor") -> _Member:
    evaluation = floor.shop.evaluate(plan)
    values = evaluation.objectives
    limits = subproblem.limits_on(floor.shop, tuple(subproblem.at_most))
    excess = sum(max(0.0, values[name] - limit) for name, limit in zip(subproblem.at_most, limits))
    return _Member(excess if evaluation.feasible else math.inf, values[subproblem.minimize], plan, floor)


class _Floor:
    """An instance with given aisles, and its rows."""

    def __init__(self, shop: BlockLayout) -> None:
        self.shop = shop
        self._scaled = ScaledInstance(shop)
        self._rows = rows_of(shop, self._scaled.unit)
        has_a_stretch = np.diff(shop.stretches.first) > 0
        has_a_place = np.where(shop.shapes.is_fixed, has_a_stretch, self._rows.deepest.any(axis=1))
        self.has_a_place_for_each = bool(has_a_place[shop.needs_an_aisle].all())

    def annealed(
        self, subproblem: Subproblem, start: BlockPlan | None, heat: float, budget: Budget, rng: np.random.Generator
    ) -> BlockPlan | None:
        """The start may stand on other aisles."""
        scaled, shop = self._scaled, self.shop
        if not self.has_a_place_for_each:
            return None
        if not scaled.movable.size:
            return shop.with_best_aisles(BlockPlan(shop.shapes.corners.copy(), shop.shapes.sides.copy()))
        links = scaled.links(subproblem)
        candidate = start and scaled.as_it_is(start)
        annealer = RowAnnealer(scaled, self._rows, links, candidate, rng)
        factor = links.temperature_factor(len(scaled.movable), len(shop.departments))
        for repairs_left in range(REPAIRS, -1, -1):
            part = budget.part(share=COOLING_SHARE if repairs_left == REPAIRS else 1 / (repairs_left + 1))
            for temperature, moves in cooling(part, factor * HOT, factor * COLD, MOVES_PER_CALL, heat):
                annealer.anneal(temperature, moves, strictness=1 - heat * (1 - part.progress))
            legal = best_legalized(scaled, links, annealer.best, budget.clock)
            if legal or budget.exhausted:
                break
            annealer.tighten(TIGHTENING)
            heat = REPAIR_HEAT
        return scaled.plan_of(legal) if legal else None
