"""The base class that lets every kind of result be printed, tabulated, drawn and saved."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING

from floorproof.errors import InputError
from floorproof.files import CERTIFICATE_SUFFIX, FilePath, check_output, write_json
from floorproof.reports.common.document import Report
from floorproof.reports.common.saving import DRAWING_SUFFIX, REPORT_SUFFIXES, save_report
from floorproof.reports.common.text import as_text, printable
from floorproof.vocabulary import Json

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

RESULT_SUFFIXES = (".json", *REPORT_SUFFIXES)
PLAN_SUFFIXES = (*RESULT_SUFFIXES, DRAWING_SUFFIX)  # for a solution, a result or a front


class Reportable(ABC):
    @abstractmethod
    def to_dict(self) -> Json:
        """Returns the content of its JSON file."""

    @abstractmethod
    def _report(self) -> Report: ...

    def summary(self) -> str:
        """Returns the whole answer as text."""
        return as_text(self._report())

    def to_frame(self) -> "pd.DataFrame":
        """Returns the answer as one table, with a row for each decision, point or run."""
        import pandas as pd

        table = self._report().data
        return pd.DataFrame(list(table.rows), columns=list(table.columns))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the main picture.

        Args:
            ax: Where to draw. Default: a new figure.

        Returns:
            The axes that were drawn on.

        Raises:
            InputError: There is nothing to draw.
        """
        from floorproof.reports.common.canvas import draw_on

        return draw_on(self._report().main_picture(), ax)

    def save(self, path: FilePath) -> None:
        """Write a file. A failure leaves any earlier file as it was.

        Args:
            path: Its ending chooses the form: .json, .txt, .csv, .xlsx, .html, .png, .svg or .pdf. A solution, a
                result or a front of a block layout or a row also takes .dxf, for CAD.

        Raises:
            InputError: The ending is none of these, there is nothing to draw, or the file cannot be written.
        """
        if Path(path).suffix.lower() == CERTIFICATE_SUFFIX:
            raise InputError(f"{path}: a certificate is written during the search. Pass it to solve, as certificate=")
        path = self._checked_output(path)
        if path.suffix.lower() == ".json":
            write_json(path, self.to_dict())
        else:
            save_report(self._report(), path)

    def _checked_output(self, path: FilePath) -> Path:
        return check_output(path, RESULT_SUFFIXES)

    def __repr__(self) -> str:
        report = self._report()
        return "\n".join(map(printable, [report.title, report.headline, *report.all_lines]))

    def _repr_png_(self) -> bytes | None:
        from floorproof.reports.common.canvas import as_image

        report = self._report()
        return as_image(report.main_picture(), "png", dpi=80) if report.pictures else None
