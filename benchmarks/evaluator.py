"""The speed of `fp.evaluator`, alone and beside `fp.check`. Times are the process's CPU time."""

import time
from collections.abc import Callable, Sequence
from statistics import median

import numpy as np

import floorproof as fp
from benchmarks.harness import Effort, Row, load, section
from tests.support.array_plans import drawn_blindly, sampled

_MOST_MICROSECONDS = 10  # for a call on chen-sha-12
_LEAST_RATE = 300_000  # layouts of nug30 a second
_LEAST_FACTOR = 20  # over the rate of `fp.check`
# For each problem, the instance that has the target, and a very small one, where a call is nearly all overhead.
_INSTANCES = {
    "chen-sha-12": "chen-sha-6",
    "budgeted-6x10": "budgeted-4x3",
    "safety-18": "safety-6",
    "cells-8x12x3": "cells-3x3x2",
    "workshop-15": "blocks-6",
}
_PLANS = 100  # that are drawn for single calls
_BATCH = 1000
_ROUNDS = 9
_ROUND_SECONDS = 0.1


def _seconds_a_call(function: Callable[..., object], calls: Sequence[tuple]) -> float:
    """Make these calls again and again for one round, and return the mean time of one."""
    count = 0
    began = time.process_time()
    while (spent := time.process_time() - began) < _ROUND_SECONDS:
        for arguments in calls:
            function(*arguments)
        count += len(calls)
    return spent / count


def _single_calls(name: str) -> tuple[float, float]:
    """Return the microseconds of a call of the evaluator and of `fp.check`. Their rounds take turns.

    `fp.check` gets its quickest case: a loaded instance, decisions in a dict, and no violation to put into words.
    """
    instance = load(name)
    evaluate = fp.evaluator(instance)
    batch = sampled(instance, evaluate, np.random.default_rng(0), _PLANS)
    plans = [plan for plan in zip(*batch) if evaluate.violation(*plan) == 0]
    solutions = [(instance, evaluate.decisions(*plan)) for plan in plans]
    rounds = [(_seconds_a_call(evaluate, plans), _seconds_a_call(fp.check, solutions)) for _ in range(_ROUNDS)]
    ours, checks = zip(*rounds)
    return 1e6 * median(ours), 1e6 * median(checks)


def _beside_check(name: str, has_a_target: bool) -> Row:
    ours, checks = _single_calls(name)
    target = f"{_LEAST_FACTOR} times the rate of fp.check"
    is_met = checks >= _LEAST_FACTOR * ours
    if name == "chen-sha-12":
        target += f", and {_MOST_MICROSECONDS} µs"
        is_met &= ours <= _MOST_MICROSECONDS
    what = f"one plan of `{name}` ({load(name).problem})"
    measured = f"{ours:.1f} µs; `fp.check` takes {checks:,.0f} µs, {checks / ours:.0f} times as long"
    return Row(what, target, measured, is_met) if has_a_target else Row(what, "", measured)


def _in_batches(name: str) -> Row:
    evaluate = fp.evaluator(load(name))
    batch = tuple(drawn_blindly(load(name), evaluate, np.random.default_rng(0), _BATCH))
    rate = _BATCH / median(_seconds_a_call(evaluate, [batch]) for _ in range(_ROUNDS))
    what = f"batches of {_BATCH:,} layouts of `{name}`"
    return Row(what, f"{_LEAST_RATE:,} a second", f"{round(rate, -4):,.0f} a second", rate >= _LEAST_RATE)


@section
def evaluator(effort: Effort) -> list[Row]:
    rows = []
    for name, small in _INSTANCES.items():
        rows.append(_beside_check(name, has_a_target=True))
        if not effort.quick:
            rows.append(_beside_check(small, has_a_target=False))
    return [*rows, _in_batches("nug30")]
