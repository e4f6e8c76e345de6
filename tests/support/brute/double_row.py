"""The double row: every choice of rows, with an exact program for the centres."""

from fractions import Fraction
from itertools import combinations, product

from tests.support.brute.base import LIMIT_SLACK, RESOLUTION, ROUNDOFF, BruteForce, Plan, exact
from tests.support.brute.programs import Program, Search
from tests.support.brute.simplex import Linear


class DoubleRow(BruteForce):
    objectives = ("handling", "safety")
    discrete = False

    def __init__(self, content):
        self.content = exact(content)
        self.lengths = self.content["lengths"]
        self.half = [Fraction(length, 2) for length in self.lengths]
        self.machines = range(len(self.lengths))
        self.pairs = list(combinations(self.machines, 2))
        flow = self.content["flow"]
        symmetric = all(flow[i][j] == flow[j][i] for i, j in self.pairs)
        self.flow = {(i, j): flow[i][j] if symmetric else flow[i][j] + flow[j][i] for i, j in self.pairs}
        safety = self.content.get("safety_distance")
        self.safety = {(i, j): max(safety[i][j], safety[j][i]) if safety else 0 for i, j in self.pairs}
        self.slack = LIMIT_SLACK * sum(self.lengths)  # by which machines may overlap or stick out

    def optimum(self, goal, hints=()):
        slack = self.slack if goal.lenient else 0
        centers = [Linear.variable() + (half - slack) for half in self.half]
        common = Program()
        distances = {(i, j): common.absolute(centers[i] - centers[j]) for i, j in self.pairs}
        missing = [common.maximum(0, far - slack - distances[pair]) for pair, far in self.safety.items() if far]
        facts = self._facts(centers, distances, missing)
        common = common.with_exact_maxima()
        room = self._room(goal)
        search = Search()
        for rows in product((0, 1), repeat=len(centers)):
            if rows[0] == 1 and not goal.rules and (room is None or room[0] == room[1]):
                continue  # a mirror image
            facts |= {("row", machine): row for machine, row in enumerate(rows)}
            program = common.with_goal(goal, facts)
            program.require(*(spare + slack for spare in self._clearances(rows, centers, distances, room).values()))
            search.explore(program, goal.value(facts), facts)
        return search.truth(round_off={"safety": ROUNDOFF * sum(self.safety.values())})

    def evaluate(self, decisions):
        placed = {one["machine"]: (row, one["center"]) for row in (0, 1) for one in decisions["rows"][row]}
        rows = [placed[name][0] for name in self.content["machines"]]
        centers = [Fraction(placed[name][1]) for name in self.content["machines"]]
        distances = {(i, j): abs(centers[i] - centers[j]) for i, j in self.pairs}
        missing = [max(0, far - distances[pair]) for pair, far in self.safety.items()]
        facts = self._facts(centers, distances, missing) | {("row", machine): row for machine, row in enumerate(rows)}

        slack = self.slack + RESOLUTION * max(centers)
        spare = self._clearances(rows, centers, distances, self.content.get("row_lengths"))
        spare |= {f"machine {m} and the start of its row": centers[m] - self.half[m] for m in self.machines}
        broken = [f"{what} overlap by {float(-gap)}" for what, gap in spare.items() if gap < -slack]
        round_off = {fact: slack for fact in facts if fact[0] in ("center", "distance")}
        round_off["safety"] = sum(min(amount, slack) for amount in missing)
        return Plan(facts, round_off, tuple(broken))

    def _facts(self, centers, distances, missing):
        facts = {"handling": sum(self.flow[pair] * distances[pair] for pair in self.pairs), "safety": sum(missing)}
        facts |= {("center", machine): center for machine, center in enumerate(centers)}
        return facts | {("distance", *pair): distance for pair, distance in distances.items()}

    def _clearances(self, rows, centers, distances, room):
        """The space between things that may not overlap."""
        spare = {
            f"machines {i} and {j}": distances[i, j] - (self.half[i] + self.half[j])
            for i, j in self.pairs
            if rows[i] == rows[j]
        }
        for m in self.machines if room else ():
            spare[f"machine {m} and the end of its row"] = room[rows[m]] - self.half[m] - centers[m]
        return spare

    def _room(self, goal):
        """The rows' lengths. One that was drawn as a sum of floats holds the machines that it was the sum of."""
        if "row_lengths" in self.content:
            return [length + ROUNDOFF * min(length, sum(self.lengths)) for length in self.content["row_lengths"]]
        if goal.rules and not goal.lenient:  # a proof under a user's rules holds only within the model's corridor
            zones = [max([self.lengths[m], *(self.safety[p] for p in self.pairs if m in p)]) for m in self.machines]
            return [sum(zones)] * 2
        return None
