"""`report`: a DataFrame's tables, or their pools, as text for a paper."""

from collections.abc import Hashable
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from exactframe._accessors.screening import FrameScreening
from exactframe._checks.frames import subgroups_of
from exactframe._checks.studies import columns_of
from exactframe._functions.method_options import MethodName
from exactframe._functions.options import Alternative, Errors, flag
from exactframe._functions.pooling.table_methods import METHODS, PoolMethod
from exactframe._functions.pooling.tables import pool as pool_tables
from exactframe._functions.registry import INTERVALS, TRAITS, measures_of
from exactframe._functions.screening import screen
from exactframe._functions.screening.adjust import adjust as adjust_pvalues
from exactframe._functions.screening.families import Classical, Discrete
from exactframe._inputs.attrs import is_tabulation
from exactframe._inputs.choices import one_of
from exactframe._inputs.layouts import Data
from exactframe._results.classes import as_frame
from exactframe._results.frames import nulls_for_rows
from exactframe._results.measures import ODDS_RATIO, Measure
from exactframe._results.metadata import metadata_of, remember
from exactframe._text import reports
from exactframe._text.effects import Effects
from exactframe._text.labels import pair_of_names
from exactframe._text.notes import TOO_NARROW, has_few_studies, interval_note
from exactframe._text.publishing import text_frame

_DEFAULT_METHOD = "minlike"


class FrameReporting(FrameScreening):
    def report(
        self, a: Hashable = None, b: Hashable = None, c: Hashable = None, d: Hashable = None, *,
        n1: Hashable = None, n2: Hashable = None, groups: tuple[str, str] = ("Group 1", "Group 2"),
        method: MethodName = "minlike", adjust: Classical | Discrete | None = None,
        by: Hashable | list[Hashable] = None, across: Hashable = None,
        pool: PoolMethod | None = None, risks: bool = False, baseline: Any = None,
        per: float | None = None, digits: int | None = None, pvalue_floor: float = 0.001,
        nnt: bool | Literal["up"] = False,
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
            As for `screen`, but by default nothing is adjusted. With `pool`, `by` names the rows to pool, and all the
            pooled rows are one family.
        across : label
            An index level, such as the arm, to move into the columns. The tables that differ only in it make one row,
            and must have the same group 2. The rows keep their order. On Polars, the columns that are not counts stand
            for the index. With `pool`, it must be one of `by`.
        pool : str
            A method of `pool`, such as "score" or "random", in place of `method`. There is then a row for each key of
            `by`, or one row, with the number of its tables, each group's summed counts and the pooled effect.
        risks : bool
            Add Clopper and Pearson's two-sided interval for each group's risk, in percent or in the unit of `per`.
        baseline : "control", float, array_like or Series
            Add the risk difference that a ratio implies at this risk in group 2, for each row that is printed.
            "control" is that group's observed risk. `per`, `digits` and `nnt` then apply to that difference.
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
            Further keywords of the method or of `pool`, such as `measure`.

        Returns
        -------
        DataFrame
            Text, on the input's index: a column for each group, the effect, the p-value, and any adjusted one. With
            `across`: each arm's events, the control's, and then each arm's effect and p-values.
            ``attrs["note"]`` is a sentence for a footnote. Polars drops it from any frame that is made from this one.

        See Also
        --------
        exactframe.as_text : The same text for a result that you already have.
        exactframe.write_table : Save the text for Word, Excel, HTML or LaTeX.

        Examples
        --------
        >>> tables = pd.DataFrame([[7, 3, 2, 8]], index=["death"], columns=list("abcd"))
        >>> tables.exactci.report(method="blaker", groups=("Drug", "Placebo"))
                       Drug       Placebo Odds ratio (95% CI) p-value
        death  7/10 (70.0%)  2/10 (20.0%)  8.15 (1.00, 84.04)   0.070
        """
        names = pair_of_names("groups", groups)
        if across is None and len(set(names)) < len(names):
            raise ValueError(f"groups must be two names that differ, not {groups!r}")
        if np.ndim(alpha):
            raise ValueError("alpha must be one number for a report, whose heading names the level")
        if by is not None and adjust is None and pool is None:
            raise ValueError("by makes the families of an adjustment or the rows to pool, so it needs adjust= or pool=")
        options |= {"alpha": alpha, "alternative": alternative, "null": null}
        options |= {"errors": errors, "workers": workers, "progress": progress}
        data = self._counts({"a": a, "b": b, "c": c, "d": d, "n1": n1, "n2": n2}, options)
        effects = Effects(per, digits, pvalue_floor, nnt, baseline, flag("risks", risks))
        if pool is None:
            name = screen.interval_named(method, options)
            is_paired = TRAITS[name].paired
            _check_effects(effects, measures_of(name), options.get("measure", measures_of(name)[0].name))
            grid = None if across is None else reports.grid_of(self._data.index, across, self._data.columns)
            found = self._intervals(data, name, adjust, by, options)
            cells = data.cells()
            sums = None
        else:
            is_paired = False
            _check_pooling(pool, method, adjust)
            _check_effects(effects, METHODS[pool].measures, options.get("measure", ODDS_RATIO.name))
            found, sums = self._pools(data, pool, adjust, by, options)
            grid = None if across is None else reports.grid_of_pools(found.index, across)
            cells = sums.cells

        metadata = metadata_of(found)
        style = effects.style(metadata)
        compared = reports.groups_of(cells, names, is_paired=is_paired)
        compared = effects.with_risks(compared, metadata)
        nulls = nulls_for_rows(null, found["estimate"]) if "null_varies" in metadata else None
        results, clauses = effects.columns(found, style, compared[1], nulls)
        if sums is not None:
            clauses = [*sums.clauses(int(found["studies"].sum())), *clauses]
        if pool is not None and _may_be_too_narrow(found, pool, options):
            clauses.append(TOO_NARROW)
        note = interval_note(metadata, style, has_pvalue=True, is_adjusted=adjust is not None, nnt=nnt, more=clauses)
        if grid is not None:
            return text_frame(reports.across_columns(grid, compared, results, found.index, sums), grid.index, note)
        counts = [] if sums is None else [sums.column()]
        return text_frame([*counts, *(x for group in compared for x in group.columns()), *results], found.index, note)

    def _intervals(self, data: Data, method: str, adjust: Any, by: Any, options: dict[str, Any]) -> pd.DataFrame:
        if adjust is None:
            return as_frame(INTERVALS[method](**data.named, **options))
        return self._screened(data, method, adjust, by, options)

    def _pools(
        self, data: Data, method: Any, adjust: Any, by: Any, options: dict[str, Any]
    ) -> tuple[pd.DataFrame, reports.Sums]:
        """Return a pool for each key, with any adjusted p-value, and the sums of its tables."""
        subgroups = None if by is None else subgroups_of(self._data, by)
        axis: Any = -1 if subgroups is None else subgroups
        with columns_of(self._data):
            found = pool_tables(**data.named, axis=axis, method=method, **options).to_frame()
        if adjust is not None:
            metadata = metadata_of(found)
            metadata["options"]["adjust"] = str(adjust)
            adjusted = adjust_pvalues(found["pvalue"].to_numpy(), method=adjust)
            found = remember(found.assign(adjusted_pvalue=adjusted), metadata)
        pools = np.zeros(len(self._data), np.intp) if subgroups is None else subgroups.codes
        return found, reports.sums_of(data.cells(), pools, len(found), are_strata=is_tabulation(self._data))


def _check_pooling(pool: Any, method: Any, adjust: Any) -> None:
    one_of("pool", pool, METHODS)
    if not (isinstance(method, str) and method == _DEFAULT_METHOD):
        raise ValueError(
            f"method is for single tables, and pool={pool!r} shows only their pools; leave out one of them"
        )
    if adjust is not None and one_of("adjust", adjust, get_args(Classical) + get_args(Discrete)) in get_args(Discrete):
        raise ValueError(f"adjust={adjust!r} is for single tables; for pools use {adjust.removeprefix('discrete_')!r}")


def _may_be_too_narrow(pools: pd.DataFrame, method: str, options: dict[str, Any]) -> bool:
    return METHODS[method].has_random_effects and not options.get("knapp_hartung") and has_few_studies(pools)


def _check_effects(effects: Effects, measures: tuple[Measure, ...], chosen: Any) -> None:
    """Refuse an option of the text before the intervals are computed. The method itself refuses a wrong measure."""
    for measure in measures:
        if isinstance(chosen, str) and chosen == measure.name:
            effects.check(measure)
