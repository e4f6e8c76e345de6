"""The charts that compare methods over many runs. Lines differ in dashes too, so they can be printed in grey."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from floorproof.errors import figure
from floorproof.jobs.band import Points
from floorproof.numerics.arrays import Array
from floorproof.reports.common.canvas import (
    INK,
    LEGEND_COLUMNS,
    POINTS_PER_INCH,
    Legend,
    Styling,
    colour,
    legend,
    plain_numbers,
    shortened,
)
from floorproof.reports.common.charts import label_objectives
from floorproof.reports.common.document import Picture
from floorproof.reports.common.lettering import lines_within, text_width
from floorproof.reports.common.text import printable

_WIDTH = 6.4  # inches
_HEIGHT = 3.6  # without the legend
_LEGEND_ROW = 0.2
_LEGEND_WIDTH = 5.6
_SAMPLE_WIDTH = 5.5  # of a legend's sample line with the gaps around it, in font sizes
_FONT_SIZE = 9  # points
_MOST_TITLE_LINES = 3
_LONGEST_LABEL = 40
# Five patterns and eight colours give forty different lines.
_DASHES = ("-", (0, (5, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (2, 1)), (0, (5, 1, 1, 1, 1, 1)))
_REFERENCE_STYLES: tuple[Styling, ...] = ({"color": "black", "linewidth": 0.8}, {"color": "black", "linestyle": ":"})
_BAND_OPACITY = 0.15
_MARGIN = 0.05  # of an axis, beyond the data
_FAR = 2  # a reference more than so many times the data's range away would flatten the data, and is left out of view
_LEAST_LOGARITHMIC_RATIO = 10
_RANK_ROW = 0.22  # inches, for a method's name in the critical difference diagram


class Series(NamedTuple):
    """One method's line."""

    name: str
    number: int  # which chooses its colour and dashes
    data: Any


def _line_style(series: Series) -> Styling:
    return {"color": colour(series.number), "linestyle": _DASHES[series.number % len(_DASHES)], "linewidth": 1.4}


def _shade(ax: Axes, series: Series, places: Array, lower: Array, upper: Array) -> None:
    ax.fill_between(places, lower, upper, step="post", color=colour(series.number), alpha=_BAND_OPACITY, linewidth=0)


def _wrapped(text: str, inches: float = _LEGEND_WIDTH) -> str:
    lines = lines_within(printable(text), inches * POINTS_PER_INCH / _FONT_SIZE, breaks_words=True)
    return "\n".join(lines[:_MOST_TITLE_LINES]) + ("…" if len(lines) > _MOST_TITLE_LINES else "")


def _with_legend(title: str, subject: str, entries: Legend, draw: Callable[[Axes], None]) -> Picture:
    """Return a picture with a legend under it, where it hides no line. It grows with the legend."""
    widest = max(text_width(shortened(label, LEGEND_COLUMNS)) for _, label in entries) + _SAMPLE_WIDTH
    most_columns = max(1, int(_LEGEND_WIDTH * POINTS_PER_INCH / (_FONT_SIZE * widest)))
    rows = math.ceil(len(entries) / most_columns)

    def draw_all(ax: Axes) -> None:
        draw(ax)
        ax.set_title(_wrapped(subject), fontsize=_FONT_SIZE)
        under_the_label = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4}
        legend(ax, entries, ncols=math.ceil(len(entries) / rows), handlelength=3, **under_the_label)

    return Picture(title, (_WIDTH, _HEIGHT + _LEGEND_ROW * rows), draw_all)


def _entry(series: Series, remark: str = "") -> tuple[Line2D, str]:
    name = shortened(series.name, LEGEND_COLUMNS - len(remark))
    return Line2D([], [], **_line_style(series)), name + remark


def _logarithmic_x(ax: Axes, low: float, high: float) -> None:
    """Label the axis in plain numbers, with more than the powers of ten where it spans few of them."""
    margin = max(high / low, 2) ** (_MARGIN / 2)
    ax.set(xscale="log", xlim=(low / margin, high * margin))
    decades = math.log10(high / low)
    if decades < 1:
        ax.xaxis.set_major_locator(MaxNLocator(6))
    else:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 2.5 else (1,), numticks=9))
    ax.xaxis.set_minor_formatter(NullFormatter())
    plain_numbers(ax.xaxis)


def _view(values: Array, references: Sequence[float]) -> tuple[float, float]:
    """Return the limits of an axis: the finite values, and those of the references that are not far from them."""
    finite = values[np.isfinite(values)]
    low, high = finite.min(), finite.max()
    near = [value for value in references if low == high or max(low - value, value - high) <= _FAR * (high - low)]
    low, high = min([low, *near]), max([high, *near])
    margin = _MARGIN * ((high - low) or abs(high) or 1)
    return low - margin, high + margin


def convergence(
    subject: str, objective: str, effort: str, series: Sequence[Series], levels: Mapping[str, float]
) -> Picture:
    """Plot the median best value with a band. Each line's data has rows of an effort and three quartiles."""
    rows = np.concatenate([line.data for line in series])
    found = rows[np.isfinite(rows[:, 1])]
    ends = [line.data[-1, 3] for line in series]
    bottom, top = _view(np.concatenate([found[:, 1:3].ravel(), ends]), list(levels.values()))

    entries: Legend = []
    for line in series:
        _, best, median, _ = line.data[-1]
        remark = ": no solution" if median == best == math.inf else ": no median" if median == math.inf else ""
        entries.append(_entry(line, remark))
    for (name, value), style in zip(levels.items(), _REFERENCE_STYLES):
        place = "" if bottom <= value <= top else ", out of view"
        entries.append((Line2D([], [], **style), f"{name} {figure(float(f'{value:.7g}'))}{place}"))

    def draw(ax: Axes) -> None:
        for line in series:
            efforts, lower, median, upper = line.data.T
            _shade(ax, line, efforts, np.minimum(lower, top), np.minimum(upper, top))  # no solution is at the top
            ax.step(efforts, median, where="post", marker="o", markersize=3, markevery=[-1], **_line_style(line))
        for value, style in zip(levels.values(), _REFERENCE_STYLES):
            ax.axhline(value, zorder=1, **style)
        _logarithmic_x(ax, found[:, 0].min(), found[:, 0].max())
        ax.set(xlabel=effort, ylabel=f"best {shortened(objective, _LONGEST_LABEL)} so far", ylim=(bottom, top))
        plain_numbers(ax.yaxis)

    return _with_legend(f"Convergence. {subject}", subject, entries, draw)


def _draw_distributions(ax: Axes, series: Sequence[Series], start: float, end: float) -> None:
    """Plot the share of each line's values that are at most x. It stays below 100% if some are infinite."""
    for line in series:
        finite = np.sort(line.data[np.isfinite(line.data)])
        shares = np.arange(len(finite) + 1) / len(line.data)
        ax.step([start, *finite, end], [*shares, shares[-1]], where="post", **_line_style(line))
    ax.set_ylim(-0.02, 1.02)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(axis="y", color="#eeeeee")


def _finite_values(series: Sequence[Series]) -> Array:
    values = np.concatenate([line.data for line in series])
    return values[np.isfinite(values)]


def time_to_target(subject: str, effort: str, series: Sequence[Series], end: float) -> Picture:
    """Plot the share of runs that have reached the target. Each line's data has the effort that each run took."""

    def draw(ax: Axes) -> None:
        _logarithmic_x(ax, _finite_values(series).min(), end)
        _draw_distributions(ax, series, *ax.get_xlim())
        ax.set(xlabel=effort, ylabel="runs that have reached the target")

    return _with_legend("Time to target", subject, [_entry(line) for line in series], draw)


def performance_profile(subject: str, series: Sequence[Series], blocks: str, is_ratio: bool) -> Picture:
    """Plot Dolan and Moré's profile. Each line's data says how far the method is behind the best, in each block."""
    start = 1 if is_ratio else 0
    furthest = _finite_values(series).max()

    def draw(ax: Axes) -> None:
        if is_ratio and furthest >= _LEAST_LOGARITHMIC_RATIO:
            _logarithmic_x(ax, start, furthest)
        else:
            extent = (furthest - start) or 1
            ax.set_xlim(start - _MARGIN / 5 * extent, start + (1 + _MARGIN) * extent)
            ax.xaxis.set_major_locator(MaxNLocator(6))
            ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value + 0.0:,.10g}"))  # such as 1.000002
        _draw_distributions(ax, series, start, ax.get_xlim()[1])
        behind = "factor" if is_ratio else "difference"
        ax.set(xlabel=f"{behind} τ behind the best method", ylabel=f"{blocks} within τ of the best")

    entries: Legend = [_entry(line) for line in series]
    return _with_legend("Performance profile", f"Performance profile of the {subject}", entries, draw)


def attainment(
    subject: str, objectives: Sequence[str], series: Sequence[Series], known: Mapping[str, Points]
) -> Picture:
    """Plot median attainment surfaces with bands. Each line's data has the best, the median and the worst surface."""
    references = {name: np.reshape(points, (-1, 2)) for name, points in known.items()}
    attained = [surface for line in series for surface in line.data]
    front, *bounds = references.values()
    corners = np.concatenate([*attained, front])
    least = np.concatenate([np.empty((0, 2)), *bounds]).min(axis=0, initial=math.inf)
    (left, right), (bottom, top) = (_view(corners[:, axis], [least[axis]]) for axis in (0, 1))

    def heights(surface: Array, places: Array) -> Array:
        """Return the staircase through the corners at these places. Left of its first corner it is out of view."""
        above_the_view = 2 * top - bottom
        return np.append(above_the_view, surface[:, 1])[np.searchsorted(surface[:, 0], places, side="right")]

    def staircase(ax: Axes, surface: Array, style: Styling) -> None:
        places = np.concatenate([surface[:1, 0], surface[:, 0], [max([right, *surface[:, 0]])]])
        ax.step(places, [2 * top - bottom, *heights(surface, places[1:])], where="post", **style)

    entries: Legend = []
    for line in series:
        best, median, _ = line.data
        entries.append(_entry(line, "" if len(median) else ": no median" if len(best) else ": no solution"))
    drawn = [
        (name, points, style) for (name, points), style in zip(references.items(), _REFERENCE_STYLES) if len(points)
    ]
    for name, points, style in drawn:
        steps = np.column_stack([np.append(points[1:, 0], math.inf), np.append(math.inf, points[:-1, 1])])
        is_seen = (
            (points[:, 0] >= left) & (steps[:, 1] >= bottom) | (points[:, 1] >= bottom) & (steps[:, 0] >= left)
        ).any()
        entries.append((Line2D([], [], **style), name if is_seen else f"{name}, out of view"))

    def draw(ax: Axes) -> None:
        for line in series:
            best, median, worst = line.data
            places = np.unique(np.concatenate([best[:, 0], worst[:, 0], [right]]))
            _shade(ax, line, places, heights(best, places), heights(worst, places))
            if len(median):
                staircase(ax, median, _line_style(line))
        for _, points, style in drawn:
            staircase(ax, points, style)
        ax.set(xlim=(left, right), ylim=(bottom, top))
        label_objectives(ax, objectives)

    return _with_legend(f"Attainment surfaces. {subject}", subject, entries, draw)


def critical_difference(
    subject: str, ranks: Mapping[str, float], difference: float, groups: Sequence[tuple[float, float]], caption: str
) -> Picture:
    """Plot Demšar's diagram: methods by their mean ranks, and a bar for each of the `groups` that do not differ."""
    ordered = sorted(ranks, key=ranks.__getitem__)
    count = len(ordered)
    on_the_left = math.ceil(count / 2)
    labels = {name: f"{shortened(name, _LONGEST_LABEL)} ({ranks[name]:.2f})" for name in ordered}
    # The vertical axis counts rows of text, downwards from the scale of ranks.
    first_name = 1 + 0.4 * len(groups)
    last_row = first_name + on_the_left - 0.3
    ruler_row = -1.9

    def draw(ax: Axes) -> None:
        overhang = _MARGIN * (count - 1)
        line: Styling = {"color": INK, "linewidth": 0.8, "clip_on": False}
        ax.plot([1, count], [0, 0], **line)
        for tick in range(1, count + 1, math.ceil(count / 12)):
            ax.plot([tick, tick], [0, -0.25], **line)
            ax.text(tick, -0.35, str(tick), ha="center", va="bottom")
        if difference <= count - 1:
            ax.plot([1, 1 + difference], [ruler_row] * 2, marker="|", **line)
        ax.text(1, ruler_row - 0.3, f"critical difference {difference:.2f}", va="bottom")

        for place, name in enumerate(ordered):
            is_left = place < on_the_left
            row = first_name + (place if is_left else count - 1 - place)
            end = 1 - overhang if is_left else count + overhang
            ax.plot([ranks[name], ranks[name], end], [0, row, row], **line)
            side: Styling = {"xytext": (-3 if is_left else 3, 0), "ha": "right" if is_left else "left"}
            ax.annotate(labels[name], (end, row), textcoords="offset points", va="center", **side)
        for place, group in enumerate(groups):
            ax.plot(group, [0.5 + 0.4 * place] * 2, color="black", linewidth=3, marker="s", markersize=2)

        ax.set(xlim=(1 - overhang, count + overhang), ylim=(last_row, ruler_row - 1.2), xticks=[], yticks=[])
        ax.set_frame_on(False)
        ax.set_title(_wrapped(f"Mean rank by the {subject}"), fontsize=_FONT_SIZE)
        ax.set_xlabel(_wrapped(caption), fontsize=_FONT_SIZE - 1)

    for_names = 2 * max(map(text_width, labels.values())) * _FONT_SIZE / POINTS_PER_INCH
    size = max(_WIDTH, for_names + _WIDTH / 2), 0.9 + _RANK_ROW * (last_row - ruler_row + 1.2)
    return Picture("Critical difference diagram", size, draw)
