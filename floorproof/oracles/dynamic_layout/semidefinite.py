"""A doubly nonnegative bound for each period, tied to the others by prices on moves, transporters and the budget."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.oracles.dynamic_layout.prices import LimitPrices
from floorproof.oracles.rounding import margin, safe_sum
from floorproof.oracles.semidefinite.assignment import Folded, Lifting, with_one_free
from floorproof.oracles.semidefinite.mirrors import mirrors_of
from floorproof.oracles.semidefinite.pacing import paced
from floorproof.problems.dynamic_layout import WEIGHTS, DynamicLayout
from floorproof.problems.fields import Array
from floorproof.problems.units import ROUNDING

# Iterations between changes of the limits' prices. Each change builds every period's cost anew.
_REPRICING_INTERVAL = 5
# How far a toll moves for a unit of difference between two periods, in the splittings' units. Too far, and it swings.
_TOLL_STEP = 0.1


def rising_bounds(
    plant: DynamicLayout, weights: Mapping[str, float], clock: Clock, best_known: Callable[[], float]
) -> Iterator[float]:
    """Lower bounds on the weighted sum of objectives. Raises `Refusal` if time or memory is too short for any."""
    return paced(lambda: Relaxation(plant, weights, clock), clock, best_known)


class Relaxation:
    """The iteration for one weighted sum.

    A department that enters an orbit of locations pays that orbit's *toll*, and gets back the toll of the orbit that
    it leaves. Tolls are kept so small that this is never more than the move costs.
    """

    def __init__(self, plant: DynamicLayout, weights: Mapping[str, float], clock: Clock) -> None:
        self._plant = plant
        self._clock = clock
        self._on_handling, self._on_setup = np.sum([np.multiply(weights[name], WEIGHTS[name]) for name in weights], 0)
        self._lifting = _lifting_of(plant, clock)
        self._periods = [_Period(plant, period, self._lifting) for period in range(plant.periods)]
        self._iterations = 0

        self._half_moves = np.array([period.half_moves() for period in self._periods])
        self._tolls = np.zeros(self._half_moves.shape)  # [period, orbit, department]; those of period 0 stay 0
        self._budget = plant.running_budget * (1 + ROUNDING)
        self._has_budget = plant.budget is not None
        self._has_choice = bool(((plant.available > 0).sum(axis=1) > 1).any())

        handling = self._on_handling * plant.rates.mean(axis=-1).sum() * plant.distances.mean()
        setup = plant.least_spending[-1] + 2 * self._half_moves.mean(axis=1).sum()
        typical = handling + self._on_setup * setup
        self._fleet_prices = LimitPrices(plant.available.shape, typical / max(plant.served.sum(), 1))
        self._budget_prices = LimitPrices((plant.periods,), typical / setup / plant.periods if setup else 0.0)
        self._costs = self._priced_costs()
        self._splittings = [self._lifting.splitting(cost.stack) for cost in self._costs]

    def step(self) -> None:
        before = self._differences()
        for splitting in self._splittings:
            splitting.step()
        self._iterations += 1
        if self._iterations % _REPRICING_INTERVAL == 0 and (self._has_choice or self._has_budget):
            self._reprice()
        self._adjust_tolls(2 * self._differences() - before)

    def bound(self) -> float:
        plant = self._plant
        credits = [(self._fleet_prices.values * plant.available).ravel()]
        if self._has_budget:
            credits.append(self._budget_prices.values * self._budget)
        largest_cost = 2 * np.abs(self._tolls).max(axis=1).sum()
        for period, prices in zip(self._periods, self._prices()):
            largest_cost += period.largest_cost(*prices)
        return safe_sum(
            np.array([splitting.bound() for splitting in self._splittings]),
            np.array([cost.constant for cost in self._costs]),
            -np.concatenate(credits),
            -margin(largest_cost, 4 * plant.location_count**2 + plant.periods),
        )

    def _setup_weights(self) -> Array:
        """[period]: what is spent in a period counts against the budget of that period and of every later one."""
        return self._on_setup + np.cumsum(self._budget_prices.values[::-1])[::-1]

    def _prices(self) -> list[tuple[float, float, Array]]:
        """For each period: the weight of handling, that of setup, and the price of each type of transporter."""
        return [(self._on_handling, *both) for both in zip(self._setup_weights(), self._fleet_prices.values)]

    def _priced_costs(self) -> list[Folded]:
        return [period.cost(*prices) for period, prices in zip(self._periods, self._prices())]

    def _differences(self) -> Array:
        """[period, orbit, department]: the relaxed placement, less that of the period before."""
        shares = np.array([self._lifting.shares(splitting.primal) for splitting in self._splittings])
        return np.diff(shares, axis=0, prepend=shares[:1])

    def _reprice(self) -> None:
        plant = self._plant
        primals = [splitting.primal for splitting in self._splittings]
        states = zip(self._periods, primals, self._prices())
        fleets = np.array([period.fleet_sizes(primal, *prices) for period, primal, prices in states])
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
        refunds = np.roll(self._tolls, -1, axis=0)
        for splitting, cost, linear in zip(self._splittings, self._costs, self._tolls - refunds):
            self._clock.check()
            splitting.set_cost(self._lifting.with_linear(cost.stack.copy(), linear))


def _lifting_of(plant: DynamicLayout, clock: Clock) -> Lifting:
    pinned = with_one_free(plant.location_count, plant.pinned)
    # The moves from an initial layout cost something else in a mirror image, so then no location may be mirrored.
    marks = np.zeros(plant.location_count) if plant.initial_placement is None else np.arange(plant.location_count)
    mirrors = mirrors_of(np.array([plant.distances, np.diag(marks)]), list(pinned.values()))
    return Lifting(plant.location_count, pinned, mirrors, clock, copies=plant.periods)


class _Period:
    """One period's costs. Each pair takes the transporter that is cheapest at its distance and at the given prices."""

    def __init__(self, plant: DynamicLayout, period: int, lifting: Lifting) -> None:
        self._plant = plant
        self._period = period
        self._lifting = lifting
        self._spare = plant.location_count - len(plant.departments)
        self._kinds = np.flatnonzero(plant.available[period]) if plant.available[period].any() else np.array([0])
        self._rates = [np.pad(plant.rates[period, :, :, kind], (0, self._spare)) for kind in self._kinds]
        self._served = np.pad(plant.served[period], (0, self._spare))
        self._arrivals = np.zeros(plant.distances.shape)  # [department, location]: the move from the initial layout
        if period == 0 and plant.initial_placement is not None:
            today = plant.initial_placement
            departments = np.arange(len(today))
            self._arrivals[departments] = plant.move_costs[0, departments, today]
            self._arrivals[departments, today] = 0

    def cost(self, on_handling: float, on_setup: float, fleet_prices: Array) -> Folded:
        def pair_cost(*pair: Array) -> Array:
            cheapest, _ = self._cheapest(pair, on_handling, on_setup, fleet_prices)
            return cheapest / 2 + on_setup * self._arrival(*pair)

        self._lifting.clock.check()
        return self._lifting.centred(self._lifting.fold(pair_cost))

    def largest_cost(self, on_handling: float, on_setup: float, fleet_prices: Array) -> float:
        """No placement costs more."""
        handling = on_handling * self._plant.distances.max() * np.array(self._rates)
        charges = self._charges(on_setup, fleet_prices)[:, None, None] * self._served
        both_ways = handling + handling.transpose(0, 2, 1) + charges
        return float(both_ways.min(axis=0).sum() + on_setup * self._arrivals.max(axis=1).sum())

    def fleet_sizes(self, primal: Array, on_handling: float, on_setup: float, fleet_prices: Array) -> Array:
        """[type]: how many pairs it serves in the relaxed placement."""
        self._lifting.clock.check()
        sizes = np.zeros(len(fleet_prices))
        for pair, weight in self._lifting.weighted_pairs(primal):
            _, chosen = self._cheapest(pair, on_handling, on_setup, fleet_prices)
            first, _, second, _ = pair
            sizes += np.bincount(chosen.ravel(), (weight * self._served[first, second]).ravel(), len(sizes))
        total = sizes.sum()  # an iterate's weights need not add up yet
        return sizes * (self._served.sum() / 2 / total) if total else sizes

    def first_moves(self, primal: Array) -> float:
        """What the relaxed placement spends on leaving the initial layout."""
        return sum(
            float((self._arrival(*pair) * weight).sum()) for pair, weight in self._lifting.weighted_pairs(primal)
        )

    def half_moves(self) -> Array:
        """[orbit, department]: half of the cheapest move into or out of the orbit."""
        plant = self._plant
        lifting = self._lifting
        lifting.clock.check()
        cheapest = np.zeros(plant.distances.shape)  # [location, department]
        if self._period > 0 and plant.location_count > 1:
            stays = np.eye(plant.location_count, dtype=bool)
            moves = np.where(stays, np.inf, plant.move_costs[self._period])
            cheapest[:, : len(moves)] = np.minimum(moves.min(axis=1), moves.min(axis=2)).T
        return cheapest[np.ix_(lifting.locations, lifting.departments)][lifting.mirrors.members].min(axis=0) / 2

    def _charges(self, on_setup: float, fleet_prices: Array) -> Array:
        return (on_setup * self._plant.fixed_cost[self._period] + fleet_prices)[self._kinds]

    def _arrival(self, first: Array, here: Array, second: Array, there: Array) -> Array:
        return np.where(first == second, self._arrivals[first, here], 0.0)

    def _cheapest(
        self, pair: tuple[Array, ...], on_handling: float, on_setup: float, fleet_prices: Array
    ) -> tuple[Array, Array]:
        """What the pair costs in both directions together, and with which type."""
        first, here, second, there = pair
        out = on_handling * self._plant.distances[here, there]
        back = on_handling * self._plant.distances[there, here]
        served = self._served[first, second]
        least = np.array(np.inf)
        chosen = np.array(0)
        for kind, rates, charge in zip(self._kinds, self._rates, self._charges(on_setup, fleet_prices)):
            cost = rates[first, second] * out + rates[second, first] * back + np.where(served, charge, 0.0)
            chosen = np.where(cost < least, kind, chosen)
            least = np.minimum(least, cost)
        return least, chosen
