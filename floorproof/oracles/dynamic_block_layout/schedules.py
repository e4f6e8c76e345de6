"""Listing *schedules*, the cheapest first. A schedule is a mask [period, department] of who may move when."""

import heapq
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import exceeds
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout


def schedules(
    plant: DynamicBlockLayout, by: str, objectives: Collection[str], at_most: Mapping[str, float], clock: Clock
) -> Iterator[tuple[float, Array]]:
    """Yield each schedule that keeps the budget and the limits, with what its moves add to the objective `by`.

    A move that neither the budget nor any of the `objectives` charges for is allowed in all of them.
    If the clock expires, the list ends early.
    """
    prices = plant.move_prices(by)
    is_free = ~np.any([plant.move_prices(name) for name in objectives], axis=0)
    if plant.budget is not None:
        is_free &= plant.move_costs == 0
    always = plant.forced_moves | (plant.open_moves & is_free)
    options = np.flatnonzero(plant.open_moves & ~is_free)
    options = options[np.argsort(prices.flat[options], kind="stable")]
    limits = [(plant.move_prices(name), limit) for name, limit in at_most.items() if plant.move_prices(name).any()]

    def entry(chosen: tuple[int, ...]) -> tuple[float, tuple[int, ...]]:
        return float(prices[always].sum() + prices.flat[options[list(chosen)]].sum()), chosen

    # Each set of options follows from one other: by adding the next option, or by putting that in the last one's place.
    waiting = [entry(())]
    while waiting and not clock.expired:
        price, chosen = heapq.heappop(waiting)
        moves = always.copy()
        moves.flat[options[list(chosen)]] = True
        is_affordable = not plant.overdrafts(moves).any() and not any(
            exceeds(own[moves].sum(), limit) for own, limit in limits
        )
        following = chosen[-1] + 1 if chosen else 0
        if following < len(options):
            if chosen:
                heapq.heappush(waiting, entry((*chosen[:-1], following)))
            if is_affordable and not exceeds(moves.sum() + 1, at_most.get("moves", np.inf)):
                heapq.heappush(waiting, entry((*chosen, following)))
        if is_affordable and _lets_the_rest_stay(plant, moves):
            yield price, moves


def _lets_the_rest_stay(plant: DynamicBlockLayout, moves: Array) -> bool:
    """Tell whether the blocks that are still as today keep all rules."""
    if not plant.today:
        return True
    has_moved = np.logical_or.accumulate(moves)
    return bool((has_moved | plant.can_stay).all() and moves[0][plant.clashes].any(axis=1).all())
