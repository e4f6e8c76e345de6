"""Changing fields of an instance, as `--set` and `vary` do."""

from collections.abc import Mapping, Sequence
from typing import Protocol, TypeVar, runtime_checkable

from floorproof.errors import InputError, located, unknown
from floorproof.problems.common.base import Instance
from floorproof.problems.common.locations import outdated_by
from floorproof.vocabulary import Json, Raw

InstanceT = TypeVar("InstanceT", bound=Instance)


@runtime_checkable
class _Weighted(Protocol):
    """An instance that weighs its criteria, even where its file gives no weights."""

    @property
    def criterion_weights(self) -> dict[str, float]: ...


def changed(kind: type[InstanceT], content: Mapping[str, Raw], changes: Mapping[str, Raw]) -> InstanceT:
    """Build an instance with changes. If a change sets one weight, the other weights keep their defaults."""
    of_one_weight = {path: value for path, value in changes.items() if path.startswith("weights.")}
    others = {path: value for path, value in changes.items() if path not in of_one_weight}
    content = with_values(content, others, kind.field_names())
    if of_one_weight and not content.get("weights"):
        instance = kind.from_dict(content).working_copy
        if isinstance(instance, _Weighted):
            content["weights"] = dict(instance.criterion_weights)
    return kind.from_dict(with_values(content, of_one_weight, kind.field_names()))


def with_values(content: Mapping[str, Raw], changes: Mapping[str, Raw], keys: Sequence[str]) -> Json:
    """Apply changes, whose keys are fields or paths such as transporters.forklift.available or budget.2."""
    new_values: Json = {}
    for path, value in changes.items():
        key, *inner = path.split(".")
        if key not in keys:
            raise unknown("field to set", key, keys)
        with located(path):
            new_values[key] = _with_entry(new_values.get(key, content.get(key)), inner, value)
    outdated = outdated_by(new_values, content)
    return {key: value for key, value in content.items() if key not in outdated} | new_values


def _with_entry(field: Raw, path: list[str], value: Raw) -> Raw:
    if not path:
        return value
    step, *inner = path
    if field is None:
        field = {}
    if isinstance(field, dict):
        return {**field, step: _with_entry(field.get(step), inner, value)}
    if not isinstance(field, list):
        raise InputError(f"there is nothing inside {field!r} to set")
    # A path calls an entry of a list by its name if it has one, and otherwise by its number.
    names = [str(one.get("name", number) if isinstance(one, dict) else number) for number, one in enumerate(field, 1)]
    step, inner = _entry_at(path, names)
    return [_with_entry(entry, inner, value) if name == step else entry for name, entry in zip(names, field)]


def _entry_at(path: list[str], names: list[str]) -> tuple[str, list[str]]:
    """Split a path into the name that it begins with and the rest. A name may have dots, as "Hall 1.2" has."""
    for length in range(len(path), 0, -1):
        name = ".".join(path[:length])
        if name in names:
            return name, path[length:]
    raise unknown("entry", path[0], names)
