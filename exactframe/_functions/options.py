"""The keywords that functions share: what each may be, and what it means to a kernel."""

import math
import numbers
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import xarray as xr

from exactframe._engine.method import default_null
from exactframe._engine.threads import DEFAULT_EXECUTION, Execution
from exactframe._inputs.choices import choose, one_of
from exactframe._inputs.messages import warn
from exactframe._inputs.numbers import as_array
from exactframe._kernels import codes

Counts = Any  # This is a number, an array-like, a Series or a DataArray, or on an accessor a name.
Dims = Any  # These are the names of two dimensions.
Label = Any  # This names a row or a column of a labelled table.
Alternative = Literal["two-sided", "less", "greater"]
Errors = Literal["raise", "coerce"]
MeasureName = Literal["odds_ratio", "risk_ratio", "risk_difference"]
PairedMeasure = Literal["odds_ratio", "risk_difference"]
GroupMethod = Literal["exact", "midp", "blaker", "minlike", "score"]
TwoSided = Literal["central", "joint"]

SIDES = {"two-sided": codes.TWO_SIDED, "less": codes.LESS, "greater": codes.GREATER}


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, (bool, np.bool_)):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def positive_integer(name: str, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 1:
        raise ValueError(f"{name} must be a whole number of at least 1, not {value!r}")
    return int(value)


def side_of(alternative: Any) -> float:
    return choose("alternative", alternative, SIDES)


def execution(errors: Any, workers: Any, progress: Any) -> Execution:
    # A call on one table takes microseconds, so the usual values are spared their checks, here and below.
    if workers is None and progress is None and isinstance(errors, str) and errors == "raise":
        return DEFAULT_EXECUTION
    return Execution(
        one_of("errors", errors, ("raise", "coerce")),
        None if workers is None else positive_integer("workers", workers),
        None if progress is None else flag("progress", progress),
    )


def extremes(name: str, value: Any) -> tuple[float, ...]:
    """Return the least and the greatest value of a numeric option, if it has any. A chunked one is computed."""
    if type(value) is float:
        return (value,)
    values = as_array(value.values if isinstance(value, xr.DataArray) else value, name)
    if values.dtype.kind not in "iuf":
        raise ValueError(f"{name} must be a number or numbers, not {value!r}")
    return (float(values.min()), float(values.max())) if values.size else ()


def bounded(name: str, value: Any, allowed: Callable[[float], bool], wording: str) -> tuple[float, ...]:
    """Check a numeric option against a range, and return its extremes."""
    ends = extremes(name, value)
    for end in ends:
        if not allowed(end):
            # Rounded, a value just outside the range would read as its end.
            shown = repr(end) if allowed(float(f"{end:g}")) else f"{end:g}"
            raise ValueError(f"{name} must be {wording}, not {shown}")
    return ends


def check_alpha(alpha: Any, *, one_sided_midp: bool = False) -> None:
    if type(alpha) is float and codes.MIN_ALPHA <= alpha < 0.5:
        return
    ends = bounded("alpha", alpha, lambda x: codes.MIN_ALPHA <= x <= codes.MAX_ALPHA, "from 1e-12 to 0.999")
    top = max(ends, default=0.0)
    if one_sided_midp and top >= 0.5:
        raise ValueError(f"alpha must be below 0.5 for a one-sided mid-P interval, which could be empty; it is {top:g}")
    if top > 0.5:
        warn(
            f"alpha={top:g} gives a {1 - top:.1%} interval. If the confidence level was meant, use alpha={1 - top:g}.",
            UserWarning,
            topic="large alpha",
        )


def check_null(null: Any, whole_range: tuple[float, float]) -> Any:
    """Return the value to test in a measure with this range. By default that is no effect."""
    low, high = whole_range
    if null is None:
        return default_null(whole_range)
    if high < math.inf:
        wording = f"strictly between {low:g} and {high:g} for a {'difference' if low < 0.0 else 'proportion'}"
    else:
        wording = "finite for a difference" if low < 0.0 else "positive and finite for a ratio"
    bounded("null", null, lambda x: low < x < high, wording)
    return null
