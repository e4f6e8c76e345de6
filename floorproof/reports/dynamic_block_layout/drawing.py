"""A dynamic plan for CAD programs: a drawing of each layout."""

from floorproof.problems.common.periods import in_words
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.problems.dynamic_block_layout.periods import DynamicBlockPlan
from floorproof.reports.block_layout import drawing as of_blocks
from floorproof.reports.common.document import Drawing
from floorproof.reports.dynamic_block_layout.tables import new_layouts


def drawing(plant: DynamicBlockLayout, plan: DynamicBlockPlan) -> Drawing:
    first, *later = (
        of_blocks.drawing(plant.floor, plan.layouts[period])._replace(
            caption=f"From {in_words(plant.period_labels[period])} on" if plant.period_count > 1 else ""
        )
        for period in new_layouts(plant, plan)
    )
    return first._replace(later=later)
