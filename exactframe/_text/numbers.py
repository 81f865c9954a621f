"""The one formatter: how reports, reviews and plots print intervals, shares and p-values."""

import dataclasses
import functools
import math
import numbers
from collections.abc import Mapping
from typing import Any

from exactframe._results.measures import Measure, TableMeasure, measure_named

DASH = "\N{EN DASH}"
MINUS = "\N{MINUS SIGN}"  # Unlike a hyphen, it starts no formula in a spreadsheet.
INFINITY = "∞"

_FEWEST_DECIMALS = 2
_PVALUE_DECIMALS = 3
_MOST_DIGITS = 15
_SMALL_RATIO = 0.1
_LIMIT_ERROR = 1e-8  # A limit that is exactly the null errs outward by less than this.
_PVALUE_ERROR = 1e-12  # This is relative. A p-value that is exactly alpha misses it by less.
# A float stands for an exact half if it misses one by less than this share of itself, and this share of its last digit.
_HALF_ERROR = 1e-12
_HALF_ERROR_OF_DIGIT = 1e-6
_WHOLE_ERROR = 1e-10  # This is relative. A difference of two risks has lost some of their digits.
_NEAR_OVERFLOW = 1e308
_UNDERFLOW = 1e-300
_USUAL_ALPHA = 0.05  # A test has no alpha, but its readers will look for this one.
# Outside this range, a number would be mostly zeros or false digits, so it gets an exponent.
_TINY = 1e-12
_HUGE = 1e12


@dataclasses.dataclass(frozen=True)
class Style:
    """How the numbers of one result are printed. None stands for what is unknown, or for a default."""

    measure: Measure | None = None
    _: dataclasses.KW_ONLY
    alpha: float | None = None
    alternative: str | None = None
    null: float | None = None
    baseline: float | None = None  # The risk in group 2, if the numbers are risks in group 1. There is no effect at it.
    per: float | None = None
    digits: int | None = None
    pvalue_floor: float = 0.001

    def __post_init__(self) -> None:
        if self.alpha is not None and not (_is_number(self.alpha) and 0 < self.alpha < 1):
            raise ValueError(f"alpha must be one number between 0 and 1, such as 0.05, not {self.alpha!r}")
        if self.digits is not None and not (_is_whole(self.digits) and 0 <= self.digits <= _MOST_DIGITS):
            raise ValueError(f"digits must be a whole number from 0 to {_MOST_DIGITS}, not {self.digits!r}")
        if not (_is_number(self.pvalue_floor) and 0 <= self.pvalue_floor < 1):
            raise ValueError(
                f"pvalue_floor must be a number from 0 to under 1, not {self.pvalue_floor!r}; 0 shows every p-value"
            )
        if self.per is None:
            return
        if not (_is_number(self.per) and 0 < self.per < math.inf):
            raise ValueError(f"per must be a positive number, such as 100 or 1000, not {self.per!r}")
        if self.measure is None:
            raise ValueError("per needs a measure, and this result does not remember its own; pass measure=")
        if self.measure.unit is None:
            remedy = "multiply the estimates instead"
            if self.measure.is_ratio:
                absolute = ways_to_risk_difference(self.measure) or "analyse a difference, as rate_difference does"
                remedy = f"for an absolute effect {absolute}; for a percentage use convert(result, 'efficacy')"
            raise ValueError(f"per is for risks, rates and their differences, not {self.measure.name}; {remedy}")

    @classmethod
    def of(cls, known: Mapping[str, Any], **options: Any) -> "Style":
        """Return the style for what is known of a result."""
        record = measure_named(known["measure"]) if "measure" in known else None
        is_one_group = record is not None and record.no_effect is None
        return cls(
            record,
            alpha=known.get("alpha"),
            alternative=known.get("alternative"),
            null=known.get("null"),
            baseline=known.get("converted", {}).get("baseline") if is_one_group else None,
            **options,
        )

    @property
    def title(self) -> str:
        """The measure with its unit, such as "Rate per 1,000"."""
        if self.measure is None:
            return "Estimate"
        separator = ", " if self._is_percent else " "
        return f"{self.measure.title}{separator}{self._unit}".rstrip()

    def quantity(self, x: float) -> str:
        """Return a value that was chosen, such as the null, with its unit: "5 per 1,000"."""
        separator = "" if self._unit == "%" else " "
        sign = MINUS if x < 0 else ""
        return f"{sign}{significant(abs(x) * self._factor, 6):.6g}{separator}{self._unit}".rstrip()

    @property
    def is_one_sided(self) -> bool:
        return self.alternative in ("less", "greater")

    def level(self, kind: str = "CI") -> str:
        """Return the level of the intervals, such as "95% CI"."""
        if self.alpha is None:
            return "limits"
        side = "one-sided " if self.is_one_sided else ""
        return f"{100 * (1 - self.alpha):.12g}% {side}{kind}"

    def heading(self, separator: str = " ") -> str:
        return f"{self.title}{separator}({self.level()})"

    def interval(self, estimate: float, lower: float, upper: float, null: float | None = None) -> str:
        """Return text such as "8.15 (1.00, 84.04)". `null` is for a row that has its own."""
        if math.isnan(estimate) and math.isnan(lower) and math.isnan(upper):
            return DASH
        return "{} ({}, {})".format(*self._texts(estimate, lower, upper, null))

    def limits(self, lower: float, upper: float) -> str:
        """Return an interval that has no estimate, such as a prediction interval."""
        if math.isnan(lower) and math.isnan(upper):
            return DASH
        _, *limits = self._texts(math.nan, lower, upper, None)
        return "({}, {})".format(*limits)

    def pvalue(self, p: float, log_p: float = math.nan) -> str:
        """Return text such as "0.070" or "<0.001". The natural log of p stands in for it where it underflows."""
        if math.isnan(p):
            return DASH
        if p < self.pvalue_floor:
            return self._under_floor
        if p < _UNDERFLOW:
            return _from_log(log_p) if math.isfinite(log_p) else f"<{_UNDERFLOW:g}"
        notation, places = ("f", _PVALUE_DECIMALS) if p >= 10.0**-_PVALUE_DECIMALS else self._small_pvalues
        alpha = _USUAL_ALPHA if self.alpha is None else self.alpha
        side = _side(p, alpha, _PVALUE_ERROR * p)
        while True:
            shown = rounded(p, places) if notation == "f" else significant(p, places + 1)
            if shown == p or (shown >= self.pvalue_floor and _side(shown, alpha, _PVALUE_ERROR * p) == side):
                return f"{shown:.{places}{notation}}"
            places += 1

    def pvalue_statement(self, p: float) -> str:
        """Return text such as "p = 0.070" or "p < 0.001", for use in a sentence."""
        text = self.pvalue(p)
        return f"p < {text[1:]}" if text.startswith("<") else f"p = {text}"

    @property
    def _is_percent(self) -> bool:
        return self.per == 100 and self.measure is not None and self.measure.unit == "share"

    @property
    def _unit(self) -> str:
        if self.per is None or self.measure is None:
            return ""
        if self._is_percent:
            return "percentage points" if self.measure.is_difference else "%"
        return f"per {self._factor:,.15g}"

    @functools.cached_property
    def _under_floor(self) -> str:
        floor = float(self.pvalue_floor)
        return f"<{floor:.{_decimals_of(floor)}f}" if floor >= 1e-6 else f"<{floor:.15g}"

    @functools.cached_property
    def _small_pvalues(self) -> tuple[str, int]:
        """The notation and decimals of a p-value under 0.001, which follow those of the floor."""
        return ("f", _decimals_of(self.pvalue_floor)) if self.pvalue_floor >= 1e-6 else ("e", 1)

    @functools.cached_property
    def _factor(self) -> float:
        return 1.0 if self.per is None else float(self.per)

    def _scaled(self, *values: float | None) -> tuple[float, ...]:
        """Return the known values in the printed unit, without the error of binary fractions, as in 0.07 * 100."""
        return tuple({float(f"{x * self._factor:.15g}") for x in values if x is not None and math.isfinite(x)})

    @functools.cached_property
    def _nulls(self) -> tuple[float, ...]:
        """The values that rounding must not move a limit onto or across."""
        # An unknown measure may be a difference or a ratio.
        no_effect = (0.0, 1.0) if self.measure is None else (self.measure.no_effect, self.baseline)
        return self._scaled(self.null, *no_effect)

    @functools.cached_property
    def _ends(self) -> tuple[float, ...]:
        """The values that stand for none or for all, so that no other number may be printed as one of them."""
        return () if self.measure is None or self.measure.is_difference else self._scaled(*self.measure.whole_range)

    def _texts(self, estimate: float, lower: float, upper: float, null: float | None) -> tuple[str, str, str]:
        factor = self._factor
        estimate, lower, upper = estimate * factor, lower * factor, upper * factor
        width = _width(estimate, lower, upper)
        if self.digits is not None:
            return self._fixed(estimate, width), self._fixed(lower, width), self._fixed(upper, width)
        places = _FEWEST_DECIMALS if width >= 0.1 else max(_FEWEST_DECIMALS, 1 - _exponent(width))
        nulls = self._nulls if null is None else self._nulls + self._scaled(null)
        # In a very small unit, such as events a second, a whole interval can be narrower than the usual error.
        error = min(_LIMIT_ERROR * factor, width / 20)
        low, low_places = self._rounded(lower, places, nulls, error)
        high, high_places = self._rounded(upper, places, nulls, error)
        middle, places = self._rounded(estimate, places, (), error)
        if lower <= estimate <= upper and not low <= middle <= high:
            # The estimate must stay between the limits as they are printed.
            places = max(places, low_places if middle < low else high_places)
            middle, places = _as_shown(estimate, places)
            middle = min(max(middle, low), high)
        return _text(middle, places, width), _text(low, low_places, width), _text(high, high_places, width)

    def _rounded(self, x: float, places: int, nulls: tuple[float, ...], error: float) -> tuple[float, int]:
        """Return x rounded to as many decimals as keep it true, and their number, which is at least `places`."""
        if not math.isfinite(x):
            return x, places
        if 0 < x < _SMALL_RATIO and self.measure is not None and self.measure.is_ratio:
            places = max(places, 1 - _exponent(significant(x, 2)))
        for null in nulls:
            if abs(x - null) <= error:
                while abs(rounded(null, places) - null) > error:
                    places += 1
                return _as_shown(null, places)
        while True:
            shown, places = _as_shown(x, places)
            for null in nulls:
                if shown <= null < x or x < null <= shown:
                    break
            else:
                if shown == x or shown not in self._ends:
                    return shown, places
            places += 1

    def _fixed(self, x: float, width: float) -> str:
        """Return x with `digits` decimals. If that would read as none or all, return a bound such as "<0.1"."""
        shown, places = _as_shown(x, int(self.digits or 0))
        if shown in self._ends and not math.isclose(x, shown, rel_tol=1e-15):
            step = 10.0**-places
            return f"<{shown + step:.{places}f}" if x > shown else f">{shown - step:.{places}f}"
        return _text(shown, places, width)


def ways_to_risk_difference(measure: Measure) -> str:
    """Return the advice to someone who has this measure and needs a risk difference. It is empty if there is no way."""
    ways = []
    if isinstance(measure, TableMeasure):
        ways.append("pass measure='risk_difference' to a method that has it, such as score")
    if measure.risk_at is not None:
        ways.append(
            "give report a baseline=, or as_text the result of convert(result, 'risk_difference', baseline=...)"
        )
    return ", or ".join(ways)


def rounded(x: float, places: int) -> float:
    """Return x with so many decimals. A half goes away from zero, even if its float falls short, as 0.15 does."""
    x = float(x)
    nearest = round(x, places)
    digit = 10.0**-places
    short_of_half = digit / 2 - (abs(x) - abs(nearest))
    if short_of_half <= _HALF_ERROR_OF_DIGIT * digit and short_of_half <= _HALF_ERROR * abs(x):
        return round(nearest + math.copysign(digit, x), places)
    return nearest


def significant(x: float, digits: int) -> float:
    """Return x with so many significant digits."""
    return rounded(x, digits - 1 - _exponent(abs(x))) if 0 < abs(x) < _NEAR_OVERFLOW else x


def percent(share: float, places: int = 1) -> str:
    """Return a share as a percentage, with more decimals if it would be mistaken for 0% or 100%."""
    if math.isnan(share):
        return DASH
    value = 100 * share
    if 0 < value < 100:
        while not 0 < rounded(value, places) < 100:
            places += 1
    return f"{fixed(value, places)}%"


def events_of(events: float, subjects: float) -> str:
    """Return text such as "7/10 (70.0%)"."""
    if math.isnan(events + subjects):
        return DASH
    return f"{events:.0f}/{subjects:.0f} ({_percent_of(int(events), int(subjects)) if subjects else DASH})"


def _percent_of(events: int, subjects: int) -> str:
    """Return what `percent` does, but from whole numbers, in which nothing but a half can pass for one."""
    places = 1
    while True:
        everyone = 100 * 10**places
        steps = (2 * everyone * events + subjects) // (2 * subjects)
        if 0 < steps < everyone or not 0 < events < subjects:
            return f"{steps / 10**places:.{places}f}%"
        places += 1


def number(x: float, places: int = _FEWEST_DECIMALS) -> str:
    """Return a number that has no interval, such as a statistic, with at least two significant digits."""
    if math.isfinite(x) and x:
        places = max(places, 1 - _exponent(significant(abs(x), 2)))
    return fixed(x, places)


def fixed(x: float, places: int) -> str:
    return _text(*_as_shown(x, places), abs(x))


def whole(x: float) -> str:
    """Return the nearest whole number."""
    return fixed(x, 0)


def number_needed(estimate: float, lower: float, upper: float, *, is_rounded_up: bool = False) -> str:
    """Return one over a risk difference and over its limits, as in Altman (BMJ 1998; 317: 1309)."""
    if math.isnan(estimate) and math.isnan(lower) and math.isnan(upper):
        return DASH
    error = min(_LIMIT_ERROR, _width(estimate, lower, upper) / 20)
    as_whole = _whole_away_from_zero if is_rounded_up else whole
    middle = as_whole(1 / estimate) if estimate else INFINITY
    first = as_whole(-math.inf if abs(upper) <= error else 1 / upper)
    last = as_whole(math.inf if abs(lower) <= error else 1 / lower)
    if lower < -error and upper > error:
        return f"{middle} ({first} to {INFINITY} to {last})"
    return f"{middle} ({first}, {last})"


def _whole_away_from_zero(x: float) -> str:
    """Return the next whole number away from zero, unless x is one but for rounding, as 1 / (0.3 - 0.1) is."""
    if not math.isfinite(x) or math.isclose(x, round(x), rel_tol=_WHOLE_ERROR):
        return whole(x)
    return whole(math.copysign(math.ceil(abs(x)), x))


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _is_whole(value: Any) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def _side(x: float, mark: float, error: float) -> int:
    return 0 if abs(x - mark) <= error else 1 if x > mark else -1


def _exponent(x: float) -> int:
    """Return the power of ten of a positive number's first digit. The slack is for widths such as 0.3 - 0.2."""
    return math.floor(math.log10(x) + 1e-12)


def _decimals_of(x: float) -> int:
    _, _, decimals = f"{x:.15f}".rstrip("0").partition(".")
    return len(decimals)


def _width(estimate: float, lower: float, upper: float) -> float:
    """Return the positive length by which an interval's decimals are chosen."""
    if 0 < upper - lower < math.inf:
        return upper - lower
    finite = [x for x in (estimate, lower, upper) if math.isfinite(x)] or [0.0]
    return min(max(finite) - min(finite), _HUGE) or abs(finite[0]) or 1.0


def _as_shown(x: float, places: int) -> tuple[float, int]:
    """Return x rounded, and its decimals. A number that gets an exponent shows two digits, so it keeps two."""
    shown = rounded(x, places)
    if 0 < abs(shown) < _TINY:
        places = max(places, 1 - _exponent(abs(x)))
        shown = rounded(x, places)
    return shown, places


def _text(x: float, places: int, width: float) -> str:
    """Return a number that has been rounded to so many decimals."""
    size = abs(x)
    if _TINY <= size < _HUGE or size == 0:
        text = f"{x:z.{places if size else min(places, _MOST_DIGITS)}f}"
    elif math.isnan(x):
        return DASH
    elif math.isinf(x):
        text = INFINITY
    else:
        decimals = _exponent(size) + (places if size < _TINY else 1 - _exponent(width))
        decimals = min(max(decimals, 1), _MOST_DIGITS)
        text = f"{significant(x, decimals + 1):.{decimals}e}"
    return MINUS + text.removeprefix("-") if x < 0 and (text[0] == "-" or math.isinf(x)) else text


def _from_log(log_p: float) -> str:
    """Return a number that is too small for a float, from its natural log."""
    exponent, fraction = divmod(log_p / math.log(10), 1)
    mantissa, _, carry = f"{10**fraction:.1e}".partition("e")
    return f"{mantissa}e{int(exponent) + int(carry)}"
