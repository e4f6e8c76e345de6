"""A memetic algorithm, in which tabu search improves each child. With limits, simulated annealing is used instead.

Departments are renumbered: first the `free` ones that may move, then dummies for spare locations up to `movable`,
then the fixed ones. `places` gives each of them a location.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from floorproof.heuristics.static_layout import annealing_kernels, tabu_kernels
from floorproof.heuristics.tuned.budget import Budget, cooling
from floorproof.heuristics.tuned.penalties import objective_if_feasible, penalize
from floorproof.heuristics.tuned.quadratic import typical_swap, with_transpose
from floorproof.heuristics.tuned.search import Search, Subproblem
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import random_state
from floorproof.problems.static_layout.instance import StaticLayout

_UNPLACED = -1


@dataclass(frozen=True)
class Parameters:
    """The tuned numbers of the static search. An evaluation is one swap whose cost is computed.

    Attributes:
        population: Members. More keep more variety, and take longer to agree.
        similar_share: Of the movable departments. A child that differs from a member in no more than these competes
            with that member. More keeps the population varied, and loses good near-copies.
        patience: Children with no new best member before the population is shaken. More digs deeper in one region.
        shaken_shares: The range of the share of departments that a shake moves. More forgets more.
        tabu_steps: For each child and movable department. More improves each child, and breeds fewer.
        tenures: The range of a child's longest tabu tenure, in steps for each movable department. Longer leaves a
            local optimum sooner, and searches around it less well.
        least_tenure: Steps added to that, so that a tiny instance does not cycle.
        hot: Annealing's first temperature, as a share of a typical swap. Hotter forgets more of the start.
        cold: Its temperature before the final descent, likewise. Colder spends more moves on a frozen layout.
        annealing_moves: In one annealing, for each possible swap. More cools more slowly, and restarts less often.
        least_annealings: In one run. An annealing move costs far more than a swap in the tabu table, so a short
            run is split.
        short_run_steps: Tabu steps in a short run, for each movable department. More gives a better, later answer.
        least_run: Evaluations added to a short run, so that a tiny instance gets a fair search.
        tabu_call_work: Table entries that one call of a kernel touches. More saves calls, and checks the clock less.
        annealing_call_work: The same for annealing, in rows' entries.
    """

    population: int = 12
    similar_share: float = 1 / 8
    patience: int = 60
    shaken_shares: tuple[float, float] = (0.3, 1.0)
    tabu_steps: int = 20
    tenures: tuple[float, float] = (0.1, 0.6)
    least_tenure: int = 2
    hot: float = 0.4
    cold: float = 0.02
    annealing_moves: int = 4000
    least_annealings: int = 4
    short_run_steps: int = 40
    least_run: int = 2000
    tabu_call_work: int = 3 * 10**7
    annealing_call_work: int = 10**7


TUNED = Parameters()


class _Population:
    """Placements with their costs."""

    def __init__(self, size: int, similar_within: float) -> None:
        self.size = size
        self.similar_within = similar_within
        self.members: list[Array] = []
        self.costs: list[float] = []
        self.stagnation = 0  # admissions since a child became the best member, the first members included

    def admit(self, places: Array, cost: float) -> None:
        self.stagnation += 1
        if len(self.members) < self.size:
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


class TunedSearch(Search):
    def __init__(self, plant: StaticLayout, parameters: Parameters = TUNED) -> None:
        self.plant = plant
        self.parameters = parameters
        self.free = len(plant.free_departments)
        self.movable = len(plant.free_locations)
        dummies = np.arange(len(plant.departments), plant.location_count)
        self.order = np.concatenate([plant.free_departments, dummies, list(plant.pinned)]).astype(np.int64)
        self.symmetric = bool((plant.separations == plant.separations.transpose(0, 2, 1)).all())
        self.distances = with_transpose(plant.separations, self.symmetric)
        self.swaps = max(1, math.comb(self.free, 2) + self.free * (self.movable - self.free))
        self.short_run = parameters.short_run_steps * self.movable * self.swaps + parameters.least_run
        self.long_run = math.inf  # the population is shaken instead

    def run(
        self, subproblem: Subproblem, start: Array | None, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Iterator[Array]:
        places = self.random_places(rng) if start is None else self.plant.with_vacancies(start)[self.order]
        yield self.plan_of(places)
        if not self.free or self.movable < 2:
            return
        flow = self.flow_of(subproblem.minimize)
        has_one_term = not flow[1:].any()
        if has_one_term and not subproblem.at_most:
            found = self._evolve(flow[:1], places, budget, rng)
        else:
            found = self._anneal_repeatedly(subproblem, places, heat, budget, rng)
        yield from map(self.plan_of, found)

    # Between the instance's numbering and ours.

    def flow_of(self, objective: str) -> Array:
        """Return the objective's flows in our numbering, as [term, side, department, department]."""
        spare = self.plant.location_count - len(self.plant.departments)
        flows = np.pad(self.plant.quadratics[objective].flows, ((0, 0), (0, spare), (0, spare)))
        return with_transpose(flows[:, self.order][:, :, self.order], self.symmetric)

    def apart_at(self, places: Array) -> Array:
        return np.ascontiguousarray(self.distances[:, :, places[:, None], places])

    def plan_of(self, places: Array) -> Array:
        return places[np.argsort(self.order)][: len(self.plant.departments)]

    def random_places(self, rng: np.random.Generator) -> Array:
        shuffled = rng.permutation(self.plant.free_locations)
        return np.concatenate([shuffled, list(self.plant.pinned.values())]).astype(np.int64)

    # The memetic search.

    def _evolve(self, flow: Array, first: Array, budget: Budget, rng: np.random.Generator) -> Iterator[Array]:
        """Yield each new best placement."""
        size = self.parameters.population
        similar_within = self.parameters.similar_share * self.movable
        population = _Population(size, similar_within)
        unimproved = [first] + [self.random_places(rng) for _ in range(size - 1)]
        least = math.inf
        while not budget.exhausted:
            child = unimproved.pop(0) if unimproved else self._crossover(population.members, rng)
            improved, cost = self._improve(flow, child, budget, rng)
            if cost < least:
                least = cost
                yield improved
            population.admit(improved, cost)
            if population.stagnation > self.parameters.patience + size:
                unimproved = [self._shake(member, rng) for member in population.members]
                population = _Population(size, similar_within)

    def _improve(self, flow: Array, places: Array, budget: Budget, rng: np.random.Generator) -> tuple[Array, float]:
        """Return the best placement that a tabu search from here finds, and its cost."""
        parameters = self.parameters
        state = tabu_kernels.new_state(flow, self.apart_at(places), places, self.movable)
        random = random_state(rng)
        tenure = parameters.least_tenure + self.movable * math.exp(rng.uniform(*np.log(parameters.tenures)))
        all_steps = parameters.tabu_steps * self.movable
        steps_per_call = 1 + parameters.tabu_call_work // self.movable**2
        for taken in range(0, all_steps, steps_per_call):
            steps = math.ceil(min(steps_per_call, all_steps - taken, budget.left / self.swaps))
            tabu_kernels.tabu_search(flow, state, self.free, taken, steps, tenure, random)
            budget.spend(int(min(steps * self.swaps, budget.left)))
            if budget.exhausted:
                break
        return state.best_places, float(state.costs[tabu_kernels.BEST])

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
        count = max(2, int(self.movable * rng.uniform(*self.parameters.shaken_shares)))
        chosen = departments[:count]
        shaken = places.copy()
        shaken[chosen] = places[np.roll(chosen, 1)]
        return shaken

    # Annealing.

    def _anneal_repeatedly(
        self, subproblem: Subproblem, places: Array, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Iterator[Array]:
        """Each annealing starts from the result of the one before."""
        parameters = self.parameters
        moves = min(parameters.annealing_moves * self.swaps, budget.evaluations / parameters.least_annealings + 1)
        while not budget.exhausted:
            places = self._anneal(subproblem, places, heat, budget.part(moves), rng)
            yield places

    def state_of(self, places: Array, objectives: tuple[str, ...]) -> annealing_kernels.State:
        evaluated = self.plant.evaluate(self.plan_of(places)).objectives
        return annealing_kernels.State(
            flow=np.concatenate([self.flow_of(name) for name in objectives]),
            apart=np.concatenate([self.apart_at(places)] * len(objectives)),
            free=self.free,
            movable=self.movable,
            places=places.copy(),
            values=np.array([evaluated[name] for name in objectives]),
            trial_values=np.zeros(len(objectives)),
            best_places=places.copy(),
        )

    def _typical_swap(self, objective: str) -> float:
        return sum(map(typical_swap, self.plant.quadratics[objective].flows, self.plant.separations))

    def _anneal(
        self, subproblem: Subproblem, places: Array, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Array:
        """Return the best placement within the limits, or the last one if none was within them."""
        parameters = self.parameters
        names = subproblem.objectives
        objective = names.index(subproblem.minimize)
        state = self.state_of(places, names)
        scales = np.array([self._typical_swap(name) for name in names])
        scale = scales[objective] or 1.0
        penalized = penalize(objective, subproblem.limits_on(self.plant, names), scale, scales)
        least = objective_if_feasible(penalized, state.values)
        random = random_state(rng)
        most_moves = parameters.annealing_call_work // (len(state.flow) * len(places))
        for temperature, moves in cooling(budget, parameters.hot * scale, parameters.cold * scale, most_moves, heat):
            least = annealing_kernels.anneal(state, penalized, least, temperature, moves, random)
        return state.best_places if math.isfinite(least) else state.places
