"""The ways to put a question to floorproof. A seed draws a few of them, and all seeds together cover them all."""

from typing import NamedTuple

from floorproof import catalog
from floorproof.vocabulary import FRONT_ALGORITHMS
from tests.support.draws import pick

# Enough for a search to hand an exact method a start that is often not the best.
FEW_EVALUATIONS = (5, 40, 200)
# The method `bound` may use all the time that it is given.
BOUND_SECONDS = 0.5
# Of a problem that also has a nonlinear one.
LINEAR_FORMULATIONS = ("strong", "textbook")


class Way(NamedTuple):
    options: dict  # for `solve` or `front`
    exact: bool  # whether it should end with a proof
    reordered: bool = False  # whether the instance's names come in another order

    def on_scip(self):
        return self._replace(options=self.options | {"solver": "scip"}) if "solver" in self.options else self

    def __str__(self):
        return " ".join(map(str, self.options.values())) + (" reordered" if self.reordered else "")


def on_solver(problem, solver):
    """The MIP with each formulation that the solver can take."""
    formulations = catalog.PROBLEMS[problem].formulations
    if solver == "highs" and "nonlinear" in formulations:
        formulations = [name for name in formulations if name in LINEAR_FORMULATIONS]
    return [Way({"method": "mip", "solver": solver, "formulation": name}, exact=True) for name in formulations]


def every_exact(problem):
    return [Way({"method": "auto"}, exact=True), *on_solver(problem, "highs"), *on_solver(problem, "scip")]


def by_mip(problem, rng):
    return [pick(rng, on_solver(problem, solver)) for solver in ("highs", "scip")]


def without_mip(problem, algorithms, rng):
    """`auto`, the oracle, or a method that proves nothing of its own but must not claim anything false."""
    methods = catalog.PROBLEMS[problem].methods
    evaluations = pick(rng, FEW_EVALUATIONS)
    ways = [Way({"method": "auto", "evaluations": evaluations}, exact=True)] * 2
    ways.append(Way({"method": "auto"}, exact=True))
    ways.append(Way({"method": "bound", "time_limit": BOUND_SECONDS}, exact=False))
    ways.append(Way({"method": "heuristic", "evaluations": evaluations}, exact=False))
    others = [method for method in methods if method in algorithms]
    ways.append(Way({"method": pick(rng, others), "evaluations": 20}, exact=False))
    if "oracle" in methods and problem != "double-row":  # that one refuses much, and is asked alone
        ways.append(Way({"method": "oracle"}, exact=True))
    return pick(rng, ways)


def to_solve(problem, rng):
    highs, scip = by_mip(problem, rng)
    other = without_mip(problem, (*FRONT_ALGORITHMS, "pairwise-exchange", "rank-order"), rng)
    return [highs._replace(reordered=bool(rng.random() < 0.2)), scip, other]


def to_design_aisles(rng):
    return [Way({"method": pick(rng, ("auto", "heuristic")), "evaluations": 50_000}, exact=False)]


def to_find_a_front(problem, rng):
    """A front takes a solver many solves, so only one solver gets it."""
    return [pick(rng, by_mip(problem, rng)), without_mip(problem, FRONT_ALGORITHMS, rng)]
