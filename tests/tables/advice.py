"""The flags and addresses that a message suggests, as the arguments that a user would copy from it."""

import re
import shlex

_WORD = r"""(?:'[^']*'|[^\s'])+"""
_FLAG = rf"--(?:columns|with|set|decimal|encoding) {_WORD}"
_ADDRESS = rf"(?:(?<=[Gg]ive )|(?<=as in )|(?<=out with ))(?!--){_WORD}"
_PLACEHOLDER = re.compile(r"FILE|HEADING|NUMBER|COST|NAME|WxH|RxC|=$")


def suggestions(message):
    """Return each flag as its two arguments, and each address of a sheet or a range as one."""
    found = []
    for text in re.findall(f"{_FLAG}|{_ADDRESS}", message):
        if not _PLACEHOLDER.search(text) and (text.startswith("--") or "#" in text):
            found.append(shlex.split(text))
    return found
