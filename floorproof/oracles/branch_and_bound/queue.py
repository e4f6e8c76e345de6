"""The open nodes, in the order in which they are to be solved."""

import heapq
import itertools
import math
from collections.abc import Iterable, Sequence

import psutil

from floorproof.jobs.clock import usable_memory
from floorproof.oracles.branch_and_bound.protocol import Node

# Past either limit the queue stops growing. More keeps closer to best-first order, and makes a checkpoint larger.
_MOST_NODES = 50_000
_MEMORY_SHARE = 0.25  # of the usable memory, most of it for warm starts
_NODES_PER_LOOK = 50  # at the memory in use


class NodeQueue:
    """The lowest bound comes first, which raises the global bound soonest.

    Once the queue is full, the subtree of the lowest node is finished depth first before the next one is begun.
    """

    def __init__(self, nodes: Iterable[Node]) -> None:
        self._heap: list[tuple[float, int, Node]] = []  # older nodes win ties
        self._stack: list[Node] = []  # those that come before all others, the next one last
        self._numbers = itertools.count()
        self._most_nodes = _MOST_NODES
        self._next_look = _NODES_PER_LOOK
        self._memory_limit: float | None = None
        self._push(nodes)

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    @property
    def nodes(self) -> list[Node]:
        """All nodes, in no order."""
        return [node for _, _, node in self._heap] + self._stack

    @property
    def by_bound(self) -> list[Node]:
        return sorted([node for _, _, node in sorted(self._heap)] + self._stack, key=lambda node: node.bound)

    @property
    def least_bound(self) -> float:
        return min([math.inf, *(bound for bound, _, _ in self._heap[:1]), *(node.bound for node in self._stack)])

    def pop(self) -> Node:
        return self._stack.pop() if self._stack else heapq.heappop(self._heap)[-1]

    def add(self, nodes: Sequence[Node], next_one: Node | None = None) -> None:
        """`next_one` is one of the nodes, which then comes before all others."""
        if len(self) >= self._next_look:
            self._look_at_the_memory()
        others = [node for node in nodes if node is not next_one]
        if len(self._heap) < self._most_nodes:
            self._push(others)
        else:
            self._stack += sorted(others, key=lambda node: -node.bound)
        if next_one is not None:
            self._stack.append(next_one)

    def bring_forward(self, nodes: Sequence[Node]) -> None:
        """Let these nodes of the queue come next, in the order given."""
        chosen = {id(node) for node in nodes}
        self._heap = [entry for entry in self._heap if id(entry[-1]) not in chosen]
        heapq.heapify(self._heap)
        self._stack = [node for node in self._stack if id(node) not in chosen] + list(reversed(nodes))

    def _push(self, nodes: Iterable[Node]) -> None:
        for node in nodes:
            heapq.heappush(self._heap, (node.bound, next(self._numbers), node))

    def _look_at_the_memory(self) -> None:
        in_use = psutil.Process().memory_info().rss
        self._memory_limit = self._memory_limit or in_use + _MEMORY_SHARE * usable_memory()
        self._next_look = len(self) + _NODES_PER_LOOK
        if in_use > self._memory_limit:
            self._most_nodes = min(self._most_nodes, len(self._heap))
