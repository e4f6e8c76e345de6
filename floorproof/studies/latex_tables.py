"""A study's tables and tests in LaTeX. A table that is too large for a page is split into several."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import TypeVar

from floorproof.errors import counted
from floorproof.reports.common.canvas import shortened
from floorproof.reports.common.latex import Float, escaped, row, tables_file
from floorproof.studies import statistics
from floorproof.studies.instance_table import BEATS_KNOWN, FLAGGED, NO_VALUE, OPTIMAL, Entry, InstanceTable
from floorproof.studies.scores import Blocks, Scores
from floorproof.validation.reference import Reference
from floorproof.version import __version__

T = TypeVar("T")

_MOST_ROWS = 36  # of a table, so that it fits a page with its caption and notes
_MOST_LETTERS = 125  # across a table, about. A few more than fit are made up for by shrinking it
_LETTERS_BETWEEN_COLUMNS = 3
_LONGEST_NAME = 120
_MOST_SOURCES = 8  # in the notes of a table
_LEAST_P = 0.001  # that is printed as a number
_MARKS = {OPTIMAL: "*", BEATS_KNOWN: r"\ddagger", FLAGGED: r"\dagger"}


def as_latex(title: str, metrics: Sequence[Scores], references: Mapping[str, Reference], blocks: Blocks) -> str:
    """Return each metric's means and its tests, and for the objective also the best of the runs."""
    tables: list[Float] = []
    for scores in metrics:
        prefix = f"tab:{_label(title)}:{_label(scores.metric)}"
        means = InstanceTable(scores, references, "mean")
        tables += _instance_floats(means, f"{prefix}:mean")
        if scores.metric == "objective" and means.has_seeds:
            tables += _instance_floats(InstanceTable(scores, references, "best"), f"{prefix}:best")
        tables += _test_floats(scores.for_tests(), blocks, f"{prefix}:tests")
    return tables_file(tables, f"floorproof {__version__}")


def _label(text: str) -> str:
    return "-".join(re.findall("[A-Za-z0-9]+", text))


def _name(text: str) -> str:
    return escaped(shortened(text, _LONGEST_NAME))


def _pieces(items: Sequence[T], most: int) -> list[Sequence[T]]:
    """Split into as few pieces as will do, of nearly equal lengths."""
    count = -(-len(items) // most)
    return [items[piece * len(items) // count : (piece + 1) * len(items) // count] for piece in range(count)]


def _numbered(tables: Sequence[Float]) -> list[Float]:
    """Tell the parts of one table apart. The first keeps the label."""
    if len(tables) == 1:
        return list(tables)
    return [
        table._replace(
            caption=f"{table.caption} Part {number} of {len(tables)}.",
            label=table.label if number == 1 else f"{table.label}:{number}",
        )
        for number, table in enumerate(tables, 1)
    ]


def _instance_floats(table: InstanceTable, label: str) -> list[Float]:
    places = range(len(table.scores.methods))
    parts = product(_pieces(places, _methods_that_fit(table)), _pieces(table.scores.instances, _MOST_ROWS))
    return _numbered([_instance_float(table, instances, columns, label) for columns, instances in parts])


def _methods_that_fit(table: InstanceTable) -> int:
    def letters(names: Sequence[str], entries: Mapping[str, Sequence[Entry]]) -> int:
        of_names = [min(len(name), _LONGEST_NAME) for name in names]
        of_entries = [len(entry.text + entry.deviation + entry.marks) for own in entries.values() for entry in own]
        return max([0, *of_names, *of_entries]) + _LETTERS_BETWEEN_COLUMNS

    for_references = len(table.reference_columns) * letters(table.reference_columns, table.reference_entries)
    left = _MOST_LETTERS - letters(table.scores.instances, {}) - for_references
    return max(1, left // letters(table.scores.methods, table.entries))


def _instance_float(table: InstanceTable, instances: Sequence[str], columns: Sequence[int], label: str) -> Float:
    """Each method has two columns, so that its numbers line up whatever follows them."""

    def across_both(text: str) -> str:
        return rf"\multicolumn{{2}}{{c}}{{{text}}}"

    entries = {name: [table.entries[name][place] for place in columns] for name in instances}
    shown = [entry for own in entries.values() for entry in own]
    has_deviations = any(entry.deviation for entry in shown)
    names = [_name(table.scores.methods[place]) for place in columns]
    names = [across_both(name) if has_deviations else f"{name} &" for name in names]

    rows = [
        [_name(name), *map(_number, table.reference_entries[name]), *map(_two_cells, entries[name])]
        for name in instances
    ]
    footer = []
    if (
        len(table.scores.instances) > 1
        and len(table.scores.methods) > 1
        and instances[-1] == table.scores.instances[-1]
    ):
        leads = [sum(own[place].is_best for own in table.entries.values()) for place in columns]
        footer.append(["Times best", *[""] * len(table.reference_columns), *(f"{count} &" for count in leads)])
    return Float(
        caption=_caption(table, has_deviations),
        label=label,
        alignment="l" + "r" * len(table.reference_columns) + "r@{}l" * len(columns),
        heading=[row(["Instance", *map(str.capitalize, table.reference_columns), *names])],
        rows=rows,
        footer=footer,
        notes=" ".join(_notes(table, instances, shown)),
    )


def _digits(text: str) -> str:
    return re.sub("^-", "$-$", text).replace(NO_VALUE, "--")


def _number(entry: Entry) -> str:
    return rf"\textbf{{{_digits(entry.text)}}}" if entry.is_best else _digits(entry.text)


def _two_cells(entry: Entry) -> str:
    marks = "".join(_MARKS[mark] for mark in entry.marks) + (f"({entry.lacking})" if entry.lacking else "")
    raised = f"$^{{{marks}}}$" if marks else ""
    if not entry.deviation:
        return f"{_number(entry)} & {raised}"
    return rf"{_number(entry)} & {{\scriptsize\,$\pm$\,{entry.deviation}}}{raised}"


def _caption(table: InstanceTable, has_deviations: bool) -> str:
    scores = table.scores
    caption = table.title
    if scores.metric == "objective" and len(names := {run["minimize"] for run in scores.rows}) == 1:
        caption += f" ({names.pop()})"
    caption = escaped(caption)
    if table.has_seeds:
        most_runs = max(len(scores.runs(*cell)) for cell in product(scores.instances, scores.methods))
        is_complete = len(scores.rows) == most_runs * len(scores.instances) * len(scores.methods)
        caption += f" over {'' if is_complete else 'at most '}{counted(most_runs, 'run')}"
    if has_deviations:
        caption += r", $\pm$ the standard deviation"
    direction = "Lower" if scores.sign > 0 else "Higher"
    bold = ", and the best of each row is in bold" if len(scores.methods) > 1 else ""
    return f"{caption}. {direction} is better{bold}."


def _notes(table: InstanceTable, instances: Sequence[str], shown: Sequence[Entry]) -> Iterator[str]:
    """Explain the marks and columns that this part of the table has."""
    marks = {mark for entry in shown for mark in entry.marks}
    if OPTIMAL in marks:
        in_every_run = table.statistic == "mean" and table.has_seeds
        yield f"$^*$The proven optimum{', in every run' if in_every_run else ''}."
    if BEATS_KNOWN in marks:
        yield r"$^\ddagger$Better than the published value."
    if FLAGGED in marks:
        yield r"$^\dagger$A run failed or was flagged."
    if any(entry.lacking for entry in shown):
        yield "$^{(k)}$Leaves out $k$ runs that have no value."
    if any(entry.value is None for entry in shown):
        yield "A dash under a method means that no run has a value."
    if "bound" in table.reference_columns:
        yield "The bound is a proven lower bound."
    if "published" in table.reference_columns:
        sources = list(dict.fromkeys(filter(None, (table.references[name].known_source for name in instances))))
        named = [_name(source) for source in sources[:_MOST_SOURCES]]
        others = " and others" if len(sources) > _MOST_SOURCES else ""
        if named:
            yield f"Published values: {'; '.join(named)}{others}."
    if table.scores.metric.startswith("evaluations"):
        stated = dict.fromkeys(run["method"] for run in table.scores.rows if run.get("evaluations_are") == "stated")
        if stated:
            yield f"Stated by the method, and not counted: {', '.join(map(_name, stated))}."


def _test_floats(scores: Scores, blocks: Blocks, label: str) -> list[Float]:
    """Return the tests, or nothing if there is only one method or one block."""
    costs = scores.costs(blocks)
    if min(costs.shape) < 2:
        return []
    tests = statistics.signed_rank_tests(scores.methods, costs)
    ranks = dict(zip(scores.methods, statistics.mean_ranks(costs)))
    rows = [
        [
            *(cell for method in (test.first, test.second) for cell in (_name(method), f"{ranks[method]:.2f}")),
            *map(str, (test.wins, test.ties, test.losses)),
            _p(test.p),
            rf"\textbf{{{_p(test.holm_p)}}}" if test.better else _p(test.holm_p),
            _name(test.better) if test.better else "--",
        ]
        for test in tests
    ]
    caption = (
        f"Wilcoxon's two-sided signed-rank tests on the {escaped(scores.words)}, over {scores.blocks_in_words(blocks)}."
        f" Holm's correction is for {counted(len(tests), 'comparison')}."
    )
    notes = [
        f"Wins, ties and losses are those of A. A method is better if the corrected $p$ is below {statistics.LEVEL}.",
        "Rank is the mean rank among all methods, where 1 is the best.",
    ]
    if (friedman := statistics.friedman_p(costs)) is not None:
        notes.append(
            f"Friedman's test of all {len(ranks)} methods: $p {'' if friedman < _LEAST_P else '='}$ {_p(friedman)}."
        )
    if (costs == float("inf")).any():
        notes.append("A run without a value counts as worse than any with one.")
    heading = row(["Method A", "Rank", "Method B", "Rank", "Wins", "Ties", "Losses", "$p$", "$p$ (Holm)", "Better"])
    parts = _pieces(rows, _MOST_ROWS)
    return _numbered([Float(caption, label, "lrlrrrrrrl", [heading], part, notes=" ".join(notes)) for part in parts])


def _p(value: float) -> str:
    return f"$<$ {_LEAST_P}" if value < _LEAST_P else f"{value:.3f}"
