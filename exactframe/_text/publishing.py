"""`as_text`: any result as a table of text for a paper."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from exactframe._functions.keywords import with_advice
from exactframe._functions.options import Alternative, flag
from exactframe._functions.overrides import overridden
from exactframe._functions.planning.one_sample import KINDS
from exactframe._functions.planning.simulation import SimulatedPowerResult
from exactframe._inputs.places import listed
from exactframe._results.frames import (
    INTERVAL,
    PREDICTION,
    frame_of,
    intervals_in,
    numbers_in,
    pvalues_in,
    remembered_nulls,
)
from exactframe._results.measures import COEFFICIENT, DIFFERENCE, POWER, Measure, measure_named
from exactframe._results.metadata import Metadata, known_measure, metadata_of
from exactframe._results.row_names import remembered_names
from exactframe._text import notes
from exactframe._text.labels import guarded, plain
from exactframe._text.numbers import Style, fixed, number, number_needed, percent, ways_to_risk_difference, whole
from exactframe._text.spread import without_unfounded_spread

# Each column has its heading and its cells. Headings may repeat until `text_frame` refuses that.
Columns = list[tuple[str, Sequence[str]]]

_PVALUES = {"pvalue": "p-value", "adjusted_pvalue": "Adjusted p-value"}
_SIZES = ("n1", "n2", "power")
_HETEROGENEITY = ("q", "df", "pvalue", "i2", "tau2", "tau2_lower", "tau2_upper")
_SIMULATION = {"measure": POWER.name, "alpha": 0.05, "alternative": "two-sided"}


@with_advice
def as_text(
    result: Any, *, per: float | None = None, digits: int | None = None, pvalue: bool | None = None,
    pvalue_floor: float = 0.001, nnt: bool | Literal["up"] = False, measure: str | None = None,
    alpha: float | None = None, alternative: Alternative | None = None, null: float | None = None,
) -> pd.DataFrame:  # fmt: skip
    """Any result as text for a paper: the effect with its interval, and the p-value.

    An interval gets two decimals, or as many more as give its width two significant digits. Rounding never moves a
    limit onto or across the null, nor a p-value onto or across alpha. What is missing is shown as a dash.

    Parameters
    ----------
    result : result object, DataFrame or Dataset
        Intervals, tests, pools, a review's frames, a regression, a simulated power or a sample size. A DataFrame may be
        a Polars one. A whole review stands for its pooled result, or with overall=False for its subgroups.
    per : float
        100 gives percent or percentage points, and any other number gives "per 1,000" and so on. A rate is "per 100",
        and never a percent. A ratio has no unit, and refuses this.
    digits : int
        A fixed number of decimals for the effect. A limit may then be rounded onto the null.
    pvalue : bool
        Whether to show p-values. By default they are shown, except for a proportion, a risk or a rate.
    pvalue_floor : float
        A smaller p-value is shown as "<0.001". With 0 it is shown in full, as in "1.2e-46".
    nnt : bool or "up"
        Add the number needed to treat, for a risk difference. A negative one means fewer events in group 1. True
        rounds it to the nearest whole number, and "up" away from zero.
    measure : str
        What `result` estimates, such as "risk_ratio". By default, what it remembers. A Polars frame, a Dataset or a
        frame that was read from a CSV file remembers nothing, so its intervals need this and `alpha`.
    alpha : float
        One minus the level of its intervals. By default, what it remembers. Nothing is computed again.
    alternative : {"two-sided", "less", "greater"}
        The side of its intervals and p-values. By default, what it remembers.
    null : float
        The value that it tests. By default, what it remembers. If one of these four keywords contradicts what it
        remembers, it is obeyed with a warning.

    Returns
    -------
    DataFrame
        A pandas frame of text, with the result's index, and with the effect as its first column. Any columns of labels
        come last. ``attrs["note"]`` is a sentence for a footnote, which names the method, its options and any
        adjustment.

    See Also
    --------
    convert : Turn a ratio into an efficacy or an absolute effect first.
    write_table : Save the text for Word, Excel, HTML or LaTeX.

    References
    ----------
    Altman (1998), Confidence intervals for the number needed to treat, BMJ 317, 1309-1312.

    Examples
    --------
    >>> import exactframe as ef
    >>> result = ef.score(a=8, n1=18_198, c=162, n2=18_325, measure="risk_difference")
    >>> text = ef.as_text(result, per=1000, nnt=True)
    >>> text.iloc[0].tolist()
    ['−8.40 (−9.89, −7.10)', '−119 (−141, −101)', '<0.001']
    >>> text.columns[0]
    'Risk difference per 1,000 (95% CI)'
    """  # noqa: RUF002
    frame, metadata = _read(result, measure=measure, alpha=alpha, alternative=alternative, null=null)
    names = remembered_names(frame)
    frame = without_unfounded_spread(frame)
    for name in _PVALUES:
        if name in frame:
            pvalues_in(frame, name)  # This refuses numbers that are no p-values.
    nnt = nnt_option(nnt)
    if pvalue is not None and flag("pvalue", pvalue) and "pvalue" not in frame:
        raise ValueError("this result has no p-values; leave out pvalue=True")
    if _has(frame, INTERVAL):
        known_measure(metadata, needs_alpha=True)
        style = Style.of(metadata, per=per, digits=digits, pvalue_floor=pvalue_floor)
        nulls = remembered_nulls(result) if "null_varies" in metadata else None
        columns, note = _intervals(frame, metadata, style, pvalue=pvalue, nnt=nnt, nulls=nulls)
    else:
        describe = _describer(frame)
        if per is not None or nnt:
            option = "nnt" if nnt else "per"
            raise ValueError(f"{option} is for an effect with its interval, which this result lacks; leave it out")
        style = Style(alpha=metadata.get("alpha"), digits=digits, pvalue_floor=pvalue_floor)
        columns, note = describe(frame, metadata, style)
        if pvalue is not None and not pvalue:
            columns = [(heading, cells) for heading, cells in columns if heading not in _PVALUES.values()]
    if names is not None and None in names:
        note = f"{note} {notes.UNCERTAIN_NAMES}."
    return text_frame([*columns, *_labels(frame, metadata, names)], frame.index, note)


def nnt_option(nnt: Any) -> bool | Literal["up"]:
    if isinstance(nnt, str) and nnt == "up":
        return "up"
    if not isinstance(nnt, (bool, np.bool_)):
        raise ValueError(f"nnt must be True or False, or 'up' to round it away from zero, not {nnt!r}")
    return bool(nnt)


def check_nnt(measure: Measure) -> None:
    if not (measure.is_difference and measure.unit == "share"):
        remedy = ways_to_risk_difference(measure) or "compare two risks, as in score(..., measure='risk_difference')"
        raise ValueError(f"nnt is one over a risk difference, and not for the {measure.title.lower()}; {remedy}")


def effect_columns(frame: pd.DataFrame, style: Style, *, nnt: bool | str, nulls: list[float] | None) -> Columns:
    """Return the intervals, and any numbers needed to treat. `nulls` is for rows that each have their own."""
    assert style.measure is not None
    intervals = [x.tolist() for x in intervals_in(frame, style.measure)]
    own = [] if nulls is None else [nulls]
    columns: Columns = [(style.heading(), [*map(style.interval, *intervals, *own)])]
    if nnt:
        check_nnt(style.measure)
        needed = functools.partial(number_needed, is_rounded_up=nnt == "up")
        columns.append((f"NNT ({style.level()})", [*map(needed, *intervals)]))
    return columns


def pvalue_columns(frame: pd.DataFrame, style: Style) -> Columns:
    return [(title, _cells(style.pvalue, frame, name)) for name, title in _PVALUES.items() if name in frame]


def text_frame(columns: Columns, index: pd.Index, note: str) -> pd.DataFrame:
    headings = [guarded(heading) for heading, _ in columns]
    if repeated := [heading for heading in headings if headings.count(heading) > 1]:
        raise ValueError(f"two columns of the text would be headed {repeated[0]!r}; rename that group or column")
    cells = [cells for _, cells in columns]
    text = pd.DataFrame(dict(zip(headings, cells, strict=True)), index.copy(), dtype=str)
    text.attrs["note"] = note
    return text


def _read(result: Any, **given: Any) -> tuple[pd.DataFrame, Metadata]:
    """Return the result's fields, and what is known of them."""
    # Reviews and regressions are made by a higher layer, so they are known here by their fields.
    parts = vars(result) if dataclasses.is_dataclass(result) and not isinstance(result, type) else {}
    pools = "pooled" if parts.get("_options", {}).get("overall", True) else "subgroups"
    result = parts.get(pools, parts.get("coefficients", result))
    frame = frame_of(result, "as_text")
    metadata = metadata_of(result)
    if isinstance(result, SimulatedPowerResult):
        metadata |= _SIMULATION
    if "coefficients" in parts:
        # Whatever effect was regressed, its coefficients are differences on the scale of the analysis.
        metadata |= {"measure": COEFFICIENT.name, "null": 0.0}
        if given["measure"] is not None:
            measure_named(given["measure"])  # This refuses a name that is no measure.
        given["measure"] = None
    return frame, overridden(metadata, **given)


def _has(frame: pd.DataFrame, names: Sequence[str]) -> bool:
    return all(name in frame for name in names)


def _any_known(frame: pd.DataFrame, name: str) -> bool:
    return name in frame and bool(frame[name].notna().any())


def _cells(formatter: Callable[..., str], frame: pd.DataFrame, *names: str) -> list[str]:
    return [*map(formatter, *(numbers_in(frame, name).tolist() for name in names))]


def _known_columns(frame: pd.DataFrame, *fields: tuple[str, str, Callable[[float], str]]) -> Columns:
    """Return a column for each field that has a value in some row, from its name, its heading and its formatter."""
    return [(title, _cells(formatter, frame, name)) for name, title, formatter in fields if _any_known(frame, name)]


def _labels(frame: pd.DataFrame, metadata: Metadata, names: Sequence[str | None] | None) -> Columns:
    """Return the columns that say what a row is: its remembered name, and any column that is not of numbers."""
    labels: list[tuple[str, Any]] = [(plain(name), x) for name, x in frame.items() if _holds_labels(name, x)]
    if names is not None:
        labels.insert(0, (metadata.get("heading", "Name"), names))
    return [(heading, [guarded(plain(label)) for label in values]) for heading, values in labels]


def _holds_labels(name: Any, column: pd.Series) -> bool:
    is_field = name in (*INTERVAL, *PREDICTION, *_PVALUES, *_SIZES, *_HETEROGENEITY, "statistic")
    return not is_field and not pd.api.types.is_numeric_dtype(column)


def _intervals(
    frame: pd.DataFrame, metadata: Metadata, style: Style, *, pvalue: bool | None, nnt: bool | str,
    nulls: list[float] | None,
) -> tuple[Columns, str]:  # fmt: skip
    assert style.measure is not None
    columns = effect_columns(frame, style, nnt=nnt, nulls=nulls)
    if _has(frame, PREDICTION) and _any_known(frame, PREDICTION[0]):
        columns.append((style.level("prediction interval"), _cells(style.limits, frame, *PREDICTION)))
    if pvalue is None:
        pvalue = style.measure.no_effect is not None and "pvalue" in frame
    if pvalue:
        columns += pvalue_columns(frame, style)
    # A user's own column may have one of these names, so each counts only beside the others of its result.
    if _has(frame, ("effect", "se", "weight")):
        columns += _known_columns(frame, ("weight", "Weight", percent))
    is_pool = _has(frame, ("studies", "i2", "tau2"))
    if is_pool:
        columns += _known_columns(frame, ("studies", "Studies", whole), ("i2", "I²", _i2), ("tau2", "τ²", number))
    has_methods = "method" in frame.index.names and "method" not in metadata
    methods = [*map(plain, frame.index.unique("method"))] if has_methods else []
    is_adjusted = "adjusted_pvalue" in frame
    has_tau2 = is_pool and _any_known(frame, "tau2")
    note = notes.interval_note(
        metadata, style, methods=methods, has_pvalue=pvalue, is_adjusted=is_adjusted, nnt=nnt, has_tau2=has_tau2
    )
    return columns, note


def _i2(share: float) -> str:
    return percent(share, 0)


def _describer(frame: pd.DataFrame) -> Callable[[pd.DataFrame, Metadata, Style], tuple[Columns, str]]:
    """Return the function that gives the columns and the note of a result without an interval."""
    if _has(frame, _HETEROGENEITY):
        return _heterogeneity
    if _has(frame, ("statistic", "pvalue")):
        return _tests
    if _has(frame, _SIZES):
        return _sample_sizes
    raise ValueError(
        "as_text needs the columns of a result, such as estimate, lower and upper, or statistic and pvalue; for tables "
        f"of counts, use .exactci.report(). {listed(frame.columns.tolist())}"
    )


def _statistic(style: Style) -> Callable[[float], str]:
    return number if style.digits is None else functools.partial(fixed, places=style.digits)


def _tests(frame: pd.DataFrame, metadata: Metadata, style: Style) -> tuple[Columns, str]:
    columns: Columns = [("Statistic", _cells(_statistic(style), frame, "statistic"))]
    columns += _known_columns(frame, ("df", "df", whole))
    logs = ["log_pvalue"] if "log_pvalue" in frame else []
    columns.append((_PVALUES["pvalue"], _cells(style.pvalue, frame, "pvalue", *logs)))
    columns += pvalue_columns(frame.drop(columns="pvalue"), style)
    return columns, notes.pvalue_note(metadata)


def _heterogeneity(frame: pd.DataFrame, metadata: Metadata, style: Style) -> tuple[Columns, str]:
    columns: Columns = [("Q", _cells(_statistic(style), frame, "q")), ("df", _cells(whole, frame, "df"))]
    columns += pvalue_columns(frame, style)
    columns += _known_columns(frame, ("i2", "I²", _i2))
    if _any_known(frame, "tau2_lower"):
        variance = Style(DIFFERENCE, alpha=style.alpha, digits=style.digits)
        cells = _cells(variance.interval, frame, "tau2", "tau2_lower", "tau2_upper")
        columns.append((f"τ² ({variance.level()})", cells))
        return columns, "Cochran's Q test of heterogeneity, with I², and τ² with its Q-profile limits."
    return [*columns, *_known_columns(frame, ("tau2", "τ²", number))], "Cochran's Q test of heterogeneity."


def _sample_sizes(frame: pd.DataFrame, metadata: Metadata, style: Style) -> tuple[Columns, str]:
    power = percent if style.digits is None else functools.partial(percent, places=style.digits)
    sizes = {"n1": "Size of group 1", "n2": "Size of group 2"}
    if kind := KINDS.get(metadata.get("method", "")):
        sizes = {"n1": "Pairs" if kind.is_paired else "Subjects"}
    columns: Columns = [(heading, _cells(whole, frame, name)) for name, heading in sizes.items()]
    return [*columns, ("Power", _cells(power, frame, "power"))], notes.sample_size_note(metadata)
