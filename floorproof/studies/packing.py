"""Compressing a run's solutions. A front of a large dynamic layout takes 50 MB, and a study has hundreds of runs."""

import base64
import gzip
import json
from collections.abc import Iterator, Sequence
from functools import lru_cache

from floorproof.vocabulary import Json, Raw

_MOST_LETTERS = 200_000  # of solutions that are stored as they are


def packed(solutions: Sequence[Json]) -> list[Json] | str:
    """Return solutions as a file holds them: a list, or for a long one its JSON in gzip and base64."""
    if isinstance(solutions, PackedSolutions):
        return solutions.text
    content = json.dumps(solutions, separators=(",", ":")).encode()
    if len(content) <= _MOST_LETTERS:
        return list(solutions)
    return base64.b64encode(gzip.compress(content, compresslevel=6, mtime=0)).decode()


def unpacked(stored: list[Json] | str) -> Sequence[Json]:
    return PackedSolutions(stored) if isinstance(stored, str) else stored


class PackedSolutions(Sequence[Json]):
    """A list of solutions that stays compressed until it is read."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __getitem__(self, index: Raw) -> Raw:
        return _solutions_in(self.text)[index]

    def __len__(self) -> int:
        return len(_solutions_in(self.text))

    def __iter__(self) -> Iterator[Json]:
        return iter(_solutions_in(self.text))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return "<compressed solutions, which can be read as a list>"


@lru_cache(maxsize=1)
def _solutions_in(text: str) -> list[Json]:
    return list(json.loads(gzip.decompress(base64.b64decode(text))))
