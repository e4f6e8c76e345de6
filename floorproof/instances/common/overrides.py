"""Changing fields of an instance, as `--set` and `vary` do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar, runtime_checkable

from floorproof.errors import InputError, located, notice, quoted, unknown
from floorproof.instances.common.percentages import Scaling
from floorproof.problems.common import fields
from floorproof.problems.common.base import Instance
from floorproof.problems.common.locations import location_labels, outdated_by
from floorproof.vocabulary import Json, Raw

InstanceT = TypeVar("InstanceT", bound=Instance)

_ITEM_KEYS = ("departments", "machines")
_MATRIX = 2  # levels of lists
_UNDIRECTED = ("closeness", "safety_distance", "min_gap")
# For each field, the depths at which a list has an entry for each department or machine.
_ITEM_AXES = {"lengths": (1,), "move_cost": (1, 3), **dict.fromkeys(("flow", *_UNDIRECTED), (1, _MATRIX))}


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
    """Apply changes, whose keys are fields or paths such as transporters.forklift.available or flow.Saw.Drill."""
    items = _item_names({**content, **changes})
    new_values: Json = {}
    for path, value in changes.items():
        key, *inner = path.split(".")
        if key == "problem":
            raise InputError(
                f"problem: this is a {content.get('problem')}, and cannot be read as {quoted(value)}. "
                "--set problem= can make tables into part-families, a single-row or a dynamic-block-layout"
            )
        if key not in keys:
            raise unknown("field to set", key, keys)
        field = new_values.get(key, content.get(key))
        if key == "location_cost" and inner:
            field = _by_names(field, items, location_labels({**content, **new_values}))
        with located(path):
            new_values[key] = _Change(value, items).made_to(field, key, inner)
    outdated = outdated_by(new_values, content)
    return {key: value for key, value in content.items() if key not in outdated} | new_values


def _by_names(table: Raw, rows: list[str], columns: list[str]) -> Raw:
    """Turn a matrix into a map of maps, so that a path can name both sides. Anything else stays as it is."""
    has_rows = isinstance(table, list) and len(table) == len(rows)
    if not (has_rows and all(isinstance(row, list) and len(row) == len(columns) for row in table)):
        return table
    return {name: dict(zip(columns, row)) for name, row in zip(rows, table)}


def _item_names(content: Mapping[str, Raw]) -> list[str]:
    """Return the names of the departments or machines."""
    items: list[Raw] = next((content[key] for key in _ITEM_KEYS if isinstance(content.get(key), list)), [])
    return [str(item.get("name") if isinstance(item, dict) else item) for item in items]


@dataclass(frozen=True)
class _Change:
    value: Raw
    items: list[str]

    def made_to(self, field: Raw, key: str, path: list[str]) -> Raw:
        """Return the field with the value at this path. `key` is the last one of a map on the way here."""
        if not path:
            return self.value.of(field) if isinstance(self.value, Scaling) else self.value
        step, *inner = path
        if field is None:
            field = {}
        if isinstance(field, dict):
            inner_key = "flow" if key == "criteria" and step not in _ITEM_AXES else step
            return {**field, step: self.made_to(field.get(step), inner_key, inner)}
        if not isinstance(field, list):
            raise InputError(f"there is nothing inside {field!r} to set")
        # A path calls an entry of a list by its name if it has one, and otherwise by its number or its item's name.
        labels = [str(one.get("name", at) if isinstance(one, dict) else at) for at, one in enumerate(field, 1)]
        is_by_item = len(field) == len(self.items) and fields.depth(field) in _ITEM_AXES.get(key, ())
        if is_by_item and step not in labels:
            return self._made_by_name(field, key, path)
        if is_by_item and step in self.items and self.items != labels:
            named = self.items[labels.index(step)]
            notice("number-or-name", f"In {key}, {step} is taken as a place in the list, where {named} stands.")
        place, inner = _entry_at(path, labels)
        return self._made_at(field, place, key, inner)

    def _made_at(self, field: list[Raw], place: int, key: str, path: list[str]) -> list[Raw]:
        return [self.made_to(entry, key, path) if at == place else entry for at, entry in enumerate(field)]

    def _made_by_name(self, field: list[Raw], key: str, path: list[str]) -> list[Raw]:
        row, inner = _entry_at(path, self.items)
        if fields.depth(field) != _MATRIX or not inner or not _is_square(field):
            return self._made_at(field, row, key, inner)
        column, inner = _entry_at(inner, self.items)
        changed = list(field)
        for one, other in _entries_of_a_pair(field, row, column) if key in _UNDIRECTED else [(row, column)]:
            changed[one] = self._made_at(changed[one], other, key, inner)
        return changed


def _is_square(matrix: list[Raw]) -> bool:
    return all(isinstance(row, list) and len(row) == len(matrix) for row in matrix)


def _entries_of_a_pair(matrix: list[Raw], row: int, column: int) -> set[tuple[int, int]]:
    """Return where a pair's one value stands: twice in a symmetric matrix, and once in a triangular one."""
    both = {(row, column), (column, row)}
    if matrix == [list(entries) for entries in zip(*matrix)]:
        return both
    return {(one, other) for one, other in both if matrix[one][other]} or {(row, column)}


def _entry_at(path: list[str], names: list[str]) -> tuple[int, list[str]]:
    """Return the place of the name that a path begins with, and the rest. A name may have dots, as "Hall 1.2" has."""
    for length in range(len(path), 0, -1):
        name = ".".join(path[:length])
        if name in names:
            return names.index(name), path[length:]
    raise unknown("entry", path[0], names)
