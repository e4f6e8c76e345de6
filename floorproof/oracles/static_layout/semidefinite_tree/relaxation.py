"""Solving one node's relaxation, in rounds, for as long as that is cheaper than branching."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from floorproof.numerics.arrays import Array
from floorproof.oracles.static_layout.semidefinite_tree.bounds import ChildBounds, Multipliers, gilmore_lawler_bounds
from floorproof.oracles.static_layout.semidefinite_tree.iteration import NodeIterate, NodeSplitting, Proposal
from floorproof.oracles.static_layout.semidefinite_tree.problem import Subproblem

_ROUND = 10  # iterations between two bounds, each of which costs about as much as a decomposition
_MOST_ROUNDS = 60
_ROUNDS_TO_BE_OF_USE = 8  # by when the multipliers must be better than none
# A node goes on while so many more rounds like the last would prune it. More gives fewer nodes, and slower ones.
_PATIENCE = 4.0
_PATIENCE_AT_THE_ROOT = 40.0  # since its bound is the global one until the whole first level is solved
# It also goes on while its bound is further from the estimate of the relaxation's value than this share of its gap.
_SETTLED = 0.5
_WORTH_SHRINKING = 0.3  # if only this share of the candidates is left

# The expected bound of a child, fitted to the children of seven nodes of QAPLIB instances. It adds the child's present
# bound, its pair costs, and minus the logarithm of its relaxed x, since an unlikely assignment raises the bound most.
_WEIGHT_OF_BOUND = 1.3
_WEIGHT_OF_SURPRISE = 0.2  # times the penalty parameter
_LEAST_SHARE = 0.003


class Solved(NamedTuple):
    bounds: ChildBounds
    assignment: Array  # [row]: its column in a layout that is worth trying
    expected_bounds: Array  # [row, column]: a guess at what each child's own solve will give, up to a constant
    iterate: NodeIterate | None
    should_be_repeated: bool = False  # with only the candidates that are left


class Stopping(NamedTuple):
    """What a node's solve stops by."""

    plain_bound: float  # the node's bound without multipliers, which is below the cutoff
    cutoff: float
    is_root: bool
    is_late: Callable[[], bool]


def solve_relaxation(
    part: Subproblem, candidates: Array, start: NodeIterate | None, stopping: Stopping
) -> Solved | None:
    """Iterate until the node is pruned, or plainly will not be. Returns None if it was late before its first round."""
    plain_bound, cutoff, is_root, is_late = stopping
    splitting = NodeSplitting(part, candidates, start, part.reach(cutoff))
    patience = _PATIENCE_AT_THE_ROOT if is_root else _PATIENCE
    bound = -math.inf
    for round_number in range(_MOST_ROUNDS):
        for _ in range(_ROUND - 1):
            if not is_late():
                splitting.step()
        if is_late() and not round_number:
            return None
        proposal = splitting.exact_step()
        bounds = _bounds_from(proposal, part, candidates, cutoff)
        if bounds.values.min() >= cutoff:
            bounds = bounds.confirmed(splitting.cone)
        before, bound = bound, float(bounds.values.min())
        gap = cutoff - bound
        is_settled = abs(part.constant + proposal.lagrangian - bound) < _SETTLED * gap
        has_stalled = is_settled and gap > patience * abs(bound - before)
        is_of_no_use = round_number >= _ROUNDS_TO_BE_OF_USE and bound < plain_bound
        has_shrunk = round_number > 0 and _has_shrunk(candidates, bounds, cutoff)
        if gap <= 0 or has_stalled or is_of_no_use or has_shrunk or is_late():
            break

    bounds = bounds.confirmed(splitting.cone)
    shares = np.zeros(candidates.shape)
    shares[candidates] = proposal.shares
    _, assignment = linear_sum_assignment(np.where(candidates, -shares, np.inf))
    expected = _expected_bounds(bounds, proposal, candidates, splitting.penalty)
    return Solved(bounds, assignment, expected, splitting.for_the_children(), _has_shrunk(candidates, bounds, cutoff))


def _bounds_from(proposal: Proposal, part: Subproblem, candidates: Array, cutoff: float) -> ChildBounds:
    if not math.isfinite(proposal.lagrangian):
        raise np.linalg.LinAlgError("the iteration has diverged")
    multipliers = Multipliers.rounded(part, proposal.multipliers, proposal.least_eigenvalue, cutoff)
    bounds = gilmore_lawler_bounds(part, candidates, multipliers, cutoff, is_late=lambda: False)
    assert bounds is not None
    return bounds


def _has_shrunk(candidates: Array, bounds: ChildBounds, cutoff: float) -> bool:
    return bool(np.count_nonzero(candidates & (bounds.values < cutoff)) < _WORTH_SHRINKING * candidates.sum())


def _expected_bounds(bounds: ChildBounds, proposal: Proposal, candidates: Array, penalty: float) -> Array:
    expected = _WEIGHT_OF_BOUND * bounds.of_the_rest
    surprise = -np.log(proposal.shares + _LEAST_SHARE)
    expected[candidates] += proposal.pair_costs + _WEIGHT_OF_SURPRISE * penalty * surprise
    return expected
