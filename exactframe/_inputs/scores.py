"""Check the scores of ordered groups."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from exactframe._inputs.counts import Column
from exactframe._inputs.numbers import as_array
from exactframe._inputs.places import Place, shown

# With more digits, a float32 would too often match a decimal by chance.
_TYPED_DIGITS = 5


def as_scores(scores: Any) -> Any:
    """Return scores as an array, unless they are labelled. True and False, which are no counts, are 1 and 0 here."""
    if isinstance(scores, (Mapping, set, str, pd.DataFrame, xr.Dataset)):
        raise TypeError(f"scores must be a list of numbers in the order of the groups, not a {type(scores).__name__}")
    if not isinstance(scores, (pd.Series, xr.DataArray)):
        scores = as_array(scores, "scores")
    return scores.astype(float) if scores.dtype.kind == "b" else scores


def as_typed(scores: np.ndarray) -> np.ndarray:
    """Return float32 scores as the short decimals that they stand for, and any others as they are.

    Doses of 0.1, 0.2 and 0.3 are not evenly spaced in float32. That would break ties, and so lower the p-value.
    """
    if scores.dtype != np.float32:
        return scores
    wide = scores.astype(np.float64)
    with np.errstate(all="ignore"):
        scale = 10.0 ** (_TYPED_DIGITS - 1 - np.floor(np.log10(np.abs(wide))))
        decimals = np.round(wide * scale) / scale
        return np.where(decimals.astype(np.float32) == scores, decimals, wide)


def check_scores(scores: Column, place: Place) -> None:
    """Raise on the first score that is no finite number. Unlike a count, a score may not be missing."""
    if not scores.numbers.size or np.isfinite([scores.numbers.min(), scores.numbers.max()]).all():
        return
    shape = scores.numbers.shape
    index = tuple(map(int, np.unravel_index(np.isfinite(scores.numbers).argmin(), shape)))
    given = scores.entry(shape, index).given
    advice = ""
    if isinstance(given, numbers.Real) and given == -math.inf:
        advice = " If that is the log of a dose of 0, give that group a finite score below the others."
    raise ValueError(f"{scores.name} is {shown(given)}{place(index)}, but a score must be a finite number.{advice}")
