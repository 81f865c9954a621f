"""Find the levels of a whole matrix, reading no more of it than the decisions on them need."""

import dataclasses
import threading
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from exactframe._engine.tasks import Tasks
from exactframe._engine.threads import Execution
from exactframe._inputs.records import as_list, factorized, is_missing, without_sas_zero
from exactframe._tabulation.coding import Coding, as_column, holds_numbers, is_number
from exactframe._tabulation.levels import Levels
from exactframe._tabulation.matrices import Factorized, Frame, Matrix, tile_size

_SAMPLE = 4096  # So many values are looked at first, since they usually have all the levels.
_FEW_LEVELS = 8  # Comparing with each of so many is quicker than hashing.
_MANY_LEVELS = 1000  # Beyond so many, more levels would change no decision, and only the named ones are sought.


class Sought(NamedTuple):
    """What the keywords leave to be found out about a matrix of numbers."""

    named: list[Any]
    names_first: bool = False  # Whether group 1 or the event is named.
    names_both: bool = False  # Whether numbers are named for both levels, so that any other is simply left out.
    takes_every_level: bool = False

    @classmethod
    def of(cls, first: Any, second: Any, *, takes_every_level: bool = False) -> Self:
        named = [x for keyword in (first, second) if keyword is not None for x in as_list(keyword)]
        are_numbers = all(is_number(x) or is_missing(x) for x in named)
        return cls(
            named, first is not None, first is not None and second is not None and are_numbers, takes_every_level
        )

    @property
    def has_interval(self) -> bool:
        return any(isinstance(x, pd.Interval) for x in self.named)


EVERY_LEVEL = Sought([], takes_every_level=True)


def levels_of(matrix: Matrix, sought: Sought, execution: Execution) -> Levels:
    if isinstance(matrix, Factorized):
        return matrix.levels
    if isinstance(matrix, Frame) and matrix.dtype is None:
        return Levels.merged(matrix.name, [Levels.read(matrix.name, column)[1] for column in matrix.columns()])
    size = matrix.variables * matrix.subjects
    places = matrix.pieces(2 * tile_size(size)) if size else []
    if not holds_numbers(matrix.dtype):
        parts = [_levels_of_objects(matrix.name, matrix.piece(place)) for place in places]
        return Levels.merged(matrix.name, parts or [_levels_of_objects(matrix.name, np.empty(0, matrix.dtype))])
    numbers = _Numbers(matrix.dtype, sought)
    for place in places[:2]:
        numbers.add(matrix.piece(place).flat[:_SAMPLE])

    def add(place: Any) -> None:
        if not numbers.are_enough:
            numbers.add(matrix.piece(place))

    if not numbers.are_enough:
        with Tasks(size, execution) as tasks:
            tasks.run(add, places, size)
    return numbers.levels(matrix.name, are_all_read=size <= _SAMPLE and len(places) <= 2)


def _levels_of_objects(name: str, values: np.ndarray) -> Levels:
    positions, distinct = factorized(as_column(np.ma.compressed(values)).rename(name), sort=False)
    levels = Levels.of_codes(name, positions, distinct)
    return dataclasses.replace(levels, has_blanks=True) if np.ma.is_masked(values) else levels


class _Numbers:
    """The distinct numbers that have been seen so far. Several threads may add to them."""

    def __init__(self, dtype: np.dtype, sought: Sought) -> None:
        self.are_enough = False
        self._sought = sought
        self._named = Coding.in_order([without_sas_zero(x) for x in sought.named if is_number(x) and x == x])
        self._known = np.empty(0, dtype.newbyteorder("="))
        self._has_blanks = False
        self._has_skipped = False
        self._lock = threading.Lock()

    def add(self, piece: np.ndarray) -> None:
        new = self._unknown_in(piece)
        with self._lock:
            if self._has_many():
                self._has_skipped = True
                new = new[self._named.of_array(new) < self._named.size]
            self._known = np.union1d(self._known, new) if new.size else self._known
            self.are_enough = self._suffice()

    def _has_many(self) -> bool:
        return self._known.size > _MANY_LEVELS and not self._sought.takes_every_level

    def _unknown_in(self, piece: np.ndarray) -> np.ndarray:
        """Return the numbers of a piece that may be new, and note any blanks."""
        known = self._known
        values = np.asarray(piece)
        is_skipped = np.isnan(values) if values.dtype.kind == "f" else None
        if (mask := np.ma.getmask(piece)) is not np.ma.nomask:
            is_skipped = mask if is_skipped is None else is_skipped | mask
        if not self._has_blanks and is_skipped is not None and is_skipped.any():
            self._has_blanks = True
        if values.dtype.kind != "f" and _lie_among(values, known):
            return known[:0]
        if is_skipped is None:
            is_skipped = np.zeros_like(values, bool)
        for number in known if known.size <= _FEW_LEVELS else ():
            is_skipped = is_skipped | (values == number)
        return known[:0] if is_skipped.all() else np.unique(values[~is_skipped])

    def _suffice(self) -> bool:
        """Say whether no other value could change what is decided or said of the levels."""
        sought = self._sought
        if not self._has_blanks and any(map(is_missing, sought.named)):
            return False
        if self._known.dtype == bool and self._known.size == 2:
            return True
        if sought.takes_every_level:
            return False
        if sought.has_interval:
            return self._known.size > 0
        if not (sought.names_both or self._has_many()):
            return False
        codes = set(self._named.of_array(self._known).tolist())
        return self._known.size > 0 and codes.issuperset(self._named.of_levels.values())

    def levels(self, name: str, *, are_all_read: bool) -> Levels:
        # An index cannot hold half-precision floats.
        known = self._known.astype(np.float32) if self._known.dtype == np.float16 else self._known
        _, distinct = factorized(pd.Series(known), sort=False) if known.dtype.kind == "f" else (None, pd.Index(known))
        is_complete = not self._has_skipped and (are_all_read or known.dtype == bool or not self.are_enough)
        return Levels.of(name, distinct, has_nulls=self._has_blanks, is_complete=is_complete)


def _lie_among(values: np.ndarray, known: np.ndarray) -> bool:
    """Say whether the extremes of some integers show that all of them are known. The known ones are sorted."""
    if not known.size or not values.size or int(known[-1]) - int(known[0]) >= known.size:
        return False
    if known[0] == 0 and values.dtype.isnative:
        # A negative number is huge when it is read as unsigned, so one pass checks both ends.
        return bool(values.view(f"u{values.itemsize}").max() <= known[-1])
    return bool(known[0] <= values.min() and values.max() <= known[-1])
