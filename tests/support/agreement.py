"""Every way of solving a tiny instance must agree with brute force, and with every other way."""

import copy
import math

import numpy as np

import floorproof as fp
from floorproof import catalog
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from tests.support import enumeration
from tests.support.tiny import tiny


def instance_of(content):
    return catalog.PROBLEMS[content["problem"]].instance.from_dict(content)


def exact_methods(instance):
    row = catalog.PROBLEMS[instance.problem]
    linear = row.formulations[:1] if "nonlinear" in row.formulations else row.formulations
    ways = [{"method": "mip", "formulation": name, "solver": "highs"} for name in linear]
    return ways + [{"method": "mip", "formulation": name, "solver": "scip"} for name in row.formulations]


def reordered(content, rng):
    """The same instance with its names in another order."""
    content = copy.deepcopy(content)
    if content["problem"] == "cell-formation":
        return content | {key: content[key][::-1] for key in ("machines", "parts")}
    key = "machines" if "machines" in content else "departments"
    order = rng.permutation(len(content[key]))

    def both_axes(table):
        return np.array(table, dtype=object)[..., order, :][..., order].tolist() if np.ndim(table) > 1 else table

    for name in {key, "lengths"} & content.keys():
        content[name] = [content[name][place] for place in order]
    for holder in (content, content.get("criteria", {}), *content.get("transporters", ())):
        for name in {"flow", "closeness", "safety_distance", "unit_cost"} & holder.keys():
            holder[name] = both_axes(holder[name])
    if "move_cost" in content:
        content["move_cost"] = np.take(
            content["move_cost"], order, axis=min(1, np.ndim(content["move_cost"]) - 1)
        ).tolist()
    return content


def in_other_money(content, factor):
    """The same instance with every price multiplied, and the factor that this gives each objective."""
    content = copy.deepcopy(content)
    prices = ("move_cost", "budget", "fixed_cost", "unit_cost", "maintenance_cost", "operating_cost", "relocation_cost")
    prices += ("purchase_cost", "intercell_cost", "subcontract_cost", "shortfall_penalty", "imbalance_penalty")
    if "transporters" not in content:
        prices += ("flow",)
    records = [
        entry
        for key in ("transporters", "machines", "parts")
        for entry in content.get(key, ())
        if isinstance(entry, dict)
    ]
    for holder in (content, content.get("criteria", {}), *records):
        for name in holder.keys() & prices:
            holder[name] = (np.array(holder[name]) * factor).tolist()
    return content, dict.fromkeys(("total", "handling", "setup", "cost", "flow"), factor)


def draw_goal(instance, rng):
    """An objective, and often a limit on another: exactly at some solution's value, near it, or out of reach."""
    names = rng.permutation(instance.objectives).tolist() if rng.random() < 0.6 else list(instance.objectives)
    if rng.random() < 0.5 or instance.infeasibility():
        return names[0], {}
    some = fp.solve(
        instance, minimize=names[rng.integers(2)], method="nsga2", evaluations=20, seed=int(rng.integers(99))
    )
    if not some.solution:
        return names[0], {}
    return names[0], {names[1]: some.solution.objectives[names[1]] * float(rng.choice([1, 1, 1.13, 0.87]))}


def disagreements(problem, seed, thorough=False):
    """What went wrong on this seed's instance, in words. `thorough` adds every heuristic."""
    content, rng = tiny(problem, seed), np.random.default_rng(seed)
    instance = instance_of(content)
    minimize, at_most = draw_goal(instance, rng)
    goal = {"minimize": minimize, "at_most": at_most, "threads": 1, "time_limit": 20}
    results = {str(list(way.values())): fp.solve(instance, **goal, **way) for way in exact_methods(instance)}
    results["auto"] = fp.solve(instance, **goal)
    if seed % 3 == 0:
        results["reordered"] = fp.solve(instance_of(reordered(content, rng)), **goal, method="mip")
    if seed % 3 == 1:
        results["own model"] = fp.solve(instance, **goal, model=fp.build(instance))
    truth = enumeration.optimum(content, minimize, at_most)
    if truth is None:
        truth = min(math.inf if result.objective is None else result.objective for result in results.values())
    tolerance = 2e-6 * abs(truth) + 1000 * instance.noise(minimize) + 1e-13 if math.isfinite(truth) else 0

    def judge(name, status, objective, bound, exact):
        if exact and status != ("optimal" if math.isfinite(truth) else "infeasible"):
            yield f"{name} says {status}"
        if status == "infeasible" and math.isfinite(truth):
            yield f"{name} wrongly says infeasible"
        if objective is not None and objective < truth - tolerance:
            yield f"{name} beats the optimum with {objective}"
        if status == "optimal" and objective > truth + tolerance:
            yield f"{name} calls {objective} optimal"
        if bound is not None and bound > truth + tolerance:
            yield f"{name} has the bound {bound}"

    faults = [
        fault for name, one in results.items() for fault in judge(name, one.status, one.objective, one.bound, True)
    ]
    methods = catalog.PROBLEMS[problem].methods
    heuristics = [method for method in methods if method not in ("auto", "mip", "oracle")]
    for method in heuristics if thorough else ["heuristic", rng.choice(heuristics[1:])]:
        one = fp.solve(instance, **goal, method=str(method), evaluations=40, seed=seed)
        faults += judge(method, one.status, one.objective, one.bound, False)
        if math.isfinite(truth) and not at_most and not one.solution:
            faults.append(f"{method} finds nothing")
    if "oracle" in methods and not instance.infeasibility() and (problem != "double-row" or minimize == "handling"):
        job = Job(instance, Clock(20), minimize=minimize, at_most=at_most)  # alone, with no solution to prune by
        catalog.parts_of(instance).oracle().solve(job, instance, 100)
        exact = problem != "double-row" or not (
            at_most or "row_lengths" in content or instance.lengths[0] * 1e4 % 1 > 1e-6
        )
        faults += judge("oracle", job.status, job.objective if job.best else None, job.bound, exact)
    if (
        seed % 3 == 2
        and not at_most
        and not (problem == "static-layout" and minimize == "score" and instance.combine != "z-score")
    ):
        scaled, factors = in_other_money(content, 1000.0)
        one, factor = fp.solve(instance_of(scaled), **goal, method="mip"), factors.get(minimize, 1)
        faults += judge("other units", one.status, one.objective and one.objective / factor, None, True)
    faults += front_disagreements(content, instance, rng)
    return [f"{problem} {seed}, {minimize} {at_most}, truth {truth}: {fault}" for fault in faults]


def front_disagreements(content, instance, rng):
    values, names = enumeration.all_values(content), instance.front_objectives
    if values is None or len(names) < 2:
        return
    truth, ways = enumeration.true_front(values, names), exact_methods(instance)
    by_mip = [ways[rng.integers(len(ways))]] * (len(values) <= 6 or len(truth) <= 3 or rng.random() < 0.1)  # it is slow
    for way in [{"method": "oracle"}, *by_mip]:
        found = fp.front(instance, threads=1, **way)
        scale = np.abs(truth).max(axis=0) if truth else 0

        def covers(points, others):
            return all(
                any((np.array(point) <= other + 3e-6 * scale + 1e-12).all() for point in points) for other in others
            )

        if found.status != ("optimal" if truth else "infeasible") or not (
            covers(found.points, truth) and covers(truth, found.points)
        ):
            yield f"the front by {way} is {found.status}, {found.points}, and not {truth}"
