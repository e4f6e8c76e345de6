"""The rules on aisles in words: which of them a plan breaks, and why a department can stand at none."""

from collections.abc import Iterator, Sequence

import numpy as np

from floorproof.errors import figure, point_in_words
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.access import Stretches
from floorproof.problems.block_layout.geometry import Box, Geometry
from floorproof.problems.block_layout.hall import box_of
from floorproof.problems.block_layout.network import NO_AISLE, Network
from floorproof.problems.block_layout.records import TOLERANCE, BlockPlan, Department
from floorproof.problems.block_layout.rules import needs
from floorproof.problems.block_layout.site_rules import Site

_SURELY_OFF_THE_GRID = 1e-3  # of its step


def access_misses(network: Network, geometry: Geometry, plan: BlockPlan) -> Array:
    """Return [department]: how far each block is from standing on its aisle, or 0 if it does or has none."""
    assert plan.aisle_of is not None
    misses = network.misses(*plan.rectangles, geometry.shapes.is_fixed)[np.arange(len(plan.sides)), plan.aisle_of]
    return np.where((plan.aisle_of == NO_AISLE) | (misses <= geometry.tolerance), 0.0, misses)


def access_faults(network: Network, geometry: Geometry, names: Sequence[str], plan: BlockPlan) -> Iterator[str]:
    assert plan.aisle_of is not None
    for name, aisle, miss in zip(names, plan.aisle_of.tolist(), access_misses(network, geometry, plan).tolist()):
        if miss:
            yield f"{name} has no door on the aisle {network.names[aisle]}, which it misses by {figure(miss)}"


def design_faults(network: Network | None, site: Site, departments: Sequence[Department], width: float) -> list[str]:
    """List the rules that designed aisles break by themselves."""
    if network is None:
        return ["there are no aisles, so flow is measured straight between centres"]
    narrow = [aisle for aisle in network.aisles if aisle.width < width * (1 - TOLERANCE)]
    faults = [
        f"the aisle {one.name} is {figure(one.width)} wide, but must be at least {figure(width)}" for one in narrow
    ]
    return [*faults, *obstructions(network, site, departments, "the")]


def obstacles_to_aisles(site: Site, departments: Sequence[Department]) -> Iterator[tuple[Box, str]]:
    """Yield each rectangle in the building that a designed aisle may not overlap, and the fault if it does."""
    for cut_out in site.hall.cut_outs():
        yield cut_out, "leaves the hall"
    for pillar in site.hall.pillars:
        yield box_of(pillar), f"has the pillar at {point_in_words((pillar.x, pillar.y))} in it"
    for one in departments:
        if one.at and one.sides:
            yield Box(np.array(one.at), np.add(one.at, one.sides)), f"runs through {one.name}"


def obstructions(network: Network, site: Site, departments: Sequence[Department], article: str) -> list[str]:
    near, far = network.boxes.widened(-network.tolerance)
    is_outside = ((near < 0) | (far > site.hall.corners.max(axis=0))).any(axis=1)
    hits = [(is_outside, "leaves the hall")]
    for box, fault in obstacles_to_aisles(site, departments):
        hits.append((((near < box.far) & (far > box.near)).all(axis=1), fault))
    faults = (f"{article} aisle {network.names[aisle]} {fault}" for hit, fault in hits for aisle in np.flatnonzero(hit))
    return list(dict.fromkeys(faults))


def without_access(
    departments: Sequence[Department], needs_an_aisle: Array, stretches: Stretches, snap: float | None
) -> Iterator[str]:
    """Yield a sentence for each department that can stand at no aisle."""
    edges = stretches.position + stretches.side * stretches.half_width
    is_off_the_grid = np.abs((edges / (snap or np.inf) + 0.5) % 1 - 0.5) > _SURELY_OFF_THE_GRID
    for number, department in enumerate(departments):
        own = stretches.of(number)
        if department.at and needs_an_aisle[number] and not own:
            yield f"{department.name} has flow, but is on no aisle at its fixed place {point_in_words(department.at)}."
        elif not department.at and not own:
            yield f"{department.name} fits beside no aisle: {needs(department)}, and its rules leave no such room."
        elif not department.at and is_off_the_grid[own].all():
            yield f"{department.name} can touch no aisle, since their edges are no multiples of {figure(snap or 0)}."
