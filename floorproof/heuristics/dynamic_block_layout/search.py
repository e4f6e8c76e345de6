"""The tuned search: whole layouts first, and then large neighbourhood search. An evaluation is a move of any kind."""

import math
from collections.abc import Iterator

import numpy as np

from floorproof.heuristics.block_layout.search import HEAT_FOR_SLICING, search_for
from floorproof.heuristics.dynamic_block_layout.exchange import exchanged, swappable_share
from floorproof.heuristics.dynamic_block_layout.neighbourhoods import Neighbourhoods
from floorproof.heuristics.dynamic_block_layout.placing import Placer, Rated
from floorproof.heuristics.dynamic_block_layout.whole_layouts import whole_layouts
from floorproof.heuristics.tuned.budget import Budget
from floorproof.heuristics.tuned.search import Search, Subproblem
from floorproof.problems.block_layout.records import BlockPlan
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.problems.dynamic_block_layout.periods import DynamicBlockPlan
from floorproof.problems.dynamic_block_layout.stays import first_plan

# The length of a run, in runs of the block layout's search for each period.
SHORT_RUN = 2
LONG_RUN = 6
PATIENCE = 2  # steps without a gain that end a run, for each department and period
LEAST_PATIENCE = 20
RIVALS_UNTIL = 0.7  # of a run, up to which today's layout is improved beside a wholly new one

# The steps.
HEATS = 0.2, HEAT_FOR_SLICING  # at which the movers are placed
FRESH_REPAIR_CHANCE = 0.5  # that a step on an infeasible plan forgets where the movers stand
THRESHOLD = 0.003  # the share by which a step may worsen the plan at first
THRESHOLD_IN_MOVES = 0.5  # or this share of a move's mean cost, if that is more
TIDYING_MOVES = 40  # of the cold exchange after a step, for each department and period
SWAPPING_CHANCE = 0.8  # of a step that only exchanges, if all departments can change places
SWAPPING_MOVES = 600  # of such a step, for each pair and period
LINEAR_PROGRAM_CHANCE = 0.25  # after a step that gains
_LEAST_GAIN = 1e-4  # relative
_IDLE_STEP = 1000  # evaluations that are charged for a step which finds nothing to do


class TunedSearch(Search):
    def __init__(self, plant: DynamicBlockLayout) -> None:
        self._plant = plant
        of_blocks = search_for(plant.shops[0])
        self.short_run = SHORT_RUN * plant.period_count * of_blocks.short_run
        self.long_run = LONG_RUN * plant.period_count * of_blocks.long_run

    def run(
        self,
        subproblem: Subproblem,
        start: DynamicBlockPlan | None,
        heat: float,
        budget: Budget,
        rng: np.random.Generator,
    ) -> Iterator[DynamicBlockPlan]:
        run = _Run(self._plant, subproblem, rng)
        best = run.placer.rated(start or _with_fixed_blocks_in_place(self._plant))
        yield best.plan
        if self._plant.floor.shapes.is_fixed.all():
            return
        for found in run.improvements(best, start is None, budget):
            if found.rank() < best.rank():
                best = found
                yield best.plan


def _with_fixed_blocks_in_place(plant: DynamicBlockLayout) -> DynamicBlockPlan:
    shapes = plant.floor.shapes
    is_displaced = (shapes.is_fixed & ~plant.can_stay[0])[:, None]
    corners, sides = np.where(is_displaced, (shapes.corners, shapes.sides), first_plan(plant).layouts[0].rectangles)
    return plant.kept(BlockPlan(corners, sides))


class _Run:
    def __init__(self, plant: DynamicBlockLayout, subproblem: Subproblem, rng: np.random.Generator) -> None:
        self.placer = Placer(plant, subproblem, rng)
        self._plant = plant
        self._subproblem = subproblem
        self._rng = rng
        self._neighbourhoods = Neighbourhoods(plant, subproblem, rng)
        self._swappable: float | None = None

    def improvements(self, first: Rated, is_fresh: bool, budget: Budget) -> Iterator[Rated]:
        found = []
        for rated in whole_layouts(self.placer, self._neighbourhoods, first, budget) if is_fresh else ():
            found.append(rated)
            yield rated
        members = [first] if self._plant.today or not found else []
        members += [min(found, key=Rated.rank)] if found else []
        yield from self._walk(members, budget)

    def _walk(self, members: list[Rated], budget: Budget) -> Iterator[Rated]:
        """Step from each member in turn, by threshold accepting, until the search stalls."""
        patience = LEAST_PATIENCE + PATIENCE * self._plant.move_costs.size
        price = float(self._plant.move_prices(self._subproblem.minimize).mean())
        idle_steps = 0
        while not budget.exhausted and idle_steps < patience * len(members):
            if budget.progress > RIVALS_UNTIL:
                members = [min(members, key=Rated.rank)]
            number = self._rng.integers(len(members))
            parent = members[number]
            spent = budget.spent
            child = self._step(parent, budget)
            if budget.spent == spent:
                budget.spend(int(min(_IDLE_STEP, budget.left)))
            has_gained = child.rank() < parent.rank(_LEAST_GAIN * abs(parent.value))
            idle_steps = 0 if has_gained else idle_steps + 1
            threshold = max(THRESHOLD * abs(parent.value), THRESHOLD_IN_MOVES * price)
            if child.rank(threshold * (1 - budget.progress) * self._rng.random()) <= parent.rank():
                members[number] = child
                yield child

    def _step(self, parent: Rated, budget: Budget) -> Rated:
        plant, rng = self._plant, self._rng
        blocks = plant.move_costs.size
        if self._swappable is None and not parent.violations:
            self._swappable = swappable_share(plant, parent.plan.layouts[0])
        swappable = self._swappable or 0.0
        if not parent.violations and rng.random() < SWAPPING_CHANCE * swappable:
            pairs = swappable * blocks * len(plant.departments) / 2
            return self._exchanged([parent], 1.0, budget.part(SWAPPING_MOVES * pairs))

        neighbourhood = self._neighbourhoods.drawn(parent.plan, not parent.violations, parent.incumbent)
        if neighbourhood is None:
            return parent
        heat = 1.0 if parent.violations and rng.random() < FRESH_REPAIR_CHANCE else rng.uniform(*HEATS)
        child = self.placer.placed(neighbourhood, parent, heat, budget, is_brief=True)
        if child.violations or child.objectives == parent.objectives:
            return child
        tidied = self._exchanged([child, parent], 0.0, budget.part(TIDYING_MOVES * blocks))
        is_undone = math.isclose(tidied.value, parent.value)  # to take that would keep the search in one place
        child = child if is_undone else min(child, tidied, key=Rated.rank)
        if child.rank() < parent.rank() and rng.random() < LINEAR_PROGRAM_CHANCE:
            child = min([child, *self.placer.remade(child, budget)], key=Rated.rank)
        return child

    def _exchanged(self, sources: list[Rated], heat: float, budget: Budget) -> Rated:
        plans = [one.plan for one in sources]
        swappable = self._swappable or 0.0
        return self.placer.rated(exchanged(self._plant, self._subproblem, plans, swappable, heat, budget, self._rng))
