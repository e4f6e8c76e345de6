"""The block layout's tuned search: its parts against plain recomputation, and its answers against known ones."""

import numpy as np
import pytest

import floorproof as fp
from floorproof.heuristics.block_layout import basin_hopping, search
from floorproof.heuristics.block_layout.legalization import legalized
from floorproof.heuristics.block_layout.relaxation_kernels import Relaxation, evaluate
from floorproof.heuristics.block_layout.scaled import Candidate, ScaledInstance, cost_spread
from floorproof.heuristics.block_layout.slicing import Outline, SlicingAnnealer
from floorproof.heuristics.tuned.search import Subproblem
from floorproof.problems.common.features import without_reductions
from tests.support import enumeration
from tests.support.draws import drawn
from tests.support.tiny import tiny

METRICS = ["rectilinear", "euclidean"]
LIMITED = Subproblem("flow", {"closeness": 0.0})


def scattered(seed, metric):
    shop = fp.generate("block-layout", size=12, fixed=2, seed=seed).replace(metric=metric).working_copy
    scaled = ScaledInstance(shop)
    rng = np.random.default_rng(seed)
    shapes = scaled.shapes
    anywhere = rng.random(shapes.sides.shape) * scaled.building
    centers = np.where(shapes.is_fixed[:, None], shapes.corners + shapes.sides / 2, anywhere)
    return shop, scaled, scaled.links(LIMITED), Candidate(centers, shapes.sides), rng


def searched(shop, **options):
    return fp.solve(shop, method="heuristic", threads=1, **{"evaluations": 100_000} | options)


def named(*departments):
    return [{"name": name} | department for name, department in zip("ABCDEFGH", departments)]


def chain(count):
    return np.eye(count, k=1)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("seed", range(3))
def test_the_gradient_matches_finite_differences_and_no_neighbour_is_missed(seed, metric):
    _, scaled, links, candidate, rng = scattered(seed, metric)
    blocks = basin_hopping.blocks_of(scaled, links)._replace(padding=0.01)
    blocks = blocks._replace(separation=blocks.separation + 0.4)
    work = basin_hopping.new_workspace(candidate, scaled, links)

    def energy(state, work=work):
        gradient = np.zeros_like(state)
        return evaluate(blocks, links, Relaxation(30.0, 0.1), state, gradient, work)[0], gradient

    state = basin_hopping.state_of(candidate)
    for _ in range(20):
        direction = rng.standard_normal(state.shape) * (blocks.preconditioner > 0)
        state = state + 0.1 * direction
        height, gradient = energy(state)
        assert height == pytest.approx(energy(state, basin_hopping.new_workspace(candidate, scaled, links))[0])
        rise = energy(state + 1e-7 * direction)[0] - energy(state - 1e-7 * direction)[0]
        assert rise / 2e-7 == pytest.approx((gradient * direction).sum(), rel=1e-4, abs=1e-3)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("holds_fixed", [False, True])
def test_a_tree_tiles_its_outline_and_keeps_its_values(holds_fixed, metric):
    _, scaled, links, candidate, rng = scattered(1, metric)
    members = np.arange(12) if holds_fixed else scaled.movable
    slicing = SlicingAnnealer(scaled, links, Outline(members, np.append([0, 0], scaled.building), 0.0), candidate, rng)
    for temperature in (1e9, 0.3):
        slicing.anneal(temperature, 3000)
        assert slicing.cells.values == pytest.approx(slicing.fresh_cells().values)
        corners, sides = np.split(slicing.boxes.of[members], 2, axis=1)
        shares = scaled.shapes.areas[members] / scaled.shapes.areas[members].sum()
        assert sides.prod(axis=1) == pytest.approx(shares * scaled.building.prod())
        cells = [
            {"name": str(cell), "width": width, "height": height, "at": corners[cell]}
            for cell, (width, height) in enumerate(sides)
        ]
        assert not fp.BlockLayout(building=scaled.building, departments=cells, flow=chain(len(cells))).infeasibility()


def test_legalization_keeps_a_separation_across_a_thin_department():
    departments = named(*[{"width": width, "height": 1, "rotate": False} for width in (1, 0.1, 1)])
    shop = fp.BlockLayout(building=[9, 1], departments=departments, flow=np.eye(3, k=2)).working_copy
    scaled = ScaledInstance(shop)
    scaled.geometry.separation[[0, 2], [2, 0]] = 2 / scaled.unit
    candidate = Candidate(np.array([[1, 0.5], [4, 0.5], [8, 0.5]]) / scaled.unit, scaled.shapes.sides)
    centers = scaled.plan_of(legalized(scaled, scaled.links(Subproblem("flow", {})), candidate, seconds=60)).centers
    assert centers[2, 0] - centers[0, 0] == pytest.approx(3)


def test_a_sliced_layout_gives_its_tree_back():
    _, scaled, links, candidate, rng = scattered(2, "rectilinear")
    outline = Outline(scaled.movable, np.append([0, 0], scaled.building), np.inf)
    first = SlicingAnnealer(scaled, links._replace(limits=np.full(2, np.inf)), outline, candidate, rng)
    first.anneal(0.3, 3000)
    assert SlicingAnnealer(scaled, links, outline, first.best, rng).best.centers == pytest.approx(first.best.centers)


@pytest.mark.parametrize("metric", METRICS)
def test_legalization_finds_the_sides_that_algebra_gives(metric):
    """Side by side, each is as narrow as the building's height or its aspect allows: 12 / 4 and the root of 2 / 3."""
    departments = named({"area": 12}, {"area": 2, "max_aspect": 3})
    shop = fp.BlockLayout(building=[9, 4], departments=departments, flow=chain(2), metric=metric).working_copy
    scaled = ScaledInstance(shop)
    candidate = scaled.with_allowed_shapes(Candidate(np.array([[2.0, 2.0], [7.0, 3.0]]) / scaled.unit, np.ones((2, 2))))
    exact = legalized(scaled, scaled.links(Subproblem("flow", {})), candidate, seconds=60)
    verdict = shop.evaluate(scaled.plan_of(exact))
    assert verdict.feasible and verdict.objectives["flow"] == pytest.approx((3 + (2 / 3) ** 0.5) / 2, rel=1e-8)


@pytest.mark.parametrize("seed", [seed for seed in range(24) if len(tiny("block-layout", seed)["departments"]) <= 3])
def test_it_reaches_the_optimum_of_an_enumeration(seed):
    content = tiny("block-layout", seed)
    shop = fp.BlockLayout.from_dict(content)
    optimum = enumeration.optimum(content, shop.objectives[0], {})
    found = searched(shop).objective
    assert (np.inf if found is None else found) == pytest.approx(optimum, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize(("name", "value"), [("fo7", 20.7298), ("vc10ea", 16319.55), ("ba12", 8021)])
def test_it_reaches_published_values(name, value, public):
    assert (
        searched(fp.load(public / "block-layout" / f"{name}.json"), evaluations=1_500_000).objective < value * 1.00001
    )


def test_it_finds_the_pinwheel_that_no_slicing_tree_has():
    departments = named({"width": 1, "height": 1, "at": [2, 2]}, *[{"area": 6, "min_side": 2}] * 4)
    flow = np.zeros((5, 5))
    flow[0, 1:] = 1
    assert searched(fp.BlockLayout(building=[5, 5], departments=departments, flow=flow)).objective == pytest.approx(10)


@pytest.mark.parametrize(("shortfall", "flow"), [(0, 4), (1e-6, 4), (3e-5, 10)])
def test_a_gap_that_is_too_narrow_by_a_hair(shortfall, flow, monkeypatch):
    """C belongs in the slot between A and B. If that is beyond the tolerance, it must find the room above them."""
    monkeypatch.setattr(search.TunedSearch, "_first_plan", lambda *_: None)
    walls = [{"width": 2, "height": 4, "at": [x, 0]} for x in (0, 4 - shortfall)]
    departments = named(*walls, {"width": 2, "height": 4})
    flows = [[0, 0, 1], [0, 0, 1], [0, 0, 0]]
    shop = fp.BlockLayout(building=[6, 9], departments=departments, flow=flows)
    assert searched(shop).objective == pytest.approx(flow, rel=1e-4)


def test_a_better_layout_that_all_but_fits_does_not_mislead_every_run():
    """Side by side, the two large departments are 0.2% too wide."""
    shop = fp.BlockLayout.from_dict(drawn("block-layout", 490)[0])
    optimum = fp.solve(shop, minimize="flow", method="oracle").objective
    assert searched(shop, minimize="flow", evaluations=300_000).objective == pytest.approx(optimum)


@pytest.mark.parametrize("length", [1e-6, 1e6])
@pytest.mark.parametrize("room", [3, 1e8])
def test_units_and_a_huge_building_change_nothing(length, room):
    departments = named(*[{"area": length**2, "max_aspect": 4}] * 4)
    shop = fp.BlockLayout(building=[room * length] * 2, departments=departments, flow=chain(4) * 1e9)
    assert searched(shop).objective == pytest.approx(3 * 0.5 * length * 1e9)


def test_a_layout_is_as_good_if_it_is_not_moved_to_the_origin():
    departments = named(*[{"width": 1, "height": 1}] * 4)
    with without_reductions():
        best = searched(fp.BlockLayout(building=[50, 50], departments=departments, flow=chain(4)))
    assert best.objective == pytest.approx(3)


@pytest.mark.filterwarnings("error")
def test_strips_that_vanish_beside_their_length_cause_no_warning():
    departments = named({"area": 20}, {"area": 30}, {"area": 40})
    best = searched(fp.BlockLayout(building=[1e9, 1e9], departments=departments, flow=chain(3)))
    assert best.objective * 1e9 == pytest.approx(25 + 35)  # each runs from wall to wall


@pytest.mark.parametrize("flow", [np.ones((4, 4)), chain(4), 1e9 * np.arange(16).reshape(4, 4)])
def test_the_cost_spread_is_the_spread_of_the_pairs_flows_in_any_unit(flow):
    shop = fp.BlockLayout(building=[9, 9], departments=named(*[{"area": 4}] * 4), flow=flow)
    links = ScaledInstance(shop).links(Subproblem("flow", {}))
    of_pairs = (flow + flow.T)[np.triu_indices(4, 1)]
    assert cost_spread(links, 4, 4) == pytest.approx(of_pairs.std() / of_pairs.mean() / np.sqrt(3), abs=1e-7)


def test_a_limit_is_kept_and_used_up():
    shop = fp.load("blocks-6")
    best = searched(shop, minimize="flow", at_most={"closeness": 28})
    assert best.solution.objectives["closeness"] == pytest.approx(28)
    assert best.objective > searched(shop, minimize="flow").objective


def test_a_large_instance_with_fixed_blocks_gets_better_than_its_first_plan():
    for evaluations in (20_000, 150_000):  # too few for a restart, and enough
        best = searched(fp.generate("block-layout", size=45, fixed=5), minimize="flow", evaluations=evaluations)
        first = next(moment.objective for moment in best.history if moment.objective)
        assert best.objective < 0.99 * first
