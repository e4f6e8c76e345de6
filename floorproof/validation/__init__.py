"""Validation of heuristics on one instance: exact references, users' functions, scoring and Pareto front metrics."""
