"""Reading a dynamic block layout: the tables of a block layout, with periods, move costs and today's layout."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from floorproof.errors import InputError, listed, located, notice, quoted, silenced
from floorproof.instances.block_layout import buildings, changing, reader, typed_plans
from floorproof.instances.common.assembly import Assembly, require_allowed
from floorproof.instances.common.supplied import Reading, Supplied, TableReader
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.common import fields
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.tables.cells.words import Role
from floorproof.tables.lists.columns import ColumnTable
from floorproof.vocabulary import Json, Raw

TODAY, MOVE_COST = "initial_layout", "move_cost"
_OWN_FIELDS = (TODAY, MOVE_COST, "budget", "discount_rate", "periods")
_NOT_TAKEN = {
    "aisle_width": "a dynamic block layout needs given aisles. Design them in a block layout first",
    "weights": "a dynamic block layout has no score. Limit the closeness with --at-most, or trade it on a front",
}


class Reader(TableReader):
    """Accepts the tables of a block layout if they come with today's layout, move costs or the problem's name."""

    turn = -1

    def new_instance(self, supplied: Supplied) -> Reading | None:
        is_named = supplied.changes.get("problem") == DynamicBlockLayout.problem
        if not (is_named or supplied.mentions(TODAY) or supplied.mentions(MOVE_COST)):
            return None
        later = {path: value for path, value in supplied.changes.items() if _is_own(path, value)}
        changes = {path: value for path, value in supplied.changes.items() if path not in (*later, "problem")}
        for_blocks = replace(_without_own_tables(supplied), changes=changes, by_period=True)
        found = reader.from_tables(for_blocks)
        if found is None and is_named:
            advice = "Add them with --with areas=FILE"
            raise InputError(
                f"{supplied.source}: a dynamic block layout needs each department's area or sides. {advice}"
            )
        if found is None:
            return None
        content, changes = found.reading
        content = content | {"problem": DynamicBlockLayout.problem, "periods": found.assembly.period_names()}
        for department in content["departments"]:
            areas = found.sizes.areas.get(department["name"])
            if areas and department.get("area") == max(areas):  # unless it was set
                department["area"] = list(areas)
        if found.sizes.move_costs is not None:
            content[MOVE_COST] = _move_costs(supplied, content["departments"], found.sizes.move_costs)
        elif not supplied.mentions(MOVE_COST):
            content[MOVE_COST] = [0] * len(content["departments"])
            advice = f"Add a column 'Move cost' to the table of sizes, or give --set {MOVE_COST}=COST"
            notice("free-moves", f"No move costs are given, so moves are free. {advice}.")
        if (found.sizes.move_costs or supplied.mentions(MOVE_COST)) and not supplied.mentions("unit_cost"):
            advice = "Change that with --set unit_cost=COST"
            notice(
                "assumed-unit-cost", f"Beside the move costs, a unit of flow over a unit of distance costs 1. {advice}."
            )
        return Reading(_with_own_tables(supplied, content, changes), changes | later)

    def with_added_tables(self, supplied: Supplied, content: Json) -> Json | None:
        """Today's layout or move costs also make a dynamic instance of a block layout."""
        is_wanted = content.get("problem") == BlockLayout.problem and not supplied.added.keys().isdisjoint(_OWN_FIELDS)
        if not is_wanted and content.get("problem") != DynamicBlockLayout.problem:
            return None
        others = _without_own_tables(supplied)
        if others.added:
            require_allowed(supplied, others.added.keys() & {"flow"}, (TODAY, MOVE_COST), "here")
            content = reader.Reader().with_added_tables(others, content | {"problem": BlockLayout.problem}) or content
        return _with_own_tables(supplied, content | {"problem": DynamicBlockLayout.problem}, supplied.changes)

    def offer(self, supplied: Supplied, content: Json) -> None:
        """Point out years or move costs that a block layout has no use for."""
        if content["problem"] != BlockLayout.problem:
            return
        found = set()
        for columns in (table.columns for table in supplied.all_tables if isinstance(table, ColumnTable)):
            if columns.with_role(Role.PERIOD) or len(columns.of_periods(columns.all)) > 1:
                found.add("periods")
            if columns.with_role(Role.MOVE_COST):
                found.add("move costs")
        if found:
            advice = f"give --with {TODAY}=FILE or --set problem={DynamicBlockLayout.problem}"
            notice(
                "unused-periods", f"The tables have {' and '.join(sorted(found))}. To plan what moves when, {advice}"
            )


def built(kind: type[DynamicBlockLayout], content: Json, changes: Mapping[str, Raw]) -> DynamicBlockLayout:
    for key in (key for key in _NOT_TAKEN if content.get(key) or any(path.startswith(key) for path in changes)):
        raise InputError(f"{key}: {_NOT_TAKEN[key]}")
    # It reads only the fields that the two problems share.
    return changing.built(kind, content, changes)  # type: ignore[arg-type,return-value]


def _is_own(path: str, value: Raw) -> bool:
    """Tell whether a change is one that a block layout could not take."""
    key = path.partition(".")[0]
    return key in _OWN_FIELDS or (key == "departments" and path.endswith(".area") and fields.is_list(value))


def _without_own_tables(supplied: Supplied) -> Supplied:
    return replace(
        supplied, added={name: file for name, file in supplied.added.items() if name not in (TODAY, MOVE_COST)}
    )


def _move_costs(supplied: Supplied, departments: Sequence[Json], column: Sequence[float | None]) -> list[float]:
    """Only a fixed block's cost may be blank, since a move that is free by mistake would decide the plan."""
    if supplied.mentions(MOVE_COST):
        notice("unused-input", f"{MOVE_COST} is given, so the column of move costs is not used.")
    elif blank := [quoted(one["name"]) for one, cost in zip(departments, column) if cost is None and "at" not in one]:
        raise InputError(
            f"{supplied.source}: the table of sizes has no move cost for {listed(blank)}. If it is free, type 0"
        )
    return [cost or 0.0 for cost in column]


def _with_own_tables(supplied: Supplied, content: Json, changes: Json) -> Json:
    with located(supplied.source), silenced():
        of_the_floor = {path: value for path, value in changes.items() if not _is_own(path, value)}
        floor = built(DynamicBlockLayout, content, of_the_floor).working_copy.floor
    if MOVE_COST in supplied.added:
        own = replace(supplied, tables=[], added={MOVE_COST: supplied.added[MOVE_COST]})
        content = content | Assembly(own, own.given).read_fields(list(floor.names), "department", list)
    if TODAY in supplied.added:
        source = supplied.added[TODAY].source
        with located(source):
            today = typed_plans.read_decisions(floor, source, supplied.files)
            floor.read_plan(today)
        content = content | {TODAY: today["blocks"]}
        if floor.chosen_building is not None:
            building = buildings.holding(floor, [today]).building.tolist()
            content |= {"building": building, "chosen_building": building}
    return content
