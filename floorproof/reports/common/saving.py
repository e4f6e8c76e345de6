"""Saving a report in the format that the file's ending names."""

import csv
import io
from pathlib import Path

from floorproof.errors import InputError, listed, located, notice
from floorproof.files import atomic, write_text
from floorproof.reports.common.document import Cell, Report, Table
from floorproof.reports.common.text import as_text

IMAGE_SUFFIXES = (".png", ".svg", ".pdf")
REPORT_SUFFIXES = (".txt", ".csv", ".xlsx", ".html", *IMAGE_SUFFIXES)
DRAWING_SUFFIX = ".dxf"  # only for plans that are to scale


def save_report(report: Report, path: Path) -> None:
    form = path.suffix.lower()[1:]
    if form == "txt":
        write_text(path, as_text(report) + "\n")
    elif form == "csv":
        write_text(path, as_csv(report.data), encoding="utf-8-sig")  # Excel needs the mark to see UTF-8
    elif form == "xlsx":
        _save_workbook(report, path)
    elif form == "html":
        from floorproof.reports.common.page import as_page

        write_text(path, as_page(report))
    elif form == "dxf":
        from floorproof.reports.common.dxf import write_dxf

        drawings = report.make_drawings()
        if not drawings:
            raise InputError(f"{path}: there is no plan to draw. {report.headline}")
        write_dxf(path, drawings)
    else:
        _save_picture(report, path, form)


def _save_picture(report: Report, path: Path, form: str) -> None:
    """Only a PDF holds several pages. In the other forms, each further page gets a file beside the first."""
    from floorproof.reports.common.canvas import as_image

    with located(path):
        picture = report.main_picture()
        further = enumerate(() if form == "pdf" else picture.further_pages, 2)
        pages = {path: picture} | {path.with_stem(f"{path.stem}-page{number}"): page for number, page in further}
        images = {file: as_image(page, form) for file, page in pages.items()}
    for file, image in images.items():
        with atomic(file) as draft:
            draft.write_bytes(image)
    if len(pages) > 1:
        notice(
            "several-pages", f"The picture has {len(pages)} pages. The others are {listed(map(str, list(pages)[1:]))}."
        )


def as_csv(table: Table) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_inert, row) for row in [table.columns, *table.rows])
    return text.getvalue()


def _inert(cell: Cell) -> Cell:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if not isinstance(cell, str):
        return cell
    would_run = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
    return f"'{cell}" if would_run else cell


def _save_workbook(report: Report, path: Path) -> None:
    from floorproof.tables.io.xlsx_writer import write_workbook

    answer = Table("Answer", (), [[line] for line in (report.title, report.headline, *report.all_lines)])
    tables = [answer, report.data, *(table for table in report.all_tables if table is not report.data)]
    if report.choices:
        rows = [(point, *row) for point, choice in enumerate(report.choices, 1) for row in choice.data.rows]
        tables.append(Table("Solutions", ("point", *report.choices[0].data.columns), rows))
    write_workbook(path, [(title, [columns, *rows] if columns else rows) for title, columns, rows in tables])
