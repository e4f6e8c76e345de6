"""Running a method on a job: its settings, the MIP, `auto`, which runs several, and breaking `ties`.

For a model from `build` that a user has added to, `own_model` finds the changes, and `own_objectives` names their
objectives. `added_rules` solves its instance without them. `solved_model` reads a solution from it, and
`model_evaluator` puts a plan into it. For a user's `own_formulation`, `judged_model` holds its solutions to the
evaluator, and `claimed_bounds` tries to refute its bound. `model_families` and `model_formulas` read any model for
`describe`.
"""
