"""What is written on each block. Lengths are in points on paper."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from floorproof.errors import figure
from floorproof.numerics.arrays import Array
from floorproof.reports.common.lettering import lines_within, text_width
from floorproof.reports.common.text import printable

LINE_HEIGHT = 1.25  # of the font size
TAG_SIZE = 6.5
_NAME_SIZES = (10, 9, 8, 7, 6)
_LEAST_SIZE = 5.5  # of the dimensions
_DIMENSIONS_SHARE = 0.82  # of the name's size
_PADDING = 2.0  # between a text and its block's edge
# What a label gains or loses, in points of font size, when the ways to write it are compared.
_WORTH_OF_DIMENSIONS = 5.0
_COST_OF_TURNING = 2.8
_COST_OF_A_LINE = 0.6
_COST_OF_BREAKING_WORDS = 9.5
_COST_OF_CROWDING = 9.0  # for each share of its block that it takes beyond `_CROWDED`, which hides the flows
_CROWDED = 0.75
_SHORTEST_BROKEN_LINE = 7  # times the font size. In shorter pieces, a word reads worse than in the key.

_LONGEST_TAG = 3  # letters. So short a name is its own tag.
_TAG_STEP = 6.0  # between the places that are tried for a tag
_TAG_GAP = 1.0
_FARTHEST_TAG = 12  # steps from its block
_COLUMN = 14.0  # a mere obstacle that is thinner goes without a tag


class Label(NamedTuple):
    """A name within its block, and under it the dimensions if there is room."""

    lines: list[str]
    size: float
    dimensions: str
    is_turned: bool

    @property
    def dimensions_size(self) -> float:
        return max(_LEAST_SIZE, _DIMENSIONS_SHARE * self.size)

    @property
    def name_height(self) -> float:
        return LINE_HEIGHT * self.size * len(self.lines)

    @property
    def dimensions_height(self) -> float:
        return LINE_HEIGHT * self.dimensions_size if self.dimensions else 0.0

    @property
    def extent(self) -> tuple[float, float]:
        """Its width and height on paper."""
        along = max(self.size * max(map(text_width, self.lines)), self.dimensions_size * text_width(self.dimensions))
        across = self.name_height + self.dimensions_height
        return (across, along) if self.is_turned else (along, across)


class Tag(NamedTuple):
    """The mark of a block that is too small for a label: a number that the key explains, or a very short name."""

    text: str
    is_in_key: bool

    @property
    def extent(self) -> tuple[float, float]:
        return TAG_SIZE * text_width(self.text) + 2 * _PADDING, TAG_SIZE + 2 * _PADDING


def length_in_words(length: float) -> str:
    """Write a length with three significant digits, or with up to five if that makes it exact."""
    rounded = float(f"{length:.5g}")
    if math.isclose(rounded, length):
        return figure(rounded)
    return figure(round(length) if length >= 100 else float(f"{length:.3g}"))


def sides_in_words(sides: Array) -> str:
    return " × ".join(map(length_in_words, sides.tolist()))


def best_label(name: str, dimensions: str, room: Sequence[float]) -> Label | None:
    """Return the most legible label that a block of these sides holds, if any."""
    best = None
    best_merit = -np.inf
    for size in _NAME_SIZES:
        if size + _WORTH_OF_DIMENSIONS <= best_merit:
            break
        for merit, label in _ways_to_write(name, dimensions, room, size):
            if merit <= best_merit:
                continue
            fullness = _fullness(label, room)
            merit -= _COST_OF_CROWDING * max(0.0, fullness - _CROWDED)
            if fullness <= 1 and merit > best_merit:
                best = label
                best_merit = merit
    return best


def _ways_to_write(name: str, dimensions: str, room: Sequence[float], size: float) -> Iterator[tuple[float, Label]]:
    """Yield the labels of one font size, each with its merit."""
    for is_turned in (False, True):
        along, across = room[::-1] if is_turned else room
        if across < size or (is_turned and along < across):
            continue
        merit = size - (_COST_OF_TURNING if is_turned else 0.0)
        yield merit + _WORTH_OF_DIMENSIONS / 2, Label([f"{name}  ({dimensions})"], size, "", is_turned)
        line_room = (along - 2 * _PADDING) / size
        wrappings = [(0.0, lines_within(name, share * line_room)) for share in (1, _CROWDED)]
        if line_room >= _SHORTEST_BROKEN_LINE:
            wrappings.append((_COST_OF_BREAKING_WORDS, lines_within(name, line_room, breaks_words=True)))
        for cost, lines in wrappings:
            of_the_name = merit - cost - _COST_OF_A_LINE * (len(lines) - 1)
            yield of_the_name + _WORTH_OF_DIMENSIONS, Label(lines, size, dimensions, is_turned)
            yield of_the_name, Label(lines, size, "", is_turned)


def _fullness(label: Label, room: Sequence[float]) -> float:
    """Return the share of the block's tighter side that the label takes. A line's height includes some padding."""
    across, up = label.extent
    spare_across, spare_up = (_PADDING / 2, 2 * _PADDING) if label.is_turned else (2 * _PADDING, _PADDING / 2)
    return max((across + spare_across) / room[0], (up + spare_up) / room[1])


def label_blocks(
    names: Sequence[str], sides: Array, scale: float, is_obstacle: Array, is_in_view: Array
) -> tuple[dict[int, Label], dict[int, Tag]]:
    """Give each department in view a label or a tag, except obstacles as thin as a column."""
    labels = {}
    tags = {}
    free_numbers = (str(number) for number in itertools.count(1) if str(number) not in names)
    for department in np.flatnonzero(is_in_view).tolist():
        name = printable(names[department])
        room = (scale * sides[department]).tolist()
        label = best_label(name, sides_in_words(sides[department]), room)
        if label:
            labels[department] = label
        elif is_obstacle[department] and min(room) < _COLUMN:
            continue
        elif len(name) <= _LONGEST_TAG:
            tags[department] = Tag(name, is_in_key=False)
        else:
            tags[department] = Tag(next(free_numbers), is_in_key=True)
    return labels, tags


def place_tags(labels: dict[int, Label], tags: dict[int, Tag], middles: Array, room: Array) -> Array:
    """Put each tag as near to its block's middle as it can be, without covering other text or leaving the paper."""
    reach = np.arange(-_FARTHEST_TAG, _FARTHEST_TAG + 1)
    steps = _TAG_STEP * np.array(list(itertools.product(reach, reach)))
    steps = steps[np.argsort(np.hypot(*steps.T), kind="stable")]
    places = middles.copy()
    extents = np.full(middles.shape, -np.inf)  # of the text that is written so far
    for department, label in labels.items():
        extents[department] = label.extent
    for department, tag in tags.items():
        extent = np.array(tag.extent)
        apart = (extent + extents) / 2 + _TAG_GAP
        is_near = (np.abs(places - middles[department]) < apart + steps.max()).all(axis=1)
        spots = middles[department] + steps
        is_clear = (np.abs(spots[:, None] - places[is_near]) >= apart[is_near]).any(axis=2).all(axis=1)
        is_free = is_clear & ((spots >= extent / 2) & (spots <= room - extent / 2)).all(axis=1)
        places[department] = spots[is_free.argmax()]  # with no free spot, that is the middle
        extents[department] = extent
    return places
