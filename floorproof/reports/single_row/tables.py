"""The machines from left to right."""

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.single_row.instance import SingleRow
from floorproof.reports.common.document import Table
from floorproof.vocabulary import Json


def describe(row: SingleRow, plan: Array, parameters: Json) -> list[Table]:
    return [data_table(row, plan)._replace(title="From left to right")]


def data_table(row: SingleRow, plan: Array) -> Table:
    starts = row.starts(plan)
    extents = np.column_stack([starts, row.centers(plan), starts + row.lengths]).tolist()
    lines = [(position, row.machines[machine], *extents[machine]) for position, machine in enumerate(plan, 1)]
    return Table("Placement", ("position", "machine", "from", "center", "to"), lines)


def warnings(row: SingleRow, plan: Array) -> list[str]:
    return []
