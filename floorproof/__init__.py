"""floorproof designs factory floors, and proves how good its designs are.

For example::

    import floorproof as fp

    best = fp.solve(fp.load("budgeted-6x2"))
    print(best.status, best.objective, best.bound)

The names in `__all__`, `floorproof.linearizations` and `floorproof.validation.metrics` are the public surface.
Every other module is private.
"""

import importlib
from typing import TYPE_CHECKING

from floorproof.version import __version__ as __version__

# Each name is imported on first use, so that `floorproof --help` answers at once.
_HOMES = {
    "errors": ("InputError", "Refusal"),
    "instances.common.reading": ("examples",),
    "api.checking": ("check",),
    "api.comparing": ("Comparison", "compare_formulations"),
    "api.describing": ("ModelDescription", "describe"),
    "api.evaluating": ("Evaluator", "evaluator"),
    "api.exporting": ("build", "export"),
    "api.loading": ("generate", "load"),
    "api.reopening": ("load_result",),
    "api.solving": ("front", "solve"),
    "api.varying": ("vary",),
    "api.verifying": ("Verification", "verify"),
    "results.variation": ("Variation",),
    "explanations.explaining": ("Explanation", "explain"),
    "explanations.worth": ("Worth",),
    "methods.own_formulation": ("Formulation",),
    "problems.common.base": ("Evaluation", "Instance"),
    "problems.block_layout": ("BlockLayout",),
    "problems.cell_formation": ("CellFormation",),
    "problems.double_row": ("DoubleRow",),
    "problems.dynamic_block_layout.instance": ("DynamicBlockLayout",),
    "problems.dynamic_layout": ("DynamicLayout",),
    "problems.part_families.instance": ("PartFamilies",),
    "problems.single_row.instance": ("SingleRow",),
    "problems.static_layout": ("StaticLayout",),
    "results.answers": ("Front", "Result"),
    "results.solution": ("Solution",),
    "studies.studying": ("Study", "study"),
    "studies.tuning": ("Tuning", "tune"),
    "validation.formulation_check": ("FormulationCheck", "check_formulation"),
    "validation.validating": ("Validation", "validate"),
}
__all__ = sorted(name for names in _HOMES.values() for name in names)

if TYPE_CHECKING:
    from floorproof.api.checking import check as check
    from floorproof.api.comparing import Comparison as Comparison
    from floorproof.api.comparing import compare_formulations as compare_formulations
    from floorproof.api.describing import ModelDescription as ModelDescription
    from floorproof.api.describing import describe as describe
    from floorproof.api.evaluating import Evaluator as Evaluator
    from floorproof.api.evaluating import evaluator as evaluator
    from floorproof.api.exporting import build as build
    from floorproof.api.exporting import export as export
    from floorproof.api.loading import generate as generate
    from floorproof.api.loading import load as load
    from floorproof.api.reopening import load_result as load_result
    from floorproof.api.solving import front as front
    from floorproof.api.solving import solve as solve
    from floorproof.api.varying import vary as vary
    from floorproof.api.verifying import Verification as Verification
    from floorproof.api.verifying import verify as verify
    from floorproof.errors import InputError as InputError
    from floorproof.errors import Refusal as Refusal
    from floorproof.explanations.explaining import Explanation as Explanation
    from floorproof.explanations.explaining import explain as explain
    from floorproof.explanations.worth import Worth as Worth
    from floorproof.instances.common.reading import examples as examples
    from floorproof.methods.own_formulation import Formulation as Formulation
    from floorproof.problems.block_layout.instance import BlockLayout as BlockLayout
    from floorproof.problems.cell_formation.instance import CellFormation as CellFormation
    from floorproof.problems.common.base import Evaluation as Evaluation
    from floorproof.problems.common.base import Instance as Instance
    from floorproof.problems.double_row.instance import DoubleRow as DoubleRow
    from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout as DynamicBlockLayout
    from floorproof.problems.dynamic_layout.instance import DynamicLayout as DynamicLayout
    from floorproof.problems.part_families.instance import PartFamilies as PartFamilies
    from floorproof.problems.single_row.instance import SingleRow as SingleRow
    from floorproof.problems.static_layout.instance import StaticLayout as StaticLayout
    from floorproof.results.answers import Front as Front
    from floorproof.results.answers import Result as Result
    from floorproof.results.solution import Solution as Solution
    from floorproof.results.variation import Variation as Variation
    from floorproof.studies.studying import Study as Study
    from floorproof.studies.studying import study as study
    from floorproof.studies.tuning import Tuning as Tuning
    from floorproof.studies.tuning import tune as tune
    from floorproof.validation.formulation_check import FormulationCheck as FormulationCheck
    from floorproof.validation.formulation_check import check_formulation as check_formulation
    from floorproof.validation.validating import Validation as Validation
    from floorproof.validation.validating import validate as validate
else:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"floorproof.{home}"), name)
        raise AttributeError(f"module 'floorproof' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
