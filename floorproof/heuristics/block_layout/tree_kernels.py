"""Slicing trees: each inner node cuts its box in two, in the ratio of the areas below it, and each leaf is a cell.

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
    """A slicing tree. Its last node is a sentinel, whose first child is the root, so that the root has a parent too."""

    children: Array  # [node, 0 or 1]: the one nearer to the origin first
    parent: Array  # [node]
    axis: Array  # [node]: along which its children follow each other
    weight: Array  # [node]: the area below it. Whole numbers add up alike in any order.
    is_stale: Array  # [node]: something below it has changed
    stack: Array  # for depth-first traversal
    leaves: int  # nodes below this number are leaves, whether or not the tree holds them


class Place(NamedTuple):
    """A position in the tree: beside a sibling, on one side of a cut along an axis."""

    sibling: int
    side: int
    axis: int


@kernel
def sentinel_of(tree: Tree) -> int:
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
def _attach(tree: Tree, node: int, parent: int, side: int) -> None:
    tree.children[parent, side] = node
    tree.parent[node] = parent


@kernel
def _update_ancestors(tree: Tree, node: int) -> None:
    while node != sentinel_of(tree):
        tree.weight[node] = tree.weight[tree.children[node, 0]] + tree.weight[tree.children[node, 1]]
        tree.is_stale[node] = True
        node = tree.parent[node]


@kernel
def exchange(tree: Tree, one: int, other: int) -> None:
    """Exchange two subtrees, neither of which may contain the other. The move is its own inverse."""
    parent = tree.parent[one]
    side = side_of(tree, one)
    other_parent = tree.parent[other]
    other_side = side_of(tree, other)
    _attach(tree, other, parent, side)
    _attach(tree, one, other_parent, other_side)
    _update_ancestors(tree, parent)
    _update_ancestors(tree, other_parent)


@kernel
def regraft(tree: Tree, node: int, place: Place) -> None:
    """Prune a subtree with its parent cut, and regraft it. The new sibling must not be that cut or in the subtree."""
    cut = tree.parent[node]
    above = tree.parent[cut]
    _attach(tree, place_of(tree, node).sibling, above, side_of(tree, cut))
    _update_ancestors(tree, above)
    _attach(tree, cut, tree.parent[place.sibling], side_of(tree, place.sibling))
    _attach(tree, node, cut, place.side)
    _attach(tree, place.sibling, cut, 1 - place.side)
    tree.axis[cut] = place.axis
    _update_ancestors(tree, cut)


@kernel
def reflect(tree: Tree, node: int, mirrored_axis: int) -> None:
    """Mirror a subtree along the axis 0 or 1, or transpose it if the axis is 2. The move is its own inverse."""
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
    _update_ancestors(tree, node)


class Boxes(NamedTuple):
    """Each node's box, with an undo log of the last update."""

    of: Array  # [node, BOX_SIZE]
    logged_nodes: Array
    logged_boxes: Array  # [entry, BOX_SIZE]: as they were before


@kernel
def update_boxes(tree: Tree, boxes: Boxes) -> int:
    """Cut the boxes that may have changed again, and return the length of the undo log, which is also the queue."""
    sentinel = sentinel_of(tree)
    logged = _log(boxes, 0, tree.children[sentinel, 0])
    for entry in range(BOX_SIZE):
        boxes.of[tree.children[sentinel, 0], entry] = boxes.of[sentinel, entry]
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
    """Undo the last update, after the move itself has been undone. That marks only logged nodes as stale."""
    for place in range(logged):
        node = boxes.logged_nodes[place]
        tree.is_stale[node] = False
        for entry in range(BOX_SIZE):
            boxes.of[node, entry] = boxes.logged_boxes[place, entry]
