"""Reading an instance's locations from a chart of distances, a table of locations, or both."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from floorproof.errors import InputError, counted, listed, located, notice, quoted
from floorproof.instances.common.location_cost_table import read_location_costs
from floorproof.instances.common.matching import as_records, read_from, reordered, say_read
from floorproof.instances.common.supplied import Supplied
from floorproof.numerics.arrays import Array
from floorproof.problems.common import fields
from floorproof.problems.common.location_costs import KEY as LOCATION_COST
from floorproof.problems.common.locations import LOCATION_KEYS, location_labels, outdated_by
from floorproof.tables.base import Matrix, PairTable, Table, aligned
from floorproof.tables.cells.kinds import counts_up
from floorproof.tables.cells.meanings import role_of
from floorproof.tables.cells.words import Role
from floorproof.tables.charts.chart import Chart
from floorproof.tables.input_files import Files
from floorproof.tables.io.sheets import places_of
from floorproof.tables.lists.records import Points
from floorproof.vocabulary import Json, Raw

LOCATION_TABLES = ("distance", "locations")


def squarest_grid(count: int) -> list[int]:
    """Return the rows and columns of the grid that has `count` cells or more, and is nearest to a square."""
    columns = math.isqrt(count - 1) + 1
    return [math.ceil(count / columns), columns]


def tables_with_locations(supplied: Supplied, wanted: Sequence[str] = ()) -> dict[str, Table]:
    """Collect by name the main table, the `wanted` ones beside it, those of the locations, and those of `--with`."""
    if "distance" in supplied.given or any(key in supplied.changes for key in LOCATION_KEYS):
        return supplied.tables_by_name(wanted)
    tables = supplied.tables_by_name([*wanted, *LOCATION_TABLES])
    return tables | {"distance": supplied.main.distances} if supplied.main.distances else tables


def with_locations(content: Json, tables: Mapping[str, Table], files: Files) -> Json:
    """Replace an instance's locations by those that the tables describe, if they describe any."""
    if tables.keys().isdisjoint(LOCATION_TABLES):
        return content
    keys = _location_keys(tables, content.get("locations"), files)
    changed = _with_keys(content, keys)
    if isinstance(content.get(LOCATION_COST), list):
        changed[LOCATION_COST] = _following(content[LOCATION_COST], location_labels(content), location_labels(changed))
    return changed


def _with_keys(content: Json, keys: Json) -> Json:
    outdated = outdated_by(keys, content)
    return {key: value for key, value in (content | keys).items() if key not in outdated and value is not None}


def _following(location_cost: list[Raw], old: list[str], new: list[str]) -> list[Raw]:
    """Let each column of the location costs follow its location, if the same ones now come in another order."""
    is_well_formed = all(isinstance(row, list) and len(row) == len(old) for row in location_cost)
    if old == new or len(old) != len(new) or not is_well_formed:
        return location_cost
    if sorted(old) != sorted(new):
        notice("assumed-order", f"The instance's location costs are taken in this order: {listed(new)}.")
        return location_cost
    columns = [old.index(name) for name in new]
    return [[row[column] for column in columns] for row in location_cost]


def with_location_costs(content: Json, labels: list[str], supplied: Supplied) -> Json:
    """Add the table of `--with location_cost`, for the locations that the instance will have after `--set`."""
    if LOCATION_COST not in supplied.given:
        return content
    of_locations = {key: supplied.changes.get(key) for key in (*LOCATION_KEYS, "locations")}
    locations = location_labels(
        _with_keys(content, {key: one for key, one in of_locations.items() if fields.is_list(one)})
    )
    if not locations:  # the instance's own check says what is wrong with them
        return content
    table = supplied.given[LOCATION_COST]
    return content | {LOCATION_COST: read_location_costs(table, labels, locations, supplied.files)}


def with_default_grid(content: Json, changes: Json) -> Json:
    """Give an instance a nearly square grid, unless it has locations or the changes will give it some."""
    if any(key in content or key in changes for key in LOCATION_KEYS):
        return content
    key = "locations" if "locations" in content else "departments"
    rows, columns = squarest_grid(len(content[key]))
    notice(
        "assumed-grid",
        f"No grid or distance is given, so the floor is a {rows} x {columns} grid. Change it with --set grid=RxC.",
    )
    return content | {"grid": [rows, columns]}


def _location_keys(tables: Mapping[str, Table], old_names: Raw, files: Files) -> Json:
    """Return the keys `locations`, `coordinates` and `distance`. None marks a key that must be removed."""
    of_locations = tables.get("locations")
    of_distances = tables.get("distance")
    if isinstance(of_locations, Chart) and of_distances is None and _has_distances(of_locations):
        of_locations, of_distances = None, of_locations
    keys: Json = {}
    if of_locations is not None:
        with read_from(of_locations):
            keys = _locations(of_locations, files)
    if isinstance(of_distances, PairTable):
        with read_from(of_distances):
            matrix = of_distances.matrix(Role.DISTANCE)
            with located("distance"):
                keys |= _distances(matrix, keys.get("locations"), old_names, is_drawn="coordinates" in keys)
        say_read("distance", counted(len(matrix.labels), "location"), of_distances)
    elif "coordinates" in keys:
        _require_apart(keys)
        notice("assumed-metric", "The distances between the locations are rectilinear.")
    return keys


def _has_distances(chart: Chart) -> bool:
    """Tell a chart of distances from a table of two or three coordinates, which can also be square."""
    return chart.block.label_column is not None or chart.as_distances is not None


def _locations(table: Table, files: Files) -> Json:
    lines = table.block.lines
    if len(lines) == 1 or all(len(line) == 1 for line in lines.values()):  # only names
        places = places_of(lines)
        has_heading = role_of(table.sheet.cells[places[0]]) in (Role.LOCATION, Role.NAME)
        has_heading = has_heading and not any(map(str.isdigit, str(table.sheet.cells[places[0]])))
        points = Points(table.usage.distinct_names(places[1:] if has_heading else places), [])
    else:
        table = as_records(table, files)
        points = table.points()
    if not (points.labels or points.coordinates):
        raise table.error("has no locations")
    say_read("locations", counted(len(points.labels or points.coordinates), "location"), table)
    keys: Json = {"coordinates": points.coordinates} if points.coordinates else {}
    is_only_numbered = points.labels is None or (counts_up(list(points.labels)) and points.labels[:1] == ["1"])
    return keys if is_only_numbered else keys | {"locations": points.labels}


def _require_apart(keys: Json) -> None:
    """Refuse two locations at one point. They are most likely on two storeys, or a row was copied."""
    names = keys.get("locations") or range(1, len(keys["coordinates"]) + 1)
    first_at: dict[tuple[float, ...], object] = {}
    for name, point in zip(names, keys["coordinates"]):
        other = first_at.setdefault(tuple(point), name)
        if other != name:
            raise InputError(
                f"locations: {quoted(other)} and {quoted(name)} have the same x and y. "
                "If they are apart in some other way, add their distances with --with distance=FILE"
            )


def _distances(matrix: Matrix, names: list[str] | None, old_names: Raw, is_drawn: bool) -> Json:
    """Order the distances by the `names`, if there are any."""
    labels = matrix.labels
    if matrix.is_list and all(label.isdecimal() for label in labels):
        labels = sorted(labels, key=lambda label: (len(label.lstrip("0")), label.lstrip("0")))
    keys: Json = {}
    if counts_up(list(labels)) and not (names and set(names) == set(labels)):
        if labels[0] == "0":
            notice("numbered-locations", f"Locations are numbered from 1 in this order: {listed(labels)}.")
    elif names:
        fields.match_labels(aligned(labels, names), names, "its labels and the locations' names")
        labels = names
    elif isinstance(old_names, list) and sorted(map(str, old_names)) == sorted(labels):
        labels = list(map(str, old_names))
    else:
        keys["locations"] = labels
        if not is_drawn:
            keys["coordinates"] = None  # any that the instance has are of other locations
    return keys | {"distance": both_ways(reordered(matrix, labels), labels)}


def both_ways(given: Array, labels: Sequence[str]) -> list[list[float]]:
    """Complete a matrix of distances, in which one that is given one way holds both ways."""
    distance = np.where(given == 0, given.T, given)
    for one, other in np.argwhere(np.triu(distance == 0, 1))[:1]:
        raise InputError(f"has no distance between {quoted(labels[one])} and {quoted(labels[other])}")
    return distance.tolist()
