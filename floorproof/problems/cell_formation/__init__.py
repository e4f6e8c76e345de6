"""Cell formation: its instance, its plan and its evaluator."""

# Pickled instances of earlier releases name the class by this path.
from floorproof.problems.cell_formation.instance import CellFormation as CellFormation
