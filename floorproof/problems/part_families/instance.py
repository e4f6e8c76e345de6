"""Part families and machine cells, from a matrix of which parts visit which machines."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from floorproof.errors import InputError, counted, listed, quoted
from floorproof.numerics.arrays import Array
from floorproof.problems.common import fields
from floorproof.problems.common.base import Evaluation, Instance, decisions_of
from floorproof.problems.common.guarding import derived
from floorproof.problems.common.objective import Objective
from floorproof.vocabulary import Json, Raw

MAX_PARTS = 4 * fields.MAX_ITEMS
OBJECTIVES = ("inefficacy", "exceptions", "voids")

_ZERO_TOLERANCE = 1e-12  # far below one exception, also as a share of the largest matrix


class Grouping(NamedTuple):
    """A plan: the cell of each machine and of each part, counted from 0."""

    machine_cells: Array
    part_cells: Array

    @property
    def shares_a_cell(self) -> Array:
        """[machine, part]: whether the two are in one cell."""
        return self.machine_cells[:, None] == self.part_cells

    def renumbered(self) -> "Grouping":
        """Number the cells in the order of their first machines. Cells without a machine come last."""
        _, first_members, cells = np.unique(np.concatenate(self), return_index=True, return_inverse=True)
        new_numbers = np.argsort(np.argsort(first_members))
        return Grouping(*np.split(new_numbers[cells], [len(self.machine_cells)]))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PartFamilies(Instance):
    """A grouping of machines into cells, and of parts into the families that those cells make.

    An exception is a visit of a part to a machine in another cell. A void is a machine and a part in one cell with no
    visit. The default objective, `inefficacy`, is 1 less the grouping efficacy.

    Attributes:
        incidence: A row for each machine and a column for each part: 1 if the part visits the machine, or else 0.
        machines: The machines' names. Default: a DataFrame's index, or else M1, M2 and so on.
        parts: The parts' names. Default: a DataFrame's columns, or else P1, P2 and so on.
        cells: The most cells. Default: any number.
        max_cell_size: The most machines in a cell. Default: any number.
        residual_cells: Whether a cell may have only machines or only parts. Default: only with `max_cell_size`.

    Raises:
        InputError: A field is wrong. The message names the place and the cause.
    """

    problem: ClassVar[str] = "part-families"

    incidence: fields.Numbers
    machines: Sequence[str] = None  # type: ignore[assignment]
    parts: Sequence[str] = None  # type: ignore[assignment]
    cells: int | None = None
    max_cell_size: int | None = None
    residual_cells: bool | None = None

    def _check_fields(self) -> None:
        default_machines, default_parts = _default_names(self.incidence)
        machines = fields.names(default_machines if self.machines is None else self.machines, "machines")
        parts = fields.names(default_parts if self.parts is None else self.parts, "parts", MAX_PARTS)
        self._set(machines=machines, parts=parts, incidence=_checked_incidence(self.incidence, machines, parts))
        for key in ("cells", "max_cell_size"):
            if getattr(self, key) is not None:
                self._set(**{key: fields.whole(getattr(self, key), key, low=1)})
        if self.residual_cells is not None:
            self._set(residual_cells=fields.truth(self.residual_cells, "residual_cells"))

    @property
    def objectives(self) -> tuple[str, ...]:
        return OBJECTIVES

    @property
    def front_objectives(self) -> tuple[str, ...]:
        return "exceptions", "voids"

    @property
    def size(self) -> str:
        return f"{counted(len(self.machines), 'machine')}, {counted(len(self.parts), 'part')}"

    @property
    def notices(self) -> tuple[str, ...]:
        idle = {
            "No part visits these machines": np.compress(~self.visits.any(axis=1), self.machines),
            "These parts visit no machine": np.compress(~self.visits.any(axis=0), self.parts),
        }
        return tuple(f"{words}: {listed(map(quoted, names.tolist()))}." for words, names in idle.items() if len(names))

    @derived
    def visits(self) -> Array:
        """[machine, part]: the incidence matrix as booleans."""
        return self.incidence > 0

    @derived
    def ones(self) -> int:
        """The number of visits."""
        return int(self.visits.sum())

    @property
    def allows_residual_cells(self) -> bool:
        return self.max_cell_size is not None if self.residual_cells is None else self.residual_cells

    @property
    def largest_cell(self) -> int:
        """The most machines that a cell can have."""
        return min(self.max_cell_size or fields.MAX_ITEMS, len(self.machines))

    @property
    def fewest_cells(self) -> int:
        return math.ceil(len(self.machines) / self.largest_cell)

    @property
    def most_cells(self) -> int:
        """The most cells that a plan can need. One cell will do for all the parts that are with no machine."""
        machines = len(self.machines)
        useful = machines + 1 if self.allows_residual_cells else min(machines, len(self.parts))
        return min(self.cells or useful, useful)

    def infeasibility(self) -> str | None:
        if self.fewest_cells <= self.most_cells:
            return None
        needed = f"{len(self.machines)} machines need {self.fewest_cells} cells of at most {self.largest_cell}"
        if self.most_cells == self.cells:
            return f"{needed}, but cells is {self.cells}."
        return f"{needed}, and each cell needs a part, but the matrix has only {counted(len(self.parts), 'part')}."

    def evaluate(self, plan: Grouping) -> Evaluation:
        inside = plan.shares_a_cell
        exceptions = int((self.visits & ~inside).sum())
        voids = int((inside & ~self.visits).sum())
        inefficacy = (exceptions + voids) / (self.ones + voids)
        objectives = {"inefficacy": inefficacy, "exceptions": float(exceptions), "voids": float(voids)}
        return Evaluation(objectives, tuple(self._violations(plan)))

    def _violations(self, plan: Grouping) -> Iterator[str]:
        used = np.union1d(*plan)
        if self.cells is not None and len(used) > self.cells:
            yield f"there are {len(used)} cells, but at most {self.cells} are allowed"
        sizes = np.bincount(plan.machine_cells)
        for cell in np.flatnonzero(sizes > self.largest_cell):
            yield f"cell {cell + 1} has {sizes[cell]} machines, but at most {self.largest_cell} are allowed"
        if not self.allows_residual_cells:
            for noun, cells in zip(("machine", "part"), plan):
                for cell in np.setdiff1d(used, cells):
                    yield f"cell {cell + 1} has no {noun}, which only residual_cells allows"

    def read_plan(self, decisions: Mapping[str, Raw]) -> Grouping:
        found = decisions_of(decisions, list(Grouping._fields))
        return Grouping(
            self._read_cells(found["machine_cells"], "machine_cells", fields.labelled("machine", self.machines)),
            self._read_cells(found["part_cells"], "part_cells", fields.labelled("part", self.parts)),
        )

    def _read_cells(self, numbers: Raw, key: str, axis: fields.Axis) -> Array:
        cells = fields.array(numbers, key, [axis], low=1, integer=True)
        last = int(cells.argmax())
        fields.whole(int(cells[last]), f"{key}, {axis.noun} {last + 1}", high=len(self.machines) + len(self.parts))
        return cells.astype(np.int64) - 1

    def write_plan(self, plan: Grouping) -> Json:
        return {key: (cells + 1).tolist() for key, cells in plan._asdict().items()}

    def _objective(self, name: str) -> Objective:
        return Objective(name, _ZERO_TOLERANCE, find_step=lambda: 0.0 if name == "inefficacy" else 1.0)


def _default_names(incidence: Raw) -> tuple[list[Raw], list[Raw]]:
    """Return the names of the machines and of the parts: a DataFrame's labels, or else M1 and P1 onwards."""
    if fields.is_frame(incidence):
        return _labels(incidence.index, "M"), _labels(incidence.columns, "P")
    rows = fields.items(incidence, "incidence", fields.MAX_ITEMS)
    first_row = fields.items(rows[0], "incidence, machine 1", MAX_PARTS)
    return numbered("M", len(rows)), numbered("P", len(first_row))


def _labels(index: Raw, letter: str) -> list[Raw]:
    return numbered(letter, len(index)) if type(index).__name__ == "RangeIndex" else list(index)


def numbered(letter: str, count: int) -> list[str]:
    return [f"{letter}{number}" for number in range(1, count + 1)]


def _checked_incidence(value: Raw, machines: Sequence[str], parts: Sequence[str]) -> Array:
    if fields.is_frame(value):  # such as one of booleans, which `crosstab(...) > 0` gives
        value = value.astype({name: int for name, kind in value.dtypes.items() if kind.kind == "b"})
    elif isinstance(value, np.ndarray) and value.dtype == bool:
        value = value.astype(int)
    incidence = fields.array(value, "incidence", [fields.labelled("machine", machines), fields.labelled("part", parts)])
    for machine, part in np.argwhere((incidence != 0) & (incidence != 1))[:1]:
        place = f"incidence, machine {machine + 1}, part {part + 1}"
        raise InputError(f"{place}: expected 0 or 1, found {incidence[machine, part]:g}")
    if not incidence.any():
        raise InputError("incidence: no part visits any machine, so there is nothing to group")
    return incidence
