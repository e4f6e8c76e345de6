"""A doubly nonnegative bound for each period, with Lagrange multipliers for moves, transporters and the budget."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.numerics.rounding import margin, safe_sum
from floorproof.numerics.tolerances import ROUNDING
from floorproof.oracles.dynamic_layout.bound import lower_bound
from floorproof.oracles.dynamic_layout.lagrangian_period import CostWeights, LagrangianPeriod
from floorproof.oracles.dynamic_layout.multipliers import Multipliers
from floorproof.oracles.dynamic_layout.pair_potentials import PairPotentials
from floorproof.oracles.semidefinite.assignment import Folded, Lifting, leave_one_free
from floorproof.oracles.semidefinite.schedule import certified_bounds
from floorproof.oracles.semidefinite.symmetry import symmetry_group, trivial_group
from floorproof.problems.common.features import Reduction, valid_for
from floorproof.problems.dynamic_layout.evaluator import WEIGHTS
from floorproof.problems.dynamic_layout.instance import DynamicLayout

_SYMMETRY = Reduction(
    "symmetry of the locations in the semidefinite bound",
    valid_for("departments grid distance coordinates locations fixed transporters budget discount_rate location_cost"),
)

# Iterations between updates of the limits' multipliers. Each update builds every period's cost anew.
_UPDATE_INTERVAL = 5
# A potential's step for a unit of difference between two periods, relative to ADMM's penalty. More oscillates.
_POTENTIAL_STEP = 0.1
# Each move cost is shared between the potentials of pairs and those of single departments. An update moves so much.
_SHARE_STEP = 0.04
# A period with little flow must still respond to the potentials. Its cost counts as at least this share of the mean.
_LEAST_NORM = 0.01


def rising_bounds(
    plant: DynamicLayout, weights: Mapping[str, float], clock: Clock, best_known: Callable[[], float]
) -> Iterator[float]:
    """Yield lower bounds on the weighted sum. Raise `Refusal` if time or memory is too short for any."""
    on_handling, on_setup = _on_handling_and_setup(weights)
    if not on_handling:  # the quick bound on setup is exact
        return iter([safe_sum(on_setup * lower_bound(plant, "setup", clock))])
    return certified_bounds(lambda: Relaxation(plant, weights, clock), clock, best_known)


class Relaxation:
    """The iteration for one weighted sum.

    Move costs are relaxed by *potentials*, as in the dual of a transportation problem. A department pays the potential
    of the orbit of locations that it enters, and gets back that of the orbit that it leaves. Potentials are kept so
    small that this is never more than the move costs. `PairPotentials` do the same for pairs of departments.
    """

    def __init__(self, plant: DynamicLayout, weights: Mapping[str, float], clock: Clock) -> None:
        self._plant = plant
        self._clock = clock
        self._on_handling, self._on_setup = _on_handling_and_setup(weights)
        self._lifting = _lifting_of(plant, clock)
        self._periods = [LagrangianPeriod(plant, period, self._lifting) for period in range(plant.periods)]
        self._iterations = 0

        self._half_moves = np.array([period.half_moves() for period in self._periods])
        self._pair_potentials = PairPotentials(self._lifting, 2 * self._half_moves.min(axis=1))
        self._pairs_share = np.full(plant.periods, 0.5)
        self._potentials = np.zeros(self._half_moves.shape)  # [period, orbit, department]; those of period 0 stay 0
        self._budget = plant.running_budget * (1 + ROUNDING)
        self._has_budget = plant.budget is not None
        self._has_choice = bool(((plant.available > 0).sum(axis=1) > 1).any())

        handling = self._on_handling * sum(period.typical_handling() for period in self._periods)
        typical = handling + self._on_setup * plant.least_spending[-1]
        spending = self._typical_spending()
        self._fleet_multipliers = Multipliers(plant.available.shape, typical / max(plant.served.sum(), 1))
        typical_on_a_budget = typical / spending / plant.periods if spending else 0.0
        self._budget_multipliers = Multipliers((plant.periods,), typical_on_a_budget)
        self._costs = self._lagrangian_costs()
        least_norm = _LEAST_NORM * handling / plant.periods
        self._splittings = [self._lifting.splitting(cost.stack, least_norm) for cost in self._costs]

    def step(self) -> None:
        before = self._differences()
        for splitting in self._splittings:
            splitting.step()
        self._iterations += 1
        if self._iterations % _UPDATE_INTERVAL == 0:
            self._update_multipliers()
        # Looking one step ahead damps the oscillation between potentials and placements (Chambolle and Pock).
        self._update_pair_potentials()
        self._update_potentials(2 * self._differences() - before)

    def bound(self) -> float:
        plant = self._plant
        credits = [(self._fleet_multipliers.values * plant.available).ravel()]
        if self._has_budget:
            credits.append(self._budget_multipliers.values * self._budget)
        largest_cost = 2 * np.abs(self._potentials).max(axis=1).sum() + self._pair_potentials.largest_cost()
        for period, weights in zip(self._periods, self._cost_weights()):
            largest_cost += period.largest_cost(weights)
        return safe_sum(
            np.array([splitting.bound() for splitting in self._splittings]),
            np.array([cost.constant for cost in self._costs]),
            -np.concatenate(credits),
            -margin(largest_cost, 4 * plant.location_count**2 + plant.periods),
        )

    def _typical_spending(self) -> float:
        """Estimate what an average plan spends, or return the budget if that is less but not 0."""
        plant = self._plant
        fleets = plant.fixed_cost.mean(axis=1) @ plant.served.sum(axis=(1, 2)) / 2
        moves = 2 * self._half_moves.mean(axis=1).sum() + self._periods[0].first_moves(self._lifting.centre())
        return float(min(fleets + moves, self._budget[-1]) or fleets + moves)

    def _setup_weights(self) -> Array:
        """Return each period's weight on setup, which counts against its own budget and every later one."""
        return self._on_setup * self._plant.discounts + np.cumsum(self._budget_multipliers.values[::-1])[::-1]

    def _cost_weights(self) -> list[CostWeights]:
        by_period = zip(self._setup_weights(), self._fleet_multipliers.values)
        return [CostWeights(self._on_handling, on_setup, fleet) for on_setup, fleet in by_period]

    def _lagrangian_costs(self) -> list[Folded]:
        return [period.cost(weights) for period, weights in zip(self._periods, self._cost_weights())]

    def _differences(self) -> Array:
        """Return each relaxed placement less that of the period before, as [period, orbit, department]."""
        shares = np.array([self._lifting.shares(splitting.primal) for splitting in self._splittings])
        return np.diff(shares, axis=0, prepend=shares[:1])

    def _pair_difference(self, period: int) -> Array:
        """Return a period's lifted matrix less that of the period before."""
        self._clock.check()
        return self._splittings[period].primal - self._splittings[period - 1].primal

    def _move_spending(self) -> Array:
        """Estimate the moves in each period, and shift its share towards the potentials that see more of them."""
        moved = np.abs(self._differences()) * self._lifting.group.orbit_sizes[:, None]
        by_departments = (moved * self._half_moves).sum(axis=(1, 2))
        by_pairs = np.zeros(len(moved))
        for period in range(1, len(moved)):
            by_pairs[period] = self._pair_potentials.spending(period, self._pair_difference(period))
        self._pairs_share = (self._pairs_share + _SHARE_STEP * np.sign(by_pairs - by_departments)).clip(0, 1)
        return by_departments + self._pairs_share * (by_pairs - by_departments)

    def _update_multipliers(self) -> None:
        plant = self._plant
        spending = self._move_spending()
        if not (self._has_choice or self._has_budget):
            return
        primals = [splitting.primal for splitting in self._splittings]
        states = zip(self._periods, primals, self._cost_weights())
        fleets = np.array([period.fleet_sizes(primal, weights) for period, primal, weights in states])
        if self._has_choice:
            self._fleet_multipliers.update(fleets - plant.available)
        if self._has_budget:
            spending += (fleets * plant.fixed_cost).sum(axis=1)
            spending[0] += self._periods[0].first_moves(primals[0])
            self._budget_multipliers.update(np.cumsum(spending) - self._budget)
        self._costs = self._lagrangian_costs()

    def _update_pair_potentials(self) -> None:
        weights = self._pairs_share * self._setup_weights()
        for period in range(1, len(weights)):
            penalty = min(splitting.penalty for splitting in self._splittings[period - 1 : period + 1])
            self._pair_potentials.update(
                period, self._pair_difference(period), _POTENTIAL_STEP * penalty, weights[period]
            )

    def _update_potentials(self, differences: Array) -> None:
        penalties = np.array([splitting.penalty for splitting in self._splittings])
        steps = _POTENTIAL_STEP * np.minimum(penalties, np.roll(penalties, 1))
        most = ((1 - self._pairs_share) * self._setup_weights())[:, None, None] * self._half_moves
        self._potentials = np.clip(self._potentials + steps[:, None, None] * differences, -most, most)
        refunds = np.roll(self._potentials, -1, axis=0)  # the last period gets period 0's, which are 0
        for period, linear in enumerate(self._potentials - refunds):
            self._clock.check()
            cost = self._pair_potentials.added_to(self._costs[period].stack, period)
            self._splittings[period].set_cost(self._lifting.with_linear(cost, linear))


def _on_handling_and_setup(weights: Mapping[str, float]) -> tuple[float, float]:
    on_handling, on_setup = np.sum([np.multiply(weight, WEIGHTS[name]) for name, weight in weights.items()], axis=0)
    return float(on_handling), float(on_setup)


def _lifting_of(plant: DynamicLayout, clock: Clock) -> Lifting:
    pinned = leave_one_free(plant.location_count, plant.pinned)
    if _SYMMETRY.holds_for(plant):  # not with an initial layout, since the moves from it differ in a mirror image
        group = symmetry_group(plant.distances[None], list(pinned.values()), plant.with_barriers(plant.place_costs))
    else:
        group = trivial_group(plant.location_count - len(pinned))
    return Lifting(plant.location_count, pinned, group, clock, copies=plant.periods, barriers=plant.barriers)
