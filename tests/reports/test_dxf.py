"""DXF files, read back with ezdxf."""

from itertools import compress
from pathlib import Path

import ezdxf
import numpy as np
import pytest
from ezdxf import recover

import floorproof as fp
from tests.reports.plans import in_a_row, workshop

AWKWARD = [
    "%%c 50%% %%%u %%176 100%",
    "50%%",
    r"C:\Paint\New \U+00C4 \M+18140 \S1/2; \~ \\",
    r"{\fArial|b1;bold} }{",
    "^J ^ ^^ x^",
    r"%<\AcVar Filename>%",
    "two\nlines",
    "倉庫 Склад مخزن Größe 🏭",
    "^\\" * 95,
    "0",
    "EOF",
]


def read(path):
    document = ezdxf.readfile(path)
    auditor = document.audit()
    assert not auditor.has_errors and not auditor.has_fixes
    return document


def boxes_on(document, layer):
    """Each as x, y, width and height."""
    boxes = []
    for outline in document.query(f'LWPOLYLINE[layer=="{layer}"]'):
        corners = np.array(outline.get_points("xy"))
        assert outline.closed and len(corners) == 4 and (np.diff(corners, axis=0) == 0).any(axis=1).all()
        boxes.append([*corners.min(axis=0), *np.ptp(corners, axis=0)])
    return np.array(boxes)


def texts_on(document, layer):
    return list(document.query(f'TEXT[layer=="{layer}"]'))


def test_a_block_layout(tmp_path):
    solution = workshop()
    solution.save(tmp_path / "plan.DXF")
    document = read(tmp_path / "plan.DXF")
    assert {entity.dxf.layer for entity in document.modelspace()} == {"building", "blocks", "labels"}
    assert all(layer in document.layers for layer in ("building", "blocks", "labels"))
    assert boxes_on(document, "building").tolist() == [[0, 0, 48, 30]]
    expected = np.array([list(block.values())[1:] for block in solution.blocks])
    assert boxes_on(document, "blocks") == pytest.approx(expected, abs=1e-12)

    labels = texts_on(document, "labels")
    points = np.array([label.get_placement()[1].xyz[:2] for label in labels])
    for block, (x, y, width, height) in zip(solution.blocks, expected):
        is_inside = ((points > (x, y)) & (points < (x + width, y + height))).all(axis=1)
        assert " ".join(label.dxf.text for label in compress(labels, is_inside)) == block["department"]
        assert points[is_inside].mean(axis=0) == pytest.approx((x + width / 2, y + height / 2))
    assert not document.query("MTEXT")
    has_own_colour = [outline.dxf.color != 256 for outline in document.query('*[layer=="blocks"]')]
    assert has_own_colour == [department.at is not None for department in solution.instance.departments]

    header = document.header
    assert (header["$EXTMIN"], header["$EXTMAX"], header["$INSUNITS"]) == ((0, 0, 0), (48, 30, 0), 0)
    (view,) = document.viewports.get("*Active")
    assert view.dxf.center == (24, 15) and 30 < view.dxf.height < 45


def test_a_huge_building_opens_on_its_blocks(tmp_path):
    in_a_row(["Saw", "Mill"], building=[1e9, 1e9]).save(tmp_path / "plan.dxf")
    (view,) = read(tmp_path / "plan.dxf").viewports.get("*Active")
    assert view.dxf.center == (10, 5) and view.dxf.height < 30


def test_names_stay_text(tmp_path):
    """Only spaces are added, and no escape that LibreCAD would show."""
    in_a_row([*AWKWARD, "\x1b[31m\tred"]).save(tmp_path / "plan.dxf")
    expected = "".join([*AWKWARD, r"\x1b[31m\tred"]).replace("\n", "").replace(" ", "")
    decoding, _ = recover.readfile(tmp_path / "plan.dxf")  # as CAD does, it reads \U+00C4 as a letter
    for document in (read(tmp_path / "plan.dxf"), decoding):
        labels = texts_on(document, "labels")
        decoded = "".join(label.plain_text() for label in labels)  # ezdxf drops a caret at the end of a line
        assert decoded.replace(" ", "").replace("^", "") == expected.replace("^", "")
        assert "".join(label.dxf.text for label in labels).replace(" ", "") == expected
        assert not any(code in label.dxf.text for label in labels for code in ("%%", "%<", r"\P", r"\~", "{\\"))


def test_awkward_and_wrapped_names_read_back(tmp_path):
    solution = in_a_row([*AWKWARD, "Store", "Store for long bars and sheets", "for"])
    solution.save(tmp_path / "plan.dxf")
    assert fp.check(solution.instance, tmp_path / "plan.dxf").objectives == pytest.approx(solution.objectives)


def test_a_double_row(cli):
    outcome = cli("solve", "safety-6", "--method", "nsga2", "--evaluations", 300, "--json", "--out", "row.dxf")
    document = read("row.dxf")
    shop = fp.load("safety-6")
    lengths = dict(zip(shop.machines, shop.lengths))
    boxes = dict(zip((label.dxf.text for label in texts_on(document, "labels")), boxes_on(document, "blocks")))
    depth = boxes[shop.machines[0]][3]
    assert len(boxes) == 6 and f"drawn {depth:g} deep" in outcome.err
    assert f"drawn {depth:g} deep" in " ".join(note.dxf.text for note in texts_on(document, "notes"))
    for bottom, row in zip((2 * depth, 0), outcome.json["solutions"][0]["rows"]):
        for placed in row:
            length = lengths[placed["machine"]]
            assert boxes[placed["machine"]] == pytest.approx([placed["center"] - length / 2, bottom, length, depth])
    assert boxes_on(document, "notes")[:, 2].tolist() == list(shop.row_lengths)


def test_a_front_has_each_plan(tmp_path):
    front = fp.front("safety-6", method="nsga2", evaluations=500)
    front.save(tmp_path / "front.dxf")
    document = read(tmp_path / "front.dxf")
    buildings = boxes_on(document, "building")
    assert len(buildings) == len(front.points) > 1 and len(boxes_on(document, "blocks")) == 6 * len(buildings)
    assert buildings[0, :2].tolist() == [0, 0] and (np.diff(buildings[:, 0]) > buildings[0, 2]).all()
    caption = f"Point 2: handling {front.points[1][0]:g}, safety"
    assert any(note.dxf.text.startswith(caption) for note in texts_on(document, "notes"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("solve chen-sha-6", "static-layout has no sizes to draw in CAD. These problems do: double-row, block-layout"),
        ("front budgeted-4x3", "dynamic-layout has no sizes"),
        ("compare safety-6", "cannot write this kind of file"),
        ("vary safety-6 row_lengths=41:35", "cannot write this kind of file"),
    ],
)
def test_what_has_no_drawing_is_refused_before_the_solve(cli, monkeypatch, arguments, words):
    for function in ("solve", "front", "compare_formulations", "vary"):
        monkeypatch.setattr(fp, function, None)
    outcome = cli(*arguments.split(), "--out", "plan.dxf")
    assert outcome.status == 2 and words in outcome.err and not list(Path().iterdir())


def test_no_solution_loses_nothing(cli):
    Path("plan.dxf").write_text("earlier")
    outcome = cli("solve", "safety-6", "--set", "row_lengths=9,9", "--out", "plan.dxf", "--out", "plan.json")
    assert outcome.status == 1 and "plan.dxf is not written" in outcome.err and Path("plan.json").exists()
    with pytest.raises(fp.InputError, match="no plan to draw. infeasible"):
        fp.load_result(fp.load("safety-6").replace(row_lengths=[9, 9]), "plan.json").save("plan.dxf")
    assert Path("plan.dxf").read_text() == "earlier"
