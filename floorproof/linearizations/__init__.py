"""Absolute values, maxima, products and convex curves as linear Pyomo blocks. They work on any Pyomo model.

Each function returns a block whose variable `result` stands for the term::

    model.gap = absolute(model.x - model.y)
    model.objective = pyo.Objective(expr=model.gap.result)

Given a dict of terms, it returns one block for all of them, with `result` indexed by the dict's keys.
Every big-M comes from the variables' bounds. A missing bound raises `UnboundedError`.

A ratio as the objective needs no block, but several solves: `dinkelbach` runs them.
"""

from floorproof.linearizations.assignment import assignment_products
from floorproof.linearizations.extremes import absolute, maximum
from floorproof.linearizations.family import UnboundedError
from floorproof.linearizations.products import (
    binary_times_binary,
    binary_times_continuous,
    integer_times_continuous,
)
from floorproof.linearizations.ratios import dinkelbach
from floorproof.linearizations.tangents import add_tangents, outer_approximation

__all__ = [
    "UnboundedError",
    "absolute",
    "add_tangents",
    "assignment_products",
    "binary_times_binary",
    "binary_times_continuous",
    "dinkelbach",
    "integer_times_continuous",
    "maximum",
    "outer_approximation",
]
