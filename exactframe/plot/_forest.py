"""The forest plot."""

import dataclasses
from collections.abc import Hashable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from exactframe._checks.studies import columns_of
from exactframe._drawing.columns import FurtherColumns
from exactframe._drawing.forest import draw
from exactframe._functions.method_options import MethodName
from exactframe._functions.options import Errors, MeasureName, flag
from exactframe._functions.pooling.methods import KnappHartung, Model, Tau2Method, check_random_options
from exactframe._functions.pooling.table_methods import METHODS, PoolMethod
from exactframe._functions.pooling.tables import pool as pool_tables
from exactframe._functions.registry import TRAITS
from exactframe._inputs.choices import one_of
from exactframe._inputs.messages import without_repeats
from exactframe._inputs.vocabulary import names_studies
from exactframe._review.layout import model_notes
from exactframe._review.settings import Settings
from exactframe._text.chart import Chart
from exactframe._text.counts import PAIRS, TABLES
from exactframe._text.labels import pair_of_names
from exactframe._text.numbers import Style
from exactframe._text.outline import header_of, with_headings
from exactframe._text.rows import effect_note, overall_rows, spread_note
from exactframe.plot import _interaction
from exactframe.plot._tables import frame_of_tables, interval_method, table_intervals

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# These options of the intervals are those of the pool too.
_SHARED_DEFAULTS = {"alternative": "two-sided", "null": None, "workers": None, "progress": None}


def forest(
    data: pd.DataFrame, a: Hashable = None, b: Hashable = None, c: Hashable = None, d: Hashable = None, *,
    n1: Hashable = None, n2: Hashable = None,
    method: MethodName = "blaker", pool: PoolMethod | None = "exact", measure: MeasureName = "odds_ratio",
    tau2_method: Tau2Method | None = None, knapp_hartung: KnappHartung = False, interaction: bool = False,
    alpha: float = 0.05, errors: Errors = "raise", label: Hashable = None, ax: "Axes | None" = None,
    groups: tuple[str, str] = ("Group 1", "Group 2"), favours: tuple[str, str] | None = None,
    xlim: tuple[float, float] | None = None, per: float | None = None,
    columns: Hashable | Sequence[Hashable] = (), digits: int | None = None, **options: Any,
) -> "Axes":  # fmt: skip
    """Draw each study's interval, with its counts and numbers, above the pooled diamond.

    Ratios have a log axis. There an arrow marks a limit of 0 or infinity, and an open square such an estimate. The
    area of a square grows with the information in the study. A study that has none keeps its row, which says why.

    Parameters
    ----------
    data : DataFrame
        One study in each row.
    a, b, c, d, n1, n2 : label
        The columns of counts. They are found by themselves if left out.
    method : str or function
        The function that gives each study's interval, such as "blaker", "midp", "score" or "mcnemar".
    pool : str or None
        A `method` of `exactframe.pool`, or None for no pooled row.
    measure : {"odds_ratio", "risk_ratio", "risk_difference"}
        Both `method` and `pool` must have it.
    tau2_method, knapp_hartung
        For random effects, as in `exactframe.pool`.
    interaction : bool
        Test whether the effect differs between the rows of each value of the first index level, as for the tables of
        ``tabulate(subgroups=...)``. The test is that between the subgroups of a review: by "exact" for the odds ratio,
        and otherwise by "score". Such rows share subjects, so pass pool=None too.
    alpha : float
        One minus the confidence level.
    errors : {"raise", "coerce"}
        "coerce" draws an invalid study as a missing one, with a warning.
    label : label
        The column or index level that names the studies. By default the index, whose outer levels become headings;
        or, if that only numbers the rows, a column called "study". Labels are plain text.
    ax : matplotlib Axes
        Where to draw; the columns of text take part of its room. By default a new figure of the right size.
    groups : pair of str
        The names of the two arms.
    favours : pair of str
        What an effect to the left of no effect favours, and what one to the right does.
    xlim : pair of float
        The ends of the axis. An arrow marks an interval that is cut. By default every finite limit is shown.
    per : float
        For a difference, the unit of the text, the axis and `xlim`: 100 for percentage points, or 1000 for "per 1,000".
    columns : label or list of labels
        Further columns of the studies' frame to show as text, such as the year or the risk of bias.
    digits : int
        A fixed number of decimals for the intervals. A limit may then be rounded onto the null.
    **options
        Further keywords of `method`, such as `gamma`. `alternative` and `null` go to `pool` as well. A `null`
        that is not no effect gets a dashed line.

    Returns
    -------
    matplotlib Axes

    See Also
    --------
    exactframe.meta_analysis : A review, whose forest plot has weights and pooled subgroups.
    exactframe.plot.risks : The same rows, with each group's risk.

    References
    ----------
    Lewis and Clarke (2001), BMJ 322, 1479-1480.

    Examples
    --------
    >>> import exactframe as ef
    >>> ax = ef.plot.forest(ef.datasets.catheters(), pool="mantel_haenszel")
    >>> ax.get_xlabel()
    'Odds ratio (log scale)'
    """
    data = frame_of_tables(data, "data")
    method = interval_method(method, takes_pool=True)
    _check_pool(pool, method)
    check_random_options(METHODS, pool, tau2_method=tau2_method, knapp_hartung=knapp_hartung, keyword="pool")
    if flag("interaction", interaction):
        _interaction.check_frame(data, is_paired=TRAITS[method].paired)
    arms = pair_of_names("groups", groups)
    named = {"a": a, "b": b, "c": c, "d": d, "n1": n1, "n2": n2}
    shared: dict[str, Any] = {name: options.get(name, default) for name, default in _SHARED_DEFAULTS.items()}
    shared |= {"measure": measure, "alpha": alpha, "tau2_method": tau2_method, "knapp_hartung": knapp_hartung}

    with without_repeats():
        tables = table_intervals(
            data, named, method, measure=measure, alpha=alpha, per=per, errors=errors, label=label, options=options
        )
        style = dataclasses.replace(tables.style, digits=digits)
        counts = PAIRS if tables.is_paired else TABLES
        further = FurtherColumns.of(tables.data, columns)
        rows = further.in_rows(tables.rows(counts), style)
        labels = tables.labels
        notes: list[str] = []
        if interaction:
            tests = _interaction.with_tests(tables, rows, shared, has_label=label is not None)
            rows, labels, notes = tests
        else:
            rows = list(with_headings(rows, labels))
        # Rows may be strata or outcomes, so they are called studies only if their labels are.
        are_studies = names_studies(labels.names[-1])
        notes.insert(0, f"{'Study intervals' if are_studies else 'Intervals'}: {tables.method_title}")
        if pool is not None:
            with columns_of(data, label=label):
                result = pool_tables(**tables.counts, **shared, method=pool, errors=errors)
            model = Settings.of(shared | {"method": pool}).model
            rows += overall_rows(model, result, tables.cells, counts)
            notes += filter(None, _pool_notes(result, model, style, are_studies))
    headers = counts.headers(arms)
    chart = Chart(rows=rows, label_header=header_of(labels), cell_headers=headers, notes=notes, style=style)
    return draw(ax, further.in_headers(chart), xlim=xlim, favours=favours)


def _check_pool(pool: Any, method: str) -> None:
    if pool is not None:
        one_of("pool", pool, METHODS)
        if TRAITS[method].paired:
            raise ValueError(f"method={method!r} reads tables of pairs, which no pooling method does; pass pool=None")


def _pool_notes(result: Any, model: Model, style: Style, are_studies: bool) -> Iterator[str]:
    """Yield the test of no effect, whichever measures of heterogeneity the method has, and the model's options."""
    yield effect_note(result, model.measure, style, ("study", "studies") if are_studies else ("table", "tables"))
    yield spread_note(
        style,
        df=result.studies - 1,
        statistic=model.method.heterogeneity_statistic,
        q=result.q,
        pvalue=result.heterogeneity_pvalue,
        i2=result.i2,
        tau2=result.tau2,
    )
    yield from model_notes(model)
