"""The interval that each study of a review shows."""

import functools
import inspect
import statistics
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, get_args

import numpy as np

from exactframe._functions.one_group import proportion, rate, rate_ratio
from exactframe._functions.options import GroupMethod
from exactframe._functions.pooling.methods import Cells, Model
from exactframe._functions.registry import INTERVALS, TRAITS, measures_of, name_of, with_option
from exactframe._inputs.choices import one_of
from exactframe._results.measures import table_measure

Options = Mapping[str, Any]  # The keywords of the pooling function, as a review stores them.

_DEFAULTS = {"alpha": 0.05, "alternative": "two-sided", "measure": "odds_ratio"}
_TITLES = {"midp": "mid-P", "blaker": "Blaker", "minlike": "Sterne"}


class Intervals(NamedTuple):
    estimate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    title: str


def wald(effect: np.ndarray, se: np.ndarray, model: Model, options: Options) -> Intervals:
    alpha = options["alpha"]
    alternative = options["alternative"]
    half_width = -statistics.NormalDist().inv_cdf(alpha / 2 if alternative == "two-sided" else alpha) * se
    lower = effect - (np.inf if alternative == "less" else half_width)
    upper = effect + (np.inf if alternative == "greater" else half_width)
    from_scale = model.measure.from_scale
    return Intervals(from_scale(effect), from_scale(lower), from_scale(upper), model.wald_title)


def of_tables(cells: Cells, method: Any, options: Options) -> Intervals:
    chosen = name_of(method)
    if not callable(chosen):
        chosen = INTERVALS[one_of("study_method", chosen, [name for name in INTERVALS if not TRAITS[name].paired])]
    result = chosen(*cells, **_keywords_for(chosen, options))
    try:
        fields = [np.asarray(getattr(result, name), float) for name in ("estimate", "lower", "upper")]
        estimate, lower, upper = (np.broadcast_to(x, cells.shape[1:]) for x in fields)
    except (AttributeError, TypeError, ValueError) as error:
        raise TypeError(
            "study_method must return an estimate, lower and upper for each study, as blaker does"
        ) from error
    name = getattr(chosen.func if isinstance(chosen, functools.partial) else chosen, "__name__", "your own")
    return Intervals(estimate, lower, upper, (TRAITS[name].title if name in TRAITS else "") or name)


def _keywords_for(function: Callable[..., Any], options: Options) -> dict[str, Any]:
    """Return the review's options that the function needs. One that it lacks must be at its default."""
    parameters = inspect.signature(function).parameters
    takes_any = any(x.kind is x.VAR_KEYWORD for x in parameters.values())
    keywords = {name: options[name] for name in ("workers", "progress") if name in parameters}
    for name, default in _DEFAULTS.items():
        value = options[name]
        if name in parameters or (takes_any and value != default):
            keywords[name] = value
        elif value != default:
            measure = table_measure(options["measure"])
            others = ", ".join(x for x in with_option(name, INTERVALS) if measure in measures_of(x))
            raise ValueError(f"study_method takes no {name}, which here is {value!r}; those that do are {others}")
    return keywords


def of_proportions(cells: Cells, method: Any, options: Options) -> Intervals:
    events, non_events = cells
    titles = {"exact": "exact (Clopper-Pearson)", "score": "Wilson score"}
    return _of_groups(proportion, [events, events + non_events], method, options, titles)


def of_rates(cells: Cells, method: Any, options: Options) -> Intervals:
    return _of_groups(rate, list(cells), method, options, {"exact": "exact Poisson (Garwood)"})


def of_rate_ratios(cells: Cells, method: Any, options: Options) -> Intervals:
    return _of_groups(rate_ratio, list(cells), method, options, {"exact": "exact conditional"})


def _of_groups(
    function: Callable[..., Any], data: list[np.ndarray], method: Any, options: Options, titles: Mapping[str, str]
) -> Intervals:
    method = one_of("study_method", method, get_args(GroupMethod))
    keywords = {name: options[name] for name in ("alpha", "alternative", "workers", "progress")}
    result = function(*data, method=method, **keywords)
    return Intervals(result.estimate, result.lower, result.upper, {**_TITLES, **titles}.get(method, method))
