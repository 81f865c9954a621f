"""Label the tables of a tabulation, and put them in a DataFrame.

The tables run through the combinations of several sets of labels, such as strata, outcomes and groups. Each set is a
MultiIndex, whose levels become levels of the result's index.
"""

import collections
import functools
import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from exactframe._checks.spellings import warn_if_alike
from exactframe._engine.memory import shortfall
from exactframe._inputs.attrs import mark_overlap
from exactframe._inputs.labels import column_labels
from exactframe._inputs.places import shown
from exactframe._inputs.records import combinations
from exactframe._inputs.vocabulary import ALL, ANY, FACTOR, GROUP, LEVEL, OUTCOME
from exactframe._tabulation.partitioned import as_columns, stacked

# This covers a table's cells and labels and the work of making them, with room left to analyse it.
_BYTES_OF_A_TABLE = 96
# The name of the one level of `whole()`. No column has it, and it is left out of every result.
_WHOLE = "__exactframe_whole__"


def require_room(tables: float, cause: str, remedy: str) -> None:
    if lack := shortfall(tables * _BYTES_OF_A_TABLE):
        raise MemoryError(f"{cause} {tables:,.0f} tables, which {lack}; {remedy}")


def check_flag(name: str, value: Any) -> bool:
    if not isinstance(value, (bool, np.bool_)):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def refuse_repeated_names(names: Sequence[Hashable]) -> None:
    """Refuse an index with two levels of one name, which could neither be selected nor saved."""
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(
            f"the index of the tables would have two levels called {shown(repeated[0])}; rename that column, or name "
            "it only once"
        )


@functools.cache
def whole() -> pd.MultiIndex:
    """Return the labels of a set that is not divided, such as the one stratum of a call without `by`."""
    return pd.MultiIndex([[0]], [[0]], names=[_WHOLE], verify_integrity=False)


def is_divided(labels: pd.MultiIndex) -> bool:
    return labels.names != [_WHOLE]


def divided_by(columns: Sequence[pd.Series], size: int) -> tuple[np.ndarray, pd.MultiIndex]:
    """Return what `combinations` does, or without columns, put all of so many records under one label."""
    return combinations(columns) if columns else (np.zeros(size, np.intp), whole())


def as_labels(values: pd.Index) -> pd.MultiIndex:
    """Return values as a set of labels, in their own order."""
    codes, distinct = (np.arange(len(values)), values) if values.is_unique else values.factorize(use_na_sentinel=False)
    return pd.MultiIndex([distinct], [codes], names=[values.name], verify_integrity=False)


def tidied(labels: pd.MultiIndex) -> pd.MultiIndex:
    """Return the labels without unused values in their levels, and warn of values that are spelt nearly alike."""
    if not is_divided(labels):
        return labels
    codes, levels = zip(*map(_distinct, as_columns(labels)), strict=True)
    return pd.MultiIndex(levels, codes, names=labels.names, verify_integrity=False)


def _distinct(column: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Return the codes of a column of labels and its sorted values, and warn of any that are spelt nearly alike."""
    positions, distinct = pd.factorize(column, sort=True)
    warn_if_alike(distinct, f"column {shown(column.name)}")
    return positions, distinct


def _as_text(level: pd.Index, name: Hashable) -> list[str]:
    """Return distinct values as text, as they would be printed."""
    if isinstance(level.dtype, pd.CategoricalDtype):
        level = level.categories.take(level.codes)
    if level.dtype.kind == "f":
        # Unlike pandas, NumPy gives a float32 only the digits that it has.
        words = [str(x) for x in level.to_numpy()]
    elif level.dtype == object:
        words = [x.decode(errors="backslashreplace") if isinstance(x, bytes) else str(x) for x in level]
    elif level.dtype.kind in "iub" or isinstance(level.dtype, pd.StringDtype):
        words = [str(x) for x in level.tolist()]
    else:
        words = level.astype(str).tolist()
    if len(set(words)) < len(words):
        ((repeated, _),) = collections.Counter(words).most_common(1)
        raise ValueError(
            f"column {shown(name)} has different values that both read {shown(repeated)}; give its values one type"
        )
    return words


class Subgroups(NamedTuple):
    """The strata within the subgroups of one factor."""

    factor: Hashable
    labels: pd.MultiIndex  # It has the factor's level, and then the levels of `by`.


def with_subgroups(strata: pd.MultiIndex, subgroups: Sequence[Subgroups]) -> pd.MultiIndex:
    """Return the labels of the strata of all subjects, followed by those of each factor's subgroups."""
    if not subgroups:
        return strata
    factors = [ALL] * len(strata)
    levels = [ALL] * len(strata)
    by = [as_columns(strata)] if is_divided(strata) else []
    for factor, labels in subgroups:
        words = _as_text(labels.levels[0], factor)
        warn_if_alike(words, f"subgroups (column {shown(factor)})")
        factors += [str(factor)] * len(labels)
        levels += [words[code] for code in labels.codes[0]]
        if labels.nlevels > 1:
            by.append(as_columns(labels)[1:])
    # The text keeps the order in which it first appears, and the strata are sorted.
    coded = [pd.Index(text, dtype=str).factorize() for text in (factors, levels)]
    coded += [pd.factorize(stacked(parts), sort=True) for parts in zip(*by, strict=True)]
    names = [FACTOR, LEVEL, *(name for name in strata.names if name != _WHOLE)]
    return pd.MultiIndex([x for _, x in coded], [x for x, _ in coded], names=names, verify_integrity=False)


def check_factors(factors: Sequence[Hashable]) -> None:
    names = [ALL, *map(str, factors)]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"subgroups would give two factors called {shown(repeated[0])}; rename that column")


def with_totals(terms: pd.MultiIndex, totals: Sequence[pd.MultiIndex]) -> tuple[np.ndarray, pd.MultiIndex]:
    """Return the order that puts each total before the terms that it covers, and all their labels in that order.

    `totals` has the leading parts of the terms, from none of their levels to all but one. The order applies to those,
    followed by the terms.
    """
    parts = [*totals, terms]
    levels = []
    codes = []
    for depth, name in enumerate(terms.names):
        # The labels that end at this level have all its values, also those that no whole term has.
        _, level = _distinct(as_columns(parts[depth + 1])[depth])
        text = _as_text(level, name)
        if ANY in text:
            raise ValueError(
                f"term (column {shown(name)}) has the value {ANY!r}, which totals=True uses for its own rows. Rename "
                "that value, or if its records only repeat the others, drop them."
            )
        levels.append(pd.Index([ANY, *text], dtype=str))
        unused = [np.full(len(x), -1) for x in parts[: depth + 1]]
        used = [level.get_indexer(x.get_level_values(depth)) for x in parts[depth + 1 :]]
        codes.append(np.concatenate([*unused, *used]) + 1)
    order = np.lexsort(codes[::-1])
    return order, pd.MultiIndex(levels, [x[order] for x in codes], names=terms.names, verify_integrity=False)


def of_combinations(cells: np.ndarray, sets: Sequence[pd.MultiIndex]) -> pd.DataFrame:
    """Return a table for every combination of one label from each set. The last set changes fastest."""
    sizes = [len(labels) for labels in sets]
    codes = [
        np.tile(np.repeat(own, math.prod(sizes[i + 1 :])), math.prod(sizes[:i]))
        for i, labels in enumerate(sets)
        if is_divided(labels)
        for own in labels.codes
    ]
    return of_codes(cells.reshape(4, math.prod(sizes)), sets, codes)


def of_subjects(
    cells: np.ndarray, strata: pd.MultiIndex, *, groups: pd.Index | None, outcomes: pd.Index | None,
    compared: pd.Index | None, has_subgroups: bool = False,
) -> pd.DataFrame:  # fmt: skip
    """Return the tables of `tabulate`. `cells` has an axis of four, and then one for each of the sets of labels.

    `groups` and `outcomes` are names of columns, and `compared` has the levels under `each`. The index has no level for
    one that is None.
    """
    named = [x.rename(name) for x, name in ((groups, GROUP), (outcomes, OUTCOME)) if x is not None]
    shared = named if compared is None else [*named, compared]
    tables = of_combinations(cells, [strata, *map(as_labels, shared)])
    if groups is not None or compared is not None or has_subgroups:
        refuse_repeated_names(tables.index.names)
    elif outcomes is None or len(outcomes) == 1:
        return mark_overlap(tables, [])
    return mark_overlap(tables, [FACTOR] * has_subgroups + [x.name for x in shared])


def of_selection(cells: np.ndarray, sets: Sequence[pd.MultiIndex], positions: Sequence[np.ndarray]) -> pd.DataFrame:
    """Return the tables whose labels have these positions in each set."""
    codes = [
        own[chosen]
        for labels, chosen in zip(sets, positions, strict=True)
        if is_divided(labels)
        for own in labels.codes
    ]
    return of_codes(cells, sets, codes)


def of_codes(cells: np.ndarray, sets: Sequence[pd.MultiIndex], codes: Sequence[np.ndarray]) -> pd.DataFrame:
    """Return the tables. `codes` has an array for each level of each set but the undivided ones."""
    levels = [level for labels in sets if is_divided(labels) for level in labels.levels]
    names = [name for labels in sets if is_divided(labels) for name in labels.names]
    if len(levels) > 1:
        index = pd.MultiIndex(levels, codes, names=names, verify_integrity=False)
    else:
        index = levels[0].take(codes[0]).rename(names[0])
    return pd.DataFrame(cells.T, index, column_labels(("a", "b", "c", "d")), copy=False)
