"""The charts for any problem: Pareto fronts, convergence, sensitivity, main effects and comparisons."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from floorproof.jobs import band
from floorproof.jobs.band import Points
from floorproof.jobs.job import Progress
from floorproof.numerics.arrays import Array
from floorproof.reports.common.canvas import FAINT, FILL, INK, Legend, colour, legend, plain_numbers, shortened
from floorproof.reports.common.document import Picture
from floorproof.reports.common.text import is_number, shown
from floorproof.vocabulary import Raw

_WIDTH = 6.4  # inches
_SIZE = _WIDTH, 4.0
_X_LABEL = 60  # the most letters along each axis
_Y_LABEL = 40
_MARKERS = "x+^vsD"
_FILLED_MARKERS = "os^Dvp"
_MANY_POINTS = 60  # with this many or more, the markers are small
_BAND_MARGIN = 0.08  # the share of each axis by which the band is drawn beyond the outermost point
_FLATTENING = 20  # a first solution this many times further from the bound than the last one is left out of view
_GAPS_IN_VIEW = 10  # the view then spans this many times the last gap
_GROUP_WIDTH = 0.8  # of the bars of one group, where groups are 1 apart


def _floats(values: Iterable[float | None]) -> Array:
    """Convert values to an array. None becomes NaN, which matplotlib does not draw."""
    return np.array(list(values), dtype=float)


def _pairs(points: Points) -> Array:
    return np.array(points, dtype=float).reshape(-1, 2)


def front(
    objectives: Sequence[str],
    points: Points,
    proven: Sequence[bool],
    others: Mapping[str, Points],
    envelope: Points = (),
) -> Picture:
    """Plot a front with its proven points marked, and other fronts over it.

    Given the corners of a lower `envelope`, it shades the band in which the true front must lie.
    """

    def draw(ax: Axes) -> None:
        values = _pairs(points)
        is_proven = np.array(proven, dtype=bool)
        size = 36 if len(values) < _MANY_POINTS else 12
        entries: Legend = []

        ax.step(values[:, 0], values[:, 1], where="post", color=FAINT, linewidth=0.8, zorder=1)
        for chosen, fill, label in ((is_proven, INK, "proven on the true front"), (~is_proven, "white", "not proven")):
            if chosen.any():
                first, second = values[chosen].T
                entries.append((ax.scatter(first, second, s=size, facecolor=fill, edgecolor=INK, zorder=2), label))

        for number, (name, other) in enumerate(others.items()):
            first, second = _pairs(other).T
            marker = _MARKERS[number % len(_MARKERS)]
            marks = ax.scatter(first, second, s=1.2 * size, marker=marker, color=colour(number), linewidth=1, zorder=3)
            entries.append((marks, name))

        found = np.concatenate([values, *map(_pairs, others.values())])
        if len(envelope) and len(found):
            shade = _shade_band(ax, _pairs(envelope), values[is_proven], found)
            entries.append((shade, "where the true front must lie"))

        legend(ax, entries, loc="upper right")
        label_objectives(ax, objectives)

    return Picture("Front", _SIZE, draw)


def _shade_band(ax: Axes, envelope: Array, proven: Array, found: Array) -> Artist:
    """Shade from the envelope to the points found. The band is open above and to the right, so it fills the view."""
    highest = found.max(axis=0)
    ranges = highest - np.minimum(envelope.min(axis=0), found.min(axis=0))
    margins = _BAND_MARGIN * np.where(ranges > 0, ranges, np.maximum(np.abs(highest), 1))
    right, top = highest + margins

    lower = band.lower_edge(envelope, proven, (right, top))
    upper = band.upper_edge(found, (right, top))
    outline = np.concatenate([[(lower[0, 0], top)], lower, upper[::-1]])
    (shade,) = ax.fill(outline[:, 0], outline[:, 1], facecolor=FILL, edgecolor=FAINT, linewidth=0.8, zorder=0)
    ax.set_xlim(right=right)
    ax.set_ylim(top=top)
    return shade


def fronts(key: str, objectives: Sequence[str], found: Sequence[tuple[str, Points, Sequence[bool]]]) -> Picture:
    """Plot a front for each value of the field `key`. Each has a label, its points, and which of them are proven."""

    def draw(ax: Axes) -> None:
        entries: Legend = []
        for number, (label, points, proven) in enumerate(found):
            first, second = _pairs(points).T
            shade = colour(number)
            marker = _FILLED_MARKERS[number % len(_FILLED_MARKERS)]
            (line,) = ax.step(first, second, where="post", color=shade, linewidth=1, marker=marker, markersize=4)
            line.set_markerfacecolor("white")
            is_proven = np.array(proven, dtype=bool)
            ax.plot(first[is_proven], second[is_proven], linestyle="", color=shade, marker=marker, markersize=4)
            entries.append((line, label if len(first) else f"{label}: no solution"))
        legend(ax, entries, loc="upper right")
        ax.set_title(f"By {shortened(key, _Y_LABEL)}. A filled point is proven.")
        label_objectives(ax, objectives)

    return Picture("Fronts", _SIZE, draw)


def label_objectives(ax: Axes, objectives: Sequence[str]) -> None:
    ax.set(xlabel=shortened(objectives[0], _X_LABEL), ylabel=shortened(objectives[1], _Y_LABEL))
    ax.xaxis.set_major_locator(MaxNLocator(6))
    plain_numbers(ax.xaxis, ax.yaxis)


def convergence(history: Sequence[Progress], seconds: float, objective: str) -> Picture:
    """Plot the incumbent's objective and the bound, from the start of a run to its end after `seconds`."""

    def draw(ax: Axes) -> None:
        moments = list(history)
        if moments:
            moments.append(moments[-1]._replace(seconds=max(seconds, moments[-1].seconds)))
        times = [moment.seconds for moment in moments]
        found = _floats(moment.objective for moment in moments)
        bounds = _floats(moment.bound for moment in moments)
        entries: Legend = []
        for number, (label, dashes, values) in enumerate([("best solution", "-", found), ("bound", "--", bounds)]):
            if np.isfinite(values).any():
                (line,) = ax.step(times, values, where="post", color=colour(number), marker=".", linestyle=dashes)
                entries.append((line, label))
        _zoom_in_on_the_end(ax, history)
        legend(ax, entries)
        ax.set(xlabel="seconds", ylabel=shortened(objective, _Y_LABEL), xlim=(0, None))
        plain_numbers(ax.yaxis)

    return Picture("Convergence", (_WIDTH, 3.0), draw)


def _zoom_in_on_the_end(ax: Axes, history: Sequence[Progress]) -> None:
    """Narrow the vertical axis if a poor first solution would flatten the rest of the curve."""
    found = [moment.objective for moment in history if moment.objective is not None]
    bounds = [moment.bound for moment in history if moment.bound is not None]
    if not found:
        return
    lowest = min(found + bounds)
    first_gap = found[0] - lowest
    last_gap = found[-1] - lowest
    if 0 < _FLATTENING * last_gap < first_gap:
        ax.set_ylim(lowest - last_gap / 2, lowest + _GAPS_IN_VIEW * last_gap)


class Curve(NamedTuple):
    name: str
    values: Sequence[float | None]
    bounds: Sequence[float | None]


def sensitivity(key: str, labels: Sequence[Raw], objective: str, curves: Sequence[Curve]) -> Picture:
    """Plot the best objective and the bound against the `labels`, the values that the field `key` was set to."""

    def draw(ax: Axes) -> None:
        is_numeric = all(map(is_number, labels))
        places = _floats(labels if is_numeric else range(len(labels)))
        order = np.argsort(places, kind="stable")
        found = np.array([_floats(curve.values)[order] for curve in curves])

        entries: Legend = []
        for number, curve in enumerate(curves):
            (line,) = ax.plot(places[order], found[number], marker="o", color=colour(number))
            shade = colour(number if len(curves) > 1 else 1)
            (dashes,) = ax.plot(places, _floats(curve.bounds), marker="_", markersize=14, linestyle="", color=shade)
            entries.append((line, curve.name))
        along_the_axis = ax.get_xaxis_transform()
        for place in places[order][np.isnan(found).all(axis=0)]:
            ax.text(place, 0.03, "no solution", transform=along_the_axis, rotation=90, ha="center", fontsize=8)

        ax.update_datalim(np.column_stack([places, places]), updatey=False)  # also the places without a solution
        ax.autoscale_view()
        if not is_numeric:
            ax.set_xticks(places, [shortened(shown(label)) for label in labels], rotation=30, ha="right")
        legend(ax, [*entries, (dashes, "bound")])
        ax.set(xlabel=shortened(key, _X_LABEL), ylabel=shortened(objective, _Y_LABEL))
        plain_numbers(ax.yaxis)

    return Picture("Sensitivity", _SIZE, draw)


def bars(title: str, axis: str, groups: Sequence[str], series: Mapping[str, Sequence[float | None]]) -> Picture:
    """Plot a grouped bar chart, with one bar of each series in each group."""

    def draw(ax: Axes) -> None:
        width = _GROUP_WIDTH / len(series)
        places = np.arange(len(groups))
        entries: Legend = []
        for number, (name, values) in enumerate(series.items()):
            offset = (number + 0.5) * width - _GROUP_WIDTH / 2
            entries.append((ax.bar(places + offset, _floats(values), width, color=colour(number)), name))
        legend(ax, entries, loc="lower left", bbox_to_anchor=(0, 1), ncols=len(series))
        ax.set_xticks(places, [shortened(group) for group in groups])
        ax.set_ylabel(shortened(axis, _Y_LABEL))
        plain_numbers(ax.yaxis)

    return Picture(title, _SIZE, draw)


def spread_by_method(axis: str, samples: Mapping[str, Sequence[float]]) -> Picture:
    """Plot every run as a dot, and each method's mean as a bar."""

    def draw(ax: Axes) -> None:
        for number, values in enumerate(samples.values()):
            jitter = np.random.default_rng(0).uniform(-0.2, 0.2, len(values))
            ax.scatter(values, number + jitter, s=14, color=colour(number), alpha=0.6)
            if len(values):
                ax.vlines(np.mean(values), number - 0.35, number + 0.35, color=INK, linewidth=2)
        ax.set_yticks(range(len(samples)), [shortened(name) for name in samples])
        ax.set(xlabel=f"{shortened(axis, _X_LABEL)}: each run, and the mean", ylim=(len(samples) - 0.5, -0.5))
        plain_numbers(ax.xaxis)

    title = axis[:1].upper() + axis[1:]
    return Picture(title, (_WIDTH, 1.2 + 0.45 * len(samples)), draw)


def main_effects(effects: Mapping[str, Mapping[float, float]], chosen: Mapping[str, float]) -> Picture:
    """Plot the mean signal-to-noise ratio at each level of each parameter. One not in `chosen` had no effect."""

    def draw(ax: Axes) -> None:
        ticks: dict[int, str] = {}
        start = 0
        for number, (name, ratios) in enumerate(effects.items()):
            places = {level: start + step for step, level in enumerate(ratios)}
            ax.plot(list(places.values()), list(ratios.values()), marker="o", color=colour(number))
            if name in chosen:
                ax.plot(places[chosen[name]], ratios[chosen[name]], "o", markersize=13, fillstyle="none", color=INK)
            label = name if name in chosen else f"{name}: no effect"
            middle = start + (len(ratios) - 1) / 2
            ax.text(middle, -0.11, label, transform=ax.get_xaxis_transform(), ha="center", va="top")
            ticks |= {place: shown(level) for level, place in places.items()}
            start += len(ratios) + 1  # one empty place between two parameters
        ax.set_xticks(list(ticks), list(ticks.values()), fontsize=8)
        ax.set(ylabel="mean signal-to-noise ratio, dB", title="Main effects. A ring marks the chosen level.")

    return Picture("Main effects", (max(_WIDTH, 1.8 * len(effects)), 3.6), draw)
