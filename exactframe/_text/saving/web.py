"""A table as an HTML page that needs no other file."""

from html import escape

from exactframe._text.saving.layout import INDENT, Row, Table

_STYLE = """\
table { border-collapse: collapse; font-family: "Times New Roman", serif; }
caption { font-weight: bold; padding-bottom: 0.5em; text-align: left; }
th, td { padding: 0.15em 0.5em; text-align: center; vertical-align: top; }
thead th { border-top: 2px solid; border-bottom: 1px solid; vertical-align: bottom; }
tbody { border-bottom: 2px solid; }
tbody th { font-weight: normal; }
tbody td { white-space: nowrap; }
tbody .heading { font-weight: bold; padding-top: 0.4em; }
table .words { text-align: left; white-space: normal; }
tfoot { display: table-row-group; }
tfoot td { font-size: 90%; max-width: 0; padding-top: 0.4em; text-align: left; }"""


def render(table: Table) -> bytes:
    header = "".join(f'<th scope="col"{_kind(table, j)}>{escape(x)}</th>' for j, x in enumerate(table.header))
    lines = [
        "<!DOCTYPE html>",
        '<html><head><meta charset="utf-8">',
        f"<title>{escape(table.title or 'Table')}</title>",
        f"<style>\n{_STYLE}\n</style>",
        "</head><body><table>",
    ]
    if table.title:
        lines.append(f"<caption>{escape(table.title)}</caption>")
    lines += [f"<thead><tr>{header}</tr></thead>", "<tbody>", *(_row(table, row) for row in table.rows), "</tbody>"]
    if table.note:
        lines.append(f'<tfoot><tr><td colspan="{len(table.header)}">{escape(table.note)}</td></tr></tfoot>')
    lines.append("</table></body></html>\n")
    return "\n".join(lines).encode()


def _kind(table: Table, column: int) -> str:
    return ' class="words"' if table.holds_words[column] else ""


def _row(table: Table, row: Row) -> str:
    indent = f' style="padding-left: {0.5 + INDENT * row.depth:g}em"' if row.depth else ""
    first = escape(row.cells[0])
    if row.is_heading:
        return f'<tr><th class="words heading" colspan="{len(table.header)}"{indent}>{first}</th></tr>'
    cells = [f"<td{_kind(table, j)}>{escape(text)}</td>" for j, text in enumerate(row.cells)]
    if table.level_names:
        cells[0] = f'<th scope="row" class="words"{indent}>{first}</th>'
    return f"<tr>{''.join(cells)}</tr>"
