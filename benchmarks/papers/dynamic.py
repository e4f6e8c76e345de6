"""The dynamic paper's tuning (tables 1 and 2), and its comparison (tables 3 to 6, and figures 7 to 10)."""

import json
from collections.abc import Iterator
from pathlib import Path

import floorproof as fp
from benchmarks.papers.printing import print_table
from floorproof.studies.statistics import compare
from floorproof.studies.study_file import read_study
from floorproof.validation import metrics

STUDIES = "dynamic-paper", "dynamic-paper-reread"  # they share all runs but MOCSA's
IN_MONEY = (0, 1), (1, 0)  # a reference front that scales nothing
CRITERIA = "spacing", "spread", "solutions", "seconds"
TUNED_STUDY = "dynamic-paper-tuned"
TUNING_INSTANCE = {"size": 9, "periods": 5, "seed": 0}  # the comparison draws its instances with another seed
NEVER_REACHED = 100_000  # seconds. Each run ends after its iterations, so it is the same on any machine


def tables_1_and_2() -> None:
    """Tune as the paper does, with its levels, its array and its response."""
    plant = fp.generate("dynamic-layout", **TUNING_INSTANCE)
    for method in ("nsga2", "nrga", "mocsa"):
        tuning = fp.tune(plant, method, array="L27", response="solutions", time_limit=NEVER_REACHED, progress=True)
        print(tuning.summary(), end="\n\n", flush=True)


def _rows_in_money(name: str, folder: Path) -> Iterator[dict[str, object]]:
    """The paper measures spacing and spread in the objectives' own units, and a study's rows scale them."""
    for case in read_study(name).cases:
        for planned in case.runs:
            run = json.loads((folder / f"{planned.order.key}.json").read_text("utf-8"))["outcome"]
            points = case.goal.points(run["values"])
            yield {
                "instance": case.label,
                "method": planned.method,
                "seed": planned.seed,
                "spacing": metrics.spacing(points, IN_MONEY),
                "spread": metrics.spread(points, IN_MONEY),
                "solutions": len(points),
                "seconds": run["seconds"],
            }


def tables_3_to_6(folder: Path) -> None:
    for name in STUDIES:
        print(_finished(name, folder).summary(), end="\n\n")
        _print_criteria(list(_rows_in_money(name, folder)))


def tuned_comparison(folder: Path) -> None:
    """The same at 6 to 30 departments, with our bounds beside it."""
    study = _finished(TUNED_STUDY, folder)
    totals = study.table("objective")
    rows = []
    for label, reference in study.references.items():
        best = reference.best_known
        over_best = [f"{100 * (total / best - 1):.1f}%" for total in totals.loc[label]]
        rows.append(
            [label, f"{reference.bound:,.0f}", f"{best:,.0f}", f"{100 * (1 - reference.bound / best):.1f}%", *over_best]
        )
    print_table("The mean total, above the best known", ["instance", "bound", "best known", "its gap", *totals], rows)
    keys = "evaluations", "seconds", "solutions", "hypervolume_share", "least_hypervolume_share"
    means = [[key, *(f"{mean:,.1f}" for mean in study.table(key).mean())] for key in keys]
    print_table("Means over the instances", ["metric", *totals], means)
    in_money = list(_rows_in_money(TUNED_STUDY, folder))
    for left_out in ("MOCSA reread", "MOCSA"):  # RPD is from the best of three, as in the paper
        _print_criteria([row for row in in_money if row["method"] != left_out])


def _finished(name: str, folder: Path) -> fp.Study:
    study = fp.study(name, folder=folder, progress=True)
    if study.missing:
        raise SystemExit("Stopped. Start it again to go on.")
    return study


def _print_criteria(rows: list[dict[str, object]]) -> None:
    found = compare(rows)
    intervals = [
        [mean["metric"], mean["method"], *(f"{mean[key]:,.1f}" for key in ("mean", "rpd", "rpd_low", "rpd_high"))]
        for mean in found["means"]
        if mean["metric"] in CRITERIA
    ]
    print_table("In money, with 95% intervals on RPD", ["criterion", "method", "mean", "RPD", "from", "to"], intervals)
    print_table(
        "ANOVA on RPD", ["criterion", "p"], [[test["metric"], f"{test['anova_p']:.2g}"] for test in found["tests"]]
    )
    pairs = [[pair["metric"], pair["first"], pair["second"], pair["better"]] for pair in found["pairs"]]
    print_table("By Wilcoxon's test with Holm's correction", ["criterion", "first", "second", "better"], pairs)
