"""These protocols say what shared code may ask of a problem. mypy checks each problem's modules against them."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Literal, Protocol, TypeAlias, TypeVar

import numpy as np

from floorproof.files import FilePath
from floorproof.instances.common import overrides
from floorproof.instances.common.awkward import Draw, Feature
from floorproof.instances.common.limits import Limit, Rule
from floorproof.instances.common.supplied import TableReader
from floorproof.instances.common.workbook import AboutKeys, BookReader, BookWriter
from floorproof.problems.common.base import Instance
from floorproof.problems.common.features import Validity
from floorproof.reports.common.document import Drawing, Picture, Report, Table
from floorproof.tables.input_files import Files
from floorproof.vocabulary import FRONT_ALGORITHMS, Json, Method, Plan, Raw

if TYPE_CHECKING:
    from floorproof import checker
    from floorproof.heuristics.papers.algorithms import Algorithm
    from floorproof.heuristics.papers.space import SearchSpace
    from floorproof.heuristics.tuned.search import Search
    from floorproof.jobs.clock import Clock
    from floorproof.jobs.front_job import FrontJob
    from floorproof.jobs.job import Job
    from floorproof.models.family import ModelFamily
    from floorproof.problems.common.array_evaluator import ArrayEvaluator

SMALL_SIZE = 7  # departments or machines to place

InstanceT = TypeVar("InstanceT", bound=Instance)
InstanceOut = TypeVar("InstanceOut", bound=Instance, covariant=True)
InstanceIn = TypeVar("InstanceIn", bound=Instance, contravariant=True)

MethodPart: TypeAlias = Literal["quick bound", "tight bound", "oracle", "tuned search", "search space", "evaluator"]
Models: TypeAlias = "ModelFamily[InstanceT]"
SearchType: TypeAlias = "Callable[[InstanceT], Search]"
ArrayEvaluatorType: TypeAlias = "Callable[[InstanceT, Sequence[str]], ArrayEvaluator]"
SpaceType: TypeAlias = "Callable[[InstanceT], SearchSpace]"


class Generator(Protocol[InstanceOut]):
    def generate(self, rng: np.random.Generator, /) -> InstanceOut:
        """Draw a feasible instance. Any further arguments are sizes, which have defaults and are passed by name."""


class AwkwardInstances(Protocol[InstanceIn]):
    """This part draws the small instances on which a user's formulation is tried, and shrinks a counterexample."""

    @property
    def OBJECTIVES(self) -> tuple[str, ...]: ...

    @property
    def FEATURES(self) -> Mapping[str, Feature]: ...

    def drawn(self, draw: Draw, objective: str | None, /) -> Json:
        """Draw the keys of a file. The instance has this objective, and for None it has only one criterion."""

    def smaller(self, instance: InstanceIn, /) -> Iterator[Json]:
        """Yield the keys of the instance without one department, period or the like. Some may make no instance."""


class QuickBound(Protocol[InstanceIn]):
    def lower_bound(self, instance: InstanceIn, objective: str, clock: Clock, /) -> float:
        """Return a valid lower bound at any size. Leave out the slower steps once the clock has expired."""


class TightBound(Protocol[InstanceIn]):
    def rising_bounds(
        self, instance: InstanceIn, weights: Mapping[str, float], clock: Clock, best_known: Callable[[], float], /
    ) -> Iterator[float]:
        """Yield valid lower bounds on a weighted sum of the objectives, until they stall or the clock expires.

        Raise `Refusal` if memory is short, or if the time is too short to beat the quick bound.
        """


class Oracle(Protocol[InstanceIn]):
    """An oracle is an exact method. It raises `Refusal` if it expects to need over `patience` times the time left."""

    def solve(self, job: Job, instance: InstanceIn, patience: float, /) -> None: ...

    def front(self, job: FrontJob, instance: InstanceIn, patience: float, /) -> None: ...


class Workbook(Protocol[InstanceIn]):
    """This part writes and reads the sheets of an exported instance, and reads a solution that a user has typed."""

    ABOUT_KEYS: AboutKeys

    def write_sheets(self, content: Json, /) -> BookWriter: ...

    def read_sheets(self, book: BookReader, /) -> Json: ...

    def read_decisions(self, instance: InstanceIn, source: FilePath, files: Files, /) -> Json: ...


class Limits(Protocol[InstanceIn]):
    """This part tells `explain` what could be looser."""

    def limits(self, instance: InstanceIn, plan: Plan, /) -> Iterator[Limit]:
        """Yield the same limits in the same order for any plan, with how much of each the plan uses."""

    def rules(self, instance: InstanceIn, limited: Collection[str], /) -> Iterator[Rule]:
        """Yield the rules that could be dropped. `limited` are the objectives that have a limit."""


class PlanTables(Protocol[InstanceIn]):
    def describe(self, instance: InstanceIn, plan: Plan, parameters: Json, /) -> list[Table]:
        """Build the tables for people to read. `parameters` are those of the algorithm that found the plan, if any."""

    def warnings(self, instance: InstanceIn, plan: Plan, /) -> list[str]:
        """List the warnings about this plan that belong in the first lines of an answer."""

    def data_table(self, instance: InstanceIn, plan: Plan, /) -> Table:
        """Build the one table that CSV files and DataFrames hold."""


class PlanPicture(Protocol[InstanceIn]):
    def picture(self, instance: InstanceIn, plan: Plan, /) -> Picture: ...


class StartPicture(Protocol[InstanceIn]):
    def before_and_after(self, instance: InstanceIn, start: Plan, plan: Plan, /) -> tuple[Picture, Picture]:
        """Draw the start and the plan at one size, and at one scale if both are legible at it."""


class PlanDrawing(Protocol[InstanceIn]):
    def drawing(self, instance: InstanceIn, plan: Plan, /) -> Drawing:
        """Describe the plan as named rectangles, which is all that a CAD file needs."""


class Problem(Protocol[InstanceT]):
    """This class names one problem's parts. Those that need a solver, numba or matplotlib are imported on first use."""

    instance: type[InstanceT]
    # For each method, the features that it takes into account. It refuses an instance with any other.
    valid_for: Mapping[MethodPart, frozenset[str]]
    solution_form: str  # a solution's keys, for an error message
    formulations: tuple[str, ...] = ("strong", "paper")  # the default first
    own_methods: tuple[Method, ...] = ("oracle",)
    own_algorithms: Mapping[str, Algorithm] = {}  # those of `own_methods` that work on its search space
    space_switches: tuple[str, ...] = ()  # options that make its search space follow its paper to the letter
    tight_bound_name: str = "semidefinite bound"
    bounds_trade_offs: bool = False  # its tight bound on a sum of objectives can exceed the sum of their bounds
    oracle_gives_the_best_bound: bool = False  # on one objective, even if it is cut short, unless it refuses
    shows_infeasible_start: bool = False  # its reports can draw and cost a start that breaks a rule
    bare_list_key: str | None = None  # the key of a solution that a bare list of names stands for
    bare_list_is_nested: bool = False  # that key has a list of such lists
    size_ranges: Mapping[str, tuple[int, int]] = {}  # of its generator's options, where not 1 to `MAX_ITEMS`
    kernel_variants: tuple[Json, ...] = ({},)  # options of its generator, whose instances call different kernels
    generator: Generator[InstanceT]
    awkward: AwkwardInstances[InstanceT]
    table_reader: TableReader | None = None  # without one, instances come only from JSON and exported workbooks
    workbook: Workbook[InstanceT]
    limits: Limits[InstanceT]
    tables: PlanTables[InstanceT]
    drawing: PlanDrawing[InstanceT] | None = None  # without one, its solutions cannot be saved for CAD

    @property
    def methods(self) -> tuple[Method, ...]:
        return "auto", "mip", "heuristic", "bound", *self.own_methods, *FRONT_ALGORITHMS

    def validity(self, part: MethodPart) -> Validity:
        """Return the features for which the method is valid. A formulation declares its own."""
        return Validity(f"the {part}", self.valid_for.get(part, frozenset()))

    def built(self, kind: type[InstanceT], content: Json, changes: Mapping[str, Raw]) -> InstanceT:
        """Build an instance from the keys of a file, with the changes of `--set`."""
        return overrides.changed(kind, content, changes)

    def fitted_to(self, instance: InstanceT, solutions: Sequence[Json]) -> InstanceT:
        """Adjust any field that the reader chose, such as a building, so that the user's own solutions fit."""
        return instance

    def premises(self, instance: InstanceT) -> list[str]:
        """List the values that were chosen or assumed for the user, which every answer must state."""
        return []

    def cost_terms(self, instance: InstanceT, plan: Plan) -> dict[str, float]:
        """Return the terms of the cost that are no objectives themselves."""
        return {}

    def advice(self, instance: InstanceT, plan: Plan) -> list[str]:
        """Suggest how to repair a plan that breaks a rule, if the problem can tell."""
        return []

    def comparison(self, instance: InstanceT, before: Plan, after: Plan) -> Report | None:
        """Return what a decision needs to know of the change from one plan to another, if the problem can tell."""
        return None

    def of_a_front(self, instance: InstanceT, objectives: Sequence[str], plans: Sequence[Plan]) -> Report | None:
        """Return tables and pictures that say what a front's points mean, if the problem has any."""
        return None

    def closing_remark(self, instance: InstanceT) -> Callable[[Job], str | None] | None:
        """Return a last step of `solve`, if the instance needs one, which says what no field of the answer does."""
        return None

    def decisions_of_rows(self, rows: list[Raw]) -> Json | None:
        """Return the solution that these list entries or DataFrame rows make up together, or None."""
        return None

    @abstractmethod
    def models(self) -> Models[InstanceT]: ...

    @abstractmethod
    def quick_bound(self) -> QuickBound[InstanceT]: ...

    def has_tight_bound(self, instance: InstanceT) -> bool:
        """Tell whether its tight bound, if it has one, is meant for such an instance."""
        return True

    def tight_bound(self) -> TightBound[InstanceT] | None:
        return None

    def oracle(self) -> Oracle[InstanceT] | None:
        return None

    def is_small(self, instance: InstanceT) -> bool:
        """Tell whether the oracle is about as fast without an incumbent, so that no search need run first."""
        return False

    def search_seconds_before_a_proof(self, instance: InstanceT) -> float:
        """Return how long a search should go on after its first solutions, since a better one shortens the proof."""
        return 0.0

    def certified_problem(self) -> Callable[[InstanceT, str], checker.Problem] | None:
        """Return what states an instance and an objective for the checker, if its oracle can write certificates."""
        return None

    @abstractmethod
    def search(self) -> SearchType[InstanceT]:
        """Return the class of the tuned search."""

    @abstractmethod
    def space(self) -> SpaceType[InstanceT]:
        """Return the class of the search space, which the papers' algorithms sample and vary."""

    @abstractmethod
    def array_evaluator(self) -> ArrayEvaluatorType[InstanceT]:
        """Return the class of the compiled evaluator for users' heuristics. It takes the objectives to compute."""

    def generator_from_base(self) -> Callable[..., InstanceT] | None:
        """Return a generator that takes an instance in place of `size`, and draws only some of its fields anew."""
        return None

    def generated_bytes(self, sizes: Mapping[str, int]) -> float:
        """Estimate the file size of a generated instance. It may be 0 if the limit on files is out of reach."""
        return 0.0

    @abstractmethod
    def picture(self) -> PlanPicture[InstanceT]: ...

    def further_pictures(self, instance: InstanceT, plan: Plan) -> list[Picture]:
        """Return other views of the plan, which the HTML page shows after its picture."""
        return []

    def start_picture(self) -> StartPicture[InstanceT] | None:
        """Return the part that draws the start beside the answer. Without it, only the HTML page shows both."""
        return None
