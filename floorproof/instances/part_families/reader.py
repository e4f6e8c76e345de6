"""Reading part families from a part-machine matrix, from routings, or from a published file."""

from contextlib import suppress

import numpy as np

from floorproof.errors import InputError, counted, located, notice
from floorproof.instances.common import choosing
from floorproof.instances.common.assembly import require_allowed
from floorproof.instances.common.matching import say_read
from floorproof.instances.common.supplied import Reading, Supplied, TableReader
from floorproof.instances.part_families.published import read_published
from floorproof.problems.part_families.instance import PartFamilies
from floorproof.tables.base import Table
from floorproof.tables.charts.incidence import Incidence, IncidenceMatrix
from floorproof.tables.input_files import File
from floorproof.tables.lists.flows import labels_in
from floorproof.tables.routings.routing_table import Routings
from floorproof.vocabulary import Json


class Reader(TableReader):
    """Accepts any tables with `--set problem=part-families`, and without it a matrix of 0 and 1 that is no chart."""

    turn = -2

    def new_instance(self, supplied: Supplied) -> Reading | None:
        if supplied.changes.get("problem") != PartFamilies.problem:
            return None
        require_allowed(supplied, supplied.added, allowed=(), to="to part families")
        with located(supplied.source):
            return _reading(supplied, _chosen_table(supplied))

    def published_instance(self, file: File) -> Json | None:
        return read_published(file.text or "")

    def instead_of_a_refusal(self, supplied: Supplied) -> Reading | None:
        """Names that recur on both sides show a chart with a fault, whose own message is the useful one."""
        if supplied.added or "problem" in supplied.changes:
            return None
        has_routings = any(isinstance(table, Routings) for table in supplied.tables)
        matrices = [
            matrix
            for matrix in _matrices(supplied)
            if (matrix.is_plain and not matrix.shares_names) or (matrix.is_evident and not has_routings)
        ]
        if len(matrices) != 1:
            return None
        with located(supplied.source):
            return _reading(supplied, matrices[0])

    def offer(self, supplied: Supplied, content: Json) -> None:
        if content["problem"] != "static-layout" or "problem" in supplied.changes:
            return
        for matrix in _matrices(supplied):
            if matrix.sheet is supplied.main.table.sheet and matrix.has_names_of_two_kinds and matrix.is_plain:
                advice = f"If it shows which parts visit which machines, give --set problem={PartFamilies.problem}"
                notice("could-be-families", f"The rows and the columns of this matrix share no name. {advice}")


def _matrices(supplied: Supplied) -> list[IncidenceMatrix]:
    """Lay out each sheet of the source as a matrix, where that is possible."""
    matrices = []
    for sheet in dict.fromkeys(table.sheet for table in supplied.tables):
        with suppress(InputError):
            matrices.append(IncidenceMatrix(sheet, supplied.files.dialect))
    return matrices


def _chosen_table(supplied: Supplied) -> IncidenceMatrix | Routings:
    """Numbers above 1 can be operations in a matrix or machines in routings. Only a matrix has gaps in its rows."""
    matrices = _matrices(supplied)
    routings = [table for table in supplied.tables if isinstance(table, Routings)]
    numbered = [matrix for matrix in matrices if matrix.has_only_marks]
    plain = [matrix for matrix in matrices if matrix.is_plain]
    # Any other matrix has a cell that is no mark, which reading it will name.
    found = plain or _without_matrices(routings, numbered) or numbered or matrices
    if len(found) > 1:
        raise choosing.several(found)
    if found:
        return found[0]
    if not supplied.tables:
        raise InputError("holds no table")
    return IncidenceMatrix(supplied.tables[0].sheet, supplied.files.dialect)  # which raises the cause


def _without_matrices(routings: list[Routings], matrices: list[IncidenceMatrix]) -> list[Routings]:
    """Leave out the routings whose "steps" are only numbered, and are in truth the columns of a matrix with gaps."""
    with_gaps = {matrix.sheet for matrix in matrices if matrix.has_gaps}
    return [one for one in routings if not (one.sheet in with_gaps and one.steps[0].heading.isdecimal())]


def _reading(supplied: Supplied, table: Table) -> Reading:
    if isinstance(table, IncidenceMatrix):
        supplied.files.forget_tables()
        supplied.files.keep(table)
        machines, parts, visits = table.incidence()
    else:
        assert isinstance(table, Routings)
        machines, parts, visits = _of_routings(table)
    size = f"{counted(visits.shape[0], 'machine')} and {counted(visits.shape[1], 'part')}"
    say_read("incidence", size, table)
    content = {"machines": machines, "parts": parts, "incidence": visits.astype(int).tolist()}
    changes = {path: value for path, value in supplied.changes.items() if path != "problem"}
    return Reading({"problem": PartFamilies.problem, **content}, changes)


def _of_routings(table: Routings) -> Incidence:
    """Volumes and the order of the steps play no part. A part with several routes visits the machines of all."""
    routes = table.routes()
    machines = labels_in(table.usage, (step for route in routes for step in route.steps), "machine")
    parts = list(dict.fromkeys(route.part for route in routes))
    if len(parts) < len(routes):
        table.usage.add_notice("merged-routes", "A part with several routes is taken to visit the machines of all.")
    row_of = {name: row for row, name in enumerate(machines)}
    column_of = {name: column for column, name in enumerate(parts)}
    visits = np.zeros((len(machines), len(parts)), bool)
    for route in routes:
        visits[[row_of[machine] for machine, _ in route.steps], column_of[route.part]] = True
    return Incidence(machines, parts, visits)
