"""Static layout with several criteria (Chen and Sha 1999, doi:10.1080/002075499191463)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import NormalDist
from typing import ClassVar, NamedTuple

import numpy as np

from floorproof.errors import InputError, counted, listed, located, quoted
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING, SUMMING_ERROR, common_unit, exact_sum, least_size
from floorproof.problems.common import fields, ratings
from floorproof.problems.common.base import Evaluation, decisions_of
from floorproof.problems.common.fields import MAX_NUMBER
from floorproof.problems.common.guarding import derived, handed_out
from floorproof.problems.common.locations import LocationInstance, at_places
from floorproof.problems.common.objective import Objective, step_of_sum
from floorproof.problems.static_layout.moments import ExactScore, Moments, Standardised, moments, standardised
from floorproof.vocabulary import Json, Raw

TWO_CRITERIA_RULES = ("urban", "fortenberry-cox", "rosenblatt")
COMBINE_RULES = ("z-score", "khare", "harmonosky-tothero", *TWO_CRITERIA_RULES)
MAX_CRITERIA = 50
CONFIDENCE = 0.999  # of the dominant index, as in the paper's section 5

_CANCELLED = 1e-12  # a sum this small beside its terms is 0


class Quadratic(NamedTuple):
    """An objective as a quadratic assignment problem.

    Its value is the constant, plus the sum over terms k of flows[k] x the instance's separations[k], plus the sum over
    departments i of linear[i, the location of i].
    """

    flows: Array  # [term, department, department]
    constant: float
    linear: Array  # [department, location]. It is 0 at forbidden places.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StaticLayout(LocationInstance):
    """An assignment of departments to locations, weighing material flow against closeness. A plan is a placement.

    Attributes:
        departments: The names. They may be left out if the first criterion is a DataFrame.
        grid: Rows and columns of locations, at rectilinear distances. Give this or `distance`.
        distance: A square matrix of the distances between locations.
        locations: The locations' names. Default: their numbers, from 1.
        coordinates: Each location's x and y. Alone they give rectilinear distances. Beside `distance` they only draw.
        fixed: The location of each department that may not move, by name or number.
        location_cost: For each department, what standing at each location adds to the first criterion. None or "x"
            forbids the place.
        criteria: A square matrix for each criterion by name, of numbers or of the letters A, E, I, O, U and X.
        weights: The weight of each criterion in `score`. Default: equal.
        ratings: The letters' values: "standard", "aldep", or a map.
        combine: The rule that makes `score` of the criteria.

    Raises:
        InputError: A field is wrong. The message names the place and the cause.
    """

    problem: ClassVar[str] = "static-layout"
    least_location_cost = -MAX_NUMBER

    criteria: Mapping[str, Raw]
    weights: Raw = None
    ratings: Raw = "standard"
    combine: str = "z-score"

    def _check_fields(self) -> None:
        criteria = fields.mapping(self.criteria, "criteria")
        fields.names(list(criteria), "criteria", most=MAX_CRITERIA)
        if "score" in criteria:
            raise InputError("criteria: 'score' is the name of their combination. Call the criterion something else")
        self._check_locations(next(iter(criteria.values())))
        self._set(ratings=ratings.checked_ratings(self.ratings))
        for name, chart in criteria.items():
            criteria[name] = ratings.checked_chart(chart, f"criteria, {quoted(name)}", self.departments, self.ratings)
        self._set(criteria=criteria)
        if self.weights is not None:
            self._set(weights=ratings.checked_weights(self.weights, list(criteria)))
        with located("combine"):
            self._check_combine()

    def _check_combine(self) -> None:
        fields.choice(self.combine, "rule", COMBINE_RULES)
        if self.location_cost is not None and self.combine != "z-score":
            raise InputError(f"{self.combine} has no term for location_cost. Use the rule z-score, or leave that out")
        if self.combine in TWO_CRITERIA_RULES and len(self.criteria) != 2:
            raise InputError(f"{self.combine} needs two criteria, flow and closeness. Found {listed(self.criteria)}")
        if self.combine == "harmonosky-tothero":
            for name, matrix in self.matrices.items():
                if abs(matrix.sum()) <= _CANCELLED * np.abs(matrix).sum():
                    raise InputError(f"{self.combine} divides by the sum of {quoted(name)}, which is 0")

    @property
    def objectives(self) -> tuple[str, ...]:
        return (*self.criteria, "score") if len(self.criteria) == 1 else ("score", *self.criteria)

    @property
    def front_objectives(self) -> tuple[str, ...]:
        return tuple(self.criteria)[:2]

    @property
    def size(self) -> str:
        return f"{counted(len(self.departments), 'department')}, {listed(self.criteria)}"

    @property
    def notices(self) -> tuple[str, ...]:
        if self.combine in ("urban", "fortenberry-cox") and self.weights is not None:
            return (f"The rule {self.combine} has no weights, so the given ones play no part.",)
        return tuple(
            f"{quoted(name)} has a negative sum, so Harmonosky and Tothero's rule flips its signs: "
            "departments that should be close are pushed apart."
            for name, matrix in self.matrices.items()
            if self.combine == "harmonosky-tothero" and matrix.sum() < 0
        )

    @handed_out
    def matrices(self) -> dict[str, Array]:
        """Each criterion in numbers."""
        return {name: ratings.in_numbers(chart, self.ratings) for name, chart in self.criteria.items()}

    @derived
    def criterion_weights(self) -> dict[str, float]:
        return self.weights or dict.fromkeys(self.criteria, 1 / len(self.criteria))

    @handed_out
    def moments(self) -> dict[str, Moments]:
        """Each criterion's mean and variance over all placements, whatever is `fixed` or forbidden."""
        return {name: moments(matrix, self.distances, self._linear(name)) for name, matrix in self.matrices.items()}

    def _linear(self, criterion: str) -> Array:
        """Return [department, location]: the criterion's linear term. Only the first criterion has one."""
        return self.place_costs if criterion == next(iter(self.criteria)) else np.zeros(self.place_costs.shape)

    @derived
    def separations(self) -> Array:
        """[term, location, location]: the distances, and for Rosenblatt's rule also which locations are adjacent."""
        if self.combine != "rosenblatt":
            return np.array([self.distances])
        apart = ~np.eye(self.location_count, dtype=bool)
        nearest = self.distances[apart].min(initial=np.inf)
        return np.array([self.distances, apart & np.isclose(self.distances, nearest, rtol=1e-9, atol=0)])

    @derived
    def quadratics(self) -> dict[str, Quadratic]:
        """Every objective as a quadratic assignment problem."""
        found = {name: self._quadratic([matrix], 0.0, self._linear(name)) for name, matrix in self.matrices.items()}
        return found | {"score": self._quadratic(*self._score_terms(), self._score_linear())}

    def _quadratic(self, flows: list[Array], constant: float, linear: Array) -> Quadratic:
        padded = np.zeros((len(self.separations), *flows[0].shape))
        padded[: len(flows)] = flows
        return Quadratic(padded, float(constant), linear)

    def _score_linear(self) -> Array:
        if self.location_cost is None:
            return self.place_costs
        first = next(iter(self.criteria))
        return self.criterion_weights[first] * self._z_scores[first].linear

    def _score_terms(self) -> tuple[list[Array], float]:
        weight = self.criterion_weights
        matrices = self.matrices
        if self.combine in TWO_CRITERIA_RULES:
            flow, closeness = sorted(matrices, key=lambda name: (name != "flow", name == "closeness"))
            return {
                "rosenblatt": [weight[flow] * matrices[flow], -weight[closeness] * matrices[closeness]],  # (5)
                "fortenberry-cox": [matrices[flow] * matrices[closeness]],  # (6)
                "urban": [matrices[flow] + matrices[flow].max() * matrices[closeness]],  # (7)
            }[self.combine], 0.0
        if self.combine == "z-score":  # (12), (15)
            scores = self._z_scores
            constant = sum(weight[name] * score.constant for name, score in scores.items())
            return [np.sum([weight[name] * score.flow for name, score in scores.items()], axis=0)], constant
        if self.combine == "harmonosky-tothero":  # (9)-(10); Khare's (8) takes the weights as they are
            weight = {name: weight[name] / matrix.sum() for name, matrix in matrices.items()}
        return [np.sum([weight[name] * matrix for name, matrix in matrices.items()], axis=0)], 0.0

    @derived
    def _z_scores(self) -> dict[str, Standardised]:
        return {name: standardised(flow, self.distances, self._linear(name)) for name, flow in self.matrices.items()}

    @derived
    def score_needs_integers(self) -> bool:
        """Whether `score` is a z-score that would lose digits in floating point."""
        return self.combine == "z-score" and any(one.loses_digits(self.distances) for one in self._z_scores.values())

    @derived
    def _exact_z_scores(self) -> dict[str, ExactScore]:
        """The z-scores in integer arithmetic. That is slow, so this is empty unless floats would lose digits."""
        if self.score_needs_integers:
            return {name: ExactScore(flow, self.distances, self._linear(name)) for name, flow in self.matrices.items()}
        return {}

    def objective_values(self, placements: Array, names: Sequence[str]) -> Array:
        """Return [..., objective] for a population. This is quick, but loses digits where huge terms cancel."""
        apart = self._separated(placements)
        quadratics = [self.quadratics[name] for name in names]
        values = np.array([np.einsum("tik,t...ik->...", one.flows, apart) + one.constant for one in quadratics])
        if self.location_cost is not None:
            values += [at_places(one.linear, placements).sum(axis=-1) for one in quadratics]
        return values.T

    def _separated(self, placements: Array) -> Array:
        """Return [term, ..., from, to]: the `separations` of the departments."""
        return self.separations[:, placements[..., :, None], placements[..., None, :]]

    def evaluate(self, plan: Array) -> Evaluation:
        apart = self._separated(plan)
        costs = {name: exact_sum(self._terms(one, apart, plan)) + one.constant for name, one in self.quadratics.items()}
        if exact := self._exact_z_scores:
            costs["score"] = math.fsum(self.criterion_weights[name] * exact[name].of(plan) for name in exact)
        return Evaluation({name: costs[name] for name in self.objectives}, tuple(self.placement_violations(plan)))

    def _terms(self, objective: Quadratic, apart: Array, placement: Array) -> Array:
        of_pairs = objective.flows * apart
        return of_pairs if self.location_cost is None else np.append(of_pairs, at_places(objective.linear, placement))

    def dominant_index(self, confidence: float = CONFIDENCE) -> float:
        """Compute eq. (16): the z-score below which a layout beats this share of all layouts, if scores were normal.

        Args:
            confidence: The share, between 0 and 1.

        Returns:
            The z-score.

        Raises:
            ValueError: `confidence` is not between 0 and 1.
        """
        return NormalDist().inv_cdf(1 - confidence) * math.hypot(*self.criterion_weights.values())

    def dominant_probability(self, score: float) -> float:
        """Compute eq. (17): the share of all layouts that a z-score beats, if scores were normal. It is no proof.

        Args:
            score: A value of `score` under the rule "z-score".

        Returns:
            The share, between 0 and 1.
        """
        return 1 - NormalDist().cdf(score / math.hypot(*self.criterion_weights.values()))

    def _objective(self, name: str) -> Objective:
        return Objective(
            name,
            absolute_tolerance=_absolute_tolerance(self.quadratics[name], self.separations),
            has_true_zero=self._has_true_zero(name),
            criteria=tuple(self.criteria) if name == "score" else (),
            find_step=partial(_objective_step, self.quadratics[name], self.distances),
        )

    def _has_true_zero(self, name: str) -> bool:
        """Ratings are points on a scale, whose zero is a convention. So is the mean that a z-score is counted from."""
        if name == "score":
            is_plain_sum = self.combine not in ("z-score", "rosenblatt")
            return is_plain_sum and all(map(self._has_true_zero, self.criteria))
        has_letters = self.criteria[name].dtype == object
        return not (name == "closeness" or has_letters or _has_negative_terms(self.quadratics[name]))

    def read_plan(self, decisions: Mapping[str, Raw]) -> Array:
        found = decisions_of(decisions, ["layout"], ("locations",))
        self.require_own_locations(found)
        return self.read_layout(found["layout"], "layout")

    def write_plan(self, plan: Array) -> Json:
        return {**self.write_locations(), "layout": self.write_layout(plan)}


def _objective_step(objective: Quadratic, distance: Array) -> float:
    flow, *further_terms = objective.flows
    if np.any(further_terms):
        return 0.0
    if (distance == distance.T).all():
        flow = np.triu(flow) + np.tril(flow, -1).T
    of_pairs = common_unit(flow) * common_unit(distance)
    return step_of_sum(of_pairs, common_unit(objective.linear)) if objective.linear.any() else of_pairs


def _has_negative_terms(objective: Quadratic) -> bool:
    return bool(objective.flows.min() < 0 or objective.linear.min() < 0)


def _absolute_tolerance(objective: Quadratic, separations: Array) -> float:
    flows, constant, linear = objective
    terms_can_cancel = _has_negative_terms(objective) or constant
    if not terms_can_cancel:
        return 0.0
    of_the_sum = SUMMING_ERROR * float(np.abs(flows).sum() * separations.max() + np.abs(linear).max(axis=1).sum())
    least_terms = np.array([ROUNDING * least_size(flows) * least_size(separations), ROUNDING * least_size(linear)])
    of_the_least_term = least_size(least_terms)
    return min(of_the_sum, of_the_least_term)
