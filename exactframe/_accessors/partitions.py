"""Combine the rows of a dask DataFrame: bring those that belong together into one partition, and add up tallies.

Only `exactframe.dask` imports this.
"""

import functools
import itertools
import pickle
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.dataframe.utils import UNKNOWN_CATEGORIES

from exactframe._inputs.columns import values_of
from exactframe._inputs.ids import hashes
from exactframe._tabulation.partitioned import as_columns, stacked

_ROWS_TO_A_PARTITION = 2**20  # A pandas frame is cut into partitions of this size.
_TALLIES_TO_A_MERGE = 4
_HOLDER = pd.DataFrame({"tally": pd.Series(dtype=object)})


def _has_unknown_categories(dtype: Any) -> bool:
    return isinstance(dtype, pd.CategoricalDtype) and UNKNOWN_CATEGORIES in dtype.categories


def _with_categories(values: Any, categories: Any) -> Any:
    return values.astype(pd.CategoricalDtype(categories, values.dtype.ordered))


def _with_levels(index: pd.Index, change: Callable[[pd.Index], pd.Index]) -> pd.Index:
    """Return an index without rows, with each level changed."""
    return index.set_levels([*map(change, index.levels)]) if isinstance(index, pd.MultiIndex) else change(index)


def no_rows(frame: Any) -> pd.DataFrame:
    """Return a dask frame's columns and types, without dask's stand-in for the categories that it has not read."""

    def without_stand_in(values: Any) -> Any:
        return _with_categories(values, []) if _has_unknown_categories(values.dtype) else values

    empty = frame._meta.copy()
    for position in range(empty.shape[1]):
        empty.isetitem(position, without_stand_in(empty.iloc[:, position]))
    return empty.set_axis(_with_levels(empty.index, without_stand_in))


@functools.cache
def _unknown_categories() -> pd.Index:
    """Return dask's stand-in for categories that it has not read, among so many others that codes need 32 bits.

    `to_parquet` takes the width of the codes from these. With the stand-in alone, it would fail on 128 keys.
    """
    return pd.Index([UNKNOWN_CATEGORIES, *map(str, range(2**15))])


def _as_meta(result: pd.DataFrame) -> pd.DataFrame:
    """Describe to dask a result that was made from no rows. A key without categories has ones that are unknown."""

    def with_stand_in(level: pd.Index) -> pd.Index:
        is_unknown = isinstance(level.dtype, pd.CategoricalDtype) and level.dtype.categories.empty
        return _with_categories(level[:0], _unknown_categories()) if is_unknown else level

    empty = result.iloc[:0]
    return empty.set_axis(_with_levels(empty.index, with_stand_in))


def only(frame: Any, names: Sequence[Hashable]) -> Any:
    """Select some columns, so that dask reads no others. A name may be that of an index level."""
    return frame[[name for name in dict.fromkeys(names) if name in frame.columns]]


def from_pandas(frame: pd.DataFrame, names: Sequence[Hashable]) -> Any:
    """Return some columns or index levels of a pandas frame as a dask one, with their values as they are."""
    columns = pd.concat(values_of(frame, names), axis=1)
    # Dask cannot save keys that are objects, so text and flags get a type of their own.
    for position, (_, column) in enumerate(columns.items()):
        if column.dtype == object and (kind := pd.api.types.infer_dtype(column)) in ("string", "boolean"):
            columns.isetitem(position, column.astype(kind))
    # By default dask turns every object, such as True or a Decimal, into text.
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_pandas(columns, chunksize=_ROWS_TO_A_PARTITION)


def _pieces(targets: Sequence[int], source: int, pickles: Sequence[bytes]) -> pd.DataFrame:
    """Return a row for each piece of a partition, with the numbers of the partitions that it goes to and is from."""
    return pd.DataFrame(
        {
            "target": np.array(targets, np.int64),
            "source": np.full(len(targets), source, np.int64),
            "rows": pd.Series(pickles, dtype=object),
        }
    )


def _packed(
    partition: pd.DataFrame, keys: Sequence[Hashable], partitions: int, partition_info: Any = None
) -> pd.DataFrame:
    """Cut a partition into a piece for each new partition.

    The pieces travel as pickles. Dask's shuffles would otherwise cast or refuse some columns, each in its own way.
    """
    combined = functools.reduce(lambda x, y: x * np.uint64(31) + y, map(hashes, values_of(partition, keys)))
    targets = (combined % np.uint64(partitions)).astype(np.min_scalar_type(partitions))
    in_order = partition.take(np.argsort(targets, kind="stable"))
    # Bare arrays are far quicker than frames to cut, pickle and join, and there may be very many pieces.
    arrays = [column.array for _, column in in_order.items()] + [level.array for level in as_columns(in_order.index)]
    sizes = np.bincount(targets)
    occupied = np.flatnonzero(sizes)
    edges = [0, *sizes[occupied].cumsum()]
    pickles = [pickle.dumps([x[start:stop] for x in arrays]) for start, stop in itertools.pairwise(edges)]
    return _pieces(occupied.tolist(), partition_info["number"] if partition_info else 0, pickles)


def _joined(arrays: Sequence[Any]) -> pd.Series:
    dtypes = {x.dtype for x in arrays}
    if len(dtypes) == 1 and not isinstance(arrays[0].dtype, pd.CategoricalDtype):
        arrays = [type(arrays[0])._concat_same_type(arrays)]
    # Naming the type keeps pandas from inferring another for objects.
    return stacked([pd.Series(x, dtype=x.dtype, copy=False) for x in arrays])


def _unpacked(pieces: pd.DataFrame, empty: pd.DataFrame) -> pd.DataFrame:
    """Join the pieces of a new partition, in the order of the partitions that they came from."""
    parts = [pickle.loads(rows) for rows in pieces.sort_values("source")["rows"]]
    if not parts:
        return empty
    joined = [_joined(arrays) for arrays in zip(*parts, strict=True)]
    columns = joined[: empty.shape[1]]
    levels = joined[empty.shape[1] :]
    index = pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else pd.Index(levels[0], tupleize_cols=False)
    frame = pd.DataFrame(dict(enumerate(columns)), pd.RangeIndex(len(index)), copy=False)
    return frame.set_axis(empty.columns, axis=1).set_axis(index.set_names(empty.index.names))


def together(frame: Any, names: Sequence[Hashable], keys: Sequence[Hashable], partitions: int) -> Any:
    """Return these columns, with the rows of equal keys in one partition: the same one, in any frame so treated.

    The rows of a partition keep their order and their index.
    """
    frame = only(frame, names)
    if partitions == frame.npartitions == 1:
        return frame
    pieces = frame.map_partitions(
        _packed, keys, partitions, meta=_pieces([], 0, []), enforce_metadata=False, clear_divisions=True
    )
    sent = pieces.set_index("target", divisions=list(range(partitions + 1)))
    unpack = functools.partial(_unpacked, empty=no_rows(frame))
    return sent.map_partitions(unpack, meta=frame._meta, enforce_metadata=False, clear_divisions=True)


def _held(tally: Any) -> pd.DataFrame:
    """Return a frame whose one cell holds the tally, since dask's reductions work on frames."""
    cell = np.empty(1, object)
    cell[0] = tally
    return pd.DataFrame({"tally": cell})


def _tallied(*partitions: pd.DataFrame, tally: Callable[..., Any]) -> pd.DataFrame:
    return _held(tally(*partitions))


def _merged(held: pd.DataFrame) -> pd.DataFrame:
    tallies = held["tally"].tolist()
    return held if len(tallies) < 2 else _held(type(tallies[0]).merged(tallies))


def _finished(held: pd.DataFrame, finish: Callable[[Any], pd.DataFrame]) -> pd.DataFrame:
    return finish(_merged(held)["tally"].iloc[0])


def reduced(frames: Sequence[Any], tally: Callable[..., Any], finish: Callable[[Any], pd.DataFrame]) -> Any:
    """Return one partition, made from a tally of each of the frames' partitions. A tally's class has `merged`."""
    meta = _as_meta(finish(tally(*map(no_rows, frames))))
    tallies = dd.map_partitions(
        _tallied, *frames, tally=tally, meta=_HOLDER, enforce_metadata=False, clear_divisions=True,
        align_dataframes=False, token="exactci-tally",
    )  # fmt: skip
    finishing = {"aggregate": _finished, "aggregate_kwargs": {"finish": finish}}
    return tallies.reduction(
        _merged, combine=_merged, **finishing, meta=meta, split_every=_TALLIES_TO_A_MERGE, token="exactci-sum"
    )
