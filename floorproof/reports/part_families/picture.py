"""The matrix in block-diagonal order."""

from floorproof.problems.part_families.instance import Grouping, PartFamilies
from floorproof.reports.common import block_diagonal
from floorproof.reports.common.document import Picture
from floorproof.reports.part_families.tables import families_of


def picture(shop: PartFamilies, plan: Grouping) -> Picture:
    return block_diagonal.picture(families_of(shop, plan), "Part families")
