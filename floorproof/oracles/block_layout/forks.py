"""Where a node's solution is not yet a layout: how the node is split, and the rules of each of the ways.

| kind | fault | ways |
|---|---|---|
| PART | two departments overlap | one before the other along an axis, or else along the other axis; either first |
| TURN | given sides lie neither way | the longer side along either axis |
| QUADRANT | a distance that is rewarded is taken too long | the four directions from one to the other |
| WEDGE | the same, where it is Euclidean | the two parts of the range of directions |
"""

from typing import TypeAlias

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.oracles.block_layout.program import KEPT_WITHIN, Program, add_offset, length, offset
from floorproof.oracles.block_layout.scaled import Scaled
from floorproof.oracles.block_layout.simplex import Rules, add_term, begin_rule
from floorproof.problems.block_layout.records import X, Y

PART, TURN, QUADRANT, WEDGE = range(4)
MOST_RULES_OF_A_WAY = 3

FORK = np.dtype(
    [
        ("kind", np.int64),
        ("subject", np.int64),  # a pair of rivals, a department, or a link
        ("ways", np.int64),
        ("way", np.int64),  # the one that is being taken. Those nearest to the node's solution come first.
        ("axis", np.int64),  # of the first way
        ("signs", np.float64, 2),  # [axis]: of the offset between the two, in the node's solution
        ("angles", np.float64, 3),  # the first way's far edge, the edge between the two ways, and the second's far edge
        ("bound", np.float64),  # this and the rest are the tree's notes on the node
        ("weight", np.float64),
        ("rule_count", np.int64),
        ("standing_count", np.int64),
    ],
    align=True,
)
Fork: TypeAlias = np.void

TOUCHING = 5 * KEPT_WITHIN  # scaled; a fault that is smaller is none
_GLARING = 0.02  # relative. A distance that is too long by more is mended before any overlap.
_NARROWEST_PART = 0.05  # of a wedge
_RIGHT_ANGLE = np.pi / 2


@kernel
def choose(scaled: Scaled, program: Program, path: Array, depth: int, give: float, exact_within: float) -> bool:
    """Write the next fork of the path. False if there is no fault, but for distances within the relative tolerance."""
    point = program.basis.point
    fork = path[depth]
    link, excess = _longest_link(scaled, program)
    if excess <= _GLARING:
        if _choose_rivals(scaled, point, fork, give):
            return True
        if _choose_turn(scaled, program.rules.upper, point, fork):
            return True
    if excess <= exact_within:
        return False
    across, up = offset(scaled.center, point, scaled.links[link, 0], scaled.links[link, 1])
    _split_directions(path, depth, link, np.arctan2(up, across) % (2 * np.pi))
    return True


@kernel
def _longest_link(scaled: Scaled, program: Program) -> tuple[int, float]:
    """Of the links whose variable is above their distance, the one that gains most by it, and its relative excess."""
    rules = program.rules
    point = program.basis.point
    gains = program.gains
    for link in scaled.repelled:
        gains[scaled.first_distance + link] = max(0.0, -program.costs[scaled.first_distance + link])
    for rule in program.limit_rules:
        missing = rules.sides[rule]
        for term in range(rules.starts[rule], rules.starts[rule + 1]):
            missing -= rules.factors[term] * _distance(scaled, point, rules.slots[term] - scaled.first_distance)
        if missing > KEPT_WITHIN:  # a limit that the true distances keep is no reason to split
            for term in range(rules.starts[rule], rules.starts[rule + 1]):
                gains[rules.slots[term]] += max(0.0, rules.factors[term])

    chosen = 0
    relative_excess = 0.0
    most = 0.0
    for link in scaled.repelled:
        slot = scaled.first_distance + link
        excess = point[slot] - _distance(scaled, point, link)
        if excess > TOUCHING and excess * gains[slot] > most:
            chosen = link
            relative_excess = excess / point[slot]
            most = excess * gains[slot]
    return chosen, relative_excess


@kernel
def _distance(scaled: Scaled, point: Array, link: int) -> float:
    across, up = offset(scaled.center, point, scaled.links[link, 0], scaled.links[link, 1])
    return length(scaled.is_euclidean, across, up)


@kernel
def _choose_rivals(scaled: Scaled, point: Array, fork: Fork, give: float) -> bool:
    most = -1.0
    for pair, urgency in enumerate(scaled.urgency):
        first = scaled.rivals[pair, 0]
        second = scaled.rivals[pair, 1]
        across, up = offset(scaled.center, point, first, second)
        width = point[scaled.half[first, X]] + point[scaled.half[second, X]] - abs(across)
        height = point[scaled.half[first, Y]] + point[scaled.half[second, Y]] - abs(up)
        if min(width, height) > give + TOUCHING and urgency * width * height > most:
            most = urgency * width * height
            fork["kind"] = PART
            fork["subject"] = pair
            fork["ways"] = 4
            fork["axis"] = X if width < height else Y
            fork["signs"][X] = -1.0 if across < 0 else 1.0
            fork["signs"][Y] = -1.0 if up < 0 else 1.0
    return most >= 0


@kernel
def _choose_turn(scaled: Scaled, upper: Array, point: Array, fork: Fork) -> bool:
    most = TOUCHING
    for department in scaled.turning:
        lacks_width = upper[scaled.half[department, X]] - point[scaled.half[department, X]]
        lacks_height = upper[scaled.half[department, Y]] - point[scaled.half[department, Y]]
        if min(lacks_width, lacks_height) > most:
            most = min(lacks_width, lacks_height)
            fork["kind"] = TURN
            fork["subject"] = department
            fork["ways"] = 2
            fork["axis"] = X if lacks_width < lacks_height else Y
    return most > TOUCHING


@kernel
def _split_directions(path: Array, depth: int, link: int, angle: float) -> None:
    """Into quadrants the first time. After that at the present angle, where the distance will then be exact."""
    fork = path[depth]
    fork["subject"] = link
    for level in range(depth - 1, -1, -1):
        earlier = path[level]
        if earlier["subject"] == link and earlier["kind"] in (QUADRANT, WEDGE):
            low, high = _directions(earlier)
            from_the_middle = (angle - (low + high) / 2 + 3 * np.pi) % (2 * np.pi) - np.pi
            reach = (0.5 - _NARROWEST_PART) * (high - low)
            fork["kind"] = WEDGE
            fork["ways"] = 2
            fork["angles"][0] = low
            fork["angles"][1] = (low + high) / 2 + min(reach, max(-reach, from_the_middle))
            fork["angles"][2] = high
            return
    fork["kind"] = QUADRANT
    fork["ways"] = 4
    fork["angles"][0] = angle


@kernel
def _directions(fork: Fork) -> tuple[float, float]:
    """The least and the greatest angle of the way that is being taken."""
    if fork["kind"] == WEDGE:
        return fork["angles"][fork["way"]], fork["angles"][fork["way"] + 1]
    quadrant = (int(fork["angles"][0] / _RIGHT_ANGLE) + fork["way"]) % 4
    return quadrant * _RIGHT_ANGLE, (quadrant + 1) * _RIGHT_ANGLE


@kernel
def impose(scaled: Scaled, rules: Rules, fork: Fork, give: float) -> None:
    """Append the rules of the way that is being taken."""
    if fork["kind"] == PART:
        _impose_order(scaled, rules, fork, give)
    elif fork["kind"] == TURN:
        slot = scaled.half[fork["subject"], (fork["axis"] + fork["way"]) % 2]
        begin_rule(rules, rules.upper[slot])
        add_term(rules, slot, 1.0)
    else:
        _impose_directions(scaled, rules, fork)


@kernel
def _impose_order(scaled: Scaled, rules: Rules, fork: Fork, give: float) -> None:
    """Two that are clear of each other along both axes belong to the first axis alone, and are searched once."""
    first = scaled.rivals[fork["subject"], 0]
    second = scaled.rivals[fork["subject"], 1]
    axis = (fork["axis"] + fork["way"]) % 2
    sign = fork["signs"][axis] if fork["way"] < 2 else -fork["signs"][axis]
    begin_rule(rules, -give)
    _add_gap(rules, scaled.center[:, axis], scaled.half[:, axis], (first, second), sign, 1.0)
    if axis != fork["axis"]:
        for sign in (1.0, -1.0):
            begin_rule(rules, 0.0)
            _add_gap(rules, scaled.center[:, fork["axis"]], scaled.half[:, fork["axis"]], (first, second), sign, -1.0)


@kernel
def _add_gap(rules: Rules, center: Array, half: Array, pair: tuple[int, int], sign: float, factor: float) -> None:
    """Add so many times the gap between the two, where the offset from the first to the second has this sign."""
    first, second = pair
    add_term(rules, center[second], factor * sign)
    add_term(rules, center[first], -factor * sign)
    add_term(rules, half[first], -factor)
    add_term(rules, half[second], -factor)


@kernel
def _impose_directions(scaled: Scaled, rules: Rules, fork: Fork) -> None:
    """The offset lies between two rays, and its length is at most that of the way to it along them."""
    link = fork["subject"]
    low, high = _directions(fork)
    stretch = 1 / np.cos((high - low) / 2)
    for angle, factor in ((low + _RIGHT_ANGLE, 1.0), (high - _RIGHT_ANGLE, 1.0), ((low + high) / 2, stretch)):
        begin_rule(rules, 0.0)
        slopes = factor * np.cos(angle), factor * np.sin(angle)
        add_offset(rules, scaled.center, scaled.links[link, 0], scaled.links[link, 1], slopes)
    add_term(rules, scaled.first_distance + link, -1.0)
