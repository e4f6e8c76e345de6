"""Small, awkward dynamic block layouts. A layout can always be kept throughout, so each has a solution."""

from collections.abc import Iterator

import numpy as np

from floorproof.instances.block_layout import awkward as of_blocks
from floorproof.instances.common.awkward import Draw, Feature, field_feature, without_entries
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.vocabulary import Json


def _in_some_period(feature: Feature) -> Feature:
    return Feature(feature.words, lambda plant: any(map(feature.is_in, plant.shops)))


OBJECTIVES = ("total", "handling", "setup", "moves")
_NOT_DRAWN = ("one_way_flows", "negative_entries", "weights")
FEATURES = {
    **{name: _in_some_period(feature) for name, feature in of_blocks.FEATURES.items() if name not in _NOT_DRAWN},
    **field_feature("initial_layout", "a layout for today"),
    **field_feature("budget", "a budget"),
    **field_feature("discount_rate", "a discount rate"),
}


def drawn(draw: Draw, objective: str | None) -> Json:
    content = of_blocks.drawn(draw, None)
    departments = content["departments"]
    periods = draw.pick(1, 2) if len(departments) > 2 else 2
    content["flow"] = [draw.chart(len(departments), one_way=False) for _ in range(periods)]
    content["move_cost"] = draw.amounts(periods, len(departments))
    if draw.has("initial_layout", chance=0.6):
        content["initial_layout"] = [_somewhere(draw, department, content["building"]) for department in departments]
    elif draw.has("budget"):
        content["budget"] = draw.amounts(periods)
    if draw.has("discount_rate"):
        content["discount_rate"] = 0.25
    return content


def _somewhere(draw: Draw, department: Json, building: np.ndarray) -> Json:
    """Return a block at a wall, which may break rules."""
    sides = [department["width"], department["height"]] if "width" in department else [department["area"] / 2, 2]
    x, y = department.get("at") or [draw.pick(0, float(room - side)) for room, side in zip(building, sides)]
    return {"department": department["name"], "x": x, "y": y, "width": sides[0], "height": sides[1]}


def smaller(plant: DynamicBlockLayout) -> Iterator[Json]:
    content = {key: value for key, value in plant.to_dict().items() if key not in ("chosen_building", "assumed_aspect")}
    axes = {
        "flow": "period department department",
        "move_cost": "period department",
        "budget": "period",
        "periods": "period",
        **dict.fromkeys(("closeness", "min_gap"), "department department"),
        **dict.fromkeys(("departments", "initial_layout"), "department"),
    }
    for noun, count in (("period", plant.period_count), ("department", len(plant.departments))):
        for removed in ({noun: number} for number in range(count)):
            yield content | {key: without_entries(content[key], axes[key], removed) for key in axes.keys() & content}
