"""The single row's oracle.

The dynamic program takes a time that is known, and doubles with each machine. Branch and bound is usually faster from
about 28 machines on, but may be slow on any instance. So where both are in reach, the tree gets at most as long as the
dynamic program would take, and then that has its turn.
"""

from contextlib import suppress

from floorproof.errors import Refusal
from floorproof.jobs.clock import Stopped, require_time, usable_memory
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.jobs.machine import blas_threads
from floorproof.oracles.branch_and_bound.driver import BranchAndBound
from floorproof.oracles.single_row import subsets, tree
from floorproof.oracles.single_row.relaxation import require_room_for
from floorproof.problems.single_row.instance import SingleRow

_SECONDS_WITHOUT_A_TREE = 2.0  # a dynamic program this short runs at once
_SUBSETS_RESERVE = 1.5  # times its expected duration is kept for the dynamic program

# The tree's time varies widely. This power law is fitted to the public instances of 30 and 40 machines.
_TREE_MACHINES = 40
_TREE_SECONDS = 30.0  # for so many machines
_TREE_EXPONENT = 9


def solve(job: Job, row: SingleRow, patience: float) -> None:
    count = len(row.machines)
    by_subsets = subsets.expected_seconds(count, job.threads)
    by_tree = _TREE_SECONDS * (count / _TREE_MACHINES) ** _TREE_EXPONENT
    spare_seconds = job.clock.left - _SUBSETS_RESERVE * by_subsets
    if by_subsets <= _SECONDS_WITHOUT_A_TREE:
        solve_by_subsets(job, row)
    elif spare_seconds > by_tree and subsets.needed_bytes(count) <= usable_memory():
        with suppress(Refusal), job.clock.at_most(min(by_subsets, spare_seconds)):
            solve_by_tree(job, row)
        if not job.done:
            solve_by_subsets(job, row)
    else:
        if not job.long_run:
            require_time(tree.NAME, by_tree, job.clock, patience)
        solve_by_tree(job, row)


def solve_by_subsets(job: Job, row: SingleRow) -> None:
    with suppress(Stopped):
        job.offer(subsets.best_order(job, row))
        job.exhaust()


def solve_by_tree(job: Job, row: SingleRow) -> None:
    require_room_for(len(row.machines), job.clock, copies=job.threads)
    pairs = tree.Tree(job)
    search = BranchAndBound(job, pairs, [pairs.root()])
    with blas_threads(1):
        search.search()
    if search.is_finished and not job.best:
        job.exhaust()


def front(job: FrontJob, row: SingleRow, patience: float) -> None:
    raise Refusal("a single row has only one objective, and so no front")
