"""The Cochran-Mantel-Haenszel test."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from exactframe._checks.crosstabs import warn_if_strata_come_last
from exactframe._engine.method import Method
from exactframe._functions import strata, whole_tables
from exactframe._functions.call_forms import every_cell, four_cells
from exactframe._functions.options import Counts, Dims, Errors, Label, execution, flag
from exactframe._functions.registry import across_studies
from exactframe._functions.stratified import has_strata, read_strata
from exactframe._inputs.forms import Tables
from exactframe._inputs.layouts import Data
from exactframe._kernels.pooling.cochran_mantel_haenszel import FIELDS, CmhOptions, cochran_mantel_haenszel
from exactframe._results.classes import DfTestResult, field_names

BARE = Method(cochran_mantel_haenszel, CmhOptions())
_FIELDS = dict.fromkeys(field_names(DfTestResult), np.float64) | {"df": np.int64}
_MAX_CELLS = 2500  # The covariance matrix has the square of this.


@across_studies()
def cmh_test(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None, tables: Counts = None,
    axis: int = -1, dim: Hashable = None, group1: Label = None, event: Label = None,
    correction: bool = False,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> DfTestResult:  # fmt: skip
    """The Cochran-Mantel-Haenszel test of an association that strata share, for one set of strata or many. Not exact.

    Each stratum's excess over its expected counts is summed, and set against the hypergeometric variance, so strata
    with opposite associations cancel. Beyond 2x2 this is the test of general association. In a crosstab such as
    ``pd.crosstab([site, arm], outcome)``, the outer levels are the strata. A stratum with a missing count is left out.
    If no stratum carries information, the statistic and `df` are 0 and the p-value is 1.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    tables : array_like or DataArray
        Strata of shape (..., k, r, c). May be given as the only positional argument.
    axis : int
        For arrays, the axis of studies. If whole tables are passed, their last two axes are not counted.
    dim : str
        For xarray, the dimension of studies. By default the only one, or else "study".
    correction : bool
        Whether to move the summed excess of 2x2 strata 0.5 towards 0, but never past it.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    DfTestResult
        `statistic`, `pvalue`, `log_pvalue` and `df`, which leaves out empty rows and columns. From an accessor, a
        DataFrame or Dataset.

    See Also
    --------
    pool : The common effect of 2x2 strata, with an exact test.
    chi2_test : The test of one table.

    References
    ----------
    Mantel and Haenszel (1959), Journal of the National Cancer Institute 22, 719-748.

    Landis, Heyman and Koch (1978), International Statistical Review 46, 237-254.

    Examples
    --------
    >>> import exactframe as ef
    >>> ef.cmh_test([[[7, 3], [2, 8]], [[5, 5], [3, 9]]])
    DfTestResult(statistic=5.68686, pvalue=0.0170925, log_pvalue=-4.06912, df=1)
    """
    given = whole_tables.with_tables(Tables(a, b, c, d, n1, n2, dims, group1, event), tables)
    data, rows = _read(given, axis, dim)
    method = Method(cochran_mantel_haenszel, CmhOptions(flag("correction", correction), rows))
    how = execution(errors, workers, progress)
    return DfTestResult(*strata.combine(method, FIELDS, _finish, data, {}, _FIELDS, axis, dim, how))


def _read(given: Tables, axis: Any, dim: Hashable) -> tuple[Data, int]:
    """Return the cells of the strata, and the number of rows in each."""
    if has_strata(given):
        data, (rows, columns) = read_strata(given, "unordered")
        _check_shape(rows, columns)
        return data, rows
    given, (rows, columns) = whole_tables.read(given, None)
    _check_shape(rows, columns)
    warn_if_strata_come_last(given, axis, dim)
    if (rows, columns) == (2, 2):
        return four_cells(given, "unordered"), rows
    return every_cell(given, (rows, columns)), rows


def _check_shape(rows: int, columns: int) -> None:
    if not 0 < rows * columns <= _MAX_CELLS:
        raise ValueError(f"a stratum must have from 1 to {_MAX_CELLS:,} cells, but these are {rows:,} x {columns:,}")


def _finish(out: np.ndarray, *_: Any) -> list[np.ndarray]:
    statistic, pvalue, log_pvalue, df = out
    return [statistic, pvalue, log_pvalue, df.astype(np.int64)]
