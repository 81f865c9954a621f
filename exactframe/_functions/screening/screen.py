"""`screen`: an interval for every table, and p-values adjusted for their number."""

import dataclasses
import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, get_args

import numpy as np
import xarray as xr

from exactframe._engine.threads import Execution
from exactframe._functions.keywords import advice
from exactframe._functions.method_options import MethodName
from exactframe._functions.options import Alternative, Counts, Dims, Errors, Label, execution, extremes, side_of
from exactframe._functions.registry import INTERVALS, TESTS, TRAITS, name_of, parameters_of
from exactframe._functions.screening.families import Attainable, Classical, Discrete, adjusted
from exactframe._inputs import labels
from exactframe._inputs.choices import one_of
from exactframe._inputs.counts import Column, common_shape
from exactframe._inputs.forms import Tables, four_cells
from exactframe._inputs.layouts import Data, Layout
from exactframe._inputs.places import Place
from exactframe._kernels.screening.attainable import BY_PROBABILITY, BY_TAIL, CENTRAL
from exactframe._results.classes import IntervalResult, Values, public
from exactframe._results.metadata import metadata_of, remember

_RANKINGS = {"conditional": CENTRAL, "blaker": BY_TAIL, "minlike": BY_PROBABILITY}


@public
@dataclasses.dataclass(frozen=True, repr=False)
class ScreenResult(IntervalResult):
    """An interval's fields, and its p-value adjusted for the size of its family. The limits are not adjusted."""

    adjusted_pvalue: Values


def screen(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None, group1: Label = None, event: Label = None,
    method: MethodName = "minlike", adjust: Classical | Discrete = "bh", dim: Hashable | list[Hashable] = None,
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None, **options: Any,
) -> ScreenResult:  # fmt: skip
    """An interval for each of many tables, with its p-value adjusted for their number.

    The findings are the tables whose `adjusted_pvalue` is at most the level wanted. The family is every table of the
    call that has its counts, those without events too. The limits are not adjusted.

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
    method : str
        The name of any interval for 2x2 tables. The p-value of "minlike" is that of Fisher's two-sided test.
    adjust : str
        For the false discovery rate, "bh" (Benjamini-Hochberg) under independence, or "by" (Benjamini-Yekutieli) under
        any dependence. For the chance of any false finding, "holm" or "bonferroni". After "discrete_", as in
        "discrete_bh", each uses the p-values that every table could have had with its margins, and so usually finds
        more in sparse counts. These four are for "conditional", "blaker" and "minlike", at no effect.
    dim : str or list of str
        For xarray, the dimensions over which p-values are adjusted together. By default, all.
    alpha : float or array_like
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
    ScreenResult
        `estimate`, `lower`, `upper`, `pvalue` and `adjusted_pvalue`, of the inputs' kind. From an accessor, a DataFrame
        or Dataset.

    See Also
    --------
    adjust : The classical adjustments, for any p-values.
    minlike : The default interval.

    References
    ----------
    Benjamini and Hochberg (1995), Journal of the Royal Statistical Society B 57, 289-300.

    Döhler, Durand and Roquain (2018), Electronic Journal of Statistics 12, 1867-1900.

    Examples
    --------
    >>> import exactframe as ef
    >>> tables = [[[9, 41], [1, 49]], [[2, 48], [0, 50]], [[1, 49], [2, 48]], [[1, 49], [0, 50]]]
    >>> ef.screen(tables, adjust="holm").adjusted_pvalue.round(3)
    array([0.063, 1.   , 1.   , 1.   ])
    >>> ef.screen(tables, adjust="discrete_holm").adjusted_pvalue.round(3)
    array([0.016, 0.737, 1.   , 1.   ])
    """
    options |= {"alpha": alpha, "alternative": alternative, "null": null}
    options |= {"errors": errors, "workers": workers, "progress": progress}
    return screen_tables(Tables(a, b, c, d, n1, n2, dims, group1, event), method, adjust, options, dim=dim)


def interval_named(method: Any, options: Mapping[str, Any]) -> str:
    """Return the method's name, provided that it has these options."""
    name = name_of(method)
    if isinstance(name, str) and name in TESTS:
        raise ValueError(
            f'{name} is a test, but method must be an interval; "minlike" has the p-value of fisher_test, and '
            "exactframe.adjust takes any p-values"
        )
    known = parameters_of(INTERVALS[one_of("method", name, INTERVALS)])
    for key in options:
        if key not in known:
            if key == "by":
                instead = " On a DataFrame, df.exactci.screen takes by=."
            else:
                instead = advice(key, (*known, "method", "adjust"))
            raise TypeError(f"{key!r} is not an option here, nor one of {name}.{instead}")
    return name


def screen_tables(
    tables: Tables, method: Any, adjustment: Any, options: Mapping[str, Any], *,
    dim: Any = None, families: np.ndarray | None = None,
) -> ScreenResult:  # fmt: skip
    """Screen the tables. `families` numbers the family of each row of pandas counts."""
    name = interval_named(method, options)
    is_discrete = one_of("adjust", adjustment, get_args(Classical) + get_args(Discrete)) in get_args(Discrete)
    if is_discrete:
        _require_discrete(name, adjustment, options.get("null"))
    data = four_cells(tables, "pairs" if TRAITS[name].paired else "groups")
    family_dims = _family_dims(data, dim)
    result = INTERVALS[name](**data.named, **options)
    compute = _Adjustment(
        name=adjustment,
        ranking=_RANKINGS[name] if is_discrete else None,
        side=side_of(options.get("alternative", "two-sided")),
        layout=data.layout,
        family_axes=len(family_dims) if isinstance(result.pvalue, xr.DataArray) else None,
        families=families,
        execution=execution(options.get("errors", "raise"), options.get("workers"), options.get("progress")),
    )
    given = Layout(("pvalue", *data.layout.names)).bind({"pvalue": result.pvalue, **data.named})
    (values,) = labels.apply(compute, given, {}, {"adjusted_pvalue": float}, family_dims, keeps_dims=True)
    metadata = metadata_of(result)
    metadata["options"]["adjust"] = str(adjustment)
    return remember(ScreenResult(**vars(result), adjusted_pvalue=values), metadata)


def _require_discrete(name: str, adjustment: str, null: Any) -> None:
    instead = f"adjust={adjustment.removeprefix('discrete_')!r}"
    if name not in _RANKINGS:
        # Those methods would take a table of pairs for two groups.
        remedy = f"use {instead}" if TRAITS[name].paired else f"choose one, or use {instead}"
        raise ValueError(f"adjust={adjustment!r} is for the methods {', '.join(_RANKINGS)}, not {name}; {remedy}")
    if null is not None and set(extremes("null", null)) - {1.0}:
        raise ValueError(f"adjust={adjustment!r} is for tests of no effect; leave out null, or use {instead}")


def _family_dims(data: Data, dim: Any) -> list[Hashable]:
    arrays = [x for x in data.values if isinstance(x, xr.DataArray)]
    found = list(dict.fromkeys(name for x in arrays for name in x.dims))
    if dim is None:
        return found
    if not arrays:
        raise ValueError("dim applies to xarray counts only; for several families in a DataFrame, use by=")
    chosen = list(dim) if isinstance(dim, (list, tuple)) and dim not in found else [dim]
    if not chosen or any(name not in found for name in chosen) or len(set(chosen)) < len(chosen):
        raise ValueError(f"dim must name one or more of the counts' dimensions {tuple(found)}, not {dim!r}")
    return chosen


@dataclasses.dataclass(frozen=True)
class _Adjustment:
    """A `labels.Compute` whose columns are the p-values and then the four counts."""

    name: str
    ranking: int | None  # Only a discrete adjustment has one.
    side: float
    layout: Layout
    family_axes: int | None  # A family spans so many of the last axes, or by default those of the counts.
    families: np.ndarray | None
    execution: Execution

    def __call__(self, columns: Sequence[Column], _: Mapping[str, Any], place: Place) -> list[np.ndarray]:
        first, *counts = columns
        pvalues = first.given  # Its `numbers` would have 0 for SAS_ZERO, which is a true p-value here.
        tables = None
        if self.ranking is not None:
            cells = np.empty((*pvalues.shape, 4))
            self.layout.fill(np.moveaxis(cells, -1, 0), [column.numbers for column in counts])
            tables = Attainable(cells.reshape(-1, 4), self.side, self.ranking, self.execution)
        families = self._families(pvalues.shape, common_shape([(x.name, x.numbers) for x in counts]))
        return [adjusted(pvalues.ravel(), families, self.name, tables).reshape(pvalues.shape)]

    def _families(self, shape: tuple[int, ...], counts_shape: tuple[int, ...]) -> np.ndarray | None:
        """Return the family of each p-value, or None if there is one family.

        An axis that only alpha or null has repeats the tables, so it separates families too.
        """
        if self.families is not None:
            return self.families
        spanned = counts_shape if self.family_axes is None else shape[len(shape) - self.family_axes :]
        spanned = (1,) * (len(shape) - len(spanned)) + spanned
        families_shape = [size if own == 1 else 1 for size, own in zip(shape, spanned, strict=True)]
        if math.prod(families_shape) == 1:
            return None
        return np.broadcast_to(np.arange(math.prod(families_shape)).reshape(families_shape), shape).ravel()
