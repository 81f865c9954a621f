"""The one check of a set of studies, for every route and every kind of study.

To add a doubt, write a function that takes a `StudySet` and returns its message or None, and list it in `_DOUBTS`.
"""

import contextlib
import contextvars
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from exactframe._checks import overlap, repeats, reported, totals
from exactframe._checks.study_set import MAX_ROWS, StudySet
from exactframe._inputs.attrs import recorded_alpha, recorded_overlap
from exactframe._inputs.columns import Subgroups, column_or_level, key_columns, study_labels
from exactframe._inputs.counts import Column
from exactframe._inputs.layouts import Data
from exactframe._inputs.messages import warn
from exactframe._inputs.pooled_layouts import Reported
from exactframe._inputs.vocabulary import ROW_NUMBERS, names_studies

# Each topic gives one warning at most: that of its first check to find something, which says the most.
_DOUBTS = {
    "rows that cover others": (overlap.of_tabulation, totals.by_sums, totals.by_label),
    "shared group": (repeats.of_one_study,),
    "scale of estimates": (reported.of_logs, reported.of_centres),
    "level of limits": (reported.of_level,),
}


class _Source(NamedTuple):
    frame: pd.DataFrame
    label: Hashable
    by: Sequence[Hashable]


_source: contextvars.ContextVar[_Source | None] = contextvars.ContextVar("source", default=None)


@contextlib.contextmanager
def columns_of(frame: pd.DataFrame, *, label: Hashable = None, by: Sequence[Hashable] = ()) -> Iterator[None]:
    """Tell the check that the counts of the call inside are columns of this frame, so that it sees the others too."""
    token = _source.set(_Source(frame, label, by))
    try:
        yield
    finally:
        _source.reset(token)


def check_studies(data: Data, index: pd.Index, columns: Sequence[Column], subgroups: Subgroups | None = None) -> None:
    """Warn of each doubt about these studies. `columns` are the data's, aligned on the index."""
    fewest = 1 if isinstance(data.layout, Reported) else 2
    if len(index) < fewest or any(column.numbers.ndim > 1 for column in columns):
        return
    studies = _study_set(data, index, columns, subgroups)
    with np.errstate(invalid="ignore", over="ignore"):
        for topic, checks in _DOUBTS.items():
            if message := next(filter(None, (check(studies) for check in checks)), None):
                warn(message, topic=topic)


def _study_set(data: Data, index: pd.Index, columns: Sequence[Column], subgroups: Subgroups | None) -> StudySet:
    head = index[:MAX_ROWS]
    labels = head
    levels: list[Any] = [head.get_level_values(i) for i in range(head.nlevels)]
    keys = [x for x in levels if x.name is not None]
    names = levels
    by = [] if subgroups is None else list(subgroups.keys.names)
    splits = []
    if source := _source.get():
        frame = source.frame if len(index) <= MAX_ROWS else source.frame.iloc[:MAX_ROWS]
        headers = frame.columns.tolist()
        leading = len(key_columns(headers, {x.name for x in data.values if isinstance(x, pd.Series)}))
        labels = study_labels(frame, source.label)
        keys += [frame.iloc[:, i] for i in range(leading)]
        naming = [i for i, name in enumerate(headers) if (i == 0 and leading) or names_studies(name)]
        names = [*levels, *(frame.iloc[:, i] for i in naming), *([] if source.label is None else [labels])]
        splits = [column_or_level(frame, name, "by") for name in source.by]
        by += [x.name for x in splits]
    return StudySet(
        layout=data.layout,
        numbers=[np.broadcast_to(column.numbers, len(index)) for column in columns],
        columns=[getattr(x, "name", None) for x in data.values],
        index=index,
        pools=np.zeros(len(head), np.intp) if subgroups is None else subgroups.codes[:MAX_ROWS],
        by=by,
        splits=splits,
        labels=labels,
        labels_are_studies=names_studies(labels.name) or (source is not None and source.label is not None),
        names=[x for x in names if x.name not in by],
        keys={str(x.name): x for x in keys if str(x.name) not in ROW_NUMBERS and _is_hashable(x)},
        recorded=recorded_overlap(source.frame if source else data.values[0]),
        remembered_alpha=recorded_alpha(source.frame if source else data.values[0]),
    )


def _is_hashable(values: pd.Index | pd.Series) -> bool:
    return values.dtype != object or all(kind.__hash__ is not None for kind in set(map(type, values.to_numpy())))
