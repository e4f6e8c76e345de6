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
    has_trusted_bound = True  # if not, it only supplies solutions
    least_gap = 0.0  # the relative gap that remains when it has searched everything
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


class _Program(Backend):
    """A solver that is a program of its own, which the user has installed."""

    program: str
    package: str  # on conda-forge
    has_unreliable_presolve = True

    def __init__(self, executable: str) -> None:
        self._executable = executable


class _Cbc(_Program):
    name = program = "cbc"
    title = "CBC"
    package = "coincbc"
    safe_options = (
        r"seconds|timeMode|(ratio|allowable)Gap|max(Nodes|Solutions)|threads|random(Cbc)?Seed|presolve|preprocess|"
        r"\w+(Cuts|OnOff|Heuristic)|feasibilityPump|Rins|Rens|Diving\w+|strongBranching|nodeStrategy|cut(Depth|Length)"
    )
    gap_option = "ratioGap"

    def checked_options(self, options: Options) -> Options:
        from floorproof.solvers import cbc

        return cbc.checked_options(self._executable, options)

    def run_matrix(self, matrix: Matrix, request: Request) -> Answer:
        from floorproof.solvers import cbc

        return cbc.run(self._executable, matrix, request)


class _Glpk(_Program):
    name = package = "glpk"
    title = "GLPK"
    program = "glpsol"
    least_gap = 1e-7
    safe_options = (
        r"tmlim|memlim|mipgap|log|seed|first|last|mostf|drtom|pcost|dfs|bfs|bestp|bestb|fpump|gomory|mir|cover|clique|"
        r"cuts|primal|dual|no(intopt|presol)|(no)?steep"
    )
    gap_option = "mipgap"

    def checked_options(self, options: Options) -> Options:
        from floorproof.solvers import glpk

        return glpk.checked_options(self._executable, options)

    def run_matrix(self, matrix: Matrix, request: Request) -> Answer:
        from floorproof.solvers import glpk

        return glpk.run(self._executable, matrix, request)


HIGHS = _Highs()
# These come with floorproof, so they can confirm another solver's proof. The preferred one is first.
BACKENDS: dict[str, Backend] = {backend.name: backend for backend in (HIGHS, _Scip())}
PROGRAMS: dict[str, type[_Program]] = {"cbc": _Cbc, "glpk": _Glpk}


def backends_for(model_class: ModelClass) -> list[Backend]:
    return [backend for backend in BACKENDS.values() if model_class in backend.model_classes]


def as_text(value: bool | float | str) -> str:
    """Write an option's value as on a command line, with a whole number without a point."""
    if isinstance(value, bool):
        return str(value).lower()
    return str(int(value)) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else str(value)
