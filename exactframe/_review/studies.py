"""Each study's part in a review: its interval, its effect and its weight."""

from typing import Any

import numpy as np
import pandas as pd

from exactframe._functions.pooling import PoolResult
from exactframe._functions.pooling.methods import Cells, Model
from exactframe._results.metadata import metadata_of, remember
from exactframe._review import study_intervals
from exactframe._review.settings import Settings


def table_of(
    cells: Cells, index: pd.Index, effects: tuple[np.ndarray, np.ndarray], pooled: PoolResult, study_method: Any,
    settings: Settings,
) -> tuple[pd.DataFrame, str]:  # fmt: skip
    """Return the review's `studies`, and what their intervals are called. `effects` are given with their variances."""
    model = settings.model
    effect, variance = effects
    se = np.sqrt(variance)
    method = model.method.study_interval if study_method is None else study_method
    if method is None or settings.kind.intervals is None:
        intervals = study_intervals.wald(effect, se, model, settings.options)
    else:
        intervals = settings.kind.intervals(cells, method, settings.options)
    columns = {"estimate": intervals.estimate, "lower": intervals.lower, "upper": intervals.upper}
    columns |= {"effect": effect, "se": se, "weight": _weights(cells, variance, pooled, model)}
    # The intervals have the pool's measure and level, but not its method.
    shared = {key: x for key, x in metadata_of(pooled).items() if key in ("measure", "alpha", "alternative", "null")}
    return remember(pd.DataFrame(columns, index.copy()), shared | {"title": intervals.title}), intervals.title


def _weights(cells: Cells, variance: np.ndarray, pooled: PoolResult, model: Model) -> np.ndarray:
    """Return shares that sum to 1, or are all 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        own = np.nan_to_num(model.method.weights(cells, variance, pooled, model))
    return own / (own.sum() or 1.0)
