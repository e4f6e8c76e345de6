"""The solvers, as objects. Each imports its library on first use."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Literal, TypeAlias

if TYPE_CHECKING:
    from floorproof.solvers.request import Answer, Expressions, Matrix, Request

ModelClass: TypeAlias = Literal["linear", "nonlinear"]  # special ordered sets count as nonlinear
Options: TypeAlias = dict[str, bool | float | str]  # a solver's own, by name


class Backend(ABC):
    """A MIP solver. All take linear models, and one that takes nonlinear models also has `run_expressions`."""

    name: str  # as `--solver` takes it
    title: str  # as messages spell it
    model_classes: tuple[ModelClass, ...] = ("linear",)
    has_unreliable_presolve = False  # if so, a cheap proof is repeated without presolve
    # A pattern for the options that only steer the search or stop it early, so that the solver's bound stays valid.
    # Any other, such as a cutoff or a tolerance, is *unsafe*.
    safe_options = ""
    gap_option = ""  # the name of its relative gap

    def checked_options(self, options: Options) -> Options:
        """Return a user's options as the solver takes them. Raise `InputError` for one that it does not take."""
        return options

    def is_safe(self, option: str) -> bool:
        return re.fullmatch(self.safe_options, option) is not None

    @abstractmethod
    def run_matrix(self, matrix: Matrix, request: Request) -> Answer: ...

    def run_expressions(self, expressions: Expressions, request: Request) -> Answer:
        raise NotImplementedError(f"{self.title} solves only linear models")


class _Highs(Backend):
    name = "highs"
    title = "HiGHS"
    has_unreliable_presolve = True  # now and then it loses the optimum of a small, well-scaled model
    safe_options = (
        r"presolve|parallel|threads|random_seed|time_limit|output_flag|log_\w+|write_\w+|mip_(rel|abs)_gap|"
        r"mip_(max|heuristic|pool|pscost|min|allow|detect|report|improving|lifting|root|lp_age)_\w+"
    )
    gap_option = "mip_rel_gap"

    def checked_options(self, options: Options) -> Options:
        from floorproof.solvers import highs

        return highs.checked_options(options)

    def run_matrix(self, matrix: Matrix, request: Request) -> Answer:
        from floorproof.solvers import highs

        return highs.run(matrix, request)


class _Scip(Backend):
    name = "scip"
    title = "SCIP"
    model_classes = ("linear", "nonlinear")
    safe_options = (
        r"(limits|display|table|timing|visual|heuristics|branching|nodeselection|randomization|parallel)/.+|"
        r"(presolving|separating|propagating|conflict)/(.+/)?(max\w*(rounds|cuts|restarts)\w*|freq|priority|enable)|"
        r"misc/(usesymmetry|allow\w+dualreds)|lp/(threads|pricing|\w+algorithm)"
    )
    gap_option = "limits/gap"

    def checked_options(self, options: Options) -> Options:
        from floorproof.solvers import scip

        return scip.checked_options(options)

    def run_matrix(self, matrix: Matrix, request: Request) -> Answer:
        from floorproof.solvers import scip

        return scip.run(matrix, request)

    def run_expressions(self, expressions: Expressions, request: Request) -> Answer:
        from floorproof.solvers import scip

        return scip.run_expressions(expressions, request)


HIGHS = _Highs()
BACKENDS: dict[str, Backend] = {backend.name: backend for backend in (HIGHS, _Scip())}  # the preferred first


def backends_for(model_class: ModelClass) -> list[Backend]:
    return [backend for backend in BACKENDS.values() if model_class in backend.model_classes]


def as_text(value: bool | float | str) -> str:
    """Write an option's value as on a command line, with a whole number without a point."""
    if isinstance(value, bool):
        return str(value).lower()
    return str(int(value)) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else str(value)
