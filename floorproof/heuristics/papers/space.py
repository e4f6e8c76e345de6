"""The search-space interface: all that the papers' algorithms know of a problem."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.vocabulary import Plan

# Changes each genome of a population, and returns the new ones.
Move: TypeAlias = Callable[[np.random.Generator, Array], Array]


def coin_flips(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Draw true or false, with equal chances."""
    return rng.random(shape) < 0.5


def draw_below(rng: np.random.Generator, high: int, count: int) -> Array:
    """Draw integers below `high`. A single one is drawn as a scalar, which is much faster and gives the same."""
    return np.array([rng.integers(high)]) if count == 1 else rng.integers(high, size=count)


class SearchSpace(ABC):
    """A problem's encoding and moves. A genome is a row of integers, and a population is a matrix of such rows."""

    genes: int  # the length of a genome
    work: int  # about how many numbers its evaluation touches
    small_moves: Sequence[Move]  # for local search
    large_moves: Sequence[Move]  # for shaking, from the mildest up

    @abstractmethod
    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """Draw random genomes. Unless a switch is set, the first is feasible wherever a feasible one is known."""

    @abstractmethod
    def cross(self, rng: np.random.Generator, mothers: Array, fathers: Array) -> Array:
        """Make one child of each pair of parents by crossover."""

    @abstractmethod
    def evaluate(self, population: Array, objectives: Sequence[str]) -> tuple[Array, Array]:
        """Return the values [genome, objective], and each genome's relative violation, which is 0 if it is feasible."""

    @abstractmethod
    def decode(self, genome: Array) -> Plan:
        """Return the plan that one genome stands for."""

    @abstractmethod
    def encode(self, plan: Plan) -> Array:
        """Return the genome that comes nearest to the plan."""

    @abstractmethod
    def destroy(self, rng: np.random.Generator, population: Array, ratio: float) -> Array:
        """Make the largest move, which changes about this share of each genome."""

    def mutate(self, rng: np.random.Generator, population: Array) -> Array:
        """Make one move in each genome, of a kind that is drawn at random."""
        moves = [*self.small_moves, *self.large_moves]
        if len(population) == 1:
            return moves[rng.integers(len(moves))](rng, population)
        drawn = rng.integers(len(moves), size=len(population))
        mutants = population.copy()
        for move in set(drawn.tolist()):
            mutants[drawn == move] = moves[move](rng, population[drawn == move])
        return mutants
