"""Changing fields of an instance, as `--set` and `vary` do."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from floorproof.errors import InputError, located, unknown
from floorproof.files import parse_json

_NUMBER = r"[-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


def parse_value(text: str, key: str = "") -> Any:
    """JSON, none, a number, numbers such as 3x4 or 30,40, pairs such as a:1,b:2, or else text."""
    text = text.strip()
    if key in ("name", "source"):
        return text
    if text[:1] in ("[", "{", '"'):
        return parse_json(text)
    if text.lower() in ("none", "null"):
        return None
    if re.fullmatch(_NUMBER, text):
        number = float(text.replace("_", ""))
        return int(number) if number.is_integer() else number
    if key != "fixed" and re.fullmatch(rf"{_NUMBER}(\s*[,xX×:]\s*{_NUMBER})+", text):
        return [parse_value(entry) for entry in re.split("[,xX×:]", text)]
    if re.fullmatch(r"[^,:=]+[:=][^,:=]+(,[^,:=]+[:=][^,:=]+)*", text):
        return {
            name.strip(): parse_value(value) for name, value in (re.split("[:=]", pair) for pair in text.split(","))
        }
    return [parse_value(entry) for entry in text.split(",")] if "," in text else text


def split_values(text: str, key: str) -> list[Any]:
    """Values between commas, except commas within brackets."""
    parts, depth = [""], 0
    for letter in text:
        depth += (letter in "[{") - (letter in "]}")
        if letter == "," and not depth:
            parts.append("")
        else:
            parts[-1] += letter
    return [parse_value(part, key) for part in parts]


def changed(content: Mapping[str, Any], changes: Mapping[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    """A key is a field, or a path into one such as transporters.forklift.available or budget.2."""
    content = dict(content)
    for path, value in changes.items():
        key, *inner = path.split(".")
        if key not in keys:
            raise unknown("field to set", key, keys)
        if key == "weights" and inner and not content.get(key) and isinstance(content.get("criteria"), dict):
            content[key] = dict.fromkeys(content["criteria"], 1 / len(content["criteria"]))
        with located(path):
            content[key] = _with_entry(content.get(key), inner, value)
        if value is not None and key in ("grid", "distance") and not {"grid", "distance"} <= changes.keys():
            content.pop("distance" if key == "grid" else "grid", None)
    return content


def _with_entry(field: Any, path: list[str], value: Any) -> Any:
    if not path:
        return value
    step, *inner = path
    if field is None or isinstance(field, dict):
        return {**(field or {}), step: _with_entry((field or {}).get(step), inner, value)}
    if not isinstance(field, list):
        raise InputError(f"there is nothing inside {field!r} to set")
    names = [
        str(entry.get("name", place) if isinstance(entry, dict) else place) for place, entry in enumerate(field, 1)
    ]
    if step not in names:
        raise unknown("entry", step, names)
    return [_with_entry(entry, inner, value) if name == step else entry for name, entry in zip(names, field)]
