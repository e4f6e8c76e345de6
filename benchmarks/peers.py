"""Our NSGA-II beside pymoo's, and each paper's own algorithm beside the tuned search."""

import time
from itertools import permutations
from statistics import fmean

import numpy as np

import floorproof as fp
from benchmarks.harness import Effort, Row, load, section, value
from floorproof import catalog
from floorproof.heuristics.papers.genetic import offspring
from floorproof.heuristics.papers.trial import Trial
from floorproof.jobs.clock import Clock
from floorproof.jobs.front_job import FrontJob
from floorproof.validation import metrics


def pymoo_front(instance: fp.Instance, seed: int, evaluations: int) -> tuple[np.ndarray, float]:
    """pymoo selects and ranks. Sampling, variation, evaluation and the archive are the very code that ours uses, on
    whole populations, and pymoo's slow search for duplicates is off."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.crossover import Crossover
    from pymoo.core.mutation import Mutation
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    began, space = time.perf_counter(), catalog.parts_of(instance).space()(instance)
    trial = Trial(space, FrontJob(instance, Clock(1e6), seed, objectives=instance.front_objectives))

    class Layouts(Problem):
        def _evaluate(self, genomes, out, *_, **__):
            out["F"] = trial.evaluate(genomes).fitness

    class Variation(Crossover):
        def _do(self, _problem, parents, *_, **__):
            return offspring(trial, parents[0], parents[1], 0.8, 0.075)[None]

    algorithm = NSGA2(
        200,
        space.sample(trial.rng, 200),
        crossover=Variation(2, 1, prob=1.0),
        mutation=Mutation(prob=0.0),
        eliminate_duplicates=False,
    )
    minimize(Layouts(n_var=space.genes, n_obj=2), algorithm, ("n_eval", evaluations), seed=seed)
    return trial.archive.fitness, time.perf_counter() - began


@section
def peers(effort: Effort) -> list[Row]:
    rows = []
    for name in effort.some(["budgeted-6x10", "budgeted-7x3"]):
        instance, seeds = load(name), range(effort.seeds)
        exact = fp.front(instance, threads=1).points
        ours = [fp.front(instance, method="nsga2", seed=seed, evaluations=100_000) for seed in seeds]
        theirs = [pymoo_front(instance, seed, 100_000) for seed in seeds]
        whole = metrics.hypervolume(exact, exact)
        ratio = fmean(run[1] for run in theirs) / fmean(run.seconds for run in ours)
        our_share = fmean(metrics.hypervolume(run.points, exact) for run in ours) / whole
        their_share = fmean(metrics.hypervolume(run[0], exact) for run in theirs) / whole
        words = f"{ratio:.1f} times; hypervolume {our_share:.1%} against {their_share:.1%}"
        rows.append(
            Row(
                f"NSGA-II beside pymoo's on `{name}`",
                "3 times faster, no worse",
                words,
                ratio >= 3 and our_share >= their_share,
            )
        )
    for name, method in {"nug30": "pairwise-exchange", "d15l5-set1": "nsga2", "N30_05": "imovns"}.items():
        options = {"parameters": {"starts": 10**6} if name == "nug30" else {}, "iterations": 10**6}
        found = [
            fmean(
                fp.solve(load(name), threads=1, time_limit=2, seed=seed, **way).objective / value(name) - 1
                for seed in range(effort.seeds)
            )
            for way in ({"method": method, **options}, {"method": "heuristic"})
        ]
        rows.append(
            Row(
                f"`{name}`, gap after 2 s",
                "",
                f"its paper's `{method}` {found[0]:.2%}; the tuned search {found[1]:.2%}",
            )
        )
    return rows


def packed_front(shop: fp.DoubleRow) -> np.ndarray:
    """The best that the double-row paper's decoder can do, by listing every layout that it can express."""
    space, count = catalog.parts_of(shop).space()(shop), len(shop.machines)
    places, found = np.array(list(permutations(range(count))), dtype=np.int16), []
    for split in range(count + 1):
        rows = (places >= split).astype(np.int16)
        for genomes in np.array_split(np.hstack([rows, places - split * rows]), 1 + len(places) // 20_000):
            values, violation = space.evaluate(genomes, shop.objectives)
            found += metrics.non_dominated(values[violation == 0]).tolist()
    return metrics.non_dominated(found)


@section
def packed_decoder(effort: Effort) -> list[Row]:
    rows = []
    for name in effort.some(["safety-6", "safety-7", "safety-9"]):
        shop = load(name)
        packed, free = packed_front(shop), fp.front(shop, method="heuristic", threads=1, time_limit=5).points
        share = metrics.hypervolume(packed, free) / metrics.hypervolume(free, free)
        words = f"handling {packed[0, 0] / value(name) - 1:.1%} above the optimum"
        words += f"; least safety {packed[-1, 1]:.3g}, and {free[-1][1]:.3g} with gaps"
        rows.append(
            Row(f"the best of all packed layouts of `{name}`", "", f"{words}; {share:.0%} of the hypervolume with gaps")
        )
    return rows
