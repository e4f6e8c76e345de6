"""Reading the closed shapes and the texts of a DXF drawing, by layer."""

import io
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from floorproof.errors import InputError, listed, notice, point_in_words, quoted, unknown
from floorproof.files import FilePath, read_bytes
from floorproof.numerics.arrays import Array
from floorproof.problems.common.fields import MAX_NUMBER
from floorproof.problems.common.lengths import DXF_CODES
from floorproof.vocabulary import Raw

_DRAWN = ("LINE", "LWPOLYLINE", "POLYLINE", "CIRCLE", "ARC", "ELLIPSE", "SPLINE")
_WRITTEN = ("TEXT", "MTEXT", "ATTRIB")
_OWN_NAMES = {"building": "outline", "blocks": "departments"}  # the layers that floorproof writes
_SAME_POINT = 1e-7  # relative to the size of what is on a layer
_DEEPEST_BLOCK = 16  # references within references. A drawing with more is taken to refer to itself.
_CHORDS = 16  # for each piece of a curve
_MOST_ENTITIES = 200_000


class Shape(NamedTuple):
    corners: Array  # [corner, axis]. Of a curved one, points along it.
    is_curved: bool

    @property
    def near(self) -> Array:
        return self.corners.min(axis=0)

    @property
    def far(self) -> Array:
        return self.corners.max(axis=0)

    @property
    def is_a_rectangle(self) -> bool:
        x, y = (self.corners - self.near).T
        area = abs(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
        return not self.is_curved and area >= (1 - 10 * _SAME_POINT) * np.prod(self.far - self.near) > 0


class Label(NamedTuple):
    text: str
    point: Array
    height: float = 0.0  # of its letters, if it is one line


def is_drawing(source: FilePath) -> bool:
    return Path(source).suffix.lower() == ".dxf"


@contextmanager
def _refusing_damage() -> Iterator[None]:
    """A damaged file can fail anywhere in the library, with any exception."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"is no DXF drawing that can be read: {error}") from None


class Drawing:
    """A layer is asked for by its role. That is its name in any case, unless `layers` maps the role to another."""

    @_refusing_damage()
    def __init__(self, source: FilePath, layers: Mapping[str, str]) -> None:
        self._source = source
        document = _document(source)
        self.unit = _unit_of(document.units)
        self._entities: dict[str, list[Raw]] = {}
        for layer, entity in _exploded(document.modelspace()):
            self._entities.setdefault(layer.casefold(), []).append(entity)
        for role, layer in layers.items():
            if layer.casefold() not in self._entities:
                raise InputError(f"layers, {role}: {unknown('layer', layer, self._entities)}")
        self._chosen = {role: layer.casefold() for role, layer in layers.items()}
        self._used: set[str] = set()

    @property
    def layers(self) -> list[str]:
        return list(self._entities)

    def _on(self, role: str, kinds: Collection[str]) -> list[Raw]:
        usual = [role, *(own for own, its_role in _OWN_NAMES.items() if its_role == role)]
        layer = self._chosen.get(role) or next(filter(self._entities.__contains__, usual), role)
        self._used.add(layer)
        return [entity for entity in self._entities.get(layer, ()) if entity.dxftype() in kinds]

    @_refusing_damage()
    def shapes(self, role: str) -> list[Shape]:
        """Return the closed shapes in the drawing's order, and then those that open lines make up."""
        from ezdxf.path import make_path

        paths = [path for path in map(make_path, self._on(role, _DRAWN)) if len(path)]
        lines = [Shape(_points_of(path), path.has_curves) for path in paths]
        if not lines:
            return []
        tolerance = _SAME_POINT * float(np.ptp(np.concatenate([line.corners for line in lines]), axis=0).max())
        are_closed = [_are_same(line.corners[0], line.corners[-1], tolerance) for line in lines]
        closed = [line for line, is_closed in zip(lines, are_closed) if is_closed]
        open_lines = [line for line, is_closed in zip(lines, are_closed) if not is_closed]
        return [*closed, *_joined(open_lines, tolerance, role)]

    @_refusing_damage()
    def labels(self, role: str) -> list[Label]:
        found = []
        for entity in self._on(role, _WRITTEN):
            point = entity.dxf.insert if entity.dxftype() == "MTEXT" else entity.get_placement()[1]
            height = 0.0 if entity.dxftype() == "MTEXT" else entity.dxf.height
            found.append(Label(_text_of(entity), np.array([point.x, point.y]), height))
        return [label for label in found if label.text.strip()]

    def say_what_is_unused(self) -> None:
        unused = [quoted(layer) for layer in self._entities if layer not in self._used]
        kinds = Counter(entity.dxftype() for layer in self._used for entity in self._entities.get(layer, ()))
        unused += [f"{count} of type {kind}" for kind, count in kinds.items() if kind not in (*_DRAWN, *_WRITTEN)]
        if unused:
            advice = "To use a layer, say what it holds, as in --layers pillars=NAME"
            notice("unused-layers", f"Not used in {self._source}: {listed(unused)}. {advice}")


def _text_of(entity: Raw) -> str:
    """A final space keeps ezdxf from dropping a caret at the end of a line."""
    from ezdxf.tools.text import plain_text

    return str(entity.plain_text() if entity.dxftype() == "MTEXT" else plain_text(f"{entity.dxf.text} ")[:-1])


def _document(source: FilePath) -> Raw:
    import ezdxf
    from ezdxf import recover

    content = read_bytes(source)
    if content.startswith(b"AutoCAD Binary DXF"):
        return ezdxf.readfile(source)
    document, _ = recover.read(io.BytesIO(content))
    return document


def _unit_of(code: int) -> str | None:
    units = {its_code: unit for unit, its_code in DXF_CODES.items()}
    if code and code not in units:
        raise InputError(f"its unit, with the code {code} in $INSUNITS, is none of {listed(DXF_CODES)}")
    return units.get(code)


def _exploded(entities: Iterable[Raw]) -> Iterator[tuple[str, Raw]]:
    """Yield each entity with its layer. In a block reference, what is on layer 0 takes the reference's layer."""
    waiting = [(entity, "0", 0) for entity in reversed(list(entities))]
    for _ in range(_MOST_ENTITIES):
        if not waiting:
            return
        entity, outer_layer, depth = waiting.pop()
        own_layer = entity.dxf.layer if entity.dxf.is_supported("layer") else "0"
        layer = outer_layer if own_layer == "0" else own_layer
        if entity.dxftype() != "INSERT":
            yield layer, entity
            continue
        if depth >= _DEEPEST_BLOCK or entity.block() is None:
            raise InputError(f"the block {quoted(entity.dxf.name)} is missing, or refers to itself")
        if entity.mcount > _MOST_ENTITIES:
            break
        copies = entity.multi_insert() if entity.mcount > 1 else [entity]
        parts = [part for copy in copies for part in (*copy.virtual_entities(), *copy.attribs)]
        waiting += [(part, layer, depth + 1) for part in reversed(parts)]
    raise InputError(f"has over {_MOST_ENTITIES:,} entities. Save the layers of the hall alone")


def _points_of(path: Raw) -> Array:
    controls = np.array([(point.x, point.y) for point in path.control_vertices()])
    if not (np.abs(controls) <= MAX_NUMBER).all():
        raise InputError(f"it has a coordinate that is no number, or is over {MAX_NUMBER:g}")
    return np.array([(point.x, point.y) for point in path.approximate(_CHORDS)]) if path.has_curves else controls


def _are_same(one: Array, other: Array, tolerance: float) -> bool:
    return bool(np.abs(one - other).max() <= tolerance)


def _joined(lines: list[Shape], tolerance: float, role: str) -> Iterator[Shape]:
    """Join open lines end to end, until each chain closes."""
    while lines:
        corners, is_curved = lines.pop(0)
        while not _are_same(corners[0], corners[-1], tolerance):
            ends = np.array([line.corners[[0, -1]] for line in lines]).reshape(-1, 2, 2)
            meeting = np.argwhere(np.abs(ends - corners[-1]).max(axis=2) <= tolerance)
            if not len(meeting):
                raise InputError(
                    f"on the layer of {role}, a line ends at {point_in_words(corners[-1])}. Close its shape"
                )
            number, end = meeting[0]
            line = lines.pop(number)
            corners = np.concatenate([corners, (line.corners[::-1] if end else line.corners)[1:]])
            is_curved |= line.is_curved
        yield Shape(corners, is_curved)


def straightened(shape: Shape) -> Array:
    """Return the corners, in which coordinates that differ only by round-off are equal."""
    corners = shape.corners.copy()
    tolerance = _SAME_POINT * float((shape.far - shape.near).max())
    for values in corners.T:
        order = np.argsort(values)
        is_new = np.diff(values[order], prepend=-np.inf) > tolerance
        values[order] = values[order][is_new][np.cumsum(is_new) - 1]
    return corners[:-1]
