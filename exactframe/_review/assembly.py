"""From a frame of studies of any kind to its review."""

import math
from typing import Any

import numpy as np
import pandas as pd

from exactframe._checks.frames import subgroups_of
from exactframe._checks.studies import columns_of
from exactframe._functions.options import flag
from exactframe._functions.pooling.fields import FIELDS, NO_DEGREES_OF_FREEDOM, PoolResult
from exactframe._inputs.columns import study_labels
from exactframe._inputs.messages import without_repeats
from exactframe._inputs.records import as_list
from exactframe._inputs.study_rows import empty_rows
from exactframe._results.metadata import metadata_of, remember
from exactframe._review import heterogeneity, studies
from exactframe._review.analysis import MetaAnalysis
from exactframe._review.kinds import Arguments, StudyKind
from exactframe._review.settings import Settings


def require_studies(data: Any) -> None:
    if not isinstance(data, pd.DataFrame):
        raise TypeError(f"data must be a DataFrame with a study in each row, not a {type(data).__name__}")
    if not len(data):
        raise ValueError("there are no studies to review: the DataFrame has no rows")


def review(
    kind: StudyKind, frame: pd.DataFrame, arguments: Arguments, *,
    by: Any, overall: Any, label: Any, study_method: Any, errors: Any, **options: Any,
) -> MetaAnalysis:  # fmt: skip
    """Review the studies of the frame. The arguments and the options are those of the kind's pooling function."""
    if np.ndim(options["alpha"]) or np.ndim(options["null"]):
        raise ValueError("alpha and null must each be one number for a review")
    if not flag("overall", overall) and by is None:
        raise ValueError(
            "overall=False leaves only the subtotals, but there are no subgroups; name their column with by=, or leave "
            "it out. To draw studies without any pool, use forest(pool=None) or plot.intervals(review.studies)"
        )
    labels = study_labels(frame, label)
    with without_repeats():
        keywords = {**arguments, **options, "errors": errors}
        if overall:
            with columns_of(frame, label=label, by=[] if by is None else as_list(by)):
                pooled = kind.pool(**keywords)
        else:
            pooled = _without_pool(kind, frame, keywords, by, label)
        settings = Settings.of(options | {"kind": kind.name, "overall": bool(overall)})
        cells = kind.cells(arguments, options)
        is_study = ~empty_rows(frame, cells)
        if not is_study.any():
            raise ValueError("there are no studies to review: every row of the DataFrame is empty")
        subgroups = None if by is None else subgroups_of(frame[is_study], by)

        codes = pools = None
        if subgroups is not None:
            pools = remember(settings.pool_parts(cells[:, is_study], subgroups)[list(FIELDS)], metadata_of(pooled))
            codes = np.full(len(frame), -1)  # An empty row is in no subgroup.
            codes[is_study] = subgroups.codes
        effects = settings.model.method.effects(cells, settings.model)
        parts: list[tuple[Any, Any]] = [(np.ones(len(frame), bool), pooled)]
        if pools is not None and not overall:
            parts = [(codes == i, subtotal) for i, subtotal in enumerate(pools.itertuples())]
        weights = studies.weights_in(parts, cells, effects[1], settings.model)
        table, title = studies.table_of(cells, frame.index, effects, weights, pooled, study_method, settings)
    spread = heterogeneity.of_studies(*effects, pooled, settings) if overall else heterogeneity.unknown()
    remember(spread, {"alpha": float(settings.alpha)})
    stored = dict(settings.options)
    return MetaAnalysis(pooled, table, spread, pools, frame.copy(), cells, labels.copy(), codes, stored, title)


def _without_pool(kind: StudyKind, frame: pd.DataFrame, keywords: dict[str, Any], by: Any, label: Any) -> PoolResult:
    """Check the studies and the options by pooling each subgroup, and return an empty pool that remembers them."""
    # A subgroup may well have only one study.
    with without_repeats([NO_DEGREES_OF_FREEDOM]), columns_of(frame, label=label):
        subtotals = kind.pool(**keywords, axis=subgroups_of(frame, by))
    blank = PoolResult(**dict.fromkeys(FIELDS, math.nan) | {"studies": 0})
    return remember(blank, metadata_of(subtotals))
