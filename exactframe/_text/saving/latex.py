"""A table as a piece of LaTeX, for `\\input`. It breaks across pages, and repeats its header."""

import re
import unicodedata

from exactframe._text.numbers import DASH, INFINITY, MINUS
from exactframe._text.saving.layout import INDENT, Row, Table

# These are font sizes, each with the ems that a line of a narrow page holds in it.
_FONTS = {r"\small": 38.0, r"\footnotesize": 42.0, r"\scriptsize": 46.0}
_TURNED = 1.5  # A line of a page that is turned on its side is so much longer.
_SPELLINGS = str.maketrans(
    {character: rf"\{character}" for character in "#$%&_{}"}
    # After the end of a row, LaTeX would take these for its options.
    | {character: f"{{{character}}}" for character in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        MINUS: "$-$",
        DASH: r"\textendash{}",
        INFINITY: r"$\infty$",
        "²": r"\textsuperscript{2}",
        "≤": r"$\le$",
        "≥": r"$\ge$",
    }
)
_LIGATURE = re.compile(r"([-',])(?=\1)")
# A Greek letter by itself is a symbol, as in τ², and pdfLaTeX has those. LaTeX names no omicron or final sigma.
_SYMBOL = re.compile("(?<![\u0370-\u03ff])[\u03b1-\u03be\u03c0\u03c1\u03c3-\u03c9](?![\u0370-\u03ff])")


def render(table: Table) -> bytes:
    width = sum(table.natural_widths)
    is_landscape = width > max(_FONTS.values())
    rooms = {font: room * (_TURNED if is_landscape else 1.0) for font, room in _FONTS.items()}
    font = next((font for font, room in rooms.items() if width <= room), r"\scriptsize")
    room = rooms[font]
    shares = [x / room for x in table.widths(room)]
    columns = "".join(map(_column, shares, table.holds_words))
    header = " & ".join(_header_cell(*x) for x in zip(table.header, shares, table.holds_words, strict=True))
    head = [r"\toprule", rf"{header} \\", r"\midrule"]
    lines = [
        rf"\begingroup{font}\setlength{{\tabcolsep}}{{0.3em}}\setlength{{\LTcapwidth}}{{\linewidth}}",
        rf"\begin{{longtable}}{{{columns}}}",
        *([rf"\caption{{{_escaped(table.title)}}} \\"] if table.title else []),
        *head,
        r"\endfirsthead",
        *head,
        r"\endhead",
        r"\bottomrule",
        r"\endfoot",
        r"\bottomrule",
        *([_spanning(table, _escaped(table.note)) + r" \\"] if table.note else []),
        r"\endlastfoot",
        *(_row(table, row) for row in table.rows),
        r"\end{longtable}",
        r"\endgroup",
    ]
    if is_landscape:
        lines = [r"\begin{landscape}", *lines, r"\end{landscape}"]
    return "\n".join([r"% This table needs \usepackage{array, booktabs, longtable, pdflscape}.", *lines, ""]).encode()


def _column(share: float, has_words: bool, kind: str = "p") -> str:
    alignment = r"\raggedright" if has_words else r"\centering"
    # The share is rounded down, so that the columns never exceed the line.
    return rf">{{{alignment}\arraybackslash}}{kind}{{\dimexpr {share - 1e-4:.4f}\linewidth-2\tabcolsep\relax}}"


def _header_cell(heading: str, share: float, has_words: bool) -> str:
    text = _escaped(heading).replace("% CI", "%~CI")
    return rf"\multicolumn{{1}}{{{_column(share, has_words, 'b')}}}{{\textbf{{{text}}}}}"


def _spanning(table: Table, content: str) -> str:
    return rf"\multicolumn{{{len(table.header)}}}{{{_column(0.995, has_words=True)}}}{{{content}}}"


def _row(table: Table, row: Row) -> str:
    indent = rf"\leftskip={INDENT * row.depth:g}em\relax " if row.depth else ""
    if row.is_heading:
        # The star forbids a page break after the heading.
        return _spanning(table, rf"{indent}\textbf{{{_escaped(row.cells[0])}}}") + r" \\*"
    cells = []
    for text, has_words in zip(row.cells, table.holds_words, strict=True):
        # An interval may move to a second line, but only as a whole.
        cells.append(_escaped(text) if has_words else _escaped(text).replace(", ", ",~"))
    return rf"{indent}{' & '.join(cells)} \\"


def _escaped(text: str) -> str:
    return _SYMBOL.sub(_greek, _LIGATURE.sub(r"\1{}", text.translate(_SPELLINGS)))


def _greek(found: re.Match[str]) -> str:
    name = unicodedata.name(found[0]).split()[-1].lower()
    return f"$\\{name.replace('lamda', 'lambda')}$"
