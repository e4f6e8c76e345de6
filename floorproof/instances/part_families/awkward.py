"""Small, awkward instances of part families."""

from collections.abc import Iterator

from floorproof.instances.common.awkward import Draw, Feature, field_feature, without_entries
from floorproof.problems.part_families.instance import PartFamilies
from floorproof.vocabulary import Json

OBJECTIVES = ("inefficacy", "exceptions", "voids")
FEATURES = {
    **field_feature("cells", "a limit on the number of cells"),
    **field_feature("max_cell_size", "a limit on the machines in a cell"),
    "residual_cells": Feature("cells that may lack machines or parts", lambda shop: shop.allows_residual_cells),
    "idle": Feature(
        "a machine or a part without any visit",
        lambda shop: not (shop.visits.any(axis=0).all() and shop.visits.any(axis=1).all()),
    ),
}


def drawn(draw: Draw, objective: str | None) -> Json:
    machines, parts = draw.pick(2, 3, 3, 4), draw.pick(2, 3, 4, 5)
    visits = draw.rng.random((machines, parts)) < draw.pick(0.2, 0.5)
    for step in range(1 if draw.has("idle") else max(machines, parts)):
        visits[step % machines, step % parts] = True
    content: Json = {"incidence": draw.rng.permutation(visits).astype(int).tolist()}
    if draw.has("cells"):
        content["cells"] = draw.pick(1, 2, 2, 3)
    if draw.has("max_cell_size"):
        content["max_cell_size"] = draw.pick(1, 2, 2, 3)
    return content | {"residual_cells": draw.has("residual_cells")}


def smaller(shop: PartFamilies) -> Iterator[Json]:
    content = {key: value for key, value in shop.to_dict().items() if key not in ("machines", "parts")}
    for noun, count in zip(("machine", "part"), shop.visits.shape):
        for place in range(count):
            yield content | {"incidence": without_entries(content["incidence"], "machine part", {noun: place})}
