"""How tight the bounds are, how fast they iterate, and that none passes a known value."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import scipy.linalg

import floorproof as fp
from benchmarks.harness import Effort, Row, known, known_rows, load, section, value
from floorproof import catalog
from floorproof.errors import Refusal
from floorproof.jobs.clock import Clock
from floorproof.oracles.double_row import semidefinite as double_row
from floorproof.oracles.dynamic_layout import semidefinite as dynamic_layout
from floorproof.oracles.static_layout import semidefinite as static_layout

SEMIDEFINITE = {"static-layout": static_layout, "dynamic-layout": dynamic_layout, "double-row": double_row}

DEFAULT_SECONDS = 60
# The most that the bound may be below the best known value, in percent.
MOST_GAPS = {
    "nug30": 3.1,
    "kra30a": 3.0,
    "tai30a": 6.5,
    "sko42": 6.0,
    "sko56": 6.0,
    "N30_05": 4.6,
    "40-01": 8.0,
    "sko56_01": 5.9,
    "A60_01": 2.5,
    "d15l5-set1": 5.5,
    "d30l5-set1": 9.5,
    "budgeted-15x5": 2.7,
}
QUICK_GAPS = ["nug30", "N30_05", "d15l5-set1"]
LEAST_SPEEDUP = 3
VALIDITY_SECONDS = 0.5  # for each of an instance's two bounds


@section
def bounds(effort: Effort) -> list[Row]:
    seconds = min(DEFAULT_SECONDS, effort.most_seconds)
    rows = [gap_row(name, seconds) for name in (QUICK_GAPS if effort.quick else MOST_GAPS)]
    iterations = 5 if effort.quick else 30
    return rows + [rate_row(name, iterations) for name in ("nug30", "tai30a", "N30_05")]


def gap_row(name: str, seconds: float) -> Row:
    result = fp.solve(load(name), time_limit=seconds)
    is_known = name in known()
    gap = 100 * (1 - result.bound / (value(name) if is_known else result.objective))
    words = f"{gap:.2f}% below its own solution"
    if is_known:
        words = f"{gap:.2f}%; the solution is {100 * (result.objective / value(name) - 1):z.3f}% above"
    return Row(f"`{name}`", f"{MOST_GAPS[name]:g}% in {DEFAULT_SECONDS} s", words, gap <= MOST_GAPS[name])


def rate_row(name: str, iterations: int) -> Row:
    instance = load(name).working_copy
    relaxation = SEMIDEFINITE[instance.problem].Relaxation(instance, {instance.objectives[0]: 1}, Clock(np.inf))
    ours = seconds_each(relaxation.step, iterations, warm_up=10)
    what = f"an iteration on `{name}`"
    if instance.problem != "static-layout":
        return Row(what, "", f"{1000 * ours:.1f} ms")
    dense = dense_iterations(symmetric_cost(instance), len(instance.departments))
    theirs = seconds_each(dense.__next__, iterations)
    words = f"{1000 * ours:.1f} ms; a plain dense one {1000 * theirs:.0f} ms ({theirs / ours:.1f} times)"
    return Row(what, f"{LEAST_SPEEDUP} times as fast", words, theirs >= LEAST_SPEEDUP * ours)


def seconds_each(step: Callable[[], object], count: int, warm_up: int = 1) -> float:
    for _ in range(warm_up):
        step()
    began = time.process_time()
    for _ in range(count):
        step()
    return (time.process_time() - began) / count


def symmetric_cost(plant: fp.StaticLayout) -> np.ndarray:
    cost = np.kron(plant.matrices["flow"], plant.distances)
    return (cost + cost.T) / 2


def dense_iterations(cost: np.ndarray, size: int) -> Iterator[None]:
    """The same splitting as papers state it, in single precision: a dense basis, one block, and every eigenpair."""
    centred = scipy.linalg.null_space(np.ones((1, size)))
    basis = np.column_stack([np.full(size**2, 1 / size), np.kron(centred, centred)]).astype(np.float32)
    apart = 1 - np.eye(size)
    highest = (np.kron(apart, apart) + np.eye(size**2)).astype(np.float32)
    cost = (cost * size / np.linalg.norm(cost)).astype(np.float32)
    primal = highest / size**2
    dual = np.zeros_like(primal)
    while True:
        values, vectors = scipy.linalg.eigh(basis.T @ (primal + dual) @ basis, driver="evd", check_finite=False)
        level = float(((np.cumsum(values[::-1]) - size) / np.arange(1, len(values) + 1)).max())
        factor = basis @ (vectors[:, values > level] * np.sqrt(values[values > level] - level))
        in_cone = factor @ factor.T
        dual += 0.9 * (primal - in_cone)
        primal = np.clip(in_cone - cost - dual, 0, highest)
        dual += 0.9 * (primal - in_cone)
        yield


@section
def bound_validity(effort: Effort) -> list[Row]:
    references = [row for row in known_rows() if is_value_of_a_plan(row) and "block-layout" not in row["file"]]
    checked = {"quick": 0, "semidefinite": 0}
    too_high: dict[str, list[str]] = {"quick": [], "semidefinite": []}
    for reference in references[::20] if effort.quick else references:
        name = Path(reference["file"]).stem
        highest = float(reference["value"])
        instance = load(name).working_copy
        for kind, bound in short_bounds(instance, reference["objective"]).items():
            checked[kind] += 1
            if bound > highest + last_digit(reference["value"]):
                too_high[kind].append(f"`{name}`")
    return [
        Row(f"{kind} bounds ({checked[kind]})", "none above the known value", ", ".join(names) or "none", not names)
        for kind, names in too_high.items()
    ]


def is_value_of_a_plan(reference: dict[str, str]) -> bool:
    """A value under a limit counts. One with changed fields belongs to another instance than the file's."""
    is_same_instance = not reference["when"] or "<=" in reference["when"]
    return is_same_instance and reference["kind"] != "infeasible" and reference["objective"] != "front points"


def last_digit(number: str) -> float:
    """How far a value with decimals may have been rounded down."""
    decimals = number.partition(".")[2]
    return 0.5 * 10.0 ** -len(decimals) if decimals else 0.0


def short_bounds(instance: fp.Instance, objective: str) -> dict[str, float]:
    """The semidefinite bound is stopped after at least one iteration, and is left out only where it is too large."""
    found = {
        "quick": catalog.parts_of(instance).quick_bound().lower_bound(instance, objective, Clock(VALIDITY_SECONDS))
    }
    if instance.problem in SEMIDEFINITE:
        with suppress(Refusal):
            timer = Clock(VALIDITY_SECONDS)
            relaxation = SEMIDEFINITE[instance.problem].Relaxation(instance, {objective: 1}, Clock(np.inf))
            relaxation.step()
            while not timer.expired:
                relaxation.step()
            found["semidefinite"] = relaxation.bound()
    return found
