"""Local minimisation of the penalty relaxation, by preconditioned L-BFGS with a backtracking line search."""

import math
from typing import NamedTuple

from floorproof.heuristics.block_layout.relaxation_kernels import Blocks, Relaxation, Workspace, evaluate
from floorproof.heuristics.block_layout.scaled import Links
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel

HISTORY = 5  # the steps that L-BFGS remembers. More gives better directions, at more work for each.
INITIAL_SCALE = 0.3  # of the inverse Hessian, over the penalty weight, before any curvature is known
LONGEST_STEP = 0.4  # lengths. A longer one may jump over a neighbour.
STEPS_PER_CHECK = 6  # between two tests for convergence
EXPECTED_DECREASES = 4.0  # how many times the last decrease may still come. Less reaches the cutoff sooner.

_ARMIJO_SHARE = 1e-4  # of the decrease that the gradient predicts, which a step must achieve
_MOST_BACKTRACKS = 8
_BACKTRACK_FACTORS = 0.1, 0.5  # the range of the factor on a step that was too long
_ZERO_TOLERANCE = 1e-13


class Memory(NamedTuple):
    """The arrays of L-BFGS. States, gradients and directions are [row, department]."""

    gradient: Array
    direction: Array
    next_state: Array
    next_gradient: Array
    steps: Array  # [slot, row, department]: recent changes of the state (s in textbooks), in a ring buffer
    gradient_changes: Array  # likewise, of the gradient (y)
    curvatures: Array  # [slot]: the dot product of s and y
    alphas: Array  # [slot]: the coefficients of the two-loop recursion


class Stopping(NamedTuple):
    """The stopping criteria of one minimisation."""

    most_evaluations: int
    least_decrease: float  # of the energy, between two tests for convergence
    cutoff: float  # it gives up once this energy seems out of reach


class Minimum(NamedTuple):
    energy: float
    estimate: float  # of the objective after legalisation
    evaluations: int


@kernel
def minimize(
    blocks: Blocks, links: Links, relaxation: Relaxation, stop: Stopping, state: Array, memory: Memory, work: Workspace
) -> Minimum:
    """Move `state` to a local minimum. The loop evaluates in one place only, which keeps the compiled code small."""
    energy = checked_energy = estimate = math.inf
    scale = INITIAL_SCALE / relaxation.weight
    length = derivative = 0.0  # of the step, and along its direction
    evaluations = steps = updates = backtracks = 0
    copy_state(memory.next_state, state)
    while evaluations < stop.most_evaluations and backtracks < _MOST_BACKTRACKS:
        next_energy, next_estimate = evaluate(blocks, links, relaxation, memory.next_state, memory.next_gradient, work)
        evaluations += 1
        if next_energy > energy + _ARMIJO_SHARE * length * derivative:
            length *= _backtrack_factor(next_energy - energy, length * derivative)
            backtracks += 1
        else:
            if steps > 0:
                new_scale = _update_history(blocks.preconditioner, state, memory, updates % HISTORY)
                if new_scale > 0:
                    scale = new_scale
                    updates += 1
            copy_state(state, memory.next_state)
            copy_state(memory.gradient, memory.next_gradient)
            energy = next_energy
            estimate = next_estimate
            if steps % STEPS_PER_CHECK == 0:
                decrease = checked_energy - energy
                checked_energy = energy
                if decrease < stop.least_decrease or energy - EXPECTED_DECREASES * decrease > stop.cutoff:
                    break
            steps += 1
            backtracks = 0
            _choose_direction(blocks.preconditioner, memory, updates, scale)
            derivative = _dot(memory.gradient, memory.direction)
            if not derivative < -_ZERO_TOLERANCE:
                break
            length = min(1.0, LONGEST_STEP / _max_norm(memory.direction))
        copy_state(memory.next_state, state)
        _add_multiple(memory.next_state, length, memory.direction)
    return Minimum(energy, estimate, evaluations)


@kernel
def _backtrack_factor(change: float, predicted_change: float) -> float:
    """Choose the factor on a rejected step by safeguarded quadratic interpolation."""
    least, most = _BACKTRACK_FACTORS
    return min(max(-predicted_change / (2 * (change - predicted_change)), least), most)


@kernel
def _update_history(preconditioner: Array, state: Array, memory: Memory, slot: int) -> float:
    """Store the last step if its curvature is positive. Return the new scale of the inverse Hessian, or else 0."""
    step = memory.direction.flat
    change = memory.gradient.flat
    weights = preconditioner.flat
    curvature = 0.0
    squared_norm = 0.0
    for entry in range(len(step)):
        step[entry] = memory.next_state.flat[entry] - state.flat[entry]
        change[entry] = memory.next_gradient.flat[entry] - change[entry]
        curvature += step[entry] * change[entry]
        squared_norm += weights[entry] * change[entry] * change[entry]
    if curvature <= _ZERO_TOLERANCE:
        return 0.0
    copy_state(memory.steps[slot], memory.direction)
    copy_state(memory.gradient_changes[slot], memory.gradient)
    memory.curvatures[slot] = curvature
    return curvature / squared_norm


@kernel
def _choose_direction(preconditioner: Array, memory: Memory, updates: int, scale: float) -> None:
    """Run the two-loop recursion. A variable whose preconditioner is 0 is in no step, and so in no direction."""
    oldest = max(0, updates - HISTORY)
    copy_state(memory.direction, memory.gradient)
    for number in range(updates - 1, oldest - 1, -1):
        slot = number % HISTORY
        memory.alphas[slot] = _dot(memory.steps[slot], memory.direction) / memory.curvatures[slot]
        _add_multiple(memory.direction, -memory.alphas[slot], memory.gradient_changes[slot])
    direction = memory.direction.flat
    weights = preconditioner.flat
    for entry in range(len(direction)):
        direction[entry] *= -scale * weights[entry]
    for number in range(oldest, updates):
        slot = number % HISTORY
        factor = memory.alphas[slot] + _dot(memory.gradient_changes[slot], memory.direction) / memory.curvatures[slot]
        _add_multiple(memory.direction, -factor, memory.steps[slot])


@kernel
def copy_state(target: Array, source: Array) -> None:
    targets = target.flat
    sources = source.flat
    for entry in range(len(sources)):
        targets[entry] = sources[entry]


@kernel
def _dot(one: Array, other: Array) -> float:
    ones = one.flat
    others = other.flat
    total = 0.0
    for entry in range(len(ones)):
        total += ones[entry] * others[entry]
    return total


@kernel
def _add_multiple(target: Array, factor: float, source: Array) -> None:
    targets = target.flat
    sources = source.flat
    for entry in range(len(targets)):
        targets[entry] += factor * sources[entry]


@kernel
def _max_norm(values: Array) -> float:
    largest = 0.0
    entries = values.flat
    for entry in range(len(entries)):
        largest = max(largest, abs(entries[entry]))
    return largest
