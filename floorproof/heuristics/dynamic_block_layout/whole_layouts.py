"""Plans of whole layouts: one that is kept throughout, each period's own, and the best sequence of all those."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from floorproof.heuristics.dynamic_block_layout.neighbourhoods import Neighbourhoods
from floorproof.heuristics.dynamic_block_layout.placing import Placer, Rated
from floorproof.heuristics.tuned.budget import Budget
from floorproof.jobs.clock import Clock
from floorproof.problems.block_layout.records import BlockPlan
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.problems.dynamic_block_layout.periods import DynamicBlockPlan

STAGE_SHARE = 0.3  # of what is left of a run, for each of the three stages
HEAT = 0.9  # for a layout that starts from another
PROMISING = 0.5  # of the cost of its moves, which the last period's own layout must save for others to be sought


def whole_layouts(placer: Placer, neighbourhoods: Neighbourhoods, first: Rated, budget: Budget) -> Iterator[Rated]:
    """Yield the plans, unless to move everyone is out of the question."""
    plant = placer.plant
    count = plant.period_count

    def laid_out(parent: Rated, periods: range, part: Budget, heat: float = HEAT) -> Rated:
        return placer.placed(neighbourhoods.of_everyone(parent.plan, periods), parent, heat, part)

    def is_affordable(parent: Rated, periods: range) -> bool:
        moves = neighbourhoods.of_everyone(parent.plan, periods).moves
        return neighbourhoods.is_affordable(moves, min(first.incumbent, parent.incumbent))

    if not is_affordable(first, range(count)):
        return
    kept = own = laid_out(first, range(count), budget.part(share=STAGE_SHARE), heat=1.0)
    yield kept
    if count == 1:
        return

    stage = budget.part(share=STAGE_SHARE)
    if is_affordable(kept, range(count - 1, count)):
        own = laid_out(kept, range(count - 1, count), stage.part(share=1 / count))
    more = {name: own.objectives[name] - kept.objectives[name] for name in ("handling", "setup")}
    is_far_from_paying = placer.subproblem.minimize == "total" and -more["handling"] < PROMISING * more["setup"]
    if own is kept or is_far_from_paying:
        yield laid_out(kept, range(count), budget.part(share=STAGE_SHARE))
        return
    for period in (period for period in reversed(range(count - 1)) if not stage.exhausted):
        own = laid_out(own, range(period, period + 1), stage.part(share=1 / (period + 1)))
    yield own

    layouts = [first.plan.layouts[0], kept.plan.layouts[0], *own.plan.layouts]
    sequence = placer.rated(_best_sequence(plant, layouts, budget.clock) or own.plan)
    yield sequence
    stage = budget.part(share=STAGE_SHARE)
    changes = np.flatnonzero(plant.moves(sequence.plan.corners, sequence.plan.sides)[1:].any(axis=1)) + 1
    for start, stop in pairwise([0, *changes.tolist(), count]):
        if stop - start > 1:  # its layout was made for other flows than these
            fitted = laid_out(sequence, range(start, stop), stage.part(share=(stop - start) / (count - start)))
            sequence = min(sequence, fitted, key=Rated.rank)
            yield sequence


def _best_sequence(plant: DynamicBlockLayout, layouts: Sequence[BlockPlan], clock: Clock) -> DynamicBlockPlan | None:
    """Choose a layout for each period, for the least total, by dynamic programming. Any of today is the first."""
    edges = np.array([np.hstack([layout.corners, layout.corners + layout.sides]) for layout in layouts])
    differs = (np.abs(edges[:, None] - edges) > plant.floor.geometry.tolerance).any(axis=3)
    prices = plant.move_prices("total")
    least = differs[0] @ prices[0] * bool(plant.today)
    paths: list[list[BlockPlan]] = [[] for _ in layouts]
    for period, shop in enumerate(plant.shops):
        if clock.expired:
            return None
        if period:
            through = least[:, None] + differs @ prices[period]
            least, paths = through.min(axis=0), [paths[before] for before in through.argmin(axis=0)]
        own = [shop.with_best_aisles(layout) for layout in layouts]
        flows = [one.objectives["flow"] if one.feasible else math.inf for one in map(shop.evaluate, own)]
        least = least + plant.flow_prices[period] * np.array(flows)
        paths = [[*path, layout] for path, layout in zip(paths, own)]
    return DynamicBlockPlan.of(paths[least.argmin()])
