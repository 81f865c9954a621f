"""`Dataset.exactci` and `DataArray.exactci`."""

from collections.abc import Callable
from typing import Any

import xarray as xr

from exactframe._accessors.base import Accessor, as_method, columns_for
from exactframe._accessors.borrowing import borrowing, docstring_without, take_names
from exactframe._accessors.trend import is_list
from exactframe._functions.registry import ACROSS_STUDIES, data_arguments
from exactframe._functions.screening.screen import screen
from exactframe._functions.tabulate import tabulate
from exactframe._functions.trend import trend_test
from exactframe._inputs.columns import named_by
from exactframe._inputs.forms import KEYWORDS
from exactframe._results.classes import as_dataset

_VARIABLES = """\
group, outcome : str
    The variables or coordinates that hold each subject's group and outcome. They broadcast.
"""
_BY = """\
by : str
    The variable or coordinate that holds each subject's stratum.
"""


class _XarrayAccessor(Accessor):
    screen = as_method(screen)

    def _counts(self, function: Callable[..., Any], named: dict[str, Any]) -> dict[str, xr.DataArray]:
        raise NotImplementedError

    def _apply(self, function: Callable[..., Any], named: dict[str, Any], options: dict[str, Any]) -> xr.Dataset:
        result = function(**self._counts(function, named), **options)
        return result if isinstance(result, xr.Dataset) else as_dataset(vars(result))


for _name, _function in ACROSS_STUDIES.items():
    setattr(_XarrayAccessor, _name, as_method(_function))


@xr.register_dataset_accessor("exactci")
class DatasetAccessor(_XarrayAccessor):
    """Exact intervals and tests for a Dataset with a variable for each cell of the 2x2 tables."""

    def _counts(self, function: Callable[..., Any], named: dict[str, Any]) -> dict[str, xr.DataArray]:
        columns = columns_for(function, named, list(self._data.variables))
        return {key: self._data[label] for key, label in columns.items()}

    @borrowing(tabulate, ("axis",), docstring_without(tabulate, ["axis"], {"group": _VARIABLES, "by": _BY}))
    def tabulate(self, *names: Any, **options: Any) -> xr.Dataset:
        named = take_names(names, options, ("group", "outcome", "by"))
        labels = list(self._data.variables)
        given = {key: name for key, name in named.items() if name is not None or key != "by"}
        arrays = {key: self._data[named_by(name, labels, key)] for key, name in given.items()}
        return tabulate(**arrays, **options)

    @borrowing(trend_test, ("axis",), docstring_without(trend_test, ["axis"]))
    def trend_test(self, *names: Any, **options: Any) -> Any:
        named = take_names(names, options, data_arguments(trend_test))
        if is_list(named["events"]) or is_list(named["n"]):
            if options.pop("dim", None) is not None:
                raise ValueError(
                    "dim applies only if events and n each name one variable; a list has one for each group"
                )
            return self._trend_of_columns(named, options)
        if not isinstance(named.get("scores"), str):
            options["scores"] = named.pop("scores", None)
        return self._apply(trend_test, named, options)


@xr.register_dataarray_accessor("exactci")
class DataArrayAccessor(_XarrayAccessor):
    """Exact intervals and tests for a DataArray of tables, with a dimension of groups and one of outcomes."""

    def _counts(self, function: Callable[..., Any], named: dict[str, Any]) -> dict[str, xr.DataArray]:
        if data_arguments(function) is not KEYWORDS:
            name = function.__name__
            raise TypeError(f"a DataArray has no variables to name; use a Dataset, or pass it to exactframe.{name}")
        if any(name is not None for name in named.values()):
            raise TypeError(
                "a DataArray has no columns to name; give its two table dimensions as dims=(groups, outcomes)"
            )
        return {"a": self._data}

    def _trend_of_columns(self, named: dict[str, Any], options: dict[str, Any]) -> Any:
        return self._apply(trend_test, named, options)  # This gives the advice to use a Dataset or the function.
