"""Notice tables that share subjects, which pooling would count several times.

The tabulations make such tables under `each`, `totals` and `subgroups`. They are known by their keys: the levels of the
index, and any columns before the counts. A pandas frame remembers the keys along which its tables overlap. Where that
is lost, as in a CSV file or on Polars, those keys are inferred from the labels and the counts.
"""

import re
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from exactframe._inputs.attrs import ATTRS_KEY
from exactframe._inputs.messages import warn, without_repeats
from exactframe._inputs.places import shown
from exactframe._inputs.records import numbered
from exactframe._inputs.totals import MAX_ROWS

# The tabulations give these names to levels of the index, and these labels to the rows that cover others.
FACTOR = "factor"
LEVEL = "level"
GROUP = "group"
OUTCOME = "outcome"
BY = "by"
FIRST = "first"
SECOND = "second"
ALL = "All"
ANY = "Any"

_CELLS = ("a", "b", "c", "d")
_FEW_CONTROLS = 2
_OVERLAP = "overlap"
_ROW_NUMBERS = re.compile(r"index|level_0|Unnamed: 0|")
_NAMES_GROUPS = re.compile(r"arm|(?<!sub)group|dose|treat|trt", re.IGNORECASE)
_NAMES_STUDIES = re.compile(r"stud(y|ies|lab)|slab|trial|author|site|cent(re|er)|stratum", re.IGNORECASE)

Keys = dict[str, pd.Series]


def mark_overlap(tables: pd.DataFrame, levels: Sequence[Hashable]) -> pd.DataFrame:
    """Record in new tables that those which differ only in these levels of the index share subjects."""
    tables.attrs[ATTRS_KEY] = {_OVERLAP: [str(name) for name in levels]}
    return tables


def key_columns(columns: Sequence[Hashable]) -> list[Hashable]:
    """Return the columns that may be a tabulation's keys. They come before its cells, which are called a to d."""
    columns = list(columns)
    if not set(_CELLS) <= set(columns):
        return []
    return columns[: min(map(columns.index, _CELLS))]


def warn_if_overlapping(frame: pd.DataFrame, pools: np.ndarray | None = None) -> None:
    """Warn if two tables that are pooled together share subjects.

    `pools` has the number of each row's pool; by default all the rows are one. Only the first rows of a long frame are
    examined, so that a large call is not slowed.

    The first row of a table of subgroups looks like a spreadsheet's total, even when it is pooled apart from the rest.
    So call this before pooling, under the same `without_repeats`: it then takes the place of the warnings of totals.
    """
    if len(frame) < 2 or not frame.columns.is_unique or not set(_CELLS) <= set(frame.columns):
        return
    head = frame.iloc[:MAX_ROWS] if len(frame) > MAX_ROWS else frame
    keys = _keys(head)
    remembered = _remembered(frame, keys)
    # Most frames of studies have one key, which names them, and there is then nothing to compare.
    if len(keys) < 2 and all(map(_NAMES_STUDIES.search, keys)) and not remembered:
        return
    cells = [head[name] for name in _CELLS]
    if any(x.dtype.kind not in "iuf" for x in cells):
        return
    a, b, c, d = (x.to_numpy(np.float64, na_value=np.nan) for x in cells)
    has_factors = FACTOR in remembered or (FACTOR in keys and LEVEL in keys)
    sizes, n2 = np.unique(c + d, return_inverse=True)
    if not (has_factors or remembered or len(sizes) < len(head)):
        return

    codes = {name: pd.factorize(column)[0] for name, column in keys.items()}
    along = [name for name in remembered if name != FACTOR] if remembered else _inferred(keys, codes, a + b, c, d)
    subgroup = [name for name in (FACTOR, LEVEL) if has_factors and name in keys]
    fixed = [code for name, code in codes.items() if name not in along + subgroup]
    fixed.append(np.zeros(len(head), np.intp) if pools is None else np.asarray(pools)[: len(head)])
    has_subjects = a + b + c + d > 0
    if has_factors:
        _warn_if_varying(keys[FACTOR], codes[FACTOR], numbered(fixed), has_subjects)
    fixed += [codes[name] for name in subgroup]
    for name in along:
        # Tables whose group 2 differs in size are from different trials, unless an outcome is missing for some.
        is_variable = name in remembered and name in (GROUP, OUTCOME, FIRST, SECOND)
        # Each group against the rest has a group 2 of its own, but the same total.
        totals = [[pd.factorize(a + b + c + d)[0]]] if remembered else []
        for same_size in [[]] if is_variable else [[n2], *totals]:
            if _warn_if_varying(keys[name], codes[name], numbered([*fixed, *same_size]), has_subjects):
                break
    # The rows that cover others have now been judged, so they must not be taken for stray totals.
    if any(keys[name].isin([ALL, ANY]).any() for name in along + subgroup):
        _count_as_said("totals")


def _count_as_said(topic: str) -> None:
    """Keep the rest of the call from warning on this topic."""
    with without_repeats() as said:
        said.add(topic)


def _keys(frame: pd.DataFrame) -> Keys:
    """Return the named levels of the index and the columns before the cells, by their names as text."""
    levels = {name: frame.index.get_level_values(i) for i, name in enumerate(frame.index.names) if name is not None}
    columns = {name: frame[name] for name in key_columns(frame.columns) if name not in levels}
    keys = {str(name): x for name, x in (levels | columns).items() if not _ROW_NUMBERS.fullmatch(str(name))}
    return {name: x for name, x in keys.items() if x.dtype != object or _is_hashable(x)}


def _is_hashable(column: pd.Series) -> bool:
    return all(kind.__hash__ is not None for kind in set(map(type, column.to_numpy())))


def _remembered(frame: pd.DataFrame, keys: Keys) -> list[str]:
    memory = frame.attrs.get(ATTRS_KEY)
    names = memory.get(_OVERLAP, []) if isinstance(memory, dict) else []
    return [name for name in names if name in keys]


def _partners(numbers: np.ndarray) -> np.ndarray:
    """Return for each row the position of the first row with the same number."""
    _, first, inverse = np.unique(numbers, return_index=True, return_inverse=True)
    return first[inverse]


def _inferred(keys: Keys, codes: dict[str, np.ndarray], n1: np.ndarray, c: np.ndarray, d: np.ndarray) -> list[str]:
    """Return the keys along which tables seem to share subjects. Equal sizes alone are common in ordinary studies."""

    def partners_without(names: Sequence[str]) -> np.ndarray:
        others = [code for name, code in codes.items() if name not in names]
        return _partners(numbered([*others, np.zeros(len(c), np.intp)]))

    along = []
    # Under `totals` some terms read "Any", and all the terms have the same groups.
    terms = [name for name, column in keys.items() if column.dtype.kind in "OUT" and column.isin([ANY]).any()]
    if terms:
        partners = partners_without(terms)
        if (n1[partners] == n1).all() and ((c + d)[partners] == c + d).all():
            along += terms

    # Under `each` the last key is the group, and tables that differ in nothing else have the same group 2.
    *outer, last = keys
    if last in (*terms, LEVEL) or _NAMES_STUDIES.search(last):
        return along
    partners = partners_without([last])
    is_repeat = codes[last][partners] != codes[last]
    if is_repeat.any() and (c[partners] == c).all() and (d[partners] == d).all():
        controls = {*zip(c[is_repeat], d[is_repeat], strict=True)}
        # A few controls may repeat by chance, so the names of the keys must then bear it out.
        follows_known_key = bool(outer) and outer[-1] in (OUTCOME, LEVEL, *terms)
        if len(controls) > _FEW_CONTROLS or follows_known_key or _NAMES_GROUPS.search(last):
            along.append(last)
    return along


def _warn_if_varying(key: pd.Series, codes: np.ndarray, numbers: np.ndarray, has_subjects: np.ndarray) -> bool:
    """Warn if two tables with the same number differ in this key, and say whether they do."""
    rows = np.flatnonzero(has_subjects)
    partners = rows[_partners(numbers[rows])]
    differs = codes[partners] != codes[rows]
    if not differs.any():
        return False
    first = differs.argmax()
    labels = key.array
    name = shown(key.name)
    warn(
        f"the tables with {name} {shown(labels[partners[first]])} and {shown(labels[rows[first]])} share subjects, "
        f"whom pooling counts more than once, so the result is too precise. Select one value of {name}, or pool each "
        "by itself with by=; in a forest plot, pass pool=None. If no subject is shared, pass only the columns of "
        "counts, after reset_index(drop=True).",
        topic="totals",  # A further warning of a row of totals would only say less.
    )
    return True
