"""What is known of a block layout only while it is fresh from its tables."""

from typing import NamedTuple

ASSUMED_ASPECT = 4


class Origin(NamedTuple):
    """It is no field: no file stores it, and no objective or rule depends on it."""

    unit: str | None = None  # of length
    has_chosen_building: bool = False  # the tables and the user gave none
    with_assumed_aspect: tuple[str, ...] = ()  # departments
    own_limits: frozenset[tuple[str, str]] = frozenset()  # (department, key): a limit for all does not replace these
