"""The double row, cell formation and the dynamic layout under the rules of a real shop."""

import pyomo.environ as pyo

import floorproof as fp
from benchmarks.exact import outcome
from benchmarks.harness import Effort, Row, load, section, value

_SECONDS = 60.0
_SECONDS_OF_A_RIVAL = 10.0  # for the solve that a point of a front is held against
_SAME = 1e-6
_FAMILY_SIZES = {"size": 20, "parts": 40, "periods": 4, "cells": 5, "families": 5}
# The targets are half of the gaps that the release 4a867c0 left in 60 s. It got pairs with the same alpha-cuts.
_EARLIER_GAP_OF_THE_SHOP = 0.058
_EARLIER_GAPS_BY_SEED = {0: 0.0389, 1: 0.0273, 2: 0.0342, 3: 0.0231, 4: 0.0383}


def _proof_row(name: str, method: str, seconds: float) -> Row:
    result = fp.solve(load(name), method=method, time_limit=seconds)
    is_met = result.status == "optimal" and abs(result.objective / value(name) - 1) < _SAME
    return Row(f"`{name}`, {method}", f"{value(name):,.9g} proven", outcome(result), is_met)


def _figures(result: fp.Result) -> str:
    if result.status == "optimal" or not result.solution:
        return outcome(result)
    return f"{result.objective:,.0f}, with a gap of {result.gap:.2%}"


def _gap_row(what: str, instance: fp.Instance, target: float, seconds: float) -> Row:
    result = fp.solve(instance, time_limit=seconds)
    return Row(what, f"a gap of {target:.1%}", _figures(result), result.gap is not None and result.gap <= target)


def _pin_rows(seconds: float) -> list[Row]:
    shop, goal = load("line-13"), {"at_most": {"safety": 0}, "time_limit": seconds}
    model = fp.build(shop)
    model.pin = pyo.Constraint(expr=model.center[0] == 2)
    results = {
        "as a field": fp.solve(shop.replace(fixed={"Receiving": {"center": 2}}), **goal),
        "as a user's constraint": fp.solve(shop, model=model, **goal),
    }
    return [
        Row(
            f"`line-13` with safety 0 and Receiving's centre at 2, {how}",
            "at most 11,680, within 2% of its bound",
            _figures(result),
            bool(result.solution) and result.objective <= 11_680 * (1 + _SAME) and result.gap <= 0.02,
        )
        for how, result in results.items()
    ]


@section
def shop_front(effort: Effort) -> list[Row]:
    shop, seconds = load("shop-8x12x3"), min(_SECONDS, effort.most_seconds)
    front = fp.front(shop, time_limit=seconds)
    first, second = front.objectives
    margins = []
    for found, limit in front.points[:1] if effort.quick else front.points:
        rival = fp.solve(shop, minimize=first, at_most={second: limit}, time_limit=min(seconds, _SECONDS_OF_A_RIVAL))
        margins.append(1 - rival.objective / found if rival.solution else 0.0)
    row = Row(
        "the front of `shop-8x12x3`, against a 10 s `solve` at each point's limit",
        "no point beaten by over 0.1%",
        f"{len(margins)} points, of which none is beaten by over {max(0.0, *margins):.3%}",
        max(margins) <= 0.001,
    )
    return [row]


@section
def real_shops(effort: Effort) -> list[Row]:
    seconds = min(_SECONDS, effort.most_seconds)
    rows = [_proof_row(name, method, seconds) for name in ("pinned-7", "ruled-4x5x2") for method in ("auto", "mip")]
    rows += _pin_rows(seconds)
    rows.append(_gap_row("`tight-budget-12x4`", load("tight-budget-12x4"), 0.035, seconds))
    return rows


@section
def large_shops(effort: Effort) -> list[Row]:
    seconds = min(_SECONDS, effort.most_seconds)
    rows = [_gap_row("`shop-20x40x4`", load("shop-20x40x4"), _EARLIER_GAP_OF_THE_SHOP / 2, seconds)]
    if effort.quick:
        return rows
    for seed, earlier_gap in _EARLIER_GAPS_BY_SEED.items():
        shop = fp.generate("cell-formation", seed=seed, **_FAMILY_SIZES)
        rows.append(_gap_row(f"with families, seed {seed}", shop, earlier_gap / 2, seconds))
    sizes = {name: size for name, size in _FAMILY_SIZES.items() if name != "families"}
    result = fp.solve(fp.generate("cell-formation", **sizes), time_limit=seconds)
    return [*rows, Row("by the paper's recipe, seed 0", "", _figures(result))]
