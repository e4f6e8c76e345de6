"""Solving a Pyomo model with a MIP solver, and trusting the solver only as far as it can be checked.

A solver works to tolerances, so its "optimal" can be wrong. Here the problem's evaluator checks every solution, and on
a badly scaled model a bound counts only if two solves reach it. Nothing here knows a problem. Each file calls the next:

    driver          minimises one objective, and orders confirming solves where one solve is not enough
    checked_solve   one solve: repeats runs with more care until the solver's bound meets the evaluator's value
    solver_model    one run: rounds the solution, checks it against `user_constraints`, and offers it to the job
    programs        the model as solvers take it. `translation` chooses `matrix_program` or `expression_program`
    backends        the solvers as objects. `highs` and `scip` call their libraries, `cbc` and `glpk` run their
                    programs, and `plugins` runs any other through Pyomo. `lookup` finds the one that a user names

A *curve* is a convex constraint that a linear model states only by tangents.

`request` has the data that pass down and up, and `choice` and `log` what a user has set.
`scaling`, `presolve` and `terms` measure and improve a model's scaling.
`cutting_planes` and `successive_lp` make a solution satisfy nonlinear constraints precisely. `linear_program` stands
apart: it builds linear programs without Pyomo, for heuristics and bounds.
"""
