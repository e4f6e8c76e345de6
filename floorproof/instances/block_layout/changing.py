"""Applying `--set` to a block layout, including shape limits for all departments, which are no fields."""

from collections.abc import Collection, Mapping, Sequence

from floorproof.errors import InputError, listed, notice
from floorproof.instances.block_layout import buildings
from floorproof.instances.block_layout.departments import BUILDING
from floorproof.instances.common import overrides
from floorproof.instances.common.percentages import Scaling
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.origin import ASSUMED_ASPECT, SHAPE_LIMITS
from floorproof.problems.common import fields
from floorproof.problems.common.lengths import LENGTHS
from floorproof.vocabulary import Json, Raw


def built(kind: type[BlockLayout], content: Mapping[str, Raw], changes: Mapping[str, Raw]) -> BlockLayout:
    for_all = {key: changes[key] for key in SHAPE_LIMITS if key in changes}
    of_fields = {path: value for path, value in changes.items() if path not in for_all}
    unit = changes.get("unit", content.get("unit"))
    if unit and isinstance(of_fields.get(BUILDING), str):
        of_fields[BUILDING], _ = buildings.as_stated(of_fields[BUILDING], fields.choice(unit, "unit", LENGTHS))
    if of_fields.get("aisle_width") is not None and content.get("aisles") and "aisles" not in changes:
        notice("unused-input", "With aisle_width, the run designs the aisles, so the given ones are not used.")
        content = {**content, "aisles": None}
    shop = overrides.changed(kind, content, of_fields)
    if of_fields:
        shop = shop.replace(**_origin_after(shop, of_fields))
    if for_all:
        shop = shop.replace(departments=_with_limits(shop, for_all), assumed_aspect=None)
    return shop


def _origin_after(shop: BlockLayout, changes: Mapping[str, Raw]) -> Json:
    """Update the record of which values were assumed: a value that the user sets no longer is."""
    are_all_new = "departments" in changes
    earlier = {} if are_all_new else shop.own_limits or {}
    own_limits = {key: list(earlier.get(key, ())) for key in SHAPE_LIMITS}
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


def _with_limits(shop: BlockLayout, for_all: Mapping[str, Raw]) -> list[Json]:
    """Apply shape limits to all departments. They replace an assumed aspect, but not a department's own limit."""
    departments: list[Json] = shop.to_dict()["departments"]
    own_limits = {key: (shop.own_limits or {}).get(key, ()) for key in SHAPE_LIMITS}
    _check_limits_for_all(for_all, departments, own_limits)
    for entry in departments:
        if entry["name"] in (shop.assumed_aspect or ()):
            del entry["max_aspect"]
        if "area" in entry:
            entry |= {key: value for key, value in for_all.items() if entry["name"] not in own_limits[key]}
    return departments


def own_limits_of(departments: Sequence[Json]) -> dict[str, list[str]]:
    """Return, for each shape limit, the names of the departments that give it or waive it."""
    return {key: [entry["name"] for entry in departments if key in entry] for key in SHAPE_LIMITS}


def _check_limits_for_all(
    for_all: Mapping[str, Raw], departments: Sequence[Json], own_limits: Mapping[str, Collection[str]]
) -> None:
    names = [entry["name"] for entry in departments if entry.get("width") is None]
    for key, value in for_all.items():
        if isinstance(value, Scaling):
            raise InputError(f"{key}: a limit for all departments must be a number, not a percentage")
        if value is not None:
            fields.number(value, key, low=1 if key == "max_aspect" else 0)
        if all(name in own_limits[key] for name in names):
            notice(
                "unused-setting",
                f"{key} changes nothing, since every department has given sides or a {key} of its own. "
                f"To change one of them, set departments.NAME.{key}.",
            )


def with_shape_limits(departments: Sequence[Json], for_all: Mapping[str, Raw]) -> tuple[list[Json], tuple[str, ...]]:
    """Fill in the limits `for_all` where a department has only an area, or the assumed aspect if it has no limit.

    A limit of None was waived on purpose. It also returns the names of those that got the assumed aspect.
    """
    _check_limits_for_all(for_all, departments, own_limits_of(departments))
    limited = [{**for_all, **entry} if entry.get("width") is None else dict(entry) for entry in departments]
    unlimited = [entry for entry in limited if entry.get("width") is None and entry.keys().isdisjoint(SHAPE_LIMITS)]
    for entry in unlimited:
        entry["max_aspect"] = ASSUMED_ASPECT
    if unlimited:
        is_for_all = len(unlimited) == sum(entry.get("width") is None for entry in limited)
        for_whom = "" if is_for_all else f" for {listed(entry['name'] for entry in unlimited)}"
        notice(
            "assumed-aspect",
            f"No shape limit is given{for_whom}, so an aspect of {ASSUMED_ASPECT} is assumed: no side is over "
            f"{ASSUMED_ASPECT} times the other. Change it with --set max_aspect=3 or with a column of that name.",
        )
    return limited, tuple(entry["name"] for entry in unlimited)
