"""A decomposition bound for large instances: branch and bound solves small groups, each alone in the bare building.

No pair's cost counts in two groups, so the groups' optima add up. The quick bound takes the pairs that are left.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from floorproof.errors import Refusal
from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.oracles.block_layout.bound import least_cost
from floorproof.oracles.block_layout.proof import Proof
from floorproof.oracles.block_layout.reach import least_distances
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import TOLERANCE

NAME = "groups of departments"

_FIRST_SIZE = 4
_SAFETY_FACTOR = 1 - 10 * TOLERANCE  # on a group's optimum. In a full building, areas may be that much smaller.


def raise_bound(job: Job, shop: BlockLayout) -> None:
    """Raise the job's bound with ever larger groups, until the clock expires."""
    if shop.network:  # the bound along aisles is far better
        return
    costs = shop.pair_costs[job.minimize]
    attractions = np.where(shop.geometry.both_fixed, 0.0, np.maximum(costs, 0.0))
    np.fill_diagonal(attractions, 0.0)
    for size in range(_FIRST_SIZE, len(costs)):
        job.activity = f"bounding by groups of {size}"
        left = costs.copy()
        total = 0.0
        for members, own_costs in _groups(shop, attractions, size):
            if job.done:
                break
            optimum = _optimum(shop, members, own_costs, job)
            if optimum is not None:
                total += _SAFETY_FACTOR * optimum
                left[np.ix_(members, members)] -= own_costs
        job.raise_bound(total + least_cost(shop, left, least_distances(shop), job.clock), by=NAME)
        if job.done:
            return


def _groups(shop: BlockLayout, attractions: Array, size: int) -> Iterator[tuple[list[int], Array]]:
    """Yield each group's members and the costs that it takes. A group grows from the dearest pair that is left."""
    weights = attractions * least_distances(shop)
    while weights.any():
        members = [int(one) for one in np.unravel_index(weights.argmax(), weights.shape)]
        while len(members) < size:
            ties = weights[members].sum(axis=0)
            ties[members] = 0.0
            if not ties.any():
                break
            members.append(int(ties.argmax()))
        within = np.ix_(members, members)
        yield members, np.where(weights[within] > 0, attractions[within], 0.0)
        weights[within] = 0.0


def _optimum(shop: BlockLayout, members: list[int], costs: Array, main: Job) -> float | None:
    unit = float(costs.max())
    departments = [shop.departments[one].without_rules() for one in members]
    alone = BlockLayout(building=shop.building, departments=departments, flow=costs / unit, metric=shop.metric)
    job = Job(alone, main.clock, threads=main.threads, minimize="flow")
    with suppress(Refusal):
        proof = Proof(job, alone.working_copy)
        proof.try_briefly()
        proof.finish()
    return job.bound * unit if job.status == "optimal" else None
