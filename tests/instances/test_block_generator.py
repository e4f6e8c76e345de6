"""The block layout's generator and examples. Each instance has a layout, and is as full as it says."""

import numpy as np
import pytest

import floorproof as fp
from floorproof.instances.block_layout.generator import with_a_layout

WORKSHOP = {
    "Dock": (0, 2, 6, 10),
    "Steel store": (6, 0, 10.5, 14.5),
    "Laser cutter": (16.5, 0, 12, 5),
    "Saws": (16.5, 5, 8, 6),
    "Press brakes": (28.5, 0, 5, 14.5),
    "Lathes": (33.5, 0, 6, 14),
    "Mills": (39.5, 0, 7, 14),
    "Packing": (0, 15.5, 6, 14),
    "Assembly": (6, 15.5, 10, 14),
    "Paint shop": (16, 15.5, 7.5, 14),
    "Welding": (23.5, 15.5, 9.5, 14),
    "Grinding": (33, 15.5, 6, 7.5),
    "Inspection": (33, 23, 6, 6),
    "Office": (39, 20, 6, 10),
    "Stair": (45, 25, 3, 5),
    **{f"Column {number}": (12 * number - 0.25, 14.75, 0.5, 0.5) for number in (1, 2, 3)},
}
SIX = {
    "Dock": (0, 1, 2, 4),
    "Store": (2, 0, 5, 4),
    "Saw": (7, 0, 5, 2),
    "Mill": (8, 2, 4, 4.5),
    "Paint": (5, 4, 3, 4),
    "Office": (0, 5, 3, 3),
}


def blocks(layout):
    keys = ("department", "x", "y", "width", "height")
    return {"blocks": [dict(zip(keys, (name, *block))) for name, block in layout.items()]}


def fill(shop):
    return sum(department.floor_area for department in shop.departments) / shop.building.prod()


@pytest.mark.parametrize(("name", "layout"), [("workshop-15", WORKSHOP), ("blocks-6", SIX)])
def test_the_examples_have_a_layout(name, layout):
    shop = fp.load(name)
    assert fp.check(shop, blocks(layout)).violations == () and 0.8 <= fill(shop) <= 0.85
    assert shop.pair_costs["closeness"].min() < 0 and not shop.notices


@pytest.mark.parametrize("empty_percent", [0, 15, 90])
@pytest.mark.parametrize("size", [1, 2, 3, 7, 30])
def test_a_generated_instance_has_a_layout(size, empty_percent):
    for seed in range(6):
        fixed = (0, size // 3, size)[seed % 3]
        shop, plan = with_a_layout(np.random.default_rng(seed), size, empty_percent, fixed)
        assert shop.evaluate(plan).violations == () and shop.infeasibility() is None
        assert shop.shapes.is_fixed.sum() == fixed and len(shop.departments) == size
        assert fill(shop) == pytest.approx(1 - empty_percent / 100, abs=0.03)


def test_generated_flows_are_sparse_and_leave_nobody_out():
    shop = fp.generate("block-layout", size=60, seed=1)
    partners = np.count_nonzero(shop.pair_flow, axis=1)
    assert partners.min() >= 1 and partners.mean() < 6 and shop.shapes.is_fixed.sum() == 4
    assert shop.shapes.areas.max() > 5 * shop.shapes.areas.min()


def test_the_options_on_the_command_line(cli):
    drawn = cli("generate", "block-layout", "--size", 5, "--fixed", 0, "--empty-percent", 0).json
    assert drawn == fp.generate("block-layout", size=5, fixed=0, empty_percent=0).to_dict()
    assert "among the 5" in cli("generate", "block-layout", "--size", 5, "--fixed", 6).err
    assert "at most 90" in cli("generate", "block-layout", "--empty-percent", 95).err
