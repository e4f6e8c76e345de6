"""Repairing a plan that breaks a user's constraints, by solving their model in a neighbourhood of the plan."""

from collections.abc import Sequence

import numpy as np
from pyomo.core.expr import identify_variables
from scipy import sparse

from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import OPTIMALITY_GAP
from floorproof.solvers.request import Request
from floorproof.solvers.solver_model import SolverModel
from floorproof.vocabulary import Plan

_SHARE_OF_ONE_SOLVE = 0.15  # of the time that is left
_LONGEST_ROW = 8  # variables, or this share of them all. A longer constraint, such as a budget, ties nothing closely.
_LONGEST_SHARE = 0.02
# An improving step frees what is near some random variables. Each step without a gain takes one more of them.
_FEWEST_SEEDS = 10
_MOST_FAILURES = 30


class Repair:
    """A neighbourhood keeps each integer decision that a plan has made, except those near the user's constraints.

    Two variables are near each other if one of our constraints has both. A decision of 0 is never kept, so that what
    is freed can take its place.
    """

    def __init__(self, model: SolverModel) -> None:
        assert model.added is not None
        self._model = model
        columns = model.program.columns
        rows = [model.indices_of(identify_variables(relation)) for _, relation in model.added.untouched]
        rows = [row for row in rows if len(row) <= max(_LONGEST_ROW, _LONGEST_SHARE * len(columns))]
        entries = np.repeat(np.arange(len(rows)), [len(row) for row in rows]), np.concatenate([[], *rows]).astype(int)
        self._has = sparse.csr_array((np.ones(len(entries[0])), entries), (len(rows), len(columns)))
        self._mentioned = np.array([model.added.is_mentioned(column) for column in columns])

    def _around(self, columns: Array) -> Array:
        return columns | (self._has.T @ (self._has @ columns) > 0)

    def offer_all(self, job: Job, plans: Sequence[Plan]) -> None:
        """Try each plan as it is, and then with more and more of it free. Then improve the best in random places."""
        near = self._around(self._mentioned)
        for free in (None, near, self._around(near)):
            for plan in plans if free is None or free is near or not job.best else ():
                self._solve_near(job, plan, free)
        rng = np.random.default_rng(job.seed)
        failures = 0
        while job.best and failures < _MOST_FAILURES and not job.done:
            before = job.objective
            seeds = rng.random(len(near)) < (_FEWEST_SEEDS + failures) / len(near)
            self._solve_near(job, job.best.plan, self._around(seeds))
            failures = 0 if job.objective < before - OPTIMALITY_GAP * abs(before) else failures + 1

    def _solve_near(self, job: Job, plan: Plan, free: Array | None) -> None:
        if job.done:
            return
        fixed = self._model.main_decisions(plan)
        if free is not None:
            fixed[free | (fixed == 0)] = np.nan
        with job.clock.at_most(_SHARE_OF_ONE_SOLVE * job.clock.left):
            limits = job.loosened_limits(1)
            self._model.run(job, Request({job.minimize: 1.0}, job.clock, limits, job.threads, job.seed, fixed=fixed))
