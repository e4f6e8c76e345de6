"""Double-row layout with safety distances and row lengths (Rifai et al. 2025)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from floorproof.errors import BrokenRule, InputError, counted, figure, listed
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING, least_size, rounded_to_scale
from floorproof.problems.common import fields
from floorproof.problems.common.base import Evaluation, Instance, decisions_of
from floorproof.problems.common.fields import MAX_NUMBER, Axis, Numbers
from floorproof.problems.common.guarding import derived, handed_out
from floorproof.problems.common.objective import Objective
from floorproof.problems.common.pairs import by_pair, is_from_to_chart
from floorproof.problems.double_row import evaluator
from floorproof.problems.double_row.partition import Division, divide
from floorproof.vocabulary import Json, Raw

_MOST_TYPICAL_LENGTHS = 1e4  # in the length that `slack` is measured by
_FINEST_SLACK = 1e-13  # relative to the sum of the lengths


class RowPlan(NamedTuple):
    rows: Array  # [machine]: 0 or 1
    centers: Array  # [machine]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DoubleRow(Instance):
    """Where machines stand on the two sides of a corridor, with safety distances and row lengths.

    Attributes:
        machines: The names. They may be left out if `flow` is a DataFrame.
        lengths: Each machine's length along the corridor.
        flow: A square matrix. A symmetric or triangular one gives each pair once, and any other is a from-to chart.
        safety_distance: How far apart each two centres should be, as a symmetric or triangular matrix.
        row_lengths: The room in each of the two rows. Default: no limit.

    Raises:
        InputError: A field is wrong. The message names the place and the cause.
    """

    problem: ClassVar[str] = "double-row"
    default_points: ClassVar[int | None] = 10
    front_objectives = "handling", "safety"

    machines: Sequence[str] = None  # type: ignore[assignment]
    lengths: Numbers
    flow: Numbers
    safety_distance: Numbers = None
    row_lengths: Numbers = None

    def _check_fields(self) -> None:
        self._set(machines=fields.names_of(self.machines, "machines", self.flow))
        square = fields.square(self.machines)
        self._set(
            lengths=fields.array(self.lengths, "lengths", [fields.labelled("machine", self.machines)], positive=True),
            flow=fields.array(self.flow, "flow", square),
        )
        if self.safety_distance is not None:
            safety = fields.array(self.safety_distance, "safety_distance", square)
            for first, second in np.argwhere((safety != safety.T) & (safety > 0) & (safety.T > 0))[:1]:
                raise InputError(
                    f"safety_distance: must be symmetric or triangular, but {self.machines[first]} and "
                    f"{self.machines[second]} have {figure(safety[first, second])} one way "
                    f"and {figure(safety[second, first])} the other"
                )
            self._set(safety_distance=safety)
        if self.row_lengths is not None:
            self._set(row_lengths=fields.array(self.row_lengths, "row_lengths", [Axis("row", 2)]))

    @property
    def objectives(self) -> tuple[str, ...]:
        return self.front_objectives

    @property
    def has_trade_off(self) -> bool:
        return bool(self.pair_safety.any())

    @property
    def size(self) -> str:
        return counted(len(self.machines), "machine")

    @property
    def notices(self) -> tuple[str, ...]:
        if is_from_to_chart(self.flow):
            return ("The flow is a from-to chart, so the two directions of each pair are added.",)
        return ()

    @handed_out
    def pair_flow(self) -> Array:
        """Each pair's flow, as a symmetric matrix. A symmetric or triangular `flow` gives it once."""
        return by_pair(self.flow)

    @handed_out
    def pair_safety(self) -> Array:
        """Each pair's safety distance, as a symmetric matrix."""
        safety = np.zeros(self.flow.shape) if self.safety_distance is None else self.safety_distance
        return np.maximum(safety, safety.T) * (1 - np.eye(len(self.machines)))

    @derived
    def pairs(self) -> evaluator.Pairs:
        first, second = map(np.ascontiguousarray, np.triu_indices(len(self.machines), 1))
        return evaluator.Pairs(first, second, self.pair_flow[first, second], self.pair_safety[first, second])

    @derived
    def room(self) -> Array:
        """[row]: its length, which is infinite without `row_lengths`."""
        return np.full(2, np.inf) if self.row_lengths is None else self.row_lengths.copy()

    @derived
    def corridor(self) -> float:
        """A row length that always suffices, since an interval that no machine or safety zone covers can be closed."""
        return float(np.maximum(self.lengths, self.pair_safety.max(axis=1)).sum())

    @derived
    def usable_lengths(self) -> Array:
        """How much of each row an optimal layout can need."""
        return np.minimum(self.corridor, self.room)

    @derived
    def slack(self) -> float:
        """The feasibility tolerance of positions. It follows the median length, which one huge machine cannot raise."""
        total = float(self.lengths.sum())
        typical = float(np.quantile(self.lengths, 0.5, method="lower"))
        return max(ROUNDING * min(total, _MOST_TYPICAL_LENGTHS * typical), _FINEST_SLACK * total)

    def rounded_to_scale(self, centers: Array) -> Array:
        """Remove round-off from the centres. They move by far less than the feasibility tolerance."""
        return rounded_to_scale(centers, min(self.corridor, 10 * self.slack / ROUNDING))

    def safety_shortfalls(self, centers: Array) -> Array:
        """Return [machine, machine]: how far each pair is short of its safety distance, the terms of eq. (2)."""
        return evaluator.shortfalls(self, self.pair_safety, np.abs(centers[:, None] - centers))

    def evaluate(self, plan: RowPlan) -> Evaluation:
        values = evaluator.objective_values(self, plan.centers, self.objectives)
        return Evaluation(dict(zip(self.objectives, values.tolist())), tuple(self._violations(plan)))

    def _violations(self, plan: RowPlan) -> Iterator[str]:
        names = self.machines
        rows = plan.rows + 1
        overlaps = evaluator.overlaps(self, plan)
        for pair in np.flatnonzero(overlaps > 0).tolist():
            first, second = self.pairs.first[pair], self.pairs.second[pair]
            overlap = figure(overlaps[pair])
            yield f"machines {names[first]} and {names[second]} overlap by {overlap} in row {rows[first]}"
        for end, reach in zip(("start", "end"), evaluator.overhangs(self, plan)):
            for machine in np.flatnonzero(reach).tolist():
                yield f"machine {names[machine]} reaches {figure(reach[machine])} past the {end} of row {rows[machine]}"

    def packed(self, rows: Array, order: Array) -> RowPlan:
        """Place the machines in the given order, each as far left in its row as it can go."""
        centers = np.empty(len(self.machines))
        for row in range(2):
            members = order[rows[order] == row]
            centers[members] = np.cumsum(self.lengths[members]) - self.lengths[members] / 2
        return RowPlan(rows, centers)

    @derived
    def division(self) -> Division:
        """A way to share the machines between the rows so that both fit."""
        return divide(self.lengths, self.usable_lengths + self.slack / 2)

    def infeasibility(self) -> str | None:
        if not self.division.impossible:
            return None
        rows = " and ".join(map(figure, self.row_lengths))
        longest = int(self.lengths.argmax())
        total = self.lengths.sum()
        if self.lengths[longest] > self.row_lengths.max():
            return f"Machine {self.machines[longest]} is {figure(self.lengths[longest])} long, but the rows are {rows}."
        if total > self.row_lengths.sum() + self.slack:
            return (
                f"The machines are {figure(total)} long together, "
                f"but the rows, of {rows}, hold only {figure(self.row_lengths.sum())}."
            )
        return (
            f"The machines, {figure(total)} long together, cannot be divided between rows of {rows}: no choice of "
            f"them is between {figure(total - self.row_lengths[1])} and {figure(self.row_lengths[0])} long."
        )

    def _objective(self, name: str) -> Objective:
        if name == "safety":
            return Objective(name, absolute_tolerance=self.slack)
        # Handling may be off by a thousandth of `slack` on every pair, but by no more than `slack` on the least flow.
        flow = min(float(self.pair_flow.sum()) / 1000, least_size(self.pair_flow))
        return Objective(name, absolute_tolerance=self.slack * flow)

    def read_plan(self, decisions: Mapping[str, Raw]) -> RowPlan:
        rows = np.full(len(self.machines), -1)
        centers = np.zeros(len(self.machines))
        for row, entries in enumerate(fields.items(decisions_of(decisions, ["rows"])["rows"], "rows", size=2)):
            key = f"rows, row {row + 1}"
            for entry in fields.items(entries, key):
                if not hasattr(entry, "items"):  # a bare name stands next to those before it
                    length = self.lengths[fields.index_of(entry, key, "machine", self.machines)]
                    end = (centers + self.lengths / 2)[rows == row].max(initial=0.0)
                    entry = {"machine": entry, "center": end + length / 2}
                entry = fields.record(entry, key, ["machine", "center"])
                machine = fields.index_of(entry["machine"], key, "machine", self.machines)
                if rows[machine] >= 0:
                    raise BrokenRule(f"rows: machine {entry['machine']} is placed twice")
                rows[machine] = row
                centers[machine] = fields.number(entry["center"], f"{key}, center", -MAX_NUMBER)
        if missing := [name for name, row in zip(self.machines, rows) if row < 0]:
            raise BrokenRule(f"rows: no row has machine {listed(missing)}")
        return RowPlan(rows, centers)

    def write_plan(self, plan: RowPlan) -> Json:
        order = np.argsort(plan.centers, kind="stable")
        entries = [{"machine": name, "center": float(center)} for name, center in zip(self.machines, plan.centers)]
        return {"rows": [[entries[machine] for machine in order if plan.rows[machine] == row] for row in range(2)]}
