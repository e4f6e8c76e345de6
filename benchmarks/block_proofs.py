"""How far proofs of block layouts reach, and how weak the bounds are beyond."""

import math
from statistics import fmean

import floorproof as fp
from benchmarks.blocks import SEEDS, known_values
from benchmarks.harness import Effort, Row, load, section
from floorproof.jobs.clock import Clock
from floorproof.oracles.block_layout.bound import lower_bound

ROUNDED = 5e-5  # relative. The known values have five to seven digits, and some come from rounded shape limits.
TARGETS = {"m3": 30, "m6": 30, "m7": 30, "fo7": 300, "o7": 300}  # seconds
ONLY_BEST_KNOWN = ["mb12", "vc10ra", "vc10rs", "vc10ea", "vc10es"]
BEYOND_THE_TARGETS = ["fo8", "fo9", "o8", "o9", *ONLY_BEST_KNOWN]
LONGEST_PROOF = 300  # seconds
BOUND_SECONDS = 10


def _proof(name: str, target: float | None, seeds: int, effort: Effort) -> Row:
    """A proof that contradicts the known value stops the benchmark."""
    known = known_values()[name]
    allowed = min(target or LONGEST_PROOF, effort.most_seconds)
    results = [fp.solve(load(name), time_limit=allowed, threads=1, seed=seed) for seed in range(seeds)]
    proven = [result for result in results if result.status == "optimal"]
    for result in proven:
        beats_it = name in ONLY_BEST_KNOWN and result.objective < known
        assert beats_it or math.isclose(result.objective, known, rel_tol=ROUNDED), f"{name}: {result.objective}"
    is_met = len(proven) == len(results)
    if is_met:
        words = f"{proven[0].objective:,.7g} proven in {fmean(result.seconds for result in results):.1f} s"
    else:
        gap = fmean(1.0 if result.gap is None else result.gap for result in results)
        words = f"proven {len(proven)} of {len(results)} times in {allowed:g} s; mean gap {gap:.0%}"
    return Row(f"`{name}`", f"proven in {target:g} s" if target else "", words, is_met if target else None)


@section
def block_proofs(effort: Effort) -> list[Row]:
    """Through `auto` on one core. A target has the mean of three seeds, and the rest have one seed."""
    seeds = min(SEEDS, effort.seeds)
    rows = [_proof(name, seconds, seeds, effort) for name, seconds in TARGETS.items()]
    return rows + [_proof(name, None, 1, effort) for name in effort.some(BEYOND_THE_TARGETS)]


def _bounds(name: str, effort: Effort) -> Row:
    known = known_values()[name]
    shop = load(name)
    quick = lower_bound(shop.working_copy, "flow", Clock(math.inf))
    allowed = min(BOUND_SECONDS, effort.most_seconds)
    result = fp.solve(shop, method="bound", time_limit=allowed, threads=1)
    assert max(quick, result.bound) <= known * (1 + ROUNDED), f"{name}: a bound is above the known value"
    with_time = "proven" if result.status == "optimal" else f"{1 - result.bound / known:.0%} below"
    return Row(f"`{name}`", "valid", f"quick: {1 - quick / known:.0%} below; in {allowed:g} s: {with_time}", True)


@section
def block_bounds(effort: Effort) -> list[Row]:
    """The quick bound, and that of `--method bound`, against each known value. One above it stops the benchmark."""
    return [_bounds(name, effort) for name in effort.some(list(known_values()), 2)]
