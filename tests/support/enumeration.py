"""Brute force, written from the problems' definitions on the keys of a file. It uses nothing of floorproof."""

import math
import statistics
from itertools import combinations, permutations, product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

SCALES = {"standard": dict(zip("AEIOUX", (4, 3, 2, 1, 0, -1))), "aldep": dict(zip("AEIOUX", (64, 16, 4, 1, 0, -1024)))}


def distances(content):
    if "distance" in content:
        return content["distance"]
    cells = list(product(*map(range, content["grid"])))
    return [[abs(a - c) + abs(b - d) for c, d in cells] for a, b in cells]


def placements(content, respect_fixed=True):
    names, fixed = content["departments"], content.get("fixed", {}) if respect_fixed else {}
    everything = permutations(range(len(distances(content))), len(names))
    return [places for places in everything if all(places[names.index(name)] == at - 1 for name, at in fixed.items())]


def quadratic(matrix, distance, places):
    return math.fsum(matrix[i][k] * distance[j][m] for (i, j), (k, m) in product(enumerate(places), repeat=2))


def static_values(content):
    """The objectives of every placement."""
    distance, scale = distances(content), SCALES[content.get("ratings", "standard")] | {"": 0}
    matrices = {
        name: np.array([[scale.get(cell, cell) for cell in row] for row in chart], float)
        for name, chart in content["criteria"].items()
    }
    weight = content.get("weights") or dict.fromkeys(matrices, 1 / len(matrices))
    everywhere = {
        name: [quadratic(matrix, distance, places) for places in placements(content, False)]
        for name, matrix in matrices.items()
    }
    spread = {name: statistics.pstdev(costs) for name, costs in everywhere.items()}
    spread = {
        name: value if value > 1e-12 * np.abs(matrices[name]).sum() else math.inf for name, value in spread.items()
    }
    nearest = min((gap for j, row in enumerate(distance) for m, gap in enumerate(row) if j != m), default=0)
    adjacent = [[j != m and math.isclose(gap, nearest) for m, gap in enumerate(row)] for j, row in enumerate(distance)]
    flow, closeness = matrices.get("flow"), matrices.get("closeness")
    for places in placements(content):
        cost = {name: quadratic(matrix, distance, places) for name, matrix in matrices.items()}
        rules = {
            "z-score": lambda: sum(weight[n] * (cost[n] - statistics.fmean(everywhere[n])) / spread[n] for n in cost),
            "khare": lambda: sum(weight[name] * cost[name] for name in cost),
            "harmonosky-tothero": lambda: sum(weight[name] * cost[name] / matrices[name].sum() for name in cost),
            "urban": lambda: cost["flow"] + flow.max() * cost["closeness"],
            "fortenberry-cox": lambda: quadratic(flow * closeness, distance, places),
            "rosenblatt": lambda: (
                weight["flow"] * cost["flow"] - weight["closeness"] * quadratic(closeness, adjacent, places)
            ),
        }
        yield cost | {"score": rules[content.get("combine", "z-score")]()}


def dynamic_values(content):
    """The objectives of every plan that keeps the rules."""
    distance, flow, size = distances(content), content["flow"], len(content["departments"])
    types = content.get("transporters") or [{"available": 99, "fixed_cost": 0, "unit_cost": 1}]
    move_cost = np.array(content["move_cost"])

    def entry(value, *index):
        return np.array(value)[index[len(index) - np.ndim(value) :]].item()

    def fleets(t, places):
        pairs = [(i, k) for i, k in combinations(range(size), 2) if flow[t][i][k] or flow[t][k][i]]
        for choice in product(range(len(types)), repeat=len(pairs)):
            if all(choice.count(m) <= entry(kind["available"], t) for m, kind in enumerate(types)):
                trips = [(i, k, m) for pair, m in zip(pairs, choice) for i, k in permutations(pair)]
                handling = sum(
                    flow[t][i][k] * distance[places[i]][places[k]] * entry(types[m]["unit_cost"], t, i, k)
                    for i, k, m in trips
                )
                yield handling, sum(entry(types[m]["fixed_cost"], t) for m in choice)

    def moving(t, before, now):
        index = {1: lambda i: i, 2: lambda i: (t, i), 4: lambda i: (t, i, before[i], now[i])}[move_cost.ndim]
        return sum(move_cost[index(i)].item() for i in range(size) if before and before[i] != now[i])

    today = "initial_layout" in content and tuple(
        content["initial_layout"].index(name) for name in content["departments"]
    )
    plans, allowed = {(today, 0, 0)}, np.cumsum(content.get("budget", [math.inf] * len(flow)))
    for t in range(len(flow)):
        options = {places: set(fleets(t, places)) for places in placements(content)}
        moves = {(before, now): moving(t, before, now) for before in {plan[0] for plan in plans} for now in options}
        plans = {
            (now, handling + extra, setup + moves[before, now] + fleet)
            for before, handling, setup in plans
            for now in options
            for extra, fleet in options[now]
            if setup + moves[before, now] + fleet <= allowed[t] * (1 + 1e-9)
        }
    return [
        {"total": handling + setup, "handling": handling, "setup": setup}
        for handling, setup in {plan[1:] for plan in plans}
    ]


def row_optimum(content, minimize, at_most):
    """A linear program for each choice of rows and each order of the centres."""
    unit, flow, size = max(content["lengths"]), np.array(content["flow"], float), len(content["lengths"])
    lengths, room = np.array(content["lengths"]) / unit, np.array(content.get("row_lengths", [math.inf] * 2)) / unit
    flow = flow if (flow == flow.T).all() else flow + flow.T
    safety = np.array(content.get("safety_distance", np.zeros((size, size)))) / unit
    pairs, best = list(combinations(range(size), 2)), math.inf
    one, units = np.eye(size + len(pairs)), {"handling": unit * (flow.max() or 1), "safety": unit}
    for rows, order in product(product((0, 1), repeat=size), permutations(range(size))):
        if room[0] == room[1] and (rows[0] or order[0] > order[-1]):  # a mirror image
            continue
        if any(lengths[np.array(rows) == row].sum() > room[row] + 1e-10 for row in (0, 1)):
            continue
        rules, costs = [], {"handling": 0 * one[0], "safety": one[size:].sum(axis=0)}
        for number, pair in enumerate(pairs):
            i, j = sorted(pair, key=order.index)
            rules.append(LinearConstraint(one[j] - one[i], (lengths[i] + lengths[j]) / 2 * (rows[i] == rows[j])))
            rules.append(LinearConstraint(one[j] - one[i] + one[size + number], max(safety[i, j], safety[j, i])))
            costs["handling"] = costs["handling"] + flow[i, j] / (flow.max() or 1) * (one[j] - one[i])
        rules += [
            LinearConstraint(1e3 * costs[name], ub=1e3 * limit / units[name] + 1e-9) for name, limit in at_most.items()
        ]
        upper = np.maximum(lengths / 2, room[list(rows)] - lengths / 2)
        bounds = Bounds(np.append(lengths / 2, [0] * len(pairs)), np.append(upper, [np.inf] * len(pairs)))
        answer = milp(1e3 * costs[minimize], constraints=rules, bounds=bounds)
        best = min(best, answer.fun / 1e3 * units[minimize]) if answer.success else best
    return best


def cell_optimum(content, minimize):
    """Every choice of machines, with a small integer program for each period's routes."""
    machines, cells, alpha = content["machines"], range(content["cells"]), content["alpha"]
    penalties = content["shortfall_penalty"], content["imbalance_penalty"]
    weights = {"total": (1, *penalties), "cost": (1, 0, 0), "shortfall": (0, 1, 0), "imbalance": (0, 0, 1)}[minimize]
    capacity = [high - alpha * (high - likely) for _, likely, high in (machine["capacity"] for machine in machines)]

    def routing(t, counts):
        keys = [
            key
            for p, part in enumerate(content["parts"])
            for key in [
                ("Q", p),
                ("S", p),
                *product(("X", "away", "off"), [p], range(len(part["operations"])), range(len(machines)), cells),
            ]
        ]
        var = dict(zip(keys, np.eye(len(keys))))
        cost, constant, rules, hours = 0, 0, [], dict.fromkeys(product(range(len(machines)), cells), 0 * var["Q", 0])
        for p, part in enumerate(content["parts"]):
            low, high = part["demand"][t]
            rules.append((var["Q", p], math.ceil(alpha * high + (1 - alpha) * low - 1e-9), high))
            cost, constant = (
                cost + weights[0] * part["subcontract_cost"] * var["S", p] - weights[1] * var["Q", p],
                constant + weights[1] * high,
            )
            for j, times in enumerate(part["operations"]):
                time = [times.get(machine["name"], 0) for machine in machines]
                rules.append((sum(var["X", p, j, m, c] for m, c in hours) + var["S", p] - var["Q", p], 0, 0))
                for m, c in hours:
                    work = var["X", p, j, m, c]
                    hours[m, c] = hours[m, c] + time[m] * work
                    loads = [time[k] / capacity[k] * var["X", p, j, k, c] for k in range(len(machines))]
                    mean = sum(load * count for load, count in zip(loads, counts[c])) / max(1, sum(counts[c]))
                    moved = sum(var["X", p, j, k, c] - var["X", p, max(0, j - 1), k, c] for k in range(len(machines)))
                    rules += [(work, 0, math.inf if time[m] else 0)]
                    rules += [(var["off", p, j, m, c] + sign * (loads[m] - mean), 0, math.inf) for sign in (1, -1)]
                    rules += [(var["away", p, j, 0, c] + sign * moved, 0, math.inf) for sign in (1, -1)]
                    cost = (
                        cost
                        + weights[0] * machines[m]["operating_cost"] * time[m] * work
                        + weights[2] * var["off", p, j, m, c]
                    )
                    cost = cost + weights[0] * part["intercell_cost"] / part["batch_size"] / 2 * var["away", p, j, m, c]
        rules += [(used, 0, counts[c][m] * capacity[m]) for (m, c), used in hours.items()]
        scale, whole = (np.abs(cost).max() or 1) / 1e4, [key[0] == "Q" for key in keys]
        answer = milp(
            cost / scale,
            constraints=LinearConstraint(*map(np.array, zip(*rules))),
            integrality=whole,
            options={"mip_rel_gap": 0},
        )
        if answer.success:  # again with the quantities rounded, which removes the solver's tolerance on them
            bounds = Bounds(np.where(whole, answer.x.round(), 0), np.where(whole, answer.x.round(), np.inf))
            answer = milp(cost / scale, constraints=LinearConstraint(*map(np.array, zip(*rules))), bounds=bounds)
        return answer.fun * scale + constant if answer.success else math.inf

    def changing(t, before, now):
        cost = 0
        for m, machine in enumerate(machines):
            growth = sum(now[c][m] - before[c][m] for c in cells)
            if growth > machine["purchase_limit"][t]:
                return math.inf
            cost += machine["purchase_cost"][t] * max(0, growth) * (t > 0 or "initial_machines" in content)
            cost += sum(
                machine["maintenance_cost"] * now[c][m] + machine["relocation_cost"] / 2 * abs(now[c][m] - before[c][m])
                for c in cells
            )
        return weights[0] * cost

    one_cell = [
        counts
        for counts in product(range(content["max_cell_size"] + 1), repeat=len(machines))
        if sum(counts) <= content["max_cell_size"]
    ]
    today = content.get("initial_machines", [{}] * len(cells))
    best = {tuple(tuple(cell.get(machine["name"], 0) for machine in machines) for cell in today): 0}
    for t in range(len(machines[0]["purchase_cost"])):
        reach = {
            now: min(cost + changing(t, before, now) for before, cost in best.items())
            for now in product(one_cell, repeat=len(cells))
        }
        best = {now: cost + routing(t, now) for now, cost in reach.items() if cost < math.inf} or reach
    return min(best.values())


def all_values(content):
    """Every solution's objectives, or None where there are infinitely many."""
    listing = {"dynamic-layout": dynamic_values, "static-layout": static_values}.get(content["problem"])
    return listing and list(listing(content))


def optimum(content, minimize, at_most):
    """Infinite if there is no solution, and None if brute force cannot tell."""
    if content["problem"] == "double-row":
        return row_optimum(content, minimize, at_most)
    if content["problem"] == "cell-formation":
        return None if at_most else cell_optimum(content, minimize)
    allowed = (
        one
        for one in all_values(content)
        if all(one[name] <= limit + 1e-9 * abs(limit) for name, limit in at_most.items())
    )
    return min((one[minimize] for one in allowed), default=math.inf)


def true_front(values, names):
    front = []
    for point in sorted(tuple(float(f"{one[name]:.11g}") for name in names) for one in values):
        if not front or point[1] < front[-1][1]:
            front.append(point)
    return front
