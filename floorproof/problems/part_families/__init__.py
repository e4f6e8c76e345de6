"""Part families: the instance, its plan and its evaluator."""
