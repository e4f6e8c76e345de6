"""Block layouts with rules and aisles, through `auto` on two cores."""

from functools import cache
from statistics import fmean

import numpy as np

import floorproof as fp
from benchmarks.exact import outcome, peak_gigabytes
from benchmarks.harness import Effort, Row, known, load, named, section, size, value
from floorproof.numerics.arrays import Array
from tests.support.brute import brute_force

_SECONDS = 60.0
_SAME = 1e-6
_HALLS = (15, 3), (24, 4), (32, 5), (40, 6)  # departments and aisles
_FIRST_HALL = 100  # the seed of the generator. The search was tuned on lower ones.
_DESIGN_SEEDS = 2
_AISLE_WIDTH = 3
_LARGE_RUN = """
import floorproof as fp
shop = fp.generate("block-layout", size=150, aisles=10, empty_percent=20, seed={seed})
best = fp.solve(shop, time_limit={seconds})
print(best.seconds, fp.check(shop, best.solution).feasible, best.gap)
"""


def hall(departments: int, aisles: int, number: int = 0) -> fp.Instance:
    return fp.generate("block-layout", size=departments, aisles=aisles, empty_percent=20, seed=_FIRST_HALL + number)


def as_a_floor(row: fp.DoubleRow) -> tuple[fp.BlockLayout, float]:
    """Return a double row as a floor with one aisle, and by how much its flow exceeds the row's handling."""
    depth, width, length = float(np.median(row.lengths)), 2.0, float(np.sum(row.lengths))
    middle = depth + width / 2
    machines = zip(row.machines, row.lengths)
    floor = fp.BlockLayout(
        building=[length, 2 * middle],
        aisles=[{"name": "Corridor", "from": [0, middle], "to": [length, middle], "width": width}],
        departments=[{"name": name, "width": own, "height": depth, "rotate": False} for name, own in machines],
        flow=row.pair_flow,
    )
    return floor, (depth + width) * float(row.pair_flow.sum()) / 2


def checked(instance: fp.Instance, seconds: float, seed: int = 0, **question: object) -> fp.Result:
    """Solve, and check the answer in exact fractions."""
    result = fp.solve(instance, time_limit=seconds, seed=seed, **question)
    if result.solution:
        verdict = brute_force(instance.to_dict()).evaluate(result.solution)
        assert not verdict.violations and abs(verdict.facts[result.minimize] / result.objective - 1) < _SAME, (
            verdict.violations
        )
    return result


@section
def hall_proofs(effort: Effort) -> list[Row]:
    rows = []
    for name in ("rules-5", "aisles-5"):
        for method in ("auto", "mip"):
            result = fp.solve(load(name), method=method, time_limit=30)
            is_met = result.status == "optimal" and abs(result.objective / value(name) - 1) < _SAME
            rows.append(Row(f"`{name}`, {method}", f"{value(name):,.9g} proven in 30 s", outcome(result), is_met))
    for departments, count in ((8, 9), (12, 3))[: 1 if effort.quick else None]:
        halls = [hall(departments, 1 + number % 3, number) for number in range(count)]
        results = [checked(one, min(_SECONDS, effort.most_seconds)) for one in halls]
        times = [result.seconds for result in results if result.status == "optimal"]
        words = f"{len(times)} proven, in at most {max(times, default=0):.1f} s"
        target = ("proven in 60 s", words, len(times) == count) if departments == 8 else ("", words)
        rows.append(Row(f"{count} generated halls of {departments} departments, with 1 to 3 aisles", *target))
    return rows


def _row_gaps(names: list[str], seconds: float) -> Array:
    """Return [name, 3]: the excess over the known handling, the gap of the handling alone, and that of the flow."""
    found = []
    for name in names:
        floor, legs = as_a_floor(load(name))
        result = checked(floor, seconds)
        handling = result.objective - legs
        found.append((handling / value(name) - 1, 1 - (result.bound - legs) / handling, result.gap))
    return np.array(found)


@section
def rows_as_floors(effort: Effort) -> list[Row]:
    small = sorted(name for name, row in known().items() if "double-row" in row["file"] and size(name) <= 17)
    small = effort.some(small, 2)
    excess = _row_gaps(small, min(10, effort.most_seconds))[:, 0]
    at_the_optimum = int((excess < _SAME).sum())
    words = f"{at_the_optimum} at the optimum in 10 s"
    rows = [Row(f"{len(small)} double rows of up to 17 machines", "the optimum", words, at_the_optimum == len(small))]
    for prefix, machines in (("N30", 30), ("40-", 40)):
        names = effort.some(named(prefix))
        excess, of_handling, gap = _row_gaps(names, min(_SECONDS, effort.most_seconds)).max(axis=0)
        words = (
            f"the handling is at most {excess:.3%} above the record. The bound is within {gap:.2%} of the flow, "
            f"and without the legs within {of_handling:.2%}"
        )
        target = "within 0.5%, and a bound within 3%"
        rows.append(
            Row(f"{len(names)} double rows of {machines} machines", target, words, excess <= 0.005 and gap <= 0.03)
        )
    return rows


@cache
def _with_given_aisles(departments: int, aisles: int, seeds: int, seconds: float) -> list[fp.Result]:
    return [checked(hall(departments, aisles), seconds, seed) for seed in range(seeds)]


@section
def halls(effort: Effort) -> list[Row]:
    seconds = min(_SECONDS, effort.most_seconds)
    result = checked(load("hall-a"), seconds)
    words = f"{result.objective:,.0f} against {value('hall-a'):,.0f}, with a gap of {result.gap:.1%}"
    rows = [Row("`hall-a`", "below its known value", words, result.objective < value("hall-a"))]
    for departments, aisles in _HALLS[: 1 if effort.quick else None]:
        results = _with_given_aisles(departments, aisles, effort.seeds, seconds)
        what, target = f"{departments} departments and {aisles} aisles", "seeds within 2%, and a gap within 40%"
        if not all(result.solution for result in results):
            rows.append(Row(what, target, "some seed found no layout", False))
            continue
        values = [result.objective for result in results]
        spread, gap = max(values) / min(values) - 1, max(result.gap for result in results)
        words = f"{len(values)} seeds within {spread:.2%} of {min(values):,.0f}, with a gap of at most {gap:.1%}"
        rows.append(Row(what, target, words, spread <= 0.02 and gap <= 0.4))
    printed, peak = peak_gigabytes(_LARGE_RUN.format(seed=_FIRST_HALL, seconds=seconds))
    took, is_feasible, gap = printed.split()
    words = f"a checked layout in {float(took):.1f} s and {peak:.2f} GB, with a gap of {float(gap):.1%}"
    return [
        *rows,
        Row("150 departments and 10 aisles", "a layout in under 1 GB", words, is_feasible == "True" and peak < 1),
    ]


@section
def designed_aisles(effort: Effort) -> list[Row]:
    seconds = min(_SECONDS, effort.most_seconds)
    rows, changes = [], []
    for departments, aisles in _HALLS[: 1 if effort.quick else None]:
        given = fmean(result.objective for result in _with_given_aisles(departments, aisles, effort.seeds, seconds))
        free = hall(departments, aisles).replace(aisle_width=_AISLE_WIDTH)
        results = [checked(free, seconds, seed) for seed in range(min(_DESIGN_SEEDS, effort.seeds))]
        own = [(result.objective or np.inf) / given - 1 for result in results]
        words = " and ".join(f"{change:+.1%}" for change in own)
        rows.append(
            Row(f"{departments} departments, against {aisles} given aisles", "at most +2%", words, max(own) <= 0.02)
        )
        changes += own
    return [*rows, Row("the mean", "at most 0%", f"{fmean(changes):+.1%}", fmean(changes) <= 0)]
