"""What every kind of result can do."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from floorproof.files import FilePath, check_output, write_json
from floorproof.reports.document import Report
from floorproof.reports.saving import REPORT_SUFFIXES, save_report
from floorproof.reports.text import as_text, printable

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

RESULT_SUFFIXES = (".json", *REPORT_SUFFIXES)


class Reportable(ABC):
    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The content of its JSON file."""

    @abstractmethod
    def _report(self) -> Report: ...

    def summary(self) -> str:
        """The whole answer as text."""
        return as_text(self._report())

    def to_frame(self) -> "pd.DataFrame":
        """The answer as one tidy table."""
        import pandas as pd

        table = self._report().data
        return pd.DataFrame(list(table.rows), columns=list(table.columns))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the main picture on `ax`, or on a new figure."""
        from floorproof.reports.canvas import draw_on

        return draw_on(self._report().main_picture(), ax)

    def save(self, path: FilePath) -> None:
        """Write .json, .txt, .csv, .xlsx, .html, .png, .svg or .pdf, by the name's ending."""
        path = check_output(path, RESULT_SUFFIXES)
        if path.suffix.lower() == ".json":
            write_json(path, self.to_dict())
        else:
            save_report(self._report(), path)

    def __repr__(self) -> str:
        report = self._report()
        return "\n".join(map(printable, [report.title, report.headline, *report.lines]))

    def _repr_png_(self) -> bytes | None:
        from floorproof.reports.canvas import as_image

        report = self._report()
        return as_image(report.pictures[0], "png", dpi=80) if report.pictures else None
