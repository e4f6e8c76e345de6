"""Users' text in LaTeX."""

import string

from floorproof.reports.common.latex import document, escaped
from tests.support.typesetting import needs_latex, typeset

NAMES = [
    r"\input{other}",
    "50% & $x_1^2$ #3 ~",
    "[1] *",
    "a--b---c ,,d <<e>> ''f'' !`",
    "Größe café",
    string.punctuation,
]


@needs_latex
def test_names_come_back_from_the_pdf_as_they_were(tmp_path):
    rows = "".join(f"{escaped(name)} \\\\\n" for name in NAMES)
    every_letter = {escaped(chr(code)) for code in range(0x2300)}
    printed_letters = "\n".join(sorted(letter for letter in every_letter if "U+" not in letter))
    path = tmp_path / "names.tex"
    path.write_text(document(f"\\begin{{tabular}}{{l}}\n{rows}\\end{{tabular}}\n\n{printed_letters}"), "utf-8")

    text, log = typeset(path)

    assert [name for name in NAMES if name not in text] == []
    assert "Missing character" not in log


def test_a_letter_that_the_fonts_lack_is_its_code_point():
    assert escaped("中") == "{[}U+4E2D{]}"
    assert escaped("α ế") == r"\ensuremath{\alpha} \'{\^{e}}"


def test_control_characters_are_shown():
    assert escaped("a\n\nb") == r"a\textbackslash{}n\textbackslash{}nb"
