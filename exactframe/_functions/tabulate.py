"""Count arrays, matrices, grids and sets into 2x2 tables."""

from collections.abc import Hashable
from typing import Any

import pandas as pd
import xarray as xr

from exactframe._functions.keywords import with_advice
from exactframe._functions.options import execution
from exactframe._results.classes import as_dataset
from exactframe._tabulation import arrays, grids, variable_pairs
from exactframe._tabulation.arguments import PANDAS, as_values, refuse_dim
from exactframe._tabulation.choices import Keywords
from exactframe._tabulation.groups import Comparison, Each
from exactframe._tabulation.sets import of_sets


@with_advice
def tabulate(
    group: Any, outcome: Any, *, axis: int | None = None, dim: Hashable = None,
    group1: Any = None, group2: Any = None, each: Each = False, event: Any = None, non_event: Any = None,
    by: Any = None, workers: int | None = None, progress: bool | None = None,
) -> Any:  # fmt: skip
    """Count subjects into a 2x2 table for each variable of a matrix, or for each point of a grid.

    A subject whose value is NaN, masked or at a level that is not used is left out of that table only. What a sparse
    matrix does not store is 0. The levels are judged on the whole input. The subjects must be independent.

    Parameters
    ----------
    group, outcome : array_like, sparse matrix, Series, DataFrame or DataArray
        Each subject's group and outcome, as booleans, numbers, text or categories. Either or both may have other axes,
        which broadcast. One with a single axis lies along the subjects. The rows of a DataFrame are its subjects, and
        two DataFrames give every group with every outcome. If both are outcomes of the same subjects, the tables are
        those that `mcnemar` takes.
    axis : int
        The axis of the subjects, in the shape that the arrays broadcast to. A matrix has no default.
    dim : str
        For xarray, the dimension of the subjects. It may be left out if an argument has no other.
    group1 : scalar or list
        The level of `group` that is group 1, or several that are counted together. It may be left out for booleans
        and for 0 and 1, unless those numbers are lazy. Among numbers, any level may be a `pandas.Interval`, which
        stands for all the numbers in it. Unless the other level is named too, all other numbers then form that.
    group2 : scalar or list
        The level or levels to compare against, needed if more than one is left. Other groups are left out.
    each : bool or "rest"
        Give a table for each level of `group1` against `group2`, which must be named, or with "rest" against all the
        other levels together. By default `group1` is then every level but those of `group2`.
    event : scalar or list
        The level or levels of `outcome` that are the event, with the same default as `group1`. For a DataFrame, a dict
        gives them for each column that it names.
    non_event : scalar or list
        The level or levels that count as no event, where ``""`` stands for blank or missing. Any other level is left
        out. By default every other level counts, with a warning if there are several.
    by : array_like, Series or DataArray
        Each subject's stratum.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    array, DataFrame or Dataset
        The kind follows the argument with the most axes, or on a tie the labelled one. Arrays and sparse matrices give
        integers of shape (..., 2, 2). Before the last two axes, `each` adds one of levels, and then `by` one of strata.
        Those are in the order of `group1` or of the categories, or else sorted, and unused categories have no place.
        A DataArray gives a Dataset of `a`, `b`, `c` and `d`, whose new dimensions are named after `group` and `by`. It
        is lazy if `group` or `outcome` is. A Series or DataFrame gives the frame that `df.exactci.tabulate` does.

    See Also
    --------
    tabulate_pairs : A table for each two variables.
    screen : Intervals for many tables, with adjusted p-values.
    pool : One result from the strata of each variable.

    Examples
    --------
    Here two variants are called in five samples, and -1 is a missing call.

    >>> case = [True, True, True, False, False]
    >>> genotypes = [[2, 1, 0, 0, 0], [0, -1, 1, 1, 0]]
    >>> tabulate(case, genotypes, axis=1, event=[1, 2], non_event=0).tolist()
    [[[2, 1], [0, 2]], [[1, 1], [1, 1]]]
    """
    keywords = Keywords(
        event, non_event, execution("raise", workers, progress), Comparison.checked(group1, group2, each)
    )
    arguments = {"group": as_values("group", group), "outcome": as_values("outcome", outcome)}
    leader = max(arguments.values(), key=lambda x: (x.ndim, isinstance(x, xr.DataArray), isinstance(x, PANDAS)))
    if by is not None:
        arguments["by"] = as_values("by", by)
        if arguments["by"].ndim > 1:
            raise ValueError(
                f"by must have one axis, with a stratum for each subject, not the shape {arguments['by'].shape}"
            )
    if isinstance(leader, xr.DataArray):
        return as_dataset(grids.of_data_arrays(arguments, axis, dim, keywords))
    refuse_dim(dim)
    arguments = grids.in_memory(arguments)
    return (arrays.of_pandas if isinstance(leader, PANDAS) else arrays.of_arrays)(arguments, axis, keywords)


@with_advice
def tabulate_pairs(
    x: Any, y: Any = None, *, axis: int | None = None, dim: Hashable = None, event: Any = None, non_event: Any = None,
    workers: int | None = None, progress: bool | None = None,
) -> pd.DataFrame:  # fmt: skip
    """Count subjects into a 2x2 table for each two variables, such as mutated genes or the answers of models.

    `a` is the subjects with both events, `b` those with the first only, `c` those with the second only, and `d` those
    with neither. A subject counts in a table if it has both values. The subjects must be independent.

    Parameters
    ----------
    x, y : array_like, sparse matrix, DataFrame or DataArray
        Matrices of subjects and variables. The rows of a DataFrame are its subjects. Each variable of `x` meets each
        of `y`. Without `y`, each two variables of `x` meet once, in their order. A lazy DataArray is computed.
    axis : int
        The axis of the subjects. An array has no default.
    dim : str
        For xarray, the dimension of the subjects.
    event, non_event : scalar or list
        The levels that are the event and no event, in both matrices, as for `tabulate`.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    DataFrame
        The integer columns `a`, `b`, `c` and `d`. The levels `first` and `second` of the index have the labels of the
        variables, or else their positions.

    See Also
    --------
    tabulate_sets : The same tables from collections of members.
    screen : Whether the events of each pair are associated.
    mcnemar : Whether one event of a pair is the more common.

    Examples
    --------
    >>> mutated = pd.DataFrame({"TP53": [1, 1, 0, 0], "KRAS": [1, 0, 0, 0], "EGFR": [0, 0, 1, 0]})
    >>> tabulate_pairs(mutated)
                  a  b  c  d
    first second
    TP53  KRAS    1  1  0  2
          EGFR    0  2  1  1
    KRAS  EGFR    0  1  1  2
    """
    keywords = Keywords(event, non_event, execution("raise", workers, progress))
    arguments = {"x": as_values("x", x)} if y is None else {"x": as_values("x", x), "y": as_values("y", y)}
    return variable_pairs.of_matrices(arguments, axis, dim, keywords)


@with_advice
def tabulate_sets(queries: Any, sets: Any = None, *, universe: Any) -> pd.DataFrame:
    """Count the overlap of each query with each set into a 2x2 table, as for the enrichment of gene sets.

    `a` is the members of both, `b` those of the query only, `c` those of the set only, and `d` the rest of the
    universe. A member counts once, and a missing or blank one not at all.

    Parameters
    ----------
    queries : dict or collection
        Collections of members, by name. One collection by itself is named "query".
    sets : dict
        Collections of members, by name. Without them, each two queries meet once, in their order.
    universe : collection or int
        All that could have been a member, such as the genes that were measured, or their number. A member outside it
        is left out, with a warning if a query loses any, or if the sets together lose more than half.

    Returns
    -------
    DataFrame
        The integer columns `a`, `b`, `c` and `d`. The levels `first` and `second` of the index have the names of the
        queries and the sets.

    See Also
    --------
    tabulate_pairs : The same tables from a matrix.
    screen : With ``alternative="greater"``, the hypergeometric test of each table, and adjusted p-values.

    Examples
    --------
    >>> pathways = {"repair": ["ATM", "BRCA1", "TP53"], "growth": ["EGFR", "KRAS"]}
    >>> tabulate_sets(["ATM", "TP53", "MYC"], pathways, universe=100)
                  a  b  c   d
    first second
    query repair  2  1  1  96
          growth  0  3  2  95
    """
    return of_sets(queries, sets, universe)
