"""A memetic algorithm, in which tabu search improves each child. With limits, simulated annealing is used instead.

Departments are renumbered: first the `free` ones that may move, then dummies for spare locations up to `movable`,
then the fixed ones. `places` gives each of them a location. An evaluation is one swap whose cost is computed.
"""

import math
from collections.abc import Iterator

import numpy as np

from floorproof.heuristics import forbidden_places
from floorproof.heuristics.static_layout import annealing_kernels, tabu_kernels
from floorproof.heuristics.tuned.budget import Budget, cooling
from floorproof.heuristics.tuned.penalties import objective_if_feasible, penalize
from floorproof.heuristics.tuned.quadratic import typical_swap, with_transpose
from floorproof.heuristics.tuned.search import Search, Subproblem
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import random_state
from floorproof.problems.common.layout_arrays import sum_at_places
from floorproof.problems.static_layout.instance import StaticLayout

SHORT_RUN_STEPS = 40  # tabu steps in a short run, for each movable department. More gives a better, later answer.
LEAST_RUN = 2000  # evaluations added to a short run, so that a tiny instance gets a fair search

# The memetic algorithm.
POPULATION = 12  # members. More keep more variety, and take longer to agree.
# A child that differs from a member in at most this share of the movable departments competes with that member.
SIMILAR_SHARE = 1 / 8  # a larger one keeps the population varied, and loses good near-copies
PATIENCE = 60  # children with no new best member before the population is shaken. More digs deeper in one region.
SHAKEN_SHARES = 0.3, 1.0  # the range of the share of departments that a shake moves. More forgets more.
TABU_STEPS = 20  # for each child and movable department. More improves each child, and breeds fewer.
# The range of a child's longest tabu tenure, in steps for each movable department.
TENURES = 0.1, 0.6  # a longer one leaves a local optimum sooner, and searches around it less well
LEAST_TENURE = 2  # steps added to that, so that a tiny instance does not cycle
TABU_CALL_WORK = 3 * 10**7  # table entries in one kernel call. More saves calls, and reads the clock less often.
# The tabu search may pass through a forbidden place, at a penalty that adapts to where each child's search ends.
FIRST_PENALTY = 2.0  # in typical swaps. A higher one makes the first children safer, and their paths narrower.
PENALTY_RISE = 1.5  # the factor after a search that ended at a forbidden place
PENALTY_FALL = 0.8  # and after any other. Their logarithms set how many searches end at one, here about a third.
PENALTY_RANGE = 0.01, 1e6  # in typical swaps

# Simulated annealing.
HOT = 0.4  # the initial temperature, as a share of a typical swap's cost. Hotter forgets more of the start.
COLD = 0.02  # the temperature before the quench, likewise. Colder spends more moves on a frozen layout.
ANNEALING_MOVES = 4000  # in one annealing, for each possible swap. More cools more slowly, and restarts less often.
LEAST_ANNEALINGS = 4  # in one run. A move costs far more than a swap in the tabu table, so a short run is split.
ANNEALING_CALL_WORK = 10**7  # entries of rows in one kernel call

_UNPLACED = -1


class _Population:
    """Placements with their costs."""

    def __init__(self, movable: int) -> None:
        self.similar_within = SIMILAR_SHARE * movable
        self.members: list[Array] = []
        self.costs: list[float] = []
        self.stagnation = 0  # admissions since a child became the best member, the first members included

    def admit(self, places: Array, cost: float) -> None:
        self.stagnation += 1
        if len(self.members) < POPULATION:
            self.members.append(places)
            self.costs.append(cost)
            return
        if cost < min(self.costs):
            self.stagnation = 0
        replaced = self._member_to_replace(places)
        if cost < self.costs[replaced]:
            self.members[replaced] = places
            self.costs[replaced] = cost

    def _member_to_replace(self, places: Array) -> int:
        """Return the nearest member if it is similar, and otherwise the worst."""
        differences = [np.count_nonzero(member != places) for member in self.members]
        if min(differences) <= self.similar_within:
            return int(np.argmin(differences))
        return int(np.argmax(self.costs))


class _PenalisedCosts:
    """The tabu search's linear term, with a penalty at each forbidden place."""

    def __init__(self, linear: Array, forbidden: Array, typical_swap: float) -> None:
        self._linear = linear
        self._forbidden = forbidden
        self._lowest, self._highest = (limit * typical_swap for limit in PENALTY_RANGE)
        self._penalty = FIRST_PENALTY * typical_swap
        self.table = linear + self._penalty * forbidden

    def adapt(self, last_places: Array) -> None:
        factor = PENALTY_RISE if sum_at_places(self._forbidden, last_places) else PENALTY_FALL
        self._penalty = min(max(factor * self._penalty, self._lowest), self._highest)
        self.table = self._linear + self._penalty * self._forbidden


class TunedSearch(Search):
    def __init__(self, plant: StaticLayout) -> None:
        self.plant = plant
        self.free = len(plant.free_departments)
        self.movable = len(plant.free_locations)
        dummies = np.arange(len(plant.departments), plant.location_count)
        self.order = np.concatenate([plant.free_departments, dummies, list(plant.pinned)]).astype(np.int64)
        self.symmetric = bool((plant.separations == plant.separations.transpose(0, 2, 1)).all())
        self.distances = with_transpose(plant.separations, self.symmetric)
        self.forbidden = self._for_kernels(forbidden_places.forbidden_marks(plant))
        self.swaps = max(1, math.comb(self.free, 2) + self.free * (self.movable - self.free))
        self.short_run = SHORT_RUN_STEPS * self.movable * self.swaps + LEAST_RUN
        self.long_run = math.inf  # the population is shaken instead

    def run(
        self, subproblem: Subproblem, start: Array | None, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Iterator[Array]:
        places = self.random_places(rng) if start is None else self.places_of(start)
        yield self.plan_of(places)
        if not self.free or self.movable < 2:
            return
        flow = self.flow_of(subproblem.minimize)
        has_one_term = not flow[1:].any()
        if has_one_term and not subproblem.at_most:
            found = self._evolve(subproblem.minimize, flow[:1], places, budget, rng)
        else:
            found = self._anneal_repeatedly(subproblem, places, heat, budget, rng)
        yield from map(self.plan_of, found)

    # Between the instance's numbering and ours.

    def flow_of(self, objective: str) -> Array:
        """Return the objective's flows in our numbering, as [term, side, department, department]."""
        spare = self.plant.location_count - len(self.plant.departments)
        flows = np.pad(self.plant.quadratics[objective].flows, ((0, 0), (0, spare), (0, spare)))
        return with_transpose(flows[:, self.order][:, :, self.order], self.symmetric)

    def linear_of(self, objective: str) -> Array:
        """Return the objective's linear term in our numbering, as [department, location]."""
        linear = self.plant.quadratics[objective].linear
        return self._for_kernels(forbidden_places.search_costs(self.plant, linear))

    def _for_kernels(self, table: Array) -> Array:
        """Renumber a table [department or dummy, location]. It is empty if the instance has no `location_cost`."""
        return table[self.order[:0] if self.plant.location_cost is None else self.order]

    def _typical_swap(self, objective: str) -> float:
        flows, _, linear = self.plant.quadratics[objective]
        return forbidden_places.with_typical_places(sum(map(typical_swap, flows, self.plant.separations)), linear)

    def apart_at(self, places: Array) -> Array:
        return np.ascontiguousarray(self.distances[:, :, places[:, None], places])

    def plan_of(self, places: Array) -> Array:
        return places[np.argsort(self.order)][: len(self.plant.departments)]

    def places_of(self, plan: Array) -> Array:
        return self.plant.with_vacancies(plan)[self.order]

    def _repaired(self, places: Array, rng: np.random.Generator) -> Array:
        if not self.plant.forbids_places:
            return places
        return self.places_of(forbidden_places.repaired(self.plant, self.plan_of(places), rng))

    def random_places(self, rng: np.random.Generator) -> Array:
        shuffled = rng.permutation(self.plant.free_locations)
        return self._repaired(np.concatenate([shuffled, list(self.plant.pinned.values())]).astype(np.int64), rng)

    # The memetic search.

    def _evolve(
        self, objective: str, flow: Array, first: Array, budget: Budget, rng: np.random.Generator
    ) -> Iterator[Array]:
        """Yield each new best placement."""
        population = _Population(self.movable)
        unimproved = [first] + [self.random_places(rng) for _ in range(POPULATION - 1)]
        costs = _PenalisedCosts(self.linear_of(objective), self.forbidden, self._typical_swap(objective) or 1.0)
        least = math.inf
        while not budget.exhausted:
            child = unimproved.pop(0) if unimproved else self._crossover(population.members, rng)
            state = self._improve(flow, costs.table, self._repaired(child, rng), budget, rng)
            if self.plant.forbids_places:
                costs.adapt(state.places)
            improved, cost = state.best_places, float(state.costs[tabu_kernels.BEST])
            if cost < least:
                least = cost
                yield improved
            population.admit(improved, cost)
            if population.stagnation > PATIENCE + POPULATION:
                unimproved = [self._shake(member, rng) for member in population.members]
                population = _Population(self.movable)

    def _improve(
        self, flow: Array, linear: Array, places: Array, budget: Budget, rng: np.random.Generator
    ) -> tabu_kernels.TabuState:
        """Run a tabu search from here, and return its last state, which holds the best placement."""
        state = tabu_kernels.new_state(flow, self.apart_at(places), places, self.movable, linear, self.forbidden)
        random = random_state(rng)
        tenure = LEAST_TENURE + self.movable * math.exp(rng.uniform(*np.log(TENURES)))
        all_steps = TABU_STEPS * self.movable
        steps_per_call = 1 + TABU_CALL_WORK // self.movable**2
        for taken in range(0, all_steps, steps_per_call):
            steps = math.ceil(min(steps_per_call, all_steps - taken, budget.left / self.swaps))
            tabu_kernels.tabu_search(flow, state, self.free, taken, steps, tenure, random)
            budget.spend(int(min(steps * self.swaps, budget.left)))
            if budget.exhausted:
                break
        return state

    def _crossover(self, members: list[Array], rng: np.random.Generator) -> Array:
        """Take one region of the locations from one parent and the rest from the other, so neighbours stay together."""
        mother, father = (members[parent] for parent in rng.choice(len(members), 2, replace=False))
        from_pivot = self.distances[0, 0, rng.choice(mother)]
        in_mothers_region = from_pivot[mother] <= np.median(from_pivot)
        child = np.where(in_mothers_region | (mother == father), mother, _UNPLACED)
        from_father = (child == _UNPLACED) & ~np.isin(father, child)
        child[from_father] = father[from_father]
        unplaced = child == _UNPLACED
        vacant = np.delete(np.arange(len(child)), child[~unplaced])
        child[unplaced] = rng.permutation(vacant)
        return child

    def _shake(self, places: Array, rng: np.random.Generator) -> Array:
        """Move some random departments to each other's locations, in one cycle."""
        departments = rng.permutation(self.movable)
        count = max(2, int(self.movable * rng.uniform(*SHAKEN_SHARES)))
        chosen = departments[:count]
        shaken = places.copy()
        shaken[chosen] = places[np.roll(chosen, 1)]
        return shaken

    # Annealing.

    def _anneal_repeatedly(
        self, subproblem: Subproblem, places: Array, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Iterator[Array]:
        """Each annealing starts from the result of the one before."""
        moves = min(ANNEALING_MOVES * self.swaps, budget.evaluations / LEAST_ANNEALINGS + 1)
        while not budget.exhausted:
            places = self._anneal(subproblem, places, heat, budget.part(moves), rng)
            yield places

    def state_of(self, places: Array, objectives: tuple[str, ...]) -> annealing_kernels.State:
        """Begin at these `places`, none of which may be forbidden."""
        evaluated = self.plant.evaluate(self.plan_of(places)).objectives
        values = self._with_forbidden([evaluated[name] for name in objectives], 0.0)
        linear = np.array([*map(self.linear_of, objectives), self.forbidden])
        return annealing_kernels.State(
            flow=np.concatenate([self.flow_of(name) for name in objectives]),
            apart=np.concatenate([self.apart_at(places)] * len(objectives)),
            linear=linear if linear.size else linear[:0],
            free=self.free,
            movable=self.movable,
            places=places.copy(),
            values=values,
            trial_values=np.zeros(len(values)),
            best_places=places.copy(),
        )

    def _with_forbidden(self, by_objective: Array | list[float], entry: float) -> Array:
        """Append an entry for the number of departments at forbidden places, if the annealing has that value."""
        return np.array(by_objective) if self.plant.location_cost is None else np.append(by_objective, entry)

    def _anneal(
        self, subproblem: Subproblem, places: Array, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Array:
        """Return the best placement within the limits, or the last one if none was within them."""
        plant = self.plant
        names = subproblem.objectives
        objective = names.index(subproblem.minimize)
        state = self.state_of(places, names)
        scales = self._with_forbidden([self._typical_swap(name) for name in names], 1.0)
        scale = scales[objective] or 1.0
        limits = self._with_forbidden(subproblem.limits_on(plant, names), 0.0)
        penalized = penalize(objective, limits, scale, scales)
        least = objective_if_feasible(penalized, state.values)
        random = random_state(rng)
        most_moves = ANNEALING_CALL_WORK // (len(state.flow) * len(places))
        for temperature, moves in cooling(budget, HOT * scale, COLD * scale, most_moves, heat):
            least = annealing_kernels.anneal(state, penalized, least, temperature, moves, random)
        return state.best_places if math.isfinite(least) else self._repaired(state.places, rng)
