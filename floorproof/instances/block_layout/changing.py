"""A block layout with changes, among them those that are no field: a shape limit for all departments."""

from collections.abc import Mapping

from floorproof.instances import overrides
from floorproof.instances.block_layout import buildings
from floorproof.instances.block_layout.asking import BUILDING
from floorproof.instances.block_layout.departments import SHAPE_LIMITS, check_limits_for_all, own_limits_of
from floorproof.problems.block_layout import BlockLayout
from floorproof.problems.block_origin import Origin
from floorproof.vocabulary import Json, Raw

ORIGIN = "origin"  # the key under which the reader of tables hands it over. In a file, it is unknown like any other


def built(content: Mapping[str, Raw], changes: Mapping[str, Raw]) -> BlockLayout:
    content = dict(content)
    origin = content.pop(ORIGIN) if isinstance(content.get(ORIGIN), Origin) else Origin()
    for_all = {key: changes[key] for key in SHAPE_LIMITS if key in changes}
    of_fields = {path: value for path, value in changes.items() if path not in for_all}
    if origin.unit and isinstance(of_fields.get(BUILDING), str):
        of_fields[BUILDING], _ = buildings.as_stated(of_fields[BUILDING], origin.unit)
    shop = overrides.changed(BlockLayout, content, of_fields)
    origin = _after(origin, shop, of_fields)
    if for_all:
        shop = shop.replace(departments=_with_limits(shop, origin, for_all))
        origin = origin._replace(with_assumed_aspect=())
    return shop.with_origin(origin)


def changed(shop: BlockLayout, changes: Mapping[str, Raw]) -> BlockLayout:
    return built(shop.to_dict() | {ORIGIN: shop.origin}, changes)


def _after(origin: Origin, shop: BlockLayout, changes: Mapping[str, Raw]) -> Origin:
    """What the user sets is no longer the run's own choice."""
    if any(path.partition(".")[0] == BUILDING for path in changes):
        origin = origin._replace(has_chosen_building=False)
    if "departments" in changes:
        origin = origin._replace(with_assumed_aspect=(), own_limits=frozenset())
    own_limits = set(origin.own_limits)
    for entry in shop.to_dict()["departments"]:
        path = f"departments.{entry['name']}"
        if path in changes:
            own_limits |= own_limits_of([entry])
        own_limits |= {(entry["name"], key) for key in SHAPE_LIMITS if f"{path}.{key}" in changes}
    with_an_aspect = {
        one.name for one in shop.departments if one.max_aspect and (one.name, "max_aspect") not in own_limits
    }
    assumed = tuple(name for name in origin.with_assumed_aspect if name in with_an_aspect)
    return origin._replace(with_assumed_aspect=assumed, own_limits=frozenset(own_limits))


def _with_limits(shop: BlockLayout, origin: Origin, for_all: Mapping[str, Raw]) -> list[Json]:
    """As when its tables are read with these limits: they replace the assumed aspect, and no row's own limit."""
    departments: list[Json] = shop.to_dict()["departments"]
    check_limits_for_all(for_all, departments, origin.own_limits)
    for entry in departments:
        if entry["name"] in origin.with_assumed_aspect:
            del entry["max_aspect"]
        if "area" in entry:
            entry |= {key: value for key, value in for_all.items() if (entry["name"], key) not in origin.own_limits}
    return departments
