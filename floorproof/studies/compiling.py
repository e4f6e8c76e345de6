"""Filling the cache of kernels. numba compiles a kernel when it is first called, so each method is briefly run."""

import logging
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from floorproof import catalog
from floorproof.api.evaluating import evaluator
from floorproof.api.loading import generate
from floorproof.api.solving import solve
from floorproof.errors import InputError, notice, silenced
from floorproof.jobs.machine import cores
from floorproof.methods.settings import Settings
from floorproof.numerics.kernel_cache import writable_folder
from floorproof.parts.protocols import MethodPart
from floorproof.reports.common.progress import live_progress
from floorproof.studies import workers
from floorproof.studies.orders import Order, OrderBook, carry_out
from floorproof.validation.runs import Goal
from floorproof.vocabulary import Json

_SECONDS = 2.0  # for each run, besides its compiling
_EVALUATIONS = 5000
_SMALL = 5  # departments or machines, which every oracle takes
_LARGE = 30  # which none takes, so that the tight bound runs

# Between them these runs call every kernel: the method, its part, its evaluations, and the size of its instance.
# Later ones also call kernels of earlier ones, which they then find in the cache.
_RUNS: tuple[tuple[str, MethodPart, int | None, int], ...] = (
    ("heuristic", "tuned search", _EVALUATIONS, _SMALL),
    ("oracle", "oracle", None, _SMALL),
    ("nsga2", "search space", _EVALUATIONS, _SMALL),
    ("bound", "quick bound", None, _LARGE),
)


def compile_all() -> Path:
    """Compile every kernel, and return the folder of the cache."""
    folder = writable_folder()
    notice("compiling", "Compiling all kernels for this machine.")
    orders = list(_orders())
    done = 0
    outcomes = workers.locally(orders, cores(), _carry_out_quietly)
    with closing(outcomes), live_progress(True, lambda: (done / len(orders), f"{done} of {len(orders)} runs")):
        for order, outcome in outcomes:
            if outcome["error"]:
                raise InputError(f"the kernels of {order.instance['problem']} cannot be compiled: {outcome['error']}")
            done += 1
    _compile_evaluators()
    _compile_certificates()
    return folder


def _compile_evaluators() -> None:
    """An evaluator compiles its kernels when it is made. A limit calls one more."""
    for problem in catalog.PROBLEMS:
        instance = generate(problem, size=_SMALL)
        evaluator(instance, at_most={instance.objectives[0]: 0})


def _compile_certificates() -> None:
    """A certificate calls the kernels of the semidefinite tree, however small its instance is."""
    for problem, parts in catalog.PROBLEMS.items():
        if parts.certified_problem():
            with tempfile.TemporaryDirectory() as folder, silenced():
                solve(generate(problem, size=_SMALL), certificate=Path(folder) / "small.cert")


def _orders() -> Iterator[Order]:
    for method, part, evaluations, size in _RUNS:
        settings = Settings(method, time_limit=_SECONDS, threads=1, evaluations=evaluations)
        for problem, parts in catalog.PROBLEMS.items():
            if method not in parts.methods:
                continue
            for instance in (generate(problem, size=size, **options) for options in parts.kernel_variants):
                if not instance.features <= parts.valid_for[part]:
                    continue
                goals = [Goal(instance.objectives[0], at_most={}, objectives=None)]
                if instance.has_trade_off:  # the solves of a Pareto front have limits, and so call other kernels
                    goals.append(Goal.of(instance, None, None, None))
                for goal in goals:
                    yield OrderBook(instance, goal).run(settings, seed=0, code=None)


def _carry_out_quietly(content: Json, what: Json) -> Json:
    logging.disable(logging.WARNING)
    return carry_out(content, what)
