"""Finding a smallest set of rules that cannot all hold.

Rules are first dropped for as long as the rest stays infeasible, which leaves a set in which each is needed. Any
solution of a variant keeps some set of rules, and every conflict must have a rule outside that set. So the smallest
set that has one outside of each is a lower bound on the size, and the next one to try (implicit hitting sets).
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from floorproof.explanations.question import Question, Variant
from floorproof.solvers import highs
from floorproof.solvers.linear_program import LinearProgram
from floorproof.vocabulary import Plan

_SHARE_OF_ONE_SOLVE = 0.15  # of the time that is left
_MOST_HITTING_SETS = 300


class Conflict(NamedTuple):
    rules: list[str]
    is_irreducible: bool  # it is proven that without any one of them the others can be kept
    is_smallest: bool  # it is proven that no fewer rules conflict


class ConflictSearch:
    """Rules are known by their numbers."""

    def __init__(self, question: Question) -> None:
        self._question = question
        self._rules = question.rules()
        self._all = frozenset(range(len(self._rules)))
        self._keepable: list[frozenset[int]] = []  # sets of rules that some solution keeps

    def run(self) -> Conflict:
        conflict = self._reduced(self._all)
        is_smallest = False
        for _ in range(_MOST_HITTING_SETS):
            candidate = self._smallest_unrefuted()
            if candidate is None:
                break
            is_smallest = len(candidate) >= len(conflict)
            can_be_kept = None if is_smallest else self._can_keep(candidate)
            if can_be_kept is False:
                conflict, is_smallest = candidate, True
            if not can_be_kept:
                break
        is_irreducible = is_smallest or all(self._is_known_keepable(conflict - {rule}) for rule in conflict)
        return Conflict([self._rules[rule].words for rule in sorted(conflict)], is_irreducible, is_smallest)

    def _reduced(self, conflict: frozenset[int]) -> frozenset[int]:
        """Drop rules in runs, which halve in length down to single ones. Few of many rules usually conflict."""
        length = max(1, len(conflict) // 2)
        while True:
            in_order = sorted(conflict, reverse=True)
            for start in range(0, len(in_order), length):
                rest = conflict.difference(in_order[start : start + length])
                if self._can_keep(rest) is False:
                    conflict = rest
            if length == 1:
                return conflict
            length = max(1, min(length, len(conflict)) // 2)

    def _variant(self, kept: Collection[int]) -> Variant:
        return self._question.variant([rule.edit for number, rule in enumerate(self._rules) if number not in kept])

    def _is_known_keepable(self, rules: frozenset[int]) -> bool:
        return any(rules <= keepable for keepable in self._keepable)

    def _can_keep(self, rules: frozenset[int]) -> bool | None:
        """Return None if the solve does not tell."""
        if self._is_known_keepable(rules):
            return True
        clock = self._question.clock
        if clock.expired:
            return None
        job = self._question.solve(self._variant(rules), _SHARE_OF_ONE_SOLVE * clock.left, any_will_do=True)
        if job.best:
            self._keepable.append(self._all_that_it_keeps(job.best.plan, rules))
            return True
        return False if job.infeasible else None

    def _all_that_it_keeps(self, plan: Plan, kept: frozenset[int]) -> frozenset[int]:
        for rule in sorted(self._all - kept):
            if not self._question.clock.expired and self._question.allows(self._variant(kept | {rule}), plan):
                kept |= {rule}
        return kept

    def _smallest_unrefuted(self) -> frozenset[int] | None:
        """Return a smallest set of rules that no known solution keeps, or None if the time is too short to tell."""
        if not self._keepable:
            return frozenset()
        program = LinearProgram()
        chosen = program.add_variables("chosen", len(self._rules), upper=1)
        is_outside = np.array(
            [[rule not in keepable for rule in sorted(self._all)] for keepable in self._keepable], float
        )
        program.add_rows("one outside of each", {chosen: is_outside}, lower=1)
        solver = highs.configured({"time_limit": max(self._question.clock.left, 1.0), "mip_rel_gap": 0.0})
        if highs.load(solver, program.matrix(np.ones(len(self._rules)), integer=[chosen])):
            solver.run()
        if solver.getModelStatus() != highs.Status.kOptimal:
            return None
        return frozenset(np.flatnonzero(np.array(solver.getSolution().col_value) > 0.5).tolist())
