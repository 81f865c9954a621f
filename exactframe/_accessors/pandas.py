"""`DataFrame.exactci`."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from exactframe._accessors.base import Accessor, columns_for
from exactframe._accessors.pooling import FramePooling
from exactframe._accessors.records import Records
from exactframe._accessors.reporting import FrameReporting
from exactframe._checks.frames import counts_in
from exactframe._results.classes import as_frame


@pd.api.extensions.register_dataframe_accessor("exactci")
class DataFrameAccessor(Accessor, FramePooling, FrameReporting, Records):
    """Exact intervals and tests for a DataFrame with one 2x2 table in each row."""

    def _apply(self, function: Callable[..., Any], named: dict[str, Any], options: dict[str, Any]) -> pd.DataFrame:
        columns = columns_for(function, named, self._data.columns.tolist())
        return as_frame(function(**counts_in(self._data, columns), **options))
