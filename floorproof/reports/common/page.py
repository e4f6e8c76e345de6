"""Rendering a report as one HTML page that needs no other file and no network."""

import base64
import math
from collections.abc import Sequence
from importlib import resources

import numpy as np
from jinja2 import Environment, StrictUndefined

from floorproof.reports.common.canvas import as_image
from floorproof.reports.common.document import Picture, Report
from floorproof.reports.common.text import is_number, printable, shown
from floorproof.version import __version__

# Pictures of a front's points take time to draw. Beyond this area, points show only their tables.
_MOST_SQUARE_INCHES = 2500
_LEAST_SQUARE_INCHES = 40  # a smaller picture takes as long
# Tables are cut so that a browser stays quick: to about so many rows on the page, within these limits for each table.
_MOST_ROWS_ON_A_PAGE = 66_000
_LEAST_ROWS = 20
_MOST_ROWS = 2000


def as_page(report: Report) -> str:
    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=StrictUndefined)
    environment.filters |= {"shown": shown, "printable": printable, "embedded": _embedded}
    environment.tests["numeric"] = is_number
    template = environment.from_string((resources.files("floorproof.reports.common") / "page.html").read_text("utf-8"))
    drawn = _choices_to_draw(report.choices)
    chart = _chart(report) if report.choices else None
    return template.render(report=report, drawn=drawn, chart=chart, most_rows=_most_rows(report), version=__version__)


def _choices_to_draw(choices: Sequence[Report]) -> set[int]:
    """Choose the points that get a picture: as many as are quick to draw, evenly spread, with both ends."""
    if not choices:
        return set()
    first = choices[0].pictures[0]
    area = max(_LEAST_SQUARE_INCHES, sum(math.prod(page.size) for page in (first, *first.further_pages)))
    count = min(len(choices), max(2, int(_MOST_SQUARE_INCHES / area)))
    return {round(place) for place in np.linspace(0, len(choices) - 1, count)}


def _most_rows(report: Report) -> int:
    tables = len(report.choices) * len(report.choices[0].tables) if report.choices else len(report.tables)
    return int(np.clip(_MOST_ROWS_ON_A_PAGE // max(1, tables), _LEAST_ROWS, _MOST_ROWS))


def _embedded(picture: Picture) -> str:
    """Return a picture as a data URL. As an image, an SVG can run no script, whatever names it holds."""
    return "data:image/svg+xml;base64," + base64.b64encode(as_image(picture, "svg")).decode()


def _chart(report: Report) -> dict[str, object]:
    """Place a Pareto front's points on the page, in per cent from its left and top, so that each can be clicked."""
    objectives = slice(1, 3)  # the columns after the point's number
    values = np.array([row[objectives] for row in report.data.rows], dtype=float)
    low = values.min(axis=0)
    high = values.max(axis=0)
    across, up = np.divide(values - low, high - low, out=np.full(values.shape, 0.5), where=high > low).T
    from_left = np.interp(across, (0, 1), (5, 95)).round(2).tolist()
    from_top = np.interp(up, (0, 1), (92, 8)).round(2).tolist()
    points = list(zip(from_left, from_top, report.data.rows))
    return {"points": points, "names": report.data.columns[objectives], "low": low.tolist(), "high": high.tolist()}
