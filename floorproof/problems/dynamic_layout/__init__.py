"""Dynamic layout: its instance, its plan and its evaluator."""

# Pickled instances of earlier releases name the class by this path.
from floorproof.problems.dynamic_layout.instance import DynamicLayout as DynamicLayout
