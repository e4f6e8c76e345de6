"""Small, awkward dynamic layouts."""

from collections.abc import Iterator, Mapping

import numpy as np

from floorproof.instances.common import awkward
from floorproof.instances.common.awkward import Draw, Feature, field_feature, without_entries
from floorproof.problems.dynamic_layout.instance import DynamicLayout
from floorproof.vocabulary import Json

_DEAREST_MOVE = 12  # about what a better layout saves in a period, so that some moves pay and some do not


def _has_varying_transporters(plant: DynamicLayout) -> bool:
    values = [value for kind in plant.types for value in (kind.available, kind.fixed_cost, kind.unit_cost)]
    return any(map(np.ndim, values))


OBJECTIVES = ("total", "handling", "setup")
FEATURES = {
    "one_way_flows": Feature("flows that differ by direction", lambda plant: awkward.is_one_way(plant.flow)),
    "zeros": Feature("zeros", lambda plant: awkward.has_zeros(plant.flow)),
    "diagonal": Feature(
        "entries on a diagonal", lambda plant: any(map(awkward.has_a_diagonal, (plant.flow, plant.distances)))
    ),
    **awkward.LOCATION_FEATURES,
    "varying_move_costs": Feature("move costs by period or by location", lambda plant: plant.move_cost.ndim > 1),
    **field_feature("initial_layout", "an initial layout"),
    **field_feature("budget", "a budget"),
    **field_feature("transporters", "transporters"),
    "varying_transporters": Feature("transporters that differ by period or by pair", _has_varying_transporters),
}


def drawn(draw: Draw, objective: str | None) -> Json:
    size = draw.pick(2, 3, 3, 3)
    content, locations = awkward.draw_locations(draw, size)
    periods = draw.pick(1, 2, 2, 2, 3 if locations < 4 else 2)
    content["flow"] = [draw.chart(size, draw.has("one_way_flows"), draw.has("diagonal")) for _ in range(periods)]
    shape: tuple[int, ...] = (size,)
    if draw.has("varying_move_costs"):
        shape = draw.pick((periods, size), (periods, size, locations, locations))
    content["move_cost"] = draw.amounts(*shape, high=_DEAREST_MOVE)
    if draw.has("initial_layout"):
        content["initial_layout"] = draw.rng.permutation(content["departments"] + [None] * (locations - size))
    has_transporters = draw.has("transporters", chance=0.6)
    if has_transporters:
        content["transporters"] = [_transporter(draw, name, periods, size) for name in ("cart", "truck")]
    if draw.has("budget", chance=0.6):
        for_transporters = size * draw.whole(3, 6) if has_transporters else 0
        content["budget"] = draw.whole(for_transporters, for_transporters + _DEAREST_MOVE, periods)
    return content


def _transporter(draw: Draw, name: str, periods: int, size: int) -> Json:
    varies = draw.has("varying_transporters")
    by_period = (periods,) if varies else ()
    by_pair = draw.pick((size, size), (periods, size, size)) if varies else ()
    return {
        "name": name,
        "available": draw.whole(1, 3, *by_period),
        "fixed_cost": draw.amounts(*by_period).tolist(),
        "unit_cost": draw.whole(1, 3, *by_pair),
    }


def smaller(plant: DynamicLayout) -> Iterator[Json]:
    for period in reversed(range(plant.periods)):
        yield _without(plant, plant.to_dict(), {"period": period})
    for content, removed in awkward.with_fewer_locations(plant):
        yield _without(plant, content, removed)


def _without(plant: DynamicLayout, content: Json, removed: Mapping[str, int]) -> Json:
    moves = "period department location location" if plant.moves_depend_on_locations else "period department"
    pairs = "period department department"
    for key, axes in {"flow": pairs, "move_cost": moves, "budget": "period", "initial_layout": "location"}.items():
        if key in content:
            content[key] = without_entries(content[key], axes, removed)
    for kind in content.get("transporters", ()):
        for key, axes in {"available": "period", "fixed_cost": "period", "unit_cost": pairs}.items():
            kind[key] = without_entries(kind[key], axes, removed)
    if "initial_layout" in content:
        content["initial_layout"] = [
            one if one in content["departments"] else None for one in content["initial_layout"]
        ]
    return content
