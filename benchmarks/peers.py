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
from floorproof.methods.algorithms import ALGORITHMS
from floorproof.validation import metrics

EVALUATIONS = 100_000  # for each run of NSGA-II
PAPERS_METHODS = {"nug30": "pairwise-exchange", "d15l5-set1": "nsga2", "N30_05": "imovns"}
ENDLESS = 10**6  # iterations, starts or seconds that no run here reaches
BATCH = 20_000  # layouts that are evaluated at once


def pymoo_front(instance: fp.Instance, seed: int, evaluations: int) -> tuple[np.ndarray, float]:
    """pymoo selects and ranks. Sampling, variation, evaluation and the archive are the very code that ours uses, on
    whole populations, and pymoo's slow search for duplicates is off."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.crossover import Crossover
    from pymoo.core.mutation import Mutation
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    defaults = ALGORITHMS["nsga2"].defaults
    population = int(defaults["population"])
    began = time.perf_counter()
    space = catalog.parts_of(instance).space()(instance)
    trial = Trial(space, FrontJob(instance, Clock(ENDLESS), seed, objectives=instance.front_objectives))

    class Layouts(Problem):
        def _evaluate(self, genomes, out, *_, **__):
            out["F"] = trial.evaluate(genomes).fitness

    class Variation(Crossover):
        def _do(self, _problem, parents, *_, **__):
            mothers, fathers = parents
            return offspring(trial, mothers, fathers, defaults["crossover"], defaults["mutation"])[None]

    algorithm = NSGA2(
        population,
        space.sample(trial.rng, population),
        crossover=Variation(2, 1, prob=1.0),
        mutation=Mutation(prob=0.0),
        eliminate_duplicates=False,
    )
    minimize(Layouts(n_var=space.genes, n_obj=2), algorithm, ("n_eval", evaluations), seed=seed)
    return trial.archive.fitness, time.perf_counter() - began


def beside_pymoo(name: str, effort: Effort) -> Row:
    instance = load(name)
    exact = fp.front(instance, threads=1).points
    ours = [fp.front(instance, method="nsga2", seed=seed, evaluations=EVALUATIONS) for seed in range(effort.seeds)]
    their_fronts, their_seconds = zip(*(pymoo_front(instance, seed, EVALUATIONS) for seed in range(effort.seeds)))
    whole = metrics.hypervolume(exact, exact)
    ratio = fmean(their_seconds) / fmean(run.seconds for run in ours)
    our_share = fmean(metrics.hypervolume(run.points, exact) for run in ours) / whole
    their_share = fmean(metrics.hypervolume(points, exact) for points in their_fronts) / whole
    words = f"{ratio:.1f} times; hypervolume {our_share:.1%} against {their_share:.1%}"
    is_met = ratio >= 3 and our_share >= their_share
    return Row(f"NSGA-II beside pymoo's on `{name}`", "3 times faster, no worse", words, is_met)


def beside_tuned_search(name: str, method: str, effort: Effort) -> Row:
    def mean_gap(**options) -> float:
        runs = [fp.solve(load(name), threads=1, time_limit=2, seed=seed, **options) for seed in range(effort.seeds)]
        return fmean(run.objective / value(name) - 1 for run in runs)

    parameters = {"starts": ENDLESS} if method == "pairwise-exchange" else {}
    papers = mean_gap(method=method, parameters=parameters, iterations=ENDLESS)
    tuned = mean_gap(method="heuristic")
    return Row(f"`{name}`, gap after 2 s", "", f"its paper's `{method}` {papers:.2%}; the tuned search {tuned:.2%}")


@section
def peers(effort: Effort) -> list[Row]:
    rows = [beside_pymoo(name, effort) for name in effort.some(["budgeted-6x10", "budgeted-7x3"])]
    return rows + [beside_tuned_search(name, method, effort) for name, method in PAPERS_METHODS.items()]


def packed_front(shop: fp.DoubleRow) -> np.ndarray:
    """The best that the double-row paper's decoder can do, by listing every layout that it can express."""
    space = catalog.parts_of(shop).space()(shop)
    count = len(shop.machines)
    places = np.array(list(permutations(range(count))), dtype=np.int16)
    found = []
    for split in range(count + 1):
        rows = np.where(places < split, 0, 1).astype(np.int16)
        for genomes in np.array_split(np.hstack([rows, places - split * rows]), 1 + len(places) // BATCH):
            values, violation = space.evaluate(genomes, shop.objectives)
            found += metrics.non_dominated(values[violation == 0]).tolist()
    return metrics.non_dominated(found)


@section
def packed_decoder(effort: Effort) -> list[Row]:
    rows = []
    for name in effort.some(["safety-6", "safety-7", "safety-9"]):
        shop = load(name)
        packed = packed_front(shop)
        free = fp.front(shop, method="heuristic", threads=1, time_limit=5).points
        share = metrics.hypervolume(packed, free) / metrics.hypervolume(free, free)
        words = f"handling {packed[0, 0] / value(name) - 1:.1%} above the optimum"
        words += f"; least safety {packed[-1, 1]:.3g}, and {free[-1][1]:.3g} with gaps"
        words += f"; {share:.0%} of the hypervolume with gaps"
        rows.append(Row(f"the best of all packed layouts of `{name}`", "", words))
    return rows
