"""`vary` with two fields, limits, names and percentages, which `--set` shares."""

import numpy as np
import pytest

import floorproof as fp

SHOP = fp.DoubleRow(
    machines=["Saw", "Hall 1.2", "Oven"],
    lengths=[4, 2, 6],
    flow=[[0, 5, 1], [0, 0, 3], [0, 0, 0]],
    safety_distance=[[0, 0, 7], [0, 0, 0], [0, 0, 0]],
)


def changed(instance, key, value):
    return fp.vary(instance, key, [value], method="heuristic", evaluations=1, threads=1).results[0].instance


def test_a_looser_limit_is_never_worse():
    shop = fp.generate("cell-formation", size=6, parts=8, cells=3, families=3)
    options = {"method": "heuristic", "evaluations": 15, "threads": 1}
    sizes = [shop.max_cell_size + more for more in (3, 0, 2, 1)]
    alone = [fp.solve(shop.replace(max_cell_size=size), **options).objective for size in sorted(sizes)]
    assert alone != sorted(alone, reverse=True)
    varied = fp.vary(shop, "max_cell_size", sizes, **options)
    found = [objective for _, objective in sorted(zip(sizes, (result.objective for result in varied.results)))]
    assert found == sorted(found, reverse=True)
    assert all(fp.check(result.instance, result.solution).feasible for result in varied.results)


def test_two_fields_and_a_limit_give_what_single_solves_give(cli):
    fp.export(SHOP, "shop.json")
    outcome = cli("vary", "shop.json", "lengths.Saw=4,8", "--at-most", "safety=0,3", "--json", "--out", "v.svg")
    assert outcome.json["key"] == ["lengths.Saw", "at_most.safety"]
    assert outcome.json["values"] == [[4, 0], [4, 3], [8, 0], [8, 3]]
    for (length, limit), result in zip(outcome.json["values"], outcome.json["results"]):
        alone = fp.solve(SHOP.replace(lengths=[length, 2, 6]), at_most={"safety": limit})
        assert result["objective"] == pytest.approx(alone.objective)
    fronts = cli("vary", "shop.json", "lengths.Saw=4,8", "clearance=0,1", "--front", "--points", "2", "--out", "f.svg")
    assert "4 combinations" in fronts.out


def test_a_percentage_of_a_limit():
    varied = fp.vary(SHOP, "at_most.safety", ["50%", None], at_most={"safety": 4})
    assert [result.settings["at_most"] for result in varied.results] == [{"safety": 2}, {}]


@pytest.mark.parametrize(("name", "total"), [("cells-3x3x2", "total"), ("budgeted-4x3", "setup")])
def test_the_terms_add_up(name, total):
    frame = fp.vary(name, "name", ["a"]).to_frame()
    terms = frame.iloc[0, list(frame.columns).index("seconds") + 1 :]
    assert len(terms) > 1 and terms.sum() == pytest.approx(frame[total][0])


def test_names_in_place_of_numbers():
    assert changed(SHOP, "flow.Hall 1.2.Oven", 9) == changed(SHOP, "flow.2.3", 9) != SHOP
    assert changed(SHOP, "safety_distance.Oven.Saw", "-50%").pair_safety[0, 2] == 3.5
    symmetric = SHOP.replace(safety_distance=SHOP.pair_safety)
    assert changed(symmetric, "safety_distance.Saw.Oven", 1).pair_safety[0, 2] == 1
    plant = fp.load("budgeted-4x3").replace(departments=list("ABCD"))
    assert changed(plant, "flow.2.A.C", 77).flow[1, 0, 2] == 77
    assert changed(plant, "move_cost.D", 5).move_cost[3] == 5
    static = fp.load("chen-sha-6").replace(departments=list("ABCDEF"))
    assert changed(static, "criteria.flow.B.A", 77).matrices["flow"][1, 0] == 77


def test_a_number_that_is_also_a_name_stays_a_place(noticed):
    assert changed(SHOP.replace(machines=["3", "1", "2"]), "lengths.1", 9).lengths.tolist() == [9, 2, 6]
    assert "number-or-name" in noticed


def test_percentages():
    assert changed(SHOP, "lengths", "150%").lengths.tolist() == [6, 3, 9]
    assert changed(SHOP, "lengths.Oven", "+10%").lengths.tolist() == [4, 2, 6.6]
    assert changed(SHOP, "name", "50%").name == "50%"
    cells = fp.load("cells-3x3x2")
    assert fp.load("cells-3x3x2", changes={"alpha": "25%"}).alpha == 0.25
    doubled = fp.load("cells-3x3x2", changes={"demand": "200%"})
    assert np.allclose(doubled.demand.upper, 2 * cells.demand.upper)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "say what to vary"),
        (["clearance=10%"], "no value of which"),
        (["machines=10%"], "only be taken of numbers"),
        (["flow.Sav.Oven=1"], "Did you mean 'Saw'"),
        (["safety=1,2"], "at_most.safety"),
        (["at_most.saftey=1,2"], "Did you mean 'safety'"),
        (["clearance=1", "clearance=2"], "twice"),
        (["clearance=1", "corridor_width=2", "lengths.1=3"], "one field or two"),
        (["--at-most", "safety=1,2", "--front"], "a front has two objectives"),
    ],
)
def test_errors(cli, arguments, message):
    fp.export(SHOP, "shop.json")
    outcome = cli("vary", "shop.json", *arguments)
    assert outcome.status == 2 and message in outcome.err
