"""A table as an Excel workbook, or as CSV."""

import csv
import io
import re
from typing import Any

from exactframe._text.labels import guarded
from exactframe._text.saving.layout import BOLD, INDENT, PADDING, Table, lines_in

# These are Excel's limits.
_MOST_ROWS = 1_048_576
_MOST_COLUMNS = 16_384
_MOST_CHARACTERS = 32_767
_TALLEST_ROW = 409.0
_DIGITS_IN_EM = 2.0  # Excel measures a column in digits.
_LINE = 15.0  # This is the height of a line, in points.
_UPRIGHT_PAGE = 50.0  # A table of more ems is printed on its side.
# Excel reads _x0041_ as the letter A, unless the first underscore is itself written in that way.
_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


def render_csv(table: Table) -> bytes:
    """Each level of the index is a column, so that programs can read the file too."""
    header = [*table.level_names, *table.headings]
    blanks = [""] * (len(header) - 1)
    rows = [header, *([*labels, *cells] for labels, cells in zip(table.labels, table.cells, strict=True))]
    if table.title:
        rows.insert(0, [table.title, *blanks])
    if table.note:
        rows.append([table.note, *blanks])
    file = io.StringIO()
    csv.writer(file, quoting=csv.QUOTE_ALL).writerows(map(guarded, row) for row in rows)
    # Excel reads a file as UTF-8 only if it starts with a byte-order mark.
    return file.getvalue().encode("utf-8-sig")


def render_excel(table: Table) -> bytes:
    import openpyxl
    from openpyxl.styles import Alignment, Border, Font, Side
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.properties import PageSetupProperties

    top = 2 if table.title else 1
    bottom = top + len(table.rows)
    if bottom >= _MOST_ROWS or len(table.header) > _MOST_COLUMNS:
        raise ValueError(f"Excel allows {_MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns, which is too few; use .csv")
    book = openpyxl.Workbook()
    book.properties.creator = None
    sheet = book.worksheets[0]
    sheet.title = "Table"
    widths = table.natural_widths
    bold = Font(name="Calibri", size=11, bold=True)
    sides = ["left" if has_words else "center" for has_words in table.holds_words]
    heavy = Side("medium")

    for j, heading in enumerate(table.header):
        sheet.column_dimensions[get_column_letter(j + 1)].width = _DIGITS_IN_EM * widths[j]
        cell = _write(sheet, top, j + 1, heading, Alignment(sides[j], "bottom", wrap_text=True))
        cell.font = bold
        cell.border = Border(top=heavy, bottom=Side("thin"))
    rooms = [width - PADDING / 2 for width in widths]
    _fit_height(sheet, top, table.header, [room / BOLD for room in rooms])
    alignments = [Alignment(side, "top", wrap_text=True) for side in sides]
    for i, row in enumerate(table.rows, top + 1):
        # Unless it wraps, a heading runs on over the empty cells beside it.
        first = Alignment(sides[0], "top", wrap_text=not row.is_heading, indent=row.depth)
        for j, text in enumerate(row.cells):
            _write(sheet, i, j + 1, text, alignments[j] if j else first)
        if row.is_heading:
            sheet.cell(i, 1).font = bold
        else:
            _fit_height(sheet, i, row.cells, [rooms[0] - INDENT * row.depth, *rooms[1:]])
    for j in range(len(widths) if table.rows else 0):
        sheet.cell(bottom, j + 1).border = Border(bottom=heavy)
    for i, text, font in (1, table.title, bold), (bottom + 1, table.note, Font(name="Calibri", size=10)):
        if text:
            _write(sheet, i, 1, text, Alignment("left", "top", wrap_text=True)).font = font
            sheet.merge_cells(start_row=i, end_row=i, start_column=1, end_column=len(widths))
            _fit_height(sheet, i, [text], [sum(rooms) / BOLD])

    sheet.sheet_view.showGridLines = False
    sheet.freeze_panes = f"A{top + 1}"
    sheet.print_title_rows = f"{top}:{top}"
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.fitToHeight = 0
    sheet.page_setup.orientation = "landscape" if sum(widths) > _UPRIGHT_PAGE else "portrait"
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _fit_height(sheet: Any, row: int, texts: list[str], rooms: list[float]) -> None:
    """Give a row room for its lines. Not every program does so by itself, and Excel does not for merged cells."""
    lines = max(map(lines_in, texts, rooms))
    if lines > 1:
        sheet.row_dimensions[row].height = min(_LINE * lines, _TALLEST_ROW)


def _write(sheet: Any, row: int, column: int, text: str, alignment: Any) -> Any:
    """Return a new cell that holds text, and that stays text when it is edited."""
    escaped = _ESCAPE.sub("_x005F_", text)
    if len(escaped) > _MOST_CHARACTERS:
        raise ValueError(
            f"the text {text[:20]!r}... is over Excel's limit of {_MOST_CHARACTERS:,} characters in a cell"
        )
    cell = sheet.cell(row, column, escaped)
    cell.data_type = "s"  # openpyxl would take "=1+1" for a formula, and "#N/A" for an error.
    cell.quotePrefix = True
    cell.alignment = alignment
    return cell
