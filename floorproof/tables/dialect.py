"""What a user can tell the readers about a file that is ambiguous."""

from dataclasses import dataclass

from floorproof.errors import InputError, quoted


@dataclass(frozen=True)
class Dialect:
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal: expected '.' or ',', found {quoted(self.decimal)}")
