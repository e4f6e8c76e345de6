"""The tuned search: simulated annealing over slicing trees, and then basin hopping. An LP legalises each result.

Slicing trees find the overall arrangement, and in a full building nearly all of the answer. Basin hopping works around
fixed blocks, keeps given sides, leaves space empty where that is best, and reaches layouts that are not slicing.
An evaluation is one move of a tree, or one value of the penalty relaxation.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from floorproof.errors import figure
from floorproof.heuristics.block_layout.aisle_search import AisleSearch
from floorproof.heuristics.block_layout.basin_hopping import BasinHopping
from floorproof.heuristics.block_layout.legalization import best_legalized, remade
from floorproof.heuristics.block_layout.placement import first_plan
from floorproof.heuristics.block_layout.scaled import (
    LARGE_SIZE,
    MINIMIZED,
    Candidate,
    Links,
    ScaledInstance,
)
from floorproof.heuristics.block_layout.slicing import Outline, SlicingAnnealer
from floorproof.heuristics.block_layout.space import space_of
from floorproof.heuristics.block_layout.space_by_slicing import SlicingSpace
from floorproof.heuristics.tuned.budget import Budget, cooling
from floorproof.heuristics.tuned.search import Search, Subproblem
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import rounded_to_scale
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import BlockPlan

FULL_SHARE = 0.98  # of the free area. A building is *full* if the departments take this much, and else *loose*.

# The length of a run, in evaluations for each department squared. Longer cools more slowly, and restarts less often.
SHORT_RUN = 600
FULL_LONG_RUN = 6000
LOOSE_LONG_RUN = 3000
LEAST_RUN = 10_000  # evaluations added to each run, so that a tiny instance gets a fair search
WORK_PER_CALL = 2 * 10**6  # evaluations x (departments + links) in one kernel call. More reads the clock less often.
PILOT_SHARE = 0.04  # of a run on a large instance, to measure how many evaluations its time allows
EVALUATIONS_TO_RESTART = 1500  # for each department. With fewer, a run would end before a new arrangement is feasible.

# Slicing trees. A larger share of the run gives a better arrangement, and rougher details.
FULL_SLICING_SHARE = 0.85
LOOSE_SLICING_SHARE = 0.35
HEAT_FOR_SLICING = 0.8  # in a loose building, a colder run keeps its start's arrangement and skips the trees
SLICING_HOT = 0.045  # the initial temperature, over the square root of the number of leaves
SLICING_COLD = 0.04  # the temperature before the quench. Colder spends more moves on a frozen layout.
LOOSE_SHAPE_VIOLATION = 0.06  # allowed for each department. More frees the tree, and leaves more to repair.
OUTLINE_MARGIN = 0.03  # the empty share of a tree's outline. More lets shapes fit, and spreads the layout.
OUTLINE_ASPECT = 1.5  # the largest aspect ratio of an outline, where the building leaves a choice

# Basin hopping.
HOPPING_HOT = 0.15  # the initial temperature
HOPPING_COLD = 0.02  # the temperature before the quench
HEAT_AFTER_SLICING = 0.5  # the most in a full building. More loses the tree's work.
CONTINUATION_SHARE = 0.7  # of the phase, over which the penalties rise. More leaves less time to repair overlaps.
CHECKPOINTS = 3  # how often a long run legalises its best layout. More loses less to Ctrl-C.


def search_for(instance: BlockLayout) -> Search:
    return AisleSearch(instance) if instance.has_aisles else TunedSearch(instance)


def cost_of_the_grid(job: Job) -> str | None:
    """Say how much better the best plan's arrangement could be without `snap`."""
    shop = job.instance
    assert isinstance(shop, BlockLayout)
    if not (shop.snap and job.best and job.minimize in shop.objectives):
        return None
    free = shop.as_built(job.best.plan).unchecked_variant(snap=None)
    plans = remade(free, Subproblem(job.minimize, job.at_most), job.best.plan, job.clock)
    evaluation = next(map(free.evaluate, plans), None)
    if evaluation is None or not evaluation.feasible:
        return None
    value = min(evaluation.objectives[job.minimize], job.objective)
    share = f" ({job.objective / value - 1:.2%})" if shop.has_true_zero(job.minimize) and value else ""
    cost = figure(rounded_to_scale(np.array(job.objective - value), abs(job.objective) or 1.0).item())
    without = f"this arrangement would have {job.minimize} {figure(value)} without it"
    return f"The grid of {figure(shop.snap)} costs {cost}{share}, since {without}."


class TunedSearch(Search):
    """Chooses the phases of each run from the instance's size, how full its building is, and the run's heat."""

    def __init__(self, instance: BlockLayout) -> None:
        self.instance = instance
        self.scaled = ScaledInstance(instance)
        shapes = self.scaled.shapes
        count = len(self.scaled.movable)
        free_area = self.scaled.building.prod() - shapes.areas[shapes.is_fixed].sum()
        self.is_full = shapes.areas[self.scaled.movable].sum() >= FULL_SHARE * free_area
        self.is_large = count > LARGE_SIZE
        self.short_run = SHORT_RUN * count**2 + LEAST_RUN
        self.long_run = (FULL_LONG_RUN if self.is_full else LOOSE_LONG_RUN) * count**2 + LEAST_RUN
        self._tries_placement = not self.is_full
        self._last_restart_failed = False  # it converged to a layout that is slightly infeasible

    def run(
        self, subproblem: Subproblem, start: BlockPlan | None, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Iterator[BlockPlan]:
        instance = self.instance
        scaled = self.scaled
        if not scaled.movable.size:
            yield BlockPlan(instance.shapes.corners.copy(), instance.shapes.sides.copy())
            return
        if start is None:
            start = self._first_plan(subproblem, rng)
        if start is not None:
            yield start
        links = scaled.links(subproblem)
        if start is not None and not links.first.size and instance.evaluate(start).feasible:
            return  # every layout is as good as any other

        run = _Run(self, links, self._random_candidate(rng) if start is None else scaled.candidate_of(start), rng)
        if len(scaled.movable) == 1:
            yield from run.hop_basins(heat, budget)
        elif self.is_full:
            yield from run.anneal_trees(heat, budget.part(share=FULL_SLICING_SHARE))
            yield from run.hop_basins(min(heat, HEAT_AFTER_SLICING), budget)
        elif heat < HEAT_FOR_SLICING:
            yield from run.hop_basins(heat, budget)
        elif self.is_large and start is not None:
            yield from run.restart_if_affordable(heat, budget)
        elif self._last_restart_failed:
            self._last_restart_failed = False
            yield from run.hop_basins(heat, budget, is_strict=True)
        else:
            yield from run.restart(heat, budget)
            self._last_restart_failed = not run.hopping_succeeded

    def adapted(self, subproblem: Subproblem, plan: BlockPlan, clock: Clock) -> Iterator[BlockPlan]:
        return remade(self.instance, subproblem, plan, clock)

    def _first_plan(self, subproblem: Subproblem, rng: np.random.Generator) -> BlockPlan | None:
        """Construct a plan that is feasible but for gaps and the site's rules. Once placement fails, it is given up."""
        if self._tries_placement:
            plan = first_plan(self.instance, self.instance.pair_costs[subproblem.minimize], rng)
            if plan is not None:
                return plan
            self._tries_placement = False
        return self._any_plan

    @cached_property
    def _any_plan(self) -> BlockPlan | None:
        # Placement leaves holes, so it seldom fills a building of mostly flexible departments, and it takes seconds
        # to compile. Without a first plan, the search starts from an infeasible one.
        are_mostly_flexible = self.instance.shapes.is_flexible[self.scaled.movable].mean() > 0.5
        tries_only_slicing = self.is_full and are_mostly_flexible
        space = SlicingSpace(self.instance) if tries_only_slicing else space_of(self.instance)
        return None if space.feasible_genome is None else space.decode(space.feasible_genome)

    def _random_candidate(self, rng: np.random.Generator) -> Candidate:
        shapes = self.scaled.shapes
        anywhere = rng.random(shapes.sides.shape) * (self.scaled.building - shapes.sides)
        return Candidate(np.where(shapes.is_fixed[:, None], shapes.corners, anywhere) + shapes.sides / 2, shapes.sides)


class _Run:
    """The phases of one run. Each starts from the candidate layout that the one before it left."""

    def __init__(self, search: TunedSearch, links: Links, start: Candidate, rng: np.random.Generator) -> None:
        self._search = search
        self._scaled = search.scaled
        self._links = links
        self._rng = rng
        self._most_per_call = WORK_PER_CALL // (len(start.centers) + len(links.first))
        self._candidate = start
        self.hopping_succeeded = False  # whether basin hopping has found a feasible layout

    def restart(self, heat: float, budget: Budget) -> Iterator[BlockPlan]:
        """Find a new arrangement with slicing trees, and improve it by basin hopping."""
        yield from self.anneal_trees(heat, budget.part(share=LOOSE_SLICING_SHARE))
        yield from self.hop_basins(heat, budget)

    def restart_if_affordable(self, heat: float, budget: Budget) -> Iterator[BlockPlan]:
        """Improve the start in a cold pilot run, which shows whether the budget is large enough for a restart."""
        pilot = budget.part(share=PILOT_SHARE)
        yield from self.hop_basins(0.0, pilot)
        if pilot.spent / PILOT_SHARE < EVALUATIONS_TO_RESTART * len(self._scaled.movable):
            yield from self.hop_basins(0.0, budget)
        else:
            yield from self.restart(heat, budget)

    def anneal_trees(self, heat: float, budget: Budget) -> Iterator[BlockPlan]:
        """Anneal over slicing trees, and yield the best tree's layout before and after legalisation."""
        outline = self._outline()
        annealer = SlicingAnnealer(self._scaled, self._links, outline, self._candidate, self._rng)
        factor = self._links.temperature_factor(len(self._scaled.movable), len(self._candidate.centers))
        hot = factor * SLICING_HOT * math.sqrt(len(outline.members))
        for temperature, moves in cooling(budget, hot, factor * SLICING_COLD, self._most_per_call, heat):
            annealer.anneal(temperature, moves)
        self._candidate = self._scaled.with_allowed_shapes(annealer.best)
        yield self._scaled.plan_of(self._candidate)
        legal = best_legalized(self._scaled, self._links, self._candidate, budget.clock)
        if legal:
            self._candidate = legal
            yield self._scaled.plan_of(legal)

    def hop_basins(self, heat: float, budget: Budget, is_strict: bool = False) -> Iterator[BlockPlan]:
        """Run basin hopping with penalty continuation: the weights start low, and rise to their full values.

        A strict run has the full weights from the start, and checks each new best layout with a higher one.
        """
        hopping = BasinHopping(self._scaled, self._links, self._candidate, self._rng)
        if is_strict:
            hopping.raise_final_weight()
        continuation_end = 0.0 if self._search.is_full or is_strict else heat * CONTINUATION_SHARE
        is_long = budget.evaluations > self._search.short_run
        checkpoints = list(np.linspace(continuation_end, 1, CHECKPOINTS + 1)[1:-1]) if is_long else []
        for temperature, evaluations in cooling(budget, HOPPING_HOT, HOPPING_COLD, self._most_per_call, heat):
            progress = budget.progress
            if progress < continuation_end:
                hopping.lower_weights(heat * (1 - progress / continuation_end))
            else:
                hopping.restore_weights()
            hopping.run(temperature, evaluations)
            if checkpoints and progress >= checkpoints[0]:
                del checkpoints[0]
                yield from self._new_best_of(hopping, budget)
        hopping.restore_weights()
        yield from self._new_best_of(hopping, budget)

    def _new_best_of(self, hopping: BasinHopping, budget: Budget) -> Iterator[BlockPlan]:
        if not hopping.has_new_best:
            return
        legal = best_legalized(self._scaled, self._links, hopping.best, budget.clock)
        if legal is None:
            hopping.reject_best()
            return
        hopping.confirm_best()
        self._candidate = legal
        self.hopping_succeeded = True
        yield self._scaled.plan_of(legal)

    def _outline(self) -> Outline:
        """Choose what a tree tiles: a full building with all its blocks, or else just enough for the movable ones."""
        scaled = self._scaled
        shapes = scaled.shapes
        if self._search.is_full:
            return Outline(np.arange(len(shapes.areas)), np.append([0.0, 0.0], scaled.building), allowed_violation=0.0)
        area = min(scaled.building.prod(), shapes.areas.sum() * (1 + OUTLINE_MARGIN))
        aspect = OUTLINE_ASPECT ** self._rng.uniform(-1, 1)
        width = np.clip(math.sqrt(area * aspect), area / scaled.building[1], scaled.building[0])
        sides = np.array([width, area / width])
        corner = np.clip(self._outline_center(sides) - sides / 2, 0.0, scaled.building - sides)
        return Outline(scaled.movable, np.append(corner, sides), LOOSE_SHAPE_VIOLATION * len(scaled.movable))

    def _outline_center(self, outline_sides: Array) -> Array:
        """Return the cost-weighted centroid of the fixed blocks, or else the middle of the building if it is near."""
        shapes = self._scaled.shapes
        attractions = np.maximum(self._links.costs[MINIMIZED], 0)
        weights = self._links.sums_by_department(attractions, len(shapes.areas))[shapes.is_fixed]
        if weights.any():
            centers = shapes.corners + shapes.sides / 2
            return np.average(centers[shapes.is_fixed], axis=0, weights=weights)
        return np.minimum(self._scaled.building / 2, 2 * outline_sides)
