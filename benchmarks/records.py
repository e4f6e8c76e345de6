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
from floorproof.heuristics.double_row.search import CLASSIC
from floorproof.problems.double_row.instance import RowPlan

RECORDS = Path(__file__).with_name("records.json")


def handling_of(name: str, record: dict) -> float:
    shop = load(name)
    place = np.argsort([shop.machines.index(machine) for machine in record["order"]])
    rows = np.array(record["rows"])[place] - 1
    plan = best_centers(shop, RowPlan(rows, place.astype(float)), CLASSIC)
    verdict = fp.check(shop, shop.write_plan(plan))
    assert verdict.feasible, verdict
    return verdict.objectives["handling"]


def keep(name: str, plan: RowPlan) -> None:
    """Store the plan if it beats our record, or the published one where we have none."""
    records = read_json(RECORDS)
    order = np.argsort(plan.centers, kind="stable")
    record = {"order": [load(name).machines[machine] for machine in order], "rows": (plan.rows[order] + 1).tolist()}
    handling = handling_of(name, record)
    to_beat = records[name]["handling"] if name in records else value(name)
    if handling < to_beat:
        records[name] = {"handling": handling, **record}
        write_json(RECORDS, dict(sorted(records.items())))


if __name__ == "__main__":
    for name, record in read_json(RECORDS).items():
        print(f"{name}: {handling_of(name, record):,} against the published {value(name):,}")
