"""One period of a dynamic layout as a quadratic assignment problem, after Lagrangian relaxation of its limits."""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.oracles.semidefinite.assignment import Folded, Lifting, Pairs, on_own_pairs
from floorproof.problems.dynamic_layout.instance import DynamicLayout


class CostWeights(NamedTuple):
    on_handling: float
    on_setup: float  # the objective's weight, and the multipliers of the budgets that this period draws on
    fleet: Array  # [type]: the multiplier of its availability, charged for each pair that it serves


class LagrangianPeriod:
    """One period's Lagrangian costs. Each pair takes the transporter that is cheapest at its distance."""

    def __init__(self, plant: DynamicLayout, period: int, lifting: Lifting) -> None:
        self._plant = plant
        self._period = period
        self._lifting = lifting
        self._spare = plant.location_count - len(plant.departments)
        # With no transporter available there is no flow to serve, and any type will do.
        self._kinds = np.flatnonzero(plant.available[period]) if plant.available[period].any() else np.array([0])
        self._rates = [np.pad(plant.rates[period, :, :, kind], (0, self._spare)) for kind in self._kinds]
        self._served = np.pad(plant.served[period], (0, self._spare))
        self._place_costs = np.pad(plant.discounts[period] * plant.place_costs, ((0, self._spare), (0, 0)))
        self._arrivals = np.zeros(plant.distances.shape)  # [department, location]: the move from the initial layout
        if period == 0 and plant.initial_placement is not None:
            today = plant.initial_placement
            departments = np.arange(len(today))
            self._arrivals[departments] = plant.move_costs[0, departments, today]
            self._arrivals[departments, today] = 0

    def cost(self, weights: CostWeights) -> Folded:
        linear = self._linear(weights)

        def pair_cost(pair: Pairs) -> Array:
            cheapest, _ = self._cheapest(pair, weights)
            return cheapest / 2 + on_own_pairs(linear, pair)

        return self._lifting.centred(self._lifting.fold(pair_cost))

    def largest_cost(self, weights: CostWeights) -> float:
        """Return an upper bound on the cost of any placement."""
        handling = weights.on_handling * self._plant.distances.max() * np.array(self._rates)
        charges = self._charges(weights)[:, None, None] * self._served
        both_ways = handling + handling.transpose(0, 2, 1) + charges
        return float(both_ways.min(axis=0).sum() + self._linear(weights).max(axis=1).sum())

    def typical_handling(self) -> float:
        """Estimate what a random placement costs, with the cheapest type for each pair."""
        of_pairs = np.minimum.reduce(self._rates).sum() * np.median(self._plant.distances)
        return float(of_pairs + np.median(self._place_costs, axis=1).sum())

    def fleet_sizes(self, primal: Array, weights: CostWeights) -> Array:
        """Return how many pairs each type serves in the relaxed placement."""
        sizes = np.zeros(len(weights.fleet))
        for pair, weight in self._lifting.weighted_pairs(primal):
            _, chosen = self._cheapest(pair, weights)
            serving = weight * self._served[pair.first, pair.second]
            sizes += np.bincount(chosen.ravel(), serving.ravel(), len(sizes))
        total = sizes.sum()  # an iterate's entries need not add up yet
        return sizes * (self._served.sum() / 2 / total) if total else sizes

    def first_moves(self, primal: Array) -> float:
        """Return what the relaxed placement spends on leaving the initial layout."""
        weighted_pairs = self._lifting.weighted_pairs(primal)
        return sum(float((on_own_pairs(self._arrivals, pair) * weight).sum()) for pair, weight in weighted_pairs)

    def half_moves(self) -> Array:
        """Return half the cost of the cheapest move into or out of each orbit, as [orbit, department]."""
        plant = self._plant
        lifting = self._lifting
        lifting.clock.check()
        cheapest = np.zeros(plant.distances.shape)  # [location, department]
        if self._period > 0 and plant.location_count > 1:
            stays = np.eye(plant.location_count, dtype=bool)
            moves = np.where(stays, np.inf, plant.move_costs[self._period])
            cheapest[:, : len(moves)] = np.minimum(moves.min(axis=1), moves.min(axis=2)).T
        return cheapest[np.ix_(lifting.locations, lifting.departments)][lifting.group.members].min(axis=0) / 2

    def _charges(self, weights: CostWeights) -> Array:
        return (weights.on_setup * self._plant.fixed_cost[self._period] + weights.fleet)[self._kinds]

    def _linear(self, weights: CostWeights) -> Array:
        """Return [department, location]: the costs that depend on the place of one department alone."""
        return weights.on_setup * self._arrivals + weights.on_handling * self._place_costs

    def _cheapest(self, pair: Pairs, weights: CostWeights) -> tuple[Array, Array]:
        """Return what the pair costs in both directions together, and with which type."""
        first, here, second, there = pair
        out = weights.on_handling * self._plant.distances[here, there]
        back = weights.on_handling * self._plant.distances[there, here]
        served = self._served[first, second]
        least = np.array(np.inf)
        chosen = np.array(0)
        for kind, rates, charge in zip(self._kinds, self._rates, self._charges(weights)):
            self._lifting.clock.check()
            cost = rates[first, second] * out + rates[second, first] * back + np.where(served, charge, 0.0)
            chosen = np.where(cost < least, kind, chosen)
            least = np.minimum(least, cost)
        return least, chosen
