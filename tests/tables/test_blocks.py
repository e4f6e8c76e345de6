"""Finding the blocks of a sheet and recognising their kinds, each tested alone."""

import pytest

from floorproof.tables.cells.meanings import role_of
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.cells.words import Role
from floorproof.tables.detect.blocks import find_blocks
from floorproof.tables.detect.recognising import recognise
from floorproof.tables.io.dialect import Dialect
from floorproof.tables.io.text_sheets import sheet_of_text


def blocks_of(text):
    return find_blocks(CellUsage(sheet_of_text(text.replace(" / ", "\n")), Dialect()))


@pytest.mark.parametrize(
    ("text", "spans"),
    [
        ("Title /  / ,p,q / p,0,1 / q,2,0 / Source: us", ["A3:C5"]),
        (",p,,q / p,0,,1 /  / q,2,,0", ["A1:D4"]),
        (",p,q,,in spring / p,0,1 / q,2,0 / ,r,s / r,0,1 / s,1,0", ["A1:C3", "A4:C6"]),
        ("from,to,trips,,machine,length / p,q,1,,p,4 / q,r,2,,q,5 / ,,,,r,6", ["A1:C3", "E1:F4"]),
        ("from,to,,trips / p,q,,1 /  / q,r,,2 /  / Shifts,2", ["A1:D4", "A6:B6"]),
        ("2 / 0,1 / 1,0 /  / 0,3 / 3,0", ["A2:B3", "A5:B6"]),
    ],
)
def test_blocks(text, spans):
    assert [str(block.span) for block in blocks_of(text)] == spans


def test_a_block_keeps_its_title_and_its_units():
    (block,) = blocks_of("Works / Hall 2 / machine,length / ,mm / p,4 / q,5")
    assert block.captions == ("Hall 2", "Works") and block.units == {1: "mm"} and list(block.lines) == [2, 4, 5]


@pytest.mark.parametrize(
    ("text", "form"),
    [
        (",p,q / p,0,1 / q,2,0", "a chart"),
        ("p,q,1 / q,r,2", "a from-to list"),
        ("machine,length / p,4 / q,5", "a table with one row for each name"),
        ("part,route / mug,p>q", "routings"),
        ("p,q / r,s", "a grid of names"),
    ],
)
def test_kinds(text, form):
    (block,) = blocks_of(text)
    assert recognise(block, Dialect()).form == form


@pytest.mark.parametrize(
    ("heading", "role"),
    [
        ("FromDept", Role.FROM),
        ("location_to", Role.TO),
        ("Trips per year", Role.AMOUNT),
        ("Cost/trip ($)", Role.COST),
        ("Machine length [mm]", Role.LENGTH),
        ("Quantité", Role.AMOUNT),
        ("flow_x_distance", Role.DERIVED),
        ("Total cost", Role.DERIVED),
        ("Salle de pause", None),
    ],
)
def test_words(heading, role):
    assert role_of(heading) is role
