"""What each problem is: its instance, its plan and its one evaluator. Nothing here knows a solver."""
