"""The public functions `build` and `export`."""

from collections.abc import Mapping
from contextlib import nullcontext
from typing import cast

from floorproof import catalog
from floorproof.api.describing import describe
from floorproof.api.loading import Source, as_instance
from floorproof.errors import InputError, Refusal, located, notice
from floorproof.files import EXPORT_SUFFIXES, FilePath, atomic, check_output, write_json
from floorproof.methods.own_formulation import Formulation, objective_of, own_formulation, require_covered
from floorproof.methods.settings import Settings, checked_goal
from floorproof.problems.common.base import Instance
from floorproof.vocabulary import Model, Raw

_WRITING = {
    "lp": {"symbolic_solver_labels": True},
    "mps": {"symbolic_solver_labels": True, "skip_objective_sense": True},
    "nl": {},  # its names would go to two further files
}
_BYTES_PER_NONZERO = {"lp": 25, "mps": 60, "nl": 10}  # our models lie within a factor of 2 of these
_LARGE_BYTES = 50e6
_TANGENTS_RELAX = (
    "The tangents in this model relax its areas, and any Euclidean distances. So its optimum is a bound, and its "
    "solution may fall a little short. The nonlinear formulation is exact."
)


def build(
    instance: Source,
    formulation: str = "strong",
    *,
    minimize: str | None = None,
    at_most: Mapping[str, float] | None = None,
) -> Model:
    """Build a plain Pyomo model with named parts. Add your own rules, and pass it to `solve` or `front` as `model`.

    It breaks no symmetry, since your rules may tell mirror images apart, and its auxiliary variables are exact.

    Args:
        instance: An instance, a bundled name or a file.
        formulation: One of the problem's models.
        minimize: The objective that the model's `objective` minimises. Default: the instance's first.
        at_most: An upper limit on any of the objectives, by name. They become the constraints `at_most`.

    Returns:
        A `ConcreteModel`. Each problem's page in the manual names its parts.

    Raises:
        InputError: The instance or an argument is wrong.
        Refusal: The model would not fit in memory, or the formulation does not cover a feature of the instance.
    """
    from floorproof.methods import mip

    instance = as_instance(instance)
    Settings(formulation=formulation).check(instance)
    return mip.build_for_user(instance, formulation, *checked_goal(instance, minimize, at_most))


def export(
    instance: Source,
    path: FilePath,
    *,
    formulation: Formulation | str | None = None,
    minimize: str | None = None,
    at_most: Mapping[str, float] | None = None,
) -> None:
    """Write an instance or its model to a file.

    Args:
        instance: An instance, a bundled name or a file.
        path: Its ending chooses the form: .json or .xlsx for the instance, .lp, .mps or .nl for the model, and
            .tex for what `describe` shows of it. A file cannot refine tangents, so those in a block layout's
            model relax it, and a notice says so.
        formulation: For a model, as for `build`, or your own `Formulation`.
        minimize: For a model, as for `build`.
        at_most: For a model, as for `build`.

    Raises:
        InputError: The instance or an argument is wrong, or the file cannot be written.
        Refusal: As for `build`, or the form cannot hold the model.
    """
    instance = as_instance(instance)
    path = check_output(path, EXPORT_SUFFIXES)
    form = path.suffix.lower()[1:]
    if form in (*_WRITING, "tex"):
        if own := own_formulation(formulation):
            model = _own_model(own, instance, minimize, at_most)
        else:
            name = cast(str, formulation or "strong")
            _warn_if_large(instance, name, path, form)
            model = build(instance, name, minimize=minimize, at_most=at_most)
        if form == "tex":
            describe(model).save(path)
        else:
            _write_model(model, path, form, is_own=own is not None)
    elif formulation or minimize or at_most:
        raise InputError(
            f"{path}: a formulation, an objective or a limit belongs to a model. Write .lp, .mps, .nl or .tex"
        )
    elif form == "json":
        write_json(path, instance.to_dict())
    else:
        catalog.parts_of(instance).workbook.write_sheets(instance.to_dict()).save(path)


def _own_model(formulation: Formulation, instance: Instance, minimize: str | None, at_most: Raw) -> Model:
    from floorproof.methods.judged_model import built_model

    require_covered(formulation, instance, at_most)
    objective_of(formulation, instance, minimize)
    with located(f"the formulation {formulation.name}"):
        return built_model(formulation, instance)


def _warn_if_large(instance: Instance, formulation: str, path: FilePath, form: str) -> None:
    from floorproof.methods import mip

    Settings(formulation=formulation).check(instance)
    nonzeros = mip.size_for_user(instance, formulation)
    size = _BYTES_PER_NONZERO.get(form, 0) * nonzeros
    if size > _LARGE_BYTES:
        notice(
            "large-model",
            f"{path} will be large: the model has about {nonzeros:,.0f} nonzeros, which take roughly "
            f"{size / 10**6:,.0f} MB. To stop, press Ctrl-C.",
        )


def _write_model(model: Model, path: FilePath, form: str, is_own: bool) -> None:
    import pyomo.environ as pyo

    from floorproof.linearizations.tangents import curves_in
    from floorproof.methods.own_model import with_cheap_auxiliaries

    bodies = [goal.expr for goal in model.component_data_objects(pyo.Objective, active=True)]
    bodies += [rule.body for rule in model.component_data_objects(pyo.Constraint, active=True)]
    degrees = {body.polynomial_degree() for body in bodies}
    if None in degrees and form != "nl":
        raise Refusal(
            f"{path}: this formulation has terms such as absolute values, which .{form} cannot hold. "
            "Use .nl, or strong or paper"
        )
    if 2 in degrees:
        notice("quadratic-model", "This model has quadratic constraints, so it needs a solver such as SCIP.")
    if curves_in(model):
        notice("relaxed-model", _TANGENTS_RELAX)
    with atomic(path) as draft, nullcontext() if is_own else with_cheap_auxiliaries(model):
        model.write(
            str(draft),
            format="cpxlp" if form == "lp" else form,
            io_options=dict(_WRITING[form]),
            int_marker=form == "mps",
        )
