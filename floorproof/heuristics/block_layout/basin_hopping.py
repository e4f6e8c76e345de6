"""Basin hopping on the penalty relaxation: perturb the layout, minimise locally, and accept by the Metropolis rule.

Each local minimisation has up to three stages, with rising penalty weights. The coarse stage finds the arrangement
quickly, and the fine stage its value. The final stage, which only a new best layout needs, shows whether it fits.
"""

import math
from typing import NamedTuple

import numpy as np

from floorproof.heuristics.block_layout.lbfgs_kernels import HISTORY, Memory, Stopping, copy_state, minimize
from floorproof.heuristics.block_layout.perturbation_kernels import Trial, perturb
from floorproof.heuristics.block_layout.relaxation_kernels import (
    ELONGATION,
    SKIN,
    Blocks,
    NeighbourList,
    Relaxation,
    Workspace,
    compute_half_sides,
)
from floorproof.heuristics.block_layout.scaled import LARGE_SIZE, Candidate, Links, ScaledInstance
from floorproof.heuristics.tuned.draws import draw_threshold
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel, random_state
from floorproof.problems.block_layout.records import AXES, X, Y

COARSE, FINE, FINAL = range(3)
# For each stage. A lower weight or more smoothing converges sooner, and misjudges the objective more.
WEIGHTS = 30.0, 1000.0, 30_000.0
SMOOTHING = 0.1, 0.03, 0.003  # lengths
MOST_EVALUATIONS = 250, 350, 600
LEAST_DECREASES = 1e-3, 1e-3, 1e-4  # of the energy, below which a stage has converged. They grow past LARGE_SIZE.

LOWEST_FINE_WEIGHT = 30.0  # at the start of penalty continuation. Lower forgets more of the arrangement.
LEAST_WEIGHT_RATIO = 10.0  # of the fine to the coarse weight, during continuation
BASE_COST = 0.3  # added to each department's sum of costs, so that one without flow still resists overlap
FIXED_PENALTY_FACTOR = 1.5  # of a fixed block, where the mean department has 1
COARSE_MARGIN = 2.0  # temperatures by which a coarse energy may miss acceptance. More discards fewer good steps.
IMPROVEMENT_MARGIN = 2.0  # least decreases, by which a layout must beat the best. Less checks the same layout again.
USUAL_PRESSURE = 10.0  # what the costs alone can cause. Less also draws perturbations to parts that are feasible.
# After a best layout proves infeasible. More of either detects a smaller overlap, and rules out what only just fits.
FINAL_WEIGHT_FACTOR = 10.0
PADDING = 1e-3  # lengths


class Stages(NamedTuple):
    weights: Array  # [stage]
    least_decreases: Array  # [stage]


class States(NamedTuple):
    current: Array  # a local minimum of the coarse stage
    trial: Array
    coarse_trial: Array  # the trial after its coarse stage
    best: Array  # a local minimum of the final stage
    cumulative_pressure: Array  # [department]: a running sum of the excess pressures in the current layout


class Values(NamedTuple):
    """The estimated objectives of the current and the best layout. The current one is infinite until evaluated."""

    current: float
    best: float
    coarse_gap: float = 0.0  # by how much the current layout's coarse energy is below its coarse estimate


class BasinHopping:
    """The state of one run of basin hopping."""

    def __init__(self, scaled: ScaledInstance, links: Links, start: Candidate, rng: np.random.Generator) -> None:
        self._links = links
        self._blocks = blocks_of(scaled, links)
        self._stages = Stages(np.array(WEIGHTS), np.array(LEAST_DECREASES) * max(1, len(scaled.movable) / LARGE_SIZE))
        state = state_of(start)
        self._states = States(state, state.copy(), state.copy(), state.copy(), np.zeros(len(start.centers)))
        self._memory = _new_memory(state)
        self._work = new_workspace(start, scaled, links)
        self._random = random_state(rng)
        self._values = Values(current=math.inf, best=math.inf)
        self._confirmed_best = math.inf
        self._evaluations_due = 0  # a step is never cut short, so this may become negative

    def lower_weights(self, degree: float) -> None:
        """Lower the penalties by a degree from 0 to 1, so that departments can pass through each other."""
        fine = WEIGHTS[FINE] * (LOWEST_FINE_WEIGHT / WEIGHTS[FINE]) ** degree
        self._stages.weights[FINE] = fine
        self._stages.weights[COARSE] = min(WEIGHTS[COARSE], fine / LEAST_WEIGHT_RATIO)
        self._values = Values(current=math.inf, best=-math.inf)  # no layout counts as the best meanwhile

    def restore_weights(self) -> None:
        """If the penalties were lowered, restore them and evaluate the current layout again."""
        if self._values.best == -math.inf:
            self._stages.weights[:] = WEIGHTS
            self._values = Values(current=math.inf, best=math.inf)
            self._evaluations_due = 0
            self.run(temperature=0.0, evaluations=1)

    def raise_final_weight(self) -> None:
        self._stages.weights[FINAL] = FINAL_WEIGHT_FACTOR * WEIGHTS[FINAL]

    def run(self, temperature: float, evaluations: int) -> None:
        self._evaluations_due += evaluations
        problem = self._blocks, self._links, self._stages
        arrays = self._states, self._memory, self._work
        self._values, spent = _hop(*problem, *arrays, self._values, temperature, self._evaluations_due, self._random)
        self._evaluations_due -= spent

    @property
    def has_new_best(self) -> bool:
        """Whether the best layout has been neither confirmed nor rejected yet."""
        return self._values.best < self._confirmed_best

    def confirm_best(self) -> None:
        self._confirmed_best = self._values.best

    def reject_best(self) -> None:
        """Drop a best layout that could not be legalised. The penalties missed its overlap, so make them stricter."""
        self.raise_final_weight()
        self._blocks = self._blocks._replace(padding=self._blocks.padding + PADDING)
        self._values = Values(current=math.inf, best=self._confirmed_best)

    @property
    def best(self) -> Candidate:
        state = self._states.best
        mean_side = np.sqrt(self._blocks.areas + state[ELONGATION] ** 2)
        sides = np.column_stack([mean_side + state[ELONGATION], mean_side - state[ELONGATION]])
        return Candidate(state[:ELONGATION].T.copy(), sides)


def state_of(candidate: Candidate) -> Array:
    return np.array([*candidate.centers.T, (candidate.sides[:, X] - candidate.sides[:, Y]) / 2])


def blocks_of(scaled: ScaledInstance, links: Links) -> Blocks:
    """Give a department with higher costs higher penalties, so that all overlaps at a minimum are about as deep."""
    shapes = scaled.shapes
    cost_sums = links.sums_by_department(np.abs(links.costs).mean(axis=0), len(shapes.areas)) + BASE_COST
    penalty_factors = np.sqrt(cost_sums / cost_sums[scaled.movable].mean())
    penalty_factors[shapes.is_fixed] = FIXED_PENALTY_FACTOR
    can_change = np.array([~shapes.is_fixed, ~shapes.is_fixed, shapes.is_flexible])
    # A fixed block fills its own region, so padding would be penalised there. It gets the building instead.
    is_fixed = shapes.is_fixed[:, None]
    return Blocks(
        near=np.where(is_fixed, 0.0, scaled.geometry.allowed.near).T.copy(),
        far=np.where(is_fixed, scaled.building, scaled.geometry.allowed.far).T.copy(),
        separation=scaled.geometry.separation,
        site_rules=scaled.geometry.disjunctions,
        areas=shapes.areas,
        least_elongation=(shapes.least[:, X] - shapes.most[:, Y]) / 2,
        most_elongation=(shapes.most[:, X] - shapes.least[:, Y]) / 2,
        penalty_factors=penalty_factors,
        preconditioner=np.where(can_change, 1 / penalty_factors**2, 0.0),
        can_turn=shapes.can_turn,
        movable=scaled.movable,
        padding=0.0,
    )


def _new_memory(state: Array) -> Memory:
    return Memory(
        gradient=np.zeros_like(state),
        direction=np.zeros_like(state),
        next_state=np.zeros_like(state),
        next_gradient=np.zeros_like(state),
        steps=np.zeros((HISTORY, *state.shape)),
        gradient_changes=np.zeros((HISTORY, *state.shape)),
        curvatures=np.zeros(HISTORY),
        alphas=np.zeros(HISTORY),
    )


def new_workspace(start: Candidate, scaled: ScaledInstance, links: Links) -> Workspace:
    """Start each movable department with an empty bounding box, so that the first evaluation lists its neighbours."""
    count = len(start.centers)
    is_fixed = scaled.shapes.is_fixed
    neighbours = NeighbourList(
        low=np.where(is_fixed, (start.centers - start.sides / 2).T - SKIN, np.inf).copy(),
        high=np.where(is_fixed, (start.centers + start.sides / 2).T + SKIN, -np.inf).copy(),
        first=np.zeros(math.comb(count, 2), np.uint32),
        second=np.zeros(math.comb(count, 2), np.uint32),
        size=np.zeros(1, np.int64),
        has_left=np.zeros(count, bool),
    )
    return Workspace(
        half=np.zeros((len(AXES), count)),
        pressure=np.zeros((len(AXES), count)),
        direction=np.zeros((len(AXES), len(links.first))),
        distance=np.zeros(len(links.first)),
        cost=np.zeros(len(links.first)),
        neighbours=neighbours,
    )


@kernel
def _hop(
    blocks: Blocks,
    links: Links,
    stages: Stages,
    states: States,
    memory: Memory,
    work: Workspace,
    values: Values,
    temperature: float,
    evaluations: int,
    random: Array,
) -> tuple[Values, int]:
    """Take steps until the evaluations are spent. Return the new values, and how many evaluations it took."""
    spent = 0
    while spent < evaluations:
        copy_state(states.trial, states.current)
        if values.current < math.inf:  # otherwise this step only evaluates the current layout
            compute_half_sides(blocks, states.trial, work.half)
            perturb(blocks, links, Trial(states.trial, work.half, states.cumulative_pressure), random)
        acceptable = values.current + draw_threshold(random, temperature)
        cutoff = acceptable - values.coarse_gap + COARSE_MARGIN * temperature
        coarse_gap = 0.0
        for stage in range(FINAL + 1):
            relaxation = Relaxation(stages.weights[stage], SMOOTHING[stage])
            stop = Stopping(MOST_EVALUATIONS[stage], stages.least_decreases[stage], cutoff)
            minimum = minimize(blocks, links, relaxation, stop, states.trial, memory, work)
            spent += minimum.evaluations
            if not (minimum.estimate < acceptable and minimum.energy < cutoff):
                break
            if stage == COARSE:
                coarse_gap = minimum.estimate - minimum.energy
                copy_state(states.coarse_trial, states.trial)
                cutoff = acceptable
                continue
            is_best = minimum.estimate < values.best - IMPROVEMENT_MARGIN * stop.least_decrease
            if is_best and stage == FINE:
                continue
            if is_best:
                copy_state(states.best, states.trial)
            copy_state(states.current, states.coarse_trial)
            _accumulate_pressure(blocks, work, states.cumulative_pressure)
            values = Values(minimum.estimate, minimum.estimate if is_best else values.best, coarse_gap)
            break
    return values, spent


@kernel
def _accumulate_pressure(blocks: Blocks, work: Workspace, cumulative: Array) -> None:
    """Sum up the pressure that the costs alone cannot explain. It is high where departments do not fit."""
    total = 0.0
    for department in range(len(cumulative)):
        if blocks.preconditioner[X, department] > 0:
            pressure = max(abs(work.pressure[X, department]), abs(work.pressure[Y, department]))
            total += max(0.0, pressure / blocks.penalty_factors[department] - USUAL_PRESSURE)
        cumulative[department] = total
