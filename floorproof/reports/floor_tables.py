"""Where locations lie on paper, and a layout as a table: what the static and the dynamic layout share."""

from functools import lru_cache

import numpy as np

from floorproof.problems.fields import Array
from floorproof.problems.floor import FloorInstance
from floorproof.reports.document import Table


@lru_cache(maxsize=4)
def grid_cells(floor: FloorInstance) -> Array | None:
    """Each location's (row, column), if the floor is a grid or its distances are those of one filled row by row."""
    count, distances = floor.location_count, floor.distances
    for columns in [floor.grid[1]] if floor.grid else range(count, 0, -1):
        cells = np.column_stack(np.divmod(np.arange(count), columns))
        across, down = (distances[0, step] if step < count else 0 for step in (1, columns))
        if np.allclose(cells @ (down, across), distances[0], atol=0) and np.allclose(
            np.abs(cells[:, None] - cells) @ (down, across), distances, atol=0
        ):
            return cells
    return None


def layout_table(floor: FloorInstance, placement: Array, title: str) -> Table:
    layout, cells = floor.write_layout(placement), grid_cells(floor)
    if cells is None:
        return Table(title, ("location", "department"), list(enumerate(layout, 1)))
    columns = int(cells[:, 1].max()) + 1
    layout += [""] * (-len(layout) % columns)
    return Table(title, (), [layout[start : start + columns] for start in range(0, len(layout), columns)])


def placement_rows(floor: FloorInstance, placement: Array) -> tuple[tuple[str, ...], list[tuple]]:
    """The heading, and a row for each department."""
    cells = grid_cells(floor)
    rows = [
        (name, location + 1, *(() if cells is None else (cells[location] + 1).tolist()))
        for name, location in zip(floor.departments, placement.tolist())
    ]
    return ("department", "location", *(() if cells is None else ("row", "column"))), rows
