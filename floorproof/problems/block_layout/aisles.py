"""An aisle as files give it: a straight centre line, widened to both sides."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from floorproof.errors import InputError, point_in_words, quoted
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.block_layout.geometry import Box
from floorproof.problems.block_layout.records import AXES, X, Y
from floorproof.problems.common import fields
from floorproof.problems.common.fields import MAX_NUMBER, Axis
from floorproof.vocabulary import Json, Raw

AISLE_KEYS = ("name", "from", "to", "width")
MOST_AISLES = 100


class Aisle(NamedTuple):
    name: str
    start: tuple[float, float]  # "from" in a file
    end: tuple[float, float]  # "to"
    width: float

    @classmethod
    def straight(cls, name: str, along: int, position: float, span: Sequence[float], width: float) -> "Aisle":
        """Make one that runs `along` an axis, at this `position` on the other."""
        start, end = ((float(at), float(position)) if along == X else (float(position), float(at)) for at in span)
        return cls(name, start, end, float(width))

    @property
    def along(self) -> int:
        return X if abs(self.end[X] - self.start[X]) > abs(self.end[Y] - self.start[Y]) else Y

    @property
    def position(self) -> float:
        """The coordinate of its centre line on the other axis."""
        return self.start[1 - self.along]

    @property
    def span(self) -> tuple[float, float]:
        low, high = sorted((self.start[self.along], self.end[self.along]))
        return low, high

    @property
    def length(self) -> float:
        return abs(self.end[self.along] - self.start[self.along])

    @property
    def line(self) -> Box:
        ordered = self.spanning(*self.span)
        return Box(np.array(ordered.start), np.array(ordered.end))

    @property
    def box(self) -> Box:
        return self.line.widened(np.not_equal(AXES, self.along) * self.width / 2)

    def spanning(self, low: float, high: float) -> "Aisle":
        return Aisle.straight(self.name, self.along, self.position, (low, high), self.width)

    def to_dict(self) -> Json:
        return dict(zip(AISLE_KEYS, fields.plain(list(self))))


def checked_aisles(value: Raw) -> tuple[Aisle, ...]:
    if isinstance(value, list | tuple):
        value = [entry.to_dict() if isinstance(entry, Aisle) else entry for entry in value]
    return tuple(map(_checked_aisle, fields.records(value, "aisles", AISLE_KEYS, MOST_AISLES)))


def _checked_aisle(entry: Json) -> Aisle:
    key = f"aisles, {quoted(entry['name'])}"
    start, end = (
        fields.array(entry[name], f"{key}, {name}", [Axis("coordinate", 2)], low=-MAX_NUMBER) for name in ("from", "to")
    )
    shorter, longer = sorted(np.abs(end - start))
    if not longer:
        raise InputError(f"{key}: it begins and ends at {point_in_words(start)}, so it has no length")
    if shorter > ROUNDING * longer:
        ends = f"{point_in_words(start)} to {point_in_words(end)}"
        raise InputError(f"{key}: its centre line, from {ends}, is not parallel to an axis")
    width = fields.number(entry["width"], f"{key}, width", positive=True)
    return Aisle(entry["name"], tuple(start.tolist()), tuple(end.tolist()), width)


def extended(aisles: Sequence[Aisle], tolerance: float) -> tuple[tuple[Aisle, ...], list[str]]:
    """Extend each aisle that ends at or in another to that one's centre line. Also return a sentence for each."""
    longer = {aisle.name: aisle for aisle in aisles}
    sentences = []
    for aisle, other in permutations(aisles, 2):
        if aisle.along == other.along:
            continue
        short_by, off_the_end = _distance_to(aisle.span, other.position), _distance_to(other.span, aisle.position)
        if short_by > other.width / 2 + tolerance or off_the_end >= aisle.width / 2 - tolerance:
            continue
        for one, crossed, miss in ((aisle, other, short_by), (other, aisle, off_the_end)):
            low, high = longer[one.name].span
            if miss > tolerance and not low <= crossed.position <= high:
                longer[one.name] = one.spanning(min(low, crossed.position), max(high, crossed.position))
                sentences.append(f"The aisle {one.name} is extended to the centre line of {crossed.name}.")
    return tuple(longer.values()), sentences


def _distance_to(span: tuple[float, float], position: float) -> float:
    return max(span[0] - position, position - span[1], 0.0)
