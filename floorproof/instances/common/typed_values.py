"""Parsing values that are typed on the command line, such as 3x4 or Dock:1,Saw:2."""

import re

from floorproof.files import parse_json
from floorproof.tables.sizes.size_cells import truth_in
from floorproof.vocabulary import Raw

_NUMBER = r"[-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_BETWEEN_NUMBERS = "[,xX×:]"
_NUMBERS = rf"{_NUMBER}(\s*{_BETWEEN_NUMBERS}\s*{_NUMBER})+"
_PAIR = r"[^,:=]+[:=][^,:=]+"
_PAIRS = rf"{_PAIR}(,{_PAIR})*"
_YES_OR_NO_KEYS = (".rotate", ".at_wall", ".holds_pillars", "residual_cells")  # anywhere else, "no" may be a name
TEXT_KEYS = ("name", "source")


def parse_value(text: str, key: str = "") -> Raw:
    """Parse JSON, none, a number, numbers such as 3x4 or 30,40, or pairs such as a:1,b:2. All else is text."""
    text = text.strip()
    if key in TEXT_KEYS:
        return text
    if text.startswith(("[", "{", '"')):
        return parse_json(text)
    if text.lower() in ("none", "null"):
        return None
    if key.endswith(_YES_OR_NO_KEYS) and truth_in(text) is not None:
        return truth_in(text)
    if key == "locations":  # names, which may look like numbers
        return [name.strip() for name in text.split(",")]
    if re.fullmatch(_NUMBER, text):
        number = float(text.replace("_", ""))
        return int(number) if number.is_integer() else number
    if key != "fixed" and re.fullmatch(_NUMBERS, text):  # in `fixed`, 1:6 is a department and its location
        return [parse_value(entry) for entry in re.split(_BETWEEN_NUMBERS, text)]
    if re.fullmatch(_PAIRS, text):
        pairs = (re.split("[:=]", pair) for pair in text.split(","))
        return {name.strip(): parse_value(value) for name, value in pairs}
    if "," in text:
        return [parse_value(entry) for entry in text.split(",")]
    return text


def split_values(text: str, key: str) -> list[Raw]:
    """Parse a list of values, split at the commas that are outside brackets."""
    parts = [""]
    depth = 0
    for letter in text:
        if letter in "[{":
            depth += 1
        elif letter in "]}":
            depth -= 1
        if letter == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += letter
    return [parse_value(part, key) for part in parts]
