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
        fixed = [self.content.get("fixed", {}).get(name, {}) for name in self.content["machines"]]
        self.fixed_rows = {machine: place["row"] - 1 for machine, place in enumerate(fixed) if "row" in place}
        self.fixed_centers = {machine: place["center"] for machine, place in enumerate(fixed) if "center" in place}
        self.clearance = self.content.get("clearance", 0)
        self.width = self.content.get("corridor_width", 0)
        extent = len(self.lengths) * self.clearance + max(self.fixed_centers.values(), default=0)
        # By so much machines may overlap or stick out. The clearance is a length like theirs.
        self.slack = LIMIT_SLACK * (sum(self.lengths) + self.clearance) + ROUNDOFF * extent

    def optimum(self, goal, hints=()):
        slack = self.slack if goal.lenient else 0
        centers = [Linear.variable() + (half - slack) for half in self.half]
        common = Program()
        distances = {(i, j): common.absolute(centers[i] - centers[j]) for i, j in self.pairs}
        missing = [common.maximum(0, far - slack - distances[pair]) for pair, far in self.safety.items() if far]
        common = common.with_exact_maxima()
        room = self._room(goal)
        search = Search()
        for rows in product((0, 1), repeat=len(centers)):
            if rows[0] == 1 and not goal.rules and not self.fixed_rows and (room is None or room[0] == room[1]):
                continue  # a mirror image
            if any(rows[machine] != row for machine, row in self.fixed_rows.items()):
                continue
            facts = self._facts(rows, centers, distances, missing)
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
        facts = self._facts(rows, centers, distances, missing)

        slack = self.slack + RESOLUTION * max(centers)
        spare = self._clearances(rows, centers, distances, self.content.get("row_lengths"))
        spare |= {f"machine {m} and the start of its row": centers[m] - self.half[m] for m in self.machines}
        broken = [f"{what} overlap by {float(-gap)}" for what, gap in spare.items() if gap < -slack]
        broken += [f"machine {m} is not in its fixed row" for m, row in self.fixed_rows.items() if rows[m] != row]
        round_off = {fact: slack for fact in facts if fact[0] in ("center", "distance")}
        round_off["safety"] = sum(min(amount, slack) for amount in missing)
        return Plan(facts, round_off, tuple(broken))

    def _facts(self, rows, centers, distances, missing):
        ways = {(i, j): distances[i, j] + (0 if rows[i] == rows[j] else self.width) for i, j in self.pairs}
        facts = {"handling": sum(self.flow[pair] * ways[pair] for pair in self.pairs), "safety": sum(missing)}
        facts |= {("row", machine): row for machine, row in enumerate(rows)}
        facts |= {("center", machine): center for machine, center in enumerate(centers)}
        return facts | {("distance", *pair): distance for pair, distance in distances.items()}

    def _clearances(self, rows, centers, distances, room):
        """The space between things that may not overlap."""
        spare = {
            f"machines {i} and {j}": distances[i, j] - (self.half[i] + self.half[j] + self.clearance)
            for i, j in self.pairs
            if rows[i] == rows[j]
        }
        for m in self.machines if room else ():
            spare[f"machine {m} and the end of its row"] = room[rows[m]] - self.half[m] - centers[m]
        for m, center in self.fixed_centers.items():  # one that was drawn as a sum of floats is off by round-off
            spare[f"machine {m} and what is left of its fixed centre"] = centers[m] - center * (1 - ROUNDOFF)
            spare[f"machine {m} and what is right of its fixed centre"] = center * (1 + ROUNDOFF) - centers[m]
        return spare

    def _room(self, goal):
        """The rows' lengths. One that was drawn as a sum of floats holds the machines that it was the sum of."""
        if "row_lengths" in self.content:
            return [length + ROUNDOFF * min(length, sum(self.lengths)) for length in self.content["row_lengths"]]
        if goal.rules and not goal.lenient:  # a proof under a user's rules holds only within the model's corridor
            footprints = [length + self.clearance for length in self.lengths]
            zones = [max([footprints[m], *(self.safety[p] for p in self.pairs if m in p)]) for m in self.machines]
            return [sum(zones) + max(self.fixed_centers.values(), default=0)] * 2
        return None
