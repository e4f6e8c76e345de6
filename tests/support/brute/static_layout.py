"""The static layout: every placement."""

from fractions import Fraction
from itertools import product

from tests.support.brute import floor
from tests.support.brute.base import ABOUT_ZERO_UNITLESS, ROUNDOFF, Listing, Plan, exact, square_root

SCALES = {"standard": dict(zip("AEIOUX", (4, 3, 2, 1, 0, -1))), "aldep": dict(zip("AEIOUX", (64, 16, 4, 1, 0, -1024)))}


def terms(matrix, distance, places):
    pairs = product(enumerate(places), repeat=2)
    return [matrix[i][k] * distance[j][m] for (i, j), (k, m) in pairs if matrix[i][k] and distance[j][m]]


def in_numbers(content):
    scale = SCALES[content.get("ratings", "standard")] | {"": 0}
    charts = content["criteria"]
    return {name: [[scale.get(cell, cell) for cell in row] for row in chart] for name, chart in charts.items()}


def moments(costs):
    mean = Fraction(sum(costs), len(costs))
    return mean, sum((cost - mean) ** 2 for cost in costs) / len(costs)


class StaticLayout(Listing):
    def __init__(self, content):
        self.content = exact(content)
        self.distance = floor.distances(self.content)
        self.matrices = in_numbers(self.content)
        self.objectives = (*self.matrices, "score")
        self.combine = content.get("combine", "z-score")
        self.weights = self.content.get("weights") or dict.fromkeys(self.matrices, Fraction(1, len(self.matrices)))
        everywhere = floor.all_placements(content)
        self.terms = {
            name: {places: terms(matrix, self.distance, places) for places in everywhere}
            for name, matrix in self.matrices.items()
        }
        for places, found in next(iter(self.terms.values())).items():
            found += floor.place_costs(self.content, places)
        self.costs = {name: {places: sum(found[places]) for places in everywhere} for name, found in self.terms.items()}
        self.moments = {name: moments(costs.values()) for name, costs in self.costs.items()}
        self.spread = {name: square_root(variance) for name, (_, variance) in self.moments.items()}
        self.allowed = {places: self._plan(places) for places in everywhere if floor.is_allowed(content, places)}

    def plans(self, rules=(), lenient=False):
        return [plan for plan in self.allowed.values() if all(rule.holds(plan.facts[rule.fact]) for rule in rules)]

    def evaluate(self, decisions):
        places = floor.placement_of(self.content, decisions["layout"])
        return self.allowed.get(places) or self._plan(places)._replace(violations=("a place is not allowed",))

    def _plan(self, places):
        facts = {name: costs[places] for name, costs in self.costs.items()}
        round_off = {name: _roundoff(found[places]) for name, found in self.terms.items()}
        if self.combine == "z-score":
            facts["score"] = self._z_score(facts)
            round_off["score"] = ABOUT_ZERO_UNITLESS
        else:
            score_terms = self._score_terms(places)
            facts["score"] = sum(score_terms)
            round_off["score"] = _roundoff(score_terms)
        facts |= {("location", department): location for department, location in enumerate(places)}
        return Plan(facts, round_off)

    def _z_score(self, costs):
        varying = [name for name in self.matrices if self.spread[name]]
        return sum(self.weights[name] * (costs[name] - self.moments[name][0]) / self.spread[name] for name in varying)

    def _score_terms(self, places):
        def weighted(weights):
            return [weight * term for name, weight in weights.items() for term in self.terms[name][places]]

        flow, closeness = self.matrices.get("flow"), self.matrices.get("closeness")
        match self.combine:
            case "khare":
                return weighted(self.weights)
            case "harmonosky-tothero":
                totals = {name: sum(map(sum, matrix)) for name, matrix in self.matrices.items()}
                return weighted({name: Fraction(self.weights[name], totals[name]) for name in totals})
            case "urban":
                return weighted({"flow": 1, "closeness": max(map(max, flow))})
            case "fortenberry-cox":
                both = [[one * other for one, other in zip(*rows)] for rows in zip(flow, closeness)]
                return terms(both, self.distance, places)
            case "rosenblatt":
                rewards = [self.weights["closeness"] * term for term in terms(closeness, self._adjacent(), places)]
                return weighted({"flow": self.weights["flow"]}) + [-reward for reward in rewards]
        raise ValueError(self.combine)

    def _adjacent(self):
        rows = list(enumerate(self.distance))
        nearest = min((gap for j, row in rows for m, gap in enumerate(row) if j != m), default=0)
        return [[int(j != m and gap == nearest) for m, gap in enumerate(row)] for j, row in rows]


def _roundoff(addends):
    return ROUNDOFF * Fraction(sum(abs(float(addend)) for addend in addends))
