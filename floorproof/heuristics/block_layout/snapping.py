"""Putting a layout on a grid: the legalising LP with whole numbers of steps for its edges."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse

from floorproof.heuristics.block_layout.scaled import Candidate, ScaledInstance
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.records import X
from floorproof.solvers import highs
from floorproof.solvers.linear_program import Block, LinearProgram
from floorproof.solvers.request import Options

_OPTIONS: Options = {"mip_rel_gap": 1e-4, "mip_max_nodes": 50, "mip_feasibility_tolerance": 1e-8}
_MOST_STEPS = 30  # by which a width may differ from the candidate's
_ROUND_OFF = 1e-9  # relative


def on_the_grid(
    program: LinearProgram,
    cost: Array,
    blocks: tuple[Block, Block],
    scaled: ScaledInstance,
    near: Candidate,
    seconds: float,
) -> Candidate | None:
    """Add the grid to the program, whose `blocks` are the centres and the sides, and solve it briefly as a MIP."""
    centers, sides = blocks
    step = scaled.geometry.snap
    movable = scaled.movable
    corners = program.add_variables("corner in steps", (len(movable), 2))
    widths = np.round(near.sides[movable] / step)
    steps = program.add_variables("side in steps", widths.shape, 1.0, math.inf)
    of_movable = sparse.eye_array(centers.size, format="csr")[
        centers.indices.reshape(-1, 2)[movable].ravel() - centers.start
    ]
    each = sparse.eye_array(corners.size)
    program.add_rows("side", {sides: of_movable / step, steps: -each}, 0.0, 0.0)
    program.add_rows("centre", {centers: of_movable / step, steps: -each / 2, corners: -each}, 0.0, 0.0)
    for place in np.flatnonzero(scaled.geometry.may_grow[movable]).tolist():
        least, most = max(1, int(widths[place, X]) - _MOST_STEPS), int(widths[place, X]) + _MOST_STEPS
        facets = np.array(list(_facets(scaled.geometry.shapes.areas[movable[place]] / step**2, least, most)))
        rows = np.zeros((len(facets), *steps.shape))
        rows[:, place] = facets[:, :2]
        program.add_rows("area", {steps: rows.reshape(len(facets), -1)}, lower=facets[:, 2])

    solver = highs.configured({**_OPTIONS, "time_limit": seconds})
    if not highs.load(solver, program.matrix(np.pad(cost, (0, corners.size + steps.size)), integer=[corners, steps])):
        return None
    solver.run()
    if not highs.has_solution(solver):
        return None
    values = np.array(solver.getSolution().col_value)
    return Candidate(centers.of(values), sides.of(values), near.aisle_of)


def _facets(area: float, least: int, most: int) -> Iterator[tuple[int, int, int]]:
    """Yield the convex hull of the whole widths in this range, each with a whole height that gives it the area.

    A facet (a, b, c) says that a x width + b x height is at least c.
    """
    hull: list[tuple[int, int]] = []
    for width in range(least, most + 1):
        height = math.ceil(area / width * (1 - _ROUND_OFF))
        while len(hull) > 1:
            (w0, h0), (w1, h1) = hull[-2:]
            if (w1 - w0) * (height - h0) > (h1 - h0) * (width - w0):
                break
            hull.pop()
        hull.append((width, height))
    yield from ((1, 0, least), (-1, 0, -most))
    for (w0, h0), (w1, h1) in pairwise(hull):
        yield h0 - h1, w1 - w0, (h0 - h1) * w0 + (w1 - w0) * h0
