"""Measuring heuristics against exact answers: validation, front metrics, studies and parameter tuning."""
