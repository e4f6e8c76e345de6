"""Recognising a file that is no table by its first bytes, so that its lines are never read as one."""

import codecs
import re

from floorproof.errors import InputError

_BYTES_SEEN = 2000
_SIGNATURES = {
    "a DXF drawing": rb"AutoCAD Binary DXF|(\s*999\r?\n.*\n)*\s*0\s*\n\s*SECTION\s*\n\s*2\s*\n",
    "a DWG drawing": rb"AC10\d\d\x00",
    "a STEP or IFC model": rb"ISO-10303-21;",
    "a PDF document": rb"%PDF-\d",
    "an RTF document": rb"\{\\rtf\d",
    "a picture": rb"\x89PNG\r\n|\xff\xd8\xff|GIF8[79]a|\s*(<[?!][^>]*>\s*)*<svg\b",
    "a web page": rb"(?i)\s*<(!doctype html|html[\s>])",
    "an XML document": rb"\s*<\?xml\s",
}


def require_no_other_format(content: bytes) -> None:
    start = content[:_BYTES_SEEN].removeprefix(codecs.BOM_UTF8)
    for name, signature in _SIGNATURES.items():
        if re.match(signature, start):
            raise InputError(
                f"is {name}, which cannot be read as a table. Give the data as CSV, xlsx, xls, ods or JSON"
            )
