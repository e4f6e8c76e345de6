"""Changing fields of an instance, as `--set` and `vary` do."""

from collections.abc import Mapping, Sequence

from floorproof.errors import InputError, located, unknown
from floorproof.problems.floor import outdated_by
from floorproof.vocabulary import Json, Raw


def changed(content: Mapping[str, Raw], changes: Mapping[str, Raw], keys: Sequence[str]) -> Json:
    """A key is a field, or a path into one such as transporters.forklift.available or budget.2."""
    new_values: Json = {}
    for path, value in changes.items():
        key, *inner = path.split(".")
        if key not in keys:
            raise unknown("field to set", key, keys)
        field = new_values.get(key, content.get(key))
        if key == "weights" and inner and not field and isinstance(content.get("criteria"), dict):
            field = dict.fromkeys(content["criteria"], 1 / len(content["criteria"]))
        with located(path):
            new_values[key] = _with_entry(field, inner, value)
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
    names = [_name_of(entry, number) for number, entry in enumerate(field, 1)]
    if step not in names:
        raise unknown("entry", step, names)
    return [_with_entry(entry, inner, value) if name == step else entry for name, entry in zip(names, field)]


def _name_of(entry: Raw, number: int) -> str:
    """What a path calls an entry of a list: its name if it has one, and else its number."""
    return str(entry.get("name", number) if isinstance(entry, dict) else number)
