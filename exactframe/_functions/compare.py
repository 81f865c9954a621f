"""Several intervals for the same tables, side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from exactframe._functions.keywords import with_advice
from exactframe._functions.options import Alternative, Counts, Dims, Errors, Label, MeasureName, check_alpha
from exactframe._functions.registry import INTERVALS, TRAITS, measures_of
from exactframe._inputs.choices import one_of
from exactframe._inputs.forms import Tables
from exactframe._inputs.labels import with_last_level
from exactframe._inputs.messages import without_repeats
from exactframe._results.classes import IntervalResult, Values, field_names, refuse_clashes, row_labels
from exactframe._results.measures import Measure, table_measure
from exactframe._results.metadata import metadata_of, remember, shared_by


@with_advice
def compare(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None, group1: Label = None, event: Label = None,
    methods: str | Sequence[str] | None = None, measure: MeasureName = "odds_ratio",
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> pd.DataFrame | xr.Dataset:  # fmt: skip
    """The intervals of several methods, side by side.

    Each row is what that method's own function gives.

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
    methods : str or sequence of str
        Names of interval functions, in the order wanted. By default conditional, midp, blaker, unconditional and
        wald_haldane; for another measure than the odds ratio, unconditional, wald and score. For paired
        data name mcnemar, which has the odds ratio and the risk difference.
    measure : {"odds_ratio", "risk_ratio", "risk_difference"}
        The effect, of group 1 against group 2.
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

    Returns
    -------
    DataFrame or Dataset
        `estimate`, `lower`, `upper` and `pvalue`, with a last index level `method`. From xarray, a Dataset with a
        last dimension `method`: select from it with ``.sel({"method": "blaker"})``, as `sel` has a keyword so named.

    See Also
    --------
    as_text : Print the rows.
    exactframe.plot.intervals : Draw them.

    Examples
    --------
    >>> compare(7, 3, 2, 8, methods=["conditional", "midp", "blaker"]).round(3)
                 estimate  lower    upper  pvalue
    method
    conditional     8.154  0.882  127.009   0.070
    midp            7.879  1.116   86.713   0.038
    blaker          8.154  1.000   84.038   0.070
    """
    shared: dict[str, Any] = Tables(a, b, c, d, n1, n2, dims, group1, event)._asdict()
    shared |= {"alpha": alpha, "alternative": alternative, "null": null}
    shared |= {"errors": errors, "workers": workers, "progress": progress}
    names = _chosen(methods, table_measure(measure))
    for x in shared.values():
        _refuse_method_label(x)
    results = {}
    with without_repeats():
        has_midp = any(TRAITS[name].is_midp for name in names)
        check_alpha(alpha, one_sided_midp=has_midp and alternative in ("less", "greater"))
        # The method with the tightest limit on counts goes first, so that its error or warning covers them all.
        for name in sorted(names, key=lambda name: TRAITS[name].size_limit({}).subjects):
            choice = {"measure": measure} if len(measures_of(name)) > 1 else {}
            results[name] = INTERVALS[name](**shared, **choice)
    return _side_by_side({name: results[name] for name in names})


def _chosen(methods: Any, measure: Measure) -> list[str]:
    # A paired method reads the counts in another way, so it is used only when it is named.
    unpaired = [name for name in INTERVALS if measure in measures_of(name) and not TRAITS[name].paired]
    if methods is None:
        places = {x.usual_place: name for name, x in TRAITS.items() if x.usual_place is not None}
        usual = [places[i] for i in sorted(places)]
        return usual if set(usual) <= set(unpaired) else [name for name in unpaired if TRAITS[name].is_compared]
    is_several = np.iterable(methods) and not isinstance(methods, str)
    names = [str(one_of("each of methods", name, INTERVALS)) for name in (methods if is_several else [methods])]
    if not names or len(set(names)) < len(names):
        raise ValueError(f"methods must name one or more methods, each once, not {names}")
    for name in names:
        if measure not in measures_of(name):
            own = " and the ".join(x.title.lower() for x in measures_of(name))
            raise ValueError(f"{name} gives the {own} only; the methods for {measure.name} are {', '.join(unpaired)}")
    return names


def _refuse_method_label(x: Any) -> None:
    is_index_level = isinstance(x, pd.Series) and "method" in x.index.names
    if is_index_level or (isinstance(x, xr.DataArray) and "method" in (*x.dims, *x.coords)):
        raise ValueError("compare labels its results by 'method', but the input already uses that name; rename it")


def _side_by_side(results: Mapping[str, IntervalResult]) -> pd.DataFrame | xr.Dataset:
    methods = pd.Index(list(results), name="method")
    fields = {field: [vars(x)[field] for x in results.values()] for field in field_names(IntervalResult)}
    first = fields["estimate"][0]
    if isinstance(first, xr.DataArray):
        refuse_clashes(fields, first)
        stacked = {
            field: xr.Variable.concat([x.variable for x in parts], "method").transpose(..., "method")
            for field, parts in fields.items()
        }
        return xr.Dataset(stacked, first.coords).assign_coords(method=methods)
    index = with_last_level(row_labels(first), methods) if np.ndim(first) else methods
    columns = {field: np.stack(parts, axis=-1).ravel() for field, parts in fields.items()}
    metadata = shared_by([metadata_of(x) for x in results.values()]) | {"compared": list(results)}
    return remember(pd.DataFrame(columns, index, copy=False), metadata)
