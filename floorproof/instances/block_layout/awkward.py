"""Small, awkward block layouts. Each is made of rectangles that stand side by side, so that it has a solution."""

from collections.abc import Iterator

import numpy as np

from floorproof.instances.common import awkward
from floorproof.instances.common.awkward import Draw, Feature, field_feature, without_entries
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.vocabulary import Json

_LONGEST_SIDE = 5


def _of_a_department(field: str, words: str) -> dict[str, Feature]:
    return {field: Feature(words, lambda shop: f"departments.{field}" in shop.features)}


OBJECTIVES = ("flow", "closeness", "score")
FEATURES = {
    "one_way_flows": Feature("flows that differ by direction", lambda shop: awkward.is_one_way(shop.flow)),
    "zeros": Feature("zeros", lambda shop: awkward.has_zeros(shop.flow)),
    "negative_entries": Feature(
        "negative entries", lambda shop: any(costs.min() < 0 for costs in shop.pair_costs.values())
    ),
    "fixed": Feature("fixed departments", lambda shop: "departments.at" in shop.features),
    **_of_a_department("area", "departments that are given by their area"),
    **_of_a_department("max_aspect", "limits on the aspect ratio"),
    **_of_a_department("min_side", "limits on the shorter side"),
    "rotation": Feature(
        "departments that may turn", lambda shop: any(len(one.orientations) > 1 for one in shop.departments)
    ),
    **field_feature("metric", "Euclidean distances"),
    **field_feature("weights", "unequal weights"),
}


def drawn(draw: Draw, objective: str | None) -> Json:
    size = draw.pick(2, 2, 3, 3, 3)
    sides = np.array(draw.whole(1, _LONGEST_SIDE, size, 2))
    corners = _side_by_side(draw, sides)
    spare = [draw.pick(0, 0, 1, 3) for _ in range(2)]  # 0 is exactly tight
    content: Json = {
        "building": (corners + sides).max(axis=0) + spare,
        "departments": [
            {"name": name, **_department(draw, corner, own_sides)}
            for name, corner, own_sides in zip(awkward.letters(size), corners.tolist(), sides.tolist())
        ],
        "flow": draw.chart(size, draw.has("one_way_flows")),
    }
    if objective in ("closeness", "score"):
        content["closeness"] = draw.chart(size, one_way=False, negative=draw.has("negative_entries"))
        if draw.has("weights"):
            content["weights"] = {"flow": 0.75, "closeness": 0.25}
    if draw.has("metric", chance=0.15):
        content["metric"] = "euclidean"
    return content


def _side_by_side(draw: Draw, sides: np.ndarray) -> np.ndarray:
    """Return corners that put each rectangle to the right of all those before it, or above them."""
    corners = np.zeros_like(sides)
    for one in range(1, len(sides)):
        axis = draw.pick(0, 1)
        corners[one, axis] = (corners + sides)[:one, axis].max()
    return corners


def _department(draw: Draw, corner: list[int], sides: list[int]) -> Json:
    width, height = sides
    if draw.has("fixed") and draw.chance(0.4):
        return {"width": width, "height": height, "at": corner}
    if draw.has("area", chance=0.6) and draw.chance(0.7):
        department = {"area": width * height}
        if draw.has("max_aspect", chance=0.7):
            department["max_aspect"] = max(int(np.ceil(max(sides) / min(sides))), draw.pick(1, 2, 3))
        if draw.has("min_side"):
            department["min_side"] = min(sides)
        return department
    if draw.has("rotation", chance=0.6):
        return draw.pick({"width": width, "height": height}, {"width": height, "height": width})
    return {"width": width, "height": height, "rotate": False}


def smaller(shop: BlockLayout) -> Iterator[Json]:
    content = {key: value for key, value in shop.to_dict().items() if key not in ("chosen_building", "assumed_aspect")}
    for department in range(len(shop.departments)):
        removed = {"department": department}
        charts = {
            key: without_entries(content[key], "department department", removed)
            for key in ("flow", "closeness", "min_gap")
            if key in content
        }
        yield content | charts | {"departments": without_entries(content["departments"], "department", removed)}
