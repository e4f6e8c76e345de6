"""The field `location_cost`: what it costs for a department to stand at a location, and where it may not stand."""

import math
from collections.abc import Mapping

import numpy as np

from floorproof.errors import InputError, counted, notice, quoted
from floorproof.numerics.arrays import Array
from floorproof.problems.common import fields
from floorproof.problems.common.fields import Axis
from floorproof.vocabulary import Raw

KEY = "location_cost"
FORBIDDEN_MARK = "x"  # in a table. A JSON file has null
_UNMATCHED = -1


def checked_location_cost(table: Raw, departments: Axis, locations: Axis, low: float) -> Array:
    """Check the field, and return it as a read-only array in which None forbids a place."""

    def cell(value: Raw, place: str) -> float | None:
        if _forbids(value):
            return None
        if isinstance(value, str):
            raise InputError(f"{place}: expected a number, or null or x to forbid the place, found {quoted(value)}")
        return fields.number(value, place, low)

    def all_fine(row: Array) -> bool:
        return bool((row >= low).all()) and fields.all_in_range(row)

    if fields.is_frame(table):
        _notice_empty_cells(table)
    elif isinstance(table, Mapping):
        table = _completed(table, departments, locations)
    rows = [fields.plain(list(row)) for row in fields.nested(table, KEY, [departments, locations], cell, all_fine)]
    forbids_a_place = any(None in row for row in rows)
    checked = np.array(rows, dtype=object if forbids_a_place else float)
    checked.flags.writeable = False
    return checked


def _completed(by_department: Mapping[Raw, Raw], departments: Axis, locations: Axis) -> list[Raw]:
    """Return a row for each department. A map may leave out departments and locations, which then cost 0."""
    rows: list[Raw] = [[0] * locations.size for _ in departments.labels]
    for name, given in fields.mapping(by_department, KEY).items():
        department = fields.index_of(name, KEY, "department", departments.labels)
        if not isinstance(given, Mapping):
            rows[department] = given
            continue
        key = f"{KEY}, {quoted(name)}"
        for location, cost in fields.mapping(given, key).items():
            rows[department][fields.index_of(location, key, "location", locations.labels)] = cost
    return rows


def _forbids(value: Raw) -> bool:
    if isinstance(value, str):
        return value.strip().lower() == FORBIDDEN_MARK
    return value is None or (isinstance(value, float | np.floating) and value == math.inf)


def _notice_empty_cells(frame: Raw) -> None:
    """A DataFrame turns None into an empty cell, so a user who meant to forbid a place must be told."""
    if empty := int(frame.isna().to_numpy().sum()):
        notice(
            "empty-location-cost",
            f"{KEY}: the DataFrame has {counted(empty, 'empty cell')}, read as a cost of 0. "
            f'To forbid those places, give its fillna("{FORBIDDEN_MARK}").',
        )


def crowded_departments(is_open: Array) -> Array:
    """Return departments that have too few open locations between them, or none if each can have its own.

    By Hall's theorem there is such a set whenever a maximum matching leaves a department out. It is found by
    following the alternating paths from that department. `is_open` is [department, location].
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    occupant = maximum_bipartite_matching(csr_array(is_open), perm_type="row")
    left_out = np.setdiff1d(np.arange(len(is_open)), occupant[occupant != _UNMATCHED])
    crowded = left_out[np.argsort(is_open[left_out].sum(axis=1), kind="stable")[:1]]
    while True:
        reached = np.union1d(crowded, occupant[is_open[crowded].any(axis=0)])
        if len(reached) == len(crowded):
            return crowded
        crowded = reached


def usable_places(is_open: Array) -> Array:
    """Keep the entries of a square table that lie in some perfect matching, of which there must be one.

    A department can take another's location exactly if a cycle of such steps leads back to it (Dulmage and Mendelsohn).
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

    location_of = maximum_bipartite_matching(csr_array(is_open), perm_type="column")
    _, component = connected_components(csr_array(is_open[:, location_of]), connection="strong")
    occupant = np.argsort(location_of)
    return is_open & (component[:, None] == component[occupant])
