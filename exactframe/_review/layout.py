"""The one chart behind a review's report and its forest plot."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from exactframe._drawing.columns import FurtherColumns
from exactframe._functions.pooling.fields import NO_STANDARD_ERROR
from exactframe._functions.pooling.methods import Model
from exactframe._inputs.columns import Subgroups
from exactframe._inputs.messages import counted, without_repeats
from exactframe._results.metadata import single_value
from exactframe._review import subgroups
from exactframe._review.contents import Contents
from exactframe._review.heterogeneity import Heterogeneity, of_studies
from exactframe._review.settings import Settings
from exactframe._review.subgroups import Comparison
from exactframe._text.chart import Chart, Row
from exactframe._text.labels import plain
from exactframe._text.notes import FEW_STUDIES, has_few_studies, has_own_tau2, pools_median
from exactframe._text.numbers import Style, percent
from exactframe._text.outline import with_headings
from exactframe._text.rows import effect_note, overall_rows, pooled_row, spread_note, statistic_text, study_rows

_MAX_NAMED = 30
_MARK = "*"


def _style(settings: Settings, per: float | None = None, digits: int | None = None) -> Style:
    return Style(
        settings.model.measure,
        alpha=single_value(settings.alpha),
        alternative=settings.alternative,
        null=single_value(settings.options["null"]),
        per=per,
        digits=digits,
    )


def title(review: Contents) -> str:
    size = len(review.studies)
    studies = "study" if size == 1 else "studies"
    measure = review.settings.model.measure.title.lower()
    if review.settings.has_overall or review.subgroups is None:
        return f"Meta-analysis of {size:,} {studies}: {measure}"
    # One study may stand in several rows.
    return f"Meta-analysis of {counted(size, 'row')} in {counted(len(review.subgroups.keys), 'subgroup')}: {measure}"


def figure(review: Contents, groups: tuple[str, str], *, per: float | None, digits: int | None, columns: Any) -> Chart:
    """Return the chart of the forest plot."""
    model = review.settings.model
    chart = _chart(review, groups, _style(review.settings, per, digits), FurtherColumns.of(review.data, columns))
    notes = list(model_notes(model))
    if not (notes or review.settings.has_overall):
        notes = [f"Model: {model.title}"]  # No row names it.
    return dataclasses.replace(chart, notes=[*chart.notes, *notes])


def report(review: Contents, groups: tuple[str, str]) -> Chart:
    """Return the chart of the report, which also says what the model assumes, and which studies it leaves out."""
    chart = _chart(review, groups, _style(review.settings), FurtherColumns([]))
    notes = [*chart.notes, *_assumptions(review.settings), *_too_narrow(review), *_left_out(review)]
    return dataclasses.replace(chart, notes=notes)


def model_notes(model: Model) -> Iterator[str]:
    """Yield what a figure must say of the model, beyond the name on the pool's row."""
    if pools_median(model):
        yield f"Model: {model.title}; {_meaning_of_pool(model)}"
    elif model.title != model.method.title:
        yield f"Model: {model.title}"


def comparison_notes(comparison: Comparison, style: Style) -> Iterator[str]:
    """Yield the test between subgroups, and what it leaves out."""
    test = comparison.test
    if test is None:
        yield "Between subgroups: no test, as fewer than two have a usable estimate"
    else:
        result = statistic_text("χ²", test.statistic, test.df, test.pvalue, style, places=2)
        yield f"Between {subgroups.scope(comparison)}: {result}"
    if comparison.dropped:
        yield f"The test is without {', '.join(comparison.dropped)}: left out for lack of a usable standard error"


def _chart(review: Contents, groups: tuple[str, str], style: Style, further: FurtherColumns) -> Chart:
    model = review.settings.model
    columns = review.settings.kind.columns
    is_marked = review.counts_without_weight
    weights = [_weight_text(x) + (_MARK if mark else "") for x, mark in zip(review.weight, is_marked, strict=True)]
    studies = study_rows(review.cells, review.studies, model.measure, columns, review.weight, weights)
    rows = further.in_rows(studies, style)
    if review.subgroups is None or review.subgroup_pools is None:
        rows = list(with_headings(rows, review.labels))
    else:
        rows = list(_subgroup_rows(review, review.subgroups, review.subgroup_pools, rows, style))
    if review.settings.has_overall:
        rows += overall_rows(model, review.pooled, review.cells, columns, _weight_text(review.weight.sum()))
        notes = [
            effect_note(review.pooled, model.measure, style),
            _spread(review.heterogeneity, model, style),
            *_between(review, style),
        ]
    else:
        notes = ["Subtotals only; each weight is a share of its subgroup"]
    notes += [*_without_weight(review, is_marked, style), f"Study intervals: {review.study_title}"]
    chart = Chart(
        rows=rows,
        label_header="Study",
        cell_headers=[*columns.headers(groups), "Weight"],
        notes=[note for note in notes if note],
        style=style,
    )
    return further.in_headers(chart)


def _weight_text(weight: float) -> str:
    # The weights of all the studies may miss 1 by a rounding error.
    return percent(1.0 if weight > 1 - 1e-12 else weight)


def _subgroup_rows(
    review: Contents, split: Subgroups, pools: pd.DataFrame, rows: list[Row], style: Style
) -> Iterator[Row]:
    by = plain(tuple(split.keys.names))
    labels = review.labels
    # The headings already show the levels that make the subgroups.
    repeated = [i for i, name in enumerate(labels.names) if name is not None and name in split.keys.names]
    if len(repeated) < labels.nlevels:
        labels = labels.droplevel(repeated)
    for i, (key, pooled) in enumerate(zip(split.keys, pools.itertuples(), strict=True)):
        members = np.flatnonzero(split.codes == i)
        yield Row("heading", f"{by}: {plain(key)}", is_apart=i > 0)
        yield from with_headings([rows[j] for j in members], labels[members])
        # The subtotal of a single study would only repeat it.
        if np.count_nonzero(~np.isnan(review.cells[:, members]).any(axis=0)) > 1:
            yield from _subtotal_rows(review, members, pooled, style)


def _subtotal_rows(review: Contents, members: np.ndarray, pooled: Any, style: Style) -> Iterator[Row]:
    settings = review.settings
    measure = settings.model.measure
    cells = review.cells[:, members]
    weight = _weight_text(review.weight[members].sum())
    if (of_sums := _method_of_sums(settings, pooled)) is not None:
        exact = next(settings.changed(method=of_sums, knapp_hartung=False).pool_parts(cells).itertuples())
        cause = "No events" if pooled.estimate == 0 else "Only events"
        yield pooled_row("Subtotal (exact)", exact, cells, settings.kind.columns, weight)
        yield Row("remark", f"{cause}: exact interval of the sums, for a common {measure.title.lower()}")
        return
    yield pooled_row("Subtotal", pooled, cells, settings.kind.columns, weight)
    spread = of_studies(review.effect[members], review.se[members] ** 2, pooled, settings, limits=False)
    remarks = [_spread(spread, settings.model, style)]
    if not settings.has_overall:
        remarks.insert(0, effect_note(pooled, measure, style).replace("Overall", "Subgroup's", 1))
    yield from (Row("remark", text) for text in remarks if text)


def _method_of_sums(settings: Settings, pooled: Any) -> str | None:
    """Return the method that stands in where a mixed model has no events to fit, or only events; otherwise None."""
    if not (settings.model.method.is_mixed_model and pooled.estimate in settings.model.measure.whole_range):
        return None
    return next((name for name, x in settings.kind.methods.items() if x.interval_of_sums is not None), None)


def _meaning_of_pool(model: Model) -> str:
    if pools_median(model):
        return f"the pool is the median study's {model.measure.title.lower()}, not the mean"
    return "the pool is the mean of the studies' effects"


def _spread(spread: Heterogeneity, model: Model, style: Style) -> str:
    if has_own_tau2(model):
        return spread_note(style, df=spread.df, tau2=spread.tau2)
    limits = (spread.tau2_lower, spread.tau2_upper)
    return spread_note(
        style, df=spread.df, q=spread.q, pvalue=spread.pvalue, i2=spread.i2, tau2=spread.tau2, tau2_limits=limits
    )


def _between(review: Contents, style: Style) -> Iterator[str]:
    """Yield the notes on the test between subgroups, if there are subgroups."""
    if review.subgroups is None:
        return
    comparison = subgroups.compare(review.cells, review.subgroups, review.settings)
    yield from comparison_notes(comparison, style)
    if comparison.test is not None and comparison.is_likelihood_ratio:
        doubt = "; with so few events it rejects too often" if comparison.sparse else ""
        yield f"That is a large-sample likelihood-ratio test, not an exact one{doubt}"


def _without_weight(review: Contents, is_marked: np.ndarray, style: Style) -> Iterator[str]:
    """Yield the note on the studies that move the pool with a weight of 0, if there are any."""
    count = int(is_marked.sum())
    if not count:
        return
    if count == 1:
        cause = "This study has a weight of 0, yet it moves the pool: with a zero cell, it adds"
    else:
        cause = f"These {count:,} studies have a weight of 0, yet they move the pool: with a zero cell, each adds"
    note = f"{_MARK} {cause} to the numerator of the {review.settings.model.method.title} ratio alone."
    if review.settings.has_overall:
        with without_repeats([NO_STANDARD_ERROR]):
            others = review.settings.changed(progress=False).pool_parts(review.cells[:, ~is_marked])
        interval = style.interval(*(others[name].item() for name in ("estimate", "lower", "upper")))
        note += f" Without {'it' if count == 1 else 'them'} the pool would be {interval}."
    yield note


def _assumptions(settings: Settings) -> Iterator[str]:
    model = settings.model
    value = "effect" if model.measure.no_effect is not None else model.measure.title.lower()
    if model.method.has_random_effects:
        yield f"Model: {model.title}. It does not assume a common {value}; {_meaning_of_pool(model)}."
    else:
        studies = "every study" if settings.has_overall else "each subgroup"
        yield f"Model: {model.title}. It assumes a common {value} in {studies}."
    if has_own_tau2(model):
        yield "τ² is fitted to the counts. Q and I² are not shown, as they rest on a normal approximation instead."


def _too_narrow(review: Contents) -> Iterator[str]:
    """Yield the line on random effects with few studies, if the pool or a subtotal is such a one."""
    model = review.settings.model
    if model.knapp_hartung or not model.method.has_random_effects:
        return
    pools = review.subgroup_pools
    # A pool without a finite tau2 has no such interval.
    if review.pooled.studies < FEW_STUDIES and np.isfinite(review.pooled.tau2):
        subject = "the pooled interval"
    elif pools is not None and has_few_studies(pools):
        subject = "a subtotal's interval"
    else:
        return
    yield f"With fewer than {FEW_STUDIES} studies, {subject} may be too narrow; knapp_hartung=True allows for that."


def _left_out(review: Contents) -> Iterator[str]:
    columns = review.settings.kind.columns
    names_by_reason: dict[str, list[str]] = {}
    for i in np.flatnonzero((review.weight == 0) & ~review.counts_without_weight):
        reason = columns.why_empty(review.cells[:, i].tolist())
        names_by_reason.setdefault(reason, []).append(plain(review.labels[i]))
    for reason, names in names_by_reason.items():
        more = f"; and {len(names) - _MAX_NAMED:,} more" if len(names) > _MAX_NAMED else ""
        yield f"Left out ({reason.replace('missing', 'missing or invalid')}): {'; '.join(names[:_MAX_NAMED])}{more}"
