"""The symmetries of a set of locations: the permutations that change no distance."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from floorproof.numerics.arrays import Array

# These cut the search short. More would prune more in the exact methods, and cost more before they begin.
_MOST_SYMMETRIES = 48
_MOST_LOCATIONS = 64
_MOST_STEPS = 3000


def symmetries_of(distance: Array, kept: set[int], costs: Array | None = None) -> Array:
    """Return [symmetry, location]: the identity, and then some or all others that move no `kept` location.

    With `costs` [any, location], a location is mapped only to one that has the same column of them.
    """
    identity = np.arange(len(distance))
    if len(distance) > _MOST_LOCATIONS:
        return np.array([identity])
    alike = _possible_images(distance, kept)
    if costs is not None:
        alike &= (costs[:, :, None] == costs[:, None, :]).all(axis=0)
    return np.array([identity, *islice(_other_symmetries(distance, alike), _MOST_SYMMETRIES - 1)])


def _other_symmetries(distance: Array, alike: Array) -> Iterator[Array]:
    """Find the symmetries by backtracking over the images of locations 0, 1, and so on."""
    stack: list[list[int]] = [[]]
    for _ in range(_MOST_STEPS):
        if not stack:
            return
        images = stack.pop()
        location = len(images)
        if location == len(distance):
            if images != sorted(images):
                yield np.array(images)
            continue
        keeps_distances_from = (distance[:, images] == distance[location, :location]).all(axis=1)
        keeps_distances_to = (distance[:location, location] == distance[images].T).all(axis=1)
        fits = alike[location] & keeps_distances_from & keeps_distances_to
        fits[images] = False
        stack += [[*images, image] for image in np.flatnonzero(fits).tolist()]


def _possible_images(distance: Array, kept: set[int]) -> Array:
    """Return [location, image]: whether the two have the same sorted distances to all locations."""
    profile = np.sort(distance, axis=1)
    to_itself = np.diag(distance)
    alike = (profile[:, None] == profile).all(axis=2) & (to_itself[:, None] == to_itself)
    for location in kept:
        alike[location] = False
        alike[:, location] = False
        alike[location, location] = True
    return alike
