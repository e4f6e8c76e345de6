"""Double-row layouts that beat a published record.

`records.json` holds only the order of the centres and each machine's row, and so nothing of the public instances. A
linear program gives the centres back. Run this module to evaluate every record again.
"""

from pathlib import Path

import numpy as np

import floorproof as fp
from benchmarks.harness import load, value
from floorproof.files import read_json, write_json
from floorproof.heuristics.double_row.centers import best_centers
from floorproof.heuristics.tuned.search import Aim
from floorproof.problems.double_row import RowPlan

RECORDS = Path(__file__).with_name("records.json")


def handling_of(name: str, record: dict) -> float:
    shop = load(name)
    place = np.argsort([shop.machines.index(machine) for machine in record["order"]])
    plan = best_centers(shop, RowPlan(np.array(record["rows"])[place] - 1, place.astype(float)), Aim("handling", {}))
    verdict = fp.check(shop, shop.write_plan(plan))
    assert verdict.feasible, verdict
    return verdict.objectives["handling"]


def keep(name: str, plan: RowPlan) -> None:
    records, order = read_json(RECORDS), np.argsort(plan.centers, kind="stable")
    record = {"order": [load(name).machines[machine] for machine in order], "rows": (plan.rows[order] + 1).tolist()}
    if (handling := handling_of(name, record)) < records.get(name, {"handling": value(name)})["handling"]:
        write_json(RECORDS, dict(sorted((records | {name: {"handling": handling, **record}}).items())))


if __name__ == "__main__":
    for name, record in read_json(RECORDS).items():
        print(f"{name}: {handling_of(name, record):,} against the published {value(name):,}")
