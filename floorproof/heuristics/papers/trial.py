"""One run of a paper's algorithm: it counts evaluations, keeps the archive, and ends the run when a budget does."""

from collections.abc import Iterator
from typing import NamedTuple

import moocore
import numpy as np

from floorproof.errors import Refusal
from floorproof.heuristics.papers.space import SearchSpace
from floorproof.jobs.clock import Stopped
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.problems.fields import Array

_MOST_GENES = 10**8


class Population(NamedTuple):
    genomes: Array
    fitness: Array  # [genome, 2]: the objectives, penalised where infeasible. A lone objective stands twice.

    def pick(self, chosen: Array | slice) -> "Population":
        return Population(self.genomes[chosen], self.fitness[chosen])

    def joined(self, *others: "Population") -> "Population":
        return Population(*map(np.concatenate, zip(self, *others)))


class Trial:
    def __init__(self, space: SearchSpace, job: Job | FrontJob) -> None:
        self.space, self.job = space, job
        self.rng = np.random.default_rng(job.seed)
        if isinstance(job, Job):
            goals, self._limits, self._starts = [job.minimize] * 3, job.at_most, [job.best] if job.best else []
        else:
            goals, self._limits, self._starts = [*job.objectives, job.instance.objectives[0]], {}, list(job.points)
        self._names = list(dict.fromkeys([*goals, *self._limits]))
        self._columns = [self._names.index(name) for name in goals]
        self._batch = max(1, 2_000_000 // space.work)
        self._penalty: Array | None = None
        self.first_spread = np.zeros(2)  # the standard deviation of the first objectives seen, without penalties
        self._least = np.inf  # of the objective that the history follows
        self.gains = 0  # how often the archive has grown or improved
        # The feasible genomes that no other evaluated so far dominates. It is the run's answer.
        self.archive = Population(np.empty((0, space.genes), np.int8), np.empty((0, 2)))

    def iterations(self, default: int) -> Iterator[int]:
        total = self.job.max_iterations or default
        for iteration in range(total):
            self.job.activity = f"iteration {iteration + 1:,} of {total:,}"
            yield iteration

    def first_population(self, count: int) -> Population:
        """Random genomes, and the start if there is one."""
        if count * self.space.genes > _MOST_GENES:
            raise Refusal(
                f"a population of {count:,} would hold {count * self.space.genes:,} genes, over the limit of "
                f"{_MOST_GENES:,}. Use a smaller population, or --method heuristic"
            )
        starts, self._starts = [self.space.encode(start.plan) for start in self._starts[:count]], []
        parts = []
        for done in range(0, count, self._batch):
            genomes = self.space.sample(self.rng, min(self._batch, count - done))
            for place, start in enumerate(starts[done : done + len(genomes)], 1):
                genomes[-place] = start
            parts.append(self.evaluate(genomes))
        return Population.joined(*parts)

    def evaluate(self, genomes: Array) -> Population:
        """Raises `Stopped` when time or evaluations run out, so algorithms need no checks of their own."""
        if len(genomes) > self._batch:
            return Population.joined(
                *(self.evaluate(genomes[at : at + self._batch]) for at in range(0, len(genomes), self._batch))
            )
        job = self.job
        allowed = len(genomes) if job.max_evaluations is None else job.max_evaluations - job.evaluations
        if allowed <= 0 or (job.evaluations and job.done):
            raise Stopped
        values, violation = self.space.evaluate(genomes[:allowed], self._names)
        job.count(len(values))
        for name, limit in self._limits.items():
            excess = values[:, self._names.index(name)] - limit - job.instance.rounding(name, limit)
            violation = violation + np.maximum(excess, 0) / (abs(limit) or 1.0)
        values = values[:, self._columns]
        self._keep(genomes[:allowed][violation == 0], values[violation == 0])
        if allowed < len(genomes):
            raise Stopped
        if self._penalty is None:
            self.first_spread = values[:, :2].std(axis=0)
            self._penalty = np.abs(values[:, :2]).max(axis=0) + np.ptp(values[:, :2], axis=0) + 1e-30
        # Eq. (14) of the dynamic paper. Any violation costs at least as much as a whole typical value.
        return Population(genomes, values[:, :2] + self._penalty * ((violation > 0) + 10 * violation)[:, None])

    def _keep(self, genomes: Array, values: Array) -> None:
        if not len(values):
            return
        if values[best := values[:, 2].argmin(), 2] < self._least:
            self._least = values[best, 2]
            self.job.offer(self.space.decode(genomes[best]))
        known = self.archive.fitness  # sorted by the first objective, so falling in the second
        rival = np.append(np.inf, known[:, 1])[np.searchsorted(known[:, 0], values[:, 0], side="right")]
        if (new := values[:, 1] < rival).any():
            merged = self.archive.joined(Population(genomes[new], values[new, :2]))
            kept = np.flatnonzero(moocore.is_nondominated(merged.fitness))
            self.archive = merged.pick(kept[np.argsort(merged.fitness[kept, 0])])
            self.gains += 1

    def hand_in(self) -> None:
        for genome in self.archive.genomes:
            self.job.offer(self.space.decode(genome))
