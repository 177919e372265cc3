"""Small tables in the forms that agencies publish, and a short way to read one."""

import io
import zipfile

import openpyxl
import xlwt

from fracdash import read_table
from fracdash.tables.selection import select

ROWS = [["day", "ill"], [0, 3], [1, 9], [2, 27], [3, 70]]


def selected(text, **options):
    return select(read_table(text.encode() if isinstance(text, str) else text), "day", **options)


def series(text, name="ill", **options):
    """The days and the values."""
    rows = selected(text, **options)
    return rows.times.tolist(), rows.column(name).values.tolist()


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for k, rows in enumerate(sheets):
        sheet = book.create_sheet(f"sheet {k}")
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def archive(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in parts.items():
            packed.writestr(name, content)
    return file.getvalue()


def strict_workbook(rows):
    """ISO 29500 Strict differs from the usual xlsx in its namespaces."""
    with zipfile.ZipFile(io.BytesIO(workbook(rows))) as usual:
        parts = {name: usual.read(name) for name in usual.namelist()}
    for old, new in (
        (b"spreadsheetml/2006/main", b"spreadsheetml/main"),
        (b"officeDocument/2006/relationships", b"officeDocument/relationships"),
    ):
        old, new = b"http://schemas.openxmlformats.org/" + old, b"http://purl.oclc.org/ooxml/" + new
        parts = {name: content.replace(old, new) for name, content in parts.items()}
    return archive(parts)


def old_workbook(rows):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("cases")
    for line, cells in enumerate(rows):
        for place, value in enumerate(cells):
            sheet.write(line, place, value)
    book.save(file)
    return file.getvalue()


def open_document(rows, row_attributes=""):
    def cell(value):
        typed = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={typed}><text:p>{value}</text:p></table:table-cell>"

    body = "".join(
        f"<table:table-row {row_attributes}>{''.join(map(cell, row))}</table:table-row>" for row in rows
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    sheet = f'<office:spreadsheet><table:table table:name="cases">{body}</table:table></office:spreadsheet>'
    return archive(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f"<manifest:manifest {spaces}/>",
            "content.xml": f"<office:document-content {spaces}><office:body>{sheet}</office:body>"
            "</office:document-content>",
        }
    )
