"""The moves and the inner loop of simulated annealing over slicing trees.

A tree's *values* are the subproblem's objectives, and last its *shape violation*: by how much its cells are too narrow
for their departments, or miss their fixed blocks. The limits and the shape violation have adaptive penalties.
"""

from typing import NamedTuple

from floorproof.heuristics.block_layout import tree_kernels
from floorproof.heuristics.block_layout.tree_kernels import CORNER, NO_NODE, SIDE, Boxes, Place, Tree
from floorproof.heuristics.tuned.draws import draw_threshold
from floorproof.heuristics.tuned.penalties import Penalized, adapt_weights, is_new_best, worsening
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import below, copy_into, kernel, uniform
from floorproof.problems.block_layout.geometry_kernels import distance
from floorproof.problems.block_layout.records import Shapes, X, Y

# One draw from 0 to 1 chooses the move.
REFLECT_BELOW = 0.1
SWAP_LEAVES_BELOW = 0.25
SWAP_SUBTREES_BELOW = 0.35
SWAP_NEARBY_BELOW = 0.45
REGRAFT_ANYWHERE_BELOW = 0.55
REGRAFT_AT_PARTNER_BELOW = 0.7  # and the rest regraft nearby

LONGEST_WALK = 4  # steps through the tree to a nearby node. More reaches further, and is accepted less.
MOST_GAIN = 1.0  # the most cost that a move is assumed to save. A higher penalty rejects it before costs are computed.
MOVES_PER_ADAPTATION = 200  # of the penalty weights. Fewer follows the temperature sooner, and swings more.
_REFLECTIONS = 3  # two mirrors, and transposing
_ZERO_TOLERANCE = 1e-10  # a shape violation below this is round-off

EXCHANGE, REFLECT, REGRAFT, NOTHING = range(4)


class Partners(NamedTuple):
    """The links of each department, as adjacency lists in compressed sparse row form."""

    starts: Array  # [department], and the end
    others: Array  # [entry]
    costs: Array  # [objective, entry]
    is_euclidean: bool


class Cells(NamedTuple):
    """The departments' centres and violations, in the current tree and in the trial of a move."""

    centers: Array  # [axis, department]
    trial_centers: Array
    moved: Array  # the departments whose trial centres differ
    shares: Array  # [department]: a half if it is among those, and else 1
    violations: Array  # [department]
    trial_violations: Array
    values: Array
    trial_values: Array
    best_boxes: Array  # [department, BOX_SIZE]


class Move(NamedTuple):
    kind: int
    node: int
    detail: int  # the other node of an exchange, or the axis of a reflection
    place: Place  # of a regrafted node


@kernel
def initialize(tree: Tree, boxes: Boxes, shapes: Shapes, violations: Array) -> None:
    """Fill in the boxes of a new tree, and each department's shape violation."""
    tree_kernels.update_boxes(tree, boxes)
    for leaf in range(tree.leaves):
        violations[leaf] = _shape_violation(shapes, leaf, boxes.of[leaf])


@kernel
def anneal(
    tree: Tree,
    nodes: Array,
    boxes: Boxes,
    cells: Cells,
    shapes: Shapes,
    partners: Partners,
    penalized: Penalized,
    incumbent: float,
    temperature: float,
    moves: int,
    random: Array,
) -> float:
    """Try moves on the tree's `nodes`, whose leaves come first. Return the best feasible objective so far."""
    last = len(cells.values) - 1  # the shape violation
    for number in range(moves):
        if number % MOVES_PER_ADAPTATION == 0:
            adapt_weights(penalized, cells.values)
        move = _draw_move(tree, nodes, partners, random)
        if move.kind == NOTHING:
            continue
        inverse = _apply(tree, move)
        logged = tree_kernels.update_boxes(tree, boxes)
        threshold = draw_threshold(random, temperature)
        added_violation = _change_in_violation(tree, boxes, logged, cells, shapes)
        if penalized.weights[last] * added_violation < threshold + MOST_GAIN:
            moved = _try_centers(tree, boxes, logged, cells, shapes)
            for objective in range(last):
                change = _change_in_cost(cells, moved, partners, objective)
                cells.trial_values[objective] = cells.values[objective] + change
            cells.trial_values[last] = cells.values[last] + added_violation
            if worsening(penalized, cells.values, cells.trial_values) <= threshold:
                _end_trial(cells, moved, kept=cells.trial_centers, dropped=cells.centers)
                _keep_violations(tree, boxes, logged, cells)
                copy_into(cells.values, cells.trial_values)
                if is_new_best(penalized, cells.values, incumbent):
                    incumbent = cells.values[penalized.objective]
                    for leaf in range(tree.leaves):
                        copy_into(cells.best_boxes[leaf], boxes.of[leaf])
                continue
            _end_trial(cells, moved, kept=cells.centers, dropped=cells.trial_centers)
        _apply(tree, inverse)
        tree_kernels.restore(tree, boxes, logged)
    return incumbent


@kernel
def _draw_move(tree: Tree, nodes: Array, partners: Partners, random: Array) -> Move:
    leaves = nodes[: (len(nodes) + 1) // 2]
    draw = uniform(random)
    if draw < REFLECT_BELOW:
        return Move(REFLECT, _draw_from(nodes[len(leaves) :], random), below(random, _REFLECTIONS), _nowhere())
    if draw < SWAP_LEAVES_BELOW:
        return _exchange_move(tree, _draw_from(leaves, random), _draw_from(leaves, random))
    node = _draw_from(nodes, random)
    if draw < SWAP_SUBTREES_BELOW:
        return _exchange_move(tree, node, _draw_from(nodes, random))
    if draw < SWAP_NEARBY_BELOW:
        return _exchange_move(tree, node, _random_walk(tree, node, 2 + below(random, LONGEST_WALK), random))
    if draw < REGRAFT_ANYWHERE_BELOW:
        sibling = _draw_from(nodes, random)
    elif draw < REGRAFT_AT_PARTNER_BELOW:
        node = _draw_from(leaves, random)
        sibling = _random_walk(tree, _draw_partner(tree, partners, node, random), below(random, 2), random)
    else:
        sibling = _random_walk(tree, node, 1 + below(random, LONGEST_WALK), random)
    return _regraft_move(tree, node, sibling, random)


@kernel
def _draw_from(nodes: Array, random: Array) -> int:
    return nodes[below(random, len(nodes))]


@kernel
def _nowhere() -> Place:
    return Place(NO_NODE, 0, 0)


@kernel
def _exchange_move(tree: Tree, one: int, other: int) -> Move:
    is_nested = tree_kernels.is_within(tree, one, other) or tree_kernels.is_within(tree, other, one)
    return Move(NOTHING if is_nested else EXCHANGE, one, other, _nowhere())


@kernel
def _regraft_move(tree: Tree, node: int, sibling: int, random: Array) -> Move:
    if tree_kernels.is_within(tree, sibling, node):
        return Move(NOTHING, node, sibling, _nowhere())
    if sibling == tree.parent[node]:  # it stays where it is, and only its cut changes
        sibling = tree_kernels.place_of(tree, node).sibling
    return Move(REGRAFT, node, sibling, Place(sibling, below(random, 2), below(random, 2)))


@kernel
def _draw_partner(tree: Tree, partners: Partners, leaf: int, random: Array) -> int:
    """Draw a department that is linked to the leaf. Return the leaf itself if the draw finds none in the tree."""
    count = partners.starts[leaf + 1] - partners.starts[leaf]
    if count == 0:
        return leaf
    partner = partners.others[partners.starts[leaf] + below(random, count)]
    return leaf if tree.parent[partner] == NO_NODE else partner


@kernel
def _random_walk(tree: Tree, node: int, steps: int, random: Array) -> int:
    """Walk a random number of the steps towards the root, and the rest down another branch. Return the last node."""
    upwards = below(random, steps)
    came_from = NO_NODE
    for step in range(steps):
        if step <= upwards and tree.parent[node] != tree_kernels.sentinel_of(tree):
            came_from = node
            node = tree.parent[node]
        elif node >= tree.leaves:
            side = below(random, 2)
            node = tree.children[node, 1 - side if tree.children[node, side] == came_from else side]
            upwards = -1
    return node


@kernel
def _apply(tree: Tree, move: Move) -> Move:
    """Apply a move to the tree, and return its inverse."""
    if move.kind == REGRAFT:
        before = tree_kernels.place_of(tree, move.node)
        tree_kernels.regraft(tree, move.node, move.place)
        return Move(REGRAFT, move.node, move.detail, before)
    if move.kind == EXCHANGE:
        tree_kernels.exchange(tree, move.node, move.detail)
    else:
        tree_kernels.reflect(tree, move.node, move.detail)
    return move


@kernel
def _shape_violation(shapes: Shapes, department: int, box: Array) -> float:
    """Sum the shares by which the cell's sides are too short, or the lengths by which a fixed block sticks out."""
    if shapes.is_fixed[department]:
        total = 0.0
        for axis in range(2):
            before = box[CORNER + axis] - shapes.corners[department, axis]
            after = shapes.sides[department, axis] - before - box[SIDE + axis]
            total += max(0.0, before - _ZERO_TOLERANCE) + max(0.0, after - _ZERO_TOLERANCE)
        return total
    if shapes.can_turn[department]:
        shorter = _shortfall(min(box[SIDE + X], box[SIDE + Y]), shapes.least[department, X])
        return shorter + _shortfall(max(box[SIDE + X], box[SIDE + Y]), shapes.most[department, X])
    across = _shortfall(box[SIDE + X], shapes.least[department, X])
    return across + _shortfall(box[SIDE + Y], shapes.least[department, Y])


@kernel
def _shortfall(side: float, needed: float) -> float:
    return max(0.0, 1 - _ZERO_TOLERANCE - side / needed)


@kernel
def _change_in_violation(tree: Tree, boxes: Boxes, logged: int, cells: Cells, shapes: Shapes) -> float:
    change = 0.0
    for node in boxes.logged_nodes[:logged]:
        if node < tree.leaves:
            cells.trial_violations[node] = _shape_violation(shapes, node, boxes.of[node])
            change += cells.trial_violations[node] - cells.violations[node]
    return change


@kernel
def _keep_violations(tree: Tree, boxes: Boxes, logged: int, cells: Cells) -> None:
    for node in boxes.logged_nodes[:logged]:
        if node < tree.leaves:
            cells.violations[node] = cells.trial_violations[node]


@kernel
def _try_centers(tree: Tree, boxes: Boxes, logged: int, cells: Cells, shapes: Shapes) -> int:
    """Put each department's trial centre in the middle of its cell, and return how many have moved."""
    moved = 0
    for node in boxes.logged_nodes[:logged]:
        if node < tree.leaves and not shapes.is_fixed[node]:
            for axis in range(2):
                cells.trial_centers[axis, node] = boxes.of[node, CORNER + axis] + boxes.of[node, SIDE + axis] / 2
            cells.moved[moved] = node
            cells.shares[node] = 0.5
            moved += 1
    return moved


@kernel
def _end_trial(cells: Cells, moved: int, kept: Array, dropped: Array) -> None:
    for department in cells.moved[:moved]:
        cells.shares[department] = 1.0
        for axis in range(2):
            dropped[axis, department] = kept[axis, department]


@kernel
def _change_in_cost(cells: Cells, moved: int, partners: Partners, objective: int) -> float:
    """Sum the change over the moved departments' links. A link with two moved ends counts half at each."""
    old = cells.centers
    new = cells.trial_centers
    change = 0.0
    for one in cells.moved[:moved]:
        for entry in range(partners.starts[one], partners.starts[one + 1]):
            other = partners.others[entry]
            before = distance(old[X, one] - old[X, other], old[Y, one] - old[Y, other], partners.is_euclidean)
            after = distance(new[X, one] - new[X, other], new[Y, one] - new[Y, other], partners.is_euclidean)
            change += cells.shares[other] * partners.costs[objective, entry] * (after - before)
    return change
