"""A table of intervals, as words and numbers: what a forest plot or a review's report says."""

import dataclasses
import math
from typing import Literal

from exactframe._text.numbers import Style


@dataclasses.dataclass(frozen=True)
class Row:
    """One line of a chart. A heading or a remark has only a label, which runs across the columns."""

    kind: Literal["study", "pooled", "prediction", "heading", "remark"]
    label: str
    _: dataclasses.KW_ONLY
    cells: tuple[str, ...] = ()  # The text of the columns between the label and the interval.
    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    null: float | None = None  # It is given only if the rows have different ones.
    note: str = ""  # Why there is no interval.
    size: float = 0.3  # The area of its square, as a share of the greatest.
    risks: tuple[float, ...] = ()  # The risk in each group, for a plot that shows those.
    depth: int = 0  # The number of headings by which it is indented.
    is_apart: bool = False  # Whether a gap comes before it.

    @property
    def is_text(self) -> bool:
        return self.kind in ("heading", "remark")

    @property
    def is_bold(self) -> bool:
        return self.kind in ("pooled", "heading")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Chart:
    rows: list[Row]
    label_header: str
    cell_headers: list[str]  # Each may have several lines.
    notes: list[str]
    style: Style
    word_columns: frozenset[int] = frozenset()  # The positions of the cells that hold words, and so are flush left.

    @property
    def headers(self) -> list[str]:
        return [self.label_header, *self.cell_headers, self.style.heading("\n")]

    def texts(self, row: Row) -> list[str]:
        """Return a row's text in each column, or its label alone if it has nothing else."""
        if row.is_text:
            return [row.label]
        # A pool has nothing in the further columns, which come first.
        blanks = [""] * (len(self.cell_headers) - len(row.cells))
        return [row.label, *blanks, *row.cells, self._interval_text(row)]

    def _interval_text(self, row: Row) -> str:
        if row.note:
            return "Not estimable"
        if row.kind == "prediction":
            return self.style.limits(row.lower, row.upper)
        return self.style.interval(row.estimate, row.lower, row.upper, row.null)
