"""Judging what users bring, against exact answers.

For heuristics, `validating` makes the runs and the `reference`, and `scoring` compares them. For formulations,
`formulation_check` runs a `formulation_trial` on each instance, and `shrinking` simplifies a counterexample.
"""
