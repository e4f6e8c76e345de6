"""A dynamic program over subsets of machines, for the classic problem: no safety limit and no row lengths.

With either, with fixed machines or with a corridor's width, its value is a lower bound, and the branch and bound in
`orders` takes over. A clearance only makes each machine longer.

Measure in half units, so that h[j], half of machine j, is whole. Some optimal layout has all centres on that grid.
Visit the machines in the order of their centres. Handling is the sum, over consecutive centres, of the step between
them times cut(S), the flow between the set S already placed and the rest. The future depends only on S, on p, half
the last machine, and on o, how far the other row reaches past the last centre, kept within the largest h, H.

    j goes into           step               new o
    the last one's row    p + h[j]           max(o - step, -H)
    the other row         max(0, o + h[j])   max(p - step, -H)

Then j may slide right: each half unit costs cut(S) and lowers o by one.

A state is pruned when its cost plus a bound on the rest is over a threshold. That rises until a layout is found
within it, which is then optimal (iterative deepening). Each threshold that fails is a lower bound.

A state records neither its row nor its position, and that cannot be switched off. So a feature that makes a cost
depend on either can only be ignored, and only if it never lowers a cost.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from floorproof.errors import Refusal
from floorproof.jobs.clock import Stopped, require_memory, require_time
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING, common_unit
from floorproof.oracles.double_row.cuts import Tables, arithmetic_error, build_tables
from floorproof.oracles.double_row.layers import Pass
from floorproof.oracles.double_row.orders import exact as by_orders
from floorproof.oracles.double_row.orders.tree import ignores_rules_of
from floorproof.oracles.double_row.positions import best_plan_in_order, variants
from floorproof.problems.double_row.instance import DoubleRow

_NAME = "the dynamic program over subsets"

_MOST_FOR_BRANCHING_ALONE = 7  # machines. Branch and bound proves so few at once, without compiling these kernels.

# The memory and time of the table of bounds, fitted to runs. A step is one set and one machine.
_BYTES_PER_SET = 4.4
_SECONDS_PER_STEP = 2.5e-9
_MOST_COUNTED_THREADS = 2  # more have not been measured

# A grid is counted in units of the longest machine. A finer one gives a closer bound, and takes longer.
_COARSEST_GRID = 64
_FINEST_QUICK_GRID = 1000
_QUICK_WORK = 5e8  # steps x grid
_FINEST_EXACT_GRID = 50_000
_MOST_EXACT_PER_QUICK = 100  # how much finer than the quick grid the lengths' own may be
_WHOLE_WITHIN = 1e-12  # relative; a length this near to a whole number of units is that number

# A pass costs more the higher its threshold is. Small rises waste passes, and large ones overshoot the optimum.
_RISES_TO_A_SEARCHED_LAYOUT = 2  # it is most likely optimal already, and then only the last threshold matters
_RISES_TO_ANY_LAYOUT = 12
_LEAST_RISE = 0.02  # relative to the first bound
_LONGEST_LAST_RISE = 1.5  # in rises

_FLOW_CAP = 1.01  # relative to the cost of a known layout; anything above 1 is right, and less prunes better
_WORTH_A_NEW_CAP = 2  # the factor by which the cap must cut the largest flow, for the program to run again
_NEGLIGIBLE_ERROR = ROUNDING / 10  # relative; a smaller round-off is not subtracted from a bound


def solve(job: Job, shop: DoubleRow, patience: float) -> None:
    """Solve by the dynamic program, and by branch and bound if that gives only a bound."""
    has_a_short_row = shop.usable_lengths.min() < shop.footprints.sum() / 2  # the classic optimum has about equal rows
    if (job.at_most or has_a_short_row or shop.fixed) and len(shop.machines) <= _MOST_FOR_BRANCHING_ALONE:
        with suppress(Refusal):
            by_orders.solve(job, shop, patience)
        if job.done:
            return
    if job.minimize == "safety":
        by_orders.solve(job, shop, patience)
        return
    _solve_classic(job, shop, patience)
    if job.done or job.reason:
        return
    try:
        by_orders.solve(job, shop, patience)
    except Refusal as refusal:
        job.reason = f"The dynamic program gives only a bound here, and {refusal}."
        return
    if not job.done and ignores_rules_of(shop):
        job.reason = (
            "The oracle ignores fixed rows and the corridor's width, so it gives only a bound. Use --method mip."
        )


def _solve_classic(job: Job, shop: DoubleRow, patience: float) -> None:
    sets = 2.0 ** len(shop.machines)
    steps = sets * len(shop.machines)
    require_memory(_NAME, _BYTES_PER_SET * sets)
    require_time(_NAME, _SECONDS_PER_STEP * steps / min(job.threads, _MOST_COUNTED_THREADS), job.clock, patience)
    for unit in _units(shop.footprints, steps):
        if not job.done:
            with suppress(Stopped):
                _Deepening(job, shop, unit).run()


def front(job: FrontJob, shop: DoubleRow, patience: float) -> None:
    """Find the Pareto front, which is one point without safety distances."""
    if shop.has_trade_off:
        by_orders.front(job, shop, patience)
        return
    only = job.subjob("handling")
    solve(only, shop, patience)
    job.raise_bound("handling", only.bound)
    if only.best:
        job.add(only.best._replace(proven=only.settled))
        if only.settled:
            job.exhaust()


def _units(lengths: Array, steps: float) -> Iterator[float]:
    """Yield the grid units to try. The lengths' own is exact. If it is very fine, a coarser one first gives a bound."""
    longest = lengths.max()
    own_unit = common_unit(lengths)
    own_grid = longest / own_unit if own_unit else np.inf
    quick_grid = int(np.clip(_QUICK_WORK / steps, _COARSEST_GRID, _FINEST_QUICK_GRID))
    if own_grid > quick_grid:
        yield longest / quick_grid
    if own_grid <= min(_FINEST_EXACT_GRID, _MOST_EXACT_PER_QUICK * quick_grid):
        yield own_unit


class _Deepening:
    """The iterative deepening on one grid. Costs are in half units, and machines are numbered by rising length."""

    def __init__(self, job: Job, shop: DoubleRow, unit: float) -> None:
        self._job = job
        self._shop = shop
        self._step = unit / 2
        self._machines = np.argsort(shop.lengths, kind="stable")
        # Rounding lengths down only makes room, so a coarse unit still gives a bound.
        self._half = np.floor(shop.footprints[self._machines] / unit * (1 + _WHOLE_WITHIN)).astype(np.int64)
        self._flow = shop.pair_flow[np.ix_(self._machines, self._machines)]
        self._rises = _RISES_TO_A_SEARCHED_LAYOUT if job.best else _RISES_TO_ANY_LAYOUT
        # The best order so far, and its cost on the grid.
        self._order = np.argsort(job.best.plan.centers[self._machines]) if job.best else np.arange(len(self._half))
        self._upper = np.inf

    def run(self) -> None:
        """Solve with the flows capped, so that a huge one neither swamps the cuts in round-off nor ruins the bounds.

        A pair whose flow is above the cost of a known layout faces in every better one, where its flow costs nothing.
        So the cap changes no optimum. A far better layout allows a lower cap, and a run with less round-off.
        """
        self._offer(self._order)
        while not self._job.done:
            flow = np.minimum(self._flow, _FLOW_CAP * self._upper)
            self._raise_thresholds(build_tables(self._job, self._half, flow, self._order))
            if flow.max() <= _WORTH_A_NEW_CAP * _FLOW_CAP * self._upper:
                return

    def _raise_thresholds(self, tables: Tables) -> None:
        job = self._job
        error = arithmetic_error(tables, self._upper)
        of_all_machines = float(tables.rest[-1])
        lower = max(0.0, _less_error(of_all_machines, error), job.bound / self._step)
        rise = max(_LEAST_RISE * lower, (self._upper - lower) / self._rises)
        while lower < self._upper and not job.done:
            job.raise_bound(lower * self._step)
            is_last = lower + _LONGEST_LAST_RISE * rise >= self._upper
            threshold = self._upper if is_last else lower + rise
            found = Pass(job, tables, threshold + error, self._step).best_order()
            if found is not None:
                self._offer(found.order)
                lower = max(lower, _less_error(found.cost, error))
                break
            lower = threshold
        job.raise_bound(min(lower, self._upper) * self._step)

    def _offer(self, order: Array) -> None:
        """Offer the best layout with its centres in this order."""
        layout = best_plan_in_order(self._half[order], self._flow[np.ix_(order, order)])
        for plan in variants(self._shop.padded, self._machines[order], layout, self._step):
            self._job.offer(self._shop.from_padded(plan))
        if layout.cost < self._upper:
            self._order = order
            self._upper = layout.cost


def _less_error(cost: float, error: float) -> float:
    return cost if error <= _NEGLIGIBLE_ERROR * cost else cost - error
