"""Whatever is around a table, the answer is the clean instance or a message, and no cell is passed over in silence."""

import itertools
import random
import sys
import tracemalloc

import pytest

import floorproof as fp
from floorproof.errors import collected_notices
from floorproof.tables.io.sheets import Sheet, Span
from tests.tables.decorating import Decorator
from tests.tables.writing import flows_of, write_csv, write_xlsx

MOST_CALLS_GROWTH = 10  # for nine times the cells
MOST_MEMORY_GROWTH = 20  # more, since dictionaries and sets grow in steps. Quadratic growth would be 81


def test_decorated_tables_give_the_clean_instance(tmp_path):
    seeds = [*range(600), 5533, 5931, 6819, 7091]  # the last were once misread
    refused = []
    for seed in seeds:
        table = Decorator(seed)
        if seed % 20:
            path = write_csv(tmp_path / "a.csv", table.rows, ",;\t"[seed % 3])
        else:
            path = write_xlsx(tmp_path / "a.xlsx", Data=table.rows)
        try:
            plant = fp.load(path)
        except fp.InputError:
            refused.append(seed)
            continue
        assert list(plant.criteria) == ["flow"] and plant.grid and flows_of(plant) == table.flows, seed
        assert set(plant.departments) == {name for pair in table.flows for name in pair}, seed
    assert len(refused) <= len(seeds) // 100, refused


def is_reported(place, text):
    names = [word.strip("(),;.") for word in text.split()]
    spans = [Span.named(name if ":" in name else f"{name}:{name}") for name in names]
    return any(span.holds(place) for span in spans if span)


def test_a_changed_number_changes_the_instance_or_is_reported(tmp_path):
    for seed in range(150):
        rows = Decorator(seed).rows
        numbers = [
            (row, at) for row, line in enumerate(rows) for at, cell in enumerate(line) if not isinstance(cell, str)
        ]
        row, column = random.Random(seed).choice(numbers)
        try:
            before = fp.load(write_csv(tmp_path / "a.csv", rows))
            rows[row][column] += 1000
            with collected_notices() as notices:
                after = fp.load(write_csv(tmp_path / "a.csv", rows))
        except fp.InputError:
            continue
        not_used = " ".join(one.message for one in notices if one.code == "unused-input")
        is_an_order = any("as operation" in one.message for one in notices)  # the last step stays the last
        assert after != before or is_reported((row, column), not_used) or is_an_order, seed


JUNK = (
    *(
        "",
        "",
        "",
        "0",
        "1",
        "2",
        "3",
        "2031",
        "-1",
        "1.234",
        "2,5",
        "1e999",
        "9" * 30,
        "²",
        "6 m",
        "$4",
        "-",
        "x",
        "n/a",
    ),
    *("A", "E1", "Kiln", "Pack", "Yard", "Glaze", "Kiln-Pack", ">", "Total", "All", "Note:", "#N/A", "# c", "//", '"'),
    *("from", "to", "amount", "cost", "Year", "Part", "Step 1", "Step 2", "Route", "Machine", "Operation", "Hours"),
    *("Length", "Bay", "y", "Row", "Column", "Unit", "Rating", "Distance", "Capacity", "Demand", "Center"),
)


def damaged(seed):
    """A decorated table with some cells, rows or columns spoilt, or else plain junk."""
    dice = random.Random(seed)
    if seed % 3 == 0:
        return [dice.choices(JUNK, k=dice.randint(0, 5)) for _ in range(dice.randint(1, 6))]
    rows = [list(row) for row in Decorator(seed).rows if row]
    for _ in range(dice.randint(1, 4)):
        row = dice.choice(rows)
        row[dice.randrange(len(row))] = dice.choice(JUNK)
    if dice.random() < 0.3:
        rows = [row[: dice.randint(1, 6)] for row in rows[: dice.randint(1, 6)]]
    if dice.random() < 0.2:
        rows = [[row[at] if at < len(row) else "" for row in rows] for at in range(max(map(len, rows)))]
    return rows


def uses_of(path, chart):
    """Every way in which a table reaches the readers."""
    yield lambda: fp.load(path)
    yield lambda: fp.load(path, changes={"move_cost": 1})
    yield lambda: fp.load(path, changes={"cells": 2}, tables={"machines": path})
    for name in ("lengths", "locations", "distance", "closeness", "unit_cost"):
        yield lambda: fp.load(chart, tables={name: path})
    yield lambda: fp.check(chart, path)
    yield lambda: fp.check(fp.DoubleRow(machines=["Kiln", "Pack"], lengths=[1, 2], flow=[[0, 1], [0, 0]]), path)


def test_damaged_tables_give_an_instance_or_one_message(tmp_path):
    chart = write_csv(tmp_path / "chart.csv", [["from", "to", "trips"], ["Kiln", "Pack", 1], ["Yard", "Glaze", 2]])
    for seed in range(150):
        for use in uses_of(write_csv(tmp_path / "a.csv", damaged(seed)), chart):
            try:
                use()
            except fp.InputError as error:
                assert 0 < len(str(error)) < 1500, seed


def growth(tmp_path, monkeypatch, form):
    """By what factors the calls and the peak memory of loading grow with nine times the cells.

    Calls are counted in place of seconds, which depend on the machine.
    """
    monkeypatch.setattr("floorproof.files.MAX_FILE_BYTES", 30_000)  # a buffer of this size would hide everything else

    def cost(size):
        names = [f"D{number}" for number in range(size)]
        rows = [["", *names], *([name, *range(1, size + 1)] for name in names)]
        if form == "list":
            rows = [["from", "to", "trips"], *([one, other, 5] for one in names for other in names)]
        path = write_csv(tmp_path / "a.csv", [["Trips"], *rows])
        calls = itertools.count()
        tracemalloc.start()
        sys.setprofile(lambda *_: next(calls))
        try:
            assert len(fp.load(path).departments) == size
        finally:
            sys.setprofile(None)
            _, peak = tracemalloc.get_traced_memory()
            tracemalloc.stop()
        return next(calls), peak

    cost(5)
    return [large / small for small, large in zip(cost(15), cost(45))]


@pytest.mark.parametrize("form", ["chart", "list"])
def test_work_and_memory_are_linear_in_the_cells(tmp_path, monkeypatch, form):
    calls, memory = growth(tmp_path, monkeypatch, form)
    assert calls < MOST_CALLS_GROWTH and memory < MOST_MEMORY_GROWTH


def test_the_memory_check_catches_one_byte_for_each_pair_of_cells(tmp_path, monkeypatch):
    by_row = Sheet.by_row
    monkeypatch.setattr(Sheet, "by_row", lambda sheet: bytearray(len(sheet.cells) ** 2) and by_row(sheet))
    _, memory = growth(tmp_path, monkeypatch, "chart")
    assert memory > MOST_MEMORY_GROWTH
