"""The solvers, as objects. Each imports its library on first use."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Literal, TypeAlias

if TYPE_CHECKING:
    from floorproof.solvers.request import Answer, Expressions, Matrix, Request

ModelClass: TypeAlias = Literal["linear", "nonlinear"]  # special ordered sets count as nonlinear


class Backend(ABC):
    """A MIP solver. All take linear models, and one that takes nonlinear models also has `run_expressions`."""

    name: str  # as `--solver` takes it
    title: str  # as messages spell it
    model_classes: tuple[ModelClass, ...] = ("linear",)
    has_unreliable_presolve = False  # if so, a cheap proof is repeated without presolve

    @abstractmethod
    def run_matrix(self, matrix: Matrix, request: Request) -> Answer: ...

    def run_expressions(self, expressions: Expressions, request: Request) -> Answer:
        raise NotImplementedError(f"{self.title} solves only linear models")


class _Highs(Backend):
    name = "highs"
    title = "HiGHS"
    has_unreliable_presolve = True  # now and then it loses the optimum of a small, well-scaled model

    def run_matrix(self, matrix: Matrix, request: Request) -> Answer:
        from floorproof.solvers import highs

        return highs.run(matrix, request)


class _Scip(Backend):
    name = "scip"
    title = "SCIP"
    model_classes = ("linear", "nonlinear")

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
