"""Counting a heuristic's calls of `evaluate`, recording its improvements, and ending it when its budget is spent."""

import math
import threading
from collections.abc import Callable

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.stopwatch import STOPWATCH
from floorproof.validation.best_plans import Archive
from floorproof.validation.budgets import Budget
from floorproof.validation.recording import Recorder
from floorproof.vocabulary import Plan


class BudgetSpent(BaseException):
    """Ends a run. It is no `Exception`, so that a heuristic's own handling of errors lets it pass."""


class Counter:
    """Watches the evaluator of one run. A plan that improves on all before it goes to the recorder, to be checked."""

    def __init__(self, recorder: Recorder, budget: Budget) -> None:
        self._recorder = recorder
        self._run = recorder.run
        self._time_limit = budget.time_limit
        self._most = math.inf if budget.evaluations is None else budget.evaluations
        self._count = 0
        self._seen: Archive[None] = Archive()  # in the fast evaluator's values, which may differ by round-off
        self._lock = threading.Lock()  # a heuristic may evaluate in several threads

    def watch(self, values: Array, violations: Array, plan_at: Callable[[int], Plan]) -> None:
        """Count one call. Of a batch that crosses the budget, the rows within it still count."""
        with self._lock:
            if self._recorder.is_closed:
                raise BudgetSpent("this run is over")
            seconds = STOPWATCH.now() - self._recorder.began
            if seconds > self._time_limit:
                self._end(seconds, "its time is up")
            allowed = int(min(len(violations), self._most - self._count))
            for row in _candidates(values, violations, allowed):
                # With one objective, its value is both the first and the last, and the archive holds one point.
                first, second = values.item(row, 0), values.item(row, -1)
                if not self._seen.dominates(first, second):
                    self._run.seconds = seconds
                    self._run.evaluations = self._count + row + 1
                    if self._recorder.record_plan(plan_at(row)):
                        self._seen.add(first, second, None)
            self._count += allowed
            self._run.evaluations = self._count
            if allowed < len(violations):
                self._end(seconds, "its evaluations are spent")

    def _end(self, seconds: float, reason: str) -> None:
        self._run.seconds = seconds
        self._recorder.close()
        raise BudgetSpent(f"this run is over: {reason}")


def _candidates(values: Array, violations: Array, count: int) -> list[int]:
    """Return those of the first `count` rows that may be improvements."""
    if count == 1:  # numpy's functions would take longer than the evaluation
        return [0] if violations.item(0) == 0 else []
    feasible = np.flatnonzero(violations[:count] == 0)
    if values.shape[1] == 1:
        own = values[feasible, 0]
        feasible = feasible[own <= np.minimum.accumulate(own)]
    return feasible.tolist()
