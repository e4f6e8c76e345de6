"""Single-row layout: its instance, its plan and its evaluator."""
