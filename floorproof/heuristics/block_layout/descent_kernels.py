"""Letting the elastic floor come to rest, by limited-memory BFGS."""

import math
from typing import NamedTuple

from floorproof.heuristics.block_layout.energy_kernels import Bodies, Hardness, Scratch, energy
from floorproof.heuristics.block_layout.scaled import Links
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel

REMEMBERED_STEPS = 5  # more gives better directions, at more work for each
FIRST_STEP = 0.3  # over the stiffness: how far a force of 1 moves a department before any curvature is known
LONGEST_STEP = 0.4  # lengths. A longer one may jump over a neighbour.
STEPS_PER_CHECK = 6  # over which the fall of the energy is judged
HOPE = 4.0  # how many more such falls may still come. Less gives up sooner on a state that stays too high.

_ENOUGH_FALL = 1e-4  # of what the slope promises: Armijo's rule
_MOST_SHORTENINGS = 8
_SHORTENING = 0.1, 0.5  # the range of the factor on a step that was too long
_FLAT = 1e-13


class Memory(NamedTuple):
    """States and slopes are [row, department]."""

    slope: Array
    direction: Array
    next_state: Array
    next_slope: Array
    steps: Array  # [slot, row, department]: recent changes of the state, in a ring
    bends: Array  # likewise, of the slope
    curvatures: Array  # [slot]: step x bend
    shares: Array  # [slot]: scratch for the two loops


class Goal(NamedTuple):
    """When to stop."""

    most_evaluations: int
    least_fall: float  # between two checks
    hopeless: float  # an energy that must be in reach


class Rest(NamedTuple):
    energy: float
    estimate: float  # of the objective with rigid departments
    evaluations: int


@kernel
def descend(
    bodies: Bodies, links: Links, hardness: Hardness, goal: Goal, state: Array, memory: Memory, scratch: Scratch
) -> Rest:
    """Move `state` downhill. The loop evaluates in one place only, which keeps the compiled code small."""
    height = checked_height = estimate = math.inf
    scale = FIRST_STEP / hardness.stiffness
    length = promise = 0.0
    evaluations = steps = remembered = shortenings = 0
    copy_state(memory.next_state, state)
    while evaluations < goal.most_evaluations and shortenings < _MOST_SHORTENINGS:
        next_height, next_estimate = energy(bodies, links, hardness, memory.next_state, memory.next_slope, scratch)
        evaluations += 1
        if next_height > height + _ENOUGH_FALL * length * promise:
            length *= _shortening(next_height - height, length * promise)
            shortenings += 1
        else:
            if steps > 0:
                new_scale = _remember(bodies.mobility, state, memory, remembered % REMEMBERED_STEPS)
                if new_scale > 0:
                    scale = new_scale
                    remembered += 1
            copy_state(state, memory.next_state)
            copy_state(memory.slope, memory.next_slope)
            height = next_height
            estimate = next_estimate
            if steps % STEPS_PER_CHECK == 0:
                fall = checked_height - height
                checked_height = height
                if fall < goal.least_fall or height - HOPE * fall > goal.hopeless:
                    break
            steps += 1
            shortenings = 0
            _choose_direction(bodies.mobility, memory, remembered, scale)
            promise = _dot(memory.slope, memory.direction)
            if not promise < -_FLAT:
                break
            length = min(1.0, LONGEST_STEP / _largest(memory.direction))
        copy_state(memory.next_state, state)
        _add(memory.next_state, length, memory.direction)
    return Rest(height, estimate, evaluations)


@kernel
def _shortening(rise: float, promised: float) -> float:
    """To the bottom of the parabola through what is known."""
    shortest, longest = _SHORTENING
    return min(max(-promised / (2 * (rise - promised)), shortest), longest)


@kernel
def _remember(mobility: Array, state: Array, memory: Memory, slot: int) -> float:
    """Keep the step to the next state if the energy curves up along it. Returns the scale that it suggests, or 0."""
    step = memory.direction.flat
    bend = memory.slope.flat
    weights = mobility.flat
    curvature = 0.0
    size = 0.0
    for entry in range(len(step)):
        step[entry] = memory.next_state.flat[entry] - state.flat[entry]
        bend[entry] = memory.next_slope.flat[entry] - bend[entry]
        curvature += step[entry] * bend[entry]
        size += weights[entry] * bend[entry] * bend[entry]
    if curvature <= _FLAT:
        return 0.0
    copy_state(memory.steps[slot], memory.direction)
    copy_state(memory.bends[slot], memory.slope)
    memory.curvatures[slot] = curvature
    return curvature / size


@kernel
def _choose_direction(mobility: Array, memory: Memory, remembered: int, scale: float) -> None:
    """The two-loop recursion. What has no mobility is in no step, and so in no direction."""
    oldest = max(0, remembered - REMEMBERED_STEPS)
    copy_state(memory.direction, memory.slope)
    for number in range(remembered - 1, oldest - 1, -1):
        slot = number % REMEMBERED_STEPS
        memory.shares[slot] = _dot(memory.steps[slot], memory.direction) / memory.curvatures[slot]
        _add(memory.direction, -memory.shares[slot], memory.bends[slot])
    direction = memory.direction.flat
    weights = mobility.flat
    for entry in range(len(direction)):
        direction[entry] *= -scale * weights[entry]
    for number in range(oldest, remembered):
        slot = number % REMEMBERED_STEPS
        share = memory.shares[slot] + _dot(memory.bends[slot], memory.direction) / memory.curvatures[slot]
        _add(memory.direction, -share, memory.steps[slot])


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
def _add(target: Array, factor: float, source: Array) -> None:
    targets = target.flat
    sources = source.flat
    for entry in range(len(targets)):
        targets[entry] += factor * sources[entry]


@kernel
def _largest(values: Array) -> float:
    largest = 0.0
    entries = values.flat
    for entry in range(len(entries)):
        largest = max(largest, abs(entries[entry]))
    return largest
