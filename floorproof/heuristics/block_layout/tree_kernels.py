"""Slicing trees. Each inner node cuts its box in two, in the ratio of the areas below it, and each leaf is a cell.

Nodes below the number of departments are leaves, and have their department's number. A change to a tree marks the
nodes above it, so that only boxes that can have changed are cut again.
"""

from typing import NamedTuple

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel

NO_NODE = -1
CORNER = 0  # a box is [CORNER + axis] and [SIDE + axis]
SIDE = 2
BOX_SIZE = 4


class Tree(NamedTuple):
    """The last node is no cut: it holds the root as its first child, so that every other node has a parent."""

    children: Array  # [node, 0 or 1]: the one nearer to the origin first
    parent: Array  # [node]
    axis: Array  # [node]: along which its children follow each other
    weight: Array  # [node]: the area below it. Whole numbers add up alike in any order.
    is_stale: Array  # [node]: something below it has changed
    stack: Array  # scratch for walking down
    leaves: int  # nodes below this number are leaves, whether or not the tree holds them


class Place(NamedTuple):
    """Where a node hangs: beside a sibling, on one side of a cut along an axis."""

    sibling: int
    side: int
    axis: int


@kernel
def top_of(tree: Tree) -> int:
    return len(tree.parent) - 1


@kernel
def side_of(tree: Tree, node: int) -> int:
    return 0 if tree.children[tree.parent[node], 0] == node else 1


@kernel
def place_of(tree: Tree, node: int) -> Place:
    side = side_of(tree, node)
    cut = tree.parent[node]
    return Place(tree.children[cut, 1 - side], side, tree.axis[cut])


@kernel
def is_within(tree: Tree, node: int, ancestor: int) -> bool:
    while node != ancestor and node != NO_NODE:
        node = tree.parent[node]
    return node == ancestor


@kernel
def _hang(tree: Tree, node: int, parent: int, side: int) -> None:
    tree.children[parent, side] = node
    tree.parent[node] = parent


@kernel
def _weigh_upwards(tree: Tree, node: int) -> None:
    while node != top_of(tree):
        tree.weight[node] = tree.weight[tree.children[node, 0]] + tree.weight[tree.children[node, 1]]
        tree.is_stale[node] = True
        node = tree.parent[node]


@kernel
def exchange(tree: Tree, one: int, other: int) -> None:
    """Neither may lie within the other. Doing it again undoes it."""
    parent = tree.parent[one]
    side = side_of(tree, one)
    other_parent = tree.parent[other]
    other_side = side_of(tree, other)
    _hang(tree, other, parent, side)
    _hang(tree, one, other_parent, other_side)
    _weigh_upwards(tree, parent)
    _weigh_upwards(tree, other_parent)


@kernel
def regraft(tree: Tree, node: int, place: Place) -> None:
    """Move a node with its cut. The new sibling may be neither that cut nor within the node."""
    cut = tree.parent[node]
    above = tree.parent[cut]
    _hang(tree, place_of(tree, node).sibling, above, side_of(tree, cut))
    _weigh_upwards(tree, above)
    _hang(tree, cut, tree.parent[place.sibling], side_of(tree, place.sibling))
    _hang(tree, node, cut, place.side)
    _hang(tree, place.sibling, cut, 1 - place.side)
    tree.axis[cut] = place.axis
    _weigh_upwards(tree, cut)


@kernel
def reflect(tree: Tree, node: int, mirrored_axis: int) -> None:
    """Mirror all below an inner node along an axis, or with any other number, transpose it. Again undoes it."""
    tree.stack[0] = node
    waiting = 1
    while waiting > 0:
        waiting -= 1
        cut = tree.stack[waiting]
        tree.is_stale[cut] = True
        if mirrored_axis > 1:
            tree.axis[cut] = 1 - tree.axis[cut]
        elif tree.axis[cut] == mirrored_axis:
            tree.children[cut, 0], tree.children[cut, 1] = tree.children[cut, 1], tree.children[cut, 0]
        for side in range(2):
            if tree.children[cut, side] >= tree.leaves:
                tree.stack[waiting] = tree.children[cut, side]
                waiting += 1
    _weigh_upwards(tree, node)


class Boxes(NamedTuple):
    """Each node's box, with a log of the last cutting so that it can be undone."""

    of: Array  # [node, BOX_SIZE]
    logged_nodes: Array
    logged_boxes: Array  # [entry, BOX_SIZE]: as they were before


@kernel
def cut_again(tree: Tree, boxes: Boxes) -> int:
    """Bring the boxes up to date. Returns the length of the log, which is also the queue of nodes to look at."""
    top = top_of(tree)
    logged = _log(boxes, 0, tree.children[top, 0])
    for entry in range(BOX_SIZE):
        boxes.of[tree.children[top, 0], entry] = boxes.of[top, entry]
    done = 0
    while done < logged:
        node = boxes.logged_nodes[done]
        done += 1
        if node < tree.leaves:
            continue
        tree.is_stale[node] = False
        axis = tree.axis[node]
        other_axis = 1 - axis
        start = boxes.of[node, CORNER + axis]
        per_weight = boxes.of[node, SIDE + axis] / tree.weight[node]
        for side in range(2):
            child = tree.children[node, side]
            length = per_weight * tree.weight[child]
            box = boxes.of[child]
            moves = box[CORNER + axis] != start or box[CORNER + other_axis] != boxes.of[node, CORNER + other_axis]
            if moves or box[SIDE + axis] != length or tree.is_stale[child]:
                logged = _log(boxes, logged, child)
                box[CORNER + axis] = start
                box[SIDE + axis] = length
                box[CORNER + other_axis] = boxes.of[node, CORNER + other_axis]
                box[SIDE + other_axis] = boxes.of[node, SIDE + other_axis]
            start += length
    return logged


@kernel
def _log(boxes: Boxes, logged: int, node: int) -> int:
    boxes.logged_nodes[logged] = node
    for entry in range(BOX_SIZE):
        boxes.logged_boxes[logged, entry] = boxes.of[node, entry]
    return logged + 1


@kernel
def restore(tree: Tree, boxes: Boxes, logged: int) -> None:
    """Take the last cutting back, once the tree itself is as it was. Undoing marked no node that is not logged."""
    for place in range(logged):
        node = boxes.logged_nodes[place]
        tree.is_stale[node] = False
        for entry in range(BOX_SIZE):
            boxes.of[node, entry] = boxes.logged_boxes[place, entry]
