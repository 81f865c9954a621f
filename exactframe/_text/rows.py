"""The rows of studies and of pools in a chart, and the notes on a pool."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from exactframe._functions.pooling.methods import Model
from exactframe._results.measures import Measure
from exactframe._text.chart import Row
from exactframe._text.counts import CountColumns
from exactframe._text.numbers import Style, number, percent
from exactframe._text.spread import FEWEST_TO_PREDICT

# A statistic that is 0 but for rounding error is printed as 0.
_NOISE = 5e-7


def study_rows(
    cells: np.ndarray, fields: pd.DataFrame, measure: Measure, columns: CountColumns, sizes: np.ndarray,
    weights: Sequence[str] | None = None,
) -> Iterator[Row]:  # fmt: skip
    """Yield a row for each study, as yet without its label. The cells of an invalid study are NaN."""
    sizes = sizes / (np.fmax.reduce(sizes, initial=0.0) or 1.0)
    intervals = fields[["estimate", "lower", "upper"]].to_numpy().tolist()
    for i, (counts, (estimate, lower, upper)) in enumerate(zip(cells.T.tolist(), intervals, strict=True)):
        is_empty = math.isnan(estimate) and (math.isnan(lower) or (lower, upper) == measure.whole_range)
        note = f"No information: {columns.why_empty(counts)}" if is_empty else ""
        texts = columns.texts(counts) if weights is None else (*columns.texts(counts), weights[i])
        yield Row("study", "", cells=texts, estimate=estimate, lower=lower, upper=upper, note=note, size=sizes[i])


def pooled_row(
    label: str, pool: Any, cells: np.ndarray, columns: CountColumns, *more: str, is_apart: bool = False
) -> Row:
    """Return the row of anything with the fields of a pool. The totals are of every study that has all its counts."""
    note = "No information" if math.isnan(pool.estimate) and not pool.tau2 > 0 else ""
    totals = cells[:, ~np.isnan(cells).any(axis=0)].sum(axis=1)
    texts = (*columns.texts(totals.tolist()), *more)
    interval = {"estimate": pool.estimate, "lower": pool.lower, "upper": pool.upper}
    return Row("pooled", label, cells=texts, **interval, note=note, is_apart=is_apart)


def overall_rows(model: Model, pool: Any, cells: np.ndarray, columns: CountColumns, *more: str) -> Iterator[Row]:
    """Yield the row of the whole pool, and that of its prediction interval if it has one."""
    yield pooled_row(f"Pooled ({model.method.title})", pool, cells, columns, *more, is_apart=True)
    if pool.studies >= FEWEST_TO_PREDICT and not math.isnan(pool.prediction_lower):
        yield Row("prediction", "Prediction interval", lower=pool.prediction_lower, upper=pool.prediction_upper)


def _without_noise(statistic: float) -> float:
    return 0.0 if abs(statistic) < _NOISE else statistic


def statistic_text(name: str, value: float, df: int, pvalue: float, style: Style, places: int = 1) -> str:
    return f"{name} = {number(_without_noise(value), places)}, df = {df}, {style.pvalue_statement(pvalue)}"


def spread_note(
    style: Style, *, df: int, statistic: str = "Q", q: float = math.nan, pvalue: float = math.nan,
    i2: float = math.nan, tau2: float = math.nan, tau2_limits: tuple[float, float] = (math.nan, math.nan),
) -> str:  # fmt: skip
    """Return whichever measures of heterogeneity are known. The text is empty if none is."""
    parts = []
    if not math.isnan(q) and math.isnan(pvalue):
        parts.append(f"not tested, as the strata are too small for the {statistic}")
    elif not math.isnan(q):
        parts.append(statistic_text(statistic, q, df, pvalue, style))
    if not math.isnan(i2):
        parts.append(f"I² = {percent(_without_noise(i2), 0)}")
    if not math.isnan(tau2):
        lower, upper = tau2_limits
        limits = "" if math.isnan(upper) else f" ({_variance_text(lower)}, {_variance_text(upper)})"
        parts.append(f"τ² = {_variance_text(tau2)}{limits}")
    return f"Heterogeneity: {'; '.join(parts)}" if parts and df > 0 else ""


def _variance_text(variance: float) -> str:
    return number(variance, 3) if variance else "0"


def effect_note(pool: Any, measure: Measure, style: Style, nouns: tuple[str, str] = ("study", "studies")) -> str:
    """Return the test of the pool. A measure of one group has none, unless it was given a null."""
    if not pool.studies:
        return ""
    singular, plural = nouns
    studies = f"{pool.studies:,} informative {singular if pool.studies == 1 else plural}"
    if style.null is None and measure.no_effect is None:
        return f"Pooled from {studies}"
    subject = "Overall effect" if measure.no_effect is not None else f"Overall {measure.title.lower()}"
    if style.null is not None and style.null != measure.no_effect:
        subject += f", against {style.quantity(style.null)}"
    side = "one-sided " if style.is_one_sided else ""
    return f"{subject}: {side}{style.pvalue_statement(pool.pvalue)} ({studies})"
