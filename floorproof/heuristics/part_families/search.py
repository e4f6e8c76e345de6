"""The tuned search for part families: simulated annealing, from a random grouping or from a given one."""

from collections.abc import Iterator

import numpy as np

from floorproof.heuristics.part_families import kernels
from floorproof.heuristics.tuned.budget import Budget, cooling
from floorproof.heuristics.tuned.search import Search, Subproblem
from floorproof.numerics.kernels import random_state
from floorproof.problems.common.array_evaluator import integers
from floorproof.problems.part_families.groupings import compact, dealt
from floorproof.problems.part_families.instance import OBJECTIVES, Grouping, PartFamilies

# Moves for each machine and part. Longer runs end better, and shorter ones try more numbers of cells.
_SHORT_RUN = 5_000
_LONG_RUN = 20_000
# Temperatures, in exceptions. A hotter start forgets more, and spends longer among plans that are all but random.
_HOT_FOR_A_VISIT = 0.1  # times the mean number of visits to a machine
_COLD = 0.08
_LEAST_HEAT = 0.4  # of a fresh run. Hot runs all freeze alike, so cooler ones reach more kinds of grouping.
_FEW_CELLS = 0.7  # how far from the fewest cells to the most a limit on them is drawn, on a logarithmic scale
_MOST_MOVES = 200_000  # between two looks at the clock


class TunedSearch(Search):
    def __init__(self, shop: PartFamilies) -> None:
        self._shop = shop
        machines, parts = shop.visits.shape
        self.short_run = _SHORT_RUN * (machines + parts)
        self.long_run = _LONG_RUN * (machines + parts)
        self._hot = _COLD + _HOT_FOR_A_VISIT * shop.ones / machines
        degrees = np.concatenate([shop.visits.sum(axis=1), shop.visits.sum(axis=0)])
        self._matrix = kernels.Matrix(
            machines=machines,
            ones=shop.ones,
            starts=np.append(0, np.cumsum(degrees)),
            neighbours=np.concatenate([machines + np.nonzero(shop.visits)[1], np.nonzero(shop.visits.T)[1]]),
            largest_cell=shop.largest_cell,
            allows_residual_cells=shop.allows_residual_cells,
        )

    def run(
        self, subproblem: Subproblem, start: Grouping | None, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Iterator[Grouping]:
        """A fresh run anneals twice. With few cells it finds large ones, which many small ones would not merge into."""
        shop = self._shop
        goal = kernels.Goal(OBJECTIVES.index(subproblem.minimize), subproblem.limits_on(shop, OBJECTIVES))
        if start is not None:
            yield from self._anneal(goal, start, shop.most_cells, heat, budget, rng)
            return
        few_cells = round(shop.fewest_cells * (shop.most_cells / shop.fewest_cells) ** rng.uniform(0, _FEW_CELLS))
        for most_cells, share in ((few_cells, 0.5), (shop.most_cells, 1.0)):
            cells = int(rng.integers(shop.fewest_cells, most_cells + 1))
            start = Grouping(*map(rng.permutation, dealt(shop, cells)))
            own_heat = heat * rng.uniform(_LEAST_HEAT, 1)
            yield from self._anneal(goal, start, most_cells, own_heat, budget.part(share=share), rng)

    def _anneal(
        self,
        goal: kernels.Goal,
        start: Grouping,
        most_cells: int,
        heat: float,
        budget: Budget,
        rng: np.random.Generator,
    ) -> Iterator[Grouping]:
        start = compact(start)
        yield start
        state = self._state_of(start, most_cells)
        best = self._state_of(start, most_cells)
        random = random_state(rng)
        for temperature, moves in cooling(budget, self._hot, _COLD, _MOST_MOVES, heat):
            if kernels.anneal(self._matrix, state, goal, best, temperature, moves, random):
                yield Grouping(*np.split(best.cells, [self._matrix.machines])).renumbered()

    def _state_of(self, plan: Grouping, most_cells: int) -> kernels.State:
        shop = self._shop
        cells = np.concatenate(plan)
        is_in = (cells[:, None] == np.arange(most_cells)).astype(float)
        machine_is_in, part_is_in = np.split(is_in, [len(shop.machines)])
        objectives = shop.evaluate(plan).objectives
        return kernels.State(
            cells=cells,
            sizes=integers([machine_is_in.sum(axis=0), part_is_in.sum(axis=0)]),
            neighbours_in=integers(np.vstack([shop.incidence @ part_is_in, shop.incidence.T @ machine_is_in])),
            counts=integers([objectives["exceptions"], objectives["voids"]]),
        )
