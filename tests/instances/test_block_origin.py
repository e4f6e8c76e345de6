"""What a block layout knows from its tables goes wherever the instance goes."""

import copy
import json
import pickle

import pytest

import floorproof as fp
from floorproof.api.loading import with_changes

ORIGIN = ("unit", "chosen_building", "assumed_aspect", "own_limits")


@pytest.fixture
def shop(tmp_path):
    (tmp_path / "flows.csv").write_text(",Saw,Mill,Paint\nSaw,,12,1\nMill,,,8\nPaint,,,\n")
    (tmp_path / "sizes.csv").write_text("Department,Area (m2),Max aspect\nSaw,60,2\nMill,120,\nPaint,80,\n")
    return fp.load(tmp_path / "flows.csv", tables={"areas": tmp_path / "sizes.csv"})


def origin_of(shop):
    return [shop.all_fields().get(key) for key in ORIGIN]


def test_it_survives_copies_and_files(shop, tmp_path):
    assert origin_of(shop) == ["m", shop.building.tolist(), ["Mill", "Paint"], {"max_aspect": ["Saw"]}]
    copies = [pickle.loads(pickle.dumps(shop)), copy.copy(shop), copy.deepcopy(shop), shop.replace(metric="euclidean")]
    for name in ("shop.json", "shop.xlsx"):
        fp.export(shop, tmp_path / name)
        assert origin_of(fp.load(tmp_path / name)) == [*origin_of(shop)[:3], None]
    for other in copies:
        assert origin_of(other) == origin_of(shop)
        assert [one.max_aspect for one in with_changes(other, {"max_aspect": 3}).departments] == [2, 3, 3]
    assert "which the run chose itself" in fp.solve(copies[0]).summary()


def test_what_the_user_changes_is_no_longer_assumed(shop, tmp_path):
    assert shop.replace(building=shop.building).chosen_building is None
    content = shop.to_dict()
    content["building"] = [40, 40]
    content["departments"][1]["max_aspect"] = 3
    (tmp_path / "edited.json").write_text(json.dumps(content))
    assert origin_of(fp.load(tmp_path / "edited.json"))[:3] == ["m", None, ["Paint"]]


def test_it_does_not_make_another_instance(shop):
    bare = shop.replace(**dict.fromkeys(ORIGIN))
    assert bare == shop and bare.digest == shop.digest


@pytest.mark.parametrize(("key", "value"), [("unit", "kg"), ("unit", []), *((key, 5) for key in ORIGIN)])
def test_a_wrong_value_names_its_key(shop, key, value):
    with pytest.raises(fp.InputError, match=key):
        shop.replace(**{key: value})
