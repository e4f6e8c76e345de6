"""A doubly nonnegative bound for each period, tied to the others by prices on moves, transporters and the budget."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.numerics.rounding import margin, safe_sum
from floorproof.numerics.tolerances import ROUNDING
from floorproof.oracles.dynamic_layout.bound import lower_bound
from floorproof.oracles.dynamic_layout.priced_period import PricedPeriod, Prices
from floorproof.oracles.dynamic_layout.prices import LimitPrices
from floorproof.oracles.semidefinite.assignment import Folded, Lifting, with_one_free
from floorproof.oracles.semidefinite.mirrors import mirrors_of
from floorproof.oracles.semidefinite.pacing import paced
from floorproof.problems.dynamic_layout.evaluator import WEIGHTS
from floorproof.problems.dynamic_layout.instance import DynamicLayout

# Iterations between changes of the limits' prices. Each change builds every period's cost anew.
_REPRICING_INTERVAL = 5
# How far a toll moves for a unit of difference between two periods, in the splittings' units. Too far, and it swings.
_TOLL_STEP = 0.1
# A period with little flow must still feel the tolls. Its cost counts as at least this share of the mean handling.
_LEAST_NORM = 0.01


def rising_bounds(
    plant: DynamicLayout, weights: Mapping[str, float], clock: Clock, best_known: Callable[[], float]
) -> Iterator[float]:
    """Lower bounds on the weighted sum of objectives. Raises `Refusal` if time or memory is too short for any."""
    on_handling, on_setup = _on_handling_and_setup(weights)
    if not on_handling:  # the quick bound on setup is exact
        return iter([safe_sum(on_setup * lower_bound(plant, "setup", clock))])
    return paced(lambda: Relaxation(plant, weights, clock), clock, best_known)


class Relaxation:
    """The iteration for one weighted sum.

    A department that enters an orbit of locations pays that orbit's *toll*, and gets back the toll of the orbit that
    it leaves. Tolls are kept so small that this is never more than the move costs.
    """

    def __init__(self, plant: DynamicLayout, weights: Mapping[str, float], clock: Clock) -> None:
        self._plant = plant
        self._clock = clock
        self._on_handling, self._on_setup = _on_handling_and_setup(weights)
        self._lifting = _lifting_of(plant, clock)
        self._periods = [PricedPeriod(plant, period, self._lifting) for period in range(plant.periods)]
        self._iterations = 0

        self._half_moves = np.array([period.half_moves() for period in self._periods])
        self._tolls = np.zeros(self._half_moves.shape)  # [period, orbit, department]; those of period 0 stay 0
        self._budget = plant.running_budget * (1 + ROUNDING)
        self._has_budget = plant.budget is not None
        self._has_choice = bool(((plant.available > 0).sum(axis=1) > 1).any())

        handling = self._on_handling * sum(period.typical_handling() for period in self._periods)
        typical = handling + self._on_setup * plant.least_spending[-1]
        spending = self._typical_spending()
        self._fleet_prices = LimitPrices(plant.available.shape, typical / max(plant.served.sum(), 1))
        self._budget_prices = LimitPrices((plant.periods,), typical / spending / plant.periods if spending else 0.0)
        self._costs = self._priced_costs()
        least_norm = _LEAST_NORM * handling / plant.periods
        self._splittings = [self._lifting.splitting(cost.stack, least_norm) for cost in self._costs]

    def step(self) -> None:
        before = self._differences()
        for splitting in self._splittings:
            splitting.step()
        self._iterations += 1
        if self._iterations % _REPRICING_INTERVAL == 0 and (self._has_choice or self._has_budget):
            self._reprice()
        # Looking one step ahead damps the swing between tolls and placements (Chambolle and Pock).
        self._adjust_tolls(2 * self._differences() - before)

    def bound(self) -> float:
        plant = self._plant
        credits = [(self._fleet_prices.values * plant.available).ravel()]
        if self._has_budget:
            credits.append(self._budget_prices.values * self._budget)
        largest_cost = 2 * np.abs(self._tolls).max(axis=1).sum()
        for period, prices in zip(self._periods, self._prices()):
            largest_cost += period.largest_cost(prices)
        return safe_sum(
            np.array([splitting.bound() for splitting in self._splittings]),
            np.array([cost.constant for cost in self._costs]),
            -np.concatenate(credits),
            -margin(largest_cost, 4 * plant.location_count**2 + plant.periods),
        )

    def _typical_spending(self) -> float:
        """What a plan spends that does not look at prices, or the budget if that is less but not 0."""
        plant = self._plant
        fleets = plant.fixed_cost.mean(axis=1) @ plant.served.sum(axis=(1, 2)) / 2
        moves = 2 * self._half_moves.mean(axis=1).sum() + self._periods[0].first_moves(self._lifting.centre())
        return float(min(fleets + moves, self._budget[-1]) or fleets + moves)

    def _setup_weights(self) -> Array:
        """[period]: what is spent in a period counts against the budget of that period and of every later one."""
        return self._on_setup + np.cumsum(self._budget_prices.values[::-1])[::-1]

    def _prices(self) -> list[Prices]:
        by_period = zip(self._setup_weights(), self._fleet_prices.values)
        return [Prices(self._on_handling, on_setup, fleet) for on_setup, fleet in by_period]

    def _priced_costs(self) -> list[Folded]:
        return [period.cost(prices) for period, prices in zip(self._periods, self._prices())]

    def _differences(self) -> Array:
        """[period, orbit, department]: the relaxed placement, less that of the period before."""
        shares = np.array([self._lifting.shares(splitting.primal) for splitting in self._splittings])
        return np.diff(shares, axis=0, prepend=shares[:1])

    def _reprice(self) -> None:
        plant = self._plant
        primals = [splitting.primal for splitting in self._splittings]
        states = zip(self._periods, primals, self._prices())
        fleets = np.array([period.fleet_sizes(primal, prices) for period, primal, prices in states])
        if self._has_choice:
            self._fleet_prices.follow(fleets - plant.available)
        if self._has_budget:
            moved = np.abs(self._differences()) * self._lifting.mirrors.orbit_sizes[:, None]
            spending = (fleets * plant.fixed_cost).sum(axis=1) + (moved * self._half_moves).sum(axis=(1, 2))
            spending[0] += self._periods[0].first_moves(primals[0])
            self._budget_prices.follow(np.cumsum(spending) - self._budget)
        self._costs = self._priced_costs()

    def _adjust_tolls(self, differences: Array) -> None:
        units = np.array([splitting.unit for splitting in self._splittings])
        steps = _TOLL_STEP * np.minimum(units, np.roll(units, 1))
        most = self._setup_weights()[:, None, None] * self._half_moves
        self._tolls = np.clip(self._tolls + steps[:, None, None] * differences, -most, most)
        refunds = np.roll(self._tolls, -1, axis=0)  # the last period gets period 0's, which are 0
        for splitting, cost, linear in zip(self._splittings, self._costs, self._tolls - refunds):
            self._clock.check()
            splitting.set_cost(self._lifting.with_linear(cost.stack.copy(), linear))


def _on_handling_and_setup(weights: Mapping[str, float]) -> tuple[float, float]:
    on_handling, on_setup = np.sum([np.multiply(weight, WEIGHTS[name]) for name, weight in weights.items()], axis=0)
    return float(on_handling), float(on_setup)


def _lifting_of(plant: DynamicLayout, clock: Clock) -> Lifting:
    pinned = with_one_free(plant.location_count, plant.pinned)
    # The moves from an initial layout cost something else in a mirror image, so then no location may be mirrored.
    marks = np.zeros(plant.location_count) if plant.initial_placement is None else np.arange(plant.location_count)
    mirrors = mirrors_of(np.array([plant.distances, np.diag(marks)]), list(pinned.values()))
    return Lifting(plant.location_count, pinned, mirrors, clock, copies=plant.periods)
