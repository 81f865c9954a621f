"""Notice reported estimates that are logs, that were mistyped, or whose limits have another level than is said."""

import functools
import statistics
from collections.abc import Sequence

import numpy as np

from exactframe._checks.study_set import MAX_ROWS, StudySet
from exactframe._inputs.layouts import Data
from exactframe._inputs.messages import counted, silencing, warn
from exactframe._inputs.places import Place, position, row, shown
from exactframe._inputs.pooled_layouts import Reported, ReportedLimits
from exactframe._inputs.vocabulary import program_of_logs

# An estimate is far from the middle of its limits beyond this share of the way to a limit. The 37 published odds ratios
# on passive smoking reach 0.17, and an exact 95% interval from one event 0.36. A limit of a ratio that is out by a
# factor of ten passes it, unless the true limits are over 30 times apart.
_FAR = 0.4
_MOST_DECIMALS = 6


def of_logs(studies: StudySet) -> str | None:
    """Find ratios in a column to which a known program writes logs. One that is not positive is an error anyway."""
    if not (isinstance(studies.layout, Reported) and studies.layout.takes_logs):
        return None
    name = studies.columns[0]
    program = program_of_logs(name)
    if program is None or (studies.numbers[0] <= 0).any():
        return None
    return (
        f"{shown(name)} is {program}'s name for the log of a ratio, but these values are being pooled as the ratios "
        "themselves. If they are logs, pass log=True. If not, give the column another name."
    )


def of_level(studies: StudySet) -> str | None:
    """Find limits that remember another level than `reported_alpha`."""
    alpha = studies.remembered_alpha
    if alpha is None or not isinstance(studies.layout, ReportedLimits):
        return None
    z = -statistics.NormalDist().inv_cdf(alpha / 2)
    if np.allclose(studies.numbers[-1], z, rtol=1e-6):
        return None
    return (
        f"these limits were computed with alpha={alpha:g}, but reported_alpha gives them another level, so every "
        f"standard error is wrong. Pass reported_alpha={alpha:g}. If the limits were changed on purpose, clear the "
        "memory of their frame first, with frame.attrs.clear()."
    )


def of_centres(studies: StudySet) -> str | None:
    """Find an estimate that lies far from the middle of its limits."""
    if not isinstance(studies.layout, ReportedLimits):
        return None
    return _off_centre(studies.layout, studies.numbers, functools.partial(row, studies.index))


def check_arrays(data: Data) -> None:
    """Look at the centres of one set of studies that has no labels, and so makes no `StudySet`."""
    is_plain = all(isinstance(x, (list, tuple, np.ndarray, np.generic, float, int)) for x in data.values)
    if isinstance(data.layout, ReportedLimits) and is_plain and max(map(np.ndim, data.values)) == 1:
        numbers = np.broadcast_arrays(*(column.numbers for column in data.columns()))
        if message := _off_centre(data.layout, numbers, position):
            warn(message)


def _off_centre(layout: ReportedLimits, numbers: Sequence[np.ndarray], place: Place) -> str | None:
    values = np.array([x[:MAX_ROWS] for x in numbers[:3]], np.float64)
    with np.errstate(all="ignore"):
        estimate, lower, upper = layout.to_scale(values)
        allowed = _FAR * (upper - lower) / 2
        # An estimate outside its limits is an error, and has its own message.
        is_far = (abs(estimate - (lower + upper) / 2) > allowed) & (lower <= estimate) & (estimate <= upper)
        if not is_far.any():
            return None
        rounding = _rounding_errors(values)
        least = layout.to_scale(values - rounding)
        greatest = layout.to_scale(values + rounding)
        above = least[0] - greatest[1:].mean(axis=0)
        below = least[1:].mean(axis=0) - greatest[0]
        rows = np.flatnonzero(is_far & (np.maximum(above, below) > allowed))
    if not rows.size:
        return None
    estimate, lower, upper = values[:, rows[0]]
    scale = " on the log scale" if layout.takes_logs else ""
    tally = f" ({counted(rows.size, 'such row')} in all)" if rows.size > 1 else ""
    return (
        f"the reported estimate{place((int(rows[0]),))}, {estimate:g}, lies far from the middle of its limits{scale}, "
        f"{lower:g} and {upper:g}{tally}. Its standard error comes from those, so check the three numbers and their "
        f"scale. If they are as published, {silencing('the reported estimate')}"
    )


def _rounding_errors(values: np.ndarray) -> np.ndarray:
    """Return for each study half a unit in the last decimal place that any of its values has."""
    errors = np.zeros(values.shape[1])
    for places in range(_MOST_DECIMALS, -1, -1):
        # The tolerance is for a float32.
        is_round = np.isclose(values.round(places), values, rtol=2e-7, atol=0).all(axis=0)
        errors[is_round] = 0.5 * 10.0**-places
    return errors
