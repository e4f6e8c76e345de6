"""Double-row layout: its instance, its plan and its evaluator."""

# Pickled instances of earlier releases name the class by this path.
from floorproof.problems.double_row.instance import DoubleRow as DoubleRow
