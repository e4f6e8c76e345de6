"""Rifai et al.'s tables 3 and 4, and figures 9 to 11."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import floorproof as fp
from benchmarks import harness
from benchmarks.papers.printing import print_table
from floorproof.studies.study_file import read_study
from floorproof.validation import metrics

STUDY = "double-row-table-3"
METHODS = "amosa", "nsga2", "movns", "imovns"  # in the order of table 3
# Each column of table 3, and whether more is better.
COLUMNS = {
    "joint_euclidean_distance": False,
    "joint_share": True,
    "joint_least_sum": False,
    "nadir_hypervolume": True,
    "adjacent_spacing": False,
}
ROW_SHARES = (0.6, 0.6), (0.7, 0.5), (0.8, 0.4), (0.9, 0.3), (1.0, 0.2)  # of all lengths together
SEARCH_EVALUATIONS = 20_000_000  # of the tuned search, for one front


def _runs(folder: Path) -> pd.DataFrame:
    study = fp.study(STUDY, processes=2, folder=folder, progress=True)
    if study.missing:
        raise SystemExit("Stopped. Start it again to go on.")
    return pd.DataFrame(study.rows)


def _by_instance(runs: pd.DataFrame, metric: str) -> pd.DataFrame:
    """[instance, method]: the means over the seeds."""
    return runs.pivot_table(metric, "instance", "method", sort=False)[list(METHODS)]


def tables_3_and_4(folder: Path) -> None:
    runs = _runs(folder)
    print(f"Runs {runs['status'].value_counts().to_dict()}, evaluations {sorted(set(runs['evaluations']))}\n")
    means = {metric: _by_instance(runs, metric) for metric in COLUMNS}
    for metric, table in means.items():
        print_table(metric, ["instance", *METHODS], table.round(3).itertuples())

    def averages() -> Iterator[list[object]]:
        for metric, table in means.items():
            winners = table.idxmax(axis=1) if COLUMNS[metric] else table.idxmin(axis=1)
            yield [metric, *(f"{table[method].mean():.3f} ({(winners == method).sum()})" for method in METHODS)]

    print_table("Table 3's last row, and on how many instances each is best", ["metric", *METHODS], averages())

    def tests() -> Iterator[list[object]]:
        for metric, table in means.items():
            samples = [(table["imovns"], table[method]) for method in METHODS[:-1]]
            paired = [f"{stats.ttest_rel(*pair).pvalue:.2g}" for pair in samples]
            unpaired = [f"{stats.ttest_ind(*pair).pvalue:.2g}" for pair in samples]
            yield [metric, *(f"{one} / {other}" for one, other in zip(paired, unpaired))]

    print_table("Table 4: p against IMOVNS over the instances, paired / unpaired", ["metric", *METHODS[:-1]], tests())

    least = runs.groupby("instance")["objective"].min()
    excess = [handling / harness.value(label.split("-")[0]) - 1 for label, handling in least.items()]
    summaries = [f"{summary(excess):.1%}" for summary in (np.min, np.mean, np.max)]
    print_table("The least handling of all runs, above the classic optimum", ["least", "mean", "most"], [summaries])


def figure_10() -> None:
    """CPU time, which a study's wall-clock seconds are not. One run on every third instance."""
    cases = read_study(STUDY).cases[::3]
    seconds: dict[str, list[float]] = {method: [] for method in METHODS}
    for case in cases[:1] + cases:  # the first round loads the code, and does not count
        for planned in (planned for planned in case.runs if planned.seed == 0):
            began = time.process_time()
            fp.front(case.instance, **planned.order.what["settings"])
            seconds[planned.method].append(time.process_time() - began)
    print_table("CPU seconds for a run", METHODS, [[f"{np.mean(times[1:]):.2f}" for times in seconds.values()]])


def figure_11() -> None:
    """Proven on 9 machines. On 18, by the tuned search, which may leave any gap, and by IMOVNS with each decoder."""
    largest = fp.generate("double-row", base=harness.load("P18"), seed=1)
    tuned = {"method": "heuristic", "evaluations": SEARCH_EVALUATIONS}
    printed = {"method": "imovns", "evaluations": 10_000, "parameters": {"safety_gaps": 1}}
    packed = {"method": "imovns", "evaluations": 10_000}
    proven = {"method": "oracle"}
    for shop, options in ((fp.load("safety-9"), proven), (largest, tuned), (largest, printed), (largest, packed)):
        lengths = [[share * shop.lengths.sum() for share in shares] for shares in ROW_SHARES]
        fronts = fp.vary(shop, "row_lengths", lengths, front=True, threads=1, time_limit=600, **options).results
        everything = [point for front in fronts for point in front.points]

        def cells(front: fp.Front, everything: list[tuple[float, float]] = everything) -> list[str]:
            if not front.points:
                return ["none found", "", "", ""]
            least = f"{front.points[0][0]:,.1f}", f"{front.points[-1][1]:,.1f}"
            proven = [solution.proven for solution in front.solutions].count(True)
            return [f"{len(front.points)} ({proven})", *least, f"{metrics.joint_share(front.points, everything):.2f}"]

        print_table(
            f"{shop.name} by {options}",
            ["rows", "points (proven)", "least handling", "least safety", "joint share"],
            [[f"{first} : {second}", *cells(front)] for (first, second), front in zip(ROW_SHARES, fronts)],
        )
