"""Count dask arrays. Each chunk is counted by itself, and the chunks along the subjects are summed.

A lazy array here has its subjects along its last axis.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from exactframe._engine.threads import Execution
from exactframe._inputs.labels import dask_array
from exactframe._tabulation.arguments import as_matrices, as_values
from exactframe._tabulation.coding import Coding, Identity, as_column, holds_numbers
from exactframe._tabulation.groups import Groups
from exactframe._tabulation.levels import Levels
from exactframe._tabulation.matrices import Matrix, whole_block
from exactframe._tabulation.products import Grid, count_pairs
from exactframe._tabulation.survey import Sought, levels_of
from exactframe._tabulation.tables import count_tables
from exactframe._tabulation.variables import Coded

T = TypeVar("T")

_IN_A_TASK = Execution("raise", workers=None, progress=False)


class Lazy(NamedTuple):
    name: str  # What messages call it.
    array: Any

    @property
    def is_boolean(self) -> bool:
        return bool(self.array.dtype == bool)

    def assumed_levels(self) -> Levels:
        """Return what the type alone says of the levels."""
        if self.is_boolean:
            return Levels.of(self.name, pd.Index([False, True]))
        return Levels.of(self.name, pd.Index(as_column(np.empty(0, object))))

    def levels(self, sought: Sought) -> Levels:
        """Read the levels of all the chunks now."""
        if self.is_boolean and not sought.takes_every_level:
            return self.assumed_levels()
        return _merged(self.name, self._of_chunks(sought).compute())

    def judged(self, sought: Sought, judge: Callable[[Levels], object]) -> Any:
        """Return a lazy 0 that reads the levels of all the chunks, and warns or raises as the judge does."""
        parts = self._of_chunks(sought)
        task = functools.partial(_judge, self.name, judge)
        axes = range(parts.ndim)
        return dask_array().blockwise(task, (), parts, axes, concatenate=True, meta=np.empty((), np.int64))

    def needs_judging(self, sought: Sought) -> bool:
        """Say whether the levels may hold a slip. If not, a part of the result needs only its own chunks."""
        is_settled = holds_numbers(self.array.dtype) and (sought.names_both or sought.has_interval)
        return not (self.is_boolean or is_settled)

    def _of_chunks(self, sought: Sought) -> Any:
        ones = (1,) * self.array.ndim
        task = functools.partial(_levels_of_chunk, sought)
        return self.array.map_blocks(task, chunks=ones, meta=np.empty((0,) * len(ones), object))


def _as_matrix(chunk: Any) -> Matrix:
    return as_matrices({"a chunk": as_values("a chunk", chunk)}, -1)["a chunk"]


def _levels_of_chunk(sought: Sought, chunk: Any) -> np.ndarray:
    return np.full((1,) * chunk.ndim, levels_of(_as_matrix(chunk), sought, _IN_A_TASK), object)


def _merged(name: str, parts: np.ndarray) -> Levels:
    return Levels.merged(name, parts.ravel().tolist())


def _judge(name: str, judge: Callable[[Levels], object], parts: np.ndarray) -> np.ndarray:
    judge(_merged(name, parts))
    return np.zeros((), np.int64)


def as_lazy(x: Matrix | Lazy, coding: Coding) -> tuple[Any, Coding]:
    """Return a dask array and its coding. What is in memory is coded now, and so takes little room in the graph."""
    if isinstance(x, Lazy):
        return x.array, coding
    codes = x.codes(coding, whole_block(x.shape), slice(0, x.subjects))
    return dask_array().from_array(codes, chunks=-1), Identity(coding.size)


def _tables_of_chunk(groups: Groups, codings: Sequence[Coding], execution: Execution, *chunks: Any) -> np.ndarray:
    group, outcome, *strata = (Coded(_as_matrix(x), coding) for x, coding in zip(chunks, codings, strict=True))
    groups = groups._replace(coding=group.coding)
    tables = count_tables(group.matrix, groups, outcome, strata[0] if strata else None, execution)
    return np.expand_dims(tables, -5)


def lazy_tables(
    group: Matrix | Lazy, groups: Groups, outcome: Matrix | Lazy, events: Coding, strata: Coded | None,
    execution: Execution,
) -> Any:  # fmt: skip
    """Return what `count_tables` does, as a dask array."""
    inputs = [as_lazy(group, groups.coding), as_lazy(outcome, events)]
    if strata is not None:
        inputs.append(as_lazy(strata.matrix, strata.coding))
    arrays, codings = zip(*inputs, strict=True)
    axes = [f"axis {i}" for i in range(max(x.ndim for x in arrays))]
    new_axes = {"groups": groups.compared, "strata": 1 if strata is None else strata.size, "rows": 2, "columns": 2}
    of_chunks = dask_array().blockwise(
        functools.partial(_tables_of_chunk, groups._replace(labels=None), codings, execution._replace(progress=False)),
        [*axes, *new_axes],
        *(part for x in arrays for part in (x, axes[-x.ndim :])),
        new_axes=new_axes,
        adjust_chunks={axes[-1]: 1},
        meta=np.empty((0,) * (len(axes) + len(new_axes)), np.int64),
        token="exactci-tabulate",
    )
    return of_chunks.sum(axis=len(axes) - 1)


def _pairs_of_chunk(codings: Sequence[Coding], size: int, execution: Execution, *chunks: Any) -> np.ndarray:
    first, *second = (Coded(_as_matrix(x), coding) for x, coding in zip(chunks, codings, strict=True))
    cells = np.zeros((1, 4, size), np.int64)
    count_pairs(first, second[0] if second else None, [*cells[0]], execution)
    return cells


def summed_pairs(sides: Sequence[Matrix | Lazy], coding: Coding, grid: Grid, execution: Execution) -> np.ndarray:
    """Compute the cells that `count_pairs` fills. Each task has all the variables of some subjects."""
    arrays, codings = zip(*(as_lazy(x, coding) for x in sides), strict=True)
    axes = [(f"variables {i}", "subjects")[-x.ndim :] for i, x in enumerate(arrays)]
    of_chunks = dask_array().blockwise(
        functools.partial(_pairs_of_chunk, codings, grid.size, execution._replace(progress=False)),
        ("subjects", "cells", "pairs"),
        *(part for x, own in zip(arrays, axes, strict=True) for part in (_with_all_variables(x), own)),
        new_axes={"cells": 4, "pairs": grid.size},
        adjust_chunks={"subjects": 1},
        concatenate=True,
        meta=np.empty((0, 0, 0), np.int64),
        token="exactci-tabulate-pairs",
    )
    return of_chunks.sum(axis=0, split_every=2).compute()


def _with_all_variables(array: Any) -> Any:
    if array.ndim == 1 or array.numblocks[0] == 1:
        return array
    # Dask cannot tell the size of objects, so their chunks keep their number of values.
    subjects = max(math.prod(array.chunksize) // max(array.shape[0], 1), 1) if array.dtype.hasobject else "auto"
    return array.rechunk({0: -1, 1: subjects})
