"""The field `fixed`: machines that must stand in a given row, at a given centre, or both."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from floorproof.errors import InputError, quoted
from floorproof.numerics.arrays import Array
from floorproof.problems.common import fields
from floorproof.vocabulary import Json, Raw

ANY_ROW = -1


class Pins(NamedTuple):
    rows: Array  # [machine]: 0, 1 or ANY_ROW
    centers: Array  # [machine]: NaN if it is free

    @property
    def has_row(self) -> Array:
        return self.rows != ANY_ROW

    @property
    def has_center(self) -> Array:
        return ~np.isnan(self.centers)


def checked_fixed(value: Raw, machines: Sequence[str]) -> dict[str, Json] | None:
    """Return the field in the order of the machines, or None if it fixes nothing."""
    found = {}
    for name, entry in fields.mapping(value, "fixed").items():
        fields.index_of(name, "fixed", "machine", machines)
        key = f"fixed, {name}"
        if entry is not None and not hasattr(entry, "items"):
            example = '{"row": 1, "center": 4.5}'
            raise InputError(f"{key}: expected a row, a center or both, as in {example}, found {quoted(entry)}")
        given = fields.record(entry or {}, key, (), ("row", "center"))
        place: Json = {}
        if given.get("row") is not None:
            place["row"] = fields.whole(given["row"], f"{key}, row", 1, 2)
        if given.get("center") is not None:
            place["center"] = fields.number(given["center"], f"{key}, center")
        found[name] = place
    return {name: found[name] for name in machines if found.get(name)} or None


def pins_of(fixed: dict[str, Json] | None, machines: Sequence[str]) -> Pins:
    places = [(fixed or {}).get(name, {}) for name in machines]
    rows = [place["row"] - 1 if "row" in place else ANY_ROW for place in places]
    return Pins(np.array(rows, np.int64), np.array([place.get("center", np.nan) for place in places], float))
