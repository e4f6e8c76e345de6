"""One metric of a study's runs, arranged by instance and method. The tables and plots for a paper start from it."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, TypeAlias

import numpy as np

from floorproof.errors import InputError, counted, listed
from floorproof.numerics.arrays import Array
from floorproof.problems.common import fields
from floorproof.studies.statistics import LARGER_IS_BETTER
from floorproof.validation.rows import FRONT_KEYS, Row, number_in, numbers_in

Statistic: TypeAlias = Literal["mean", "median", "best", "worst"]
Blocks: TypeAlias = Literal["runs", "instances"]

# Each metric's key in a row, and its name in a caption. Where that ends in %, the row holds a share.
METRICS = {
    "objective": "objective",
    "gap": "gap to the optimum or the bound in %",
    "gap_to_best": "gap to the best known value in %",
    "gap_to_known": "gap to the published value in %",
    "absolute_gap": "gap to the optimum or the bound",
    "absolute_gap_to_best": "gap to the best known value",
    "hit": "share of runs that reach the optimum in %",
    "seconds": "time in seconds",
    "evaluations": "number of evaluations",
    "seconds_to_hit": "time to the optimum in seconds",
    "evaluations_to_hit": "number of evaluations to the optimum",
    **{key: key.replace("_", " ") for key in FRONT_KEYS},
    "hypervolume_share": "share of the best known front's hypervolume in %",
    "least_hypervolume_share": "certain share of the true front's hypervolume in %",
    "exact_points": "number of proven points found",
    "share_found": "share of the proven points found in %",
    "solutions": "number of non-dominated points",
    "igd_plus": "IGD+",
    "epsilon": "additive epsilon indicator",
}
_RELATIVE_GAPS = ("gap", "gap_to_best", "gap_to_known")
_COUNTS_OF_EVALUATIONS = ("evaluations", "evaluations_to_hit")
_DIGITS_OF_A_TIE = 10  # values that agree in so many significant digits differ only by round-off


def main_metric(rows: Iterable[Row]) -> str:
    return "hypervolume_share" if numbers_in(rows, "hypervolume_share") else "objective"


class Scores:
    """The values of one metric. A run that has none, since it failed or found nothing, is worse than any that has."""

    def __init__(self, rows: Sequence[Row], metric: str) -> None:
        self.metric = fields.choice(metric, "metric", METRICS)
        self.words = METRICS[metric]
        self.is_percentage = self.words.endswith("%")
        self.sign = -1 if metric in LARGER_IS_BETTER else 1  # a value times this is a cost
        if metric != "objective":
            rows = self._measurable(rows)
        self.rows = rows
        self.instances = list(dict.fromkeys(row["instance"] for row in rows))
        self.methods = list(dict.fromkeys(row["method"] for row in rows))
        self._runs: dict[tuple[str, str], list[Row]] = {}
        for row in rows:
            self._runs.setdefault((row["instance"], row["method"]), []).append(row)

    def _measurable(self, rows: Sequence[Row]) -> list[Row]:
        """Leave out the instances on which no run has the metric, and the methods that do not tell of evaluations."""
        instances = {row["instance"] for row in rows if self.value(row) is not None}
        if not instances:
            others = [key for key in METRICS if any(_value(row, key) is not None for row in rows)]
            advice = f"These have: {listed(others)}" if others else "No run found a solution"
            raise InputError(f"the metric {self.metric} has no value in any run. {advice}")
        kept = [row for row in rows if row["instance"] in instances]
        if self.metric in _COUNTS_OF_EVALUATIONS:
            counting = {row["method"] for row in kept if row["evaluations"] or row["evaluations_to_hit"]}
            return [row for row in kept if row["method"] in counting]
        return kept

    def value(self, row: Row) -> float | None:
        number = _value(row, self.metric)
        return 100 * number if self.is_percentage and number is not None else number

    def runs(self, instance: str, method: str) -> list[Row]:
        return self._runs.get((instance, method), [])

    def values(self, instance: str, method: str) -> list[float]:
        found = map(self.value, self.runs(instance, method))
        return [value for value in found if value is not None]

    def summary(self, values: Sequence[float], statistic: Statistic) -> float | None:
        if not values:
            return None
        best, worst = (min, max) if self.sign > 0 else (max, min)
        functions: dict[str, Callable[..., float]] = {"mean": np.mean, "median": np.median}
        return float((functions | {"best": best, "worst": worst})[statistic](values))

    @property
    def has_true_zero(self) -> bool:
        """Whether a ratio of two values means anything."""
        return self.metric != "objective" or all(row["true_zero"] for row in self.rows)

    def costs(self, blocks: Blocks) -> Array:
        """Return [block, method], where less is better, and no value is infinity.

        A block is an instance with one seed, or an instance with the mean over its seeds. It is left out if no method
        has a value there, or if Ctrl-C kept one of its runs from being made.
        """
        found: list[list[float]] = []
        for instance in self.instances:
            by_method = [{row["seed"]: self._cost(row) for row in self.runs(instance, name)} for name in self.methods]
            seeds = [seed for seed in by_method[0] if all(seed in costs for costs in by_method)]
            by_seed = [[costs[seed] for costs in by_method] for seed in seeds]
            found += [np.mean(by_seed, axis=0).tolist()] if blocks == "instances" and seeds else by_seed
        kept = [[float(f"{cost:.{_DIGITS_OF_A_TIE}g}") for cost in block] for block in found if min(block) < math.inf]
        return np.array(kept).reshape(len(kept), len(self.methods))

    def blocks_in_words(self, blocks: Blocks) -> str:
        count = len(self.costs(blocks))
        if len({row["seed"] for row in self.rows}) == 1:
            return counted(count, "instance")
        if blocks == "instances":
            return f"the means of {counted(count, 'instance')}"
        return f"{counted(count, 'run')} of each method, paired by instance and seed"

    def _cost(self, row: Row) -> float:
        value = self.value(row)
        return math.inf if value is None else self.sign * value

    def for_tests(self) -> "Scores":
        """Return gaps in place of objectives where every instance has them, so that a large one outweighs no other."""
        solved = [row for row in self.rows if row["objective"] is not None]
        has_gaps = bool(solved) and all(_value(row, "gap") is not None for row in solved)
        return Scores(self.rows, "gap") if self.metric == "objective" and has_gaps else self


def _value(row: Row, metric: str) -> float | None:
    """Return a row's value, unless that would mislead: a run without a solution is neither fast nor evenly spaced."""
    is_meaningless = metric in _RELATIVE_GAPS and not row["true_zero"]
    would_flatter = row["objective"] is None and metric not in LARGER_IS_BETTER
    number = None if is_meaningless or would_flatter else number_in(row, metric)
    return None if number is None else float(number)
