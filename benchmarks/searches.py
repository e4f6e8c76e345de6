"""The targets of the tuned searches, with their peers in the same run."""

import time
from statistics import fmean

import numpy as np
from scipy.optimize import quadratic_assignment

import floorproof as fp
from benchmarks.harness import Effort, Row, known, load, named, searched_gap, section, size, value
from floorproof.validation import metrics


def gaps(names: list[str], seconds: float, effort: Effort) -> tuple[dict[str, float], str]:
    """Each instance's mean gap over the seeds, and the time that a run had."""
    seconds = min(seconds, effort.most_seconds)
    return {
        name: fmean(searched_gap(name, seconds, seed, effort) for seed in range(effort.seeds)) for name in names
    }, f"{seconds:g} s"


def each_within(what: str, names: list[str], seconds: float, percent: float, effort: Effort) -> Row:
    found, allowed = gaps(effort.some(names), seconds, effort)
    worst = max(found, key=found.__getitem__)
    words = f"mean {fmean(found.values()):z.3f}%, worst {found[worst]:z.3f}%" + f" (`{worst}`)" * (found[worst] >= 5e-4)
    target = f"within {percent:g}%" if percent else "the known value"
    return Row(
        f"{what} ({len(found)})", f"{target} in {seconds:g} s", f"{words}, in {allowed}", found[worst] <= percent + 1e-6
    )


def scipy_restarts(name: str, seconds: float, seed: int) -> float:
    plant, rng, best, began = load(name), np.random.default_rng(seed), np.inf, time.perf_counter()
    while time.perf_counter() - began < seconds:
        best = min(
            best,
            quadratic_assignment(plant.matrices["flow"], plant.distances, options={"P0": "randomized", "rng": rng}).fun,
        )
    return 100 * (best / value(name) - 1)


@section
def static_search(effort: Effort) -> list[Row]:
    small = sorted(name for name, row in known().items() if "qaplib" in row["file"] and size(name) <= 30)
    found, allowed = gaps(effort.some(small, 8), 10, effort)
    mean = fmean(found.values())
    rows = [
        Row(
            f"QAPLIB up to 30 departments ({len(found)})",
            "mean gap 0.01% in 10 s",
            f"{mean:.4f}%, in {allowed}",
            mean <= 0.01,
        )
    ]
    for name, percent in {"tai50a": 0.6, "sko100a": 0.1, "tai100a": 0.9}.items():
        ours, allowed = gaps([name], 10, effort)
        theirs = fmean(scipy_restarts(name, min(10, effort.most_seconds), seed) for seed in range(effort.seeds))
        words = f"{ours[name]:.3f}%; scipy's restarts {theirs:.3f}%, in {allowed} each"
        rows.append(
            Row(f"`{name}`", f"{percent:g}% in 10 s, ahead of scipy", words, ours[name] <= min(percent, theirs))
        )
    return rows


@section
def dynamic_search(effort: Effort) -> list[Row]:
    return [
        each_within("`d15l5`", named("d15l5"), 10, 0, effort),
        each_within("`d30l5`", named("d30l5"), 30, 0.1, effort),
    ]


@section
def row_search(effort: Effort) -> list[Row]:
    small = sorted(name for name, row in known().items() if "double-row" in row["file"] and size(name) <= 20)
    return [
        each_within("double rows up to 20 machines", small, 2, 0, effort),
        each_within("`N30` and `40-0x`", named("N30", "40-"), 30, 0.05, effort),
        each_within("`sko56`, `A60`, `A70`", named("sko56_", "A60", "A70"), 60, 0.3, effort),
    ]


@section
def cell_search(effort: Effort) -> list[Row]:
    seconds, shop = 15 if effort.quick else 60, load("cells-20x40x4")
    ours = fmean(
        fp.solve(shop, method="heuristic", threads=1, time_limit=seconds, seed=seed).objective
        for seed in range(effort.seeds)
    )
    mip = fp.solve(shop, method="mip", threads=1, time_limit=seconds)
    words = f"{ours:,.0f}; the MIP {mip.objective or np.inf:,.0f} with the bound {mip.bound:,.0f}, in {seconds} s each"
    return [
        each_within("the two cell examples", named("tavakkoli"), 5, 0, effort),
        Row("`cells-20x40x4`", "better than the MIP in 60 s", words, ours < (mip.objective or np.inf)),
    ]


@section
def front_search(effort: Effort) -> list[Row]:
    """A continuous front has no exact list of points. Its area lies between the staircase under its proven points and
    the staircase above them. The share is of the area under the straight lines between them, the mean of the two."""
    rows = []
    for name in effort.some(["budgeted-6x10", "budgeted-7x3", "safety-7"], 2):
        exact = fp.front(load(name), threads=1, time_limit=600, points=None if "budgeted" in name else 25)
        assert all(solution.proven for solution in exact.solutions), name
        whole = metrics.hypervolume(exact.points, exact.points)
        if exact.status != "optimal":
            whole += np.abs(np.diff(exact.points, axis=0) / np.ptp(exact.points, axis=0)).prod(axis=1).sum() / 2
        fronts = [
            fp.front(load(name), method="heuristic", threads=1, time_limit=10, seed=seed)
            for seed in range(effort.seeds)
        ]
        share = fmean(metrics.hypervolume(front.points, exact.points) for front in fronts) / whole
        against = (
            "the complete front" if exact.status == "optimal" else f"lines through {len(exact.points)} proven points"
        )
        rows.append(
            Row(f"front of `{name}`", "99.5% of the hypervolume in 10 s", f"{share:.2%} of {against}", share >= 0.995)
        )
    return rows
