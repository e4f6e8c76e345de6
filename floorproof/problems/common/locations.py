"""The base class of problems that assign departments to a discrete set of locations."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from floorproof.errors import BrokenRule, InputError, listed, notice, quoted, unknown
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import rounded_to_scale
from floorproof.problems.common import fields
from floorproof.problems.common.base import Instance
from floorproof.problems.common.features import Reduction, valid_for
from floorproof.problems.common.fields import MAX_ITEMS, MAX_NUMBER, Axis, Numbers
from floorproof.problems.common.guarding import derived, handed_out
from floorproof.problems.common.location_costs import checked_location_cost, crowded_departments, usable_places
from floorproof.problems.common.symmetries import symmetries_of
from floorproof.vocabulary import Json, Raw

MAX_LOCATIONS = 2 * MAX_ITEMS
LOCATION_KEYS = ("grid", "distance", "coordinates")  # each of these fields describes the locations
_NOWHERE = -1  # in a placement that is still being read

# `_symmetries` heeds `fixed` and `location_cost`. Another field that tells two locations apart by more than their
# distances, as `initial_layout` does, is not listed.
_LOCATION_SYMMETRIES = Reduction(
    "the symmetries of the locations",
    valid_for("departments grid distance coordinates locations fixed weights ratings combine transporters budget")
    | valid_for("location_cost"),
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LocationInstance(Instance):
    """An instance with departments and locations. A *placement* is an array with the location of each department.

    Attributes:
        departments: Their names. They may be left out if the flow is a labelled DataFrame.
        grid: Rows and columns of locations one unit apart, which are numbered row by row from 1.
        distance: In place of `grid`, the distance from each location to each other.
        coordinates: In place of `grid`, each location's x and y. They are used for drawing, and without `distance`
            the distances are rectilinear.
        locations: The locations' names, if they have any.
        fixed: The departments that may not move, each with its location's name or number.
        location_cost: For each department, what it costs to stand at each location. None or "x" forbids the place.
    """

    least_location_cost: ClassVar[float] = 0.0

    departments: Sequence[str] = None  # type: ignore[assignment]
    grid: Sequence[int] | None = None
    distance: Numbers = None
    coordinates: Numbers = None
    locations: Sequence[str] | None = None
    fixed: Mapping[str, int | str] | None = None
    location_cost: Numbers = None

    def _check_locations(self, labelled_table: Raw) -> None:
        self._set(departments=fields.names_of(self.departments, "departments", labelled_table))
        count = self._check_extent()
        if self.locations is not None:
            given = fields.items(self.locations, "locations", size=count)
            self._set(locations=fields.names(given, "locations", MAX_LOCATIONS))
        labels = self.locations or ()
        if not labels and fields.is_frame(self.distance):
            labels = [str(label) for label in self.distance.index]
        if self.distance is not None:
            pairs = Axis("row", count, labels), Axis("column", count, labels)
            self._set(distance=fields.array(self.distance, "distance", pairs))
        if self.coordinates is not None:
            points = Axis("location", count, labels), fields.labelled("coordinate", ("x", "y"))
            self._set(coordinates=fields.array(self.coordinates, "coordinates", points, low=-MAX_NUMBER))
        if self.fixed is not None:
            self._set(fixed=self._checked_fixed() or None)
        if self.location_cost is not None:
            rows = fields.labelled("department", self.departments)
            columns = fields.labelled("location", labels or [str(number) for number in range(1, count + 1)])
            self._set(location_cost=checked_location_cost(self.location_cost, rows, columns, self.least_location_cost))

    def _check_extent(self) -> int:
        """Check the field that describes the locations, and return how many there are."""
        has_measures = self.distance is not None or self.coordinates is not None
        if has_measures == (self.grid is not None):
            raise InputError(
                "give exactly one of 'grid' ([rows, columns]) and 'distance' (a square matrix). "
                "'coordinates' (x and y of each location) may stand beside 'distance', or in its place"
            )
        if self.grid is not None:
            rows, columns = (fields.whole(side, "grid", 1) for side in fields.items(self.grid, "grid", size=2))
            self._set(grid=(rows, columns))
        key = next(key for key in LOCATION_KEYS if getattr(self, key) is not None)
        count = _count_in(key, getattr(self, key))
        if not len(self.departments) <= count <= MAX_LOCATIONS:
            raise InputError(
                f"{key}: has {count:,} locations. {len(self.departments)} departments need at least "
                f"{len(self.departments)}, and the limit is {MAX_LOCATIONS:,}"
            )
        return count

    def _checked_fixed(self) -> dict[str, int | str]:
        """Check `fixed`. Each location stays a number or a name, as it was given."""
        fixed: dict[str, int | str] = {}
        taken = set()
        for department, value in fields.mapping(self.fixed, "fixed").items():
            fields.index_of(department, "fixed", "department", self.departments)
            key = f"fixed, {quoted(department)}"
            location = self.location_index(value, key)
            name = self.location_name(location)
            if location in taken:
                raise InputError(f"fixed: location {name} is given to two departments")
            taken.add(location)
            is_number = value == location + 1
            fixed[department] = location + 1 if is_number else name
            if is_number and str(value) != name and str(value) in (self.locations or ()):
                notice(
                    "location-by-number",
                    f"{key}: {value} counts the locations, and so means {quoted(name)}. "
                    f'For the name, put it in double quotes: "{value}".',
                )
        return fixed

    def location_index(self, value: Raw, key: str) -> int:
        """Return the index of a location that is given by its name, or by its number from 1."""
        if self.locations is None:
            return fields.whole(value, key, 1, self.location_count) - 1
        is_text = isinstance(value, str)
        is_count = not is_text and not fields.is_list(value) and value in range(1, self.location_count + 1)
        if is_count:
            return fields.whole(value, key) - 1
        if str(value) not in self.locations:
            raise InputError(f"{key}: {unknown('location', value, self.locations)}")
        return self.locations.index(str(value))

    def location_name(self, location: int) -> int | str:
        """Return what users call a location: its name, or else its number counted from 1."""
        return int(location) + 1 if self.locations is None else self.locations[location]

    def location_names(self, is_chosen: Array) -> list[int | str]:
        return [self.location_name(location) for location in np.flatnonzero(is_chosen).tolist()]

    def _displaced_by(self, changes: Mapping[str, Raw]) -> Json:
        current = {key: getattr(self, key) for key in (*LOCATION_KEYS, "locations")}
        return dict.fromkeys(outdated_by(changes, current))

    @handed_out
    def distances(self) -> Array:
        """The distance between each two locations, whether it came from `grid`, `distance` or `coordinates`."""
        if self.distance is not None:
            return self.distance
        if self.grid is not None:
            return _rectilinear(np.argwhere(np.ones(self.grid)).astype(float))
        extent = np.abs(self.coordinates).max() or 1.0
        return rounded_to_scale(_rectilinear(self.coordinates), extent)

    @derived
    def location_count(self) -> int:
        return len(self.distances)

    @derived
    def pinned(self) -> dict[int, int]:
        """The location of each fixed department, with both as indices."""
        fixed = self.fixed or {}
        return {self.departments.index(name): self.location_index(at, "fixed") for name, at in fixed.items()}

    @derived
    def allowed(self) -> Array:
        """[department, location]: False where `location_cost` forbids the place."""
        if self.location_cost is None or self.location_cost.dtype != object:
            return np.ones((len(self.departments), self.location_count), dtype=bool)
        return np.array([[cost is not None for cost in row] for row in self.location_cost.tolist()])

    @derived
    def forbids_places(self) -> bool:
        return not self.allowed.all()

    @derived
    def place_costs(self) -> Array:
        """[department, location]: `location_cost` in numbers. It is 0 at forbidden places, and without the field."""
        if self.location_cost is None:
            return np.zeros(self.allowed.shape)
        return np.where(self.allowed, self.location_cost, 0.0).astype(float)

    @derived
    def open_places(self) -> Array:
        """[department, location]: where a department can stand, under both `location_cost` and `fixed`."""
        is_open = np.zeros(self.allowed.shape, dtype=bool)
        is_open[np.ix_(self.free_departments, self.free_locations)] = True
        is_open[list(self.pinned), list(self.pinned.values())] = True
        return is_open & self.allowed

    @derived
    def barriers(self) -> Array:
        """[department or dummy, location]: what a bound may add to the costs, to heed the forbidden places.

        It is infinite at a place that no feasible placement uses, and otherwise 0. Dummies fill the spare locations.
        Some assignment always has a finite sum: if no placement is feasible, then any bound holds, and all are 0.
        """
        if not self.forbids_places or self._lack_of_places:
            return np.zeros(self.distances.shape)
        is_open = np.zeros(self.distances.shape, dtype=bool)
        is_open[:, self.free_locations] = True
        is_open[: len(self.departments)] = self.open_places
        return np.where(usable_places(is_open), 0.0, np.inf)

    def with_barriers(self, linear: Array) -> Array:
        """Extend costs [department, location] by the dummies, and add the `barriers`."""
        return np.pad(linear, ((0, self.location_count - len(linear)), (0, 0))) + self.barriers

    @derived
    def free_departments(self) -> Array:
        return np.delete(np.arange(len(self.departments)), list(self.pinned))

    @derived
    def free_locations(self) -> Array:
        return np.delete(np.arange(self.location_count), list(self.pinned.values()))

    def place(self, free_locations: Array) -> Array:
        """Build placements that respect `fixed` and put the other departments, in order, at the given locations."""
        placement = np.empty((*free_locations.shape[:-1], len(self.departments)), dtype=free_locations.dtype)
        placement[..., list(self.pinned)] = list(self.pinned.values())
        placement[..., self.free_departments] = free_locations[..., : len(self.free_departments)]
        return placement

    def cheapest_placement(self, costs: Array) -> Array:
        """Solve the linear assignment problem for costs [department, location], within `fixed` and the `barriers`."""
        from scipy.optimize import linear_sum_assignment

        among_free = np.ix_(self.free_departments, self.free_locations)
        _, chosen = linear_sum_assignment(costs[among_free] + self.barriers[among_free])
        return self.place(self.free_locations[chosen])

    def with_vacancies(self, placement: Array) -> Array:
        """Extend a placement to a full permutation, with the spare locations after the departments."""
        return np.concatenate([placement, np.delete(np.arange(self.location_count), placement)])

    def free_order(self, placement: Array) -> Array:
        """Invert `place`: return each free department's index in `free_locations`, and then the spare ones."""
        locations = np.delete(self.with_vacancies(placement), list(self.pinned))
        return np.searchsorted(self.free_locations, locations)

    @property
    def symmetries(self) -> Array:
        """[symmetry, location]: permutations that keep every distance, each fixed location and `location_cost`.

        The identity is first. Where there are very many, only some are listed, so code must be right for any subset.
        """
        return self._symmetries if _LOCATION_SYMMETRIES.holds_for(self) else np.arange(self.location_count)[None]

    @derived
    def _symmetries(self) -> Array:
        costs = np.where(self.allowed, self.place_costs, np.inf)
        return symmetries_of(self.distances, set(self.pinned.values()), costs)

    def infeasibility(self) -> str | None:
        return self._lack_of_places

    @derived
    def _lack_of_places(self) -> str | None:
        """The reason why no placement avoids the forbidden places, if none does."""
        if not self.forbids_places:
            return None
        for department, location in self.pinned.items():
            if not self.allowed[department, location]:
                name, place = self.departments[department], self.location_name(location)
                return f"Department {name} is fixed at location {place}, which location_cost forbids it."
        crowded = crowded_departments(self.open_places)
        if not len(crowded):
            return None
        names = listed([self.departments[department] for department in crowded])
        places = self.location_names(np.logical_or.reduce(self.open_places[crowded]))
        is_taken_by_fixed = self.allowed[crowded].any(axis=0).sum() > len(places)
        rules = "location_cost and fixed leave" if is_taken_by_fixed else "location_cost leaves"
        if not places:
            return f"Department {names} needs a location, but {rules} it none."
        return f"Departments {names} need {len(crowded)} locations, but {rules} them {len(places)}: {listed(places)}."

    def forbidden_count(self, placements: Array) -> Array:
        """Return [...]: how many departments of placements [..., department] stand at forbidden places."""
        return np.count_nonzero(~at_places(self.allowed, placements), axis=-1)

    def placement_violations(self, placement: Array, when: str = "") -> list[str]:
        """List the rules on locations that the placement breaks. Each sentence starts with `when`."""
        broken = [
            f"{when}department {self.departments[department]} is fixed at location {self.location_name(location)}, "
            f"but stands at {self.location_name(placement[department])}"
            for department, location in self.pinned.items()
            if placement[department] != location
        ]
        if len(set(placement.tolist())) < len(placement) or placement.min() < 0:
            broken.append(f"{when}each department needs a location of its own")
        elif self.forbids_places:
            broken += [
                f"{when}department {self.departments[department]} stands at location "
                f"{self.location_name(placement[department])}, which location_cost forbids it"
                for department in np.flatnonzero(~at_places(self.allowed, placement)).tolist()
            ]
        return broken

    def read_layout(self, layout: Raw, key: str) -> Array:
        """Read a placement from a list of each location's department or None, or from a map between the two."""
        placement = np.full(len(self.departments), _NOWHERE)
        for location, name in self._occupants(layout, key):
            place = f"{key}, location {self.location_name(location)}"
            department = fields.index_of(name, place, "department", self.departments)
            if placement[department] != _NOWHERE:
                raise BrokenRule(f"{key}: department {name} stands in two locations")
            if location in placement:
                raise BrokenRule(f"{key}: location {self.location_name(location)} has two departments")
            placement[department] = location
        missing = [name for name, location in zip(self.departments, placement) if location == _NOWHERE]
        if missing:
            raise BrokenRule(f"{key}: no location has department {listed(missing)}")
        return placement

    def _occupants(self, layout: Raw, key: str) -> list[tuple[int, Raw]]:
        """List each location that is not empty, with the name that the layout puts there."""
        if not isinstance(layout, Mapping):
            names = fields.items(layout, key, size=self.location_count)
            return [(location, name) for location, name in enumerate(names) if name is not None]
        found = fields.mapping(layout, key)
        is_by_location = not found.keys() <= set(self.departments) and not found.keys().isdisjoint(self.locations or ())
        if is_by_location:
            return [(self.location_index(at, key), name) for at, name in found.items() if name is not None]
        return [(self.location_index(at, f"{key}, {quoted(name)}"), name) for name, at in found.items()]

    def write_layout(self, placement: Array) -> list[str | None]:
        layout: list[str | None] = [None] * self.location_count
        for name, location in zip(self.departments, placement.tolist()):
            layout[location] = name
        return layout

    def write_locations(self) -> Json:
        """Return the key of a solution that names the location of each entry of a layout, if they have names."""
        return {} if self.locations is None else {"locations": list(self.locations)}

    def require_own_locations(self, decisions: Mapping[str, Raw]) -> None:
        """Refuse a solution whose locations are in another order, since its layout would be misread."""
        if decisions.get("locations") is None or self.locations is None:
            return
        theirs = fields.names(decisions["locations"], "locations", MAX_LOCATIONS)
        if theirs != self.locations:
            raise InputError(f"locations: the solution is for {listed(theirs)}, but these are {listed(self.locations)}")


def at_places(table: Array, placements: Array) -> Array:
    """Return [..., department]: the entries of a table [department, location] that the placements choose."""
    return table[np.arange(len(table)), placements]


def outdated_by(changes: Mapping[str, Raw], current: Mapping[str, Raw]) -> set[str]:
    """Return the current fields that must be cleared, because these changes describe new locations."""
    given = [key for key in LOCATION_KEYS if changes.get(key) is not None]
    if not given:
        return set()
    outdated = {"grid", "distance"}
    if "grid" in given:
        outdated.add("coordinates")
    count = _count_in(given[0], changes[given[0]])
    for key in ("coordinates", "locations"):
        if _count_in(key, current.get(key)) != count:
            outdated.add(key)
    return {key for key in outdated if key not in changes and current.get(key) is not None}


def location_labels(content: Mapping[str, Raw]) -> list[str]:
    """Return the names or numbers of the locations in an instance's unchecked keys, or none if those are wrong."""
    count = next((_count_in(key, content[key]) for key in LOCATION_KEYS if content.get(key) is not None), 0)
    if _count_in("locations", content.get("locations")) == count > 0:
        return [str(name) for name in content["locations"]]
    return [str(number) for number in range(1, count + 1)] if count <= MAX_LOCATIONS else []


def _count_in(key: str, value: Raw) -> int:
    """Count the locations that a field describes. Return 0 if it is malformed, which its own check then reports."""
    if not fields.is_list(value):
        return 0
    if key != "grid":
        return len(value)
    try:
        return math.prod(fields.whole(side, key) for side in value)
    except InputError:
        return 0


def _rectilinear(points: Array) -> Array:
    return np.abs(points[:, None] - points).sum(axis=2)
