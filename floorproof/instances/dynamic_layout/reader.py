"""Reading a dynamic layout from plain tables."""

import math

import numpy as np

from floorproof.errors import InputError, counted
from floorproof.instances.common import locations
from floorproof.instances.common.assembly import FLOW_HELPERS, Assembly, require_allowed
from floorproof.instances.common.matching import as_records, say_read
from floorproof.instances.common.supplied import Reading, Supplied, TableReader
from floorproof.instances.dynamic_layout.published import read_published
from floorproof.instances.dynamic_layout.transporters import TRANSPORTERS, read_transporters
from floorproof.problems.dynamic_layout.instance import DynamicLayout
from floorproof.tables.base import Table
from floorproof.tables.input_files import File
from floorproof.vocabulary import Json

_READ_APART = (TRANSPORTERS, locations.LOCATION_COST)
_TABLES = ("flow", "move_cost", *_READ_APART, *locations.LOCATION_TABLES, *FLOW_HELPERS)


class Reader(TableReader):
    """Accepts flows that come with a `move_cost`."""

    turn = 3

    def published_instance(self, file: File) -> Json | None:
        return read_published(file)

    def new_instance(self, supplied: Supplied) -> Reading | None:
        if not supplied.mentions("move_cost"):
            if TRANSPORTERS in supplied.added:
                advice = "Give --set move_cost=COST, or a table of them"
                raise InputError(f"{supplied.source}: {TRANSPORTERS}: a dynamic layout also needs move costs. {advice}")
            return None
        assembly = _assembly(supplied, locations.tables_with_locations(supplied))
        labels = assembly.labels()
        content = _filled({"problem": DynamicLayout.problem, "departments": labels}, labels, assembly)
        content = locations.with_default_grid(content, supplied.changes)
        return Reading(locations.with_location_costs(content, labels, supplied), supplied.changes)

    def with_added_tables(self, supplied: Supplied, content: Json) -> Json | None:
        if content.get("problem") != DynamicLayout.problem:
            return None
        labels = supplied.labels_in(content, "departments")
        content = _filled(content, labels, _assembly(supplied, supplied.given))
        return locations.with_location_costs(content, labels, supplied)


def _assembly(supplied: Supplied, tables: dict[str, Table]) -> Assembly:
    require_allowed(supplied, tables, _TABLES, "to a dynamic layout")
    assembled = {name: table for name, table in tables.items() if name not in _READ_APART}
    return Assembly(supplied, assembled, by_period=True)


def _filled(content: Json, labels: list[str], assembly: Assembly) -> Json:
    values = assembly.read_fields(labels, "department", lambda _: np.array(assembly.squares("flow", labels)).tolist())
    if "flow" in values:
        values["period_names"] = assembly.period_names()
    if table := assembly.supplied.given.get(TRANSPORTERS):
        records = as_records(table, assembly.supplied.files)
        values[TRANSPORTERS] = read_transporters(records, pairs=math.comb(len(labels), 2))
        say_read(TRANSPORTERS, counted(len(values[TRANSPORTERS]), "type"), records)
    return locations.with_locations(content | values, assembly.tables, assembly.supplied.files)
