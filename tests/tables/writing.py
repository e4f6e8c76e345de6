"""Writing rows of cells as the files that people have."""

import csv
import io
import zipfile
from xml.sax.saxutils import escape

import openpyxl


def write_csv(path, rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    path.write_text(text.getvalue(), "utf-8")
    return path


def write_xlsx(path, merged=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    for cells in merged:
        book.worksheets[0].merge_cells(cells)
    book.save(path)
    return path


def ods_cell(cell):
    if cell == "":
        return "<table:table-cell/>"
    if isinstance(cell, bytes):
        return cell.decode()
    if isinstance(cell, str):
        return f'<table:table-cell office:value-type="string"><text:p>{escape(cell)}</text:p></table:table-cell>'
    return (
        f'<table:table-cell office:value-type="float" office:value="{cell}"><text:p>{cell}</text:p></table:table-cell>'
    )


def write_ods(path, rows, repeats=1, hidden_row=None):
    """A cell that is bytes is XML."""
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{repeats}" '
        f'table:visibility="{"collapse" if number == hidden_row else "visible"}">'
        f"{''.join(map(ods_cell, row))}</table:table-row>"
        for number, row in enumerate(rows)
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", kind)
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces} xmlns:calcext="calcext"><office:body><office:spreadsheet>'
            f'<table:table table:name="Data">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def rows_of(text):
    """Rows are parted by new lines or by ' / '. Numbers become numbers."""

    def cell(word):
        try:
            return float(word) if "." in word else int(word)
        except ValueError:
            return word

    return [[cell(word) for word in line.split(",")] for line in text.replace(" / ", "\n").split("\n")]


def flows_of(instance, name="flow"):
    names = instance.departments
    return {
        (names[one], names[other]): value
        for one, row in enumerate(instance.matrices[name].tolist())
        for other, value in enumerate(row)
        if value
    }
