"""A floor from a chart of distances, a table of locations, or both."""

from collections.abc import Mapping

import numpy as np

from floorproof.errors import InputError, counted, listed, located, notice, quoted
from floorproof.instances.common.matching import as_records, in_order, read_from, say_read
from floorproof.problems.common import fields
from floorproof.tables.base import Matrix, PairTable, Table, aligned
from floorproof.tables.cells.kinds import counts_up
from floorproof.tables.cells.words import Role, role_of
from floorproof.tables.charts.chart import Chart
from floorproof.tables.input_files import Files
from floorproof.tables.io.sheets import places_of
from floorproof.tables.lists.records import Points
from floorproof.vocabulary import Json, Raw


def floor_from(tables: Mapping[str, Table], old_names: Raw, files: Files) -> Json:
    """The keys `locations`, `coordinates` and `distance`. One that is None must go."""
    of_locations = tables.get("locations")
    of_distances = tables.get("distance")
    if isinstance(of_locations, Chart) and of_distances is None and _has_distances(of_locations):
        of_locations, of_distances = None, of_locations
    floor: Json = {}
    if of_locations is not None:
        with read_from(of_locations):
            floor = _locations(of_locations, files)
    if isinstance(of_distances, PairTable):
        with read_from(of_distances):
            matrix = of_distances.matrix(Role.DISTANCE)
            with located("distance"):
                floor |= _distances(matrix, floor.get("locations"), old_names, is_drawn="coordinates" in floor)
        say_read("distance", counted(len(matrix.labels), "location"), of_distances)
    elif "coordinates" in floor:
        _require_apart(floor)
        notice("assumed-metric", "The distances between the locations are rectilinear.")
    return floor


def _has_distances(chart: Chart) -> bool:
    """Two or three rows of coordinates can be square too."""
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
    floor: Json = {"coordinates": points.coordinates} if points.coordinates else {}
    is_only_numbered = points.labels is None or (counts_up(list(points.labels)) and points.labels[:1] == ["1"])
    return floor if is_only_numbered else floor | {"locations": points.labels}


def _require_apart(floor: Json) -> None:
    """Two locations at one point are most likely on two storeys, or a row that was copied."""
    names = floor.get("locations") or range(1, len(floor["coordinates"]) + 1)
    first_at: dict[tuple[float, ...], object] = {}
    for name, point in zip(names, floor["coordinates"]):
        other = first_at.setdefault(tuple(point), name)
        if other != name:
            raise InputError(
                f"locations: {quoted(other)} and {quoted(name)} have the same x and y. "
                "If they are apart in some other way, add their distances with --with distance=FILE"
            )


def _distances(matrix: Matrix, names: list[str] | None, old_names: Raw, is_drawn: bool) -> Json:
    """In the order of the `names` if there are any. A distance that is given one way only holds both ways."""
    labels = matrix.labels
    if matrix.is_list and all(label.isdecimal() for label in labels):
        labels = sorted(labels, key=lambda label: (len(label.lstrip("0")), label.lstrip("0")))
    floor: Json = {}
    if counts_up(list(labels)) and not (names and set(names) == set(labels)):
        if labels[0] == "0":
            notice("numbered-locations", f"Locations are numbered from 1 in this order: {listed(labels)}.")
    elif names:
        fields.match_labels(aligned(labels, names), names, "its labels and the locations' names")
        labels = names
    elif isinstance(old_names, list) and sorted(map(str, old_names)) == sorted(labels):
        labels = list(map(str, old_names))
    else:
        floor["locations"] = labels
        if not is_drawn:
            floor["coordinates"] = None  # any that the instance has are of other locations
    given = in_order(matrix, labels)
    distance = np.where(given == 0, given.T, given)
    for one, other in np.argwhere(np.triu(distance == 0, 1))[:1]:
        raise InputError(f"has no distance between {quoted(labels[one])} and {quoted(labels[other])}")
    return floor | {"distance": distance.tolist()}
