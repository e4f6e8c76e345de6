"""Writing drawings to a DXF file, for CAD."""

import re
import textwrap
from collections.abc import Sequence
from pathlib import Path

import ezdxf
import numpy as np
from ezdxf import colors, zoom
from ezdxf.document import Drawing as Document
from ezdxf.enums import TextEntityAlignment
from ezdxf.layouts import Modelspace

from floorproof.errors import notice
from floorproof.files import atomic
from floorproof.problems.common.lengths import DXF_CODES
from floorproof.reports.common.document import Block, Box, Drawing
from floorproof.reports.common.text import printable, width

_VERSION = "R2010"  # it is UTF-8, and old enough for any CAD program in use
_UNITLESS = 0
_STYLE = "floorproof"
_FONT = "arial.ttf"  # CAD's own stroke fonts have only Latin letters
_LAYER_COLOURS = {"building": colors.WHITE, "blocks": 150, "labels": colors.WHITE, "notes": colors.GRAY}  # 150: blue
_MARK_COLOURS = {
    "pillars": colors.WHITE,
    "zones": colors.GREEN,
    "clearances": 40,  # amber
    "aisles": 8,  # grey
    "doors": 30,  # orange
}
_FIXED_COLOUR = colors.RED
_WALL_WEIGHT = 50  # hundredths of a millimetre

# In units of a text's height, which in CAD is that of its capitals.
_LETTER_WIDTH = 0.95  # above the average letter, so that few names overflow
_LINE_HEIGHT = 5 / 3
# Shares.
_TEXT_ROOM = 0.9  # of a block's sides
_TALLEST_TEXT = 0.11  # of the side of a typical block
_TURNING_GAIN = 1.3  # how much larger a name must get, to be worth turning
_GAP = 0.1  # between the plans of a front, of a plan's longer side
_NOTE_HEIGHT = 0.018  # of a plan's width
_VIEW_MARGIN = 1.15
_FARTHEST_WALL = 5  # times the blocks' extent. A larger building would leave them too small, so the view leaves it out.

# Between two letters that CAD would read as one code: %%c, the field %<...>%, the tab ^I, and \P, \U+00C4 and the like.
_WITHIN_A_CODE = re.compile(r"(?<=%)(?=[%<])|(?<=\\)(?=[UuMm]\+|[P~])|(?<=\^)|(?<={)(?=\\)")
_LINE_BREAK = re.compile(r"\r\n|\r|\n")


def write_dxf(path: Path, drawings: Sequence[Drawing]) -> None:
    """Write the drawings in a row. The first keeps its own coordinates, and the others follow at equal steps."""
    document = ezdxf.new(_VERSION, units=DXF_CODES.get(drawings[0].unit or "", _UNITLESS))
    document.styles.add(_STYLE, font=_FONT)
    for layer, colour in _LAYER_COLOURS.items():
        document.layers.add(layer, color=colour)
    document.layers.get("building").dxf.lineweight = _WALL_WEIGHT
    if drawings[0].outline:
        document.layers.add("outline", color=colors.WHITE, lineweight=_WALL_WEIGHT)
    for layer in dict.fromkeys(layer for layer, _ in drawings[0].marks):
        document.layers.add(layer, color=_MARK_COLOURS[layer])
    placed = _in_a_row(drawings)
    for drawing in placed:
        _add_drawing(document.modelspace(), drawing)
    _set_view(document, placed)
    with atomic(path) as draft:
        document.saveas(draft)
    if drawings[0].assumption:
        notice("assumed-drawing", f"{path}: {drawings[0].assumption}")


def _in_a_row(drawings: Sequence[Drawing]) -> list[Drawing]:
    """Move the drawings apart: downwards if they are wide and flat, and otherwise to the right."""
    whole = _around([drawing.building for drawing in drawings])
    gap = _GAP * max(whole.width, whole.height)
    is_flat = whole.width > 2 * whole.height
    across, up = (0.0, -whole.height - gap) if is_flat else (whole.width + gap, 0.0)
    return [_moved(drawing, number * across, number * up) for number, drawing in enumerate(drawings)]


def _moved(drawing: Drawing, across: float, up: float) -> Drawing:
    def moved(box: Box) -> Box:
        return box._replace(x=box.x + across, y=box.y + up)

    blocks = [block._replace(box=moved(block.box)) for block in drawing.blocks]
    return drawing._replace(
        building=moved(drawing.building),
        blocks=blocks,
        guides=list(map(moved, drawing.guides)),
        outline=[(x + across, y + up) for x, y in drawing.outline],
        marks=[(layer, mark._replace(box=moved(mark.box))) for layer, mark in drawing.marks],
    )


def _corners(box: Box) -> list[tuple[float, float]]:
    right = box.x + box.width
    top = box.y + box.height
    return [(box.x, box.y), (right, box.y), (right, top), (box.x, top)]


def _around(boxes: Sequence[Box]) -> Box:
    corners = np.concatenate([_corners(box) for box in boxes])
    return Box(*corners.min(axis=0).tolist(), *np.ptp(corners, axis=0).tolist())


def _add_drawing(space: Modelspace, drawing: Drawing) -> None:
    for box in drawing.guides:
        _add_box(space, box, "notes")
    if drawing.outline:
        space.add_lwpolyline(drawing.outline, close=True, dxfattribs={"layer": "outline"})
    else:
        _add_box(space, drawing.building, "building")
    movable = [block for block in drawing.blocks if not block.is_fixed] or drawing.blocks
    typical_side = float(np.sqrt(np.median([block.box.width * block.box.height for block in movable])))
    for block in drawing.blocks:
        _add_box(space, block.box, "blocks", _FIXED_COLOUR if block.is_fixed else colors.BYLAYER)
        _add_name(space, block, _TALLEST_TEXT * typical_side, "labels")
    for layer, mark in drawing.marks:
        _add_box(space, mark.box, layer)
        if mark.name and layer == "aisles":
            _add_name(space, mark, _TALLEST_TEXT * typical_side, layer)
        elif mark.name:
            _, _, top_right, _ = _corners(mark.box)
            line = " ".join(_LINE_BREAK.split(mark.name))
            _add_line(space, line, layer, _TALLEST_TEXT * typical_side, top_right, TextEntityAlignment.TOP_RIGHT)
    _add_note(space, drawing)


def _add_box(space: Modelspace, box: Box, layer: str, colour: int = colors.BYLAYER) -> None:
    space.add_lwpolyline(_corners(box), close=True, dxfattribs={"layer": layer, "color": colour})


def _add_name(space: Modelspace, block: Block, tallest: float, layer: str) -> None:
    """Write a name in the middle of its box, as one TEXT for each line. LibreCAD would not wrap an MTEXT."""
    box = block.box
    across = _TEXT_ROOM * box.width
    up = _TEXT_ROOM * box.height
    wraps = layer == "labels"
    level, turned = (_wrapped(block.name, *room, tallest, wraps) for room in ((across, up), (up, across)))
    is_turned = turned[0] > _TURNING_GAIN * level[0] or (not wraps and up > across)
    height, lines = turned if is_turned else level
    downwards = np.array([1, 0] if is_turned else [0, -1]) * _LINE_HEIGHT * height
    for number, line in enumerate(lines):
        x, y = (box.x + box.width / 2, box.y + box.height / 2) + downwards * (number - (len(lines) - 1) / 2)
        _add_line(space, line, layer, height, (x, y), TextEntityAlignment.MIDDLE_CENTER, 90 if is_turned else 0)


def _wrapped(name: str, along: float, across: float, tallest: float, wraps: bool) -> tuple[float, list[str]]:
    """Return the height of the tallest letters that fit, and the lines of the way to wrap the name that allows them."""
    paragraphs = [printable(paragraph) for paragraph in _LINE_BREAK.split(name)]
    longest = max(1, *map(len, paragraphs))
    wrappings = [[" ".join(paragraphs)]] if not wraps else []
    for columns in np.unique(np.geomspace(1, longest, 12).round().astype(int))[::-1].tolist() if wraps else ():
        wrapper = textwrap.TextWrapper(columns, break_long_words=False, break_on_hyphens=False)
        wrappings.append([line for paragraph in paragraphs for line in wrapper.wrap(paragraph)] or [""])

    def height(lines: list[str]) -> float:
        widest = max(1, *map(width, lines))
        return min(tallest, along / (_LETTER_WIDTH * widest), across / (_LINE_HEIGHT * len(lines)))

    best = max(wrappings, key=height)
    return height(best), best


def _add_line(
    space: Modelspace,
    line: str,
    layer: str,
    height: float,
    point: tuple[float, float],
    alignment: TextEntityAlignment,
    rotation: float = 0,
) -> None:
    """Write one line. A space breaks up what would be a control code, since no escape works in every program."""
    literal = _WITHIN_A_CODE.sub(" ", printable(line))
    text = space.add_text(literal, height=height, rotation=rotation, dxfattribs={"layer": layer, "style": _STYLE})
    text.set_placement(point, align=alignment)


def _add_note(space: Modelspace, drawing: Drawing) -> None:
    box = _in_view(drawing)
    height = _NOTE_HEIGHT * box.width
    columns = int(1 / (_NOTE_HEIGHT * _LETTER_WIDTH))
    lines = [line for words in (drawing.caption, drawing.assumption) for line in textwrap.wrap(words, columns)]
    for number, line in enumerate(lines):
        top_left = box.x, box.y - height * (1 + number * _LINE_HEIGHT)
        _add_line(space, line, "notes", height, top_left, TextEntityAlignment.TOP_LEFT)


def _in_view(drawing: Drawing) -> Box:
    used = _around([block.box for block in drawing.blocks])
    building = drawing.building
    is_dwarfed = max(building.width, building.height) > _FARTHEST_WALL * max(used.width, used.height)
    return used if is_dwarfed else building


def _set_view(document: Document, drawings: Sequence[Drawing]) -> None:
    space = document.modelspace()
    low, _, high, _ = _corners(_around([drawing.building for drawing in drawings]))
    space.reset_extents((*low, 0.0), (*high, 0.0))
    space.reset_limits(low, high)
    document.header["$EXTMIN"] = *low, 0.0  # saving does not copy a corner that lies at the origin
    document.header["$EXTMAX"] = *high, 0.0
    view = _around([_in_view(drawing) for drawing in drawings])
    middle = view.x + view.width / 2, view.y + view.height / 2
    zoom.center(space, middle, (_VIEW_MARGIN * view.width, _VIEW_MARGIN * view.height))
