"""The charts that know no problem: fronts, convergence, sensitivity, main effects and comparisons."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from floorproof.jobs.job import Progress
from floorproof.reports.canvas import FAINT, INK, colour, legend, plain_numbers, shortened
from floorproof.reports.document import Picture
from floorproof.reports.text import is_number, shown

_SIZE = 6.4, 4.0
_MARKERS = "x+^vsD"
Points = Sequence[Sequence[float]]


def _floats(values: Sequence[float | None]) -> Any:
    return np.array(values, dtype=float)


def front(objectives: Sequence[str], points: Points, proven: Sequence[bool], others: Mapping[str, Points]) -> Picture:
    """The main front with its proven points marked, and other fronts over it."""

    def draw(ax: Any) -> None:
        values, sure, entries = np.reshape(points, (-1, 2)), np.array(proven, dtype=bool), []
        size = 36 if len(values) < 60 else 12
        ax.step(*values.T, where="post", color=FAINT, linewidth=0.8, zorder=1)
        for chosen, fill, label in ((sure, INK, "proven on the true front"), (~sure, "white", "not proven")):
            if chosen.any():
                entries.append((ax.scatter(*values[chosen].T, s=size, facecolor=fill, edgecolor=INK, zorder=2), label))
        for number, (name, other) in enumerate(others.items()):
            style = {
                "marker": _MARKERS[number % len(_MARKERS)],
                "color": colour(number),
                "linewidth": 1,
                "zorder": 3,
            }
            entries.append((ax.scatter(*np.reshape(other, (-1, 2)).T, s=1.2 * size, **style), name))
        legend(ax, entries, loc="upper right")
        ax.set(xlabel=shortened(objectives[0], 60), ylabel=shortened(objectives[1], 40))
        ax.xaxis.set_major_locator(MaxNLocator(6))
        plain_numbers(ax.xaxis, ax.yaxis)

    return Picture("Front", _SIZE, draw)


def convergence(history: Sequence[Progress], seconds: float, objective: str) -> Picture:
    def draw(ax: Any) -> None:
        moments = [*history, *(last._replace(seconds=max(seconds, last.seconds)) for last in history[-1:])]
        entries = []
        for number, (field, label) in enumerate((("objective", "best solution"), ("bound", "bound"))):
            values = _floats([getattr(moment, field) for moment in moments])
            if np.isfinite(values).any():
                style = {"where": "post", "color": colour(number), "marker": ".", "linestyle": ("-", "--")[number]}
                entries.append((ax.step([moment.seconds for moment in moments], values, **style)[0], label))
        found = [moment.objective for moment in history if moment.objective is not None]
        floor = min([*found, *(moment.bound for moment in history if moment.bound is not None)], default=0)
        if (
            found and 0 < 20 * (found[-1] - floor) < found[0] - floor
        ):  # a first, trivial solution would flatten the rest
            ax.set_ylim(floor - (found[-1] - floor) / 2, floor + 10 * (found[-1] - floor))
        legend(ax, entries)
        ax.set(xlabel="seconds", ylabel=shortened(objective, 40), xlim=(0, None))
        plain_numbers(ax.yaxis)

    return Picture("Convergence", (6.4, 3.0), draw)


def sensitivity(
    key: str, labels: Sequence[Any], objective: str, values: Sequence[Any], bounds: Sequence[Any]
) -> Picture:
    def draw(ax: Any) -> None:
        numeric = all(map(is_number, labels))
        places = _floats(labels if numeric else range(len(labels)))
        order = np.argsort(places, kind="stable")
        found, proven = _floats(values)[order], _floats(bounds)[order]
        entries = [(ax.plot(places[order], found, marker="o", color=colour(0))[0], "best solution")]
        entries.append(
            (ax.plot(places[order], proven, marker="_", markersize=14, linestyle="", color=colour(1))[0], "bound")
        )
        for place in places[order][np.isnan(found)]:
            ax.text(
                place, 0.03, "no solution", transform=ax.get_xaxis_transform(), rotation=90, ha="center", fontsize=8
            )
        ax.update_datalim(np.column_stack([places, places]), updatey=False)
        ax.autoscale_view()
        if not numeric:
            ax.set_xticks(places, [shortened(shown(label)) for label in labels], rotation=30, ha="right")
        legend(ax, entries)
        ax.set(xlabel=shortened(key, 60), ylabel=shortened(objective, 40))
        plain_numbers(ax.yaxis)

    return Picture("Sensitivity", _SIZE, draw)


def bars(title: str, axis: str, groups: Sequence[str], series: Mapping[str, Sequence[float | None]]) -> Picture:
    def draw(ax: Any) -> None:
        width, places = 0.8 / len(series), np.arange(len(groups))
        entries = [
            (ax.bar(places + (number + 0.5) * width - 0.4, _floats(values), width, color=colour(number)), name)
            for number, (name, values) in enumerate(series.items())
        ]
        legend(ax, entries, loc="lower left", bbox_to_anchor=(0, 1), ncols=len(series))
        ax.set_xticks(places, [shortened(group) for group in groups])
        ax.set_ylabel(shortened(axis, 40))
        plain_numbers(ax.yaxis)

    return Picture(title, _SIZE, draw)


def spread_by_method(axis: str, samples: Mapping[str, Sequence[float]]) -> Picture:
    """Every run as a dot, and each method's mean as a bar."""

    def draw(ax: Any) -> None:
        for number, values in enumerate(samples.values()):
            jitter = np.random.default_rng(0).uniform(-0.2, 0.2, len(values))
            ax.scatter(values, number + jitter, s=14, color=colour(number), alpha=0.6)
            if len(values):
                ax.vlines(np.mean(values), number - 0.35, number + 0.35, color=INK, linewidth=2)
        ax.set_yticks(range(len(samples)), [shortened(name) for name in samples])
        ax.set(xlabel=f"{axis}: each run, and the mean", ylim=(len(samples) - 0.5, -0.5))
        plain_numbers(ax.xaxis)

    return Picture(axis.capitalize(), (6.4, 1.2 + 0.45 * len(samples)), draw)


def main_effects(effects: Mapping[str, Mapping[float, float]], chosen: Mapping[str, float]) -> Picture:
    """The mean signal-to-noise ratio at each level of each parameter."""

    def draw(ax: Any) -> None:
        ticks: dict[int, str] = {}
        for number, (name, ratios) in enumerate(effects.items()):
            places = 4 * number + np.arange(len(ratios))
            ax.plot(places, list(ratios.values()), marker="o", color=colour(number))
            ax.plot(
                places[list(ratios).index(chosen[name])],
                ratios[chosen[name]],
                "o",
                markersize=13,
                fillstyle="none",
                color=INK,
            )
            ax.text(places[1], -0.11, name, transform=ax.get_xaxis_transform(), ha="center", va="top")
            ticks |= dict(zip(places.tolist(), map(shown, ratios)))
        ax.set_xticks(list(ticks), list(ticks.values()), fontsize=8)
        ax.set(ylabel="mean signal-to-noise ratio, dB", title="Main effects. A ring marks the chosen level.")

    return Picture("Main effects", (max(6.4, 1.8 * len(effects)), 3.6), draw)
