"""Annealing in two phases. After each, a linear program makes the layout exact.

1. Slicing trees, which tile a frame. They find the outline, and on a full floor nearly all of the answer.
2. The elastic floor, where departments push each other aside. It finds its way around fixed blocks, keeps given
   sides, leaves floor empty where that is best, and reaches layouts that cannot be sliced.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from floorproof.heuristics.block_layout.elastic import Walk
from floorproof.heuristics.block_layout.parameters import TUNED, Parameters
from floorproof.heuristics.block_layout.placing import first_plan
from floorproof.heuristics.block_layout.scaled import (
    MINIMIZED,
    Links,
    Sketch,
    contrast_of,
    floor_of,
    links_of,
    plan_of,
    shrunk,
    sketch_of,
)
from floorproof.heuristics.block_layout.settling import is_held_back, settled
from floorproof.heuristics.block_layout.slicing import Framing, Slicing
from floorproof.heuristics.block_layout.space import space_of
from floorproof.heuristics.block_layout.space_by_slicing import SlicingSpace
from floorproof.heuristics.tuned.budget import Budget, cooling
from floorproof.heuristics.tuned.search import Search, Subproblem
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import BlockPlan

_GRACE_SECONDS = 1.0  # past the time limit, for the last linear program


class TunedSearch(Search):
    def __init__(self, shop: BlockLayout, parameters: Parameters = TUNED) -> None:
        self.shop = shop
        self.parameters = parameters
        self.floor = floor_of(shop)
        shapes = self.floor.shapes
        count = len(self.floor.movable)
        self.short_run = parameters.short_run * count**2 + parameters.least_run
        self.is_large = count > parameters.large_floor
        free_floor = self.floor.building.prod() - shapes.areas[shapes.is_fixed].sum()
        self.is_full = shapes.areas[self.floor.movable].sum() >= parameters.full * free_floor
        self._can_place = not self.is_full
        self._was_misled = False  # the last new outline came to nothing, since it all but fitted
        long_run = parameters.long_run if self.is_full else parameters.loose_long_run
        self.long_run = long_run * count**2 + parameters.least_run

    def run(
        self, subproblem: Subproblem, start: BlockPlan | None, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Iterator[BlockPlan]:
        shop = self.shop
        parameters = self.parameters
        if not self.floor.movable.size:
            yield BlockPlan(shop.shapes.corners.copy(), shop.shapes.sides.copy())
            return
        if start is None:
            start = self._first_plan(subproblem, rng)
        if start is not None:
            yield start
        links = links_of(shop, self.floor, subproblem)
        if start is not None and not links.first.size:
            return  # every layout is as good as any other

        run = _Run(self, links, self._scattered(rng) if start is None else sketch_of(start, self.floor), rng)
        if len(self.floor.movable) == 1:
            yield from run.hop(heat, budget)
        elif self.is_full:
            yield from run.slice(heat, budget.part(share=parameters.slicing_share))
            yield from run.hop(min(heat, parameters.heat_after_slicing), budget)
        elif heat < parameters.heat_for_slicing:
            yield from run.hop(heat, budget)
        elif self.is_large and start is not None:
            yield from self._as_far_as_affordable(run, heat, budget)
        elif self._was_misled:
            self._was_misled = False
            yield from run.hop(heat, budget, is_wary=True)
        else:
            yield from run.from_a_new_outline(heat, budget)
            self._was_misled = not run.has_a_layout

    def _as_far_as_affordable(self, run: "_Run", heat: float, budget: Budget) -> Iterator[BlockPlan]:
        """A cold trial improves the start, and shows how many evaluations the budget holds."""
        parameters = self.parameters
        trial = budget.part(share=parameters.trial_share)
        yield from run.hop(0.0, trial)
        if trial.spent / parameters.trial_share < parameters.affordable * len(self.floor.movable):
            yield from run.hop(0.0, budget)
        else:
            yield from run.from_a_new_outline(heat, budget)

    def _first_plan(self, subproblem: Subproblem, rng: np.random.Generator) -> BlockPlan | None:
        """Placing takes long to fail, so it is not tried again, nor on a full floor."""
        if self._can_place:
            plan = first_plan(self.shop, self.shop.pair_costs[subproblem.minimize], rng)
            if plan is not None:
                return plan
            self._can_place = False
        return self._any_plan

    @cached_property
    def _any_plan(self) -> BlockPlan | None:
        # Placing leaves holes, so it cannot fill a floor with flexible departments. Trying costs seconds of compiling.
        only_slicing_can = self.is_full and self.shop.shapes.is_flexible.all()
        space = SlicingSpace(self.shop) if only_slicing_can else space_of(self.shop)
        return None if space.feasible_genome is None else space.decode(space.feasible_genome)

    def _scattered(self, rng: np.random.Generator) -> Sketch:
        shapes = self.floor.shapes
        anywhere = rng.random(shapes.sides.shape) * (self.floor.building - shapes.sides)
        return Sketch(np.where(shapes.is_fixed[:, None], shapes.corners, anywhere) + shapes.sides / 2, shapes.sides)


class _Run:
    """The phases of one run. Each begins at `sketch`, and leaves its result there."""

    def __init__(self, search: TunedSearch, links: Links, sketch: Sketch, rng: np.random.Generator) -> None:
        self._search = search
        self._floor = search.floor
        self._parameters = search.parameters
        self._links = links
        self._rng = rng
        self._most_per_call = search.parameters.call_work // (len(sketch.centers) + len(links.first))
        self.sketch = sketch
        self.has_a_layout = False  # from the elastic floor

    def from_a_new_outline(self, heat: float, budget: Budget) -> Iterator[BlockPlan]:
        yield from self.slice(heat, budget.part(share=self._parameters.loose_slicing_share))
        yield from self.hop(heat, budget)

    def slice(self, heat: float, budget: Budget) -> Iterator[BlockPlan]:
        parameters = self._parameters
        framing = self._framing()
        slicing = Slicing(self._floor, self._links, framing, self.sketch, self._rng)
        warmth = self._warmth()
        hot = warmth * parameters.slicing_hot * math.sqrt(len(framing.members))
        temperatures = cooling(budget, hot, warmth * parameters.slicing_cold, self._most_per_call, heat)
        for temperature, moves in temperatures:
            slicing.anneal(temperature, moves)
        self.sketch = shrunk(slicing.best, self._floor)
        yield self._plan(self.sketch)
        exact = self._exact(self.sketch, budget)
        if exact:
            self.sketch = exact
            yield self._plan(exact)

    def hop(self, heat: float, budget: Budget, is_wary: bool = False) -> Iterator[BlockPlan]:
        """The springs begin soft, and stiffen. Only then are layouts judged as they really are.

        A wary walk judges them so from the start, and with harder springs.
        """
        parameters = self._parameters
        walk = Walk(self._floor, self._links, self.sketch, parameters, self._rng)
        if is_wary:
            walk.harden()
        molten_share = 0.0 if self._search.is_full or is_wary else heat * parameters.molten_share
        is_long = budget.evaluations > self._search.short_run
        checkpoints = list(np.linspace(molten_share, 1, parameters.checkpoints + 1)[1:-1]) if is_long else []
        temperatures = cooling(budget, parameters.elastic_hot, parameters.elastic_cold, self._most_per_call, heat)
        for temperature, evaluations in temperatures:
            progress = budget.progress
            if progress < molten_share:
                walk.melt(softness=heat * (1 - progress / molten_share))
            else:
                walk.solidify()
            walk.anneal(temperature, evaluations)
            if checkpoints and progress >= checkpoints[0]:
                del checkpoints[0]
                yield from self._record_of(walk, budget)
        walk.solidify()
        yield from self._record_of(walk, budget)

    def _record_of(self, walk: Walk, budget: Budget) -> Iterator[BlockPlan]:
        if walk.has_news:
            exact = self._exact(walk.best, budget)
            walk.settle_record(holds=exact is not None)
            if exact:
                self.sketch = exact
                self.has_a_layout = True
                yield self._plan(exact)

    def _warmth(self) -> float:
        """Where all pairs have much the same flow, a move changes little, and a tree freezes only when it is colder."""
        contrast = contrast_of(self._links, len(self._floor.movable), len(self.sketch.centers))
        return min(1.0, max(contrast / self._parameters.usual_contrast, self._parameters.least_warmth))

    def _framing(self) -> Framing:
        """On a full floor the fixed blocks need cells of their own. On any other, the frame is just large enough."""
        floor = self._floor
        shapes = floor.shapes
        if self._search.is_full:
            return Framing(np.arange(len(shapes.areas)), np.append([0.0, 0.0], floor.building), misfit=0.0)
        area = min(floor.building.prod(), shapes.areas.sum() * (1 + self._parameters.frame_margin))
        aspect = self._parameters.frame_aspect ** self._rng.uniform(-1, 1)
        width = np.clip(math.sqrt(area * aspect), area / floor.building[1], floor.building[0])
        sides = np.array([width, area / width])
        corner = np.clip(self._anchor(sides) - sides / 2, 0.0, floor.building - sides)
        return Framing(floor.movable, np.append(corner, sides), self._parameters.loose_misfit * len(floor.movable))

    def _anchor(self, frame_sides: Array) -> Array:
        """Where the links to fixed blocks pull. Without any, the middle, unless the building is huge."""
        shapes = self._floor.shapes
        pulls = np.maximum(self._links.costs[MINIMIZED], 0)
        loads = self._links.sums_by_department(pulls, len(shapes.areas))
        if loads[shapes.is_fixed].any():
            centers = shapes.corners + shapes.sides / 2
            return np.average(centers[shapes.is_fixed], axis=0, weights=loads[shapes.is_fixed])
        return np.minimum(self._floor.building / 2, 2 * frame_sides)

    def _exact(self, sketch: Sketch, budget: Budget) -> Sketch | None:
        """None if the sketch's relative positions leave no room."""
        rewards_a_curve = self._links.is_euclidean and (self._links.costs < 0).any()  # it was taken as straight
        exact = None
        for _ in range(1 if self._search.is_large else self._parameters.settling_rounds):
            found = settled(self._floor, self._links, sketch, budget.clock.left + _GRACE_SECONDS)
            if found is None:
                break
            exact = found
            may_gain = rewards_a_curve or is_held_back(sketch, found, self._floor.shapes.is_fixed)
            if budget.clock.expired or not may_gain:
                break
            sketch = found
        return exact

    def _plan(self, sketch: Sketch) -> BlockPlan:
        return plan_of(sketch, self._search.shop, self._floor)
