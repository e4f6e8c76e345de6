"""What the tuned searches share: budgets, cooling, penalties, and the runs for one objective or a front."""
