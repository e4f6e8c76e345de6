"""Cell formation's search space.

A genome has the machines [period, type, cell], then for each period and part how far up its demand cut to produce.
The paper has no heuristic, so this encoding is ours. Routes follow from a greedy rule, and every move is repaired
to keep the paper's limits. A least size, the budget and a part that cannot be subcontracted can still be violated.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from floorproof.heuristics.cell_formation import greedy
from floorproof.heuristics.papers.space import SearchSpace, coin_flips
from floorproof.numerics.arrays import Array
from floorproof.problems.cell_formation import evaluator
from floorproof.problems.cell_formation.instance import CellFormation, CellPlan

_TOP_LEVEL = 8  # steps from the least quantity to the greatest. More gives a finer front, and a larger space.
# A sample's machines are the need times a factor, plus a shift. Wider ranges vary more, and start worse.
_SAMPLE_FACTORS = 0.7, 1.3
_SAMPLE_SHIFTS = -0.2, 0.2  # machines, so that a type that is not needed is sometimes there
_MOST_OF_A_TYPE = 10**9  # what a gene can hold


class _Change:
    """A population's machines while they are changed, each genome's over a random interval of periods."""

    def __init__(self, rng: np.random.Generator, machines: Array) -> None:
        self.rng = rng
        self.machines = machines
        self.count, periods, self.types, self.cells = machines.shape
        # Draws from beyond both ends make intervals to the first and the last period likelier.
        ends = rng.integers(-1, periods + 1, size=(self.count, 2)).clip(0, periods - 1)
        first, last = np.sort(ends).T
        every_period = np.arange(periods)
        self._genome, self._period = np.nonzero((every_period >= first[:, None]) & (every_period <= last[:, None]))
        is_installed = machines[np.arange(self.count), first] > 0
        chances = rng.random(is_installed.shape)
        chosen = np.where(is_installed, 1 + chances, chances).reshape(self.count, -1).argmax(axis=1)
        self.machine, self.cell = np.divmod(chosen, self.cells)  # of one that is there in the first period, if any is

    def add(self) -> None:
        self._adjust(self._any(self.types), self._any(self.cells), by=1)

    def drop(self) -> None:
        self._adjust(self.machine, self.cell, by=-1)
        # A target is drawn as in `add` and not used. What a seed gives depends on every draw.
        self._any(self.types)
        self._any(self.cells)

    def move(self) -> None:
        self._adjust(self.machine, self.cell, by=-1)
        self._adjust(self.machine, self._any(self.cells), by=1)

    def replace(self) -> None:
        self._adjust(self.machine, self.cell, by=-1)
        self._adjust(self._any(self.types), self.cell, by=1)

    def _any(self, choices: int) -> Array:
        return self.rng.integers(choices, size=self.count)

    def _adjust(self, machine: Array, cell: Array, by: int) -> None:
        """Change the number of machines of one type in one cell, which are given for each genome."""
        self.machines[self._genome, self._period, machine[self._genome], cell[self._genome]] += by


class Space(SearchSpace):
    def __init__(self, shop: CellFormation) -> None:
        self.shop = shop
        self.shape = shop.periods, len(shop.machines), shop.cells
        self.machine_genes = math.prod(self.shape)
        self.level_genes = shop.periods * len(shop.parts)
        self.genes = self.machine_genes + self.level_genes
        self.work = shop.periods * shop.cells * (len(shop.routes.machine) + len(shop.parts) * len(shop.machines) // 4)
        add = partial(self._changed, _Change.add)
        drop = partial(self._changed, _Change.drop)
        self.small_moves = [add, drop, self.change_quantity]
        self.large_moves = [partial(self._changed, _Change.move), partial(self._changed, _Change.replace)]

    def _split(self, population: Array) -> tuple[Array, Array]:
        """Return copies of the machines [genome, period, type, cell] and of the levels [genome, period, part]."""
        machines, levels = np.split(population.astype(np.int64), [self.machine_genes], axis=1)
        return machines.reshape(-1, *self.shape), levels.reshape(-1, self.shop.periods, len(self.shop.parts))

    def _repaired(self, machines: Array, levels: Array) -> Array:
        """Build genomes, with machines taken away where there are too many."""
        machines = greedy.within_limits(self.shop, np.maximum(machines, 0))
        parts = [machines.reshape(-1, self.machine_genes), levels.reshape(-1, self.level_genes)]
        return np.hstack(parts).astype(np.int32)

    def _changed(self, change: Callable[[_Change], None], rng: np.random.Generator, population: Array) -> Array:
        machines, levels = self._split(population)
        change(_Change(rng, machines))
        return self._repaired(machines, levels)

    def change_quantity(self, rng: np.random.Generator, population: Array) -> Array:
        count = len(population)
        level = rng.integers(-_TOP_LEVEL, 2 * _TOP_LEVEL + 1, size=count).clip(0, _TOP_LEVEL)  # the ends most often
        gene = rng.integers(self.machine_genes, self.genes, size=count)
        changed = population.copy()
        changed[np.arange(count), gene] = level
        return changed

    def destroy(self, rng: np.random.Generator, population: Array, ratio: float) -> Array:
        for _ in range(max(1, round(ratio * len(self.shop.machines)))):
            population = self.mutate(rng, population)
        return population

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """Draw about as many machines as the demand needs, each in a random cell for all periods.

        Quantities go from all least in the first genome to all greatest in the last.
        """
        shop = self.shop
        wanted = greedy.machines_wanted(shop)
        factors = rng.uniform(*_SAMPLE_FACTORS, (count, len(wanted)))
        shifts = rng.uniform(*_SAMPLE_SHIFTS, (count, len(wanted)))
        totals = np.ceil(wanted * factors + shifts).clip(0, _MOST_OF_A_TYPE).astype(np.int64)
        machines = rng.multinomial(totals, np.full(shop.cells, 1 / shop.cells))
        is_greatest = rng.random((count, self.level_genes)) < np.linspace(0, 1, count)[:, None]
        return self._repaired(np.repeat(machines[:, None], shop.periods, axis=1), np.where(is_greatest, _TOP_LEVEL, 0))

    def cross(self, rng: np.random.Generator, mothers: Array, fathers: Array) -> Array:
        """Take each machine type's numbers in all periods, and each quantity, from either parent."""
        mothers_machines, mothers_levels = self._split(mothers)
        fathers_machines, fathers_levels = self._split(fathers)
        type_from_mother = coin_flips(rng, (len(mothers), 1, len(self.shop.machines), 1))
        level_from_mother = coin_flips(rng, mothers_levels.shape)
        return self._repaired(
            np.where(type_from_mother, mothers_machines, fathers_machines),
            np.where(level_from_mother, mothers_levels, fathers_levels),
        )

    def _plans(self, population: Array) -> CellPlan:
        machines, levels = self._split(population)
        least, most = self.shop.quantities
        return greedy.routed(self.shop, machines, least + np.round((most - least) * levels / _TOP_LEVEL))

    def evaluate(self, population: Array, objectives: Sequence[str]) -> tuple[Array, Array]:
        plans = self._plans(population)
        return evaluator.objective_values(self.shop, plans, objectives), self._violations(plans)

    def _violations(self, plans: CellPlan) -> Array:
        """Add up the missing machines, the overdraft and the forbidden units, each as a share of its own total."""
        shop = self.shop
        missing = np.maximum(shop.cell_sizes.lower - plans.machines.sum(axis=-2), 0)
        violations = missing.sum(axis=(-2, -1)) / shop.room
        violations += (evaluator.forbidden_units(shop, plans) / shop.most_units).sum(axis=(-2, -1))
        if shop.budget is not None:
            violations += evaluator.overdrafts(shop, plans.machines).max(axis=-1) / (shop.running_budget[-1] or 1.0)
        return violations

    def decode(self, genome: Array) -> CellPlan:
        return self.shop.plan_from_solver(*(decisions[0] for decisions in self._plans(genome[None])))

    def encode(self, plan: CellPlan) -> Array:
        least, most = self.shop.quantities
        levels = np.round(_TOP_LEVEL * (plan.quantity - least) / np.maximum(most - least, 1))
        return self._repaired(plan.machines[None], levels)[0]
