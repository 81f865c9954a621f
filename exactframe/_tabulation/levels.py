"""The distinct values of groups or outcomes, and the slips that can be made in naming them."""

import collections
import contextlib
import dataclasses
import itertools
import numbers
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from exactframe._checks.spellings import first_twin, twins
from exactframe._inputs.forms import tidy
from exactframe._inputs.places import listed, shown, title
from exactframe._inputs.records import BLANK, as_list, factorized, is_missing, without_sas_zero
from exactframe._tabulation.coding import Coding, is_number
from exactframe._tabulation.partitioned import stacked

MOST_SHOWN = 30


@dataclasses.dataclass(frozen=True)
class Levels:
    """The distinct values of groups or of outcomes, in a column or a whole matrix."""

    name: str  # What messages call them.
    distinct: pd.Index
    found: list[Any]  # The distinct values that are not blank.
    possible: set[Any]  # Those values, and the ones that the column's type provides for.
    has_blanks: bool
    is_complete: bool = True  # If not, there may be other values, but none that would change a decision.
    frequencies: Mapping[str, float] = dataclasses.field(default_factory=dict)  # The subjects at each level of text.

    @classmethod
    def of(cls, name: str, distinct: pd.Index, *, has_nulls: bool = False, is_complete: bool = True) -> Self:
        found = [level for level in distinct.tolist() if not is_missing(level)]
        possible = set(found)
        if isinstance(distinct.dtype, pd.CategoricalDtype):
            possible.update(without_sas_zero(x) for x in distinct.categories.tolist() if not is_missing(x))
        if possible <= {0, 1}:
            possible = {0, 1}
        return cls(name, distinct, found, possible, has_nulls or len(found) < len(distinct), is_complete)

    @classmethod
    def of_codes(cls, name: str, codes: np.ndarray, distinct: pd.Index, weights: np.ndarray | None = None) -> Self:
        """Return the levels of records, from their positions among the distinct values. A null has -1."""
        has_nulls = bool(codes.min(initial=0) < 0)
        levels = cls.of(name, distinct, has_nulls=has_nulls)
        # Only text can be misspelt, so numbers are spared this pass.
        if distinct.dtype.kind not in "OUT" or not any(isinstance(x, str) for x in levels.found):
            return levels
        sums = np.bincount(codes + 1, weights)[1:] if has_nulls else np.bincount(codes, weights)
        return dataclasses.replace(levels, frequencies=dict(zip(distinct.tolist(), sums.tolist(), strict=True)))

    @classmethod
    def read(cls, argument: str, column: pd.Series, weights: np.ndarray | None = None) -> tuple[np.ndarray, Self]:
        """Return each record's position among the distinct values, or -1 if its value is null, and the levels."""
        codes, distinct = factorized(column, sort=False)
        return codes, cls.of_codes(title(argument, column), codes, distinct, weights)

    @classmethod
    def merged(cls, name: str, parts: Sequence[Self]) -> Self:
        """Return the levels of several columns or chunks, taken together."""
        if len(parts) == 1:
            return dataclasses.replace(parts[0], name=name)
        # Most columns of a matrix have the same few values.
        different = {(x.distinct.dtype, *x.found): pd.Series(x.distinct) for x in parts}
        _, distinct = factorized(stacked([*different.values()] or [pd.Series(dtype=bool)]), sort=False)
        has_nulls = any(x.has_blanks for x in parts)
        frequencies: dict[str, float] = collections.defaultdict(float)
        for part in parts:
            for level, frequency in part.frequencies.items():
                frequencies[level] += frequency
        levels = cls.of(name, distinct, has_nulls=has_nulls, is_complete=all(x.is_complete for x in parts))
        return dataclasses.replace(levels, frequencies=dict(frequencies))

    @property
    def has_subjects(self) -> bool:
        return bool(self.found) or self.has_blanks

    def in_order(self) -> list[Any]:
        """Return the levels sorted, or in the order of their categories."""
        _, distinct = self.distinct.factorize(sort=True)
        return [x for x in distinct.tolist() if not is_missing(x)]

    def error(self, cause: str) -> ValueError:
        found = listed(self.found) if self.is_complete else listed(self.found[:MOST_SHOWN]) + " There may be more."
        return ValueError(f"{self.name} {cause}. {found}")

    def intervals_among(self, named: Sequence[Any]) -> list[pd.Interval]:
        """Return the named levels that stand for all the numbers in them. Among other values they are mere labels."""
        intervals = [x for x in named if isinstance(x, pd.Interval) and is_number(x.left)]
        return intervals if intervals and all(map(is_number, self.found)) else []

    def overlap(self, first: Sequence[Any], second: Sequence[Any]) -> str:
        """Return words on a value that is in both lists of levels, or nothing."""
        if both := _shared(second, first):
            return f"{shown(both[0])} is in both"
        for one, other in ((first, second), (second, first)):
            for interval, level in itertools.product(self.intervals_among(one), other):
                if _overlaps(interval, level):
                    return f"{interval} and {shown(level)} overlap"
        return ""

    def coding(self, codes: dict[Any, int], size: int, *, of_others: int) -> Coding:
        return Coding(size, codes, of_others, [(x, codes[x]) for x in self.intervals_among(list(codes))])

    def default(self, keyword: str, of_other: Sequence[Any]) -> list[Any]:
        """Return group 1 or the event if it is not named. There is no level if it is all that an interval leaves."""
        if self.intervals_among(of_other):
            return []
        if self.possible != {0, 1}:
            meant = "level or pandas.Interval" if len(self.found) > 2 and all(map(is_number, self.found)) else "level"
            raise self.error(f"is not boolean or 0/1, so name the {meant} that is meant with {keyword}=")
        return [1]

    def named(self, keyword: str, given: Any) -> list[Any]:
        """Return the levels that a keyword names, each once."""
        if given is None:
            return []
        levels = as_list(given)
        if not levels:
            raise ValueError(f"{keyword} must list one or more levels of {self.name}, not {given!r}")
        for level in levels:
            if not isinstance(level, Hashable):
                raise TypeError(f"{keyword} must be one level of {self.name} or a list, not a {type(level).__name__}")
            # As in pandas, a tuple is one label. One that lists the column's own levels was meant otherwise.
            members = level if isinstance(level, (tuple, range, frozenset)) and level not in self.possible else ()
            if members and any(x in members for x in self.found):
                raise self.error(f"has no level {keyword}={shown(level)}; to name several levels, pass a list")
        return list(dict.fromkeys(BLANK if is_missing(x) else without_sas_zero(x) for x in levels))

    def unnamed(self, named: Sequence[Any]) -> list[Any]:
        return _without(self.found, named)

    def refuse_respelt(self, keyword: str, levels: Sequence[Any], named: Sequence[Any]) -> None:
        """Refuse a column that spells one of these levels in another way, unless that spelling is named too."""
        others = self.unnamed(named)
        decoded = [x.decode("latin-1") for x in others if isinstance(x, bytes) and x.strip()]
        if twin := next(twins(decoded, levels, tidy), None):
            raise self.error(
                f"holds bytes, but {keyword}={shown(twin.named)} is text; decode them, as with "
                'read_sas(..., encoding="latin-1")'
            )
        for other, level in twins(others, levels, tidy):
            # Genotypes such as AA and Aa are no twins, and so may both occur.
            if level not in self.possible or first_twin([other], [level]):
                raise self.error(
                    f"has {shown(other)}, which differs from {keyword}={shown(level)} only in case or spaces; "
                    "spell them alike"
                )

    def require(self, keyword: str, level: Any, named: Sequence[Any]) -> None:
        """Refuse a level that never occurs, unless the column has room for it: nobody may have had the event."""
        if level in self.possible or self.distinct.empty:
            return
        if isinstance(level, pd.Interval) and not any(isinstance(x, pd.Interval) for x in self.found):
            raise self.error(f"holds values that are no numbers, so {keyword} cannot be the interval {level}")
        if twin := first_twin(self.unnamed(named), [level]):
            raise self.error(
                f"has no level {keyword}={shown(level)}; did you mean {shown(twin.level)}? Spell them alike"
            )
        is_same_kind = all(isinstance(x, numbers.Number) == isinstance(level, numbers.Number) for x in self.found)
        if not (is_same_kind and len({*self.found, *named}) <= 2):
            raise self.error(
                f"has no level {keyword}={shown(level)}; if that is right, declare it in a categorical column, as with "
                f'.astype("category").cat.add_categories([{shown(level)}])'
            )

    def labels(self, levels: list[Any]) -> pd.Index:
        """Return levels in the type of the values, if that can hold them, so that no record need have them."""
        labels = pd.Index(np.fromiter(levels, object, len(levels)), object)
        dtype = self.distinct.dtype
        if isinstance(dtype, pd.CategoricalDtype):
            if absent := [level for level in levels if level not in dtype.categories]:
                dtype = pd.CategoricalDtype([*dtype.categories, *absent], dtype.ordered)
            return pd.CategoricalIndex(labels, dtype=dtype)
        with contextlib.suppress(TypeError, ValueError, OverflowError, NotImplementedError):
            if (cast := labels.astype(dtype)).tolist() == levels:
                return cast
        return labels.infer_objects()


def _overlaps(interval: pd.Interval, level: Any) -> bool:
    if isinstance(level, pd.Interval):
        return is_number(level.left) and interval.overlaps(level)
    return is_number(level) and level in interval


def _without(levels: Sequence[Any], others: Sequence[Any]) -> list[Any]:
    excluded = set(others)
    return [level for level in levels if level not in excluded]


def _shared(levels: Sequence[Any], others: Sequence[Any]) -> list[Any]:
    return _without(levels, _without(levels, others))
