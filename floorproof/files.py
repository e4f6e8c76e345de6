"""Reading text however it was saved, and writing files so that a failure loses nothing."""

import codecs
import hashlib
import json
import os
import stat
import tomllib
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from floorproof.errors import InputError, listed, located, notice, quoted
from floorproof.vocabulary import Json, Raw

MAX_FILE_BYTES = 50_000_000
_DIGEST_LENGTH = 24  # hexadecimal digits
EXPORT_SUFFIXES = (".json", ".xlsx", ".lp", ".mps", ".nl", ".tex")
CERTIFICATE_SUFFIX = ".cert"
FilePath: TypeAlias = str | os.PathLike[str]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: FilePath) -> bytes:
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
    if not content.strip():
        raise InputError("is empty")
    return content


def decode(content: bytes, encoding: str | None = None) -> str:
    """Decode text from UTF-8, UTF-16, UTF-32 or a Windows code page."""
    encoding = _marked_encoding(content) or encoding
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {quoted(encoding)}. Use a name such as cp1250 or shift_jis") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"is not valid {encoding}: {error}") from None
        text = content.decode("cp1252", errors="replace")
        if "\0" not in text:
            message = "The file is not UTF-8, so it is read as Windows-1252. If names look wrong, give --encoding."
            notice("assumed-encoding", message)
    if "\0" in text:
        raise InputError("is a binary file, not JSON, CSV, xlsx or a benchmark file")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark: digits and separators leave every other byte zero.
    head = content[:2000]
    even = head[0::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _without_repeats(pairs: list[tuple[str, Raw]]) -> Json:
    found: Json = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the key {quoted(key)} appears twice in one object. Keep one")
        found[key] = value
    return found


def parse_json(text: str) -> Raw:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("holds a number with too many digits") from None


def read_json(path: FilePath) -> Raw:
    with located(path):
        return parse_json(decode(read_bytes(path)))


def read_toml(path: FilePath) -> Json:
    with located(path):
        text = decode(read_bytes(path))
        try:
            return tomllib.loads(text)
        except ValueError as error:
            raise InputError(f"not valid TOML: {error}") from None
        except RecursionError:
            raise InputError("is nested too deeply") from None


def format_json(value: Raw, depth: int = 0) -> str:
    """Format JSON for people to read: a matrix row or a small record stays on one line."""
    if isinstance(value, dict) and _has_parts(value.values()):
        lines = [f"{format_json(key)}: {format_json(item, depth + 1)}" for key, item in value.items()]
        return "{" + _indented(lines, depth) + "}"
    if isinstance(value, list) and _has_parts(value):
        return "[" + _indented([format_json(item, depth + 1) for item in value], depth) + "]"
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _has_parts(items: Iterable[Raw]) -> bool:
    return any(isinstance(item, dict | list) for item in items)


def _indented(lines: list[str], depth: int) -> str:
    outer = "\n" + " " * depth
    inner = outer + " "
    return inner + f",{inner}".join(lines) + outer


def digest_of(value: Raw) -> str:
    """Return a short hash of JSON data. Stored files hold such digests, so how they are made must never change."""
    text = json.dumps(value, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:_DIGEST_LENGTH]


def check_output(path: FilePath, suffixes: Iterable[str], inputs: Iterable[FilePath] = ()) -> Path:
    """Check that an output file can be written, so that a long solve does not fail at its end."""
    path = Path(path)
    suffixes = list(suffixes)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: cannot write this kind of file. End the name with one of {listed(suffixes)}")
    if os.path.isdir(path):
        raise InputError(f"{path}: is a folder. Give a file's name")
    if not os.path.isdir(path.parent):
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if os.path.exists(path) and any(os.path.exists(other) and path.samefile(other) for other in inputs):
        raise InputError(f"{path}: is an input of this run, and is never overwritten. Choose another name")
    with _reported(path):
        probe = _temporary_beside(path)
        probe.touch()
        probe.unlink()
    return path


def _temporary_beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex[:8]}.{path.name}")


@contextmanager
def _reported(path: FilePath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


@contextmanager
def atomic(path: FilePath) -> Iterator[Path]:
    """Yield a temporary file to write to, which replaces `path` only once it is complete."""
    target = Path(os.path.realpath(path))
    temporary = _temporary_beside(target)
    with _reported(path):
        try:
            yield temporary
            with open(temporary, "rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)


def write_text(path: FilePath, text: str, encoding: str = "utf-8") -> None:
    with atomic(path) as temporary:
        temporary.write_text(text, encoding=encoding, newline="")


def write_json(path: FilePath, value: Raw) -> None:
    write_text(path, format_json(value) + "\n")
    if os.path.getsize(path) > MAX_FILE_BYTES:
        limit = f"the limit of {MAX_FILE_BYTES // 10**6} MB"
        notice("large-file", f"{path} is over {limit}, so floorproof cannot read it again.")
