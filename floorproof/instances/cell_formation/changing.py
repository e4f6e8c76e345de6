"""The changes of `--set` to a cell formation, in which a field of the machines or parts stands for all of them."""

from collections.abc import Mapping

from floorproof.instances.common import overrides
from floorproof.instances.common.percentages import Scaling
from floorproof.problems.cell_formation.instance import CellFormation
from floorproof.problems.cell_formation.records import Machine, Part
from floorproof.problems.common import fields
from floorproof.vocabulary import Json, Raw

_LIST_OF = {
    **dict.fromkeys(Machine._fields, "machines"),
    **dict.fromkeys(Part._fields, "parts"),
}
FOR_ALL = tuple(key for key in _LIST_OF if key not in ("name", "operations"))


def built(kind: type[CellFormation], content: Json, changes: Mapping[str, Raw]) -> CellFormation:
    """A change for all is made first, so that one for a single machine or part overrides it."""
    for_all = {key: value for key, value in changes.items() if key in FOR_ALL}
    if for_all:
        shop = overrides.changed(kind, content, {})
        content = shop.to_dict()
        for key, value in for_all.items():
            for record in content[_LIST_OF[key]]:
                is_scaled = isinstance(value, Scaling)
                record[key] = _scaled(record.get(key), value) if is_scaled else _in_full(key, value, shop.periods)
    return overrides.changed(kind, content, {key: value for key, value in changes.items() if key not in for_all})


def _scaled(value: Raw, scaling: Scaling) -> Raw:
    return None if value is None else scaling.of(value)


def _in_full(key: str, value: Raw, periods: int) -> Raw:
    """Repeat a single number for each period, and for each end of a fuzzy number."""
    if fields.depth(value):
        return value
    shapes = {"capacity": [value] * 3, "demand": [[value] * 2] * periods}
    return [value] * periods if key.startswith("purchase") else shapes.get(key, value)
