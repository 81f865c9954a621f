"""`tabulate` of NumPy arrays, sparse matrices and pandas objects."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from exactframe._inputs.places import shown
from exactframe._inputs.vocabulary import BY, GROUP, LEVEL, OUTCOME
from exactframe._tabulation import layout
from exactframe._tabulation.arguments import as_matrices, subject_axis
from exactframe._tabulation.choices import Keywords
from exactframe._tabulation.matrices import Matrix
from exactframe._tabulation.outcomes import Outcome, choose_events, for_each_outcome
from exactframe._tabulation.survey import EVERY_LEVEL, levels_of
from exactframe._tabulation.tables import count_tables
from exactframe._tabulation.variables import Coded


def name_of(x: Any, default: Hashable) -> Hashable:
    """Return the name of a Series or a DataArray, if it has one."""
    name = getattr(x, "name", None)
    return default if name is None else name


def without_unused_axes(tables: Any, *, has_groups: bool, has_strata: bool) -> Any:
    """Return the result of `count_tables` without its axis of compared groups, or of strata, unless it is wanted."""
    return tables[..., slice(None) if has_groups else 0, slice(None) if has_strata else 0, :, :]


def of_arrays(arguments: Mapping[str, Any], axis: Any, keywords: Keywords) -> np.ndarray:
    """Return the tables of `group` and `outcome`, in the strata of any `by`."""
    from_end = subject_axis(axis, arguments)
    matrices = as_matrices(arguments, from_end)
    group = matrices["group"]
    outcome = matrices["outcome"]
    try:
        np.broadcast_shapes(group.shape, outcome.shape)
    except ValueError:
        raise ValueError(
            f"the shapes do not broadcast: group {arguments['group'].shape} and outcome {arguments['outcome'].shape}. "
            "For each variable of one with each of the other, use tabulate_pairs"
        ) from None
    groups = keywords.groups_in(group)
    events = keywords.events_in(outcome)
    strata, _ = keywords.strata_in(matrices.get("by"))
    tables = count_tables(group, groups, events, strata, keywords.execution)
    return without_unused_axes(tables, has_groups=groups.labels is not None, has_strata=strata is not None)


def variable_names(x: Any, matrix: Matrix, default: Hashable) -> pd.Index:
    """Return the names of the variables of a matrix or a column, or else their positions."""
    if isinstance(x, pd.DataFrame):
        return pd.Index(x.columns.tolist(), tupleize_cols=False)
    return (
        pd.Index([name_of(x, default)], tupleize_cols=False) if x.ndim == 1 else pd.Index(np.arange(matrix.variables))
    )


def of_pandas(arguments: Mapping[str, Any], axis: Any, keywords: Keywords) -> pd.DataFrame:
    """Return the tables of every column of `group` with every column of `outcome`, as the accessor labels them."""
    matrices = as_matrices(arguments, subject_axis(axis, arguments))
    group = matrices["group"]
    outcome = matrices["outcome"]
    groups = keywords.groups_in(group)
    outcomes = variable_names(arguments["outcome"], outcome, OUTCOME)
    if isinstance(keywords.event, Mapping) or isinstance(keywords.non_event, Mapping):
        parts = _with_own_levels(outcome, outcomes.tolist(), keywords)
    else:
        parts = [keywords.events_in(outcome)]
    strata, labels = keywords.strata_in(matrices.get("by"))
    depth = 1 if strata is None else strata.size
    counted = [
        count_tables(group, groups, x, strata, keywords.execution, crossed=True).reshape(
            group.variables, x.matrix.variables, groups.compared, depth, 4
        )
        for x in parts
    ]
    tables = counted[0] if len(counted) == 1 else np.concatenate(counted, axis=1)
    compared = LEVEL if group.shape else name_of(arguments["group"], GROUP)
    return layout.of_subjects(
        tables.transpose(4, 3, 0, 1, 2),
        layout.whole() if labels is None else layout.as_labels(labels.rename(name_of(arguments["by"], BY))),
        groups=variable_names(arguments["group"], group, GROUP) if group.shape else None,
        outcomes=outcomes if outcome.shape or strata is None else None,
        compared=None if groups.labels is None else groups.labels.rename(compared),
    )


def _with_own_levels(outcome: Matrix, names: list[Hashable], keywords: Keywords) -> list[Coded]:
    """Return each outcome by itself, since a dict gives it levels of its own."""
    columns = [outcome.variable(i, f"outcome (column {shown(name)})") for i, name in enumerate(names)]
    levels = [levels_of(x, EVERY_LEVEL, keywords.execution) for x in columns]
    events = for_each_outcome(keywords.event, names)
    non_events = for_each_outcome(keywords.non_event, names)
    return [*map(Coded, columns, choose_events([*map(Outcome, levels, events, non_events)]))]
