"""Block layout: its instance, its geometry and its evaluator."""

# Pickled instances of earlier releases name the class by this path.
from floorproof.problems.block_layout.instance import BlockLayout as BlockLayout
