"""Rough times of the semidefinite bound, by which the oracle chooses between it and the Gilmore-Lawler bound."""

from floorproof.oracles.semidefinite.schedule import WHOLE_SPECTRUM

# In eigendecompositions, with the work that goes with each.
_ROOT_WORK = 60
_NODE_WORK = 16
_SECONDS_BESIDES = 2e-3  # for each node, in Python
_SECONDS_PER_LEADER_STEP = 2e-9  # of the assignment problem that each candidate has, whose time is cubic


def fits(size: int) -> bool:
    return size**2 <= WHOLE_SPECTRUM.largest_order


def node_seconds(candidates: int) -> float:
    return _SECONDS_BESIDES + _NODE_WORK * _decomposition_seconds(candidates)


def node_seconds_without_multipliers(candidates: int, size: int) -> float:
    return _SECONDS_BESIDES + _SECONDS_PER_LEADER_STEP * candidates * size**3


def root_seconds(size: int) -> float:
    return _SECONDS_BESIDES + _ROOT_WORK * _decomposition_seconds(size**2)


def first_level_seconds(size: int, threads: int) -> float:
    """The root and its children, of which symmetry and the root's bound leave about half."""
    return root_seconds(size) + size / 2 * node_seconds(size**2) / threads


def _decomposition_seconds(order: int) -> float:
    return WHOLE_SPECTRUM.seconds_per_entry * order**2 + WHOLE_SPECTRUM.seconds_per_cubed_order * order**3
