"""Reading a hall, or a layout, from a DXF drawing. Its lengths count from the lower left corner of its walls."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from floorproof.errors import InputError, counted, listed, located, notice, point_in_words, quoted
from floorproof.files import FilePath
from floorproof.instances.block_layout import aisle_tables
from floorproof.instances.block_layout.aisle_tables import AISLES
from floorproof.instances.block_layout.site_tables import conversion
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import rounded_to_scale
from floorproof.problems.block_layout.hall import Pillar
from floorproof.problems.block_layout.instance import BLOCK_KEYS, BlockLayout
from floorproof.tables.charts.name_grids import KnownNames
from floorproof.tables.io.drawings import Drawing, Label, Shape, straightened
from floorproof.vocabulary import Json

_NEXT_LINE = 2.0  # heights of its letters, within which a line continues the one before
_MARGIN = 1e-6  # of a shape's longer side, by which its name may lie outside it


class DrawnHall:
    def __init__(self, source: FilePath, layers: Mapping[str, str]) -> None:
        self._source = source
        with located(source):
            drawing = Drawing(source, layers)
            walls = _walls(drawing)
            if walls is None:
                advice = "Say which holds the walls, as in --layers outline=NAME"
                raise InputError(
                    f"has no walls on a layer 'outline'. Its layers are {listed(drawing.layers)}. {advice}"
                )
            if walls.is_curved:
                raise InputError("its outline has a curve, but every wall must be parallel to an axis")
            self._walls = walls
            self._pillars = drawing.shapes("pillars")
            self._zones = _zones(drawing)
            self._aisles = _aisles(drawing, walls.near)
        self.unit = drawing.unit
        self.zone_names = list(self._zones)
        aisles = f"{counted(len(self._aisles), 'aisle')}, " if self._aisles else ""
        found = f"the walls, {aisles}{counted(len(self._pillars), 'pillar')} and {counted(len(self._zones), 'zone')}"
        notice("read-drawing", f"Read {found} from {source}.")
        if walls.near.any():
            notice("moved-origin", f"The point {point_in_words(walls.near)} of {source} is the building's (0, 0).")
        drawing.say_what_is_unused()

    def fields(self, unit: str | None) -> Json:
        """Return the instance's fields in this unit, or in the drawing's if there is none."""
        factor = _factor(self._source, self.unit, unit)
        origin = self._walls.near
        extent = factor * float((self._walls.far - origin).max())

        def measured(points: Array) -> Array:
            return rounded_to_scale(factor * (points - origin), extent)

        def place(shape: Shape) -> Json:
            sides = rounded_to_scale(factor * (shape.far - shape.near), extent)
            return dict(zip(Pillar._fields, (*measured(shape.near).tolist(), *sides.tolist())))

        outline = measured(straightened(self._walls))
        found: Json = {
            "building": outline.max(axis=0).tolist(),
            "outline": None if self._walls.is_a_rectangle else outline.tolist(),
            "unit": unit or self.unit,
            "chosen_building": None,
        }
        if self._pillars:
            found["pillars"] = list(map(place, self._pillars))
        if self._zones:
            found["zones"] = [{"name": name, **place(zone)} for name, zone in self._zones.items()]
        if self._aisles:
            found |= {AISLES: aisle_tables.converted(self._aisles, factor), "aisle_width": None}
        return found


def drawn_layout(shop: BlockLayout, source: FilePath, layers: Mapping[str, str]) -> Json:
    """Read each department's rectangle, by the name that is written in it, and the aisles if they are decisions."""
    drawing = Drawing(source, layers)
    walls = _walls(drawing)
    shapes = _rectangles(drawing, "departments")
    if not shapes:
        advice = "Say which holds them, as in --layers departments=NAME"
        raise InputError(f"has no blocks on a layer 'departments'. Its layers are {listed(drawing.layers)}. {advice}")
    labels = list(_known_labels([*drawing.labels("departments"), *drawing.labels("labels")], shop.names))
    names = _names(shapes, labels, "block", may_be_left_behind=True)
    notice("read-layout", f"Read the layout from {source}: {counted(len(shapes), 'block')}.")
    factor = _factor(source, drawing.unit, shop.unit)
    origin = walls.near if walls else 0.0
    blocks = []
    for name, shape in zip(names, shapes):
        lengths = factor * np.concatenate([shape.near - origin, shape.far - shape.near])
        blocks.append(dict(zip(BLOCK_KEYS, (name, *lengths.tolist()))))
    aisles = aisle_tables.converted(_aisles(drawing, origin), factor) if shop.designs_aisles else None
    return {"blocks": blocks} | ({AISLES: aisles} if aisles else {})


def _known_labels(texts: Sequence[Label], names: Sequence[str]) -> Iterator[Label]:
    """Yield the texts that name departments. Lines that follow one below another may be one name."""
    known = KnownNames(names)
    without_spaces = {"".join(name.split()): name for name in names}
    first = 0
    while first < len(texts):
        end = first + 1
        while end < len(texts) and math.dist(texts[end - 1].point, texts[end].point) < _NEXT_LINE * texts[end].height:
            end += 1
        for last in range(end, first, -1):
            words = " ".join(text.text for text in texts[first:last])
            if name := known.find(words) or without_spaces.get("".join(words.split())):
                yield Label(name, np.mean([text.point for text in texts[first:last]], axis=0))
                break
        first = last


def _aisles(drawing: Drawing, origin: Array | float) -> list[Json]:
    """Read rectangles, each of which runs along its longer side. They are numbered if none has a name in it."""
    shapes = _rectangles(drawing, AISLES)
    labels = drawing.labels(AISLES)
    numbers = [f"A{number + 1}" for number in range(len(shapes))]
    names = _names(shapes, labels, "aisle", may_be_left_behind=False) if labels else numbers
    extent = max((float(np.abs(shape.far - origin).max()) for shape in shapes), default=1.0)
    places = (rounded_to_scale(np.array([shape.near - origin, shape.far - shape.near]), extent) for shape in shapes)
    return [aisle_tables.from_rectangle(name, *place.tolist()) for name, place in zip(names, places)]


def _factor(source: FilePath, stated: str | None, wanted: str | None) -> float:
    if stated is None and wanted is not None:
        notice("assumed-unit", f"{source} states no unit, so it is taken to be in that of the sizes: {wanted}.")
    return conversion(str(source), stated, wanted)


def _walls(drawing: Drawing) -> Shape | None:
    found = drawing.shapes("outline")
    if len(found) > 1:
        places = listed(point_in_words(shape.near) for shape in found)
        raise InputError(f"has {len(found)} outlines, from {places}. Keep one: the inner face of one hall's walls")
    return next(iter(found), None)


def _rectangles(drawing: Drawing, role: str) -> list[Shape]:
    found = drawing.shapes(role)
    for shape in (shape for shape in found if not shape.is_a_rectangle):
        raise InputError(f"among the {role}, the shape at {point_in_words(shape.near)} is no rectangle along the axes")
    return found


def _zones(drawing: Drawing) -> dict[str, Shape]:
    shapes = _rectangles(drawing, "zones")
    names = _names(shapes, drawing.labels("zones"), "zone", may_be_left_behind=False)
    for name in (name for name in names if names.count(name) > 1):
        raise InputError(f"two zones are called {quoted(name)}. Names must differ")
    return dict(zip(names, shapes))


def _names(shapes: Sequence[Shape], labels: Sequence[Label], noun: str, may_be_left_behind: bool) -> list[str]:
    """Give each shape the label in it. Where shapes overlap, those with one label go first.

    Our own drawings have shapes and labels in the same order. That settles ties, and names a block that was moved
    without its label.
    """
    inside = [{number for number, label in enumerate(labels) if _holds(shape, label.point)} for shape in shapes]
    are_paired = len(labels) == len(shapes)
    if are_paired and all(number in found for number, found in enumerate(inside)):
        return [label.text for label in labels]
    label_of: dict[int, int] = {}
    while True:
        free = {
            shape: found.difference(label_of.values()) for shape, found in enumerate(inside) if shape not in label_of
        }
        settled = [shape for shape, found in free.items() if len(found) == 1]
        if not settled:
            break
        shape = min(settled, key=lambda shape: shape not in free[shape])
        (label_of[shape],) = free[shape]
    for shape in free:
        if not (may_be_left_behind and are_paired) or shape in label_of.values():
            fault = "several names" if free[shape] else "no name"
            raise InputError(f"the {noun} at {point_in_words(shapes[shape].near)} has {fault} in it. Write one there")
    if free:
        names = listed(labels[shape].text for shape in free)
        notice(
            "names-left-behind", f"These blocks were moved without their names, and are known by their order: {names}."
        )
    return [labels[label_of.get(shape, shape)].text for shape in range(len(shapes))]


def _holds(shape: Shape, point: Array) -> bool:
    margin = _MARGIN * (shape.far - shape.near).max()
    return bool((shape.near - margin <= point).all() and (point <= shape.far + margin).all())
