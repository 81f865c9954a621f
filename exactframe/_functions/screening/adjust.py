"""`adjust`: the classical adjustments, for any p-values."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, get_args

import numpy as np
import xarray as xr

from exactframe._functions.keywords import with_advice
from exactframe._functions.screening.families import Classical, Discrete, adjusted
from exactframe._inputs import labels
from exactframe._inputs.choices import one_of
from exactframe._inputs.counts import Column, index_of
from exactframe._inputs.forms import column_names
from exactframe._inputs.layouts import Layout
from exactframe._inputs.numbers import as_numbers
from exactframe._inputs.places import Place, shown
from exactframe._results.classes import Values


@with_advice
def adjust(pvalues: Values, *, method: Classical = "bh") -> Values:
    """Adjust any p-values for their number. All of them are one family, whatever their shape.

    Reject those whose adjusted value is at most the level wanted. For 2x2 tables, `screen` also has the discrete
    adjustments, which find more when counts are small.

    Parameters
    ----------
    pvalues : array_like, Series or DataArray
        Numbers from 0 to 1. One that is missing stays so, and does not count in the family.
    method : {"bh", "by", "holm", "bonferroni"}
        "bh" (Benjamini-Hochberg) controls the false discovery rate under independence or positive dependence, and "by"
        (Benjamini-Yekutieli) under any. "holm" and "bonferroni" control the chance of any false finding.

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
    compute = functools.partial(_on_array, one_of("method", method, get_args(Classical)))
    if pvalues is None or column_names(pvalues) is not None or isinstance(pvalues, xr.Dataset):
        raise TypeError(f"pvalues must be numbers, such as one column, not a {type(pvalues).__name__}")
    family_dims = pvalues.dims if isinstance(pvalues, xr.DataArray) else ()
    data = Layout(("pvalues",)).bind({"pvalues": pvalues})
    (values,) = labels.apply(compute, data, {}, {"adjusted_pvalue": float}, family_dims, keeps_dims=True)
    return values


def _on_array(method: str, columns: Sequence[Column], _: Mapping[str, Any], place: Place) -> list[np.ndarray]:
    (column,) = columns
    # `column.numbers` would have 0 for SAS_ZERO, which is a true p-value here.
    pvalues = as_numbers(column.given, column.name).astype(np.float64)
    if (bad := (pvalues < 0) | (pvalues > 1)).any():
        index = index_of(bad.argmax(), bad.shape)
        raise ValueError(
            f"{column.name} is {shown(column.given[index])}{place(index)}, but a p-value is a number from 0 to 1"
        )
    return [adjusted(pvalues.ravel(), None, method).reshape(pvalues.shape)]
