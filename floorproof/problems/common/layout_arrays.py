"""What the array evaluators of the static and the dynamic layout share.

Users give *layouts*, with the department at each location. Plans hold *placements*, with each department's location.
"""

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.problems.common.array_evaluator import floats, integers
from floorproof.problems.common.array_forms import EMPTY
from floorproof.problems.common.locations import LocationInstance


def placements_of(plant: LocationInstance, layouts: Array) -> Array:
    """Turn [..., location] into [..., department]. The empty locations sort first, and are dropped."""
    return np.argsort(layouts, axis=-1)[..., -len(plant.departments) :]


def layouts_of(plant: LocationInstance, placements: Array) -> Array:
    """Turn [..., department] into [..., location]."""
    layouts = np.full((*placements.shape[:-1], plant.location_count), EMPTY)
    np.put_along_axis(layouts, placements, np.arange(len(plant.departments)), axis=-1)
    return layouts


def required_layout(plant: LocationInstance) -> Array:
    """Return [location]: the department that is fixed there, or `EMPTY`."""
    layout = np.full(plant.location_count, EMPTY)
    for department, location in plant.pinned.items():
        layout[location] = department
    return integers(layout)


def location_table(plant: LocationInstance, table: Array) -> Array:
    """Copy a table [..., department, location] for a kernel. Without `location_cost` it has no departments."""
    return floats(table[..., :0, :] if plant.location_cost is None else table)


@kernel
def sum_at_places(table: Array, placement: Array) -> float:
    """Add up the entries of a `location_table` that the placement chooses."""
    total = 0.0
    for department in range(len(table)):
        total += table[department, placement[department]]
    return total


@kernel
def place(layout: Array, required: Array, placement: Array) -> int:
    """Fill the placement of one layout. Return how many fixed departments are not at their locations."""
    misplaced = 0
    for location in range(len(layout)):
        department = layout[location]
        if department != EMPTY:
            placement[department] = location
        if required[location] != EMPTY and required[location] != department:
            misplaced += 1
    return misplaced
