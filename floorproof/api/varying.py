"""`vary`: one solve, or one Pareto front, for each value of a field or each combination of two."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from itertools import product
from typing import NamedTuple, cast

from floorproof.api import solving
from floorproof.api.loading import Source, as_instance, with_changes
from floorproof.errors import InputError, located, quoted
from floorproof.instances.common import percentages
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from floorproof.methods.algorithms import ALGORITHMS
from floorproof.methods.settings import checked_goal
from floorproof.problems.common import fields
from floorproof.problems.common.base import Instance
from floorproof.results.answers import Front, Result
from floorproof.results.variation import Variation, in_words, label_of
from floorproof.solvers.log import checked_log
from floorproof.vocabulary import Json, Plan, Raw

LIMIT_PREFIX = "at_most."  # of a key that stands for the limit on an objective
_MOST_KEYS = 2


class _Case(NamedTuple):
    instance: Instance
    at_most: Raw


def vary(
    instance: Source, key: str | Sequence[str], values: Iterable[Raw], *, front: bool = False, **options: Raw
) -> Variation:
    """Solve once for each value of a field, or find a front for each.

    Except with a paper's algorithm, each solve starts from the earlier solutions and takes any better later one.

    Args:
        instance: An instance, a bundled name or a file.
        key: The field. It may reach inside one, as "weights.flow" and "flow.Saw.Drill" do. "at_most.safety" is the
            limit on that objective. With a pair of keys, every combination of their values is tried.
        values: The values to try, or for a pair of keys a list for each. "120%" and "+20%" scale the present value.
        front: Whether to find a front for each value. They are drawn in one plot.
        **options: Those of `solve`, or with `front` those of `front`. The time limit is for each value.

    Returns:
        A result for each value.

    Raises:
        InputError: The instance, the key, a value or an option is wrong. A wrong value shows before any solve.
        Refusal: The method cannot honour the instance or an option.
    """
    instance = as_instance(instance)
    by_key = _values_by_key(key, values)
    keys, combinations = tuple(by_key), list(product(*by_key.values()))
    # All are made first, so that a bad value is reported before the first solve.
    cases = [_case(instance, options.get("at_most"), dict(zip(keys, one))) for one in combinations]

    answer = solving.front if front else solving.solve
    log = options["log"] = checked_log(options.get("log"))  # one for all values, so that none replaces the file
    # A solution for one value often suits another, so a looser limit never shows a worse answer.
    has_own_terms = options.get("formulation") or options.get("model") is not None
    shares_solutions = not front and options.get("method", "auto") not in ALGORITHMS and not has_own_terms
    results: list[Raw] = []
    for combination, case in zip(combinations, cases):
        own = _options_for(front, options | {"at_most": case.at_most})
        if shares_solutions and options.get("start") is None:
            own["start"] = _best_start(case, results)
        if log:
            log.heading(in_words(keys, combination))
        results.append(answer(case.instance, **own))
        if results[-1].interrupted:
            break
    if shares_solutions:
        results = [reduce(Result._improved_by, _plans_for(one.instance, results), one) for one in results]
    found = cast(tuple[Result, ...] | tuple[Front, ...], tuple(results))
    if isinstance(key, str):
        return Variation(key, by_key[key][: len(found)], found)
    return Variation(keys, tuple(combinations[: len(found)]), found)


def _values_by_key(key: Raw, values: Raw) -> dict[str, tuple[Raw, ...]]:
    keys, lists = ([key], [values]) if isinstance(key, str) else (fields.items(key, "key"), _listed(values, "values"))
    if not 1 <= len(keys) <= _MOST_KEYS or not all(isinstance(one, str) for one in keys) or len(set(keys)) < len(keys):
        raise InputError(f"key: expected one field or two different ones, found {quoted(key)}")
    if len(lists) != len(keys):
        raise InputError("values: give one list of values for each key")
    return {one: _listed(entries, one) for one, entries in zip(keys, lists)}


def _listed(values: Raw, key: str) -> tuple[Raw, ...]:
    if not isinstance(values, Iterable):
        raise InputError(f"{key}: expected a list of values, found {quoted(values)}")
    found = tuple(values)
    if not found:
        raise InputError(f"{key}: give at least one value")
    return found


def _case(instance: Instance, at_most: Raw, values: Mapping[str, Raw]) -> _Case:
    changes = {key: fields.plain(value) for key, value in values.items()}
    with located(", ".join(f"{key}={label_of(value)}" for key, value in changes.items())):
        limits = {key: changes.pop(key) for key in list(changes) if key.startswith(LIMIT_PREFIX)}
        for key in changes.keys() & set(instance.objectives) - set(instance.field_names()):
            raise InputError(f"{key} is an objective. To vary the limit on it, write {LIMIT_PREFIX}{key}")
        variant = with_changes(instance, changes) if changes else instance
        if limits:
            at_most = _with_limits(at_most, limits)
            checked_goal(variant, None, at_most)
    return _Case(variant, at_most)


def _with_limits(at_most: Raw, changes: Mapping[str, Raw]) -> Json:
    """Return the limits with the changes. None removes one."""
    limits = dict(fields.mapping(at_most or {}, "at_most"))
    for key, value in percentages.understood(changes).items():
        name = key.removeprefix(LIMIT_PREFIX)
        limits[name] = value.of(limits.get(name)) if isinstance(value, percentages.Scaling) else value
    return {name: limit for name, limit in limits.items() if limit is not None}


def _plans_for(instance: Instance, results: Sequence[Result]) -> Iterator[Plan]:
    """Yield the results' solutions as plans of this instance, as far as they have its names and sizes."""
    for solution in (result.solution for result in results if result.solution):
        with suppress(InputError):
            yield instance.working_copy.read_plan(solution.decisions)


def _best_start(case: _Case, results: Sequence[Result]) -> Json | None:
    if not results:
        return None
    minimize, at_most = checked_goal(case.instance, results[0].minimize, case.at_most)
    job = Job(case.instance, Clock(0), minimize=minimize, at_most=at_most)
    for plan in _plans_for(case.instance, results):
        job.offer(plan)
    return job.instance.write_plan(job.best.plan) if job.best else None


def _options_for(front: bool, options: Json) -> Json:
    """Drop the options that belong to the other of `solve` and `front`. It is an error if one is set."""
    foreign = ("minimize", "at_most") if front else ("objectives", "points")
    for name in foreign:
        if options.get(name) not in (None, {}):
            kind = "one solve, and a front has two objectives" if front else "a front. Add --front, or front=True"
            raise InputError(f"{name} is for {kind}")
    return {name: value for name, value in options.items() if name not in foreign}
