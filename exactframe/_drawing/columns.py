"""Further columns of a frame, shown as text between the labels and the counts of a plot."""

import dataclasses
from collections.abc import Hashable, Iterable
from typing import Any, Self

import numpy as np
import pandas as pd

from exactframe._inputs.columns import column_or_level
from exactframe._inputs.forms import tidy
from exactframe._text.chart import Chart, Row
from exactframe._text.labels import plain
from exactframe._text.numbers import Style, number, whole

_PVALUE_HEADERS = {
    "pvalue": "p-value",
    "adjusted_pvalue": "Adjusted\np-value",
    "heterogeneity_pvalue": "Heterogeneity\np-value",
}


@dataclasses.dataclass(frozen=True)
class FurtherColumns:
    columns: list[pd.Series]

    @classmethod
    def of(cls, frame: pd.DataFrame, names: Any) -> Self:
        """Return the columns or index levels that the keyword `columns` names."""
        return cls([column_or_level(frame, name, "columns") for name in _as_names(names, frame)])

    def in_rows(self, rows: Iterable[Row], style: Style) -> list[Row]:
        """Return the rows, which are those of the frame, with the text of these columns before their own cells."""
        texts = [_texts(column, style) for column in self.columns]
        return [dataclasses.replace(row, cells=(*(x[i] for x in texts), *row.cells)) for i, row in enumerate(rows)]

    def in_headers(self, chart: Chart) -> Chart:
        """Return the chart with the headers of these columns before its own."""
        headers = [_PVALUE_HEADERS.get(column.name, plain(column.name)) for column in self.columns]
        words = frozenset(i for i, column in enumerate(self.columns) if column.infer_objects().dtype.kind not in "iuf")
        return dataclasses.replace(chart, cell_headers=[*headers, *chart.cell_headers], word_columns=words)


def _as_names(columns: Any, frame: pd.DataFrame) -> list[Hashable]:
    if columns is None:
        return []
    is_several = isinstance(columns, (list, pd.Index, np.ndarray))
    if isinstance(columns, tuple):
        is_several = columns not in frame.columns.tolist()
    return list(columns) if is_several else [columns]


def _texts(column: pd.Series, style: Style) -> list[str]:
    """Return a further column as text. Counts stay whole, although a missing one makes them floats."""
    column = column.infer_objects()
    if column.dtype.kind == "M":
        column = column.astype(str).where(column.notna())
    if column.dtype.kind != "f":
        return [*map(plain, column)]
    values = column.to_numpy(float, na_value=np.nan)
    if tidy(column.name) in _PVALUE_HEADERS and not ((values < 0) | (values > 1)).any():
        return [*map(style.pvalue, values)]
    are_whole = (values == np.floor(values))[~np.isnan(values)].all()
    return [*map(whole if are_whole else number, values)]
