"""Turn values into codes: their row or column of a table, or their stratum."""

import dataclasses
import functools
import math
import numbers
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from exactframe._inputs.numbers import SAS_ZERO, without_sas_zeros
from exactframe._inputs.records import BLANK, factorized, is_missing

# Up to so many ranges, a comparison with each is quicker than a search among them.
_FEW_RANGES = 8


def holds_numbers(dtype: Any) -> bool:
    """Say whether this is one of NumPy's own types of booleans, integers or floats."""
    return isinstance(dtype, np.dtype) and dtype.kind in "biuf"


def is_number(x: Any) -> bool:
    return isinstance(x, (numbers.Number, np.bool_)) and not isinstance(x, (complex, np.complexfloating))


def as_column(values: np.ndarray) -> pd.Series:
    """Return an array's values in a column, without a change of their type."""
    flat = values.ravel()
    return pd.Series(flat, dtype=object if flat.dtype.kind in "OS" else None, copy=False)


class _Range(NamedTuple):
    """The numbers from `low` to `high`, with both ends, which have one code."""

    low: Any
    high: Any
    code: int


@dataclasses.dataclass(frozen=True)
class Coding:
    """The code of every value. Codes run from 0, and `size` is that of the values which are left out."""

    size: int
    of_levels: dict[Any, int]
    of_others: int  # The code of a value that is at no level, and is not missing.
    of_intervals: Sequence[tuple[pd.Interval, int]] = ()
    _ranges: dict[np.dtype, list[_Range]] = dataclasses.field(default_factory=dict, compare=False)

    @classmethod
    def in_order(cls, levels: Sequence[Any]) -> Self:
        """Return the coding that gives each level its position, and leaves out any other value."""
        return cls(len(levels), {level: code for code, level in enumerate(levels)}, len(levels))

    @functools.cached_property
    def dtype(self) -> np.dtype:
        return np.min_scalar_type(self.size)

    @property
    def of_blank(self) -> int:
        return self.of_levels.get(BLANK, self.size)

    def of_distinct(self, distinct: pd.Index) -> np.ndarray:
        """Return the code of each of some distinct values, and last, that of a null."""
        if self.of_intervals and holds_numbers((values := np.asarray(distinct)).dtype):
            return np.append(self._of_numbers(values), self.dtype.type(self.of_blank))
        return np.array([*map(self._of_value, distinct.tolist()), self.of_blank], self.dtype)

    def _of_value(self, value: Any) -> int:
        if is_missing(value):
            return self.of_blank
        if value in self.of_levels or not (self.of_intervals and is_number(value)):
            return self.of_levels.get(value, self.of_others)
        return next((code for interval, code in self.of_intervals if value in interval), self.of_others)

    def of_column(self, column: pd.Series) -> np.ndarray:
        if holds_numbers(column.dtype):
            return self._of_numbers(column.to_numpy())
        positions, distinct = factorized(column, sort=False)
        return self.of_distinct(distinct)[positions]

    def of_array(self, values: np.ndarray) -> np.ndarray:
        """Return the codes in a new array. The values may be masked."""
        plain = np.asarray(values)
        if holds_numbers(plain.dtype):
            codes = self._of_numbers(plain)
        else:
            codes = self.of_column(as_column(plain)).reshape(plain.shape)
        if (mask := np.ma.getmask(values)) is not np.ma.nomask:
            changes = self.dtype.type(self.of_blank) - codes
            changes *= mask.view(np.uint8)
            codes += changes
        return codes

    def _of_numbers(self, values: np.ndarray) -> np.ndarray:
        values = without_sas_zeros(values)
        ranges = self._ranges_in(values.dtype)
        if len(ranges) > _FEW_RANGES:
            lows = np.array([x.low for x in ranges])
            highs = np.array([x.high for x in ranges])
            own = np.array([x.code for x in ranges], self.dtype)
            nearest = np.maximum(np.searchsorted(lows, values, "right") - 1, 0)
            is_inside = (values >= lows[nearest]) & (values <= highs[nearest])
            codes = np.where(is_inside, own[nearest], self.dtype.type(self.of_others))
        else:
            codes = np.full_like(values, self.of_others, self.dtype)
            for low, high, code in ranges:
                self._recode(codes, values == low if low == high else (values >= low) & (values <= high), code)
        if values.dtype.kind == "f":
            self._recode(codes, np.isnan(values), self.of_blank)
        return codes

    def of_alike(self, values: np.ndarray) -> np.ndarray:
        """Return the codes of some numbers, or one code if their extremes show that all are at one level."""
        least = values.min() if values.size else math.nan
        for low, high, code in self._ranges_in(values.dtype):
            is_unbounded = high == (math.inf if values.dtype.kind == "f" else _integer_limits(values.dtype)[1])
            # A number at or under SAS's zero may stand for 0.
            is_clear = values.dtype.kind != "f" or float(least) > SAS_ZERO
            if low <= least <= high and is_clear and (is_unbounded or values.max() <= high):
                return np.full(1, code, self.dtype)
        return self.of_array(values)

    def _recode(self, codes: np.ndarray, chosen: np.ndarray, code: int) -> None:
        """Give a code to entries that had that of the other values. This overwrites `chosen`."""
        # Unsigned sums wrap round, and they are many times quicker than an assignment through a mask.
        steps = chosen.view(np.uint8).astype(self.dtype, copy=False)
        steps *= self.dtype.type((code - self.of_others) % 256**self.dtype.itemsize)
        codes += steps

    def _ranges_in(self, dtype: np.dtype) -> list[_Range]:
        """Return the levels as ranges of this type, which rise and do not overlap."""
        if dtype not in self._ranges:
            ends = [(_ends_of_number(x, dtype), code) for x, code in self.of_levels.items() if is_number(x)]
            ends += [(_ends_of_interval(x, dtype), code) for x, code in self.of_intervals]
            ranges = [_Range(*own, code) for own, code in ends if own is not None and code != self.of_others]
            self._ranges[dtype] = _disjoint(sorted(ranges), dtype)
        return self._ranges[dtype]

    def as_bytes(self, dtype: np.dtype) -> np.ndarray | None:
        """Return the least byte and the width of each code, if every code is one range of bytes, modulo 256."""
        if not holds_numbers(dtype) or dtype.itemsize > 1 or self.size > 255:
            return None
        every_byte = np.arange(256, dtype=np.uint8)
        has_code = self._of_numbers(every_byte.astype(dtype)) == every_byte[: self.size, None]
        starts = has_code & ~np.roll(has_code, 1, axis=1)
        if (starts.sum(axis=1) != 1).any():
            return None
        return np.stack([starts.argmax(axis=1), has_code.sum(axis=1) - 1], axis=1).astype(np.uint8)


class Identity(Coding):
    """The coding of values that are codes already."""

    def __init__(self, size: int) -> None:
        super().__init__(size, {}, size)

    def _of_numbers(self, values: np.ndarray) -> np.ndarray:
        return values.astype(self.dtype)


def _integer_limits(dtype: np.dtype) -> tuple[int, int]:
    return (0, 1) if dtype.kind == "b" else (int(np.iinfo(dtype).min), int(np.iinfo(dtype).max))


def _ends_of_number(number: Any, dtype: np.dtype) -> tuple[Any, Any] | None:
    """Return a number twice, in this type, or None if the type cannot hold it exactly."""
    number = number.item() if isinstance(number, np.generic) else number
    try:
        with np.errstate(over="ignore"):
            typed = dtype.type(number)
    except (OverflowError, ValueError):
        return None
    return (typed, typed) if typed.item() == number else None


def _ends_of_interval(interval: pd.Interval, dtype: np.dtype) -> tuple[Any, Any] | None:
    """Return the least and the greatest number of this type in an interval, or None if it holds none."""
    if dtype.kind == "f":
        # The ends are rounded as the values were, so that a float32 of 0.1 does not lie above 0.1.
        with np.errstate(over="ignore"):
            low, high = dtype.type(interval.left), dtype.type(interval.right)
        low = low if interval.closed_left else np.nextafter(low, dtype.type(math.inf))
        high = high if interval.closed_right else np.nextafter(high, dtype.type(-math.inf))
    else:
        least, greatest = _integer_limits(dtype)
        ends = (x.item() if isinstance(x, np.generic) else x for x in (interval.left, interval.right))
        left, right = (min(max(x, least - 1), greatest + 1) for x in ends)
        low = max(math.ceil(left) if interval.closed_left else math.floor(left) + 1, least)
        high = min(math.floor(right) if interval.closed_right else math.ceil(right) - 1, greatest)
    return (dtype.type(low), dtype.type(high)) if low <= high else None


def _disjoint(ranges: Sequence[_Range], dtype: np.dtype) -> list[_Range]:
    """Join sorted ranges that have one code and meet. Those of two codes can meet only by rounding; the first wins."""
    joined: list[_Range] = []
    for low, high, code in ranges:
        if joined:
            last = joined[-1]
            if high <= last.high:
                continue
            following = np.nextafter(last.high, high) if dtype.kind == "f" else dtype.type(int(last.high) + 1)
            if low <= following and code == last.code:
                low = joined.pop().low
            elif low < following:
                low = following
        joined.append(_Range(low, high, code))
    return joined
