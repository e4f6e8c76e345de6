"""The papers' metaheuristics, our tuned searches, and for each problem a search space and a search."""
