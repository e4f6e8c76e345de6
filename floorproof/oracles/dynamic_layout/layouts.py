"""Listing and numbering layouts. Here a layout is a row: which of the free locations each free department has."""

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.problems.dynamic_layout.instance import DynamicLayout


def allowed_layouts(plant: DynamicLayout) -> Array:
    """List the layouts that use no forbidden place, in lexicographic order."""
    layouts = _all_layouts(plant)
    for department, allowed in enumerate(plant.allowed[np.ix_(plant.free_departments, plant.free_locations)]):
        if not allowed.all():
            layouts = layouts[allowed[layouts[:, department]]]
    return layouts


def _all_layouts(plant: DynamicLayout) -> Array:
    """List all layouts in lexicographic order, building them from the last department to the first."""
    locations = len(plant.free_locations)
    spare = locations - len(plant.free_departments)
    layouts = np.zeros((1, 0), np.int16)
    for choices in range(spare + 1, locations + 1):
        layouts = np.concatenate([_preceded_by(location, layouts) for location in range(choices)])
    return layouts


def _preceded_by(location: int, layouts: Array) -> Array:
    """Put one more department in front, at this location, and renumber the locations of the others."""
    others = layouts + (layouts >= location).astype(np.int16)
    return np.column_stack([np.full(len(layouts), location, np.int16), others])


def placements_of(plant: DynamicLayout, layouts: Array) -> Array:
    """Return the instance's location of every department, the fixed ones included."""
    return plant.place(plant.free_locations.astype(np.int16)[layouts])


def partial_ranks(layouts: Array, departments: list[int], locations: int) -> Array:
    """Number each layout by where these departments stand in it, from 0 to below the number of such choices."""
    ranks = np.empty(len(layouts), np.int64)
    _rank(layouts, np.array(departments, np.int64), locations, ranks)
    return ranks


@kernel
def _rank(layouts: Array, departments: Array, locations: int, ranks: Array) -> None:
    """Compute a Lehmer code: a department's digit is its rank among the locations that earlier ones left free."""
    for layout in range(len(layouts)):
        rank = 0
        for place in range(len(departments)):
            location = layouts[layout, departments[place]]
            taken_below = 0
            for earlier in range(place):
                taken_below += 1 if layouts[layout, departments[earlier]] < location else 0
            rank = rank * (locations - place) + location - taken_below
        ranks[layout] = rank
