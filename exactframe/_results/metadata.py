"""What a result remembers of the call that made it, so that text and plots never have to guess.

The metadata are a dict of plain values, which JSON can hold. A frame keeps them in `attrs["exactframe"]`.

    function      the function that was called, such as "blaker", "pool" or "proportion"
    method        its `method`, or if it has no such keyword, its own name
    measure       the name of a measure; a test has none
    alpha, alternative, null
    null_varies   True, in place of `null`, if the rows have different ones
    options       its other statistical keywords, such as `gamma`, `tau2_method` or `adjust`
    compared      after `compare`: the methods that the rows may have come from
    converted     after `convert`: the measure that it came `from`, whether it `has_baseline`, any one `baseline`,
                  and the same of any conversion `before` that

A review's frames may also have these:

    title         what the intervals are called, in place of a function and method
    heading       what comes before the name of a row, such as "Without"
    whole_pool    the estimate from all the studies
    regressed     the measure of the effects in a meta-regression
    row_names     the names of the rows, as the module of that name stores them

A key is absent if its value is unknown, or differs between the rows. A result object cannot be sorted, so it alone also
keeps the null of each row, which `row_nulls_of` reads.
"""

import copy
import functools
import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from exactframe._inputs.attrs import ATTRS_KEY
from exactframe._results.measures import COEFFICIENT, MEASURES, Measure, measure_named

Metadata = dict[str, Any]
F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")

_ROW_NULLS = "row_nulls"
_MAIN_KEYS = ("method", "measure", "alpha", "alternative", "null")
# These keywords hold data, or say how a call is run.
_NOT_REMEMBERED = frozenset(
    "n1 n2 tables dims dim axis group1 event errors workers progress timeout max_memory rng".split()  # noqa: SIM905
)
# These are remembered only if set, so that `concat` finds the same metadata in a frame from before they existed.
_ONLY_IF_SET = frozenset({"farrington_manning"})
_BROADCASTING = ("alpha", "null")
_PLAIN = frozenset({str, bool, int, float, type(None)})


def metadata_of(result: Any) -> Metadata:
    """Return a copy of what a result object or a pandas frame remembers. Anything else remembers nothing."""
    is_frame = isinstance(result, pd.DataFrame)
    metadata = result.attrs.get(ATTRS_KEY) if is_frame else getattr(result, "_metadata", None)
    # A pandas Series, for one, has an attribute of that name for its own use.
    if not isinstance(metadata, dict):
        return {}
    return copy.deepcopy({key: x for key, x in metadata.items() if key != _ROW_NULLS})


def row_nulls_of(result: Any) -> Any:
    """Return the nulls of a result object whose rows have different ones, as they were given; otherwise None."""
    metadata = getattr(result, "_metadata", None)
    return metadata.get(_ROW_NULLS) if isinstance(metadata, dict) else None


def remember(result: T, metadata: Metadata, row_nulls: Any = None) -> T:
    """Give the metadata to a new result object or pandas frame, and return that.

    Result objects may share one dict, since they only ever hand out copies of it.
    """
    if not isinstance(result, pd.DataFrame):
        if row_nulls is not None:
            metadata = metadata | {_ROW_NULLS: copy.deepcopy(row_nulls)}
        object.__setattr__(result, "_metadata", metadata)
    elif metadata:
        result.attrs[ATTRS_KEY] = copy.deepcopy(metadata)
    return result


def forget_values(frame: pd.DataFrame, keywords: Sequence[str]) -> None:
    """Make a new frame remember what it would if these keywords differed between its rows."""
    metadata = frame.attrs.get(ATTRS_KEY, {})
    for name in keywords:
        metadata.pop(name, None)
    if "null" in keywords:
        metadata["null_varies"] = True


def known_measure(metadata: Mapping[str, Any], *, needs_alpha: bool = False) -> Measure:
    """Return the measure of some intervals, or say what the caller must pass."""
    examples = {"measure": "measure='odds_ratio'", "alpha": "alpha=0.05"}
    unknown = [key for key in examples if key not in metadata and (needs_alpha or key != "alpha")]
    if unknown == ["alpha"] and "function" in metadata:
        raise ValueError(
            "this result remembers no alpha, since that was given as several values; select the rows of one level, and "
            "pass alpha="
        )
    if unknown:
        raise ValueError(
            f"this result does not remember its {' or its '.join(unknown)}; pass "
            f"{' and '.join(f'{key}=' for key in unknown)}, as in {', '.join(examples[key] for key in unknown)}. "
            "Nothing is remembered in a Polars frame, a Dataset, a CSV file, an old pickle, or a frame that was joined "
            "or concatenated with an unlike one."
        )
    return measure_named(metadata["measure"])


def of_regression(pool: Metadata) -> Metadata:
    """Return the metadata of a meta-regression's coefficients, from those of the review's pool."""
    own = {"measure": COEFFICIENT.name, "regressed": pool["measure"], "alternative": "two-sided", "null": 0.0}
    return {key: copy.deepcopy(x) for key, x in pool.items() if key != "null_varies"} | own


def shared_by(parts: Sequence[Metadata]) -> Metadata:
    """Return the metadata of a frame whose rows come from several calls."""
    first, *others = parts
    return {key: value for key, value in first.items() if all(key in x and x[key] == value for x in others)}


def describe(function: str, keywords: Mapping[str, Any]) -> Metadata:
    """Return the metadata of a call that has succeeded, from the values of its statistical keywords."""
    options: dict[str, Any] = {}
    metadata: Metadata = {"function": function, "options": options}
    for name, value in keywords.items():
        if name in _ONLY_IF_SET and not value:
            continue
        is_single = name in _BROADCASTING or type(value) in _PLAIN or not np.ndim(value)
        single = single_value(value) if is_single else None
        if single is not None or value is None:
            (metadata if name in _MAIN_KEYS else options)[name] = single
        elif name == "null":
            metadata["null_varies"] = True
    if "null" in metadata and metadata["null"] is None:
        metadata["null"] = MEASURES[metadata["measure"]].no_effect if "measure" in metadata else None
    return metadata


def single_value(value: Any) -> Any:
    """Return a value as a plain Python one if it is the same for every row, and JSON can hold it; otherwise None."""
    if type(value) not in _PLAIN:
        # Reading a lazy array would compute it.
        if getattr(value, "chunks", None) is not None:
            return None
        values = np.asarray(value)
        if not values.size or values.dtype.kind not in "iufbU" or (values != values.flat[0]).any():
            return None
        first = values.flat[0]
        # The digits of a short float are what was meant, as 0.05 is for a float32.
        value = float(str(first)) if values.dtype.kind == "f" else first.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def remembering(function: F, **implied: str) -> F:
    """Return the same function, whose results remember its keywords.

    `implied` has the `measure` of a function that has no such keyword.
    """
    name = function.__name__
    defaults: dict[str, Any] = {"method": name, **implied}
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and parameter.name not in _NOT_REMEMBERED:
            defaults[parameter.name] = parameter.default

    def described(**keywords: Any) -> Metadata:
        return describe(name, {key: keywords.get(key, x) for key, x in defaults.items()})

    # A loop over single tables repeats its keywords, and describing them once keeps each call quick.
    cached = functools.lru_cache(typed=True)(described)

    @functools.wraps(function)
    def call(*args: Any, **keywords: Any) -> Any:
        result = function(*args, **keywords)
        if defaults.keys().isdisjoint(keywords):
            return remember(result, cached())
        given = {key: x for key, x in keywords.items() if key in defaults}
        if _PLAIN.issuperset(map(type, given.values())):
            return remember(result, cached(**given))
        metadata = described(**given)
        return remember(result, metadata, given["null"] if "null_varies" in metadata else None)

    return cast(F, call)
