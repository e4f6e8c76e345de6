"""Random tiny block layouts. Tests name seeds, so the order of the draws must not change."""

import math
from typing import NamedTuple

import numpy as np

# The building's area over the departments', where they are drawn without regard to it.
ROOM = (1.05, 1.2, 1.5, 1.5, 2, 2, 3, 6)


class Piece(NamedTuple):
    x: float
    y: float
    width: float
    height: float


def block_layout(draw):
    size = draw.pick(1, 2, 2, 2, 3, 3, 3, 3, 3, 3, 4, 4)
    unit = draw.pick(1, 1, 1, 1e-3, 1e3)
    building, pieces = draw.pick(_cut_floor, _scattered_floor)(draw, size)
    fixed_share = draw.pick(0, 0, 0.3, 0.6)
    departments = [
        {"name": f"d{number}", **_department(draw, Piece(*(length * unit for length in piece)), fixed_share, unit)}
        for number, piece in enumerate(pieces)
    ]
    flow = draw.costs(size, size, zeros=draw.pick(0, 0, 0.5))
    for number, department in enumerate(departments):
        if "at" in department and draw.chance(0.4):  # a column, and no dock
            flow[number] = 0
            flow[:, number] = 0
    content = {"building": [side * unit for side in building], "departments": departments}
    content["flow"] = draw.pick(flow, flow + flow.T, np.triu(flow), np.tril(flow)).tolist()
    if draw.chance(0.55):
        content |= _closeness(draw, size)
    if draw.chance(0.25):
        content["metric"] = "euclidean"
    return content


def _length(draw):
    return float(draw.amounts(low=1))


def _cut_floor(draw, size):
    """Pieces that fill a floor, perhaps but for one, in a building that is just that floor, or about."""
    width, height = (_length(draw) + 3 for _ in range(2))
    pieces = [Piece(0, 0, width, height)]
    for _ in range(size - 1 + draw.sometimes(0.25, 1)):
        piece = pieces.pop(draw.rng.integers(len(pieces)))
        share = draw.pick(0.25, 0.4, 0.5, 0.5)
        if draw.chance(piece.width / (piece.width + piece.height)):
            cut = share * piece.width
            pieces += [piece._replace(width=cut), piece._replace(x=piece.x + cut, width=piece.width - cut)]
        else:
            cut = share * piece.height
            pieces += [piece._replace(height=cut), piece._replace(y=piece.y + cut, height=piece.height - cut)]
    building = [width * draw.pick(1, 1, 1, 1, 1, 1, 0.95, 1.001, 1.1, 1.5), height * draw.pick(1, 1, 1, 1, 1.25)]
    return building, [pieces[place] for place in draw.rng.permutation(len(pieces))[:size]]


def _scattered_floor(draw, size):
    """Pieces at a wall or anywhere, which may overlap and may not fit."""
    sides = [(_length(draw) + 1, _length(draw) + 1) for _ in range(size)]
    area = draw.pick(*ROOM) * sum(map(math.prod, sides))
    width = math.ceil(math.sqrt(area * draw.pick(0.5, 1, 1, 1.5, 3)))
    building = [width, math.ceil(area / width)]

    def corner(own_sides):
        return [draw.pick(0, 0, 0.3, 0.5, 1, 1) * (room - side) for room, side in zip(building, own_sides)]

    return building, [Piece(*corner(own_sides), *own_sides) for own_sides in sides]


def _department(draw, piece, fixed_share, unit):
    """One that could be this piece, unless a limit forbids it."""
    sides = {"width": piece.width, "height": piece.height}
    if draw.chance(fixed_share):
        return sides | {"at": [piece.x, piece.y]}
    shorter, longer = sorted(sides.values())
    if draw.chance(0.35):
        turned = {"width": piece.height, "height": piece.width}
        department = draw.pick(sides, turned, turned, sides | {"rotate": False})
        limit_chance = 0.08
    else:
        department = {"area": piece.width * piece.height}
        limit_chance = 0.6
    if draw.chance(limit_chance):
        department["max_aspect"] = draw.pick(longer / shorter, longer / shorter, 1, 1.5, 2, 3, 4, 4, 10)
    if draw.chance(limit_chance / 2):
        department["min_side"] = draw.pick(shorter, shorter, shorter / 2, shorter / 2, unit, 1.2 * shorter)
    return department


def _closeness(draw, size):
    letters = draw.rng.choice([*"AEIOUXXX", ""], (size, size))
    upper = np.where(np.triu(np.ones((size, size), bool), 1), letters, "")
    numbers = draw.amounts(size, size, zeros=0.2) * draw.rng.choice([1, 1, -1], (size, size))
    chart = draw.pick(letters, upper, np.char.add(upper, upper.T), numbers, np.triu(numbers))
    content = {"closeness": chart.tolist()}
    content["ratings"] = draw.pick("standard", "standard", "aldep", dict(zip("AEIOUX", (9, 3, 1, 0.5, 0, -9))))
    if draw.chance(0.5):
        content["weights"] = {"flow": draw.pick(0, 0.3, 1), "closeness": 0.7}
    return content


def with_site_rules(draw, content):
    """Add one kind of rule, or several, in a building with more room."""
    kinds = ("outline", "pillars", "zones", "clearance", "min_gap", "at_wall")
    chosen = {draw.pick(*kinds)} | {kind for kind in kinds if draw.chance(draw.pick(0, 0.5))}
    width, height = content["building"] = [side * draw.pick(1, 1.25, 1.5, 2) for side in content["building"]]
    departments = content["departments"]
    step = min(width, height) / 16

    def rectangle(shares):
        sides = {"width": width * draw.pick(*shares), "height": height * draw.pick(*shares)}
        return {"x": width * draw.pick(0, 0, 0.25, 0.5), "y": height * draw.pick(0, 0, 0.25, 0.5), **sides}

    def give(key, *values):
        for department in departments:
            if department is departments[0] or draw.chance(0.35):
                department[key] = draw.pick(*values)

    if "outline" in chosen:
        content["outline"] = [[x * width, y * height] for x, y in _outline(draw)]
    if "pillars" in chosen:
        content["pillars"] = [rectangle((0.0625, 0.125)) for _ in range(draw.pick(1, 2))]
        give("holds_pillars", False, False, True)
    if "zones" in chosen:
        content["zones"] = [{"name": name, **rectangle((0.25, 0.5, 0.75, 0.75))} for name in "AB"]
        for key in draw.pick(["within"], ["outside"], ["within", "outside"]):
            departments[draw.rng.integers(len(departments))][key] = draw.pick("A", "B", ["A", "B"])
    if "clearance" in chosen:
        give("clearance", step, step, 2 * step)
    if "at_wall" in chosen:
        give("at_wall", True)
    if "min_gap" in chosen:
        gaps = np.triu(draw.rng.choice([0, 1, 4], (len(departments),) * 2), 1) * step
        content["min_gap"] = draw.pick(gaps, gaps + gaps.T).tolist()
    return content


def _outline(draw):
    """An L, a U or a box with a needless corner, in the unit square and in any orientation."""
    x, y = draw.pick(0.5, 0.75), draw.pick(0.5, 0.75)
    corners = np.array(
        draw.pick(
            [(0, 0), (1, 0), (1, y), (x, y), (x, 1), (0, 1)],
            [(0, 0), (1, 0), (1, 1), (x, 1), (x, y), (0.375, y), (0.375, 1), (0, 1)],
            [(0, 0), (x, 0), (1, 0), (1, 1), (0, 1), (0, 0)],
        )
    )
    corners = draw.pick(corners, 1 - corners)
    return draw.pick(corners, corners[:, ::-1]).tolist()


# Centre lines in the unit square.
NETWORKS = (
    [((0, 0.5), (1, 0.5))],
    [((0.25, 0.5), (0.5, 0.5))],
    [((0, 0.5), (0.5, 0.5)), ((0.5, 0.5), (1, 0.5))],
    [((0, 0.375), (1, 0.375)), ((0.5, 0.375), (0.5, 1))],
    [((0, 0.5), (0.625, 0.5)), ((0.625, 0.5), (0.625, 0))],
    [((0, 0.5), (1, 0.5)), ((0.5, 0), (0.5, 1))],
    [((0.25, 0.125), (0.875, 0.125)), ((0.875, 0.125), (0.875, 0.875)), ((0.875, 0.875), (0.25, 0.875))],
    [
        ((0.125, 0.25), (0.875, 0.25)),
        ((0.875, 0.25), (0.875, 0.75)),
        ((0.875, 0.75), (0.125, 0.75)),
        ((0.125, 0.75), (0.125, 0.25)),
    ],
)


def with_aisles_or_a_grid(draw, content):
    """Give it aisles, an `aisle_width` or a grid, and at times other rules. Lengths become multiples of one step."""
    count = min(3, len(content["departments"]))
    content["departments"] = departments = content["departments"][:count]
    for key in {"flow", "closeness"} & content.keys():
        content[key] = [row[:count] for row in content[key][:count]]
    step = 2.0 ** round(math.log2(max(content["building"]) / 8))
    content["building"] = [8 * step * math.ceil(side * draw.pick(1.5, 2) / (8 * step)) for side in content["building"]]
    if draw.chance(0.4):
        content = with_site_rules(draw, content)
    kind = draw.pick("aisles", "aisles", "aisles", "aisles", "aisle_width", "snap")
    if kind == "snap" or draw.chance(0.15):
        content["snap"] = step
        for department in (one for one in departments if "width" in one and draw.chance(0.9)):
            department |= {side: step * math.ceil(department[side] / step) for side in ("width", "height")}
    width = 2 * step if "snap" in content else draw.pick(0.5, 1) * step
    if kind == "aisle_width":
        content["aisle_width"] = width
    if kind == "aisles":
        lines = np.array(draw.pick(*NETWORKS))
        lines = draw.pick(lines, lines[:, :, ::-1]) * content["building"]
        content["aisles"] = [
            {"name": f"a{number}", "from": start, "to": end, "width": width * draw.pick(1, 1, 1, 2)}
            for number, (start, end) in enumerate(lines.tolist())
        ]
        for department in (one for one in departments if "at" in one and draw.chance(0.8)):
            move_to_an_aisle(draw, department, draw.pick(*content["aisles"]))
    return content


def move_to_an_aisle(draw, department, aisle):
    """Fix it beside the aisle, at its end or within it."""
    start, end = np.array(aisle["from"]), np.array(aisle["to"])
    sides = np.array([department["width"], department["height"]])
    forwards = np.sign(end - start)
    beside = start + draw.pick(0.25, 0.5, 1) * (end - start) + forwards[::-1] * (sides + aisle["width"]) / 2
    center = draw.pick(beside, beside, end + forwards * sides / 2, (start + end) / 2)
    department["at"] = np.maximum(center - sides / 2, 0).tolist()
