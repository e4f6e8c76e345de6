"""Double-row layout with safety distances and row lengths (Rifai et al. 2025)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from floorproof.errors import BrokenRule, counted, figure, listed
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING, least_size, rounded_to_scale
from floorproof.problems.common import fields
from floorproof.problems.common.base import Evaluation, Instance, decisions_of
from floorproof.problems.common.fields import MAX_NUMBER, Axis, Numbers
from floorproof.problems.common.guarding import derived, handed_out
from floorproof.problems.common.objective import Objective
from floorproof.problems.common.pairs import by_pair, checked_least_distances, from_to_notice, is_from_to_chart
from floorproof.problems.double_row import evaluator, infeasibility
from floorproof.problems.double_row.fixed import Pins, checked_fixed, pins_of
from floorproof.problems.double_row.partition import Division, divide
from floorproof.vocabulary import Json, Raw

_MOST_TYPICAL_LENGTHS = 1e4  # in the length that `slack` is measured by
_FINEST_SLACK = 1e-13  # relative to the length that a layout can have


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
        fixed: For some machines, their `row` (1 or 2), their `center`, or both. Both rows begin at 0.
        clearance: The least gap between two machines of one row. None is kept at a row's ends.
        corridor_width: For `handling`, it is added to the distance of each pair in opposite rows.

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
    fixed: dict[str, Json] | None = None
    clearance: float | None = None
    corridor_width: float | None = None

    def _check_fields(self) -> None:
        self._set(machines=fields.names_of(self.machines, "machines", self.flow))
        square = fields.square(self.machines)
        self._set(
            lengths=fields.array(self.lengths, "lengths", [fields.labelled("machine", self.machines)], positive=True),
            flow=fields.array(self.flow, "flow", square),
        )
        if self.safety_distance is not None:
            safety = checked_least_distances(self.safety_distance, "safety_distance", self.machines)
            self._set(safety_distance=safety)
        if self.row_lengths is not None:
            self._set(row_lengths=fields.array(self.row_lengths, "row_lengths", [Axis("row", 2)]))
        if self.fixed is not None:
            self._set(fixed=checked_fixed(self.fixed, self.machines))
        for key in ("clearance", "corridor_width"):
            if getattr(self, key) is not None:
                self._set(**{key: fields.number(getattr(self, key), key) or None})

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
            return (from_to_notice("flow"),)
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
    def pins(self) -> Pins:
        return pins_of(self.fixed, self.machines)

    @property
    def least_gap(self) -> float:
        return self.clearance or 0.0

    @derived
    def footprints(self) -> Array:
        """[machine]: its length, with half of the clearance at each end. These may touch, but not overlap."""
        return self.lengths + self.least_gap

    @derived
    def padded(self) -> "DoubleRow":
        """The same problem without a clearance: the machines are their footprints, and each row is longer by one.

        Its rows begin half a clearance earlier, so its centres are greater by that much.
        """
        if not self.clearance:
            return self
        fixed = {
            name: place | {"center": place["center"] + self.clearance / 2} if "center" in place else place
            for name, place in (self.fixed or {}).items()
        }
        row_lengths = None if self.row_lengths is None else self.row_lengths + self.clearance
        return self.unchecked_variant(
            lengths=self.footprints, row_lengths=row_lengths, fixed=fixed or None, clearance=None
        )

    def from_padded(self, plan: RowPlan) -> RowPlan:
        if not self.clearance:
            return plan
        return RowPlan(plan.rows, self.rounded_to_scale(plan.centers - self.clearance / 2))

    @derived
    def corridor(self) -> float:
        """A row length that always suffices, since an interval that no machine or safety zone covers can be closed.

        Only before the last fixed centre can it not.
        """
        return self._last_fixed_center + float(np.maximum(self.footprints, self.pair_safety.max(axis=1)).sum())

    @property
    def _last_fixed_center(self) -> float:
        return float(self.pins.centers[self.pins.has_center].max(initial=0.0))

    @derived
    def usable_lengths(self) -> Array:
        """How much of each row an optimal layout can need."""
        return np.minimum(self.corridor, self.room)

    @derived
    def slack(self) -> float:
        """The feasibility tolerance of positions. It follows the median length, which one huge machine cannot raise."""
        total = float(self.lengths.sum())
        typical = float(np.quantile(self.lengths, 0.5, method="lower"))
        extent = self._last_fixed_center + float(self.footprints.sum())
        return max(ROUNDING * min(total, _MOST_TYPICAL_LENGTHS * typical), _FINEST_SLACK * extent)

    def rounded_to_scale(self, centers: Array) -> Array:
        """Remove round-off from the centres. They move by far less than the feasibility tolerance."""
        rounded = rounded_to_scale(centers, min(self.corridor, 10 * self.slack / ROUNDING))
        is_at_its_pin = np.abs(centers - self.pins.centers) < self.slack / 10
        return np.where(is_at_its_pin, self.pins.centers, rounded)

    def safety_shortfalls(self, centers: Array) -> Array:
        """Return [machine, machine]: how far each pair is short of its safety distance, the terms of eq. (2)."""
        return evaluator.shortfalls(self, self.pair_safety, np.abs(centers[:, None] - centers))

    def evaluate(self, plan: RowPlan) -> Evaluation:
        values = evaluator.objective_values(self, plan, self.objectives)
        return Evaluation(dict(zip(self.objectives, values.tolist())), tuple(self._violations(plan)))

    def _violations(self, plan: RowPlan) -> Iterator[str]:
        names = self.machines
        rows = plan.rows + 1
        overlaps = evaluator.overlaps(self, plan)
        for pair in np.flatnonzero(overlaps > 0).tolist():
            first, second = self.pairs.first[pair], self.pairs.second[pair]
            gap = self.least_gap - overlaps[pair]
            fault = f"overlap by {figure(-gap)}"
            if gap >= -self.slack:
                fault = f"are {figure(max(gap, 0))} apart, less than the clearance of {figure(self.least_gap)},"
            yield f"machines {names[first]} and {names[second]} {fault} in row {rows[first]}"
        for end, reach in zip(("start", "end"), evaluator.overhangs(self, plan)):
            for machine in np.flatnonzero(reach).tolist():
                yield f"machine {names[machine]} reaches {figure(reach[machine])} past the {end} of row {rows[machine]}"
        for machine in np.flatnonzero(self.pins.has_row & (plan.rows != self.pins.rows)).tolist():
            fixed_row = self.pins.rows[machine] + 1
            yield f"machine {names[machine]} is fixed in row {fixed_row}, but is in row {rows[machine]}"
        for machine in np.flatnonzero(np.abs(plan.centers - self.pins.centers) > self.slack).tolist():
            fixed, found = figure(self.pins.centers[machine]), figure(plan.centers[machine])
            yield f"machine {names[machine]} is fixed with its centre at {fixed}, but is at {found}"

    def packed(self, rows: Array, order: Array) -> RowPlan:
        """Place the machines in the given order, each as far left in its row as it can go."""
        centers = np.empty(len(self.machines))
        for row in range(2):
            members = order[rows[order] == row]
            centers[members] = np.cumsum(self.footprints[members]) - self.footprints[members] / 2
        return self.from_padded(RowPlan(rows, centers))

    @derived
    def division(self) -> Division:
        """A way to share the machines between the rows so that both fit, and each is in any row that it is fixed in."""
        room = self.usable_lengths + self.least_gap + self.slack / 2
        rows = self.pins.rows.copy()
        is_free = ~self.pins.has_row
        room -= [self.footprints[rows == row].sum() for row in range(2)]
        if room.min() < 0:
            return Division(None, impossible=True)
        of_the_free = divide(self.footprints[is_free], room)
        if of_the_free.rows is None:
            return of_the_free
        rows[is_free] = of_the_free.rows
        return Division(rows)

    def infeasibility(self) -> str | None:
        return infeasibility.reason(self)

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
                if not hasattr(entry, "items"):  # a bare name stands where it is fixed, or next to those before it
                    machine = fields.index_of(entry, key, "machine", self.machines)
                    start = (centers + self.lengths / 2 + self.least_gap)[rows == row].max(initial=0.0)
                    center = np.nan_to_num(self.pins.centers[machine], nan=start + self.lengths[machine] / 2)
                    entry = {"machine": entry, "center": center}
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
