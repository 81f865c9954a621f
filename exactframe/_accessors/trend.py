"""`trend_test` on the accessors, where a table is a row with a column for each group's events and size."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from exactframe._accessors.borrowing import borrowing, docstring_without, take_names
from exactframe._functions import trend
from exactframe._functions.registry import data_arguments

_OF_COLUMNS = {
    "events": """\
events, n : list of labels
    The columns of the subjects with the event, and of all subjects, with one for each group. Each row is one table.
""",
    "scores": """\
scores : list
    A finite number for each group, or the name of a column; by default 0, 1, 2 and so on. Shifting or scaling changes
    nothing.
""",
}


def is_list(names: Any) -> bool:
    return isinstance(names, (list, tuple, range, pd.Index, np.ndarray))


class Trend:
    def _apply(self, function: Callable[..., Any], named: dict[str, Any], options: dict[str, Any]) -> Any:
        raise NotImplementedError

    @borrowing(trend.trend_test, ("axis", "dim"), docstring_without(trend.trend_test, ("axis", "dim"), _OF_COLUMNS))
    def trend_test(self, *names: Any, **options: Any) -> Any:
        return self._trend_of_columns(take_names(names, options, data_arguments(trend.trend_test)), options)

    def _trend_of_columns(self, named: dict[str, Any], options: dict[str, Any]) -> Any:
        events = named["events"]
        sizes = named["n"]
        scores: Any = named.get("scores")
        if not (is_list(events) and is_list(sizes)):
            raise TypeError(
                "events and n must each be a list of columns, one for each of at least two groups, as in "
                'trend_test(["e0", "e1"], ["n0", "n1"]). If each row is a group, pass the columns themselves to the '
                'function, as in exactframe.trend_test(df["events"], df["n"], df["dose"]).'
            )
        if len(events) != len(sizes):
            raise ValueError(f"events and n must name a column for each group, but name {len(events)} and {len(sizes)}")
        keywords = trend.group_keywords(len(events))
        columns = dict(zip([*keywords["events"], *keywords["n"]], [*events, *sizes], strict=True))
        if is_list(scores) and all(isinstance(score, str) for score in scores):
            trend.require_score_for_each(len(scores), len(events))
            columns.update(zip(keywords["scores"], scores, strict=True))
        else:
            options.update(zip(keywords["scores"], trend.plain_scores(scores, len(events)).tolist(), strict=True))
        return self._apply(trend.trend_test_of_columns, columns, options)
