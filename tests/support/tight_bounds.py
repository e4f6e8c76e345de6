"""The semidefinite bounds, stopped after any number of iterations, on one objective or a weighted sum."""

from fractions import Fraction

from floorproof.jobs.clock import Clock
from floorproof.oracles.double_row import semidefinite as double_row
from floorproof.oracles.dynamic_layout import semidefinite as dynamic_layout
from floorproof.oracles.single_row import semidefinite as single_row
from floorproof.oracles.static_layout import semidefinite as static_layout
from tests.support.brute.base import Goal
from tests.support.draws import pick

RELAXATIONS = {
    "static-layout": static_layout.Relaxation,
    "dynamic-layout": dynamic_layout.Relaxation,
    "double-row": double_row.Relaxation,
    "single-row": single_row.Relaxation,
}
# A late iterate is nearly tight on a tiny instance, so that any error in it shows.
MOST_ITERATIONS = (3, 30, 100, 400)
WEIGHTS = (1.0, 1.0, 0.3, 7.0, 1e-4, 1e4)
CERTIFICATES = 3


def after(relaxation, iterations):
    """Run so many more iterations, and return the bound."""
    for _ in range(iterations):
        relaxation.step()
    return relaxation.bound()


def draw_tight_bound(objectives, rng):
    """Draw the weights of a sum of objectives, and the iterations after which its bound is checked."""
    names = rng.permutation(objectives)[: pick(rng, (1, 2))].tolist()
    weights = {name: pick(rng, WEIGHTS) for name in names}
    most = pick(rng, MOST_ITERATIONS)
    return {"weights": weights, "after": sorted({most, *rng.integers(most, size=CERTIFICATES - 1).tolist()})}


def faults_of_tight_bound(instance, judge, weights, after):
    goal = Goal({name: Fraction(weight) for name, weight in weights.items()})
    truth = judge.truth(goal)
    relaxation = RELAXATIONS[instance.problem](instance.working_copy, weights, Clock(600))
    for done in range(max(after) + 1):
        if done in after:
            yield from judge.of_bound(relaxation.bound(), goal, truth, f"on {weights} after {done} iterations it")
        relaxation.step()
