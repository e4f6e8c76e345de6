"""The common code of each problem's tuned search: budgets, the cooling schedule, penalties and the restart loop."""
