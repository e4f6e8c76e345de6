"""Annealing over the resting states of the elastic floor: hop, come to rest, and accept or go back.

A hop is judged in stages, each with stiffer springs. The soft one finds its shape quickly, the firm one its value, and
the hard one, which only a new record needs, shows whether it really fits.
"""

import math
from typing import NamedTuple

import numpy as np

from floorproof.heuristics.block_layout.descent_kernels import REMEMBERED_STEPS, Goal, Memory, copy_state, descend
from floorproof.heuristics.block_layout.energy_kernels import (
    SKIN,
    STATE_ROWS,
    STRETCH,
    Bodies,
    Hardness,
    Neighbours,
    Scratch,
    measure_sides,
)
from floorproof.heuristics.block_layout.hop_kernels import Draft, hop
from floorproof.heuristics.block_layout.parameters import Parameters
from floorproof.heuristics.block_layout.scaled import Floor, Links, Sketch
from floorproof.heuristics.tuned.draws import draw_threshold
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel, random_state
from floorproof.problems.block_layout.records import AXES, X, Y

SOFT, FIRM, HARD = range(3)
# Temperatures by which a soft energy may be worse than what would be accepted. More lets fewer good hops slip.
SOFT_MARGIN = 2.0
USUAL_SQUEEZE = 10.0  # forces. Less also draws hops to the middle of a layout that fits.
# After a false record. More of either shows a smaller misfit, and also rules out what only just fits.
HARDENING = 10.0
CLEARANCE = 1e-3  # lengths
RECORD_MARGIN = 2.0  # least falls, by which an estimate must beat the record. Less verifies the same layout again.


class Stages(NamedTuple):
    stiffness: Array  # [stage]
    rounding: Array  # [stage]
    most_evaluations: Array  # [stage]
    least_fall: Array  # [stage]


class States(NamedTuple):
    current: Array  # at rest under the soft springs
    trial: Array
    softly: Array  # the trial after the soft stage
    best: Array  # at rest under the hard springs
    strain: Array  # [department]: how hard each is squeezed in the current layout, as a running sum


class Standing(NamedTuple):
    """Where the walk is. Before the first step its estimate is infinite."""

    soft_saving: float  # by how much the soft energy is below its own estimate
    estimate: float
    record: float


class Walk:
    """One run of the elastic floor."""

    def __init__(
        self, floor: Floor, links: Links, start: Sketch, parameters: Parameters, rng: np.random.Generator
    ) -> None:
        self._links = links
        self._parameters = parameters
        self._bodies = bodies_of(floor, links, parameters)
        self._stages = Stages(
            stiffness=np.array(parameters.stiffness, float),
            rounding=np.array(parameters.rounding, float),
            most_evaluations=np.array(parameters.descent_evaluations),
            least_fall=np.array(parameters.least_fall) * max(1, len(floor.movable) / parameters.large_floor),
        )
        state = state_of(start)
        self._states = States(state, state.copy(), state.copy(), state.copy(), strain=np.zeros(len(start.centers)))
        self._memory = new_memory(state)
        self._scratch = new_scratch(start, floor, links)
        self._random = random_state(rng)
        self._standing = Standing(0.0, math.inf, math.inf)
        self._settled_record = math.inf
        self._credit = 0  # evaluations. A hop is never cut short, so a call may leave a debt.

    def melt(self, softness: float) -> None:
        """Soften the springs, from 0 to 1, so that departments pass each other. No state is a record meanwhile."""
        parameters = self._parameters
        soft, firm, _ = parameters.stiffness
        melted = firm * (parameters.molten_stiffness / firm) ** softness
        self._stages.stiffness[FIRM] = melted
        self._stages.stiffness[SOFT] = min(soft, melted / parameters.least_stiffening)
        self._standing = Standing(0.0, math.inf, record=-math.inf)

    def solidify(self) -> None:
        """End the melting, if there is any, and judge where the walk stands."""
        if self._standing.record == -math.inf:
            self._stages.stiffness[:] = self._parameters.stiffness
            self._standing = Standing(0.0, math.inf, record=math.inf)
            self._credit = 0
            self.anneal(temperature=0.0, evaluations=1)

    def harden(self) -> None:
        self._stages.stiffness[HARD] = HARDENING * self._parameters.stiffness[HARD]

    def anneal(self, temperature: float, evaluations: int) -> None:
        self._credit += evaluations
        room = self._states, self._memory, self._scratch
        self._standing, spent = _anneal(
            self._bodies, self._links, self._stages, *room, self._standing, temperature, self._credit, self._random
        )
        self._credit -= spent

    @property
    def has_news(self) -> bool:
        """Whether there is a record that has not been settled."""
        return self._standing.record < self._settled_record

    def settle_record(self, holds: bool) -> None:
        """A record that does not hold misses by too little to be seen. So from then on departments keep clear."""
        if holds:
            self._settled_record = self._standing.record
            return
        self.harden()
        self._bodies = self._bodies._replace(clearance=self._bodies.clearance + CLEARANCE)
        self._standing = Standing(0.0, math.inf, self._settled_record)

    @property
    def best(self) -> Sketch:
        state = self._states.best
        mean_side = np.sqrt(self._bodies.areas + state[STRETCH] ** 2)
        sides = np.column_stack([mean_side + state[STRETCH], mean_side - state[STRETCH]])
        return Sketch(state[:STRETCH].T.copy(), sides)


def state_of(sketch: Sketch) -> Array:
    return np.array([*sketch.centers.T, (sketch.sides[:, X] - sketch.sides[:, Y]) / 2])


def bodies_of(floor: Floor, links: Links, parameters: Parameters) -> Bodies:
    """A department with heavy links is firmer, so that all springs are pressed in about as far."""
    shapes = floor.shapes
    count = len(shapes.areas)
    sizes = np.abs(links.costs).mean(axis=0)
    loads = links.sums_by_department(sizes, count) + parameters.idle_load
    firmness = np.sqrt(loads / loads[floor.movable].mean())
    firmness[shapes.is_fixed] = parameters.fixed_firmness
    can_change = np.array([~shapes.is_fixed, ~shapes.is_fixed, shapes.is_flexible])
    return Bodies(
        building=floor.building,
        areas=shapes.areas,
        least_stretch=(shapes.least[:, X] - shapes.most[:, Y]) / 2,
        most_stretch=(shapes.most[:, X] - shapes.least[:, Y]) / 2,
        firmness=firmness,
        mobility=np.where(can_change, 1 / firmness**2, 0.0),
        can_turn=shapes.can_turn,
        movable=floor.movable,
        clearance=0.0,
    )


def new_memory(state: Array) -> Memory:
    ring = (REMEMBERED_STEPS, STATE_ROWS, state.shape[1])
    return Memory(
        slope=np.zeros_like(state),
        direction=np.zeros_like(state),
        next_state=np.zeros_like(state),
        next_slope=np.zeros_like(state),
        steps=np.zeros(ring),
        bends=np.zeros(ring),
        curvatures=np.zeros(REMEMBERED_STEPS),
        shares=np.zeros(REMEMBERED_STEPS),
    )


def new_scratch(start: Sketch, floor: Floor, links: Links) -> Scratch:
    """A movable department begins with an empty envelope, so that the first evaluation lists its neighbours."""
    count = len(start.centers)
    is_fixed = floor.shapes.is_fixed
    most_pairs = count * (count - 1) // 2
    neighbours = Neighbours(
        low=np.where(is_fixed, (start.centers - start.sides / 2).T - SKIN, np.inf).copy(),
        high=np.where(is_fixed, (start.centers + start.sides / 2).T + SKIN, -np.inf).copy(),
        first=np.zeros(most_pairs, np.uint32),
        second=np.zeros(most_pairs, np.uint32),
        listed=np.zeros(1, np.int64),
        has_left=np.zeros(count, bool),
    )
    return Scratch(
        half=np.zeros((len(AXES), count)),
        squeeze=np.zeros((len(AXES), count)),
        direction=np.zeros((len(AXES), len(links.first))),
        length=np.zeros(len(links.first)),
        weight=np.zeros(len(links.first)),
        neighbours=neighbours,
    )


@kernel
def _anneal(
    bodies: Bodies,
    links: Links,
    stages: Stages,
    states: States,
    memory: Memory,
    scratch: Scratch,
    standing: Standing,
    temperature: float,
    evaluations: int,
    random: Array,
) -> tuple[Standing, int]:
    """Returns the new standing, and the evaluations that were spent. The very first step only judges the start."""
    spent = 0
    while spent < evaluations:
        copy_state(states.trial, states.current)
        if standing.estimate < math.inf:
            measure_sides(bodies, states.trial, scratch.half)
            hop(bodies, links, Draft(states.trial, scratch.half, states.strain), random)
        allowance = draw_threshold(random, temperature)
        acceptable = standing.estimate + allowance
        hopeless = acceptable - standing.soft_saving + SOFT_MARGIN * temperature
        soft_saving = 0.0
        for stage in range(HARD + 1):
            hardness = Hardness(stages.stiffness[stage], stages.rounding[stage])
            goal = Goal(stages.most_evaluations[stage], stages.least_fall[stage], hopeless)
            rest = descend(bodies, links, hardness, goal, states.trial, memory, scratch)
            spent += rest.evaluations
            if not (rest.estimate < acceptable and rest.energy < hopeless):
                break
            if stage == SOFT:
                soft_saving = rest.estimate - rest.energy
                copy_state(states.softly, states.trial)
                hopeless = acceptable
                continue
            is_record = rest.estimate < standing.record - RECORD_MARGIN * goal.least_fall
            if is_record and stage == FIRM:
                continue
            if is_record:
                copy_state(states.best, states.trial)
            copy_state(states.current, states.softly)
            _note_strain(bodies, scratch, states.strain)
            standing = Standing(soft_saving, rest.estimate, rest.estimate if is_record else standing.record)
            break
    return standing, spent


@kernel
def _note_strain(bodies: Bodies, scratch: Scratch, strain: Array) -> None:
    """In a part that does not fit, the squeeze is many times what the links alone could cause."""
    total = 0.0
    for department in range(len(strain)):
        if bodies.mobility[X, department] > 0:
            squeeze = max(scratch.squeeze[X, department], scratch.squeeze[Y, department])
            total += max(0.0, squeeze / bodies.firmness[department] - USUAL_SQUEEZE)
        strain[department] = total
