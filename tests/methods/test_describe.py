"""`describe`, and the models in the manual."""

import re
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.contrib.latex_printer import latex_printer
from pyomo.gdp import Disjunction

import floorproof as fp
from floorproof import catalog
from floorproof.methods import mip
from floorproof.methods.model_formulas import formula_of
from floorproof.reports.common.formulas import as_plain_text
from tests.support.typesetting import needs_latex, typeset

PLANTS = {
    "static-layout": fp.generate("static-layout", size=4).replace(fixed={"1": 1}),
    "dynamic-layout": fp.load("budgeted-4x3"),
    "double-row": fp.load("safety-6"),
    "single-row": fp.generate("single-row", size=5),
    "cell-formation": fp.load("tavakkoli-2"),
    "block-layout": fp.load("blocks-6"),
    "dynamic-block-layout": fp.generate("dynamic-block-layout", size=4).replace(budget=[100, 100]),
    "part-families": fp.generate("part-families", size=4).replace(cells=2, max_cell_size=3),
}
MODELS = [(problem, name) for problem, parts in catalog.PROBLEMS.items() for name in parts.formulations]


def awkward_model():
    model = pyo.ConcreteModel("50% & <b>$1 or $2</b>")
    model.items_ = pyo.Set(initialize=["a_b", "#1}", "中"])
    model.price = pyo.Param(model.items_, initialize=1e-7, mutable=True)
    model.x = pyo.Var(model.items_, bounds=(-1e12, 5), doc=r"\input{x} <script>")
    model.either = Disjunction(expr=[[model.x["a_b"] <= 1], [model.x["a_b"] ** 2 >= 4]])
    model.goal = pyo.Objective(expr=pyo.sum_product(model.price, model.x), sense=pyo.maximize)
    model.off = pyo.Constraint(expr=model.x["中"] <= 0)
    model.off.deactivate()
    return model


@pytest.mark.parametrize(("problem", "name"), MODELS)
def test_every_family_has_its_purpose_and_the_sizes_add_up(problem, name):
    model = fp.build(PLANTS[problem], name)
    families = fp.describe(model).families
    assert [family.name for family in families if family.kind not in ("Sets", "Objective") and not family.purpose] == []
    for kind, count in [("Variables", model.nvariables()), ("Constraints", model.nconstraints())]:
        assert sum(family.size for family in families if family.kind == kind) == count


@pytest.mark.parametrize("problem", PLANTS)
def test_a_problems_page_names_every_constraint_of_its_strong_model(problem):
    page = (Path(__file__).parents[2] / "docs" / f"{problem}.md").read_text("utf-8")
    section = page.partition("## The `strong` model")[2].partition("\n## ")[0]
    if problem == "dynamic-block-layout":  # whose page refers to the block layout's
        section = page + (Path(__file__).parents[2] / "docs" / "block-layout.md").read_text("utf-8")
    plant = PLANTS[problem]
    for model in (fp.build(plant), mip.build_to_solve(plant, "strong", plant.objectives[-1])):
        for family in fp.describe(model).families:
            names = re.findall(r"\w+", family.name)
            is_named = any(f"`{name}`" in section for name in names if name != "period")
            assert family.kind != "Constraints" or is_named, family.name


def test_a_formula_has_the_value_of_its_expression():
    model = pyo.ConcreteModel()
    model.a, model.b, model.c = (pyo.Var(initialize=value) for value in (2, 3, 7))
    a, b, c = model.a, model.b, model.c
    for term in (
        a - (b - c),
        -(a + b) * c,
        a / (b * c),
        a * -b,
        (a + b) ** 2,
        (a**2) ** 3,
        -(a**2),
        2 - 3 * (a - 4 * b),
    ):
        python = re.sub(r"(?<=\d) (?=[a-c(])", " * ", as_plain_text(formula_of(term))).replace("^", "**")
        assert eval(python, {"a": 2, "b": 3, "c": 7}) == pytest.approx(pyo.value(term)), python


def test_any_model_is_described_and_its_text_stays_text():
    description = fp.describe(awkward_model())
    assert "maximise price[a_b] * x[a_b]" in str(description) and "either_disjuncts[0] or" in str(description)
    assert "off" not in [family.name for family in description.families]
    page = description._repr_html_()
    assert "<script>" not in page and "$1" not in page and "<sub>a_b</sub>" in page


@needs_latex
def test_the_latex_compiles(cli, tmp_path):
    assert cli("export", "tavakkoli-2", "--formulation", "nonlinear", "--out", "model.tex").status == 0
    assert "within_capacity" in typeset(tmp_path / "model.tex")[0]
    fp.describe(awkward_model()).save("awkward.tex")
    assert r"\input{x} <script>" in typeset(tmp_path / "awkward.tex")[0]


def test_pyomos_own_printer_takes_the_dynamic_model():
    assert "serves" in latex_printer(fp.build(fp.generate("dynamic-layout", size=2, periods=2)))


@pytest.mark.parametrize("given", [PLANTS["double-row"], pyo.AbstractModel()])
def test_what_is_no_model_is_refused(given):
    with pytest.raises(fp.InputError, match="describe takes"):
        fp.describe(given)
