"""Placing some departments anew through the block layout's search and its linear program, and rating the result."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from floorproof.heuristics.block_layout.legalization import remade
from floorproof.heuristics.block_layout.search import search_for
from floorproof.heuristics.dynamic_block_layout.neighbourhoods import Neighbourhood
from floorproof.heuristics.tuned.budget import Budget
from floorproof.heuristics.tuned.search import Subproblem
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.records import BlockPlan
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.problems.dynamic_block_layout.periods import DynamicBlockPlan
from floorproof.problems.dynamic_block_layout.stays import WITH_HANDLING, Stays, block_limits

LONG_RUNS = 3  # of the block layout's search for a whole layout, at most
MOVERS_FOR_A_SHORT_RUN = 6  # a brief placement of fewer gets that share of one


class Rated(NamedTuple):
    """Of two plans, the one with the lower `rank` is better."""

    violations: int
    excess: float  # over the limits
    value: float
    plan: DynamicBlockPlan
    objectives: dict[str, float]

    def rank(self, allowance: float = 0.0) -> tuple[float, ...]:
        return self.violations, self.excess, self.value - allowance, self.objectives["handling"]

    @property
    def incumbent(self) -> float:
        """The value that another plan has to beat."""
        return math.inf if self.violations or self.excess else self.value


class Placer:
    def __init__(self, plant: DynamicBlockLayout, subproblem: Subproblem, rng: np.random.Generator) -> None:
        self.plant = plant
        self.subproblem = subproblem
        self._rng = rng
        self._limits = dict(zip(subproblem.at_most, subproblem.limits_on(plant, tuple(subproblem.at_most))))
        self._with_closeness = "closeness" in subproblem.objectives

    def rated(self, plan: DynamicBlockPlan) -> Rated:
        evaluation = self.plant.evaluate(plan)
        values = evaluation.objectives
        excess = _excess(values, self._limits)
        return Rated(len(evaluation.violations), excess, values[self.subproblem.minimize], plan, values)

    def placed(
        self, neighbourhood: Neighbourhood, parent: Rated, heat: float, budget: Budget, is_brief: bool = False
    ) -> Rated:
        """Place the movers among the others, which keep their rectangles. At a heat of 1, they start afresh."""
        plan, periods, movers, moves = neighbourhood
        is_held = np.broadcast_to(~movers, moves.shape)
        stays = Stays(self.plant, moves, plan, is_held, periods, self._weights(parent), self._with_closeness)
        start = stays.unfolded(plan)
        if not movers.any():
            return self.rated(stays.folded(start))
        subproblem = self._for_blocks(stays, moves, parent)
        search = search_for(stays.shop)
        brief = search.short_run * min(1.0, movers.sum() / MOVERS_FOR_A_SHORT_RUN)
        budget = budget.part(brief if is_brief else LONG_RUNS * search.long_run)

        def rank(blocks: BlockPlan) -> tuple[bool, float, float]:
            evaluation = stays.shop.evaluate(blocks)
            values = evaluation.objectives
            return not evaluation.feasible, _excess(values, subproblem.at_most), values[subproblem.minimize]

        found = [start]
        while True:
            part = budget.part(search.long_run)
            found += search.run(subproblem, start if heat < 1 else None, heat, part, self._rng)
            if budget.exhausted or part.is_untouched or is_brief:
                return self.rated(stays.folded(min(found, key=rank)))

    def remade(self, rated: Rated, budget: Budget) -> Iterator[Rated]:
        """Solve one linear program for all stays, but those that are as today."""
        moves = self.plant.moves(rated.plan.corners, rated.plan.sides)
        stays = Stays(self.plant, moves, rated.plan, weights=self._weights(rated), with_closeness=self._with_closeness)
        plans = remade(stays.shop, self._for_blocks(stays, moves, rated), stays.unfolded(rated.plan), budget.clock)
        return (self.rated(stays.folded(plan)) for plan in plans)

    def _weights(self, parent: Rated) -> Array | None:
        """For the worst case, weigh the scenarios at random, and the costliest most."""
        if "worst" not in self.subproblem.objectives:
            return None
        weights = self._rng.random(len(self.plant.probabilities)) ** 2
        weights[(self.plant.handling_costs(parent.plan) @ self.plant.discounts).argmax()] += self._rng.random()
        return weights / weights.sum()

    def _for_blocks(self, stays: Stays, moves: Array, parent: Rated) -> Subproblem:
        """Take off each limit what the moves and the other periods add, as the parent has them."""
        criterion = "closeness" if self.subproblem.minimize == "closeness" else "flow"
        at_most = {name: limit for name, limit in self.subproblem.at_most.items() if name != "worst"}
        if at_most.keys().isdisjoint(("closeness", *WITH_HANDLING)):
            return Subproblem(criterion, {})
        plant = self.plant
        others = [period for period in range(plant.period_count) if period not in stays.periods]
        handling = float((plant.probabilities @ plant.handling_costs(parent.plan) * plant.discounts)[others].sum())
        rest = {name: plant.move_prices(name)[moves].sum() + handling * (name in WITH_HANDLING) for name in at_most}
        for period in others if "closeness" in at_most else ():
            rest["closeness"] += plant.shops[period].evaluate(parent.plan.layouts[period]).objectives["closeness"]
        limits = block_limits(at_most, rest)
        return Subproblem(criterion, {name: limit for name, limit in limits.items() if name != criterion})


def _excess(values: Mapping[str, float], limits: Mapping[str, float]) -> float:
    return sum(max(0.0, values[name] - limit) / (abs(limit) or 1.0) for name, limit in limits.items())
