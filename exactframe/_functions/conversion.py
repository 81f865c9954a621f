"""`convert`: a result as an efficacy or an attributable fraction, or as an absolute effect at a given baseline risk."""

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeVar, cast

import numpy as np
import pandas as pd
import xarray as xr

from exactframe._functions.keywords import with_advice
from exactframe._functions.options import Alternative
from exactframe._functions.overrides import overridden
from exactframe._functions.registry import TRAITS
from exactframe._inputs import labels
from exactframe._inputs.alignment import align_series
from exactframe._inputs.choices import choose
from exactframe._inputs.counts import Column
from exactframe._inputs.numbers import as_array
from exactframe._inputs.places import Place, position, row
from exactframe._results.classes import Result, Values
from exactframe._results.frames import (
    INTERVAL,
    PREDICTION,
    broadcast_like,
    check_range,
    frame_of,
    intervals_in,
    is_polars_frame,
    not_a_result,
    numbers_in,
)
from exactframe._results.measures import ATTRIBUTABLE_FRACTION, EFFICACY, MEASURES, RISK, RISK_DIFFERENCE, Measure
from exactframe._results.metadata import (
    Metadata,
    known_measure,
    metadata_of,
    remember,
    row_nulls_of,
    single_value,
)
from exactframe._results.row_names import ROW_NAMES, remember_names, remembered_names

R = TypeVar("R")

_OTHER_LIMIT = {
    "lower": "upper",
    "upper": "lower",
    "prediction_lower": "prediction_upper",
    "prediction_upper": "prediction_lower",
}
_OTHER_SIDE = {"less": "greater", "greater": "less", "two-sided": "two-sided"}


def _efficacy(source: Measure, effect: np.ndarray, baseline: None) -> np.ndarray:
    return 1.0 - effect


def _attributable_fraction(source: Measure, effect: np.ndarray, baseline: None) -> np.ndarray:
    with np.errstate(divide="ignore", over="ignore"):
        return 1.0 - 1.0 / np.abs(effect)  # A ratio of -0.0 has a reciprocal of the wrong sign.


def _risk(source: Measure, effect: np.ndarray, baseline: np.ndarray) -> np.ndarray:
    assert source.risk_at is not None
    with np.errstate(all="ignore"):
        risk = np.clip(source.risk_at(effect, baseline), 0.0, 1.0)
    # At a baseline of 0 or 1 the formulas are undefined for an extreme ratio, and their limit is that baseline.
    is_baseline = (effect == source.no_effect) | (np.isnan(risk) & ~np.isnan(effect))
    return np.where(is_baseline, baseline, risk)


def _risk_difference(source: Measure, effect: np.ndarray, baseline: np.ndarray) -> np.ndarray:
    return _risk(source, effect, baseline) - baseline


@dataclasses.dataclass(frozen=True, kw_only=True)
class _Target:
    measure: Measure
    formula: Callable[[Measure, np.ndarray, Any], np.ndarray]
    needs_baseline: bool
    is_decreasing: bool


_TARGETS = {
    x.measure.name: x
    for x in (
        _Target(measure=EFFICACY, formula=_efficacy, needs_baseline=False, is_decreasing=True),
        _Target(
            measure=ATTRIBUTABLE_FRACTION, formula=_attributable_fraction, needs_baseline=False, is_decreasing=False
        ),
        _Target(measure=RISK_DIFFERENCE, formula=_risk_difference, needs_baseline=True, is_decreasing=False),
        _Target(measure=RISK, formula=_risk, needs_baseline=True, is_decreasing=False),
    )
}


@with_advice
def convert(
    result: R, to: Literal["efficacy", "attributable_fraction", "risk_difference", "risk"], *,
    baseline: Values = None, measure: str | None = None, alpha: float | None = None,
    alternative: Alternative | None = None, null: float | None = None,
) -> R:  # fmt: skip
    """A ratio as an efficacy or an attributable fraction, or an effect as a risk or a difference at a baseline risk.

    The estimate, the limits, any prediction limits and the remembered `null` are mapped, so the interval keeps its
    coverage and its p-value. The other fields are kept.

    Parameters
    ----------
    result : result object, DataFrame or Dataset
        Any intervals, such as those of `score`, `screen` or `pool`. A DataFrame may be a Polars one.
    to : {"efficacy", "attributable_fraction", "risk_difference", "risk"}
        The efficacy is 1 minus a ratio, so it swaps the limits and the side. The attributable fraction, among the
        exposed, is 1 - 1/R for a ratio R; from an odds ratio it is right only if that approximates the risk ratio. The
        risk is that in group 1.
    baseline : float, array_like, Series or DataArray
        The risk in group 2, from 0 to 1, for "risk_difference" and "risk". It is taken as known, and it broadcasts.
    measure : str
        What `result` estimates, such as "risk_ratio". By default, what it remembers. A Polars frame, a Dataset or a
        frame that was read from a CSV file remembers nothing.
    alpha : float
        One minus the level of its intervals, for the new result to remember. By default, what `result` remembers.
    alternative : {"two-sided", "less", "greater"}
        The side of `result`, before it is converted. By default, what it remembers.
    null : float
        The value that `result` tests. By default, what it remembers. If one of these four keywords contradicts
        what it remembers, it is obeyed with a warning.

    Returns
    -------
    result object, DataFrame or Dataset
        The kind of thing that was given.

    See Also
    --------
    as_text : Print the result, as a percentage or for each 1,000 subjects.

    Notes
    -----
    With a baseline b, the risk is R b for a risk ratio, R b / (1 - b + R b) for an odds ratio, 1 - (1 - b)^R for a
    hazard ratio, and b + D for a risk difference, clipped to 0 and 1. Other measures, and the odds ratio of paired
    data, imply no risk.

    Examples
    --------
    >>> import exactframe as ef
    >>> ratio = ef.score(a=8, n1=18_198, c=162, n2=18_325, measure="risk_ratio")
    >>> ef.as_text(ef.convert(ratio, "efficacy"), per=100, digits=1)
      Efficacy, % (95% CI) p-value
    0    95.0 (90.0, 97.5)  <0.001
    >>> round(ef.convert(ratio, "risk_difference", baseline=0.1).estimate, 4)
    -0.095
    """
    target = choose("to", to, _TARGETS)
    given = _fields_of(result)
    if missing := [name for name in INTERVAL if name not in given]:
        raise ValueError(
            f"convert needs an interval, but the result has no {missing[0]!r}; a test has no effect to map"
        )
    metadata = overridden(metadata_of(result), measure=measure, alpha=alpha, alternative=alternative, null=null)
    source = known_measure(metadata)
    _check_conversion(source, target, baseline, _is_paired(result, metadata))
    conversion = _Conversion(source, target)
    nulls = row_nulls_of(result) if "null_varies" in metadata else metadata.get("null")
    metadata = conversion.of_metadata(metadata, baseline)
    if isinstance(result, pd.DataFrame):
        return cast(R, conversion.of_pandas(result, baseline, metadata))
    if is_polars_frame(result):
        return cast(R, conversion.of_polars(result, baseline))
    fields = conversion.of_fields({name: given[name] for name in _mapped(given)}, baseline)
    if isinstance(result, xr.Dataset):
        return cast(R, result.assign(fields))
    kept = {name: broadcast_like(x, fields["estimate"]) for name, x in given.items() if name not in fields}
    row_nulls = conversion.of_nulls(nulls, baseline, fields["estimate"]) if "null_varies" in metadata else None
    return remember(type(result)(**fields, **kept), metadata, row_nulls)


def _fields_of(result: Any) -> Any:
    """Return something that holds the fields by name."""
    if isinstance(result, Result):
        return vars(result)
    if isinstance(result, (pd.DataFrame, xr.Dataset)) or is_polars_frame(result):
        return result
    raise not_a_result(result, "convert")


def _mapped(fields: Any) -> list[str]:
    has_prediction = all(name in fields for name in PREDICTION)
    return [*INTERVAL, *PREDICTION] if has_prediction else [*INTERVAL]


def _is_paired(result: Any, metadata: Metadata) -> bool:
    """Say whether some rows may be of paired data. Those of `compare` name their methods, unless that was dropped."""
    methods = {metadata.get("function")}
    if isinstance(result, pd.DataFrame) and "method" in result.index.names:
        methods.update(result.index.unique("method"))
    elif not isinstance(result, Result) and "method" in result:
        methods.update(np.ravel(result["method"].to_numpy()).tolist())
    else:
        methods.update(metadata.get("compared", []))
    return any(traits.paired and name in methods for name, traits in TRAITS.items())


def _check_conversion(source: Measure, target: _Target, baseline: Any, is_paired: bool) -> None:
    name = source.title.lower()
    wanted = target.measure.title.lower()
    if not target.needs_baseline:
        if not source.is_ratio:
            raise ValueError(
                f"the {wanted} follows from a ratio, but this result has the measure {source.name!r}; start from a "
                "ratio, as in score(..., measure='risk_ratio') or rate_ratio(...)"
            )
        if baseline is not None:
            raise ValueError(f"the {wanted} does not depend on a baseline; leave it out, or ask for 'risk_difference'")
    elif source.risk_at is None:
        others = ", ".join(x.name for x in MEASURES.values() if x.risk_at is not None)
        raise ValueError(f"the {name} implies no risk at a baseline; start from one of {others}")
    elif is_paired and source.is_ratio:
        raise ValueError(
            f"the {name} of paired data holds within pairs, and implies no risk at a baseline; use "
            "mcnemar(..., measure='risk_difference')"
        )
    elif baseline is None:
        raise ValueError(f"{target.measure.name!r} needs the risk in group 2; pass it, as in baseline=0.1")


def _checked_baseline(baseline: Any, place: Place) -> np.ndarray:
    """Return the baseline as floats. One that is missing gives NaN."""
    values = as_array(baseline, "baseline")
    if values.dtype.kind not in "iuf":
        raise ValueError(f"baseline must be a number or numbers from 0 to 1, not {baseline!r}")
    if (outside := (values < 0) | (values > 1)).any():
        at = tuple(int(i) for i in np.argwhere(outside)[0])
        where = place(at) if values.size > 1 else ""
        raise ValueError(f"baseline is {values[at]:g}{where}, but must be a risk from 0 to 1, such as 0.1 for 10%")
    return values.astype(np.float64)


@dataclasses.dataclass(frozen=True)
class _Conversion:
    source: Measure
    target: _Target

    def of_numbers(self, fields: Mapping[str, np.ndarray], baseline: np.ndarray | None) -> dict[str, np.ndarray]:
        origins = _OTHER_LIMIT if self.target.is_decreasing else {}
        return {name: self.target.formula(self.source, fields[origins.get(name, name)], baseline) for name in fields}

    def of_fields(self, fields: Mapping[str, Any], baseline: Any) -> dict[str, Any]:
        """Map floats, arrays, Series or DataArrays. A chunked one stays lazy."""
        arguments = dict(fields) if baseline is None else {**fields, "baseline": baseline}
        return dict(
            zip(fields, labels.apply(self._compute, None, arguments, dict.fromkeys(fields, float)), strict=True)
        )

    def _compute(self, _: Sequence[Column], arguments: Mapping[str, np.ndarray], place: Place) -> tuple[Any, ...]:
        fields = {name: x.astype(np.float64) for name, x in arguments.items() if name != "baseline"}
        check_range(fields, self.source, place)
        if "baseline" not in arguments:
            return tuple(self.of_numbers(fields, None).values())
        given = arguments["baseline"]
        shape = fields["estimate"].shape
        try:
            is_whole = np.broadcast_shapes(shape, given.shape) == given.shape
        except ValueError:
            raise ValueError(f"baseline has the shape {given.shape}, but the result has {shape}") from None
        baseline = _checked_baseline(given, place if is_whole else position)
        return tuple(self.of_numbers(fields, baseline).values())

    def _of_rows(self, frame: pd.DataFrame, baseline: Any) -> dict[str, np.ndarray]:
        """Return the new columns. A frame of one row gets a row for each baseline in an array."""
        fields = dict(zip(INTERVAL, intervals_in(frame, self.source), strict=True))
        fields |= {name: numbers_in(frame, name) for name in _mapped(frame) if name not in fields}
        if baseline is None:
            return self.of_numbers(fields, None)
        if isinstance(baseline, xr.DataArray) and baseline.ndim:
            raise ValueError("baseline is a DataArray, but the result is a DataFrame; pass baseline.to_series()")
        if isinstance(baseline, pd.Series):
            _, aligned = align_series({}, {"result": frame["estimate"], "baseline": baseline})
            baseline = aligned["baseline"]
        shape = np.shape(baseline)
        fits_rows = shape == (len(frame),)
        if not (fits_rows or shape in ((), (1,)) or (len(frame) == len(shape) == 1)):
            raise ValueError(
                f"baseline has the shape {shape}, but the frame has {len(frame):,} rows; pass one number, or one for "
                "each row"
            )
        place = functools.partial(row, frame.index) if fits_rows else position
        return self.of_numbers(fields, _checked_baseline(baseline, place))

    def of_pandas(self, frame: pd.DataFrame, baseline: Any, metadata: Metadata) -> pd.DataFrame:
        columns = self._of_rows(frame, baseline)
        names = remembered_names(frame)
        size = len(columns["estimate"])
        rows = np.arange(size) if size == len(frame) else np.zeros(size, np.intp)
        converted = remember(frame.iloc[rows].assign(**columns), metadata)
        converted.index = converted.index.copy()
        if names is not None:
            remember_names(converted, [names[i] for i in rows])
        return converted

    def of_polars(self, frame: Any, baseline: Any) -> Any:
        columns = self._of_rows(frame_of(frame.select(_mapped(frame)), "convert"), baseline)
        size = len(columns["estimate"])
        rows = frame if size == len(frame) else frame[np.zeros(size, np.intp)]
        return rows.with_columns(**columns)

    def of_nulls(self, null: Any, baseline: Any, estimate: Any) -> Any:
        """Return each row's null, in the kind of the new `estimate`; or None if it is unknown, or that is lazy."""
        if null is None or getattr(estimate, "chunks", None) is not None:
            return None
        nulls = np.asarray(broadcast_like(null, estimate), np.float64)
        baselines = None if baseline is None else _known_baselines(broadcast_like(baseline, estimate))
        return broadcast_like(self.target.formula(self.source, nulls, baselines), estimate)

    def of_metadata(self, metadata: Metadata, baseline: Any) -> Metadata:
        """Return what the new result remembers. A number that the baselines map to several values is forgotten."""
        new = {key: x for key, x in metadata.items() if key not in ("null", "whole_pool", ROW_NAMES)}
        new["measure"] = self.target.measure.name
        new["converted"] = {"from": self.source.name, "has_baseline": self.target.needs_baseline}
        if "converted" in metadata:
            new["converted"]["before"] = metadata["converted"]
        if self.target.is_decreasing and "alternative" in metadata:
            new["alternative"] = _OTHER_SIDE[metadata["alternative"]]
        baselines = _known_baselines(baseline)
        if baselines is not None and (common := single_value(baselines)) is not None:
            new["converted"]["baseline"] = common
        for key in ("null", "whole_pool"):
            if metadata.get(key) is not None:
                mapped = single_value(self.target.formula(self.source, np.array(metadata[key], float), baselines))
                if mapped is not None:
                    new[key] = mapped
        if metadata.get("null") is not None and "null" not in new:
            new["null_varies"] = True
        return new


def _known_baselines(baseline: Any) -> np.ndarray | None:
    """Return the baselines as floats, or NaN for any that are lazy or are no numbers."""
    if baseline is None:
        return None
    if getattr(baseline, "chunks", None) is None:
        values = as_array(baseline.to_numpy() if isinstance(baseline, xr.DataArray) else baseline, "baseline")
        if values.dtype.kind in "iuf":
            return values.astype(np.float64)
    return np.array(math.nan)
