"""Applying changes to a block layout. A shape limit for all departments is a change, although it is no field."""

from collections.abc import Mapping

from floorproof.instances.block_layout import buildings
from floorproof.instances.block_layout.asking import BUILDING
from floorproof.instances.block_layout.departments import check_limits_for_all
from floorproof.instances.common import overrides
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.origin import SHAPE_LIMITS
from floorproof.problems.common import fields
from floorproof.problems.common.lengths import LENGTHS
from floorproof.vocabulary import Json, Raw


def built(content: Mapping[str, Raw], changes: Mapping[str, Raw]) -> BlockLayout:
    for_all = {key: changes[key] for key in SHAPE_LIMITS if key in changes}
    of_fields = {path: value for path, value in changes.items() if path not in for_all}
    unit = changes.get("unit", content.get("unit"))
    if unit and isinstance(of_fields.get(BUILDING), str):
        of_fields[BUILDING], _ = buildings.as_stated(of_fields[BUILDING], fields.choice(unit, "unit", LENGTHS))
    shop = overrides.changed(BlockLayout, content, of_fields)
    if of_fields:
        shop = shop.replace(**_origin_after(shop, of_fields))
    if for_all:
        shop = shop.replace(departments=_with_limits(shop, for_all), assumed_aspect=None)
    return shop


def changed(shop: BlockLayout, changes: Mapping[str, Raw]) -> BlockLayout:
    return built(shop.all_fields(), changes)


def _origin_after(shop: BlockLayout, changes: Mapping[str, Raw]) -> Json:
    """Update the record of which values were assumed: a value that the user sets no longer is."""
    are_all_new = "departments" in changes
    own_limits = {key: [] if are_all_new else list(_with_own(shop, key)) for key in SHAPE_LIMITS}
    for entry in shop.to_dict()["departments"]:
        path = f"departments.{entry['name']}"
        for key in SHAPE_LIMITS:
            if f"{path}.{key}" in changes or (path in changes and key in entry):
                own_limits[key].append(entry["name"])
    assumed = [] if are_all_new else shop.assumed_aspect or []
    is_building_set = any(path.partition(".")[0] == BUILDING for path in changes)
    return {
        "chosen_building": None if is_building_set else shop.chosen_building,
        "assumed_aspect": [name for name in assumed if name not in own_limits["max_aspect"]],
        "own_limits": {key: list(set(names)) for key, names in own_limits.items()},
    }


def _with_own(shop: BlockLayout, key: str) -> tuple[str, ...]:
    return tuple((shop.own_limits or {}).get(key, ()))


def _with_limits(shop: BlockLayout, for_all: Mapping[str, Raw]) -> list[Json]:
    """Apply shape limits to all departments. They replace an assumed aspect, but not a department's own limit."""
    departments: list[Json] = shop.to_dict()["departments"]
    own_limits = {key: _with_own(shop, key) for key in SHAPE_LIMITS}
    check_limits_for_all(for_all, departments, own_limits)
    for entry in departments:
        if entry["name"] in (shop.assumed_aspect or ()):
            del entry["max_aspect"]
        if "area" in entry:
            entry |= {key: value for key, value in for_all.items() if entry["name"] not in own_limits[key]}
    return departments
