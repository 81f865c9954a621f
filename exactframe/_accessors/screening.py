"""The methods that take a DataFrame's tables as a family: `screen` and `report`."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from exactframe._accessors.borrowing import NOT_FOR_ROWS, borrowing, for_rows, take_names
from exactframe._checks.frames import counts_in, subgroups_of
from exactframe._functions.method_options import MethodName
from exactframe._functions.options import Alternative, Errors, flag
from exactframe._functions.registry import INTERVALS, TRAITS, measures_of
from exactframe._functions.screening import screen
from exactframe._functions.screening.families import Classical, Discrete
from exactframe._inputs.columns import count_columns
from exactframe._inputs.forms import Tables
from exactframe._inputs.layouts import Data, table_data
from exactframe._results.classes import as_frame
from exactframe._results.frames import nulls_for_rows
from exactframe._results.metadata import metadata_of, remember
from exactframe._text import reports
from exactframe._text.labels import pair_of_names, plain
from exactframe._text.notes import interval_note
from exactframe._text.numbers import Style
from exactframe._text.publishing import check_nnt, effect_columns, pvalue_columns, text_frame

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

    def report(
        self, a: Hashable = None, b: Hashable = None, c: Hashable = None, d: Hashable = None, *,
        n1: Hashable = None, n2: Hashable = None, groups: tuple[str, str] = ("Group 1", "Group 2"),
        method: MethodName = "minlike", adjust: Classical | Discrete | None = None,
        by: Hashable | list[Hashable] = None, across: Hashable = None,
        per: float | None = None, digits: int | None = None, pvalue_floor: float = 0.001, nnt: bool = False,
        alpha: float = 0.05, alternative: Alternative = "two-sided", null: Any = None,
        errors: Errors = "raise", workers: int | None = None, progress: bool | None = None, **options: Any,
    ) -> pd.DataFrame:  # fmt: skip
        """The tables as text for a paper: each group's events, the effect with its interval, and the p-value.

        Numbers are rounded as `as_text` rounds them. Negative ones have the minus sign U+2212, so that no spreadsheet
        takes a cell for a formula. What is missing is shown as a dash.

        Parameters
        ----------
        a, b, c, d, n1, n2 : label
            The columns of counts. They are found by themselves if left out.
        groups : pair of str
            The headings of the two groups. For `mcnemar`, they are the two members of a pair. With `across`, the arms
            have their own labels, and the second name heads the control.
        method, adjust, by
            As for `screen`, but by default nothing is adjusted.
        across : label
            An index level, such as the arm, to move into the columns. The tables that differ only in it make one row,
            and must have the same group 2. The rows keep their order. On Polars, the columns that are not counts stand
            for the index.
        per, digits, pvalue_floor, nnt
            As for `as_text`: the unit of a risk difference, a fixed number of decimals, the least p-value that is
            shown in full, and whether to add the number needed to treat.
        alpha : float
            One minus the confidence level, from 1e-12 to 0.999.
        alternative : {"two-sided", "less", "greater"}
            "greater" gives a lower limit only, "less" an upper limit only.
        null : float or array_like
            The value that `pvalue` tests. By default, no effect.
        errors : {"raise", "coerce"}
            "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
        workers : int
            Threads. By default one for each usable core, or one inside a dask task.
        progress : bool
            Whether to show a bar. By default after two seconds, in a terminal or notebook.
        **options
            Further keywords of the method, such as `measure`.

        Returns
        -------
        DataFrame
            Text, on the input's index: a column for each group, the effect, the p-value, and any adjusted one. With
            `across`: each arm's events, the control's, and then each arm's effect and p-values. On pandas,
            ``attrs["note"]`` is a sentence for a footnote.

        See Also
        --------
        exactframe.as_text : The same text for a result that you already have.

        Examples
        --------
        >>> tables = pd.DataFrame([[7, 3, 2, 8]], index=["death"], columns=list("abcd"))
        >>> tables.exactci.report(method="blaker", groups=("Drug", "Placebo"))
                       Drug       Placebo Odds ratio (95% CI) p-value
        death  7/10 (70.0%)  2/10 (20.0%)  8.15 (1.00, 84.04)   0.070
        """
        names = pair_of_names("groups", groups)
        if np.ndim(alpha):
            raise ValueError("alpha must be one number for a report, whose heading names the level")
        if by is not None and adjust is None:
            raise ValueError("by makes the families of an adjustment, so it needs adjust= too")
        options |= {"alpha": alpha, "alternative": alternative, "null": null}
        options |= {"errors": errors, "workers": workers, "progress": progress}
        data = self._counts({"a": a, "b": b, "c": c, "d": d, "n1": n1, "n2": n2}, options)
        name = screen.interval_named(method, options)
        printing = {"per": per, "digits": digits, "pvalue_floor": pvalue_floor}
        _check_printing(name, options, printing, flag("nnt", nnt))
        grid = None if across is None else reports.grid_of(self._data.index, across, self._data.columns)
        if adjust is None:
            found = as_frame(INTERVALS[name](**data.named, **options))
        else:
            found = self._screened(data, name, adjust, by, options)

        metadata = metadata_of(found)
        style = Style.of(metadata, **printing)
        nulls = nulls_for_rows(null, found["estimate"]) if "null_varies" in metadata else None
        results = effect_columns(found, style, nnt=nnt, nulls=nulls) + pvalue_columns(found, style)
        note = interval_note(metadata, style, has_pvalue=True, is_adjusted=adjust is not None, nnt=nnt)
        compared = reports.groups_of(data.cells(), names, is_paired=TRAITS[name].paired)
        if grid is not None:
            return text_frame(reports.across_columns(grid, compared, results, found.index), grid.index, note)
        if len(set(names)) < len(names):
            raise ValueError(f"groups must be two names that differ, not {groups!r}")
        return text_frame([*(group.column() for group in compared), *results], found.index, note)


def _check_printing(method: str, options: dict[str, Any], printing: dict[str, Any], nnt: bool) -> None:
    """Refuse an option of the text before the intervals are computed. The method itself refuses a wrong measure."""
    chosen = options.get("measure", measures_of(method)[0].name)
    for measure in measures_of(method):
        if isinstance(chosen, str) and chosen == measure.name:
            Style(measure, **printing)
            if nnt:
                check_nnt(measure)
