"""A frame of text as the rows and columns of a journal's table, whatever the format."""

import dataclasses
import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from exactframe._results.frames import is_polars_frame
from exactframe._text.labels import plain, unguarded

# XML cannot hold these characters, or no font shows them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# All lengths are in ems, and are estimates for a serif font.
INDENT = 1.0
PADDING = 1.0  # This is the space between two columns.
_LONGEST_LINE = 20.0  # A longer cell wraps.
_LONGEST_WORD = 12.0
_NARROW = frozenset(" .,:;()[]/-'fijlrtI")
_WIDE = frozenset("%∞mwMW")
BOLD = 1.1
_HEADER_LINES = 3
_BEFORE_PARENTHESIS = r" (?=\()"


class Row(NamedTuple):
    cells: list[str]  # A heading has one, which spans the table.
    depth: int  # How far the first cell is indented.
    is_heading: bool = False


@dataclasses.dataclass(frozen=True)
class Table:
    title: str
    note: str
    level_names: list[str]
    labels: list[tuple[str, ...]]  # For each row of the frame, its label at each level of the index.
    headings: list[str]
    cells: list[tuple[str, ...]]

    @functools.cached_property
    def header(self) -> list[str]:
        """The headings of the columns. All the levels of the index share the first."""
        stub = [" / ".join(filter(None, self.level_names))] if self.level_names else []
        return [*stub, *self.headings]

    @functools.cached_property
    def rows(self) -> list[Row]:
        """The body. Each outer label is a heading above the run of rows that share it."""
        rows = []
        before: tuple[str, ...] = ()
        for i, (labels, cells) in enumerate(zip(self.labels, self.cells, strict=True)):
            outer = labels[:-1]
            is_alone = outer != before and (i + 1 == len(self.labels) or self.labels[i + 1][:-1] != outer)
            if is_alone and outer[-1] == labels[-1]:
                # A grand total would only repeat its heading.
                outer = outer[:-1]
            for depth, label in enumerate(outer):
                if outer[: depth + 1] != before[: depth + 1]:
                    rows.append(Row([label], depth, is_heading=True))
            rows.append(Row([*labels[-1:], *cells], len(outer)))
            before = outer
        return rows

    @functools.cached_property
    def _columns(self) -> list[set[str]]:
        """The distinct cells of each column, without the headings."""
        body = [row.cells for row in self.rows if not row.is_heading]
        return [{cells[j] for cells in body} for j in range(len(self.header))]

    @functools.cached_property
    def holds_words(self) -> list[bool]:
        """Whether each column holds labels, which are set flush left. Numbers are centred."""
        found = [any(cell[:1].isalpha() for cell in column) for column in self._columns]
        return [True, *found[1:]] if self.level_names else found

    @functools.cached_property
    def natural_widths(self) -> list[float]:
        """The widths at which only headings and long labels wrap."""
        widths = [min(max(map(width_of, column), default=0.0), _LONGEST_LINE) for column in self._columns]
        return self._with_header(widths, _BEFORE_PARENTHESIS)

    @functools.cached_property
    def least_widths(self) -> list[float]:
        """The widths at which labels wrap between words, and numbers before their parentheses."""
        widths = []
        for column, has_words in zip(self._columns, self.holds_words, strict=True):
            parts = (part for cell in column for part in re.split(" " if has_words else _BEFORE_PARENTHESIS, cell))
            widths.append(min(max(map(width_of, parts), default=0.0), _LONGEST_WORD))
        return self._with_header(widths, " ")

    def _with_header(self, widths: Sequence[float], breaks: str) -> list[float]:
        """Return the widths with room for the indents, and for the part of each heading after its last break."""
        indents = [INDENT * max(len(self.level_names) - 1, 0)] + [0.0] * (len(widths) - 1)
        out = []
        for width, indent, heading in zip(widths, indents, self.header, strict=True):
            word = max(map(width_of, [*heading.split(), re.split(breaks, heading)[-1]]))
            needed = min(BOLD * max(word, width_of(heading) / _HEADER_LINES), _LONGEST_WORD)
            out.append(max(width + indent, needed) + PADDING)
        return out

    def widths(self, room: float) -> list[float]:
        """Return widths that fill the room. Numbers give up width only when the labels have none left to give."""
        natural = self.natural_widths
        least = self.least_widths
        wrapped = [low if x else high for low, high, x in zip(least, natural, self.holds_words, strict=True)]
        for narrow, wide in (wrapped, natural), (least, wrapped):
            if sum(narrow) <= room < sum(wide):
                share = (room - sum(narrow)) / (sum(wide) - sum(narrow))
                return [low + share * (high - low) for low, high in zip(narrow, wide, strict=True)]
        nearest = natural if room >= sum(natural) else least
        factor = room / sum(nearest)
        return [factor * width for width in nearest]


def width_of(text: str) -> float:
    return sum(map(_width_of_character, text))


def lines_in(text: str, room: float) -> int:
    """Return about how many lines the text takes, when it wraps between words."""
    lines = 1
    used = 0.0
    for word in text.split():
        width = width_of(word)
        if used and used + width > room:
            lines += 1
            used = 0.0
        # A word that is longer than the line is broken.
        more, used = divmod(used + width, room)
        lines += int(more)
        used += width_of(" ")
    return lines


@functools.cache
def _width_of_character(character: str) -> float:
    if character in _WIDE or unicodedata.east_asian_width(character) in "WF":
        return 1.0
    if character in _NARROW:
        return 0.35
    return 0.75 if character.isupper() or unicodedata.category(character) == "Sm" else 0.53


def table_of(text: Any, title: str | None) -> Table:
    frame = _as_pandas(text)
    note = getattr(text, "attrs", {}).get("note")
    index = frame.index
    # The rows' positions say nothing to a reader.
    has_labels = index.names != [None] or not index.equals(pd.RangeIndex(len(index)))
    levels = [index.get_level_values(i) for i in range(index.nlevels)] if has_labels else []
    return Table(
        title=_printable(title or ""),
        note=_printable(note or ""),
        level_names=["" if level.name is None else _printable(level.name) for level in levels],
        labels=_as_rows(levels) if levels else [()] * len(frame),
        headings=[_printable(name) for name in frame.columns],
        cells=_as_rows([column for _, column in frame.items()]),
    )


def _as_pandas(text: Any) -> pd.DataFrame:
    if is_polars_frame(text):
        # As objects, whole numbers stay whole beside a null.
        frame = pd.DataFrame(text.to_dict(as_series=False), dtype=object)
        keys = [name for name in getattr(text, "attrs", {}).get("keys", []) if name in frame]
        frame = frame.set_index(keys) if keys else frame
    elif isinstance(text, pd.DataFrame):
        frame = text
    else:
        raise TypeError(
            f"write_table takes a DataFrame of text, not a {type(text).__name__}; make one with as_text(result) or "
            ".exactci.report()"
        )
    if not len(frame.columns):
        raise ValueError("the frame has no columns, so there is no table to write")
    numeric = [name for name, x in frame.items() if pd.api.types.infer_dtype(x) in ("integer", "floating")]
    if len(numeric) == len(frame.columns) or {"estimate", "pvalue"} & set(numeric):
        raise ValueError(
            "write_table takes a frame of text, but this one holds unrounded numbers or bare counts; pass a result "
            "through as_text, or use .exactci.report() on tables"
        )
    return frame


def _as_rows(columns: Sequence[Any]) -> list[tuple[str, ...]]:
    return list(zip(*(map(_printable, column.tolist()) for column in columns), strict=True))


def _printable(label: Any) -> str:
    """Return a label as one line. A control character is spelt out as Python spells it."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0]).strip("'"), unguarded(plain(label)))
