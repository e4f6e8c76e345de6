"""Tables for a layout of departments in discrete locations."""

from functools import lru_cache

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.common.locations import LocationInstance
from floorproof.reports.common.document import Row, Table


@lru_cache(maxsize=4)
def grid_cells(instance: LocationInstance) -> Array | None:
    """Return each location's (row, column) if the distances are those of a grid filled row by row, or else None."""
    if instance.coordinates is not None:
        return None
    count = instance.location_count
    for columns in [instance.grid[1]] if instance.grid else range(count, 0, -1):
        cells = np.column_stack(np.divmod(np.arange(count), columns))
        if _are_distances_of(instance.distances, cells, columns):
            return cells
    return None


def _are_distances_of(distances: Array, cells: Array, columns: int) -> bool:
    step_across, step_down = (distances[0, location] if location < len(cells) else 0 for location in (1, columns))
    steps = step_down, step_across
    if not np.allclose(cells @ steps, distances[0], atol=0):  # a quick test, which most shapes fail
        return False
    return np.allclose(np.abs(cells[:, None] - cells) @ steps, distances, atol=0)


def layout_table(instance: LocationInstance, placement: Array, title: str) -> Table:
    """Return a grid of names if the locations form a plain grid, and otherwise a row for each location."""
    layout = instance.write_layout(placement)
    cells = grid_cells(instance)
    if cells is None or instance.locations is not None:
        rows = [(instance.location_name(location), name) for location, name in enumerate(layout)]
        return Table(title, ("location", "department"), rows)
    columns = int(cells[:, 1].max()) + 1
    layout += [""] * (-len(layout) % columns)
    return Table(title, (), [layout[start : start + columns] for start in range(0, len(layout), columns)])


def placement_rows(instance: LocationInstance, placement: Array) -> tuple[tuple[str, ...], list[Row]]:
    """Return a heading, and a row for each department with its location."""
    heading: tuple[str, ...] = ()
    positions = np.empty((instance.location_count, 0))
    cells = grid_cells(instance)
    if instance.coordinates is not None:
        heading, positions = ("x", "y"), instance.coordinates
    elif cells is not None:
        heading, positions = ("row", "column"), cells + 1
    placed = zip(instance.departments, placement.tolist())
    rows: list[Row] = [(name, instance.location_name(at), *positions[at].tolist()) for name, at in placed]
    return ("department", "location", *heading), rows
