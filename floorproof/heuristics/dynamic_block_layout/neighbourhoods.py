"""Choosing what one step of the search changes: a run of periods, moves to take back, and departments to place anew."""

from typing import NamedTuple

import numpy as np

from floorproof.heuristics.tuned.search import Subproblem
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import exceeds
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.problems.dynamic_block_layout.periods import DynamicBlockPlan

TO_THE_END_CHANCE = 0.5  # that a run goes on to the last period
AT_A_MOVE_CHANCE = 0.5  # that it begins in a period which has moves already
TAKEN_BACK = 0, 0, 0, 1, 1, 2, 3  # how many moves, drawn from these
POSTPONING_CHANCE = 0.3  # that a move is taken back for one period only
NEW_MOVES = 0, 1, 1, 2, 2, 3, 4, 6
FREE_MOVES = 3, 5, 7, 10, 15  # of departments that move in these periods anyway
FEW_MOVES = 3  # into a period, across which a run may always reach
EVERYONE_CHANCE = 0.03
SCATTER = 1.0  # typical sides, by which the distances are blurred that choose the neighbours
POLISHING_CHANCES = 0.1, 0.7  # that a step need add no move, if no department moves, and if all do
_MOST_DRAWS = 40
_LAST_DRAWS = 5  # in which any step will do


class Neighbourhood(NamedTuple):
    plan: DynamicBlockPlan  # with the moves taken back, so it may be infeasible
    periods: range
    movers: Array  # [department]: whether it gets one new rectangle for these periods
    moves: Array  # [period, department]: all that the plan may have afterwards


class Neighbourhoods:
    def __init__(self, plant: DynamicBlockLayout, subproblem: Subproblem, rng: np.random.Generator) -> None:
        self._plant = plant
        self._subproblem = subproblem
        self._rng = rng
        self._is_movable = ~plant.floor.shapes.is_fixed
        self._side = float(np.sqrt(plant.floor.shapes.areas.mean()))

    def of(self, plan: DynamicBlockPlan, periods: range, movers: Array) -> Neighbourhood:
        moves = self._plant.moves(plan.corners, plan.sides)
        moves[periods.start : periods.stop, movers] = False
        moves[periods.start, movers] = periods.start > 0 or bool(self._plant.today)
        moves[periods.stop : periods.stop + 1, movers] = True
        return Neighbourhood(plan, periods, movers, moves)

    def of_everyone(self, plan: DynamicBlockPlan, periods: range) -> Neighbourhood:
        return self.of(plan, periods, self._is_movable)

    def is_affordable(self, moves: Array, incumbent: float) -> bool:
        """Tell whether these moves alone keep the budget and the limits, and leave room to beat the incumbent."""
        plant = self._plant
        limits = [*self._subproblem.at_most.items(), (self._subproblem.minimize, incumbent)]
        spent = ((plant.move_prices(name)[moves].sum(), limit) for name, limit in limits)
        return not plant.overdrafts(moves).any() and not any(some and exceeds(some, limit) for some, limit in spent)

    def drawn(self, plan: DynamicBlockPlan, is_feasible: bool, incumbent: float) -> Neighbourhood | None:
        broken = (
            [] if is_feasible else [t for t in range(len(plan.corners)) if self._at_fault(plan, range(t, t + 1)).any()]
        )
        moves = self._plant.moves(plan.corners, plan.sides)
        is_free = moves.any(axis=0) | (not self._plant.today)
        polishes = self._rng.random() < np.interp(is_free.mean(), (0, 1), POLISHING_CHANCES)
        for draws_left in reversed(range(_MOST_DRAWS)):
            periods = self._periods(moves, broken)
            found = self._changing(plan, moves, periods, is_feasible)
            is_wanted = polishes or draws_left < _LAST_DRAWS or (found.moves & ~moves).any()
            changes_something = found.movers.any() or found.plan is not plan
            if is_wanted and changes_something and self.is_affordable(found.moves, incumbent):
                return found
        return None

    def _periods(self, moves: Array, broken: list[int]) -> range:
        rng, count = self._rng, len(moves)
        with_moves = np.flatnonzero(moves.any(axis=1) | (np.arange(count) == 0))
        first = int(rng.choice(with_moves) if rng.random() < AT_A_MOVE_CHANCE else rng.integers(count))
        if broken:  # one period can always be mended alone, and the move may come earlier
            first = broken[0] if rng.random() < AT_A_MOVE_CHANCE else min(first, broken[0])
        last = count - 1 if rng.random() < TO_THE_END_CHANCE else int(rng.integers(max([first, *broken[:1]]), count))
        return range(first, last + 1)

    def _changing(self, plan: DynamicBlockPlan, moves: Array, periods: range, is_feasible: bool) -> Neighbourhood:
        rng = self._rng
        if rng.random() < (EVERYONE_CHANCE if is_feasible else 10 * EVERYONE_CHANCE):
            return self.of_everyone(plan, periods)
        # Across a wholly new layout, the other blocks of both would leave no room.
        new_layouts = (period for period in periods[1:] if moves[period].sum() > max(FEW_MOVES, len(moves[period]) / 3))
        periods = range(periods.start, next(new_layouts, periods.stop))
        within = np.argwhere(moves[periods] & self._is_movable) + (periods.start, 0)
        chosen = rng.permutation(within)[: rng.choice(TAKEN_BACK)]
        for period, department in chosen.tolist():
            stop = period + 1 if rng.random() < POSTPONING_CHANCE else periods.stop
            plan = self._taken_back(plan, range(period, stop), department)
        taken_back = chosen[:, 1]
        movers = np.zeros(len(self._is_movable), bool)
        if taken_back.size or not is_feasible:
            movers = self._at_fault(plan, periods, spared=taken_back)
        extra = self.of(plan, periods, self._is_movable).moves.sum(axis=0) - moves.sum(axis=0)
        nearest = self._by_nearness(plan, periods, movers)
        nearest = nearest[self._is_movable[nearest] & ~np.isin(nearest, taken_back)]
        movers[nearest[extra[nearest] > 0][: rng.choice(NEW_MOVES)]] = True
        movers[nearest[extra[nearest] <= 0][: rng.choice(FREE_MOVES)]] = True
        return self.of(plan, periods, movers)

    def _taken_back(self, plan: DynamicBlockPlan, periods: range, department: int) -> DynamicBlockPlan:
        """Give the department, in these periods, the rectangle that it had before them."""
        before = plan.layouts[periods.start - 1] if periods.start else self._plant.today
        assert before
        changed = DynamicBlockPlan.of(plan.layouts)
        changed.corners[periods, department] = before.corners[department]
        changed.sides[periods, department] = before.sides[department]
        if changed.aisle_of is not None and before.aisle_of is not None:
            changed.aisle_of[periods, department] = before.aisle_of[department]
        return changed

    def _at_fault(self, plan: DynamicBlockPlan, periods: range, spared: Array | tuple[()] = ()) -> Array:
        """Return [department]: some whose moves can mend these periods. Of two that overlap, one is drawn."""
        found = np.zeros(len(self._is_movable), bool)
        reluctance = self._rng.random(len(found)) + np.isin(np.arange(len(found)), spared) + 2 * ~self._is_movable
        for period in periods:
            shop, rectangles = self._plant.shops[period], (plan.corners[period], plan.sides[period])
            found |= ~shop.keeps_own_rules(*rectangles)
            for pair in np.argwhere(shop.evaluator.violations(*rectangles).overlaps):
                found[pair[reluctance[pair].argmin()]] |= not found[pair].any()
        return found & self._is_movable

    def _by_nearness(self, plan: DynamicBlockPlan, periods: range, movers: Array) -> Array:
        """Draw a department by its handling cost. Order all by how near they are to it, or to one of its partners."""
        rng = self._rng
        shop, layout = self._plant.shops[rng.choice(periods)], plan.layouts[periods.start]
        apart = shop.geometry.metrics["flow"].distances(layout.centers)
        costs = np.abs(shop.pair_costs["closeness" if self._subproblem.minimize == "closeness" else "flow"]) * apart
        chances = costs + 0.1 * costs.mean() + np.finfo(float).tiny
        seed = _drawn_by(rng, np.where(movers if movers.any() else self._is_movable, chances.sum(axis=1), 0.0))
        partner = _drawn_by(rng, chances[seed])
        nearness = (apart[seed], apart[partner], np.minimum(apart[seed], apart[partner]))[rng.integers(3)]
        blurred = nearness + SCATTER * self._side * rng.exponential(size=len(apart))
        blurred[partner] += SCATTER * self._side
        blurred[seed] = -1.0
        return np.argsort(blurred)


def _drawn_by(rng: np.random.Generator, weights: Array) -> int:
    return int(rng.choice(len(weights), p=weights / weights.sum()))
