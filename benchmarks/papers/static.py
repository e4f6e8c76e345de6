"""Chen and Sha's tables 5 to 12, as far as their data is printed or public."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import floorproof as fp
from benchmarks import harness
from benchmarks.papers.printing import print_table
from floorproof.heuristics.papers.trial import Trial
from floorproof.heuristics.static_layout.pairwise_exchange import descend, dominant_index
from floorproof.heuristics.static_layout.space import Space
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job

RUNS = 100  # for each size, as in the paper
CONFIDENCE = 0.99  # the paper states none here. At section 5's 0.999, the smallest floors have no layout that passes
NO_TIME_LIMIT = 3600  # seconds

# The last rows of tables 5 to 7, where only the printed closeness counts.
CLOSENESS_SCORES = {8: -3.4063, 12: -4.4277, 15: -5.8092}
TABLE_9 = {10: -2.5403, 12: -3.0398, 15: -3.5842, 20: -4.2929, 25: -4.9634, 30: -5.5365, 36: -6.4063, 40: -7.1134}


class Quality(NamedTuple):
    """Costs in percent of Nugent's lower bound, from tables 10 and 11."""

    best_known: float
    best: float
    mean: float


NUGENT = {
    5: Quality(100.0, 100.0, 101.3),
    6: Quality(104.9, 104.9, 104.9),
    7: Quality(110.4, 110.4, 113.8),
    8: Quality(117.6, 117.6, 120.2),
    12: Quality(118.9, 118.9, 123.3),
    15: Quality(120.0, 120.0, 124.5),
    20: Quality(126.7, 128.1, 132.0),
    30: Quality(136.8, 137.4, 142.2),
}


def tables_5_to_7() -> None:
    def rows() -> Iterator[list[object]]:
        for size, printed in CLOSENESS_SCORES.items():
            name = f"chen-sha-closeness-{size}"
            five = fp.solve(name, minimize="score", method="pairwise-exchange", parameters={"starts": 5})
            best = fp.solve(name, minimize="score", threads=1, time_limit=NO_TIME_LIMIT)
            yield [size, printed, f"{five.objective:.4f}", f"{best.objective:.4f}", best.status]

    print_table("Closeness alone", ["departments", "the paper", "five starts", "the best", "which is"], rows())


def table_9() -> None:
    def rows() -> Iterator[list[object]]:
        for size, printed in TABLE_9.items():
            began = time.process_time()
            plants = (fp.generate("static-layout", size=size, seed=seed) for seed in range(RUNS))
            scores = [fp.solve(plant, method="pairwise-exchange", threads=1).objective for plant in plants]
            seconds = (time.process_time() - began) / RUNS
            yield [size, printed, f"{np.mean(scores):.2f}", f"{np.std(scores, ddof=1):.2f}", f"{seconds:.3f}"]

    print_table("Table 9", ["departments", "the paper's mean score", "ours", "its deviation", "CPU s"], rows())


def _one_descent(plant: fp.StaticLayout, seed: int) -> tuple[float, int]:
    """The cost, and the major iterations. The job is given no bound, which could end the descent early."""
    size = len(plant.departments)
    job = Job(plant, Clock(NO_TIME_LIMIT), seed, minimize="flow")
    trial = Trial(Space(plant.working_copy), job)
    descend(trial, trial.first_population(1), job.instance)
    exchanges_in_a_pass = size * (size - 1) // 2
    return job.objective, (job.evaluations - 1) // exchanges_in_a_pass


def tables_10_to_12() -> None:
    """The paper does not print Nugent's bounds. They follow from its best known qualities, which are the optima."""

    def rows() -> Iterator[list[object]]:
        for size, printed in NUGENT.items():
            plant = harness.load(f"nug{size}")
            costs, passes = np.transpose([_one_descent(plant, seed) for seed in range(RUNS)])
            quality = printed.best_known * costs / harness.value(f"nug{size}")
            best = printed.best, f"{quality.min():.1f}"
            mean = printed.mean, f"{quality.mean():.1f}"
            passing = quality[costs < dominant_index(plant.working_copy, "flow", CONFIDENCE)]  # step 14 drops the rest
            restarted = f"{passing.mean():.1f} ({len(passing)})" if len(passing) else "none passes"
            yield [size, printed.best_known, *best, *mean, restarted, f"{passes.mean():.1f}", int(passes.max())]

    columns = ["n", "optimum", "best: paper", "ours", "mean: paper", "ours", "below the index", "passes: mean", "most"]
    print_table("Tables 10 to 12", columns, rows())
