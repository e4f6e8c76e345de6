"""Ordering the notices of one reading, and summarising them if they are many. `show` has them in full."""

from collections.abc import Iterator
from contextlib import contextmanager

from floorproof.errors import Notice, are_notices_collected, collected_notices, listed, notice

_MOST_WORDS = 80  # of notices that are given in full
_MOST_UNUSED = 6
_READ = ("read-table", "read-benchmark")
_UNUSED = ("unused-input", "unread-sheets")


@contextmanager
def summarised_notices() -> Iterator[None]:
    """Say first what was read, then what was assumed, and last what was not used."""
    notices: list[Notice] = []
    try:
        with collected_notices() as notices:
            yield
    finally:
        notices.sort(key=lambda one: (one.code not in _READ, one.code in _UNUSED))
        is_long = sum(len(one.message.split()) for one in notices) > _MOST_WORDS
        for one in _summary(notices) if is_long and not are_notices_collected() else notices:
            notice(*one)


def _summary(notices: list[Notice]) -> Iterator[Notice]:
    read = [item for one in notices if one.code in _READ for item in one.brief]
    unused = list(dict.fromkeys(item for one in notices if one.code in _UNUSED for item in one.brief))
    unused.sort(key=lambda item: "'" not in item)  # columns and sheets, which are named, matter more than titles
    if read:
        yield Notice(_READ[0], f"Read {listed(read)}.")
    yield from (one for one in notices if not one.brief)
    left_out = f"Not used: {listed(unused, _MOST_UNUSED)}. " if unused else ""
    yield Notice(_UNUSED[0] if unused else "advice", f"{left_out}`floorproof show` has the details.")
