"""The dynamic paper's tables 3 to 6 and figures 7 to 10, on the instances of the study `dynamic-paper`."""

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
        _print_tables(name, folder)


def _print_tables(name: str, folder: Path) -> None:
    study = fp.study(name, folder=folder, progress=True)
    if study.missing:
        raise SystemExit("Stopped. Start it again to go on.")
    print(study.summary(), end="\n\n")
    found = compare(list(_rows_in_money(name, folder)))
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
