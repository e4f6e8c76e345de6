"""What the problems share for drawing small, awkward instances, on which a user's formulation is tried.

All numbers are small and whole, so that a solver's tolerances play no part and a person can follow a counterexample.
"""

import string
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.common.locations import LocationInstance
from floorproof.vocabulary import Json, Raw

T = TypeVar("T")

_LARGEST = 9
_SHARE_OF_ZEROS = 0.4
_CHANCE_OF_A_FEATURE = 0.4
_SHARE_FORBIDDEN = 0.25  # of the places


class Feature(NamedTuple):
    """Something that only some instances have, and that a formulation may forget."""

    words: str  # they complete "The instance has"
    is_in: Callable[[Any], bool]
    is_drawn_for_users: bool = True  # False for a rule that the papers lack, so that a model of theirs still passes


def field_feature(field: str, words: str) -> dict[str, Feature]:
    """Return, by its name, the feature of using an optional field."""
    return {field: Feature(words, lambda instance: field in instance.features)}


class Draw:
    """The random choices for one instance. It gets none of the features that are `left_out`."""

    def __init__(self, rng: np.random.Generator, left_out: Collection[str]) -> None:
        self.rng = rng
        self._chosen = dict.fromkeys(left_out, False)

    def has(self, feature: str, chance: float = _CHANCE_OF_A_FEATURE) -> bool:
        """Decide whether the instance has a feature. To ask again gives the same answer."""
        if feature not in self._chosen:
            self._chosen[feature] = self.chance(chance)
        return self._chosen[feature]

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def pick(self, *options: T) -> T:
        return options[self.rng.integers(len(options))]

    def whole(self, low: int, high: int, *shape: int) -> Raw:
        """Draw a whole number from `low` to `high`, or nested lists of them."""
        return self.rng.integers(low, high + 1, shape).tolist()

    def amounts(self, *shape: int, high: int = _LARGEST) -> Array:
        """Draw flows or costs. Some are 0 if the instance has zeros."""
        values = self.rng.integers(1, high + 1, shape)
        return np.where(self.has("zeros") & (self.rng.random(shape) < _SHARE_OF_ZEROS), 0, values)

    def chart(self, size: int, one_way: bool, diagonal: bool = False, negative: bool = False) -> Array:
        """Draw a square matrix, which is symmetric unless it is `one_way`."""
        values = self.amounts(size, size)
        if negative:
            values = values * self.rng.choice([1, -1], values.shape)
        if not one_way:
            values = np.triu(values) + np.triu(values, 1).T
        if not diagonal:
            np.fill_diagonal(values, 0)
        return values


def letters(count: int) -> list[str]:
    return list(string.ascii_uppercase[:count])


def is_one_way(charts: Array) -> bool:
    return bool((charts != charts.swapaxes(-1, -2)).any())


def has_a_diagonal(charts: Array) -> bool:
    return bool(np.diagonal(charts, axis1=-2, axis2=-1).any())


def has_zeros(charts: Array) -> bool:
    """Tell whether there is a 0 off the diagonal."""
    return bool(((charts == 0) & ~np.eye(charts.shape[-1], dtype=bool)).any())


def without_entries(values: Raw, axes: str, removed: Mapping[str, int]) -> Raw:
    """Remove an index along each axis that `removed` names. An array with fewer axes has the last of the `axes`."""
    array = np.array(values, dtype=object)
    names = axes.split()
    for axis, name in enumerate(names[len(names) - array.ndim :]):
        if name in removed:
            array = np.delete(array, removed[name], axis)
    return array.tolist()


# The locations of the static and the dynamic layout.

LOCATION_FEATURES = {
    "spare_locations": Feature("spare locations", lambda plant: plant.location_count > len(plant.departments)),
    **field_feature("fixed", "fixed departments"),
    "distance": Feature("distances that come from no grid", lambda plant: plant.grid is None),
    "one_way_distances": Feature("distances that differ by direction", lambda plant: is_one_way(plant.distances)),
    "location_cost": Feature("location costs", lambda plant: plant.location_cost is not None, False),
    "forbidden_places": Feature("forbidden places", lambda plant: plant.forbids_places, False),
}


def draw_locations(draw: Draw, size: int) -> tuple[Json, int]:
    """Draw the departments, the locations and the rules on them. Return these fields, and the number of locations."""
    count = size + draw.has("spare_locations")
    content: Json = {"departments": letters(size)}
    if draw.has("distance", chance=0.6):
        content["distance"] = draw.chart(count, draw.has("one_way_distances"), draw.has("diagonal")).tolist()
    else:
        rows = draw.pick(*(rows for rows in range(1, count + 1) if count % rows == 0))
        content["grid"] = [rows, count // rows]
    if draw.has("fixed"):
        held = draw.rng.permutation(letters(size))[: draw.pick(1, 1, 2)].tolist()
        content["fixed"] = dict(zip(held, (draw.rng.permutation(count) + 1).tolist()))
    if draw.has("location_cost"):
        is_forbidden = draw.has("forbidden_places", chance=0.6) & (draw.rng.random((size, count)) < _SHARE_FORBIDDEN)
        content["location_cost"] = np.where(is_forbidden, np.array(None), draw.amounts(size, count)).tolist()
    return content, count


def with_fewer_locations(plant: LocationInstance) -> Iterator[tuple[Json, dict[str, int]]]:
    """Yield the instance without a department, a location, or one of each. With it comes what was removed.

    The caller must still remove the same from its own fields.
    """
    departments = range(len(plant.departments))
    locations = range(plant.location_count)
    removals = [{"department": one, "location": plant.pinned.get(one, one)} for one in departments]
    if len(locations) > len(departments):
        removals += [{"location": location} for location in locations]
    removals += [{"department": one, "location": other} for one in departments for other in locations]
    for removed in removals:
        yield _without(plant, removed), removed


def _without(plant: LocationInstance, removed: Mapping[str, int]) -> Json:
    content = {key: value for key, value in plant.to_dict().items() if key not in ("grid", "coordinates", "locations")}
    content["departments"] = without_entries(plant.departments, "department", removed)
    content["distance"] = without_entries(plant.distances, "location location", removed)
    if "location_cost" in content:
        content["location_cost"] = without_entries(content["location_cost"], "department location", removed)
    gone = removed["location"]
    content["fixed"] = {
        plant.departments[department]: location + 1 - (location > gone)
        for department, location in plant.pinned.items()
        if department != removed.get("department") and location != gone
    }
    return content
