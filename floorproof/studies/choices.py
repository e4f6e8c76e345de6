"""What a user may choose about a study's tables and plots."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from floorproof.problems.common import fields
from floorproof.results.reportable import RESULT_SUFFIXES
from floorproof.studies.curves import Effort
from floorproof.studies.scores import METRICS, Blocks

PlotKind: TypeAlias = Literal["runs", "profile", "critical-difference", "time-to-target", "convergence", "attainment"]

LATEX_SUFFIX = ".tex"
STUDY_SUFFIXES = (*RESULT_SUFFIXES, LATEX_SUFFIX)


@dataclass(frozen=True)
class Choices:
    """The options of `Study.save`, which describes them. None leaves a choice to us."""

    plot: PlotKind | None = None
    metric: str | None = None
    blocks: Blocks = "runs"
    against: Effort | None = None
    target: float | None = None

    def __post_init__(self) -> None:
        fields.choice(self.blocks, "kind of blocks", get_args(Blocks))
        if self.plot is not None:
            fields.choice(self.plot, "plot", get_args(PlotKind))
        if self.metric is not None:
            fields.choice(self.metric, "metric", METRICS)
        if self.against is not None:
            fields.choice(self.against, "axis", get_args(Effort))
        if self.target is not None:
            fields.number(self.target, "target")
