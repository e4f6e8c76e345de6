"""The single row: every order."""

from fractions import Fraction
from itertools import combinations, permutations

from tests.support.brute.base import RESOLUTION, Listing, Plan, exact


class SingleRow(Listing):
    objectives = ("handling",)

    def __init__(self, content):
        self.content = exact(content)
        self.machines = range(len(self.content["lengths"]))
        flow = self.content["flow"]
        pairs = list(combinations(self.machines, 2))
        symmetric = all(flow[i][j] == flow[j][i] for i, j in pairs)
        self.flow = {(i, j): flow[i][j] if symmetric else flow[i][j] + flow[j][i] for i, j in pairs}

    def plans(self, rules=(), lenient=False):
        plans = map(self._plan, permutations(self.machines))
        return [plan for plan in plans if all(rule.holds(plan.facts[rule.fact]) for rule in rules)]

    def evaluate(self, decisions):
        order = [self.content["machines"].index(name) for name in decisions["order"]]
        assert sorted(order) == list(self.machines)
        return self._plan(order)

    def _plan(self, order):
        centers = {}
        start = 0
        for machine in order:
            length = self.content["lengths"][machine]
            centers[machine] = start + Fraction(length) / 2
            start += length + self.content.get("clearance", 0)
        distances = {(i, j): abs(centers[i] - centers[j]) for i, j in self.flow}
        facts = {("center", machine): center for machine, center in centers.items()}
        facts |= {("distance", *pair): distance for pair, distance in distances.items()}
        round_off = dict.fromkeys(facts, RESOLUTION * start)
        facts["handling"] = sum(flow * distances[pair] for pair, flow in self.flow.items())
        return Plan(facts, round_off)
