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

    def __str__(self) -> str:
        return f"{self.name}[{', '.join(self._axes)}]"

    def checked(self, given: Raw) -> Array:
        """Check the array of one plan or of a batch, and return a copy in the one element type that kernels take."""
        array = self._as_numbers(given)
        if array.shape != self.shape and array.shape[1:] != self.shape:
            raise InputError(
                f"{self}: expected the shape {self.shape}, or one more axis in front for a batch. Found {array.shape}"
            )
        has_integers = self._is_whole and array.dtype.kind == "i"
        copy = array.astype(np.int64 if has_integers else np.float64, order="C")
        if has_integers:
            fault = _first_integer_outside(copy.ravel(), self._low, self._high)
        else:
            fault = _first_faulty_number(copy.ravel(), self._low, self._high, self._is_whole)
        if fault != _NO_FAULT:
            raise self._wrong_entry(array, np.unravel_index(fault, array.shape))
        return copy.astype(np.int64) if self._is_whole and not has_integers else copy

    def _as_numbers(self, given: Raw) -> Array:
        try:
            array = np.asarray(given)
        except ValueError:
            raise InputError(f"{self}: expected the shape {self.shape}, but its rows differ in length") from None
        if array.dtype.kind in "biuf":
            return array
        for entry in array.ravel().tolist():
            if not isinstance(entry, numbers.Real):
                raise InputError(
                    f"{self}: expected numbers, found {quoted(entry)}. "
                    "For a solution with names, use evaluate(*evaluate.arrays(solution))"
                )
        try:
            return array.astype(np.float64)
        except OverflowError:
            raise InputError(f"{self}: has a number that is too large to compute with") from None

    def _wrong_entry(self, array: Array, index: Sequence[np.intp]) -> InputError:
        kind = "a whole number" if self._is_whole else "a number"
        allowed = f"{kind} from {self._low:g} to {self._high:g}"
        return InputError(f"{self._place(array, index)} is {quoted(array[tuple(index)])}, but must be {allowed}")

    def _place(self, array: Array, index: Sequence[np.intp]) -> str:
        """Name a part of the array as numpy indexes it, from 0."""
        is_batch = array.ndim > len(self.shape)
        in_batch = f"row {index[0]} of the batch: " if is_batch else ""
        in_plan = index[1:] if is_batch else index
        return in_batch + self.name + (f"[{listed(in_plan)}]" if in_plan else "")


class LayoutForm(ArrayForm):
    """An array whose last axis has the index of the department at each location, and so has each index once."""

    def __init__(self, name: str, axes: Mapping[str, int], department_count: int) -> None:
        has_spare_locations = list(axes.values())[-1] > department_count
        super().__init__(name, axes, EMPTY if has_spare_locations else 0, department_count - 1, whole=True)
        self._department_count = department_count

    def checked(self, given: Raw) -> Array:
        layouts = super().checked(given)
        fault = _first_faulty_layout(layouts.reshape(-1, self.shape[-1]), self._department_count)
        if fault != _NO_FAULT:
            raise self._no_permutation(layouts, np.unravel_index(fault, layouts.shape[:-1]))
        return layouts

    def _no_permutation(self, layouts: Array, index: Sequence[np.intp]) -> InputError:
        layout = layouts[tuple(index)]
        times = np.bincount(layout[layout != EMPTY], minlength=self._department_count)
        faults = [f"{department} is missing" for department in np.flatnonzero(times == 0)[:1]]
        faults += [f"{extra} is at {counted(times[extra], 'location')}" for extra in np.flatnonzero(times > 1)[:1]]
        return InputError(
            f"{self._place(layouts, index)} must have each department from 0 to {self._department_count - 1} once, "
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
def _first_faulty_layout(layouts: Array, department_count: int) -> int:
    """Find the first row that does not have each department once. All entries must be in range."""
    times_seen = np.zeros(department_count, np.int64)
    for row in range(len(layouts)):
        for department in layouts[row]:
            if department != EMPTY:
                times_seen[department] += 1
        for times in times_seen:
            if times != row + 1:
                return row
    return _NO_FAULT
