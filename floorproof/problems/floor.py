"""Locations, and the placing of departments in them: what the static and the dynamic layout share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from floorproof.errors import BrokenRule, InputError, listed, quoted
from floorproof.problems import fields
from floorproof.problems.base import Instance
from floorproof.problems.fields import MAX_ITEMS, Array, Axis, Numbers

MAX_LOCATIONS = 2 * MAX_ITEMS


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FloorInstance(Instance):
    """Departments and locations. A *placement* is an array with the location of each department."""

    departments: Sequence[str] = None  # type: ignore[assignment]
    grid: Sequence[int] | None = None
    distance: Numbers = None
    fixed: Mapping[str, int] | None = None

    def _check_floor(self, labelled_table: Any) -> None:
        self._set(departments=fields.names_of(self.departments, "departments", labelled_table))
        if (self.grid is None) == (self.distance is None):
            raise InputError("give exactly one of 'grid' ([rows, columns]) and 'distance' (a square matrix)")
        if self.grid is not None:
            rows, columns = (fields.whole(side, "grid", 1) for side in fields.items(self.grid, "grid", size=2))
            self._set(grid=(rows, columns))
            key, count = "grid", rows * columns
        else:
            key, count = "distance", len(self.distance) if fields.is_list(self.distance) else 0
        if not len(self.departments) <= count <= MAX_LOCATIONS:
            raise InputError(
                f"{key}: has {count:,} locations. {len(self.departments)} departments need at least "
                f"{len(self.departments)}, and the limit is {MAX_LOCATIONS:,}"
            )
        if self.distance is not None:
            labels = [str(label) for label in self.distance.index] if fields.is_frame(self.distance) else ()
            axes = Axis("row", count, labels), Axis("column", count, labels)
            self._set(distance=fields.array(self.distance, "distance", axes))
        if self.fixed is not None:
            self._set(fixed=self._checked_fixed(count) or None)

    def _checked_fixed(self, count: int) -> dict[str, int]:
        fixed: dict[str, int] = {}
        for department, value in fields.mapping(self.fixed, "fixed").items():
            fields.index_of(department, "fixed", "department", self.departments)
            location = fields.whole(value, f"fixed, {quoted(department)}", 1, count)
            if location in fixed.values():
                raise InputError(f"fixed: location {location} is given to two departments")
            fixed[department] = location
        return fixed

    @cached_property
    def distances(self) -> Array:
        """The distance between each two locations, whether it came from `grid` or `distance`."""
        if self.grid is None:
            return self.distance
        row, column = np.divmod(np.arange(self.grid[0] * self.grid[1]), self.grid[1])
        return (np.abs(row[:, None] - row) + np.abs(column[:, None] - column)).astype(float)

    @property
    def location_count(self) -> int:
        return len(self.distances)

    @cached_property
    def pinned(self) -> dict[int, int]:
        """`fixed`, as indices."""
        return {self.departments.index(name): location - 1 for name, location in (self.fixed or {}).items()}

    @cached_property
    def free_departments(self) -> Array:
        return np.delete(np.arange(len(self.departments)), list(self.pinned))

    @cached_property
    def free_locations(self) -> Array:
        return np.delete(np.arange(self.location_count), list(self.pinned.values()))

    def place(self, free_locations: Array) -> Array:
        """Placements that respect `fixed` and put the other departments, in order, at the given locations."""
        placement = np.empty((*free_locations.shape[:-1], len(self.departments)), dtype=free_locations.dtype)
        placement[..., list(self.pinned)] = list(self.pinned.values())
        placement[..., self.free_departments] = free_locations[..., : len(self.free_departments)]
        return placement

    def with_vacancies(self, placement: Array) -> Array:
        """A placement made a full permutation, with the spare locations after the departments."""
        return np.concatenate([placement, np.delete(np.arange(self.location_count), placement)])

    def free_order(self, placement: Array) -> Array:
        """The reverse of `place`: which of the free locations each free department has, then the spare ones."""
        locations = np.delete(self.with_vacancies(placement), list(self.pinned))
        return np.searchsorted(self.free_locations, locations)

    @cached_property
    def symmetries(self) -> Array:
        """Permutations of the locations that keep every distance and every fixed location, the identity first.

        The search is cut short on very symmetric floors. Their users are right for any subset.
        """
        return np.array(list(islice(_automorphisms(self.distances, set(self.pinned.values())), 48)))

    def placement_violations(self, placement: Array, when: str = "") -> list[str]:
        broken = [
            f"{when}department {self.departments[department]} is fixed at location {location + 1}, "
            f"but stands at {placement[department] + 1}"
            for department, location in self.pinned.items()
            if placement[department] != location
        ]
        if len(set(placement.tolist())) < len(placement) or placement.min() < 0:
            broken.append(f"{when}each department needs a location of its own")
        return broken

    def read_layout(self, layout: Any, key: str) -> Array:
        placement = np.full(len(self.departments), -1)
        for location, name in enumerate(fields.items(layout, key, size=self.location_count)):
            if name is not None:
                department = fields.index_of(name, f"{key}, location {location + 1}", "department", self.departments)
                if placement[department] >= 0:
                    raise BrokenRule(f"{key}: department {name} stands in two locations")
                placement[department] = location
        if (placement < 0).any():
            missing = (self.departments[department] for department in np.flatnonzero(placement < 0).tolist())
            raise BrokenRule(f"{key}: no location has department {listed(missing)}")
        return placement

    def write_layout(self, placement: Array) -> list[str | None]:
        layout: list[str | None] = [None] * self.location_count
        for name, location in zip(self.departments, placement.tolist()):
            layout[location] = name
        return layout


def _automorphisms(distance: Array, kept: set[int]) -> Iterator[Array]:
    """Backtracking over the images of locations 0, 1, ..., for a bounded number of steps."""
    count = len(distance)
    yield np.arange(count)
    if count > 64:
        return
    profile = np.sort(distance, axis=1)
    alike = (profile[:, None] == profile).all(axis=2) & (np.diag(distance)[:, None] == np.diag(distance))
    for location in kept:
        alike[location] = alike[:, location] = np.arange(count) == location
    stack: list[list[int]] = [[]]
    for _ in range(3000):
        if not stack:
            return
        images = stack.pop()
        done = len(images)
        if done == count:
            if images != sorted(images):
                yield np.array(images)
            continue
        fits = alike[done] & (distance[:, images] == distance[done, :done]).all(axis=1)
        fits &= (distance[:done, done] == distance[images].T).all(axis=1)
        fits[images] = False
        stack += [[*images, image] for image in np.flatnonzero(fits).tolist()]
