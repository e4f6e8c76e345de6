"""Small, awkward single rows."""

from collections.abc import Iterator

from floorproof.instances.common import awkward
from floorproof.instances.common.awkward import Draw, Feature, field_feature, without_entries
from floorproof.problems.single_row.instance import SingleRow
from floorproof.vocabulary import Json

_AXES = {"machines": "machine", "lengths": "machine", "flow": "machine machine"}

OBJECTIVES = ("handling",)
FEATURES = {
    "one_way_flows": Feature("flows that differ by direction", lambda row: awkward.is_one_way(row.flow)),
    "zeros": Feature("zeros", lambda row: awkward.has_zeros(row.flow)),
    **field_feature("clearance", "a clearance"),
}


def drawn(draw: Draw, objective: str | None) -> Json:
    size = draw.pick(2, 3, 4, 4, 5, 5)
    content: Json = {"machines": awkward.letters(size), "lengths": draw.whole(1, 9, size)}
    content["flow"] = draw.chart(size, draw.has("one_way_flows"))
    if draw.has("clearance"):
        content["clearance"] = draw.whole(1, 3)
    return content


def smaller(row: SingleRow) -> Iterator[Json]:
    content = row.to_dict()
    for machine in range(len(row.machines)):
        yield content | {key: without_entries(content[key], axes, {"machine": machine}) for key, axes in _AXES.items()}
