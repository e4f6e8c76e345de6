"""The arrays in which a user's heuristic hands in its plans, and the checks that they pass before a kernel reads them.

Kernels do not check their indices, so nothing but these checks keeps a malformed plan from reading out of bounds.
"""

import numbers
from collections.abc import Mapping, Sequence

import numpy as np

from floorproof.errors import InputError, counted, listed, quoted
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.problems.common.fields import MAX_NUMBER, MIN_NUMBER
from floorproof.vocabulary import Raw

EMPTY = -1  # in a layout: a location without a department

_NO_FAULT = -1
# numpy's codes for element types
_KINDS_OF_NUMBERS = "biuf"
_SIGNED_INTEGERS = "i"


class ArrayForm:
    """The form of one of a plan's arrays: its name, the length of each named axis, and the range of its entries."""

    def __init__(
        self, name: str, axes: Mapping[str, int], low: float = 0, high: float = MAX_NUMBER, whole: bool = False
    ) -> None:
        self.name = name
        self.shape = tuple(axes.values())
        self._axes = tuple(axes)
        self._low = float(low)
        self._high = float(high)
        self._is_whole = whole

    def for_each(self, axis: str, count: int) -> "ArrayForm":
        """Return the form with one more axis in front."""
        axes = {axis: count, **dict(zip(self._axes, self.shape))}
        return ArrayForm(self.name, axes, self._low, self._high, self._is_whole)

    def __str__(self) -> str:
        return f"{self.name}[{', '.join(self._axes)}]"

    def checked(self, given: Raw) -> Array:
        """Check the array of one plan or of a batch, and return a copy in the one element type that kernels take."""
        is_plain = type(given) is np.ndarray and given.dtype.kind in _KINDS_OF_NUMBERS
        array = given if is_plain else self._as_numbers(given)
        if array.shape != self.shape and array.shape[1:] != self.shape:
            raise InputError(
                f"{self}: expected the shape {self.shape}, or one more axis in front for a batch. Found {array.shape}"
            )
        if not self._is_whole:
            return self._checked_floats(array)
        if array.dtype.kind != _SIGNED_INTEGERS:  # a cast could cut off a fraction, or wrap a huge number around
            array = self._checked_floats(array)
        integers = array.astype(np.int64, "C")
        self._check_integers(integers)
        return integers

    def _checked_floats(self, array: Array) -> Array:
        floats = array.astype(np.float64, "C")
        fault = _first_faulty_number(floats.ravel(), self._low, self._high, self._is_whole)
        if fault != _NO_FAULT:
            raise self._wrong_entry(array, fault)
        return floats

    def _check_integers(self, integers: Array) -> None:
        fault = _first_integer_outside(integers.ravel(), self._low, self._high)
        if fault != _NO_FAULT:
            raise self._wrong_entry(integers, fault)

    def _as_numbers(self, given: Raw) -> Array:
        """Convert a list, a DataFrame, or an array of Python's own numbers, in which some libraries keep theirs."""
        if isinstance(given, np.ma.MaskedArray) and np.ma.is_masked(given):
            raise InputError(f"{self}: expected numbers, found a masked entry")
        try:
            array = np.asarray(given)
        except ValueError:
            raise InputError(f"{self}: expected the shape {self.shape}, but its rows differ in length") from None
        if array.dtype.kind in _KINDS_OF_NUMBERS:
            return array
        for entry in array.flat:
            if not isinstance(entry, numbers.Real):
                raise InputError(
                    f"{self}: expected numbers, found {quoted(entry)}. "
                    "For a solution with names, use evaluate(*evaluate.arrays(solution))"
                )
        try:
            return array.astype(np.float64)
        except OverflowError:
            raise InputError(f"{self}: has a number that is too large to compute with") from None

    def _wrong_entry(self, array: Array, flat_index: int) -> InputError:
        index = np.unravel_index(flat_index, array.shape)
        kind = "a whole number" if self._is_whole else "a number"
        allowed = f"{kind} from {self._low:g} to {self._high:g}"
        return InputError(f"{self._place(array, index)} is {quoted(array[index])}, but must be {allowed}")

    def _place(self, array: Array, index: Sequence[np.intp]) -> str:
        """Name a part of the array as numpy indexes it, from 0."""
        is_batch = array.ndim > len(self.shape)
        in_batch = f"row {index[0]} of the batch: " if is_batch else ""
        in_plan = index[1:] if is_batch else index
        return in_batch + self.name + (f"[{listed(in_plan)}]" if in_plan else "")


class LayoutForm(ArrayForm):
    """An array whose last axis has the index of the department at each location, and so has each index once."""

    def __init__(self, name: str, axes: Mapping[str, int], department_count: int, noun: str = "department") -> None:
        has_spare_locations = list(axes.values())[-1] > department_count
        super().__init__(name, axes, EMPTY if has_spare_locations else 0, department_count - 1, whole=True)
        self._department_count = department_count
        self._noun = noun

    def _check_integers(self, integers: Array) -> None:
        fault = _first_faulty_layout(integers.ravel(), self.shape[-1], self._department_count)
        if fault != _NO_FAULT:
            super()._check_integers(integers)  # an entry that is out of range is the plainer cause
            raise self._no_permutation(integers, fault)

    def _no_permutation(self, layouts: Array, flat_index: int) -> InputError:
        index = np.unravel_index(flat_index, layouts.shape[:-1])
        layout = layouts[index]
        times = np.bincount(layout[layout != EMPTY], minlength=self._department_count)
        faults = [f"{department} is missing" for department in np.flatnonzero(times == 0)[:1]]
        faults += [f"{extra} is at {counted(times[extra], self._axes[-1])}" for extra in np.flatnonzero(times > 1)[:1]]
        return InputError(
            f"{self._place(layouts, index)} must have each {self._noun} from 0 to {self._department_count - 1} once, "
            f"but {' and '.join(faults)}"
        )


@kernel
def _first_integer_outside(entries: Array, low: float, high: float) -> int:
    for place in range(len(entries)):
        if not low <= entries[place] <= high:
            return place
    return _NO_FAULT


@kernel
def _first_faulty_number(entries: Array, low: float, high: float, must_be_whole: bool) -> int:
    """Find the first entry that is out of range, NaN or fractional. One too small for a solution's file becomes 0."""
    for place in range(len(entries)):
        entry = entries[place]
        if not low <= entry <= high or (must_be_whole and entry != np.floor(entry)):
            return place
        if abs(entry) < MIN_NUMBER:
            entries[place] = 0.0
    return _NO_FAULT


@kernel
def _first_faulty_layout(entries: Array, location_count: int, department_count: int) -> int:
    """Find the first of the layouts, laid end to end, that has not just each department once and empty locations."""
    last_seen_in = np.full(department_count, -1)  # in no layout yet
    for layout in range(len(entries) // location_count):
        placed = 0
        for place in range(layout * location_count, (layout + 1) * location_count):
            department = entries[place]
            if department == EMPTY:
                continue
            if not 0 <= department < department_count or last_seen_in[department] == layout:
                return layout
            last_seen_in[department] = layout
            placed += 1
        if placed < department_count:
            return layout
    return _NO_FAULT
