"""The methods that work across studies, such as `pool` and `cmh_test`, and on a DataFrame the reviews and `forest`."""

from collections.abc import Callable, Hashable
from typing import Any, NoReturn

import pandas as pd

from exactframe._accessors.base import columns_for
from exactframe._accessors.borrowing import NOT_FOR_ROWS, borrowing, docstring_without, for_rows, take_names
from exactframe._checks.frames import counts_in, subgroups_of
from exactframe._checks.studies import columns_of
from exactframe._functions.registry import ACROSS_STUDIES, data_arguments, parameters_of
from exactframe._results.classes import as_frame
from exactframe._review import making
from exactframe._review.analysis import MetaAnalysis
from exactframe.plot import _forest

_BY = """\
by : label or list of labels
    Columns or index levels. The result has a row for each subgroup, in sorted order, and one for missing keys if there
    are any. By default, one row from all studies.
"""
_LEVELS = "    With subgroups, `alpha` and `null` may be Series indexed as the result is.\n"


class AcrossStudies:
    """The part of a frame's accessor that combines rows. It has a method for each function that is declared so."""

    def _combine(self, function: Callable[..., Any], named: dict[str, Any], by: Any, options: dict[str, Any]) -> Any:
        """Call the function on the columns that `named` points to: on all the rows, or on each subgroup of `by`."""
        raise NotImplementedError


def _as_method(function: Callable[..., Any]) -> Callable[..., Any]:
    def method(self: AcrossStudies, *names: Hashable, by: Hashable | list[Hashable] = None, **options: Any) -> Any:
        return self._combine(function, take_names(names, options, data_arguments(function)), by, options)

    method.__name__ = method.__qualname__ = function.__name__
    studies = _BY + _LEVELS if "alpha" in parameters_of(function) else _BY
    return borrowing(function, NOT_FOR_ROWS, for_rows(function, studies))(method)


for _name, _function in ACROSS_STUDIES.items():
    setattr(AcrossStudies, _name, _as_method(_function))


class FramePooling(AcrossStudies):
    _data: pd.DataFrame

    def _combine(
        self, function: Callable[..., Any], named: dict[str, Any], by: Any, options: dict[str, Any]
    ) -> pd.DataFrame:
        counts = counts_in(self._data, columns_for(function, named, self._data.columns.tolist()))
        subgroups = None if by is None else subgroups_of(self._data, by)
        with columns_of(self._data):
            if subgroups is None:
                return function(**counts, **options).to_frame()
            return as_frame(function(**counts, axis=subgroups, **options))

    @borrowing(_forest.forest, ("data",), docstring_without(_forest.forest, ["data"]))
    def forest(self, *names: Hashable, **options: Any) -> Any:
        return _forest.forest(self._data, *names, **options)


def _as_review_method(function: Callable[..., MetaAnalysis]) -> Callable[..., MetaAnalysis]:
    def method(self: FramePooling, *names: Hashable, **options: Any) -> MetaAnalysis:
        return function(self._data, *names, **options)

    method.__name__ = method.__qualname__ = function.__name__
    return borrowing(function, ("data",), docstring_without(function, ["data"]))(method)


def _as_refusal(name: str) -> Callable[..., NoReturn]:
    def method(self: "WithoutReviews", *args: Any, **kwargs: Any) -> NoReturn:
        """Only for pandas: it needs all the studies at once, in a pandas DataFrame."""
        self._refuse_review(name)

    method.__name__ = method.__qualname__ = name
    return method


class WithoutReviews:
    """The part of another library's accessor that says how to reach the reviews and `forest`."""

    def _refuse_review(self, name: str) -> NoReturn:
        raise NotImplementedError

    forest = _as_refusal("forest")


for _review in making.REVIEWS:
    setattr(FramePooling, _review.__name__, _as_review_method(_review))
    setattr(WithoutReviews, _review.__name__, _as_refusal(_review.__name__))
