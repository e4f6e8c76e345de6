"""Exact methods and lower bounds that need no MIP solver. They share only the problems' definitions with the models."""
