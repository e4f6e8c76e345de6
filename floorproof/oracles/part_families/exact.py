"""The exact method for part families: branch and price, and the epsilon-constraint method for a front."""

import math

from floorproof.errors import Refusal
from floorproof.jobs.epsilon import EpsilonConstraint
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.oracles.branch_and_bound.driver import BranchAndBound
from floorproof.oracles.part_families.branch_and_price import Tree
from floorproof.problems.part_families.instance import PartFamilies

_MOST_MEMBERS = 600  # machines and parts. With more, one solve of the master problem could overrun the time limit.


def solve(job: Job, shop: PartFamilies, patience: float) -> None:
    members = sum(shop.visits.shape)
    if members > _MOST_MEMBERS:
        raise Refusal(
            f"branch and price takes up to {_MOST_MEMBERS} machines and parts together, and there are {members:,}. "
            "Use --method heuristic or auto"
        )
    search = BranchAndBound(job, Tree(job), [Tree.root])
    search.search()
    if search.is_finished and search.closed_bound == math.inf:
        job.exhaust()
    elif search.is_finished and not job.settled:
        job.doubt = "Round-off kept a node of the tree from being closed."


class _Prover:
    def __init__(self, shop: PartFamilies, patience: float) -> None:
        self._shop = shop
        self._patience = patience

    def solve(self, job: Job, *, gap: float) -> None:
        solve(job, self._shop, self._patience)


def front(job: FrontJob, shop: PartFamilies, patience: float) -> None:
    EpsilonConstraint(_Prover(shop, patience), job).run()
