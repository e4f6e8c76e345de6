"""One instance against the truth: references, a user's own heuristic, scoring and front metrics."""
