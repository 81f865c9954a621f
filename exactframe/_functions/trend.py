"""The Cochran-Armitage test for a trend in risk across ordered groups."""

import functools
import numbers
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from exactframe._checks.crosstabs import refuse_margins
from exactframe._checks.order import warn_if_scores_are_in_doubt
from exactframe._checks.totals import warn_if_last_is_sum
from exactframe._engine.method import Method
from exactframe._engine.trends import PerTrend
from exactframe._functions.options import Alternative, Counts, Errors, execution, flag, side_of
from exactframe._functions.registry import standalone
from exactframe._inputs import labels
from exactframe._inputs.alignment import align_series
from exactframe._inputs.counts import Column, common_shape
from exactframe._inputs.layouts import Layout
from exactframe._inputs.messages import counted
from exactframe._inputs.numbers import as_array
from exactframe._inputs.places import position, row, title
from exactframe._inputs.scores import as_scores, as_typed, check_scores
from exactframe._kernels.codes import TWO_SIDED
from exactframe._kernels.trend.cochran_armitage import TrendOptions, cochran_armitage
from exactframe._results.classes import TestResult, Values, field_names
from exactframe._results.metadata import describe, remember

BARE = Method(cochran_armitage, TrendOptions())
_FIELDS = dict.fromkeys(field_names(TestResult), float)
_ARGUMENTS = Layout(("events", "n", "scores"))


@standalone
def trend_test(
    events: Counts, n: Counts, scores: Values = None, *,
    axis: int = -1, dim: Hashable = None, exact: bool = True, alternative: Alternative = "two-sided",
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> TestResult:  # fmt: skip
    """The Cochran-Armitage test for a trend in risk across ordered groups, such as doses or genotypes.

    With T the sum of score times events, `statistic` is z = (T - E T) / sd, with N and not N - 1 in the variance. The
    exact p-value conditions on the sizes of the groups and the total of events. Two-sided, it is the probability that
    T is at least as far from E T as was observed. Empty groups are ignored. With no events, only events, or one
    distinct score among the subjects, the statistic is 0 and the p-value is 1.

    Parameters
    ----------
    events, n : array_like, Series or DataArray
        The subjects with the event, and all subjects, in each group. They broadcast. A Series has a group in each row.
        On an accessor they are lists that name a column or variable for each group, and each row is one table. On a
        Dataset they may also name one variable each, with the groups along `dim`.
    scores : array_like, Series or DataArray
        A finite number for each group; by default 0, 1, 2 and so on, with a warning if the groups are labelled with
        unevenly spaced numbers, or with words that pandas may have sorted. Shifting or scaling changes nothing. Scores
        with more dimensions broadcast with the counts, and a Series or dict is matched to a Series by label. On an
        accessor they may be named, as the counts are.
    axis : int
        For arrays, the axis of groups.
    dim : str
        For xarray, the dimension of groups. By default the only one of the counts, or of the scores.
    exact : bool
        Whether the p-value is exact. Otherwise z is taken to be normal, with no continuity correction.
    alternative : {"two-sided", "less", "greater"}
        "greater" means that the risk rises with the score.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    TestResult
        `statistic`, `pvalue` and `log_pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    Raises
    ------
    ValueError
        If the exact test of a table would take more than 4 billion steps, or hold more than 4 million partial tables.
        That needs four or more distinct scores. With ``errors="coerce"`` the table gets NaN instead.

    See Also
    --------
    fisher_test : Test for any difference between the groups, whatever their order.
    split_table : Compare each two groups.

    Notes
    -----
    Values of T tie if they differ by at most 1e-9 of the range of the scores. Tables so unlikely that together they
    add less than 1e-12 of the p-value are left out of the sum. A float32 score is read as the decimal of up to five
    digits that it stands for, if there is one, so that its rounding breaks no tie.

    References
    ----------
    Cochran, W. G. (1954). Some methods for strengthening the common chi-squared tests. Biometrics 10, 417-451.

    Armitage, P. (1955). Tests for linear trends in proportions and frequencies. Biometrics 11, 375-386.

    Examples
    --------
    >>> import exactframe as ef
    >>> ef.trend_test([17, 77, 51], [150, 302, 126])
    TestResult(statistic=5.56694, pvalue=2.03766e-08, log_pvalue=-17.7089)
    >>> round(ef.trend_test([1, 0, 3, 7], 50, scores=[0, 5, 15, 50], alternative="greater").pvalue, 5)
    0.0014
    """
    if isinstance(axis, bool) or not isinstance(axis, numbers.Integral):
        raise ValueError(f"axis must be an integer, not {axis!r}")
    compute = PerTrend(side_of(alternative), flag("exact", exact), int(axis), execution(errors, workers, progress))
    counts = {"events": events, "n": n}
    for name, x in counts.items():
        if x is None:
            raise TypeError(f"{name} is None; give the events and the size n of each group")
        if isinstance(x, pd.DataFrame):
            raise ValueError(
                f"{name} is a DataFrame. For a table in each row, name a column for each group, as in "
                'df.exactci.trend_test(["e0", "e1"], ["n0", "n1"]). For a group in each row, pass its columns.'
            )
        if isinstance(x, xr.Dataset):
            raise ValueError(f"{name} is a Dataset; pass one of its variables, or use its .exactci accessor")
    if isinstance(scores, Mapping) and any(isinstance(x, pd.Series) for x in counts.values()):
        scores = pd.Series(scores)
    scores = None if scores is None else as_scores(scores)
    given = (events, n, scores)
    if any(isinstance(x, xr.DataArray) for x in given):
        if axis != -1:
            raise ValueError("axis applies to arrays only; name the dimension of groups of xarray counts with dim")
        return TestResult(*_on_data_arrays(compute, counts, scores, dim))
    if dim is not None:
        raise ValueError("dim applies to xarray counts only; give the axis of groups of arrays with axis")
    arrays = {name: x if isinstance(x, pd.Series) else as_array(x, name) for name, x in counts.items()}
    shape = common_shape(list(arrays.items()))
    _require_two_groups(_length_along(shape, int(axis)))
    if len(shape) == 1 and np.ndim(scores) < 2 and any(isinstance(x, pd.Series) for x in given):
        return TestResult(*_on_series(compute, arrays, scores, shape[0]))
    if any(isinstance(x, pd.Series) for x in arrays.values()):
        raise ValueError("a Series has the groups of one table; for several tables, pass arrays or use df.exactci")
    return TestResult(*_on_arrays(compute, arrays, scores, shape, int(axis)))


def trend_test_of_columns(
    *, exact: bool = True, alternative: Alternative = "two-sided",
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None, **columns: Any,
) -> TestResult:  # fmt: skip
    """Test a table in each row, for the accessors. The keywords of `columns` are those of `group_keywords`."""
    compute = PerTrend(side_of(alternative), flag("exact", exact), None, execution(errors, workers, progress))
    keywords = group_keywords(len(columns) // 3)
    counts = [name for pair in zip(keywords["events"], keywords["n"], strict=True) for name in pair]
    data = Layout((*counts, *keywords["scores"])).bind(columns)
    result = TestResult(*labels.apply(compute, data, {}, _FIELDS))
    return remember(
        result, describe("trend_test", {"method": "trend_test", "exact": exact, "alternative": alternative})
    )


def group_keywords(groups: int) -> dict[str, list[str]]:
    """Return, for each argument of `trend_test`, the keyword that holds each group's value."""
    _require_two_groups(groups)
    return {name: [f"{name}[{i}]" for i in range(groups)] for name in _ARGUMENTS.names}


def plain_scores(scores: Any, groups: int) -> np.ndarray:
    """Return the checked scores that all the tables share, in the order of the groups."""
    if scores is None:
        return np.arange(groups)
    column = Column.read(title("scores", scores), as_scores(scores))
    if column.numbers.ndim != 1:
        raise ValueError(f"scores has shape {column.numbers.shape}, but must have a number for each of {groups} groups")
    require_score_for_each(column.numbers.size, groups)
    check_scores(column, position)
    return as_typed(column.numbers)


def require_score_for_each(scores: int, groups: int) -> None:
    if scores != groups:
        raise ValueError(f"scores has {counted(scores, 'value')}, but there are {groups:,} groups; give one for each")


def _require_two_groups(groups: int) -> None:
    if groups < 2:
        raise ValueError(f"a trend needs at least two groups, but events and n have {groups}")


def _length_along(shape: tuple[int, ...], axis: int) -> int:
    """Return the number of groups. Scalar counts are one group."""
    shape = shape or (1,)
    if not -len(shape) <= axis < len(shape):
        raise ValueError(f"axis={axis} is out of range for groups of shape {shape}")
    return shape[axis]


def _on_arrays(
    compute: PerTrend, counts: Mapping[str, Any], scores: Any, shape: tuple[int, ...], axis: int
) -> list[Any]:
    if np.ndim(scores) < 2:
        axes_after = len(shape) - 1 - axis % len(shape)
        scores = plain_scores(scores, shape[axis]).reshape(-1, *[1] * axes_after)
    elif axis >= 0 and np.ndim(scores) > len(shape):
        raise ValueError(f"scores has more dimensions than the counts, so axis={axis} is ambiguous; count from the end")
    else:
        from_end = axis % len(shape) - len(shape)
        require_score_for_each(np.shape(scores)[from_end] if np.ndim(scores) >= -from_end else 1, shape[axis])
    return labels.apply(compute, _ARGUMENTS.bind({**counts, "scores": scores}), {}, _FIELDS)


def _on_series(compute: PerTrend, counts: Mapping[str, Any], scores: Any, groups: int) -> list[float]:
    """Test the one table that has a group in each row."""
    if isinstance(scores, pd.Series):
        require_score_for_each(len(scores), groups)
    arguments = {**counts, "scores": scores}
    index, aligned = align_series(arguments if isinstance(scores, pd.Series) else counts, {})
    if not isinstance(scores, pd.Series):
        aligned["scores"] = plain_scores(scores, groups)
    events, sizes, values = (Column.read(title(name, x), aligned[name]) for name, x in arguments.items())
    fields = compute([events, sizes, values], {}, functools.partial(row, index))
    _check_totals(index, events, sizes)
    if scores is None:
        warn_if_scores_are_in_doubt(index, is_two_sided=compute.side == TWO_SIDED)
    return [x.item() for x in fields]


def _on_data_arrays(compute: PerTrend, counts: Mapping[str, Any], scores: Any, dim: Hashable) -> list[Any]:
    labelled = [x for x in (*counts.values(), scores) if isinstance(x, xr.DataArray)]
    sizes = {name: size for x in reversed(labelled) for name, size in x.sizes.items()}
    if dim is None and len(sizes) == 1:
        (dim,) = sizes
    elif dim is None and isinstance(scores, xr.DataArray) and scores.ndim == 1:
        (dim,) = scores.dims
    if not isinstance(dim, Hashable) or dim not in sizes:
        given = "" if dim is None else f", not {dim!r}"
        raise ValueError(f"dim must name the dimension of groups, one of {tuple(sizes)}{given}")
    _require_two_groups(sizes[dim])
    has_scores = scores is not None
    if isinstance(scores, xr.DataArray):
        require_score_for_each(scores.sizes.get(dim, 1), sizes[dim])
    elif not isinstance(scores, pd.Series):  # `labels.apply` refuses to mix a Series with DataArrays.
        scores = xr.DataArray(plain_scores(scores, sizes[dim]), dims=[dim])
    fields = labels.apply(compute, _ARGUMENTS.bind({**counts, "scores": scores}), {}, _FIELDS, [dim])
    if len(sizes) == 1 and all(x.chunks is None for x in labelled):
        _check_totals(labelled[0].get_index(dim), *(Column.read(name, x) for name, x in counts.items()))
    indexes = [x.indexes[dim] for x in labelled if dim in x.indexes]
    if indexes and not has_scores:
        warn_if_scores_are_in_doubt(indexes[0], is_two_sided=compute.side == TWO_SIDED)
    return fields


def _check_totals(index: pd.Index, events: Column, sizes: Column) -> None:
    columns = {"events": events.numbers, "n": sizes.numbers}
    refuse_margins(pd.DataFrame(columns, index), "the counts as arrays")
    warn_if_last_is_sum(index, [np.broadcast_to(x, len(index)) for x in columns.values()])
