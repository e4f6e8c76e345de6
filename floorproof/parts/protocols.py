"""What shared code may ask of a problem. mypy holds each problem's modules to these protocols."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Generic, Literal, Protocol, TypeAlias, TypeVar

from floorproof.problems.common.base import Instance
from floorproof.problems.common.features import Validity
from floorproof.vocabulary import FRONT_ALGORITHMS, Json, Method, Plan, Raw

if TYPE_CHECKING:
    from floorproof.files import FilePath
    from floorproof.heuristics.papers.algorithms import Algorithm
    from floorproof.heuristics.papers.space import SearchSpace
    from floorproof.heuristics.tuned.search import Search
    from floorproof.instances.common import supplied
    from floorproof.instances.common.workbook import AboutKeys, BookReader, BookWriter
    from floorproof.jobs.clock import Clock
    from floorproof.jobs.front_job import FrontJob
    from floorproof.jobs.job import Job
    from floorproof.models.family import ModelFamily
    from floorproof.reports.common.document import Drawing, Picture, Table
    from floorproof.tables.input_files import Files

SMALL_SIZE = 7  # departments or machines to place

InstanceT = TypeVar("InstanceT", bound=Instance)
InstanceT_contra = TypeVar("InstanceT_contra", bound=Instance, contravariant=True)

MethodPart: TypeAlias = Literal["quick bound", "tight bound", "oracle", "tuned search", "search space"]
TableReader: TypeAlias = "supplied.TableReader"
Models: TypeAlias = "ModelFamily[InstanceT]"
SearchType: TypeAlias = "Callable[[InstanceT], Search]"
SpaceType: TypeAlias = "Callable[[InstanceT], SearchSpace]"
Generator: TypeAlias = Callable[..., InstanceT]  # it takes random numbers, and then sizes by name


class QuickBound(Protocol[InstanceT_contra]):
    def lower_bound(self, instance: InstanceT_contra, objective: str, clock: Clock, /) -> float:
        """A valid bound at any size. Its dearer steps are left out once the clock has expired."""


class TightBound(Protocol[InstanceT_contra]):
    def rising_bounds(
        self, instance: InstanceT_contra, weights: Mapping[str, float], clock: Clock, best_known: Callable[[], float], /
    ) -> Iterator[float]:
        """Valid bounds on a weighted sum of the objectives, until they stall or the clock expires.

        It raises `Refusal` if memory is short, or if the time is too short to beat the quick bound.
        """


class Oracle(Protocol[InstanceT_contra]):
    """An exact method. It raises `Refusal` if it expects to need more than `patience` times the time that is left."""

    def solve(self, job: Job, instance: InstanceT_contra, patience: float, /) -> None: ...

    def front(self, job: FrontJob, instance: InstanceT_contra, patience: float, /) -> None: ...


class Workbook(Protocol[InstanceT_contra]):
    """The sheets of an exported instance, and a solution that is typed into a sheet."""

    ABOUT_KEYS: AboutKeys

    def write_sheets(self, content: Json, /) -> BookWriter: ...

    def read_sheets(self, book: BookReader, /) -> Json: ...

    def read_decisions(self, instance: InstanceT_contra, source: FilePath, files: Files, /) -> Json: ...


class PlanTables(Protocol[InstanceT_contra]):
    def describe(self, instance: InstanceT_contra, plan: Plan, parameters: Json, /) -> list[Table]:
        """Tables for people to read. `parameters` are those of the paper's algorithm that found the plan, if any."""

    def warnings(self, instance: InstanceT_contra, plan: Plan, /) -> list[str]:
        """What the first lines of an answer must say about this plan."""

    def data_table(self, instance: InstanceT_contra, plan: Plan, /) -> Table:
        """One table for CSV files and DataFrames."""


class PlanPicture(Protocol[InstanceT_contra]):
    def picture(self, instance: InstanceT_contra, plan: Plan, /) -> Picture: ...


class StartPicture(Protocol[InstanceT_contra]):
    def before_and_after(self, instance: InstanceT_contra, start: Plan, plan: Plan, /) -> tuple[Picture, Picture]:
        """Two pictures of one size, and of one scale where both can be seen at it."""


class PlanDrawing(Protocol[InstanceT_contra]):
    def drawing(self, instance: InstanceT_contra, plan: Plan, /) -> Drawing:
        """The plan as rectangles with names, which is all that a CAD file needs."""


class Problem(ABC, Generic[InstanceT]):
    """One problem's parts. Each accessor imports its part, which keeps solvers, numba and plots out of start-up."""

    instance: type[InstanceT]
    # For each method, the features that it takes into account. It refuses an instance with any other.
    valid_for: Mapping[MethodPart, frozenset[str]]
    solution_form: str  # a solution's keys, for an error message
    formulations: tuple[str, ...] = ("strong", "paper")  # the default first
    own_methods: tuple[Method, ...] = ("oracle",)
    own_algorithms: Mapping[str, Algorithm] = {}  # those of `own_methods` that work on its search space
    space_switches: tuple[str, ...] = ()  # options of its search space, which turn on its paper's own reading
    bounds_trade_offs = False  # its tight bound on a sum of objectives can be above the sum of their bounds
    shows_infeasible_start = False  # its reports can draw and cost a start that breaks a rule
    bare_list_key: str | None = None  # the key of a solution that a bare list of names stands for
    bare_list_is_nested = False  # that key has a list of such lists
    size_ranges: Mapping[str, tuple[int, int]] = {}  # of its generator's options, where not 1 to `MAX_ITEMS`
    kernel_variants: tuple[Json, ...] = ({},)  # options of its generator, whose instances call different kernels

    @property
    def methods(self) -> tuple[Method, ...]:
        return "auto", "mip", "heuristic", "bound", *self.own_methods, *FRONT_ALGORITHMS

    def validity(self, part: MethodPart) -> Validity:
        """Return the features for which the method is valid. A formulation declares its own."""
        return Validity(f"the {part}", self.valid_for.get(part, frozenset()))

    def built(self, content: Json, changes: Mapping[str, Raw]) -> InstanceT:
        """From the keys of a file, with the changes of `--set`."""
        from floorproof.instances.common import overrides

        return overrides.changed(self.instance, content, changes)

    def changed(self, instance: InstanceT, changes: Mapping[str, Raw]) -> InstanceT:
        from floorproof.instances.common import overrides

        return overrides.changed(type(instance), instance.to_dict(), changes)

    def fitted_to(self, instance: InstanceT, solutions: Sequence[Json]) -> InstanceT:
        """Where the run chose a field itself, the instance with a choice that suits the user's own solutions."""
        return instance

    def premises(self, instance: InstanceT) -> list[str]:
        """What the run chose or assumed itself, which every answer must say."""
        return []

    def advice(self, instance: InstanceT, plan: Plan) -> list[str]:
        """What would cure a plan that breaks a rule, where that can be told."""
        return []

    def decisions_of_rows(self, rows: list[Raw]) -> Json | None:
        """The one solution that these entries of a list or rows of a DataFrame make, if they do."""
        return None

    @abstractmethod
    def models(self) -> Models[InstanceT]: ...

    @abstractmethod
    def quick_bound(self) -> QuickBound[InstanceT]: ...

    def tight_bound(self) -> TightBound[InstanceT] | None:
        return None

    def oracle(self) -> Oracle[InstanceT] | None:
        return None

    def is_small(self, instance: InstanceT) -> bool:
        """Whether the oracle is about as fast without a good solution to prune by, so that no search need run first."""
        return False

    @abstractmethod
    def search(self) -> SearchType[InstanceT]:
        """The tuned search."""

    @abstractmethod
    def space(self) -> SpaceType[InstanceT]:
        """What the papers' algorithms sample and vary."""

    @abstractmethod
    def generator(self) -> Generator[InstanceT]: ...

    def generator_from_base(self) -> Generator[InstanceT] | None:
        """Return a generator that takes an instance in place of `size`, and draws only some of its fields anew."""
        return None

    def generated_bytes(self, sizes: Mapping[str, int]) -> float:
        """About how large the file of a generated instance is, if it can pass the limit on files."""
        return 0.0

    def table_reader(self) -> TableReader | None:
        """Return the reader of plain tables. Without one, instances come only from JSON and exported workbooks."""
        return None

    @abstractmethod
    def workbook(self) -> Workbook[InstanceT]: ...

    @abstractmethod
    def tables(self) -> PlanTables[InstanceT]: ...

    @abstractmethod
    def picture(self) -> PlanPicture[InstanceT]: ...

    def start_picture(self) -> StartPicture[InstanceT] | None:
        """With it, an answer's image shows the start too. Without it, only the page does."""
        return None

    def drawing(self) -> PlanDrawing[InstanceT] | None:
        return None
