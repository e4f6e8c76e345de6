"""Small, awkward double rows."""

from collections.abc import Iterator

import numpy as np

from floorproof.instances.common import awkward
from floorproof.instances.common.awkward import Draw, Feature, field_feature, without_entries
from floorproof.problems.double_row.instance import DoubleRow
from floorproof.vocabulary import Json

_AXES = {"machines": "machine", "lengths": "machine", "flow": "machine machine", "safety_distance": "machine machine"}

OBJECTIVES = ("handling", "safety")
FEATURES = {
    "one_way_flows": Feature("flows that differ by direction", lambda shop: awkward.is_one_way(shop.flow)),
    "zeros": Feature("zeros", lambda shop: awkward.has_zeros(shop.flow)),
    **field_feature("safety_distance", "safety distances"),
    **field_feature("row_lengths", "rows of limited length"),
}


def drawn(draw: Draw, objective: str | None) -> Json:
    size = draw.pick(2, 3, 3, 3, 4, 4)
    lengths = np.array(draw.whole(1, 9, size))
    content: Json = {"machines": awkward.letters(size), "lengths": lengths}
    content["flow"] = draw.chart(size, draw.has("one_way_flows"))
    is_about_safety = objective == "safety"  # which is 0 unless the rows are too short for the safety distances
    if draw.has("safety_distance", chance=1.0 if is_about_safety else 0.4):
        content["safety_distance"] = draw.chart(size, one_way=False)
    if draw.has("row_lengths", chance=0.9 if is_about_safety else 0.6):
        in_first_row = draw.rng.random(size) < 0.5
        spare = [draw.pick(0, 0, 1, 3) for _ in range(2)]  # 0 is exactly tight
        content["row_lengths"] = np.array([lengths[in_first_row].sum(), lengths[~in_first_row].sum()]) + spare
    return content


def smaller(shop: DoubleRow) -> Iterator[Json]:
    content = shop.to_dict()
    for machine in range(len(shop.machines)):
        kept = {key: without_entries(content[key], _AXES[key], {"machine": machine}) for key in _AXES if key in content}
        if shop.fixed:
            kept["fixed"] = {name: place for name, place in shop.fixed.items() if name != shop.machines[machine]}
        yield content | kept
        for row in range(2) if "row_lengths" in content else ():
            yield content | kept | {"row_lengths": shop.room - shop.lengths[machine] * (np.arange(2) == row)}
