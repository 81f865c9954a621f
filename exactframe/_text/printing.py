"""A review's chart as text and as HTML. Labels stay text in both."""

import html
import sys
import unicodedata

from exactframe._text.chart import Chart, Row
from exactframe._text.numbers import DASH, INFINITY, MINUS

_MAX_LINES = 250
_LINES_AT_EACH_END = 30
# These stand in for symbols that the output's encoding, or a plot's font, lacks.
SPELLINGS = {
    DASH: "-",
    MINUS: "-",
    INFINITY: "inf",
    "\N{GREEK SMALL LETTER ALPHA}": "alpha",
    "\N{GREEK SMALL LETTER CHI}": "chi",
    "\N{GREEK SMALL LETTER TAU}": "tau",
    "\N{SUPERSCRIPT TWO}": "^2",
    "\N{LESS-THAN OR EQUAL TO}": "<=",
    "\N{GREATER-THAN OR EQUAL TO}": ">=",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "\N{EM DASH}": "-",
    "\N{SUBSCRIPT ZERO}": "0",
    "\N{SUBSCRIPT ONE}": "1",
    "\N{LEFTWARDS ARROW}": "<-",
    "\N{RIGHTWARDS ARROW}": "->",
    "\N{HORIZONTAL ELLIPSIS}": "...",
}


def as_text(chart: Chart, title: str) -> str:
    """Return the chart in aligned columns, in characters that standard output can encode."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    rows = _shortened(chart.rows)
    headers = [_encodable(header.replace("\n", " "), encoding) for header in chart.headers]
    texts = [[_encodable(text, encoding) for text in _indented(chart, row)] for row in rows]
    full_lines = [line for line in texts if len(line) > 1]
    widths = [max(map(_width, column)) for column in zip(headers, *full_lines, strict=True)]

    lines = [_encodable(title, encoding), "", _aligned(headers, widths)]
    for row, line in zip(rows, texts, strict=True):
        if row.is_apart:
            lines.append("")
        lines.append(_aligned(line, widths))
    return "\n".join([*lines, "", *(_encodable(note, encoding) for note in chart.notes)])


def as_html(chart: Chart, title: str) -> str:
    headers = chart.headers
    head = "".join(_cell("th", text, is_label=i == 0) for i, text in enumerate(headers))
    body = ""
    for row in _shortened(chart.rows):
        label, *others = chart.texts(row)
        span = len(headers) if row.is_text else 1
        cells = [_cell("td", label, is_label=True, span=span, is_bold=row.is_bold, depth=row.depth)]
        cells += [_cell("td", text, is_label=False, is_bold=row.is_bold) for text in others]
        body += f"<tr>{''.join(cells)}</tr>"
    notes = "<br>".join(map(html.escape, chart.notes))
    # The classes keep notebooks from reading dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(title)}</b></p>'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table><p>{notes}</p></div>"
    )


def _cell(tag: str, text: str, *, is_label: bool, span: int = 1, is_bold: bool = False, depth: int = 0) -> str:
    style = ["text-align: left" if is_label else "text-align: right"]
    if is_bold:
        style.append("font-weight: bold")
    if depth:
        style.append(f"padding-left: {depth + 0.5}em")
    content = html.escape(text).replace("\n", "<br>")
    return f'<{tag} colspan="{span}" style="{"; ".join(style)}">{content}</{tag}>'


def _shortened(rows: list[Row]) -> list[Row]:
    if len(rows) <= _MAX_LINES:
        return rows
    return [*rows[:_LINES_AT_EACH_END], Row("remark", "..."), *rows[-_LINES_AT_EACH_END:]]


def _indented(chart: Chart, row: Row) -> list[str]:
    label, *others = chart.texts(row)
    return ["  " * row.depth + label, *others]


def _aligned(line: list[str], widths: list[int]) -> str:
    label, *others = line
    label_width, *other_widths = widths
    cells = [label + " " * (label_width - _width(label))]
    cells += [" " * (width - _width(text)) + text for text, width in zip(others, other_widths, strict=False)]
    return "  ".join(cells).rstrip()


def _width(text: str) -> int:
    """Return the columns that the text fills in a terminal. An accent takes none, and a Chinese character two."""
    spacing = (character for character in text if not unicodedata.combining(character))
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in spacing)


def can_encode(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeError:
        return False
    return True


def _encodable(text: str, encoding: str) -> str:
    if can_encode(text, encoding):
        return text
    return "".join(x if can_encode(x, encoding) else _in_ascii(x) for x in text)


def _in_ascii(character: str) -> str:
    """Return a symbol's spelling, a letter without its accent, or else an escape, which keeps two names apart."""
    if character in SPELLINGS:
        return SPELLINGS[character]
    bare = "".join(x for x in unicodedata.normalize("NFKD", character) if not unicodedata.combining(x))
    return bare.encode("ascii", "backslashreplace").decode()
