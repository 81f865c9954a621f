"""`screen`: an interval for every table, and p-values adjusted for their number."""

import dataclasses
from collections.abc import Hashable, Mapping
from typing import Any, get_args

import numpy as np
import xarray as xr

from exactframe._engine.threads import Execution
from exactframe._functions.call_forms import four_cells
from exactframe._functions.keywords import advice
from exactframe._functions.method_options import MethodName
from exactframe._functions.options import Alternative, Counts, Dims, Errors, Label, execution, extremes, flag
from exactframe._functions.registry import INTERVALS, TESTS, TRAITS, name_of, parameters_of
from exactframe._functions.screening.adjustment import IN_LOGS, Adjustment
from exactframe._functions.screening.axes import Spanned
from exactframe._functions.screening.families import Classical, Discrete
from exactframe._inputs import labels
from exactframe._inputs.choices import one_of
from exactframe._inputs.forms import Tables
from exactframe._inputs.layouts import Layout
from exactframe._results.classes import IntervalResult, Values, field_names, public
from exactframe._results.metadata import metadata_of, remember


@public
@dataclasses.dataclass(frozen=True, repr=False)
class ScreenResult(IntervalResult):
    """An interval's fields, and its p-value adjusted for the size of its family. The limits are not adjusted.

    After ``screen(log=True)`` it also has the natural logs of both p-values, `log_pvalue` and `log_adjusted_pvalue`.
    """

    adjusted_pvalue: Values


@public
@dataclasses.dataclass(frozen=True, repr=False)
class _ScreenResultWithLogs(ScreenResult):
    log_pvalue: Values
    log_adjusted_pvalue: Values


# Users know one class, so this one is shown under its name. Pickles find it by way of that public name too.
_ScreenResultWithLogs.__name__ = ScreenResult.__name__
_ScreenResultWithLogs.__qualname__ = "ScreenResult._WithLogs"
ScreenResult._WithLogs = _ScreenResultWithLogs  # type: ignore[attr-defined]


def screen(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None, group1: Label = None, event: Label = None,
    method: MethodName = "minlike", adjust: Classical | Discrete = "bh",
    axis: int | tuple[int, ...] | None = None, dim: Hashable | list[Hashable] = None, log: bool = False,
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
    axis : int or tuple of int
        For arrays, the axes of the result over which p-values are adjusted together. By default, all.
    dim : str or list of str
        For xarray, the dimensions over which p-values are adjusted together. By default, all.
    log : bool
        Add `log_pvalue` and `log_adjusted_pvalue`, which are natural logs, and stay finite where p-values underflow.
        This is for the classical adjustments, with the methods that condition on the margins or use the normal
        distribution.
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
    tables = Tables(a, b, c, d, n1, n2, dims, group1, event)
    return screen_tables(tables, method, adjust, options, axis=axis, dim=dim, log=log)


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
    axis: Any = None, dim: Any = None, families: np.ndarray | None = None, log: Any = False,
) -> ScreenResult:  # fmt: skip
    """Screen the tables. `families` numbers the family of each row of pandas counts."""
    name = interval_named(method, options)
    is_discrete = one_of("adjust", adjustment, get_args(Classical) + get_args(Discrete)) in get_args(Discrete)
    log = flag("log", log)
    if is_discrete:
        _require_discrete(name, adjustment, options.get("null"), log=log)
    # These keywords are the same for every table, and say which p-value it has.
    statistical = {key: x for key, x in options.items() if key not in ("alpha", "null", *Execution._fields)}
    if log:
        # A call on no tables shows at once whether the method has logs.
        INTERVALS[name](np.empty((0, 2, 2)), alpha=IN_LOGS, **statistical)
    data = four_cells(tables, "pairs" if TRAITS[name].paired else "groups")
    spanned = Spanned.checked(data.values, axis, dim)
    result = INTERVALS[name](**data.named, **options)
    if isinstance(result.pvalue, xr.DataArray) and spanned.dims is None:
        spanned = spanned._replace(dims=[])
    # Only gamma puts a floor under the p-values, and the level serves only to warn of that floor.
    level = max(extremes("alpha", options.get("alpha", 0.05)), default=0.05) if "gamma" in options else 1.0
    compute = Adjustment(
        name=adjustment,
        interval=name,
        options=statistical,
        level=level,
        layout=data.layout,
        spanned=spanned,
        families=families,
        log=log,
        execution=execution(options.get("errors", "raise"), options.get("workers"), options.get("progress")),
    )
    arguments = {"pvalue": result.pvalue, **data.named}
    if log and options.get("null") is not None:
        arguments["null"] = options["null"]
    kind = _ScreenResultWithLogs if log else ScreenResult
    fields = dict.fromkeys(field_names(kind)[len(vars(result)) :], float)
    given = Layout(tuple(arguments)).bind(arguments)
    values = labels.apply(compute, given, {}, fields, spanned.dims or (), keeps_dims=True)
    metadata = metadata_of(result)
    metadata["options"]["adjust"] = str(adjustment)
    return remember(kind(*vars(result).values(), *values), metadata)


def _require_discrete(name: str, adjustment: str, null: Any, *, log: bool) -> None:
    instead = f"adjust={adjustment.removeprefix('discrete_')!r}"
    if TRAITS[name].ranking is None:
        methods = [other for other, traits in TRAITS.items() if traits.ranking is not None]
        # Those methods would take a table of pairs for two groups.
        remedy = f"use {instead}" if TRAITS[name].paired else f"choose one, or use {instead}"
        raise ValueError(f"adjust={adjustment!r} is for the methods {', '.join(methods)}, not {name}; {remedy}")
    if null is not None and set(extremes("null", null)) - {1.0}:
        raise ValueError(f"adjust={adjustment!r} is for tests of no effect; leave out null, or use {instead}")
    if log:
        raise ValueError(f"log=True is for the classical adjustments; leave it out, or use {instead}")
