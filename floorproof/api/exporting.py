"""`build` and `export`."""

from collections.abc import Mapping
from typing import Any

from floorproof import catalog
from floorproof.api.loading import Source, as_instance
from floorproof.errors import InputError, Refusal, notice
from floorproof.files import EXPORT_SUFFIXES, FilePath, atomic, check_output, write_json
from floorproof.methods.settings import Settings, checked_goal


def build(
    instance: Source,
    formulation: str = "strong",
    *,
    minimize: str | None = None,
    at_most: Mapping[str, float] | None = None,
) -> Any:
    """A plain Pyomo model with named parts. Add constraints to it, and pass it to `solve` as `model`.

    It breaks no symmetry, since the added constraints may tell mirror images apart.
    """
    from floorproof.methods import mip

    instance = as_instance(instance)
    Settings(formulation=formulation).check(instance)
    return mip.build_for_user(instance, formulation, *checked_goal(instance, minimize, at_most))


def export(
    instance: Source,
    path: FilePath,
    *,
    formulation: str | None = None,
    minimize: str | None = None,
    at_most: Mapping[str, float] | None = None,
) -> None:
    """Write the instance (.json, .xlsx) or its model (.lp, .mps)."""
    instance, path = as_instance(instance), check_output(path, EXPORT_SUFFIXES)
    form = path.suffix.lower()[1:]
    if form in ("lp", "mps"):
        _write_model(build(instance, formulation or "strong", minimize=minimize, at_most=at_most), path, form)
    elif formulation or minimize or at_most:
        raise InputError(f"{path}: a formulation, an objective or a limit belongs to a model. Write .lp or .mps")
    elif form == "json":
        write_json(path, instance.to_dict())
    else:
        from floorproof.instances.workbook import BookWriter

        book = BookWriter(instance.to_dict())
        catalog.parts_of(instance).workbook().write_sheets(book)
        book.save(path)


def _write_model(model: Any, path: FilePath, form: str) -> None:
    import pyomo.environ as pyo

    bodies = [model.objective.expr, *(rule.body for rule in model.component_data_objects(pyo.Constraint))]
    degrees = {body.polynomial_degree() for body in bodies}
    if None in degrees:
        raise Refusal(f"{path}: this formulation has absolute values, which .{form} cannot hold. Use strong or paper")
    if 2 in degrees:
        notice("This model has quadratic constraints, so it needs a solver such as SCIP.")
    with atomic(path) as draft:
        options = {"skip_objective_sense": True} if form == "mps" else {}
        model.write(
            str(draft),
            format=form,
            io_options={"symbolic_solver_labels": True, **options},
            int_marker=form == "mps",
        )
