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
    cells: Cells, index: pd.Index, effects: tuple[np.ndarray, np.ndarray], weights: np.ndarray, pooled: PoolResult,
    study_method: Any, settings: Settings,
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
    columns |= {"effect": effect, "se": se, "weight": weights}
    # The intervals have the pool's measure and level, but not its method.
    shared = {key: x for key, x in metadata_of(pooled).items() if key in ("measure", "alpha", "alternative", "null")}
    return remember(pd.DataFrame(columns, index.copy()), shared | {"title": intervals.title}), intervals.title


def weights_in(parts: list[tuple[np.ndarray, Any]], cells: Cells, variance: np.ndarray, model: Model) -> np.ndarray:
    """Return shares that sum to 1 in each part, or are all 0. A part is a mask of studies, with its pool."""
    weights = np.zeros(variance.size)
    for is_member, pooled in parts:
        with np.errstate(divide="ignore", invalid="ignore"):
            own = np.nan_to_num(model.method.weights(cells[:, is_member], variance[is_member], pooled, model))
        weights[is_member] = own / (own.sum() or 1.0)
    return weights
