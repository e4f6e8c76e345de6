"""Small, awkward static layouts."""

from collections.abc import Callable, Iterator

from floorproof.instances.common import awkward
from floorproof.instances.common.awkward import Draw, Feature, field_feature
from floorproof.numerics.arrays import Array
from floorproof.problems.static_layout.instance import COMBINE_RULES, StaticLayout
from floorproof.vocabulary import Json


def _of_a_criterion(words: str, is_in: Callable[[Array], bool]) -> Feature:
    return Feature(words, lambda plant: any(map(is_in, plant.matrices.values())))


OBJECTIVES = ("flow", "closeness", "score")
FEATURES = {
    "one_way_flows": _of_a_criterion("flows that differ by direction", awkward.is_one_way),
    "negative_entries": _of_a_criterion("negative entries", lambda chart: bool(chart.min() < 0)),
    "zeros": _of_a_criterion("zeros", awkward.has_zeros),
    "diagonal": Feature(
        "entries on a diagonal",
        lambda plant: any(map(awkward.has_a_diagonal, [plant.distances, *plant.matrices.values()])),
    ),
    **awkward.LOCATION_FEATURES,
    **field_feature("weights", "unequal weights"),
    **field_feature("combine", "another rule than the z-score"),
}


def drawn(draw: Draw, objective: str | None) -> Json:
    size = draw.pick(2, 3, 3, 4, 4, 4)
    content, _ = awkward.draw_locations(draw, size)

    def criterion() -> Array:
        return draw.chart(size, draw.has("one_way_flows"), draw.has("diagonal"), draw.has("negative_entries"))

    content["criteria"] = {"flow": criterion().tolist()}
    if objective in ("closeness", "score"):
        content["criteria"]["closeness"] = criterion().tolist()
        if draw.has("weights"):
            content["weights"] = draw.pick({"flow": 0.75, "closeness": 0.25}, {"flow": 0.4, "closeness": 0.6})
        if "location_cost" not in content and draw.has("combine"):
            content["combine"] = draw.pick(*COMBINE_RULES)
    return content


def smaller(plant: StaticLayout) -> Iterator[Json]:
    for content, removed in awkward.with_fewer_locations(plant):
        criteria = {
            name: awkward.without_entries(chart, "department department", removed)
            for name, chart in content["criteria"].items()
        }
        yield content | {"criteria": criteria}
