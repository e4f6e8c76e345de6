"""Symmetry reduction: commuting reflections, such as a grid's two, split an assignment's matrix into blocks."""

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.common.symmetries import symmetries_of

# A reflection doubles the layers to keep. It is used if it leaves at most this share of the orbits.
_MOST_ORBITS_LEFT = 0.72
_MOST_SYMMETRIES = 8


class SymmetryGroup:
    """A group of permutations of the free locations. Symmetry g followed by h is symmetry g xor h.

    An *orbit* is a set of locations that the group maps to each other. Its least location represents it.
    """

    def __init__(self, images: Array) -> None:
        self.images = images  # [symmetry, location]
        self.representatives, self.orbit_of, self.orbit_sizes = np.unique(
            images.min(axis=0), return_inverse=True, return_counts=True
        )
        self.members = images[:, self.representatives]  # [symmetry, orbit]. A short orbit repeats its locations.

    def __len__(self) -> int:
        return len(self.images)

    def first_equivalent(self) -> Array:
        """Return, for each [symmetry g, orbit a, orbit b], the first h for which (a, h b) is an image of (a, g b)."""
        symmetries = np.arange(len(self))
        first = np.empty((len(self), len(self.representatives), len(self.representatives)), dtype=int)
        for orbit, representative in enumerate(self.representatives):
            keeping = symmetries[self.images[:, representative] == representative]
            least_image = self.members[symmetries[:, None] ^ keeping].min(axis=1)
            first[:, orbit] = (least_image[:, None] == least_image).argmax(axis=1)
        return first


def trivial_group(locations: int) -> SymmetryGroup:
    return SymmetryGroup(np.arange(locations)[None])


def symmetry_group(matrices: Array, taken: list[int], linear: Array | None = None) -> SymmetryGroup:
    """Greedily build a large group that changes none of the matrices, and moves none of the `taken` locations.

    It also keeps the costs `linear` [department, location].
    """
    identity = np.arange(matrices.shape[-1])
    free = np.delete(identity, taken)
    candidates = symmetries_of(matrices[0], set(taken), linear)
    usable = [
        np.searchsorted(free, image[free])
        for image in candidates
        if (image[image] == identity).all()
        and (image[taken] == taken).all()
        and (matrices[:, image[:, None], image] == matrices).all()
    ]
    group = trivial_group(len(free))
    while len(group) < _MOST_SYMMETRIES:
        images = group.images
        doubled = [
            SymmetryGroup(np.concatenate([images, reflection[images]]))
            for reflection in usable
            if (reflection[images] == images[:, reflection]).all()
        ]
        best = min(doubled, key=lambda larger: len(larger.representatives), default=group)
        if len(best.representatives) > _MOST_ORBITS_LEFT * len(group.representatives):
            break
        group = best
    return group
