"""What the plots of a frame of 2x2 tables share: each table's interval, and its row."""

import dataclasses
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from exactframe._checks.frames import counts_in
from exactframe._drawing.axes import pyplot
from exactframe._drawing.forest import check_room
from exactframe._functions.method_options import check_options
from exactframe._functions.pooling.table_methods import METHODS
from exactframe._functions.registry import INTERVALS, TRAITS, measures_of, name_of, parameters_of, with_option
from exactframe._inputs.choices import one_of
from exactframe._inputs.columns import count_columns, key_columns, study_labels
from exactframe._inputs.layouts import CELLS, table_data
from exactframe._inputs.study_rows import empty_rows
from exactframe._results.frames import is_polars_frame
from exactframe._results.measures import Measure, table_measure
from exactframe._results.metadata import metadata_of, single_value
from exactframe._text.chart import Row
from exactframe._text.counts import CountColumns
from exactframe._text.notes import short_name
from exactframe._text.numbers import Style
from exactframe._text.rows import study_rows

_LEAST_AREA = 0.11  # As a share of the largest square. A smaller one would be hard to see.


@dataclasses.dataclass(frozen=True, kw_only=True)
class TableIntervals:
    """The frame's empty rows are left out of all but `counts`."""

    counts: dict[str, pd.Series]  # The frame's columns, as the keywords of a public function.
    data: pd.DataFrame
    labels: pd.Index
    cells: np.ndarray  # They are NaN for an invalid table.
    fields: pd.DataFrame
    method: str
    measure: Measure
    style: Style

    @property
    def is_paired(self) -> bool:
        return TRAITS[self.method].paired

    @property
    def method_title(self) -> str:
        return short_name(self.method, metadata_of(self.fields))

    def rows(self, columns: CountColumns) -> list[Row]:
        """Return a row for each table, whose square stands for the information in it."""
        rows = study_rows(self.cells, self.fields, self.measure, columns, self._information())
        return [dataclasses.replace(row, size=max(row.size, _LEAST_AREA)) for row in rows]

    def _information(self) -> np.ndarray:
        """Return one over a rough variance, from the counts that limit the precision of the measure."""
        a, b, c, d = self.cells
        if self.is_paired:
            counts = [b, c] if self.measure.is_ratio else [a + b + c + d]
        else:
            counts = [a, b, c, d] if self.measure.is_ratio else [a + b, c + d]
        return 1.0 / np.sum(1.0 / (np.array(counts) + 0.5), axis=0)


def frame_of_tables(given: Any, argument: str) -> pd.DataFrame:
    """Return a pandas frame that has rows. The keys of a tabulation on Polars become its index."""
    if is_polars_frame(given):
        keys = key_columns(given.columns, CELLS.names) if set(CELLS.names) <= set(given.columns) else []
        given = given.to_pandas().set_index(keys) if keys else given.to_pandas()
    if not isinstance(given, pd.DataFrame):
        raise TypeError(f"{argument} must be a DataFrame with a 2x2 table in each row, not a {type(given).__name__}")
    if not len(given):
        raise ValueError("there are no studies or tables to draw: the DataFrame has no rows")
    return given


def interval_method(method: Any, *, takes_pool: bool = False) -> str:
    """Return the name of an interval for 2x2 tables, from that name or from its function."""
    name = name_of(method)
    if takes_pool and isinstance(name, str) and name in METHODS and name not in INTERVALS:
        raise ValueError(
            f"method must be one of the intervals for each study, such as 'blaker', and {name!r} is a way to pool "
            f"them; pass pool={name!r}"
        )
    return one_of("method", name, INTERVALS)


def measure_option(method: str, measure: Measure) -> dict[str, str]:
    """Return what to tell the interval function about the measure. One that takes a measure checks it by itself."""
    if "measure" in parameters_of(INTERVALS[method]):
        return {"measure": measure.name}
    if measure not in measures_of(method):
        own = " and the ".join(x.title.lower() for x in measures_of(method))
        others = ", ".join(repr(x) for x in with_option("measure", INTERVALS) if measure in measures_of(x))
        raise ValueError(f"method={method!r} gives the {own} only; those with measure={measure.name!r} are {others}")
    return {}


def table_intervals(
    frame: pd.DataFrame, named: dict[str, Hashable], method: str, *, measure: Any, alpha: Any, per: Any, errors: Any,
    label: Hashable, options: Mapping[str, Any],
) -> TableIntervals:  # fmt: skip
    """Check a plot's arguments, and compute the interval of each row. `named` has the columns that the user named."""
    pyplot()  # This comes first, for its advice if matplotlib is missing.
    check_room(len(frame))
    if np.ndim(alpha):
        raise ValueError("alpha must be one number for a plot, whose heading names the level")
    record = table_measure(measure)
    counts = counts_in(frame, count_columns(named, frame.columns.tolist()))
    labels = study_labels(frame, label)
    of_measure = measure_option(method, record)
    check_options(method, options)
    style = Style(record, per=per)  # This checks `per` before any interval is computed.
    fields = INTERVALS[method](**counts, alpha=alpha, errors=errors, **of_measure, **options).to_frame()
    null = single_value(options.get("null"))
    style = dataclasses.replace(style, alpha=single_value(alpha), alternative=options.get("alternative"), null=null)
    cells = np.where(fields["pvalue"].isna().to_numpy(), np.nan, table_data(counts).cells())
    is_table = ~empty_rows(frame, cells)
    if not is_table.any():
        raise ValueError("there are no tables to draw: every row of the DataFrame is empty")
    return TableIntervals(
        counts=counts,
        data=frame[is_table],
        labels=labels[is_table],
        cells=cells[:, is_table],
        fields=fields[is_table],
        method=method,
        measure=record,
        style=style,
    )
