"""The records of the nodes that have been solved, in a file that only grows."""

import os
import zlib
from pathlib import Path
from typing import BinaryIO

from floorproof.errors import InputError

_CHUNK_BYTES = 1 << 24


class Journal:
    """A checkpoint notes how far it had come, and a resumed search drops the records after that.

    The file must be unbuffered.
    """

    def __init__(self, file: BinaryIO, path: Path | None = None) -> None:
        self.file = file
        self.failure: str | None = None  # why a record could not be written, such as a full disk
        self._path = path  # if the file outlives the run
        self._length = 0
        self._checksum = 0

    def append(self, record: bytes) -> None:
        """A failure must not end the search, whose answer is worth more than its certificate."""
        self._length += len(record)
        self._checksum = zlib.crc32(record, self._checksum)
        try:
            if self.file.write(record) < len(record):
                self.failure = "the disk is full"
        except OSError as error:
            self.failure = error.strerror

    def mark(self) -> tuple[int, int]:
        """Return the length and the checksum so far, once those bytes are safe on the disk."""
        if self._path and not self.failure:
            os.fsync(self.file.fileno())
        return self._length, self._checksum

    def rewind(self, length: int, checksum: int) -> None:
        self.file.seek(0)
        found = 0
        for start in range(0, length, _CHUNK_BYTES):
            found = zlib.crc32(self.file.read(min(_CHUNK_BYTES, length - start)), found)
        if (self.file.tell(), found) != (length, checksum):
            advice = "Delete the checkpoint to start afresh"
            raise InputError(f"{self._path}: is missing or damaged, and the certificate needs it. {advice}")
        self.file.truncate(length)
        self._length = length
        self._checksum = checksum
