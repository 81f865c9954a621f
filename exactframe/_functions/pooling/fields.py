"""The result of a pool, and the t and chi-squared tails that complete the fields that its kernel wrote."""

import dataclasses

import numpy as np

from exactframe._engine.tables import PerTable, first_of, warn_of_failures
from exactframe._functions.late_imports import scipy_special
from exactframe._inputs.counts import Column
from exactframe._inputs.messages import warn
from exactframe._inputs.places import Place
from exactframe._kernels import codes
from exactframe._kernels.pooling import fields, totals
from exactframe._results.classes import Result, Values, field_names, public
from exactframe._results.measures import Measure

# These are the topics of warnings.
NO_STANDARD_ERROR = "no standard error"
NO_DEGREES_OF_FREEDOM = "no degrees of freedom"


@public
@dataclasses.dataclass(frozen=True, repr=False)
class PoolResult(Result):
    """A pooled effect with its limits and p-value, and how much the studies disagree. NaN where a method has none."""

    estimate: Values
    lower: Values
    upper: Values
    pvalue: Values
    studies: Values
    q: Values
    heterogeneity_pvalue: Values
    i2: Values
    tau2: Values
    prediction_lower: Values
    prediction_upper: Values


FIELDS = dict.fromkeys(field_names(PoolResult), np.float64) | {"studies": np.int64}
# A review also needs the estimate on the scale of the analysis, and its standard error.
ALL_FIELDS = FIELDS | {"effect": np.float64, "se": np.float64}


@dataclasses.dataclass(frozen=True)
class Completion:
    """A `pools.Finish` that gives the first `size` fields, after saying which pools have no proper interval."""

    size: int
    measure: Measure
    side: float
    knapp_hartung: bool
    remedy: str | None  # What to do if a standard error is undefined; None for a method that needs none.
    interval_of_sums: PerTable | None  # None unless the kernel has only added up the studies.
    place: Place | None = None  # How warnings name a pool, if not by its position or its key.

    def __call__(self, out: np.ndarray, levels: np.ndarray, shape: tuple[int, ...], place: Place) -> list[np.ndarray]:
        place = self.place or place
        if self.interval_of_sums is not None:
            _replace_sums(self.interval_of_sums, out, levels, shape, place)
        failed = np.isnan(out[fields.LOWER]) | np.isnan(out[fields.UPPER])
        out[fields.LOWER, failed], out[fields.UPPER, failed] = self.measure.whole_range
        if failed.any():
            warn_of_failures(failed.reshape(shape), place, "pool")
        # One study leaves t no degrees of freedom.
        alone = (out[fields.STUDIES] == 1) & self.knapp_hartung
        if self.knapp_hartung:
            out[fields.LOWER, alone], out[fields.UPPER, alone] = self.measure.whole_range
            out[fields.PVALUE, alone] = 1.0
            out[fields.STANDARD_ERROR, alone] = np.nan
        has_se = ~np.isnan(out[fields.STANDARD_ERROR])
        undefined = ~has_se & (out[fields.STUDIES] > 0) & ~failed
        self._warn_of_whole_range((undefined & ~alone).reshape(shape), place, NO_STANDARD_ERROR)
        self._warn_of_whole_range((undefined & alone).reshape(shape), place, NO_DEGREES_OF_FREEDOM)
        _add_heterogeneity_pvalues(out)
        if self.knapp_hartung:
            alpha, null = levels[:, has_se]
            out[:, has_se] = self._with_student(out[:, has_se], alpha, null)
        return [out[i].astype(np.int64) if i == fields.STUDIES else out[i] for i in range(self.size)]

    def _warn_of_whole_range(self, is_undefined: np.ndarray, place: Place, topic: str) -> None:
        if self.remedy is not None and is_undefined.any():
            warn(
                f"the standard error is zero, infinite or undefined for {first_of(is_undefined, place, 'pool')}, so "
                f"the interval is the whole range and the p-value is 1, however clear the effect. {self.remedy}",
                topic=topic,
            )

    def _with_student(self, out: np.ndarray, alpha: np.ndarray, null: np.ndarray) -> np.ndarray:
        """Put t on k - 1 degrees of freedom in place of z."""
        special = scipy_special()
        df = out[fields.STUDIES] - 1.0
        centre = out[fields.CENTRE]
        se = out[fields.STANDARD_ERROR]
        is_two_sided = self.side == codes.TWO_SIDED
        t = -special.stdtrit(df, 0.5 * alpha if is_two_sided else alpha)
        predictive = np.sqrt(se * se + out[fields.TAU2])
        for slot, margin, open_side in (
            (fields.LOWER, -t * se, codes.LESS),
            (fields.UPPER, t * se, codes.GREATER),
            (fields.PREDICTION_LOWER, -t * predictive, codes.LESS),
            (fields.PREDICTION_UPPER, t * predictive, codes.GREATER),
        ):
            if self.side != open_side:
                out[slot] = self.measure.from_scale(centre + margin)
        statistic = (centre - self.measure.to_scale(null)) / se
        if is_two_sided:
            out[fields.PVALUE] = 2.0 * special.stdtr(df, -abs(statistic))
        else:
            out[fields.PVALUE] = special.stdtr(df, -self.side * statistic)
        return out


def _replace_sums(
    interval: PerTable, out: np.ndarray, levels: np.ndarray, shape: tuple[int, ...], place: Place
) -> None:
    """Put the interval of each pool's sums in place of those sums."""
    slots = [totals.EVENTS, totals.DENOMINATOR]
    sums = [
        Column.read(f"the sum of {name}", out[slot].reshape(shape))
        for name, slot in zip(interval.layout.names, slots, strict=True)
    ]
    alpha, null = levels.reshape(2, *shape)
    results = interval(sums, {"alpha": np.asarray(alpha), "null": np.asarray(null)}, place)
    out[[fields.ESTIMATE, fields.LOWER, fields.UPPER, fields.PVALUE]] = results.reshape(4, -1)
    out[slots] = np.nan


def _add_heterogeneity_pvalues(out: np.ndarray) -> None:
    """Write the p-value of each q for which the kernel has written none, and NaN where it rules out the test."""
    pvalues = out[fields.HETEROGENEITY_PVALUE]
    is_wanted = np.isnan(pvalues) & ~np.isnan(out[fields.Q])
    if is_wanted.any():
        rows = slice(None) if is_wanted.all() else is_wanted
        # One study has q = 0, which gives a p-value of 1 on any degrees of freedom but its own, none.
        df = np.maximum(out[fields.STUDIES, rows] - 1.0, 1.0)
        pvalues[rows] = scipy_special().chdtrc(df, out[fields.Q, rows])
    pvalues[pvalues == fields.NOT_TESTED] = np.nan
