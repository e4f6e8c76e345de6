"""`evaluator`: fast, counted evaluation of plans that a user's heuristic holds as arrays."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Self, TypeAlias

import numpy as np

from floorproof import catalog
from floorproof.api.checking import only_solution
from floorproof.api.loading import Source, as_instance
from floorproof.errors import InputError, counted, listed
from floorproof.methods.settings import checked_goal, checked_pair
from floorproof.numerics.arrays import Array
from floorproof.problems.common.base import Instance
from floorproof.vocabulary import Json, Plan, Raw

# It sees every call before the caller does, and may end the run by raising. It gets the values [row, objective], the
# violations [row], and a function that returns the plan of a row. That function stays valid after the call.
Watcher: TypeAlias = Callable[[Array, Array, Callable[[int], Plan]], None]


def evaluator(
    instance: Source,
    *,
    minimize: str | None = None,
    at_most: Mapping[str, float] | None = None,
    objectives: Sequence[str] | None = None,
) -> "Evaluator":
    """Make a fast function that evaluates plans given as arrays, one at a time or in batches, and counts them.

    Args:
        instance: An instance, a bundled name or a file.
        minimize: The objective that the function returns. Default: the instance's first.
        at_most: An upper limit on any of the objectives, by name. What is over a limit counts as a violation.
        objectives: In place of `minimize`, the two objectives of a Pareto front. The function then returns both.

    Returns:
        The function, which is an `Evaluator`.

    Raises:
        InputError: The instance or an argument is wrong.
    """
    instance = as_instance(instance)
    if minimize is not None and objectives is not None:
        raise InputError("give either the two objectives of a front, or one to minimize")
    minimize, limits = checked_goal(instance, minimize, at_most)
    return Evaluator(instance, (minimize,) if objectives is None else checked_pair(instance, objectives), limits)


class Evaluator:
    """A function from a plan's arrays to its objective, or to the two objectives of a front.

    Each array may have one more axis in front, for a batch of plans. The answer then has that axis too. The objective
    of an infeasible plan is returned like any other, so use `with_violation` if your plans can break a rule.
    A malformed plan raises `InputError`.

    Attributes:
        count: How many plans it has evaluated. A call that raises an error counts none.
    """

    def __init__(
        self, instance: Instance, objectives: Sequence[str], at_most: Mapping[str, float], watch: Watcher | None = None
    ) -> None:
        parts = catalog.parts_of(instance)
        parts.validity("evaluator").require(instance)
        self.count = 0
        self._instance = instance.working_copy
        self._objectives = tuple(objectives)
        self._at_most = dict(at_most)
        self._watch = watch
        self._measured = list(dict.fromkeys([*objectives, *at_most]))  # the objectives that the kernel computes
        self._core = parts.array_evaluator()(self._instance, self._measured)
        self._forms = self._core.forms
        self._add_limit_violations = _limit_rule(self._instance, self._measured, at_most)
        self._compile()

    @property
    def objectives(self) -> tuple[str, ...]:
        """The name of the objective that it returns, or the two names of a front."""
        return self._objectives

    @property
    def at_most(self) -> dict[str, float]:
        """The upper limits on objectives, by name."""
        return dict(self._at_most)

    @property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """The name and the shape of each of a plan's arrays, in the order of the arguments."""
        return {form.name: form.shape for form in self._forms}

    def __call__(self, *arrays: Raw) -> Raw:
        return self._evaluate(arrays)[0]

    def violation(self, *arrays: Raw) -> Raw:
        """Measure how far a plan is from feasible. This counts as an evaluation.

        Args:
            *arrays: The arrays of a plan, or of a batch.

        Returns:
            A float, or one for each plan. It is 0 exactly if the plan is feasible and within the limits.
        """
        return self._evaluate(arrays)[1]

    def with_violation(self, *arrays: Raw) -> tuple[Raw, Raw]:
        """Find both the objective and the violation, for the count of one evaluation.

        Args:
            *arrays: The arrays of a plan, or of a batch.

        Returns:
            What a call returns, and what `violation` returns.
        """
        return self._evaluate(arrays)

    def decisions(self, *arrays: Raw) -> Json | list[Json]:
        """Turn arrays into a solution with names, as `check`, `start` and `validate` take it. This is not counted.

        Args:
            *arrays: The arrays of a plan, or of a batch.

        Returns:
            The decisions, or for a batch a list of them.
        """
        batch, is_single = self._checked(arrays)
        found = [self._instance.write_plan(self._plan_at(batch, row)) for row in range(len(batch[0]))]
        return found[0] if is_single else found

    def arrays(self, solution: Raw) -> tuple[Array, ...]:
        """Turn a solution with names into its arrays. This is not counted.

        Args:
            solution: Anything that `check` takes.

        Returns:
            The arrays in the order of the arguments, as a tuple even if there is only one.

        Raises:
            InputError: The solution cannot be read, or breaks a rule so basic that it has no arrays.
        """
        return self._core.arrays_of(self._instance.read_plan(only_solution(self._instance, solution)))

    def _evaluate(self, arrays: Sequence[Raw]) -> tuple[Raw, Raw]:
        batch, is_single = self._checked(arrays)
        values, violations = self._measure(batch)
        if self._watch is not None:
            self._watch(values, violations, partial(self._plan_at, batch))
        self.count += len(violations)
        is_front = len(self._objectives) > 1
        if is_single:
            return values[0] if is_front else values.item(), violations.item()
        return values if is_front else values[:, 0], violations

    def _checked(self, arrays: Sequence[Raw]) -> tuple[list[Array], bool]:
        """Return checked copies of the arrays as a batch, and whether they were a single plan."""
        forms = self._forms
        if len(arrays) != len(forms):
            raise InputError(
                f"a plan of this {self._instance.problem} is {counted(len(forms), 'array')}, each an argument of its "
                f"own: {listed(forms)}. Found {counted(len(arrays), 'argument')}"
            )
        first = forms[0].checked(arrays[0])
        is_single = first.shape == forms[0].shape
        batch = [first[None] if is_single else first]
        for place in range(1, len(forms)):
            form = forms[place]
            array = form.checked(arrays[place])
            expected = form.shape if is_single else (len(first), *form.shape)
            if array.shape != expected:
                plans = "one plan" if is_single else f"a batch of {len(first):,}"
                raise InputError(
                    f"{form}: expected the shape {expected}, since {forms[0].name} is {plans}. Found {array.shape}"
                )
            batch.append(array[None] if is_single else array)
        return batch, is_single

    def _measure(self, batch: list[Array]) -> tuple[Array, Array]:
        """Return the values [row, objective] and the violations [row] of checked arrays."""
        rows = len(batch[0])
        values = np.empty((rows, len(self._measured)))
        violations = np.empty(rows)
        lacks_a_value = self._core.measure(batch, values, violations)
        if lacks_a_value:
            for row in np.flatnonzero(np.isnan(values).any(axis=1)).tolist():
                exact = self._instance.evaluate(self._plan_at(batch, row)).objectives
                values[row] = [exact[name] for name in self._measured]
        if not self._at_most:
            return values, violations
        self._add_limit_violations(values, violations)
        return values[:, : len(self._objectives)], violations

    def _plan_at(self, batch: list[Array], row: int) -> Plan:
        return self._core.plan_of([array[row] for array in batch])

    def _compile(self) -> None:
        """Load or compile the kernels now, so that this takes none of the time of the user's search."""
        for element_type in (int, float):
            self._measure(self._checked([np.empty((0, *form.shape), element_type) for form in self._forms])[0])

    def __deepcopy__(self, memo: object) -> Self:
        """Libraries copy the problem that holds it. As with any function, the copy is itself, so no call is lost."""
        return self

    def __copy__(self) -> Self:
        return self

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """Another process builds its own, which counts from 0."""
        if self._watch is not None:
            raise TypeError("the evaluate of a validation or a study cannot be pickled, since it must count every call")
        return Evaluator, (self._instance, self._objectives, self._at_most)

    def __repr__(self) -> str:
        return (
            f"<evaluator of {listed(self._objectives)} from {listed(self._forms)}: {counted(self.count, 'evaluation')}>"
        )


def _limit_rule(
    instance: Instance, names: Sequence[str], at_most: Mapping[str, float]
) -> Callable[[Array, Array], None]:
    """Return the kernel that adds to the violations how far the values of these objectives are over their limits."""
    from floorproof.problems.common.array_evaluator import add_limit_violations

    limits = np.array([at_most.get(name, np.inf) for name in names])
    tolerated = np.array([limit + instance.rounding(name, limit) for name, limit in zip(names, limits)])
    return partial(add_limit_violations, limits, tolerated)
