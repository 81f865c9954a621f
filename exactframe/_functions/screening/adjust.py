"""`adjust`: the classical adjustments, for any p-values."""

import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, get_args

import numpy as np
import xarray as xr

from exactframe._functions.keywords import with_advice
from exactframe._functions.options import flag
from exactframe._functions.screening.axes import Spanned
from exactframe._functions.screening.families import Classical, Discrete, adjusted
from exactframe._inputs import labels
from exactframe._inputs.choices import one_of
from exactframe._inputs.counts import Column, index_of
from exactframe._inputs.forms import column_names
from exactframe._inputs.layouts import Layout
from exactframe._inputs.numbers import UNREADABLE, as_numbers
from exactframe._inputs.places import Place, shown
from exactframe._results.classes import Values


@with_advice
def adjust(
    pvalues: Values, *, method: Classical = "bh", axis: int | tuple[int, ...] | None = None,
    dim: Hashable | list[Hashable] = None, log: bool = False,
) -> Values:  # fmt: skip
    """Adjust any p-values for their number. By default all of them are one family, whatever their shape.

    Reject those whose adjusted value is at most the level wanted. For 2x2 tables, `screen` also has the discrete
    adjustments, which find more when counts are small.

    Parameters
    ----------
    pvalues : array_like, Series or DataArray
        Numbers from 0 to 1. One that is missing stays so, and does not count in the family.
    method : {"bh", "by", "holm", "bonferroni"}
        "bh" (Benjamini-Hochberg) controls the false discovery rate under independence or positive dependence, and "by"
        (Benjamini-Yekutieli) under any. "holm" and "bonferroni" control the chance of any false finding.
    axis : int or tuple of int
        For an array, the axes over which p-values are adjusted together.
    dim : str or list of str
        For a DataArray, the dimensions over which they are.
    log : bool
        Take and return natural logs of p-values, such as a test's `log_pvalue`. They stay finite where p underflows.

    Returns
    -------
    array, Series or DataArray
        The adjusted p-values, of the input's kind and in its order.

    See Also
    --------
    screen : Intervals and adjusted p-values for many 2x2 tables.

    References
    ----------
    Benjamini and Hochberg (1995), Journal of the Royal Statistical Society B 57, 289-300.

    Benjamini and Yekutieli (2001), Annals of Statistics 29, 1165-1188.

    Holm (1979), Scandinavian Journal of Statistics 6, 65-70.

    Examples
    --------
    >>> adjust([0.01, 0.04, float("nan"), 0.03], method="holm")
    array([0.03, 0.06,  nan, 0.06])
    """
    if isinstance(method, str) and method in get_args(Discrete):
        raise ValueError(f"{method!r} needs the tables and not only their p-values; use screen(adjust={method!r})")
    one_of("method", method, get_args(Classical))
    if pvalues is None or column_names(pvalues) is not None or isinstance(pvalues, xr.Dataset):
        raise TypeError(f"pvalues must be numbers, such as one column, not a {type(pvalues).__name__}")
    spanned = Spanned.checked([pvalues], axis, dim)
    compute = functools.partial(_on_array, method, spanned, flag("log", log))
    data = Layout(("pvalues",)).bind({"pvalues": pvalues})
    field = "log_adjusted_pvalue" if log else "adjusted_pvalue"
    (values,) = labels.apply(compute, data, {}, {field: float}, spanned.dims or (), keeps_dims=True)
    return values


def _on_array(
    method: str, spanned: Spanned, log: bool, columns: Sequence[Column], _: Mapping[str, Any], place: Place
) -> list[np.ndarray]:
    (column,) = columns
    # `column.numbers` would have 0 for SAS_ZERO, which is a true p-value here.
    pvalues = as_numbers(column.given, column.name).astype(np.float64)
    if (bad := _is_bad(pvalues, column, log)).any():
        allowed = "the log of a p-value is at most 0" if log else "a p-value is a number from 0 to 1"
        index = index_of(bad.argmax(), bad.shape)
        raise ValueError(f"{column.name} is {shown(column.given[index])}{place(index)}, but {allowed}")
    families = spanned.families(pvalues.shape, pvalues.shape)
    return [adjusted(pvalues.ravel(), families, method, log=log).reshape(pvalues.shape)]


def _is_bad(pvalues: np.ndarray, column: Column, log: bool) -> np.ndarray:
    if not log:
        return (pvalues < 0) | (pvalues > 1)
    # What is no number reads as minus infinity, which is also the log of 0.
    return (pvalues > 0) | ((pvalues == UNREADABLE) & (column.given != UNREADABLE))
