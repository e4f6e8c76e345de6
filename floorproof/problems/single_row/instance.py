"""The single-row facility layout problem: machines of different lengths stand side by side along one aisle."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from floorproof.errors import BrokenRule, counted, listed
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING, common_unit, least_size
from floorproof.problems.common import fields
from floorproof.problems.common.base import Evaluation, Instance, decisions_of
from floorproof.problems.common.fields import Numbers
from floorproof.problems.common.guarding import derived, handed_out
from floorproof.problems.common.objective import Objective
from floorproof.problems.common.pairs import by_pair, from_to_notice, is_from_to_chart
from floorproof.vocabulary import Json, Raw


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SingleRow(Instance):
    """The order of machines that stand side by side in one row. A plan is their indices, from left to right.

    Attributes:
        machines: The names. They may be left out if `flow` is a DataFrame.
        lengths: Each machine's length along the row.
        flow: A square matrix. A symmetric or triangular one gives each pair once, and any other is a from-to chart.
        clearance: The gap between neighbours. None is kept at the row's ends.

    Raises:
        InputError: A field is wrong. The message names the place and the cause.
    """

    problem: ClassVar[str] = "single-row"
    front_objectives = ("handling",)

    machines: Sequence[str] = None  # type: ignore[assignment]
    lengths: Numbers
    flow: Numbers
    clearance: float | None = None

    def _check_fields(self) -> None:
        self._set(machines=fields.names_of(self.machines, "machines", self.flow))
        self._set(
            lengths=fields.array(self.lengths, "lengths", [fields.labelled("machine", self.machines)], positive=True),
            flow=fields.array(self.flow, "flow", fields.square(self.machines)),
        )
        if self.clearance is not None:
            self._set(clearance=fields.number(self.clearance, "clearance") or None)

    @property
    def objectives(self) -> tuple[str, ...]:
        return self.front_objectives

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

    @derived
    def footprints(self) -> Array:
        """[machine]: its length, with half of the clearance at each end. The footprints of neighbours touch."""
        return self.lengths + (self.clearance or 0.0)

    def starts(self, order: Array) -> Array:
        """Return [machine]: where its left edge is. The row begins at 0."""
        starts = np.zeros(len(order))
        starts[order[1:]] = np.cumsum(self.footprints[order[:-1]])
        return starts

    def centers(self, order: Array) -> Array:
        """Return [machine]: where its centre is."""
        return self.starts(order) + self.lengths / 2

    def handling(self, orders: Array) -> Array:
        """Return [...]: the sum over pairs of flow x distance. A leading axis may hold a population of plans.

        A distance is a sum of steps between neighbours. A difference of centres would lose digits after a huge machine.
        """
        footprints = self.footprints[orders]
        steps = (footprints[..., :-1] + footprints[..., 1:]) / 2
        is_ahead = ~np.tri(steps.shape[-1], k=-1, dtype=bool)  # [place, step]
        distances = np.cumsum(is_ahead * steps[..., None, :], axis=-1)  # [..., place, later place - 1]
        flows = self.pair_flow[orders[..., :-1, None], orders[..., None, 1:]]
        return (flows * distances).sum(axis=(-2, -1))

    def evaluate(self, plan: Array) -> Evaluation:
        if not np.array_equal(np.sort(plan), np.arange(len(self.machines))):
            return Evaluation({}, ("the order must have each machine once",))
        return Evaluation({"handling": float(self.handling(plan))})

    def _objective(self, name: str) -> Objective:
        least_term = least_size(self.pair_flow) * float(self.footprints.min())
        return Objective(name, absolute_tolerance=ROUNDING * least_term, find_step=self._objective_step)

    def _objective_step(self) -> float:
        """Two orders differ only in which machines stand between a pair. Each costs a footprint times a flow."""
        return common_unit(self.footprints) * common_unit(self.pair_flow)

    def read_plan(self, decisions: Mapping[str, Raw]) -> Array:
        order: list[int] = []
        for name in fields.items(decisions_of(decisions, ["order"])["order"], "order"):
            machine = fields.index_of(name, "order", "machine", self.machines)
            if machine in order:
                raise BrokenRule(f"order: machine {self.machines[machine]} is placed twice")
            order.append(machine)
        if missing := [name for machine, name in enumerate(self.machines) if machine not in order]:
            raise BrokenRule(f"order: lacks machine {listed(missing)}")
        return np.array(order)

    def write_plan(self, plan: Array) -> Json:
        return {"order": [self.machines[machine] for machine in plan]}
