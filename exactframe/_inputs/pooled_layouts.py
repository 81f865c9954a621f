"""The layouts of studies that only pooling takes: reported estimates, and rates whose times the kernels can combine."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from exactframe._inputs import layouts
from exactframe._inputs.counts import Checked, Column, Rule, check, describe
from exactframe._inputs.layouts import Layout
from exactframe._inputs.places import Place
from exactframe._kernels.pooling.measures import MAX_MAGNITUDE, MIN_MAGNITUDE

_BOUNDS = f"{MIN_MAGNITUDE:g} to {MAX_MAGNITUDE:g}"
_STANDARD_ERROR_ROW = (
    1  # The kernels read the effect from the first row of the cells, and its standard error from this.
)
_OTHER_UNIT = "Give it in another unit, for every study."
_LARGEST_LOG = 700.0  # The ratio of a larger log is too near the end of the range of floats.


def _rule(columns: Sequence[Column], is_broken: Callable[..., np.ndarray], cause: str, remedy: str = "") -> Rule:
    """Return a rule whose message quotes each of its columns. `is_broken` is given floats."""

    def on_floats(*values: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return is_broken(*(np.asarray(x, np.float64) for x in values))

    def fault(where: str, *entries: Column) -> tuple[str, str]:
        quoted = " and ".join(f"{entry.name} is {entry.numbers}" for entry in entries)
        return f"{quoted}{where}, {cause}", remedy

    return Rule(tuple(columns), on_floats, fault)


def _is_extreme(x: np.ndarray) -> np.ndarray:
    return ((x > 0) & (x < MIN_MAGNITUDE)) | ((x > MAX_MAGNITUDE) & (x < math.inf))


@dataclasses.dataclass(frozen=True)
class _PooledRates(Layout):
    def check(self, columns: Sequence[Column], place: Place, errors: str | None, **_: Any) -> Checked:
        cause = f"which is outside the range of times that can be pooled, {_BOUNDS}"
        rules = [_rule([columns[i]], _is_extreme, cause, _OTHER_UNIT) for i in self.times]
        return super().check(columns, place, errors, rules=rules)


RATES = _PooledRates(**vars(layouts.RATE))
RATE_RATIOS = _PooledRates(**vars(layouts.TWO_RATES))


def _finite(column: Column) -> Rule:
    return Rule((column,), np.isinf, lambda where, entry: describe(entry, where, "infinite"))


@dataclasses.dataclass(frozen=True, kw_only=True)
class Reported(Layout):
    """An estimate as it was published, and then its standard error, which for a ratio is on the log scale.

    The kernels read the estimate on the scale of the analysis, and its standard error.
    """

    names: tuple[str, ...] = ("estimate", "se")
    noun: str = "row"
    is_ratio: bool
    in_logs: bool  # Whether a ratio and its limits are given as natural logs.
    largest: float  # No estimate of a difference is further from 0.

    @property
    def takes_logs(self) -> bool:
        """Whether the values are ratios as they stand, whose logs are pooled."""
        return self.is_ratio and not self.in_logs

    def check(self, columns: Sequence[Column], place: Place, errors: str | None, **_: Any) -> Checked:
        estimate = columns[0]
        if self.in_logs:
            remedy = "If the estimates are the ratios themselves, leave out log=True."
            own = _rule([estimate], lambda x: abs(x) > _LARGEST_LOG, "which is too far from 0 for a log", remedy)
        elif self.is_ratio:
            remedy = "If the estimates and any limits are logs, pass log=True."
            own = _rule([estimate], lambda x: x <= 0, "but a ratio must be positive", remedy)
        else:
            largest = min(self.largest, MAX_MAGNITUDE)
            in_percent = "If the values are in percent, divide them by 100, with their limits or se."
            remedy = in_percent if largest < MAX_MAGNITUDE else _OTHER_UNIT
            own = _rule([estimate], lambda x: abs(x) > largest, f"which is outside {-largest:g} to {largest:g}", remedy)
        rules = [*map(_finite, columns), own, *self._rules_of_spread(*columns)]
        return check([], place, errors, rules=rules, noun=self.noun)

    def _rules_of_spread(self, *columns: Column) -> list[Rule]:
        _, se = columns
        return [
            _rule([se], lambda x: x <= 0, "but a standard error must be positive"),
            _rule([se], _is_extreme, f"which is outside {_BOUNDS}", _OTHER_UNIT),
        ]

    def to_scale(self, values: np.ndarray) -> np.ndarray:
        return np.log(values) if self.takes_logs else values

    def fill(self, cells: np.ndarray, values: Sequence[Any], bad: np.ndarray | None = None) -> None:
        super().fill(cells, values, bad)
        cells[0] = self.to_scale(cells[0])


@dataclasses.dataclass(frozen=True, kw_only=True)
class ReportedLimits(Reported):
    """An estimate with its limits, and their level. That comes as its normal quantile z.

    The kernels read the same two values as for `Reported`, and ignore the others.
    """

    names: tuple[str, ...] = ("estimate", "lower", "upper", "reported_alpha")

    def _rules_of_spread(self, *columns: Column) -> list[Rule]:
        estimate, lower, upper, _ = columns
        rules = []
        if self.takes_logs:
            remedy = "If the estimates and limits are logs, pass log=True. If it was rounded to 0, give se."
            rules += [_rule([x], lambda x: x <= 0, "but a ratio must be positive", remedy) for x in (lower, upper)]
        return [
            *rules,
            _rule([lower, upper], np.greater, "so the limits are in the wrong order"),
            _rule([estimate, lower], np.less, "so the estimate is outside its limits"),
            _rule([estimate, upper], np.greater, "so the estimate is outside its limits"),
            _rule([lower, upper], lambda *x: self._width(*x) == 0, "so the standard error would be 0"),
            _rule([lower, upper], lambda *x: _is_extreme(self._width(*x)), f"not {_BOUNDS} apart", _OTHER_UNIT),
        ]

    def _width(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        # A width that overflows must still count as extreme.
        return np.minimum(self.to_scale(upper) - self.to_scale(lower), 2 * MAX_MAGNITUDE)

    def fill(self, cells: np.ndarray, values: Sequence[Any], bad: np.ndarray | None = None) -> None:
        super().fill(cells, values, bad)
        _, lower, upper, z = cells
        cells[_STANDARD_ERROR_ROW] = self._width(lower, upper) / (2 * z)  # It replaces the lower limit.
