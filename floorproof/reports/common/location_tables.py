"""Where locations lie on paper, and a layout as a table: what the static and the dynamic layout share."""

from functools import lru_cache

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.common.locations import LocationInstance
from floorproof.reports.common.document import Row, Table


@lru_cache(maxsize=4)
def grid_cells(floor: LocationInstance) -> Array | None:
    """Each location's (row, column), if the floor is a grid or its distances are those of one filled row by row."""
    if floor.coordinates is not None:
        return None
    count = floor.location_count
    for columns in [floor.grid[1]] if floor.grid else range(count, 0, -1):
        cells = np.column_stack(np.divmod(np.arange(count), columns))
        if _are_distances_of(floor.distances, cells, columns):
            return cells
    return None


def _are_distances_of(distances: Array, cells: Array, columns: int) -> bool:
    step_across, step_down = (distances[0, location] if location < len(cells) else 0 for location in (1, columns))
    steps = step_down, step_across
    if not np.allclose(cells @ steps, distances[0], atol=0):  # a quick test, which most shapes fail
        return False
    return np.allclose(np.abs(cells[:, None] - cells) @ steps, distances, atol=0)


def layout_table(floor: LocationInstance, placement: Array, title: str) -> Table:
    """A grid of names where the floor is a plain grid, and else a row for each location."""
    layout = floor.write_layout(placement)
    cells = grid_cells(floor)
    if cells is None or floor.locations is not None:
        rows = [(floor.location_name(location), name) for location, name in enumerate(layout)]
        return Table(title, ("location", "department"), rows)
    columns = int(cells[:, 1].max()) + 1
    layout += [""] * (-len(layout) % columns)
    return Table(title, (), [layout[start : start + columns] for start in range(0, len(layout), columns)])


def placement_rows(floor: LocationInstance, placement: Array) -> tuple[tuple[str, ...], list[Row]]:
    """The heading, and a row for each department."""
    heading, positions = _positions(floor)
    rows: list[Row] = [
        (name, floor.location_name(location), *positions[location])
        for name, location in zip(floor.departments, placement.tolist())
    ]
    return ("department", "location", *heading), rows


def _positions(floor: LocationInstance) -> tuple[tuple[str, ...], list[Row]]:
    """The columns that say where a location is, and their values for each."""
    if floor.coordinates is not None:
        return ("x", "y"), floor.coordinates.tolist()
    cells = grid_cells(floor)
    if cells is not None:
        return ("row", "column"), (cells + 1).tolist()
    return (), [()] * floor.location_count
