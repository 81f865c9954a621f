"""`.exactci` on Polars frames. Importing this module registers it; it needs the extra `exactframe[polars]`.

Polars has no index, so what pandas would keep there comes first, as columns: the keys of a method that combines rows,
or beside a result for each table, every column that is not one of its counts.

>>> import polars as pl
>>> import exactframe.polars
>>> tables = pl.DataFrame({"trial": ["A", "B"], "a": [7, 1], "b": [3, 9], "c": [2, 5], "d": [8, 4]})
>>> result = tables.lazy().exactci.conditional().collect()
>>> result.columns, result["pvalue"].round(3).to_list()
(['trial', 'estimate', 'lower', 'upper', 'pvalue'], [0.07, 0.099])
"""

import functools
from collections.abc import Callable, Collection, Hashable, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd

from exactframe._accessors.base import Accessor, columns_for
from exactframe._accessors.borrowing import like, take_names
from exactframe._accessors.deferred import Call
from exactframe._accessors.lazy import Query
from exactframe._accessors.pooling import AcrossStudies, WithoutReviews
from exactframe._accessors.records import Records, kind_of
from exactframe._accessors.reporting import FrameReporting
from exactframe._accessors.screening import FrameScreening
from exactframe._checks.study_set import MAX_ROWS
from exactframe._inputs.attrs import is_tabulation, mark_overlap
from exactframe._inputs.columns import count_columns, key_columns, named_by
from exactframe._inputs.records import as_list
from exactframe._inputs.vocabulary import FIRST, SECOND
from exactframe._tabulation.events import Events
from exactframe._tabulation.pairs import Pairs
from exactframe._tabulation.subjects import Subjects

try:
    import polars as pl

    from exactframe._accessors.conversion import beside, to_pandas, with_attrs, with_keys, without
except ImportError as error:
    raise ImportError('exactframe.polars needs polars and pyarrow: pip install "exactframe[polars]"') from error

__all__: list[str] = []

_ROW = "__exactframe_row__"


def _option_column(name: str) -> str:
    return f"__exactframe_{name}__"


class _Options(NamedTuple):
    frame: Any  # It has a column for each option that has a value for every row.
    varying: tuple[str, ...]  # The names of those options.
    scalars: dict[str, Any]  # The other options.


def _with_options(frame: Any, options: dict[str, Any]) -> _Options:
    """Move the options that have a value for every row into the frame."""
    varying = {name: x for name, x in options.items() if isinstance(x, pl.Expr)}
    for name in ("alpha", "null"):
        if name not in varying and np.ndim(x := options.get(name, 0)):
            if isinstance(frame, pl.LazyFrame) or isinstance(x, pd.Series) or np.shape(x) != (frame.height,):
                raise ValueError(
                    f"{name} must be one number, an expression such as polars.col({name!r}), or on a DataFrame, an "
                    "array with a value for each row"
                )
            varying[name] = pl.lit(pl.Series(np.asarray(x)))
    frame = frame.with_columns(x.alias(_option_column(name)) for name, x in varying.items())
    return _Options(frame, tuple(varying), {name: x for name, x in options.items() if name not in varying})


def _arguments(call: Call, batch: pl.DataFrame) -> tuple[list[Any], pl.DataFrame]:
    """Return the arguments of the call, in pandas, and the columns that it does not take."""
    names = [*call.columns.values(), *map(_option_column, call.partitioned)]
    frame = to_pandas(batch, names)
    if _ROW in batch.columns:
        # An error then names the row in the whole frame, not in its batch.
        frame.index = pd.Index(batch[_ROW].to_numpy())
    others = without(batch, [*names, _ROW])
    return [frame, *(frame[_option_column(name)] for name in call.partitioned)], others


def _on_frame(call: Call, frame: pl.DataFrame) -> pl.DataFrame:
    arguments, others = _arguments(call, frame)
    return beside(others, call(*arguments))


def _on_batch(query: Query, call: Call, batch: pl.DataFrame) -> pl.DataFrame:
    task = functools.partial(_on_frame, call, batch)
    return query.run(batch[_ROW][0], task) if batch.height else task()


class _PolarsAccessor(Accessor, WithoutReviews):
    def _refuse_review(self, name: str) -> NoReturn:
        raise NotImplementedError(f"{name} is for pandas; use df.to_pandas().exactci.{name}(...)")


class _EagerAccessor(_PolarsAccessor, AcrossStudies, Records):
    """Exact intervals and tests for a Polars DataFrame with one 2x2 table in each row."""

    def _apply(self, function: Callable[..., Any], named: dict[str, Any], options: dict[str, Any]) -> pl.DataFrame:
        frame, varying, scalars = _with_options(self._data, options)
        return _on_frame(Call(function, columns_for(function, named, self._data.columns), scalars, varying), frame)

    def _labels(self, frame: Any) -> list[Hashable]:
        if not isinstance(frame, pl.DataFrame):
            raise TypeError(f"population must be a Polars DataFrame, as the events are, not a {kind_of(frame)}")
        return list(frame.columns)

    def _count_subjects(self, plan: Subjects) -> pl.DataFrame:
        tables = plan.of_frame(to_pandas(self._data, plan.names))
        # The levels of columns that differ in type become text.
        kind, *others = set(_types(self._data, plan.groups).values())
        compared = {plan.compared_name: kind} if plan.comparison.each and not others else {}
        return _tabulation(tables, _types(self._data, plan.by) | compared)

    def _count_events(self, plan: Events, population: Any) -> pl.DataFrame:
        tally = plan.tally(to_pandas(self._data, plan.event_names), to_pandas(population, plan.population_names))
        of_population = _types(population, [*plan.by, plan.group] if plan.comparison.each else plan.by)
        # Terms that gain totals have become text.
        of_terms = _types(self._data, [] if plan.totals else plan.term)
        return _tabulation(plan.tables(tally), of_population | of_terms)

    def _count_pairs(self, plan: Pairs, population: Any) -> pl.DataFrame:
        members = None if population is None else to_pandas(population, plan.population_names)
        types = _types(self._data, plan.names) | ({} if population is None else _types(population, plan.by))
        if plan.is_symmetric:
            types |= dict.fromkeys((FIRST, SECOND), types[plan.exposure[0]])
        return _tabulation(plan.tables(plan.tally(to_pandas(self._data, plan.names), members)), types)

    def _keys(self, by: Any) -> list[Hashable]:
        return [] if by is None else [named_by(name, self._data.columns, "by") for name in as_list(by)]

    def _combine(
        self, function: Callable[..., Any], named: dict[str, Any], by: Any, options: dict[str, Any]
    ) -> pl.DataFrame:
        counts = columns_for(function, named, self._data.columns)
        frame = self._studies(counts, by)
        return with_keys(getattr(frame.exactci, function.__name__)(**counts, by=by, **options), self._data.schema)

    def _studies(self, counts: dict[str, Hashable], by: Any) -> pd.DataFrame:
        """Return the columns that pooling and its checks read."""
        names = [*self._keys(by), *counts.values()]
        if len(self._data) <= MAX_ROWS:
            names = _with_labels(self._data, names, counts.values())
        return to_pandas(self._data, names)

    def _as_family(self, method: str, names: tuple[Any, ...], options: dict[str, Any]) -> pl.DataFrame:
        counts = count_columns(take_names(names, options), self._data.columns)
        keys = self._keys(options.get("by"))
        others = without(self._data, list(counts.values()))
        # With `across`, rows are merged by their other columns, as they are by the index on pandas.
        index = []
        if options.get("across") is not None:
            options["across"] = named_by(options["across"], others.columns, "across")
            index = others.columns
        whole, varying, scalars = _with_options(self._data, options)
        frame = to_pandas(whole, [*index, *keys, *counts.values(), *map(_option_column, varying)])
        if index:
            frame = frame.set_index(index)
        scalars |= {name: frame[_option_column(name)] for name in varying}
        result = getattr(frame.exactci, method)(**counts, **scalars)
        if method == "report":
            return self._as_text(result) if index else with_attrs(beside(others, result), result.attrs)
        return beside(others, result)

    def _as_text(self, text: pd.DataFrame) -> pl.DataFrame:
        """Return a report whose rows have keys. `write_table` makes headings of the outer ones."""
        keys = [name for name in text.index.names if name is not None]
        return with_attrs(with_keys(text, self._data.schema), {**text.attrs, "keys": keys})

    @like(FrameScreening.screen)
    def screen(self, *names: Hashable, **options: Any) -> pl.DataFrame:
        return self._as_family("screen", names, options)

    @like(FrameReporting.report)
    def report(self, *names: Hashable, **options: Any) -> pl.DataFrame:
        if options.get("pool") is None:
            return self._as_family("report", names, options)
        if expressions := [name for name, x in options.items() if isinstance(x, pl.Expr)]:
            raise ValueError(f"with pool, {expressions[0]} is for the pooled rows, so it cannot be an expression")
        counts = count_columns(take_names(names, options), self._data.columns)
        frame = self._studies(counts, options.get("by"))
        if is_tabulation(self._data):
            mark_overlap(frame, [])
        return self._as_text(frame.exactci.report(**counts, **options))


def _tabulation(tables: pd.DataFrame, types: dict[Any, Any]) -> pl.DataFrame:
    return with_attrs(with_keys(tables, types), tables.attrs)


def _with_labels(frame: pl.DataFrame, names: list[Any], counts: Collection[Hashable]) -> list[Any]:
    """Add the columns whose labels may show a row of totals, or tables that share subjects."""
    texts = [name for name, kind in frame.schema.items() if kind == pl.String]
    keys = [name for name in key_columns(frame.columns, counts) if not frame.schema[str(name)].is_nested()]
    wanted = {*texts, *keys, *names}
    # The order is kept, since a tabulation's keys come before the counts, and the names of studies come first.
    return [name for name in frame.columns if name in wanted]


def _types(frame: pl.DataFrame, names: Sequence[Any]) -> dict[Any, Any]:
    schema = frame.schema
    return {name: schema[name] for name in names}


class _LazyAccessor(_PolarsAccessor):
    """Exact intervals and tests, computed lazily, for a Polars LazyFrame with one 2x2 table in each row."""

    def _apply(self, function: Callable[..., Any], named: dict[str, Any], options: dict[str, Any]) -> pl.LazyFrame:
        columns = columns_for(function, named, self._data.collect_schema().names())
        frame, varying, scalars = _with_options(self._data, options)
        frame = frame.with_row_index(_ROW)
        call = Call(function, columns, scalars, varying)
        arguments, others = _arguments(call, pl.DataFrame(schema=frame.collect_schema()))
        call, seed, meta = call.checked(arguments)
        return frame.map_batches(
            functools.partial(_on_batch, Query(), call.with_rng(seed) if seed.is_drawn else call),
            schema=beside(others, meta).schema,
            # A table's random stream follows from its position, which must not depend on batches or slices.
            streamable=not seed.is_drawn,
            slice_pushdown=meta.index.nlevels == 1 and not seed.is_drawn,
            predicate_pushdown=False,
            projection_pushdown=False,
        )

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and hasattr(_EagerAccessor, name):
            return functools.partial(_refuse_lazy, name)
        raise AttributeError(f"exactci has no method {name!r}")


def _refuse_lazy(method: str, /, *args: Any, **kwargs: Any) -> NoReturn:
    raise NotImplementedError(
        f"{method} combines rows, and on a LazyFrame .exactci works row by row; select the columns that it needs, and "
        "call .collect() first"
    )


pl.api.register_dataframe_namespace("exactci")(_EagerAccessor)
pl.api.register_lazyframe_namespace("exactci")(_LazyAccessor)
