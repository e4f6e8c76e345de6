"""A ratio as the objective, by Dinkelbach's method: a short series of models whose objective is linear."""

from collections.abc import Callable

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.opt import SolverResults

from floorproof.vocabulary import Model, Term

_LEAST_GAIN = 1e-9  # relative. A step that gains less ends the series.
_MOST_SOLVES = 100  # the method converges superlinearly, so more would mean that `solve` is at fault


def dinkelbach(
    model: Model, numerator: Term, denominator: Term, solve: Callable[[Model], object], maximize: bool = False
) -> list[float]:
    """Minimise `numerator` / `denominator` over a model's solutions, by Dinkelbach's method.

    Each step minimises numerator - r x denominator, where r is the ratio of the last solution. If that finds no better
    ratio, none exists. The model's own objectives are switched off meanwhile.

    Args:
        model: Any Pyomo model. The best solution is left in its variables.
        numerator: An expression in its variables.
        denominator: Another, which must be positive in every solution.
        solve: A function that solves a model to optimality and loads the solution, such as a solver's `solve`. The
            ratio is only as exact as these solves, so give the solver a gap of 0.
        maximize: Whether to find the greatest ratio instead.

    Returns:
        The ratio after each step that improved it. The last is the optimum.

    Raises:
        ValueError: A solve did not end with an optimal solution, or the denominator is not positive in one.
    """
    sign = -1 if maximize else 1
    own_objectives = list(model.component_data_objects(pyo.Objective, active=True))
    for own in own_objectives:
        own.deactivate()
    objective = pyo.Objective(expr=sign * numerator + 0 * denominator)  # so that the latter's variables get values
    model.add_component(unique_component_name(model, "dinkelbach"), objective)
    ratios: list[float] = []
    best_values: list[tuple[Term, float]] = []
    try:
        for _ in range(_MOST_SOLVES):
            ratio = _solved_ratio(model, numerator, denominator, solve)
            if ratios and sign * (ratios[-1] - ratio) <= _LEAST_GAIN * abs(ratio):
                for variable, value in best_values:  # a solver's gap may have let the last solve end on a worse one
                    variable.set_value(value, skip_validation=True)
                return ratios
            ratios.append(ratio)
            best_values = [(variable, variable.value) for variable in model.component_data_objects(pyo.Var)]
            objective.set_value(sign * (numerator - ratio * denominator))
        raise ValueError(f"the ratio still improves after {_MOST_SOLVES} solves, so it may have no optimum")
    finally:
        model.del_component(objective)
        for own in own_objectives:
            own.activate()


def _solved_ratio(model: Model, numerator: Term, denominator: Term, solve: Callable[[Model], object]) -> float:
    results = solve(model)
    if isinstance(results, SolverResults) and not pyo.check_optimal_termination(results):
        raise ValueError(f"a solve ended without an optimal solution: {results.solver.termination_condition}")
    above, below = (pyo.value(term, exception=False) for term in (numerator, denominator))
    if above is None or below is None:
        raise ValueError("a variable of the ratio has no value after the solve, which must load its solution")
    if below <= 0:
        raise ValueError(f"the denominator must be positive in every solution, but is {below:g} in one")
    return float(above / below)
