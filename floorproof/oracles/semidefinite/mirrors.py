"""Symmetries that split an assignment's matrix into blocks: commuting mirrors, such as a grid's two."""

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.common.symmetries import symmetries_of

# A mirror doubles the layers to keep. It is used if it leaves at most this share of the orbits.
_MOST_ORBITS_LEFT = 0.72
_MOST_SYMMETRIES = 8


class Mirrors:
    """A group of permutations of the free locations. Symmetry g followed by h is symmetry g xor h.

    An *orbit* is a set of locations that the group maps to each other, and its least location is its *leader*.
    """

    def __init__(self, images: Array) -> None:
        self.images = images  # [symmetry, location]
        self.leaders, self.orbit_of, self.orbit_sizes = np.unique(
            images.min(axis=0), return_inverse=True, return_counts=True
        )
        self.members = images[:, self.leaders]  # [symmetry, orbit]. A short orbit repeats its locations.

    def __len__(self) -> int:
        return len(self.images)

    def first_alike(self) -> Array:
        """[symmetry g, orbit a, orbit b]: the first symmetry h for which (a, h b) is an image of (a, g b)."""
        symmetries = np.arange(len(self))
        first = np.empty((len(self), len(self.leaders), len(self.leaders)), dtype=int)
        for orbit, leader in enumerate(self.leaders):
            keeping = symmetries[self.images[:, leader] == leader]
            least_image = self.members[symmetries[:, None] ^ keeping].min(axis=1)
            first[:, orbit] = (least_image[:, None] == least_image).argmax(axis=1)
        return first


def mirrors_of(matrices: Array, taken: list[int]) -> Mirrors:
    """A large group that changes none of the matrices, and moves none of the `taken` locations."""
    identity = np.arange(matrices.shape[-1])
    free = np.delete(identity, taken)
    candidates = symmetries_of(matrices[0], set(taken))
    usable = [
        np.searchsorted(free, image[free])
        for image in candidates
        if (image[image] == identity).all()
        and (image[taken] == taken).all()
        and (matrices[:, image[:, None], image] == matrices).all()
    ]
    group = Mirrors(np.arange(len(free))[None])
    while len(group) < _MOST_SYMMETRIES:
        images = group.images
        doubled = [
            Mirrors(np.concatenate([images, mirror[images]]))
            for mirror in usable
            if (mirror[images] == images[:, mirror]).all()
        ]
        best = min(doubled, key=lambda larger: len(larger.leaders), default=group)
        if len(best.leaders) > _MOST_ORBITS_LEFT * len(group.leaders):
            break
        group = best
    return group
