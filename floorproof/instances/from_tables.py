"""From charts to an instance: choosing sheets, and matching tables by label."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from floorproof.errors import InputError, counted, listed, located, notice, quoted
from floorproof.problems import fields
from floorproof.tables.charts import find_amounts, find_chart
from floorproof.tables.dialect import Dialect
from floorproof.tables.regions import Chart, aligned, looks_like_data
from floorproof.tables.sheets import Sheet

_SHEET_NAMES = ("flow", "closeness", "distance", "lengths", "safety_distance")
_ROW_TABLES = ("flow", "lengths", "safety_distance")


def squarest_grid(count: int) -> list[int]:
    columns = math.isqrt(count - 1) + 1
    return [math.ceil(count / columns), columns]


def _read(sheet: Sheet, name: str, dialect: Dialect) -> Chart:
    return (find_amounts if name == "lengths" else find_chart)(sheet, dialect)


def table_in(sheets: Sequence[Sheet], name: str, dialect: Dialect) -> Chart:
    """The one table of a file, or the one on the sheet that is named for it."""
    filled = [sheet for sheet in sheets if sheet.cells and not sheet.hidden]
    if not filled:
        raise InputError("holds no table")
    candidates = [sheet for sheet in filled if looks_like_data(sheet)] or filled[:1]
    if len(candidates) > 1:
        named = [sheet for sheet in candidates if name.replace("_", " ") in sheet.title.casefold().replace("_", " ")]
        candidates = named or [sheet for sheet in candidates if _is_readable(sheet, name, dialect)] or candidates
    if len(candidates) > 1:
        titles = [sheet.title for sheet in candidates]
        raise InputError(
            f"the sheets {listed(map(quoted, titles))} all hold tables. Choose one, as in FILE#{titles[0]}"
        )
    chart = _read(candidates[0], name, dialect)
    if others := [sheet.title for sheet in sheets if sheet.cells and sheet is not candidates[0]]:
        notice(f"For {name}, the sheet {quoted(chart.sheet)} is read, and not {listed(map(quoted, others))}.")
    return chart


def _is_readable(sheet: Sheet, name: str, dialect: Dialect) -> bool:
    """A large table that fails to read may be the very one that is meant, so it still counts."""
    try:
        _read(sheet, name, dialect)
    except InputError:
        return len({column for _, column in sheet.cells}) > 3
    return True


def from_charts(
    sheets: Sequence[Sheet], extra: Mapping[str, Chart], dialect: Dialect, changes: Mapping[str, Any]
) -> dict[str, Any]:
    """A static layout, or with `lengths` a double row."""
    by_name = {
        sheet.title.strip().casefold().replace(" ", "_"): sheet for sheet in sheets if sheet.cells and not sheet.hidden
    }
    own = [name for name in _SHEET_NAMES if name in by_name and name not in extra]
    if len(own) > 1 and own[0] in ("flow", "closeness"):
        charts = {name: _read(by_name[name], name, dialect) for name in own}
        if others := [sheet.title for name, sheet in by_name.items() if name not in own]:
            notice(f"These sheets are not read: {listed(map(quoted, others))}.")
    else:
        main = table_in(sheets, "flow", dialect)
        charts = {"closeness" if main.has_letters else "flow": main}
    for name in charts.keys() & extra.keys():
        raise InputError(f"is itself the table {name}, so that cannot be added too. Give the other table another name")
    charts |= extra

    main = next(iter(charts.values()))
    labels = main.labels
    for name, chart in charts.items():
        theirs = aligned(chart.labels, labels)
        if main.is_list and name != "distance" and not chart.is_list and set(labels) < set(theirs):
            notice(f"{listed(map(quoted, sorted(set(theirs) - set(labels))))}: only in {name}, and so without flow.")
            labels = labels + [label for label in theirs if label not in labels]
    if "lengths" in charts:
        content: dict[str, Any] = {"problem": "double-row", "machines": labels}
    else:
        content = {"problem": "static-layout", "departments": labels, "criteria": {}}
    content = added_to(content, charts)
    if "departments" in content and not {"distance"} & charts.keys() and not {"grid", "distance"} & changes.keys():
        content["grid"] = rows, columns = squarest_grid(len(labels))
        notice(
            f"No grid or distance is given, so the floor is a {rows} x {columns} grid. Change it with --set grid=RxC."
        )
    return content


def added_to(content: Mapping[str, Any], charts: Mapping[str, Chart]) -> dict[str, Any]:
    """The instance with these tables added, or put in place of its own."""
    content, is_row = dict(content), "lengths" in content or "lengths" in charts
    key = "machines" if is_row else "departments"
    if key not in content:
        raise InputError(f"has no {key}, so the tables {listed(charts)} cannot be added to it")
    labels = fields.names(content[key], key)
    for name, chart in charts.items():
        with located(name):
            if is_row and name in _ROW_TABLES:
                content[name] = _in_order(chart, labels)
            elif not is_row and name == "distance":
                content["distance"] = _distances(chart)
                content.pop("grid", None)
            elif isinstance(content.get("criteria"), dict) and name != "safety_distance":
                content["criteria"] = {**content["criteria"], name: _in_order(chart, labels)}
                if isinstance(weights := content.get("weights"), dict) and name not in weights:
                    notice(f"The weights have none for {name}, so all criteria now weigh the same. See --set weights=.")
                    del content["weights"]
            else:
                allowed = (
                    listed(_ROW_TABLES)
                    if is_row
                    else "distance, or criteria of a static layout. safety_distance needs lengths"
                )
                raise InputError(f"cannot be added here. The tables that can are {allowed}")
        noun = "location" if name == "distance" else key[:-1]
        sheet = f" on the sheet {quoted(chart.sheet)}" if chart.sheet else ""
        notice(f"Read {name} for {counted(len(chart.labels), noun)} from {chart.form}{sheet}.")
    return content


def _in_order(chart: Chart, labels: Sequence[str]) -> list[Any]:
    theirs = aligned(chart.labels, labels)
    unlisted = [label for label in labels if chart.is_list and label not in theirs]
    fields.match_labels(theirs + unlisted, labels, "its labels and the instance's")
    place = {label: number for number, label in enumerate(theirs)}
    if not isinstance(chart.values[0], list):
        return [chart.values[place[label]] for label in labels]
    return [
        [chart.values[place[one]][place[other]] if one in place and other in place else 0 for other in labels]
        for one in labels
    ]


def _distances(chart: Chart) -> list[list[float]]:
    """A distance that is given one way only holds both ways. No two locations may be left without one."""
    if chart.has_letters:
        raise InputError("expected numbers, but the chart has letters")
    if chart.is_list and all(label.isdecimal() for label in chart.labels):
        chart = chart._replace(labels=(labels := sorted(chart.labels, key=int)), values=_in_order(chart, labels))
    given = np.array(chart.values)
    distance = np.where(given == 0, given.T, given)
    for one, other in np.argwhere(np.triu(distance == 0, 1))[:1]:
        raise InputError(f"has no distance between {quoted(chart.labels[one])} and {quoted(chart.labels[other])}")
    if chart.labels != [str(place + 1) for place in range(len(given))]:
        notice(f"Locations are numbered from 1 in this order: {listed(chart.labels)}.")
    return distance.tolist()
