"""`screen`, which takes a DataFrame's tables as a family."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from exactframe._accessors.borrowing import NOT_FOR_ROWS, borrowing, for_rows, take_names
from exactframe._checks.frames import counts_in, subgroups_of
from exactframe._functions.screening import screen
from exactframe._inputs.columns import count_columns
from exactframe._inputs.forms import Tables
from exactframe._inputs.layouts import Data, table_data
from exactframe._results.classes import as_frame
from exactframe._results.metadata import metadata_of, remember
from exactframe._text.labels import plain

_BY = """\
by : label or list of labels
    Columns or index levels. The rows that share their values are a family of their own. By default there is one.
"""


class FrameScreening:
    _data: pd.DataFrame

    def _counts(self, named: dict[str, Any], options: dict[str, Any]) -> Data:
        if refused := [name for name in NOT_FOR_ROWS if name in options]:
            raise TypeError(f"{refused[0]} is not for a DataFrame, which has a table in each row; by= makes families")
        return table_data(counts_in(self._data, count_columns(named, self._data.columns.tolist())))

    def _screened(
        self, data: Data, method: Any, adjust: Any, by: Any, options: dict[str, Any], *, log: Any = False
    ) -> pd.DataFrame:
        tables = Tables(**data.named)
        if by is None:
            return as_frame(screen.screen_tables(tables, method, adjust, options, log=log))
        families = subgroups_of(self._data, by)
        found = as_frame(screen.screen_tables(tables, method, adjust, options, families=families.codes, log=log))
        metadata = metadata_of(found)
        metadata["options"]["by"] = [plain(name) for name in families.keys.names]
        return remember(found, metadata)

    @borrowing(screen.screen, NOT_FOR_ROWS, for_rows(screen.screen, _BY))
    def screen(self, *names: Hashable, by: Hashable | list[Hashable] = None, **options: Any) -> pd.DataFrame:
        data = self._counts(take_names(names, options), options)
        method = options.pop("method", "minlike")
        adjust = options.pop("adjust", "bh")
        log = options.pop("log", False)
        return self._screened(data, method, adjust, by, options, log=log)
