"""Making an instance of AMPL data. Each parameter's name must say what it holds."""

import math
from collections.abc import Sequence

import numpy as np

from floorproof.errors import InputError, counted, listed, located, notice, quoted
from floorproof.instances.common.ampl_data import Data, Parameter, parse
from floorproof.instances.common.locations import both_ways, with_default_grid
from floorproof.problems.common.fields import MAX_ITEMS
from floorproof.tables.cells.kinds import WRITTEN, is_rating
from floorproof.tables.cells.meanings import meaning_of
from floorproof.tables.cells.words import Role
from floorproof.vocabulary import Json, Raw

_OF_PAIRS = {
    Role.AMOUNT: "flow",
    Role.RATING: "closeness",
    Role.DISTANCE: "distance",
    Role.SAFETY_DISTANCE: "safety_distance",
}
_SIDES = {Role.WIDTH: "width", Role.HEIGHT: "height", Role.DEPTH: "height", Role.LENGTH: "length"}
_LIMITS = {Role.MAX_ASPECT: "max_aspect", Role.MIN_SIDE: "min_side"}
_SIZES = {Role.AREA: "area", **_SIDES, **_LIMITS}
_LETTERS = {"f": "flow", "d": "distance", "a": "area"}  # as papers write them
_CRITERIA = ("flow", "closeness")


def read_ampl(text: str, changes: Json) -> Json | None:
    """Return the keys of the instance, or None if the text is no AMPL data."""
    data = parse(text, lambda name: _key_of(name) in _OF_PAIRS.values())
    if data is None:
        return None
    values = _Values(data)
    if values.has("area", 1) or values.has("width", 1):
        content = _block_layout(values)
    elif values.has("length", 1):
        content = _double_row(values)
    else:
        content = with_default_grid(_static_layout(values), changes)
    values.report()
    return content


def _key_of(name: str) -> str | None:
    meaning = meaning_of(name)
    if name.lower() in _LETTERS:
        return _LETTERS[name.lower()]
    if meaning.size and meaning.size.is_plain:
        return _SIZES.get(meaning.size.side or meaning.size.role)
    is_sure = meaning.is_plain and "clearance" not in name.lower()  # which would not be between centres
    return _OF_PAIRS.get(meaning.role) if meaning.role and is_sure else None


class _Values:
    """The parameters, by what they hold and by their number of indices."""

    def __init__(self, data: Data) -> None:
        self._data = data
        self._names: dict[tuple[str | None, int], str] = {}
        self._used: dict[str, str] = {}
        for name, parameter in data.parameters.items():
            key = _key_of(name)
            other = self._names.setdefault((key, _indices_of(parameter)), name)
            if key and other != name:
                raise InputError(f"line {parameter.line}: both {other} and {name} could be the {key}. Keep one")
        main = next((key for key in _CRITERIA if self.has(key, 2)), None)
        if main is None:
            raise InputError("has no flows. In AMPL data, they are a parameter called flow, with two indices")
        self.departments = self.members(main, *(key for key in _SIZES.values() if self.has(key, 1)))

    def has(self, key: str, indices: int) -> bool:
        return (key, indices) in self._names

    def members(self, of_pairs: str, *of_each: str) -> list[str]:
        """Return the set that indexes these parameters, or else the indices that they have."""
        names = [*(self._names[key, 1] for key in of_each), self._names[of_pairs, 2]]
        indices = (index for name in names for index in self._data.parameters[name].values)
        found = list(dict.fromkeys(member for index in indices for member in index))
        sets = [members for members in self._data.sets.values() if len(set(members)) == len(members)]
        counts = [self._data.parameters[name].values.get((), "") for name in "nN" if name in self._data.parameters]
        sizes = [int(count) for count in counts if count.isdecimal() and len(count) <= len(str(MAX_ITEMS))]
        sets += [[str(number) for number in range(1, size + 1)] for size in sizes]
        members = min((members for members in sets if set(members) >= set(found)), key=len, default=None)
        if members is None and sets:
            odd = next(member for member in found if member not in max(sets, key=lambda one: len({*one} & {*found})))
            raise InputError(f"the index {quoted(odd)} of {' or '.join(names)} is in no set with the others")
        if len(members or found) > 2 * MAX_ITEMS:
            raise InputError(f"{names[-1]} has {len(members or found):,} rows, over the limit of {2 * MAX_ITEMS:,}")
        return members or (sorted(found, key=lambda one: (len(one), one)) if all(map(str.isdecimal, found)) else found)

    def at(self, key: str, *index: str) -> Raw:
        """Return a number or a rating, or None if it is not given."""
        if not self.has(key, len(index)):
            return None
        name = self._names[key, len(index)]
        self._used[name] = key
        parameter = self._data.parameters[name]
        text = parameter.values.get(index, parameter.default)
        if text is None or (key == "closeness" and is_rating(text)):
            return text and text.upper()
        with located(f"line {parameter.line}"):
            return _number(text, f"{name}[{', '.join(index)}]" if index else name)

    def matrix(self, key: str, members: Sequence[str]) -> list[list[Raw]]:
        return [[self.at(key, one, other) or 0 for other in members] for one in members]

    def matrices(self, *keys: str) -> Json:
        return {key: self.matrix(key, self.departments) for key in keys if self.has(key, 2)}

    def report(self) -> None:
        """Refuse a parameter with indices that is not used, and name any other that is not."""
        unused = {name: one for name, one in self._data.parameters.items() if name not in self._used}
        for name, parameter in unused.items():
            if _indices_of(parameter):
                known = listed(dict.fromkeys([*_OF_PAIRS.values(), *_SIZES.values()]))
                fault = f"{name} has no place beside {listed(self._used)}. Delete it, or rename it to one of {known}"
                raise InputError(f"line {parameter.line}: {fault}")
        read = listed(name if name == key else f"{name} as {key}" for name, key in self._used.items())
        notice("read-benchmark", f"Read as AMPL data with {counted(len(self.departments), 'department')}: {read}.")
        if others := [name for name in unused if name not in "nN"]:
            notice("unused-input", f"Not used: {listed(others)}.")


def _indices_of(parameter: Parameter) -> int:
    return len(next(iter(parameter.values), ()))


def _number(text: str, what: str) -> float:
    if not WRITTEN["."].fullmatch(text) or "," in text or not math.isfinite(float(text)):
        raise InputError(f"{what}: expected a number, found {quoted(text)}")
    return float(text)


def _sides(values: _Values, *index: str) -> list[Raw]:
    """Return the sides along x and y. Beside a width, a length is along y, and beside a height it is along x."""
    sides = [key for key in ("width", "length", "height") if values.has(key, len(index))]
    return [values.at(key, *index) for key in sides[:2]]


def _block_layout(values: _Values) -> Json:
    departments = []
    for name in values.departments:
        entry = {"name": name, "area": values.at("area", name), **dict(zip(("width", "height"), _sides(values, name)))}
        for limit in _LIMITS.values() if entry["area"] is not None else ():
            entry[limit] = values.at(limit, name) or values.at(limit)
        departments.append({key: value for key, value in entry.items() if value is not None})
    building = {"building": sides} if (sides := _sides(values)) else {}
    return {"problem": "block-layout", **building, "departments": departments, **values.matrices(*_CRITERIA)}


def _double_row(values: _Values) -> Json:
    lengths = [values.at("length", name) for name in values.departments]
    charts = values.matrices("flow", "safety_distance")
    return {"problem": "double-row", "machines": values.departments, "lengths": lengths, **charts}


def _static_layout(values: _Values) -> Json:
    content = {"problem": "static-layout", "departments": values.departments, "criteria": values.matrices(*_CRITERIA)}
    if not values.has("distance", 2):
        return content
    locations = values.members("distance")
    names = {} if all(map(str.isdecimal, locations)) else {"locations": locations}
    return content | names | {"distance": both_ways(np.array(values.matrix("distance", locations)), locations)}
