"""Static layout: its instance, its plan and its evaluator."""

# Pickled instances of earlier releases name the class by this path.
from floorproof.problems.static_layout.instance import StaticLayout as StaticLayout
