"""Checks that turn users' lists, arrays and DataFrames into fields. An error names its `key`, and counts from 1."""

import numbers
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from floorproof.errors import InputError, listed, quoted, unknown
from floorproof.numerics.arrays import Array
from floorproof.vocabulary import Json, Raw

MAX_ITEMS = 500
MAX_PERIODS = 100
MAX_NUMBER = 1e15
MIN_NUMBER = 1e-30
_DEEPEST = 9  # levels of lists: more than any field has, and an end for a list that holds itself

# A field that is given as lists, an array or labelled DataFrames, and is kept as a read-only array.
Numbers: TypeAlias = Raw


class Axis(NamedTuple):
    """One dimension of a field: what a step along it is called, its length, and the names along it."""

    noun: str
    size: int
    labels: Sequence[str] = ()


def labelled(noun: str, labels: Sequence[str]) -> Axis:
    return Axis(noun, len(labels), labels)


def square(labels: Sequence[str]) -> tuple[Axis, Axis]:
    return labelled("row", labels), labelled("column", labels)


def is_frame(value: Raw) -> bool:
    return hasattr(value, "iloc") and hasattr(value, "columns")


def is_list(value: Raw) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def items(value: Raw, key: str, most: int | None = None, size: int | None = None) -> list[Raw]:
    """Check a list that has 1 to `most` entries, or exactly `size`."""
    if not is_list(value) or is_frame(value):
        raise InputError(f"{key}: expected a list, found {quoted(value)}")
    if size is not None and len(value) != size:
        raise InputError(f"{key}: expected {size} entries, found {len(value)}")
    if most is not None and not 1 <= len(value) <= most:
        raise InputError(f"{key}: expected 1 to {most:,} entries, found {len(value):,}")
    return list(value)


def mapping(value: Raw, key: str) -> Json:
    if not hasattr(value, "items"):
        raise InputError(f"{key}: expected a map from names to values, found {quoted(value)}")
    return {name(label, key): entry for label, entry in value.items()}


def record(value: Raw, key: str, required: Iterable[str], optional: Iterable[str] = ()) -> Json:
    """Check a map that has all the required keys, and no others except optional ones."""
    found = mapping(value, key or "the file")
    required = list(required)
    known = [*required, *optional]
    place = f"{key}: " if key else ""
    for word in found:
        if word not in known:
            raise InputError(f"{place}{unknown('key', word, known)}")
    for word in required:
        if word not in found:
            raise InputError(f"{place}the key {word!r} is missing")
    return found


def text(value: Raw, key: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{key}: expected text, found {quoted(value)}")
    if any(0xD800 <= ord(letter) <= 0xDFFF for letter in value):
        raise InputError(f"{key}: {quoted(value)} holds half of a Unicode character")
    return str(value)


def name(value: Raw, key: str) -> str:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{key}: expected a name, found {quoted(value)}")
    return text(value, key)


def names(value: Raw, key: str, most: int = MAX_ITEMS) -> tuple[str, ...]:
    found: dict[str, None] = {}
    for place, entry in enumerate(items(value, key, most), 1):
        label = name(entry, f"{key}, entry {place}")
        if label in found:
            raise InputError(f"{key}: the name {quoted(label)} appears twice. Names must differ")
        found[label] = None
    return tuple(found)


def names_of(value: Raw, key: str, table: Raw) -> tuple[str, ...]:
    """Return the given names, or else the labels of a DataFrame."""
    if value is None and not hasattr(table, "iloc"):
        raise InputError(f"the key {key!r} is missing")
    return names(table.index if value is None else value, key)


def index_of(value: Raw, key: str, kind: str, known: Sequence[str]) -> int:
    label = name(value, key)
    if label not in known:
        raise InputError(f"{key}: {unknown(kind, label, known)}")
    return known.index(label)


def choice(value: Raw, kind: str, known: Iterable[str]) -> str:
    known = list(known)
    if not isinstance(value, str) or value not in known:
        raise unknown(kind, value, known)
    return value


def number(value: Raw, key: str, low: float = 0, high: float = MAX_NUMBER, positive: bool = False) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    is_nan = isinstance(value, numbers.Real) and value != value
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or is_nan:
        raise InputError(f"{key}: expected a number, found {quoted(value)}")
    if positive and value <= 0:
        raise InputError(f"{key}: must be greater than 0, found {quoted(value)}")
    if value < low:
        raise InputError(f"{key}: must be at least {low:g}, found {quoted(value)}")
    if not value <= high:
        raise InputError(f"{key}: must be at most {high:g}, found {quoted(value)}")
    if 0 < abs(float(value)) < MIN_NUMBER:
        raise InputError(f"{key}: {quoted(value)} is too small to compute with. Use 0 or a larger unit")
    return float(value)


def truth(value: Raw, key: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{key}: expected true or false, found {quoted(value)}")
    return bool(value)


def whole(value: Raw, key: str, low: float = 0, high: float = MAX_NUMBER) -> int:
    if not number(value, key, low, high).is_integer():
        raise InputError(f"{key}: expected a whole number, found {quoted(value)}")
    return int(value)


def depth(value: Raw) -> int:
    """Count the levels of lists in a field, judging by its first entries."""
    levels = 0
    while levels < _DEEPEST and (is_list(value) or isinstance(value, Mapping)):
        if hasattr(value, "ndim"):
            return levels + int(value.ndim)
        levels += 1
        value = next(iter(value.values() if isinstance(value, Mapping) else value), None)
    return levels


def array(
    value: Raw, key: str, *shapes: Sequence[Axis], low: float = 0, positive: bool = False, integer: bool = False
) -> Array:
    """Check a field of numbers in any of the allowed shapes, and return it as a read-only array."""
    axes = next((shape for shape in shapes if len(shape) == depth(value)), None)
    if axes is None:
        allowed = " or ".join(" x ".join(str(axis.size) for axis in shape) or "one" for shape in shapes)
        found = f"{depth(value)} levels of lists" if depth(value) > 1 else quoted(value)
        raise InputError(f"{key}: expected {allowed} numbers, found {found}")

    def check(entry: Raw, place: str) -> float:
        return whole(entry, place, low) if integer else number(entry, place, low, positive=positive)

    def all_fine(row: Array) -> bool:
        fine = row >= low
        if positive:
            fine &= row > 0
        if integer:
            fine &= row == np.floor(row)
        return bool(fine.all()) and all_in_range(row)

    result = np.array(nested(value, key, axes, check, all_fine), dtype=float)
    result.flags.writeable = False
    return result


def all_in_range(row: Array) -> bool:
    """Tell whether no number is too large or too small to compute with."""
    size = np.abs(row)
    return bool(((size <= MAX_NUMBER) & ((size >= MIN_NUMBER) | (size == 0))).all())


def nested(
    value: Raw, key: str, axes: Sequence[Axis], check: Callable[[Raw, str], Raw], all_fine: Callable[[Array], bool]
) -> Raw:
    """Check every entry of a field. `all_fine` clears a row of plain numbers at once, for speed."""
    if not axes:
        return check(value, key)
    axis = axes[0]
    entries = _along(value, key, axis)
    if len(axes) == 1:
        row = _plain_numbers(entries)
        if row is not None and all_fine(row):
            return row
    return [
        nested(entry, f"{key}, {axis.noun} {place}", axes[1:], check, all_fine)
        for place, entry in enumerate(entries, 1)
    ]


def _plain_numbers(entries: list[Raw]) -> Array | None:
    if not set(map(type, entries)) <= {int, float}:
        return None
    try:
        return np.array(entries, dtype=float)
    except OverflowError:
        return None


def _along(value: Raw, key: str, axis: Axis) -> list[Raw]:
    """Return the entries along one axis, matched by label where the value has labels."""
    if hasattr(value, "iloc"):
        entries = [row for _, row in value.fillna(0).iterrows()] if is_frame(value) else value.tolist()
        labels = [str(label) for label in value.index]
        is_only_counted = type(value.index).__name__ == "RangeIndex" and set(labels) != set(axis.labels)
        if not axis.labels or is_only_counted:
            return _along(entries, key, axis)
        return _by_label(labels, entries, key, axis)
    if isinstance(value, Mapping) and axis.labels:
        return _by_label([str(label) for label in value], list(value.values()), key, axis)
    if not is_list(value):
        raise InputError(f"{key}: expected a list with {axis.size} entries, found {quoted(value)}")
    if len(value) != axis.size:
        raise InputError(f"{key}: expected {axis.size} entries, one for each {axis.noun}, found {len(value)}")
    return value.tolist() if isinstance(value, np.ndarray) and value.ndim == 1 else list(value)


def _by_label(labels: list[str], entries: list[Raw], key: str, axis: Axis) -> list[Raw]:
    match_labels(labels, axis.labels, f"{key}: the {axis.noun} labels")
    found = dict(zip(labels, entries))
    return [found[label] for label in axis.labels]


def match_labels(found: Sequence[str], expected: Sequence[str], what: str) -> None:
    """Raise an error that lists the labels on either side that have no match."""
    counts = Counter(found)
    expected_set = set(expected)
    faults = {
        "missing": [label for label in expected if label not in counts],
        "not known": [label for label in found if label not in expected_set],
        "repeated": sorted(label for label, count in counts.items() if count > 1),
    }
    words = [f"{fault}: {listed(map(quoted, labels))}" for fault, labels in faults.items() if labels]
    if words:
        raise InputError(f"{what} do not match ({'; '.join(words)})")


def plain(value: Raw) -> Raw:
    """Convert a field to the types of JSON, with whole numbers written without a point."""
    if isinstance(value, np.ndarray):
        if value.dtype.kind == "f" and value.size and not (value % 1).any():
            return value.astype(np.int64).tolist()
        return value.tolist()
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and value.is_integer() and abs(value) <= MAX_NUMBER:
        return int(value)
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    return value


def records(
    value: Raw, key: str, keys: Sequence[str], most: int = MAX_ITEMS, optional: Sequence[str] = ()
) -> list[Json]:
    """Check a list of records with distinct names, given as maps, named tuples or the rows of a DataFrame.

    An optional key without a value is left out.
    """
    if is_frame(value):
        if "name" not in value.columns:
            value = value.rename_axis("name").reset_index()
        value = _rows_of(value, blanks_in=optional)
    found = []
    for place, entry in enumerate(items(value, key, most), 1):
        as_map = entry._asdict() if hasattr(entry, "_asdict") else entry
        given = record(as_map, f"{key}, entry {place}", keys, optional)
        found.append({word: cell for word, cell in given.items() if cell is not None or word in keys})
    labels = names([entry["name"] for entry in found], key, most)
    return [entry | {"name": label} for entry, label in zip(found, labels)]


def _rows_of(frame: Raw, blanks_in: Sequence[str]) -> list[Json]:
    """List the rows as maps. An empty cell in one of the columns `blanks_in` stands for a key that is left out."""
    rows = zip(frame.to_dict("records"), frame.isna().to_dict("records"))
    return [
        {word: cell for word, cell in row.items() if not (word in blanks_in and is_blank[word])}
        for row, is_blank in rows
    ]
