"""One run of a paper's algorithm: it counts evaluations, keeps the archive, and ends the run when a budget does."""

from bisect import bisect_right
from collections.abc import Iterator
from operator import itemgetter
from typing import NamedTuple, TypeAlias

import moocore
import numpy as np

from floorproof.errors import Refusal
from floorproof.heuristics.papers.space import SearchSpace
from floorproof.jobs.clock import Stopped
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array

_MOST_GENES = 10**8  # in one population
# The numbers that one call of a space's `evaluate` touches. More saves calls, and asks the clock less often.
_BATCH_WORK = 2_000_000
# The penalty for a unit of relative violation, in typical values. More ranks infeasible genomes by that alone.
_VIOLATION_WEIGHT = 10
_LEAST_PENALTY = 1e-30  # where all the first values are zero

# The columns of a genome's values: its two objectives, and the one that the job's history follows.
_FITNESS = slice(0, 2)
_FOLLOWED = 2

Fitness: TypeAlias = list[float]  # of one genome, in plain numbers, which are much faster one at a time


class Population(NamedTuple):
    genomes: Array
    fitness: Array  # [genome, 2]: the objectives, penalised where infeasible. A single objective is repeated.

    @property
    def first_fitness(self) -> Fitness:
        return self.fitness[0].tolist()

    def pick(self, chosen: Array | slice) -> "Population":
        return Population(self.genomes[chosen], self.fitness[chosen])

    def joined(self, *others: "Population") -> "Population":
        return Population(*map(np.concatenate, zip(self, *others)))


class Trial:
    """The state of one run. Algorithms draw from `rng`, vary genomes with `space`, and pass each through `evaluate`."""

    def __init__(self, space: SearchSpace, job: Job | FrontJob) -> None:
        self.space = space
        self.job = job
        self.rng = np.random.default_rng(job.seed)
        self.first_spread = np.zeros(2)  # the standard deviation of the first objectives seen, without penalties
        self.gains = 0  # how often the archive has grown or improved
        # The feasible genomes that no other evaluated so far dominates. It is the run's answer.
        self.archive = Population(np.empty((0, space.genes), np.int8), np.empty((0, 2)))
        self.front: list[Fitness] = []  # the archive's fitness: rising in the first objective, falling in the second

        if isinstance(job, Job):
            columns = [job.minimize, job.minimize, job.minimize]
            self._limits = job.at_most
            self._starts = [job.best] if job.best else []
        else:
            columns = [*job.objectives, job.instance.objectives[0]]
            self._limits = {}
            self._starts = list(job.points)
        self._names = list(dict.fromkeys([*columns, *self._limits]))  # what the space is asked for, each once
        self._columns = np.array([self._names.index(name) for name in columns])
        self._batch = max(1, _BATCH_WORK // space.work)  # genomes
        self._typical_values: Array | None = None
        self._least_followed = np.inf

    def iterations(self, default: int) -> Iterator[int]:
        """Count up to the user's number of iterations, or else the default, and show the progress."""
        total = self.job.max_iterations or default
        for iteration in range(total):
            self.job.activity = f"iteration {iteration + 1:,} of {total:,}"
            yield iteration

    def first_population(self, count: int) -> Population:
        """Sample and evaluate random genomes. The job's starting solutions are among them."""
        if count * self.space.genes > _MOST_GENES:
            raise Refusal(
                f"a population of {count:,} would hold {count * self.space.genes:,} genes, over the limit of "
                f"{_MOST_GENES:,}. Use a smaller population, or --method heuristic"
            )
        starts = [self.space.encode(start.plan) for start in self._starts[:count]]
        self._starts = []  # they are used once
        batches = []
        for done in range(0, count, self._batch):
            genomes = self.space.sample(self.rng, min(self._batch, count - done))
            # Starts replace the last genomes, since the first is the one that is sure to be feasible.
            for from_the_end, start in enumerate(starts[done : done + len(genomes)], 1):
                genomes[-from_the_end] = start
            batches.append(self.evaluate(genomes))
        return Population.joined(*batches)

    def evaluate(self, genomes: Array) -> Population:
        """Evaluate the genomes and update the archive. Raise `Stopped` when time or evaluations run out."""
        if len(genomes) <= self._batch:
            return self._evaluate_batch(genomes)
        batches = [genomes[first : first + self._batch] for first in range(0, len(genomes), self._batch)]
        return Population.joined(*map(self._evaluate_batch, batches))

    def _evaluate_batch(self, genomes: Array) -> Population:
        allowed = self._allowance(len(genomes))
        values, violation = self._measure(genomes[:allowed])
        self.job.count(len(values))
        if len(genomes) == 1 and violation[0] == 0 and self._improves_nothing(values[0].tolist()):
            return Population(genomes, values[:, _FITNESS])
        feasible = violation == 0
        if feasible.any():
            self._keep(genomes[:allowed][feasible], values[feasible])
        if allowed < len(genomes):
            raise Stopped
        return Population(genomes, self._penalized(values[:, _FITNESS], violation))

    def first_below(self, genomes: Array, ceiling: float) -> tuple[int, Population] | None:
        """Find the first genome whose fitness is below the ceiling, and return its index and the genome.

        They are tried as if one by one: those after it cost no evaluation, and it alone can join the archive.
        """
        done = 0
        while done < len(genomes):
            count = self._allowance(min(self._batch, len(genomes) - done))
            values, violation = self._measure(genomes[done : done + count])
            fitness = self._penalized(values[:, _FITNESS], violation)
            passing = np.flatnonzero(fitness[:, 0] < ceiling)[:1]
            if passing.size:
                place = int(passing[0])
                self.job.count(place + 1)
                if violation[place] == 0:
                    self._keep(genomes[done + passing], values[passing])
                return done + place, Population(genomes[done + passing], fitness[passing])
            self.job.count(count)
            done += count
        return None

    def _allowance(self, wanted: int) -> int:
        """Return how many of these evaluations the budget allows. Raise `Stopped` if none, or if the time is up."""
        job = self.job
        allowed = wanted if job.max_evaluations is None else min(wanted, job.max_evaluations - job.evaluations)
        has_begun = job.evaluations > 0  # the first batch runs however late it is, so that there is an answer
        if allowed <= 0 or (has_begun and job.done):
            raise Stopped
        return allowed

    def _improves_nothing(self, values: list[float]) -> bool:
        """Tell whether `_keep` would ignore one feasible genome. That is the usual case, and this test is faster."""
        first, second, followed = values
        no_worse = bisect_right(self.front, first, key=itemgetter(0))
        return no_worse > 0 and self.front[no_worse - 1][1] <= second and followed >= self._least_followed

    def _measure(self, genomes: Array) -> tuple[Array, Array]:
        """Return each genome's values, and its relative violation of the problem's rules and the job's limits."""
        values, violation = self.space.evaluate(genomes, self._names)
        for name, limit in self._limits.items():
            excess = values[:, self._names.index(name)] - limit - self.job.instance.rounding(name, limit)
            violation = violation + np.maximum(excess, 0) / (abs(limit) or 1.0)
        return values.T.take(self._columns, axis=0).T, violation  # `take` is faster than indexing

    def _penalized(self, objectives: Array, violation: Array) -> Array:
        """Add the penalty of eq. (14) of the dynamic paper. Any violation costs at least a typical objective value."""
        if self._typical_values is None:
            self.first_spread = objectives.std(axis=0)
            self._typical_values = np.abs(objectives).max(axis=0) + np.ptp(objectives, axis=0) + _LEAST_PENALTY
        weight = np.where(violation > 0, 1 + _VIOLATION_WEIGHT * violation, 0.0)
        return objectives + self._typical_values * weight[:, None]

    def _keep(self, genomes: Array, values: Array) -> None:
        """Add non-dominated feasible genomes to the archive, and offer the job a new incumbent at once."""
        best = values[:, _FOLLOWED].argmin()
        if values[best, _FOLLOWED] < self._least_followed:
            self._least_followed = values[best, _FOLLOWED]
            self.job.offer(self.space.decode(genomes[best]))
        fitness = values[:, _FITNESS]
        is_new = self._is_non_dominated(fitness)
        if is_new.any():
            merged = self.archive.joined(Population(genomes[is_new], fitness[is_new]))
            kept = np.flatnonzero(moocore.is_nondominated(merged.fitness))
            self.archive = merged.pick(kept[np.argsort(merged.fitness[kept, 0])])
            self.front = self.archive.fitness.tolist()
            self.gains += 1

    def _is_non_dominated(self, fitness: Array) -> Array:
        """Tell for each fitness whether no member of the archive weakly dominates it."""
        known = self.archive.fitness  # sorted by the first objective, so falling in the second
        no_worse = np.searchsorted(known[:, 0], fitness[:, 0], side="right")
        return fitness[:, 1] < np.append(np.inf, known[:, 1])[no_worse]

    def offer_archive(self) -> None:
        for genome in self.archive.genomes:
            self.job.offer(self.space.decode(genome))
