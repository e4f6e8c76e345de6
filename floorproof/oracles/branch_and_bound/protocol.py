"""What a problem supplies to the branch and bound driver.

A node takes microseconds, which is too little for Python. So the driver hands out whole subtrees, and a compiled
kernel searches each one depth first. Bounds are in the tree's own units, which need only rise with the objective.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from floorproof.numerics.arrays import Array
from floorproof.vocabulary import Raw


class Node(NamedTuple):
    """A node as plain data, which any thread can take up."""

    bound: float  # no solution in its subtree is below this
    decisions: Array  # the branching decisions that lead to it, in a form that its tree chooses
    warm_start: object = None  # what saves its solve time, such as its parent's iterate. The driver may drop it.


class Outcome(NamedTuple):
    """What has become of a subtree. Each of its solutions is under one of the open nodes, or at least at `bound`."""

    bound: float  # the least bound of its pruned nodes and its leaves. It is infinite if they are all infeasible.
    open_nodes: Sequence[Node] = ()
    record: bytes = b""  # what a certificate needs to know of the nodes that were solved


class Searcher(Protocol):
    """One thread's search of one subtree at a time. It offers the solutions that it finds to the job."""

    @property
    def node_count(self) -> int:
        """The number of nodes that it has solved since `begin`."""

    def begin(self, node: Node) -> None:
        """Start on the subtree under this node, and drop any earlier one."""

    def advance(self, cutoff: float) -> Outcome | None:
        """Search on for some milliseconds, and prune the nodes whose bound reaches the cutoff.

        Returns None if it needs to be called again.
        """

    def split(self) -> Outcome | None:
        """Give up a subtree that `advance` has begun on, and return what is left of it. None means that it cannot."""


class Tree(Protocol):
    """The search tree of one job."""

    name: str  # for messages

    @property
    def cutoff(self) -> float:
        """The bound from which on a node cannot improve on the incumbent."""

    @property
    def recipe(self) -> "Callable[[Raw], Tree]":
        """What builds this tree again on another machine, from a copy of its job. It must be picklable."""

    def new_searcher(self) -> Searcher: ...

    def report(self, bound: float) -> None:
        """Tell the job that no solution is below this bound."""
