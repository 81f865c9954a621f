"""The keywords with which `as_text`, `convert` and the plots are told what a result is."""

import math
import numbers
from collections.abc import Mapping
from typing import Any, get_args

import numpy as np

from exactframe._checks.memory import as_keywords, contradictions, warn_of_contradictions
from exactframe._functions.options import Alternative
from exactframe._functions.pooling.table_methods import METHODS
from exactframe._functions.registry import ACROSS_STUDIES, GROUP_INTERVALS, INTERVALS, measures_of
from exactframe._inputs.choices import one_of
from exactframe._results.measures import (
    ATTRIBUTABLE_FRACTION,
    COEFFICIENT,
    DIFFERENCE,
    EFFICACY,
    RATIO,
    RISK,
    TABLE_MEASURES,
    measure_named,
)
from exactframe._results.metadata import Metadata, single_value

_FOR_ANY_MEASURE = "score"  # Both an interval and a way to pool have this name, and every measure of a table.


def overridden(metadata: Mapping[str, Any], *, measure: Any, alpha: Any, alternative: Any, null: Any) -> Metadata:
    """Return the metadata with what a caller has given, and warn if that contradicts them. None leaves a value."""
    known = dict(metadata)
    given: dict[str, Any] = {}
    if measure is not None:
        given["measure"] = measure_named(measure).name
        if known.get("measure", measure) != measure:
            # These were said of another measure.
            for key in ("null", "null_varies", "converted"):
                known.pop(key, None)
    if alpha is not None:
        given["alpha"] = _number("alpha", alpha, (0.0, 1.0), "between 0 and 1, such as 0.05")
    if alternative is not None:
        given["alternative"] = one_of("alternative", alternative, get_args(Alternative))
    if null is not None:
        name = (known | given).get("measure")
        low, high = (-math.inf, math.inf) if name is None else measure_named(name).whole_range
        given["null"] = _number("null", null, (low, high), f"between {low:g} and {high:g}")
        known.pop("null_varies", None)
    found = contradictions(known, given)
    if "measure" in found and _may_be_renamed(known["measure"], found["measure"]):
        del found["measure"]
    if found:
        warn_of_contradictions(known, found, _call_for(metadata, found))
    return known | given


def _number(name: str, value: Any, span: tuple[float, float], wording: str) -> float:
    low, high = span
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not low < float(value) < high:
        raise ValueError(f"{name} must be one number {wording}, not {value!r}")
    return single_value(value if isinstance(value, np.floating) else float(value))


def _may_be_renamed(remembered: str, given: str) -> bool:
    """Say whether one of two measures is a general one, so that both can describe the same numbers."""
    old = measure_named(remembered)
    new = measure_named(given)
    is_made_specific = (old is RATIO and new.is_ratio) or (old is DIFFERENCE and new.is_difference)
    return new in (RATIO, DIFFERENCE) or old is COEFFICIENT or is_made_specific


def _call_for(metadata: Mapping[str, Any], wanted: Mapping[str, Any]) -> str:
    """Return the call that computes a result like this one, but with the wanted values."""
    keywords = dict(wanted)
    function = "compare" if "compared" in metadata else metadata.get("function", "meta_analysis")
    measure = keywords.get("measure")
    if measure in (EFFICACY.name, ATTRIBUTABLE_FRACTION.name, RISK.name):
        return f"convert(..., {measure!r})"
    if measure is None:
        then = ", and convert that" if "converted" in metadata else ""
        return f"{function}(..., {as_keywords(keywords)}){then}"
    unknown = f"a method that estimates the {measure_named(measure).title.lower()} from such data"
    is_pool = function in ACROSS_STUDIES
    if function == "pool_estimates":
        return f"pool_estimates(..., {as_keywords(keywords)}) on estimates of that measure"
    if measure in GROUP_INTERVALS:
        function = f"pool_{measure}" if is_pool and f"pool_{measure}" in ACROSS_STUDIES else measure
        del keywords["measure"]
    elif measure not in TABLE_MEASURES:
        return unknown
    elif is_pool:
        method = metadata.get("method", "")
        has_measure = function == "pool" and method in METHODS and TABLE_MEASURES[measure] in METHODS[method].codes
        function = "pool"
        keywords["method"] = method if has_measure else _FOR_ANY_MEASURE
    elif function == "screen":
        keywords["method"] = _FOR_ANY_MEASURE
    elif function in INTERVALS and len(measures_of(function)) > 1:
        if TABLE_MEASURES[measure] not in measures_of(function):
            return unknown
    elif function not in ("compare", "meta_analysis"):
        function = _FOR_ANY_MEASURE
    return f"{function}({', '.join(filter(None, ['...', as_keywords(keywords)]))})"
