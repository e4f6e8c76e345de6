"""The exported workbook of part families, and groupings in files other than JSON."""

from floorproof.errors import InputError, located, notice, quoted
from floorproof.files import FilePath
from floorproof.instances.common.workbook import AboutKeys, BookReader, BookWriter, Rows
from floorproof.problems.common import fields
from floorproof.problems.part_families.instance import MAX_PARTS, PartFamilies
from floorproof.tables.base import aligned
from floorproof.tables.input_files import Files
from floorproof.tables.io.sheets import key_of
from floorproof.tables.sizes.size_cells import truth_in
from floorproof.vocabulary import Json

ABOUT_KEYS = AboutKeys(words=("residual_cells",))
_HEADINGS = ("kind", "name", "cell")


def _axes(content: Json) -> list[fields.Axis]:
    return [fields.labelled("machine", content["machines"]), fields.labelled("part", content["parts"])]


def write_sheets(content: Json) -> BookWriter:
    book = BookWriter(content, ABOUT_KEYS)
    book.table("machines", ["machine"], [[name] for name in content["machines"]])
    book.table("parts", ["part"], [[name] for name in content["parts"]])
    book.array("incidence", content["incidence"], _axes(content))
    return book


def read_sheets(book: BookReader) -> Json:
    content: Json = {
        "machines": fields.names(book.rows("machines", "machine").names("machine"), "machines"),
        "parts": fields.names(book.rows("parts", "part").names("part"), "parts", MAX_PARTS),
    }
    marks = book.array("incidence", _axes(content), letters=True)
    content["incidence"] = [[1 if mark in ("x", "X") else mark for mark in row] for row in marks]
    if (word := book.about.get("residual_cells")) is not None:
        content["residual_cells"] = word if truth_in(word) is None else truth_in(word)
    return content


def read_decisions(shop: PartFamilies, source: FilePath, files: Files) -> Json:
    """Read a list of kind, name and cell, as `--out` writes it. Cells may have numbers or names."""
    for sheet in files.sheets(source):
        if any(set(_HEADINGS) <= set(map(key_of, line.values())) for line in sheet.by_row().values()):
            return _listed_cells(shop, Rows(files.usage_of(sheet), ["kind"]))
    raise InputError("expected a list with the columns kind (machine or part), name and cell")


def _listed_cells(shop: PartFamilies, rows: Rows) -> Json:
    kinds, names, cells = (rows.names(heading) for heading in _HEADINGS)
    for row, kind in zip(rows.numbers, kinds):
        if key_of(kind) not in ("machine", "part"):
            raise rows.sheet.error((row, rows.column("kind")), f"expected machine or part, found {quoted(kind)}")
    number_of = _cell_numbers(list(dict.fromkeys(map(key_of, cells))), most=sum(shop.visits.shape))
    decisions = {}
    for noun, known in (("machine", shop.machines), ("part", shop.parts)):
        places = [place for place, kind in enumerate(kinds) if key_of(kind) == noun]
        listed_names = aligned([names[place] for place in places], known)
        with located(f"the {noun}s"):
            fields.match_labels(listed_names, known, "their names and the instance's")
        cell_of = {name: number_of[key_of(cells[place])] for name, place in zip(listed_names, places)}
        decisions[f"{noun}_cells"] = [cell_of[name] for name in known]
    notice("read-layout", f"Read the grouping from {rows.sheet.file}: a list of kind, name and cell.")
    return decisions


def _cell_numbers(labels: list[str], most: int) -> dict[str, int]:
    """Keep the user's numbers if a plan can have them. Otherwise count the cells in the order of the list."""
    own_numbers = {str(number): number for number in range(1, most + 1)}
    return own_numbers if set(labels) <= own_numbers.keys() else {label: at for at, label in enumerate(labels, 1)}
