"""Cell formation: every choice of machines, with an exact program for the routes.

`cells` is one period's machines: for each cell, the count of each type. A history has that for each period.
"""

import math
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import product

from tests.support.brute.base import ABOUT_ZERO_UNITLESS, LIMIT_SLACK, ROUNDOFF, BruteForce, Plan, exact, widened
from tests.support.brute.programs import Program, Search
from tests.support.brute.simplex import Linear

# Pivots for one question. More rules out all plans of more instances, and takes longer on the few that are hard.
EFFORT = 2500
# A solution's units and hours are a solver's, and balance to this share.
BALANCE_SLACK = Fraction(1, 10**7)


def _cut(demand, alpha):
    low, likely, high = demand[0], demand[1], demand[-1]
    lower, upper = low + alpha * (likely - low), high - alpha * (high - likely)
    return (math.ceil(lower),) * 2 if len(demand) == 3 and math.ceil(lower) > upper else (lower, upper)


class CellFormation(BruteForce):
    objectives = ("total", "cost", "shortfall", "imbalance")
    discrete = False

    def __init__(self, content):
        self.content = exact(content)
        self.machines, self.parts = self.content["machines"], self.content["parts"]
        self.names = [machine["name"] for machine in self.machines]
        self.types = range(len(self.machines))
        self.cells = range(content["cells"])
        self.periods = range(len(self.machines[0]["purchase_cost"]))
        alpha = self.content["alpha"]
        triangles = [machine["capacity"] for machine in self.machines]
        self.capacity = [Fraction(high - alpha * (high - likely)) for _, likely, high in triangles]
        self.cuts = {(t, p): _cut(part["demand"][t], alpha) for p, part in enumerate(self.parts) for t in self.periods}
        self.quantities = {key: (math.ceil(lower), math.floor(upper)) for key, (lower, upper) in self.cuts.items()}
        sizes = (content.get(key, 0) for key in ("min_cell_size", "max_cell_size"))
        self.smallest, self.largest = (size if isinstance(size, list) else [size] * len(self.cells) for size in sizes)
        self.today = self._cells_of(content.get("initial_machines") or [{}] * len(self.cells))
        self._least = {}
        for name in ("_histories", "_routing", "_type_costs"):
            setattr(self, name, cache(getattr(self, name)))

    # The definition, for numbers and for linear expressions alike.

    def _type_costs(self, m, counts):
        """One type's maintenance, relocation and purchase, from counts[period][cell]. None if it grows too fast."""
        machine, before = self.machines[m], [cell[m] for cell in self.today]
        moved = purchase = 0
        for t, now in enumerate(counts):
            if t == 0 and self.content.get("first_period") == "free":
                before = now
            growth = sum(now) - sum(before)
            if growth > machine["purchase_limit"][t]:
                return None
            if t > 0 or "initial_machines" in self.content:
                purchase += machine["purchase_cost"][t] * max(0, growth)
            moved += sum(abs(new - old) for new, old in zip(now, before))
            before = now
        maintenance = machine["maintenance_cost"] * sum(map(sum, counts))
        return maintenance, machine["relocation_cost"] * Fraction(moved, 2), purchase

    def _machine_terms(self, history):
        costs = [self._type_costs(m, tuple(tuple(cell[m] for cell in cells) for cells in history)) for m in self.types]
        return None if None in costs else dict(zip(("maintenance", "relocation", "purchase"), map(sum, zip(*costs))))

    def _keeps_the_budget(self, history, slack):
        for t in self.periods if "budget" in self.content else ():
            terms = self._machine_terms(history[: t + 1])
            if terms["relocation"] + terms["purchase"] > widened(sum(self.content["budget"][: t + 1]), slack):
                return False
        return True

    def _machine_facts(self, history, terms):
        counts = {("count", t, m, c): history[t][c][m] for t, m, c in product(self.periods, self.types, self.cells)}
        return counts | {("cost_terms", name): cost for name, cost in terms.items()}

    def _route_facts(self, t, cells, quantity, subcontracted, work, absolute):
        """`work` has the units of each (part, operation, type, cell) that has any."""
        operating = intercell = subcontracting = shortfall = imbalance = 0
        for p, part in enumerate(self.parts):
            subcontracting += (part["subcontract_cost"] or 0) * subcontracted[p]
            shortfall += self.cuts[t, p][1] - quantity[p]
            for (j, times), c in product(enumerate(part["operations"]), self.cells):
                hours = [times.get(self.names[m], 0) * work.get((p, j, m, c), 0) for m in self.types]
                operating += sum(self.machines[m]["operating_cost"] * hours[m] for m in self.types)
                loads = [hours[m] * (1 / self.capacity[m]) for m in self.types]
                mean = sum(Fraction(cells[c][m], sum(cells[c])) * loads[m] for m in self.types if cells[c][m])
                imbalance += sum(absolute(load - mean) for load in loads)
                if j > 0:
                    arriving = sum(work.get((p, j, m, c), 0) - work.get((p, j - 1, m, c), 0) for m in self.types)
                    intercell += Fraction(part["intercell_cost"], 2 * part["batch_size"]) * absolute(arriving)
        terms = {"operating": operating, "intercell": intercell, "subcontracting": subcontracting}
        facts = self._objectives(sum(terms.values()), shortfall, imbalance)
        facts |= {("cost_terms", name): cost for name, cost in terms.items()}
        facts |= {("quantity", t, p): units for p, units in enumerate(quantity)}
        return facts | {("subcontracted", t, p): units for p, units in enumerate(subcontracted)}

    def _objectives(self, cost, shortfall, imbalance):
        penalties = self.content["shortfall_penalty"] * shortfall + self.content["imbalance_penalty"] * imbalance
        return {"total": cost + penalties, "cost": cost, "shortfall": shortfall, "imbalance": imbalance}

    def _all_facts(self, history, terms, route_facts):
        facts = self._machine_facts(history, terms) | self._objectives(sum(terms.values()), 0, 0)
        for found in route_facts:
            facts |= {fact: facts.get(fact, 0) + value for fact, value in found.items()}
        return facts

    def _hours(self, work):
        """By (type, cell)."""
        hours = Counter()
        for (p, j, m, c), units in work.items():
            hours[m, c] += self.parts[p]["operations"][j][self.names[m]] * units
        return hours

    def _done(self, work):
        """By (part, operation)."""
        done = {(p, j): 0 for p, part in enumerate(self.parts) for j in range(len(part["operations"]))}
        for (p, j, _, _), units in work.items():
            done[p, j] += units
        return done

    def _round_off(self):
        """Shortfall, imbalance and transfers are differences, which floats get wrong by a share of their terms."""
        most = [sum(high for *_, high in part["demand"]) for part in self.parts]
        transfers = sum(units * Fraction(p["intercell_cost"], p["batch_size"]) for units, p in zip(most, self.parts))
        machines = len(self.periods) * sum(self.largest)
        round_off = self._objectives(ROUNDOFF * transfers, 0, ROUNDOFF * machines)
        return round_off | {"imbalance": ABOUT_ZERO_UNITLESS, "shortfall": ROUNDOFF * sum(most)}

    # A given solution.

    def evaluate(self, decisions):
        history = self._history_of(decisions)
        terms = self._machine_terms(history)
        assert terms is not None, "a purchase limit is passed"
        part_names = [part["name"] for part in self.parts]
        route_facts, broken = [], [] if self._keeps_the_budget(history, LIMIT_SLACK) else ["the budget is passed"]
        for t, period in enumerate(decisions["periods"]):
            quantity = [Fraction(period["quantity"][name]) for name in part_names]
            subcontracted = [Fraction(period["subcontracted"][name]) for name in part_names]
            work = Counter()
            for one in period["work"]:
                key = part_names.index(one["part"]), one["operation"] - 1, self.names.index(one["machine"])
                work[*key, one["cell"] - 1] += Fraction(one["units"])
            route_facts.append(self._route_facts(t, history[t], quantity, subcontracted, work, abs))
            broken += self._violations(t, history[t], quantity, subcontracted, work)
        return Plan(self._all_facts(history, terms, route_facts), self._round_off(), tuple(broken))

    def _violations(self, t, cells, quantity, subcontracted, work):
        if not all(fewest <= sum(cell) <= most for cell, fewest, most in zip(cells, self.smallest, self.largest)):
            yield "a cell is too small or too large"
        for part, units, bought_in in zip(self.parts, quantity, subcontracted):
            if part["subcontract_cost"] is None and bought_in > BALANCE_SLACK * max(1, units):
                yield f"{part['name']} is subcontracted"
        if min([*subcontracted, *work.values(), *map(min, cells)]) < 0:
            yield "an amount is negative"
        for p, units in enumerate(quantity):
            least, most = self.quantities[t, p]
            if units.denominator != 1 or not least <= units <= most:
                yield f"the quantity {float(units)} is not allowed"
        for (p, j), done in self._done(work).items():
            if abs(done + subcontracted[p] - quantity[p]) > BALANCE_SLACK * max(1, quantity[p]):
                yield f"operation {j + 1} is done on {float(done)} of {float(quantity[p] - subcontracted[p])} units"
        for (m, c), hours in self._hours(work).items():
            if hours > widened(cells[c][m] * self.capacity[m], BALANCE_SLACK):
                yield f"{cells[c][m]} of {self.names[m]} work {float(hours)} hours"

    def _cells_of(self, cells):
        return tuple(tuple(cell.get(name, 0) for name in self.names) for cell in cells)

    def _history_of(self, decisions):
        return tuple(self._cells_of(period["machines"]) for period in decisions["periods"])

    # The search.

    def optimum(self, goal, hints=(), effort=EFFORT):
        search, seen = Search(effort), {}
        histories = self._histories(goal.lenient)
        hinted = [history for history in map(self._history_of, hints) if history in histories]
        wants_worse = any(low is not None for rule in goal.rules for low, _ in rule.ranges)
        on_machines = goal.value({"total": 1, "cost": 1, "shortfall": 0, "imbalance": 0})
        for history in (*hinted, *histories):
            terms, cost = histories[history]
            if on_machines * cost >= search.value or not self._may_keep(goal.rules, history, terms):
                continue
            # Routes cost the same whichever cell is which, so of such histories only the cheapest matters.
            alike = tuple(tuple(sorted(cells)) for cells in history)
            if alike in seen and (cost == seen[alike] or (cost > seen[alike] and not wants_worse)):
                continue
            seen[alike] = cost
            if search.effort <= 0:
                search.complete = False
                break
            if not self._ruled_out(goal, alike, cost, search):
                routings = [self._routing(t, cells, goal.lenient) for t, cells in enumerate(alike)]
                facts = self._all_facts(history, terms, [facts for _, facts in routings])
                program = Program(*(program for program, _ in routings)).with_goal(goal, facts)
                search.explore(program.with_exact_maxima() if wants_worse else program, goal.value(facts), facts)
        return search.truth(self._round_off())

    def _histories(self, lenient):
        """Every history within the limits, the cheapest first, with its terms of the cost and their sum."""
        by_cell = [
            [counts for counts in product(range(most + 1), repeat=len(self.types)) if fewest <= sum(counts) <= most]
            for fewest, most in zip(self.smallest, self.largest)
        ]
        found = []
        for history in product(product(*by_cell), repeat=len(self.periods)):
            terms = self._machine_terms(history)
            if terms is not None and self._keeps_the_budget(history, LIMIT_SLACK if lenient else ROUNDOFF):
                found.append((history, (terms, sum(terms.values()))))
        return dict(sorted(found, key=lambda item: float(item[1][1])))

    def _may_keep(self, rules, history, terms):
        facts = self._machine_facts(history, terms) if rules else {}
        return all(rule.holds(facts[rule.fact]) for rule in rules if rule.fact in facts)

    def _ruled_out(self, goal, history, machine_cost, search):
        """Whether the periods, each routed for one objective alone, already miss a limit or the best value."""
        fixed = {"total": machine_cost, "cost": machine_cost, "shortfall": 0, "imbalance": 0}

        def least(name):
            routes = (self._least_in(t, cells, name, goal.lenient, search) for t, cells in enumerate(history))
            return fixed[name] + sum(routes)

        if any(fixed[name] > limit for name, limit in goal.at_most.items()):
            return True
        if search.facts is not None and goal.value({name: least(name) for name in goal.weights}) >= search.value:
            return True
        return any(least(name) > limit for name, limit in goal.at_most.items())

    def _least_in(self, t, cells, name, lenient, search):
        key = t, cells, name, lenient
        if key not in self._least:
            program, facts = self._routing(t, cells, lenient)
            alone = Search(search.effort)
            alone.explore(program, facts[name], {})
            search.effort = alone.effort
            if not alone.complete:
                return 0
            self._least[key] = alone.value
        return self._least[key]

    def _routing(self, t, cells, lenient):
        """One period's program, and its facts."""
        program, quantity = Program(), []
        for p in range(len(self.parts)):
            least, most = self.quantities[t, p]
            unmade = Linear.variable()
            program.whole.append(unmade)
            program.require(most - least - unmade)
            quantity.append(most - unmade)
        subcontracted = [Linear.variable() for _ in self.parts]
        program.require(*(-units for part, units in zip(self.parts, subcontracted) if part["subcontract_cost"] is None))
        work = {
            (p, j, m, c): Linear.variable()
            for p, part in enumerate(self.parts)
            for (j, times), m, c in product(enumerate(part["operations"]), self.types, self.cells)
            if self.names[m] in times and cells[c][m]
        }
        for (p, _), done in self._done(work).items():
            surplus = done + subcontracted[p] - quantity[p]
            program.require(surplus, -surplus)
        for (m, c), hours in self._hours(work).items():
            program.require(widened(cells[c][m] * self.capacity[m], BALANCE_SLACK if lenient else 0) - hours)
        return program, self._route_facts(t, cells, quantity, subcontracted, work, program.absolute)
