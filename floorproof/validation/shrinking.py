"""Shrinking a counterexample: making an instance smaller and plainer, step by step, while it still shows its fault."""

import copy
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from typing import TypeAlias

import numpy as np

from floorproof import catalog
from floorproof.errors import InputError, silenced
from floorproof.jobs.clock import Clock
from floorproof.methods.own_formulation import uncovered
from floorproof.problems.common.base import Instance
from floorproof.vocabulary import Json, Raw

_Place: TypeAlias = tuple[str | int, ...]  # the keys and indices that lead to a value in an instance's file
_Step: TypeAlias = Callable[[Instance], Iterator[Json]]

_HEADER = ("format", "problem", "name", "source")
_REMOVED = object()


def shrunk(
    instance: Instance, shows_the_fault: Callable[[Instance], bool], left_out: Collection[str], clock: Clock
) -> Instance:
    """Return the simplest instance that the time allows. It gains no feature but zeros, and none that is left out."""
    features = catalog.parts_of(instance).awkward.FEATURES
    tried = {instance.digest}

    def simpler(step: _Step, current: Instance) -> Instance | None:
        absent = [name for name, feature in features.items() if name != "zeros" and not feature.is_in(current)]
        # Removing a location from a grid leaves a matrix of distances, which is no new kind of instance.
        forbidden = {*absent, *left_out} - ({"distance"} - set(left_out))
        for content in step(current):
            if clock.expired:
                break
            candidate = built(type(current), content)
            if candidate is None or candidate.digest in tried or uncovered(forbidden, candidate):
                continue
            if _complexity(candidate) < _complexity(current):
                tried.add(candidate.digest)
                if shows_the_fault(candidate):
                    return candidate
        return None

    before = None
    while instance is not before:
        before = instance
        for step in (_fewer_items, _fewer_fields, _plainer_matrices, _plainer_numbers):
            while found := simpler(step, instance):
                instance = found
    return instance


def built(kind: type[Instance], content: Json) -> Instance | None:
    """Build an instance, or return None if the content makes none or one that plainly has no solution."""
    with suppress(InputError), silenced():
        instance = kind.from_dict(content)
        return None if instance.infeasibility() else instance
    return None


def _complexity(instance: Instance) -> tuple[float, ...]:
    """Order instances, so that shrinking ends. Fewer items come first, and then fewer features and plainer numbers."""
    content = instance.to_dict()
    if "grid" in content:
        content["grid"] = getattr(instance, "distances").tolist()  # noqa: B009
    features = catalog.parts_of(instance).awkward.FEATURES
    values = [value for _, value in _parts(content) if not isinstance(value, dict | list)]
    numbers = np.abs([value for value in values if _is_number(value)])
    return (
        len(values),
        sum(feature.is_in(instance) for name, feature in features.items() if name != "zeros"),
        int(np.count_nonzero(numbers)),
        numbers.sum(),
    )


def _fewer_items(instance: Instance) -> Iterator[Json]:
    return catalog.parts_of(instance).awkward.smaller(instance)


def _fewer_fields(instance: Instance) -> Iterator[Json]:
    """Remove one key, or one record of a list. Most such changes make no instance, and are passed over."""
    content = instance.to_dict()
    for place, value in _parts(content):
        if isinstance(place[-1], str) or isinstance(value, dict):
            yield _changed(content, {place: _REMOVED})


def _plainer_matrices(instance: Instance) -> Iterator[Json]:
    """Take from one square matrix its diagonal, its signs, or its asymmetry."""
    content = instance.to_dict()
    for place, matrix in _square_matrices(content):
        upper, lower = np.triu(matrix), np.tril(matrix)
        diagonal = np.diag(np.diag(matrix))
        for plainer in (matrix - diagonal, abs(matrix), upper + upper.T - diagonal, lower + lower.T - diagonal):
            yield _changed(content, {place: plainer.tolist()})


def _plainer_numbers(instance: Instance) -> Iterator[Json]:
    """Set one number to 0 or 1. In a square matrix, first set both entries of a pair."""
    content = instance.to_dict()
    matrices = {place for place, _ in _square_matrices(content)}
    for plain in (0, 1):
        for place, value in _parts(content):
            if _is_number(value) and abs(value) > plain:
                signed = plain if value > 0 else -plain
                if place[:-2] in matrices:
                    yield _changed(content, {place: signed, (*place[:-2], place[-1], place[-2]): signed})
                yield _changed(content, {place: signed})


def _square_matrices(content: Json) -> Iterator[tuple[_Place, np.ndarray]]:
    for place, value in _parts(content):
        is_square = isinstance(value, list) and all(isinstance(row, list) and len(row) == len(value) for row in value)
        if is_square and value and all(_is_number(entry) for row in value for entry in row):
            yield place, np.array(value)


def _parts(content: Json) -> Iterator[tuple[_Place, Raw]]:
    """Yield each value in the content with its place, the outer ones first."""
    waiting: list[tuple[_Place, Raw]] = [((key,), value) for key, value in content.items() if key not in _HEADER]
    for place, value in waiting:
        yield place, value
        if isinstance(value, dict | list):
            inner = value.items() if isinstance(value, dict) else enumerate(value)
            waiting += [((*place, key), entry) for key, entry in inner]


def _changed(content: Json, changes: dict[_Place, Raw]) -> Json:
    content = copy.deepcopy(content)
    for (*outer, last), value in changes.items():
        holder: Raw = content
        for key in outer:
            holder = holder[key]
        if value is _REMOVED:
            del holder[last]
        else:
            holder[last] = value
    return content


def _is_number(value: Raw) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
