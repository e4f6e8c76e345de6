"""Knuth's estimate of a tree: along a random path, each node stands for the product of the numbers of children."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from floorproof.oracles.branch_and_bound.protocol import Node

_WIDEST_LEVEL = 1e100  # nodes; a dive ends here, before its count overflows

# A running search dives with this share of its work. More makes the estimate steadier, and the bound rise later.
_DIVING_SHARE = 0.1
_SECONDS_BEFORE_DIVING = 2.0
_LEAST_SECONDS_APART = 0.5  # since to choose an open node at random takes a pass over them all
_UNITS = (("days", 86_400), ("h", 3600), ("min", 60), ("s", 1))


class Dive:
    """One random path down from a set of nodes. `total` is its estimate of the work under them all."""

    def __init__(self, nodes: Sequence[Node], rng: np.random.Generator) -> None:
        self.total = 0.0
        self.node: Node | None = None  # the one to solve next
        self._width = 1.0
        self._rng = rng
        self.descend(0.0, nodes)

    def descend(self, work: float, children: Sequence[Node]) -> None:
        """Count the work that the present node took, and go to one of its children."""
        self.total += self._width * work
        self._width *= len(children)
        goes_on = 0 < self._width < _WIDEST_LEVEL
        self.node = children[int(self._rng.integers(len(children)))] if goes_on else None


def dived(
    roots: Sequence[Node], solve: Callable[[Node], tuple[float, Sequence[Node]]], rng: np.random.Generator
) -> float:
    """Return one dive's estimate. `solve` gives a node's work and its open children."""
    dive = Dive(roots, rng)
    while dive.node is not None:
        dive.descend(*solve(dive.node))
    return dive.total


class TimeLeft:
    """An estimate from dives within a running search. Their nodes have to be solved anyway, so no work is wasted."""

    def __init__(self) -> None:
        self._rng = np.random.default_rng(0)
        self._dive: Dive | None = None
        self._work = 0.0  # seconds, over all threads
        self._diving_work = 0.0
        self._work_before_the_dive = 0.0
        self._totals: list[float] = []  # each dive's estimate of the whole search's work

    @property
    def wants_a_dive(self) -> bool:
        is_due = self._dive is None and self._work > self._work_before_the_dive + _LEAST_SECONDS_APART
        return is_due and self._diving_work < _DIVING_SHARE * (self._work - _SECONDS_BEFORE_DIVING)

    def begin_dive(self, open_nodes: Sequence[Node]) -> Node:
        """Return the node to solve next."""
        self._dive = Dive(open_nodes, self._rng)
        self._work_before_the_dive = self._work
        assert self._dive.node is not None
        return self._dive.node

    def drop_dive(self) -> None:
        self._dive = None

    def solved(self, node: Node, seconds: float, children: Sequence[Node]) -> Node | None:
        """Count a node's work. If a dive has come through it, return the child to solve next."""
        self._work += seconds
        if self._dive is None or node is not self._dive.node:
            return None
        self._diving_work += seconds
        self._dive.descend(seconds, children)
        child = self._dive.node
        if child is None:
            self._totals.append(self._work_before_the_dive + self._dive.total)
            self._dive = None
        return child

    def in_words(self, threads: int) -> str:
        """Later dives know more of the tree, and so only the later half counts."""
        later = self._totals[len(self._totals) // 2 :]
        seconds = (math.fsum(later) / len(later) - self._work) / threads if later else 0.0
        if seconds < 1:
            return ""
        unit, size = next((unit for unit in _UNITS if seconds >= 2 * unit[1]), _UNITS[-1])
        return f", about {float(f'{seconds / size:.2g}'):,.0f} {unit} left"
