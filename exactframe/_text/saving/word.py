"""A table as a Word document.

python-docx makes the document and its styles. The rows are written as XML, which is many times quicker than setting
each cell through that library.
"""

import html
import io
from typing import Any

from exactframe._text.saving.layout import INDENT, PADDING, Row, Table

_MOST_COLUMNS = 63  # Word opens no wider table.
_FONT = "Times New Roman"
# These lengths are in points. The page is A4, with room to print it on US Letter.
_PAGE = (595, 842)
_MARGIN = 57
_FONT_SIZES = (10, 9, 8)
_TWIPS = 20  # So many of Word's units make a point.
_NAMESPACE = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'
_RULE = '<w:{} w:val="single" w:sz="{}" w:space="0" w:color="000000"/>'


def render(table: Table) -> bytes:
    import docx
    from docx.enum.section import WD_ORIENT
    from docx.oxml import parse_xml
    from docx.shared import Pt

    if len(table.header) > _MOST_COLUMNS:
        raise ValueError(f"the table has {len(table.header)} columns, but Word allows {_MOST_COLUMNS}; use .xlsx")
    is_landscape, size = _page_and_font(sum(table.natural_widths))
    page_width, page_height = reversed(_PAGE) if is_landscape else _PAGE
    widths = [round(x * size * _TWIPS) for x in table.widths((page_width - 2 * _MARGIN) / size)]

    document = docx.Document()
    properties = document.core_properties
    properties.author = properties.comments = ""
    (section,) = document.sections
    section.orientation = WD_ORIENT.LANDSCAPE if is_landscape else WD_ORIENT.PORTRAIT
    section.page_width = Pt(page_width)
    section.page_height = Pt(page_height)
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Pt(_MARGIN)
    _add_style(document, "Table Title", 11, before=0, after=6, is_bold=True)
    _add_style(document, "Table Heading", size, before=3, after=2, is_bold=True)
    _add_style(document, "Table Text", size, before=1.5, after=1.5)
    _add_style(document, "Table Note", size - 1, before=4, after=0)

    if table.title:
        document.add_paragraph(table.title, "Table Title")
    element = parse_xml(_empty_table(widths, size))
    # Word needs a paragraph after a table, even an empty one.
    document.add_paragraph(table.note, "Table Note")._p.addprevious(element)
    element.append(parse_xml(_row(table, Row(table.header, 0), widths, size, is_header=True)))
    for row in table.rows:
        element.append(parse_xml(_row(table, row, widths, size, is_last=row is table.rows[-1])))
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()


def _page_and_font(width: float) -> tuple[bool, int]:
    """Return whether the page is turned, and the largest font in which so many ems fit it."""
    upright, turned = (side - 2 * _MARGIN for side in _PAGE)
    is_landscape = width * _FONT_SIZES[1] > upright
    room = turned if is_landscape else upright
    return is_landscape, next((size for size in _FONT_SIZES if width * size <= room), _FONT_SIZES[-1])


def _add_style(document: Any, name: str, size: int, *, before: float, after: float, is_bold: bool = False) -> None:
    from docx.enum.style import WD_STYLE_TYPE
    from docx.shared import Pt

    style = document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
    style.font.name = _FONT
    style.font.size = Pt(size)
    style.font.bold = is_bold
    style.paragraph_format.space_before = Pt(before)
    style.paragraph_format.space_after = Pt(after)
    style.paragraph_format.line_spacing = 1.0
    # Titles and headings must not end a page.
    style.paragraph_format.keep_with_next = is_bold


def _empty_table(widths: list[int], size: int) -> str:
    margin = round(0.4 * PADDING * size * _TWIPS)
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return (
        f'<w:tbl {_NAMESPACE}><w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/>'
        f"<w:tblBorders>{_RULE.format('top', 8)}{_RULE.format('bottom', 8)}</w:tblBorders>"
        '<w:tblLayout w:type="fixed"/>'
        f'<w:tblCellMar><w:left w:w="{margin}" w:type="dxa"/><w:right w:w="{margin}" w:type="dxa"/></w:tblCellMar>'
        f"</w:tblPr><w:tblGrid>{grid}</w:tblGrid></w:tbl>"
    )


def _row(
    table: Table, row: Row, widths: list[int], size: int, *, is_header: bool = False, is_last: bool = False
) -> str:
    style = "TableHeading" if is_header or row.is_heading else "TableText"
    keep = "<w:keepNext/>" if is_last else ""  # The note stays with the last row.
    extra = ""
    if is_header:
        extra = f'<w:tcBorders>{_RULE.format("bottom", 4)}</w:tcBorders><w:vAlign w:val="bottom"/>'
    elif row.is_heading:
        extra = f'<w:gridSpan w:val="{len(widths)}"/>'
        widths = [sum(widths)]
    cells = []
    for j, (text, width) in enumerate(zip(row.cells, widths, strict=True)):
        indent = f'<w:ind w:left="{round(row.depth * INDENT * size * _TWIPS)}"/>' if j == 0 else ""
        alignment = "left" if table.holds_words[j] else "center"
        cells.append(
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{extra}</w:tcPr>'
            f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{keep}{indent}<w:jc w:val="{alignment}"/></w:pPr>'
            f"<w:r><w:t>{html.escape(text)}</w:t></w:r></w:p></w:tc>"
        )
    repeat = "<w:tblHeader/>" if is_header else ""
    return f"<w:tr {_NAMESPACE}><w:trPr><w:cantSplit/>{repeat}</w:trPr>{''.join(cells)}</w:tr>"
