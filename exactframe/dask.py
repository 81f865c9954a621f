"""`.exactci` on dask DataFrames. Importing this module registers it; it needs the extra `exactframe[dask]`.

>>> import dask.dataframe as dd
>>> import exactframe.dask
>>> trials = dd.from_pandas(exactframe.datasets.bcg(), npartitions=2)
>>> trials.exactci.conditional().compute().loc["Aronson 1948"].round(3).tolist()
[0.392, 0.089, 1.37, 0.173]
"""

import dataclasses
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NoReturn, Self

import numpy as np
import pandas as pd

from exactframe._accessors.base import Accessor, columns_for
from exactframe._accessors.deferred import Call
from exactframe._accessors.pooling import AcrossStudies, WithoutReviews
from exactframe._accessors.records import Records, kind_of
from exactframe._checks.frames import subgroups_of
from exactframe._functions.limits import SharedSeed
from exactframe._inputs.columns import key_columns, labels_of, named_by
from exactframe._inputs.messages import counted, without_repeats
from exactframe._inputs.places import shown
from exactframe._tabulation.events import Events
from exactframe._tabulation.pairs import Pairs
from exactframe._tabulation.partitioned import stacked_levels
from exactframe._tabulation.subjects import Subjects

try:
    import dask.dataframe as dd
    from dask import delayed
    from dask.dataframe.extensions import register_dataframe_accessor

    from exactframe._accessors.partitions import from_pandas, no_rows, only, reduced, together
except ImportError as error:
    raise ImportError('exactframe.dask needs dask and pyarrow: pip install "exactframe[dask]"') from error

__all__: list[str] = []

_FEW_PARTITIONS = 8


@register_dataframe_accessor("exactci")
class _DaskAccessor(Accessor, AcrossStudies, Records, WithoutReviews):
    """Exact intervals and tests, computed lazily, for a dask DataFrame with one 2x2 table in each row.

    The methods that combine rows are lazy too. Each gives one partition, since its result is small beside its input.
    """

    def _apply(self, function: Callable[..., Any], named: dict[str, Any], options: dict[str, Any]) -> Any:
        columns = columns_for(function, named, self._data.columns.tolist())
        for name, x in options.items():
            if isinstance(x, pd.Series):
                raise ValueError(f"{name} is a pandas Series, but the counts are in dask; pass a scalar or a column")
        partitioned = {name: _alongside(self._data, name, x) for name, x in options.items() if isinstance(x, dd.Series)}
        scalars = {name: x for name, x in options.items() if name not in partitioned}
        arguments = [only(self._data, list(columns.values())), *partitioned.values()]
        call, seed, meta = Call(function, columns, scalars, tuple(partitioned)).checked([x._meta for x in arguments])
        if seed.is_drawn:
            return _sampled(call, seed, arguments[0], meta)
        return dd.map_partitions(
            call,
            *arguments,
            meta=meta,
            token=f"exactci-{function.__name__}",
            enforce_metadata=False,
            clear_divisions=meta.index.nlevels != self._data._meta.index.nlevels,
        )

    def _labels(self, frame: Any) -> list[Hashable]:
        if not isinstance(frame, (dd.DataFrame, pd.DataFrame)):
            raise TypeError(f"population must be a dask or pandas DataFrame, not a {kind_of(frame)}")
        return labels_of(frame if isinstance(frame, pd.DataFrame) else frame._meta)

    def _count_subjects(self, plan: Subjects) -> Any:
        return reduced([only(self._data, plan.names)], plan.tally, plan.tables)

    def _count_events(self, plan: Events, population: Any) -> Any:
        return self._count_with(plan, plan.event_names, population)

    def _count_with(self, plan: Events | Pairs, names: list[Hashable], population: Any) -> Any:
        """Count the records together with a population. The names in each frame start with the column of ids."""
        if isinstance(population, pd.DataFrame):
            population = from_pandas(population, plan.population_names)
        partitions = max(self._data.npartitions, population.npartitions)
        records = together(self._data, names, names[:1], partitions)
        population = together(population, plan.population_names, plan.population_names[:1], partitions)
        return reduced([records, population], plan.tally, plan.tables)

    def _count_pairs(self, plan: Pairs, population: Any) -> Any:
        if population is not None:
            return self._count_with(plan, plan.subject + plan.names, population)
        records = only(self._data, plan.names)
        if plan.subject:
            records = together(records, plan.names, plan.subject, records.npartitions)
        return reduced([records], plan.tally, plan.tables)

    def _combine(self, function: Callable[..., Any], named: dict[str, Any], by: Any, options: dict[str, Any]) -> Any:
        method = function.__name__
        if by is None:
            _refuse(method, "name its subgroups with by=, or to combine all the rows, call .compute() first")
        columns = columns_for(function, named, self._data.columns.tolist())
        keys = [named_by(name, self._labels(self._data), "by") for name in (by if isinstance(by, list) else [by])]
        if varying := [name for name in ("alpha", "null") if np.ndim(options.get(name, 0))]:
            raise ValueError(f"{varying[0]} must be one number for {method} on a dask DataFrame")
        call = _Combining(method, columns | options | {"by": keys})
        with without_repeats() as said:
            call(no_rows(self._data))
        call = dataclasses.replace(call, already_said=tuple(sorted(said)))
        # The keys of a tabulation show whether its tables share subjects. A large frame is spared the reading of them.
        labels = key_columns(self._data.columns, columns.values()) if self._data.npartitions <= _FEW_PARTITIONS else []
        studies = together(self._data, [*labels, *columns.values(), *keys], keys, self._data.npartitions)
        return reduced([studies], call, _Results.in_order)

    def screen(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Not for dask DataFrames: it needs the whole family at once."""
        _refuse(
            "screen",
            "an adjustment needs the whole family, so call .compute() on the tables first. If they are too many, "
            "compute only their p-values, as with .exactci.minlike().pvalue.compute(), and pass those to "
            "exactframe.adjust",
        )

    def report(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Not for dask DataFrames: it needs the whole family at once."""
        _refuse("report", "select the rows to print and call .compute() first")

    def _refuse_review(self, name: str) -> NoReturn:
        _refuse(name, "select the studies of one review and call .compute() first")


@dataclasses.dataclass(frozen=True)
class _Results:
    """The results of some subgroups, as a tally."""

    frames: list[pd.DataFrame]

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        return cls([frame for part in parts for frame in part.frames])

    def in_order(self) -> pd.DataFrame:
        """Return all the results, sorted by their keys as on pandas."""
        keys = stacked_levels([x.index for x in self.frames])
        positions, index = subgroups_of(pd.concat(keys, axis=1), list(self.frames[0].index.names))
        return pd.concat(self.frames, ignore_index=True).iloc[np.argsort(positions)].set_axis(index)


@dataclasses.dataclass(frozen=True)
class _Combining:
    """A pandas accessor's method with by=, for a partition that holds its subgroups whole."""

    method: str
    options: dict[str, Any]
    already_said: tuple[str, ...] = ()

    def __call__(self, partition: pd.DataFrame) -> _Results:
        with without_repeats(self.already_said):
            return _Results([getattr(partition.exactci, self.method)(**self.options)])


def _sampled(call: Call, seed: SharedSeed, counts: Any, meta: pd.DataFrame) -> Any:
    """Return a call in which each partition has random numbers of its own.

    The partitions are numbered here once and for all, since dask's own numbers change as it merges or selects them.
    """
    counts = counts.optimize()
    parts = counts.to_delayed(optimize_graph=False)
    tasks = [delayed(call.with_rng(seed.of_part(i)), pure=True)(part) for i, part in enumerate(parts)]
    return dd.from_delayed(tasks, meta=meta, divisions=counts.divisions, verify_meta=False)


def _alongside(frame: Any, name: str, x: Any) -> Any:
    """Return a dask Series cut into the frame's partitions. Each task then matches its rows by label."""
    if x.divisions == frame.divisions or (
        x.npartitions == frame.npartitions and not (x.known_divisions and frame.known_divisions)
    ):
        return x
    if frame.npartitions == 1:
        return x.repartition(npartitions=1)
    if not (x.known_divisions and frame.known_divisions):
        raise ValueError(
            f"{name} is a dask Series in {counted(x.npartitions, 'partition')}, but the counts are in "
            f"{frame.npartitions:,}, and without known divisions their rows cannot be matched. Make {name} a column of "
            "the same DataFrame."
        )
    first, *_, last = frame.divisions
    own_first, *_, own_last = x.divisions
    if (own_first, own_last) != (first, last):
        raise ValueError(
            f"the indexes of the counts and of {name} differ: one runs from {shown(first)} to "
            f"{shown(last)}, and the other from {shown(own_first)} to {shown(own_last)}"
        )
    return x.repartition(divisions=frame.divisions)


def _refuse(method: str, advice: str) -> NoReturn:
    raise NotImplementedError(f"{method} combines rows, which on a dask DataFrame lie in many partitions; {advice}")
