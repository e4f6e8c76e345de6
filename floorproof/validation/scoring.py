"""Runs on one instance as tidy rows: gaps, hits, front metrics and faults."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from floorproof.errors import figure
from floorproof.problems.base import Instance
from floorproof.problems.units import OPTIMALITY_GAP
from floorproof.reports.document import Table
from floorproof.validation import metrics
from floorproof.validation.reference import Reference
from floorproof.validation.runs import Goal, Run

Row = dict[str, Any]
_AGAINST_THE_FRONT = ("igd_plus", "epsilon", "spacing", "spread", "euclidean_distance", "least_sum")
FRONT_COLUMNS = ("hypervolume_share", "exact_points", "share_found", "solutions", "purity", *_AGAINST_THE_FRONT)


def points_of(run: Run, goal: Goal) -> list[tuple[float, ...]]:
    return [tuple(values[name] for name in goal.objectives) for values in run.values] if goal.objectives else []


def score(instance: Instance, goal: Goal, reference: Reference, runs: Sequence[Run]) -> list[Row]:
    """Fronts are measured against the reference's points together with all that the runs found."""
    everything = [point for run in runs for point in points_of(run, goal)]
    best_known = metrics.non_dominated([*reference.points, *everything])
    with_fronts = goal.objectives is not None and any(run.is_front for run in runs)
    rows = []
    for run in runs:
        faults = [*run.faults, *_impossibilities(instance, goal, reference, run)]
        status = "failed" if run.error else "flagged" if faults else "ok" if run.values else "no solution"
        row = {"method": run.method, "seed": run.seed, "status": status, **_gap(instance, goal, reference, run)}
        if with_fronts:
            rivals = [point for other in runs if other.seed == run.seed for point in points_of(other, goal)]
            found = _front(points_of(run, goal), best_known, reference, rivals)
            row |= dict.fromkeys(found) if run.error else found
        rows.append(
            row
            | {
                "evaluations": run.evaluations,
                "seconds": run.seconds,
                "faults": "; ".join(filter(None, [run.error, *faults])),
            }
        )
    return [
        {key: None if isinstance(value, float) and not math.isfinite(value) else value for key, value in row.items()}
        for row in rows
    ]


def _tolerance(instance: Instance, objective: str, value: float) -> float:
    return OPTIMALITY_GAP * abs(value) + 100 * instance.noise(objective)


def _gap(instance: Instance, goal: Goal, reference: Reference, run: Run) -> Row:
    row: Row = dict.fromkeys(("objective", "gap", "hit", "seconds_to_hit", "evaluations_to_hit"))
    target = reference.bound if reference.optimum is None else reference.optimum
    row["objective"] = best = min((values[goal.minimize] for values in run.values), default=None)
    if target is None:
        return row
    good_enough = target + _tolerance(instance, goal.minimize, target)
    if best is not None:
        row["gap"] = 0.0 if best <= good_enough else (best - target) / abs(target) if target else math.inf
    if reference.optimum is not None:
        row["hit"] = best is not None and best <= good_enough
        for seconds, evaluations, value in reversed(run.history):
            if value <= good_enough:
                row["seconds_to_hit"], row["evaluations_to_hit"] = seconds, evaluations
    return row


def _front(points: Any, best_known: Any, reference: Reference, rivals: Any) -> Row:
    whole, proven = metrics.hypervolume(best_known, best_known), reference.proven_points
    share = metrics.share_found(points, proven) if proven else None
    return {
        "hypervolume_share": metrics.hypervolume(points, best_known) / whole if whole else 0.0,
        "exact_points": None if share is None else round(share * len(proven)),
        "share_found": share,
        "solutions": metrics.solutions(points),
        "purity": metrics.purity(points, rivals),
        **{name: getattr(metrics, name)(points, best_known) for name in _AGAINST_THE_FRONT},
    }


def _impossibilities(instance: Instance, goal: Goal, reference: Reference, run: Run) -> list[str]:
    """Values, true or claimed, that are better than is proven possible. A true one would be a fault of floorproof."""
    bounds = dict(reference.bounds) | ({} if reference.bound is None else {goal.minimize: reference.bound})
    faults = ["beats a proof: it has a solution, but none exists"] * (
        reference.kind == "infeasible" and bool(run.values)
    )
    for name, bound in bounds.items():
        least = min((values.get(name, math.inf) for values in (*run.values, *run.claims)), default=math.inf)
        if least < bound - _tolerance(instance, name, bound):
            faults.append(f"beats a proven bound: {name} {figure(least)} is below {figure(bound)}")
    if goal.objectives and reference.proven_points and run.values:
        proven, points = np.array(reference.proven_points), np.array(points_of(run, goal))[:, None]
        margin = np.array(
            [[10 * _tolerance(instance, *pair) for pair in zip(goal.objectives, point)] for point in proven]
        )
        if ((points <= proven).all(axis=2) & (points < proven - margin).any(axis=2)).any():
            faults.append("beats a proven point of the front")
    return faults


def by_method(rows: Sequence[Row], column: str) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {row["method"]: [] for row in rows}
    for row in rows:
        if row.get(column) is not None:
            found[row["method"]].append(row[column])
    return found


def summaries(rows: Sequence[Row]) -> list[Row]:
    """One row for each method. Means leave out the runs that have no such value."""
    found = []
    for method, gaps in by_method(rows, "gap").items():
        own = [row for row in rows if row["method"] == method]
        averaged = ["seconds_to_hit", "evaluations_to_hit", "evaluations", "seconds"]
        averaged += [name for name in FRONT_COLUMNS if any(name in row for row in own)]
        hits = [row["hit"] for row in own if row["hit"] is not None]
        found.append(
            {"method": method, "runs": len(own), "solved": sum(row["objective"] is not None for row in own)}
            | {"flagged": sum(bool(row["faults"]) for row in own), "hits": sum(hits) if hits else None}
            | {"best_gap": min(gaps, default=None), "mean_gap": _mean(gaps), "worst_gap": max(gaps, default=None)}
            | {name: _mean(by_method(own, name)[method]) for name in averaged}
        )
    return found


def _mean(values: Sequence[float]) -> float | None:
    return math.fsum(values) / len(values) if values else None


def summary_tables(rows: Sequence[Row]) -> list[Table]:
    def cells(row: Row, names: Sequence[str]) -> list[Any]:
        return [
            row["method"],
            *(_rounded(row.get(name), 100 if "gap" in name or "share" in name else 1) for name in names),
        ]

    gaps = {
        "runs": "runs",
        "solved": "solved",
        "best_gap": "best gap %",
        "mean_gap": "mean gap %",
        "worst_gap": "worst gap %",
    }
    gaps |= {"hits": "hits", "seconds_to_hit": "s to hit", "evaluations": "evaluations", "seconds": "seconds"}
    exact = {
        "hypervolume_share": "hypervolume %",
        "exact_points": "exact points",
        "share_found": "of exact %",
        "igd_plus": "IGD+",
        "epsilon": "epsilon",
    }
    papers = {
        name: name.replace("_", " ")
        for name in ("solutions", "spacing", "spread", "euclidean_distance", "purity", "least_sum")
    }
    found, groups = summaries(rows), {"Gaps": gaps}
    if any("hypervolume_share" in row for row in found):
        groups |= {"Fronts, as means over the runs": exact, "The papers' metrics, as means over the runs": papers}
    tables = [
        Table(title, ("method", *names.values()), [cells(row, list(names)) for row in found])
        for title, names in groups.items()
    ]
    flagged = [
        [row[key] for key in ("instance", "method", "seed", "faults") if key in row] for row in rows if row["faults"]
    ]
    return tables + [
        Table("Faults", ("instance", "method", "seed", "fault")[-len(entry) :], flagged) for entry in flagged[:1]
    ]


def _rounded(value: float | None, factor: float) -> float | None:
    return (
        None if value is None else round(value * factor) if value * factor >= 1000 else float(f"{value * factor:.4g}")
    )


def tidy_table(rows: Sequence[Row]) -> Table:
    columns = list(dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row))
    return Table("Runs", columns, [[row.get(key) for key in columns] for row in rows])
