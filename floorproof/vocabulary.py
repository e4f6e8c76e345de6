"""The types that every layer shares. To users, the `Literal` ones are plain strings."""

from typing import Any, Literal, TypeAlias, get_args

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]
FrontAlgorithm: TypeAlias = Literal["nsga2", "nrga", "mocsa", "imovns", "movns", "amosa"]
Method: TypeAlias = Literal[
    "auto", "mip", "heuristic", "bound", "oracle", "pairwise-exchange", "rank-order", FrontAlgorithm
]

FRONT_ALGORITHMS: tuple[FrontAlgorithm, ...] = get_args(FrontAlgorithm)

# These are the only places where `Any` stands for something. Each name says what.

# A value from a user or a file, before it is checked.
Raw: TypeAlias = Any
# The keys of a JSON file, or of a record in one.
Json: TypeAlias = dict[str, Any]
# A solution as arrays of indices. Each problem has its own type for it, and shared code only passes it on.
Plan: TypeAlias = Any

# Pyomo adds a model's parts as attributes at run time, so no type can know them.
Model: TypeAlias = Any  # a model, or a block of one
Term: TypeAlias = Any  # a variable, an expression or a number
Indexed: TypeAlias = Any  # a set, or variables or expressions by index
Relation: TypeAlias = Any  # what a constraint states, such as x <= 1
Solver: TypeAlias = Any  # the name of a solver, or an object of one of Pyomo's three families of solver interfaces
