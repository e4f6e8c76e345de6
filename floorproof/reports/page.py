"""A report as one HTML page that needs no other file and no network."""

import base64
import math
from importlib import resources
from typing import Any

import jinja2
import numpy as np

from floorproof.reports.canvas import as_image
from floorproof.reports.document import Picture, Report
from floorproof.reports.text import is_number, printable, shown
from floorproof.version import __version__

_MOST_SQUARE_INCHES = 2500  # of pictures of a front's points, which take time to draw. The others show their tables.
_MOST_CELLS = 400_000


def as_page(report: Report) -> str:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"shown": shown, "printable": printable, "embedded": _embedded}
    environment.tests["numeric"] = is_number
    template = environment.from_string((resources.files("floorproof.reports") / "page.html").read_text("utf-8"))
    count = len(report.choices)
    pictures = max(2, int(_MOST_SQUARE_INCHES / max(40, math.prod(report.choices[0].pictures[0].size)))) if count else 0
    drawn = set(np.linspace(0, count - 1, min(count, pictures)).round().astype(int).tolist())
    most_rows = max(20, _MOST_CELLS // (6 * max(1, count * len(report.choices[0].tables) if count else 1)))
    return template.render(
        report=report, drawn=drawn, chart=_chart(report), most_rows=min(most_rows, 2000), version=__version__
    )


def _embedded(picture: Picture) -> str:
    """As an image, an SVG can run no script, whatever the names in it are."""
    return "data:image/svg+xml;base64," + base64.b64encode(as_image(picture, "svg")).decode()


def _chart(report: Report) -> dict[str, Any] | None:
    """A front's points in the page's own coordinates, so that each can be chosen."""
    if not report.choices:
        return None
    values = np.array([row[1:3] for row in report.data.rows], dtype=float)
    low, high = values.min(axis=0), values.max(axis=0)
    shares = np.divide(values - low, high - low, out=np.full(values.shape, 0.5), where=high > low)
    points = [
        (round(5 + 90 * x, 2), round(92 - 84 * y, 2), row) for (x, y), row in zip(shares.tolist(), report.data.rows)
    ]
    return {"points": points, "names": report.data.columns[1:3], "low": low.tolist(), "high": high.tolist()}
