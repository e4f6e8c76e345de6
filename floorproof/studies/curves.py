"""The numbers behind a study's plots. Every run counts: one that never gets somewhere is infinitely far from it."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import moocore
import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.validation.records import RunRecord
from floorproof.validation.rows import Row
from floorproof.validation.runs import Point

Effort: TypeAlias = Literal["evaluations", "seconds"]

_LEAST_EFFORT = {"evaluations": 1, "seconds": 1e-4}  # what less counts as, since the axes are logarithmic
_MOST_STEPS = 500  # of a curve of convergence
MOST_RUNS_IN_RANGE = 4  # the quartiles of so few runs are the best and the worst


class Trace(NamedTuple):
    """How one run's best value fell."""

    efforts: Array  # at which it improved, rising
    values: Array
    end: float  # the effort at which the run ended

    def effort_to_reach(self, target: float) -> float:
        return float(self.efforts[self.values <= target].min(initial=math.inf))

    def values_at(self, efforts: Array) -> Array:
        return np.append(math.inf, self.values)[np.searchsorted(self.efforts, efforts, side="right")]


def tells(effort: Effort, row: Row, record: RunRecord) -> bool:
    """Tell whether a run's improvements can be placed on this axis. A MIP, for one, makes no evaluations."""
    if row["objective"] is None:
        return True
    efforts = [step[effort] for step in record["history"]] or [row[effort]]
    return None not in efforts and (effort == "seconds" or any([*efforts, row[effort]]))


def trace_of(effort: Effort, row: Row, record: RunRecord) -> Trace:
    """Return a run's improvements. A best value that its history lacks counts from the run's end."""
    if row["objective"] is None:
        return Trace(np.empty(0), np.empty(0), max(row[effort] or 0, _LEAST_EFFORT[effort]))
    steps = [(step[effort] or 0, step["objective"]) for step in record["history"]]
    end = max([row[effort] or 0, *(spent for spent, _ in steps)])
    spent, values = np.array([*steps, (end, row["objective"])], dtype=float).T
    efforts = np.maximum.accumulate(np.maximum(spent, _LEAST_EFFORT[effort]))
    return Trace(efforts, np.minimum.accumulate(values), float(efforts[-1]))


def quartiles_over_time(traces: Sequence[Trace]) -> Array:
    """Return rows of the effort, and the lower quartile, the median and the upper quartile of the best values by then.

    The quartiles are values of runs, rounded outwards.
    """
    efforts = np.unique(np.concatenate([[max(trace.end for trace in traces)], *(trace.efforts for trace in traces)]))
    if len(efforts) > _MOST_STEPS:
        efforts = np.geomspace(efforts[0], efforts[-1], _MOST_STEPS)
    ordered = np.sort([trace.values_at(efforts) for trace in traces], axis=0)
    quarter = (len(traces) - 1) // 4
    return np.column_stack([efforts, ordered[quarter], np.median(ordered, axis=0), ordered[-1 - quarter]])


def performance_ratios(costs: Array, sign: int) -> Array | None:
    """Return by what factor each cost [block, method] is behind its block's best, or None if a best is not positive."""
    best = costs.min(axis=1, keepdims=True)
    if (sign * best <= 0).any():
        return None
    if sign > 0:
        return costs / best
    return np.divide(best, costs, out=np.full(costs.shape, math.inf), where=costs < 0)  # more is better


def attainment_surfaces(fronts: Sequence[Sequence[Point]]) -> list[Array]:
    """Return the corners of what the best run, half of the runs, and all of them dominate. An empty front counts."""
    found = [front for front in fronts if len(front)]
    surfaces = []
    for runs in (1, math.ceil(len(fronts) / 2), len(fronts)):
        if runs > len(found):
            surfaces.append(np.empty((0, 2)))
            continue
        owners = np.arange(len(found)).repeat([len(front) for front in found])
        # moocore rounds a percentile up to whole runs. Half a run less keeps round-off from adding one.
        percentile = 100 * (runs - 0.5) / len(found)
        corners = moocore.eaf(np.concatenate(found), owners, percentiles=[percentile])[:, :2]
        surfaces.append(corners[np.argsort(corners[:, 0])])
    return surfaces


def indistinct_groups(ranks: Array, critical_difference: float) -> list[tuple[float, float]]:
    """Return the first and last mean rank of each largest group of methods that is within the critical difference."""
    ordered = np.sort(ranks)
    lasts = np.searchsorted(ordered, ordered + critical_difference, side="left") - 1
    is_new = np.diff(lasts, prepend=-1) > 0
    return [(ordered[first], ordered[last]) for first, last in enumerate(lasts) if is_new[first] and last > first]
