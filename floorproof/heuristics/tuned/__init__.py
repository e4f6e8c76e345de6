"""What the tuned searches share: budgets, annealing, and the runs for one objective or a front."""
