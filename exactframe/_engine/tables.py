"""Run a method over any number of 2x2 tables, a block at a time, so that memory stays flat."""

import dataclasses
import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from exactframe._engine.loops import ALPHA, HUGE, LOWER, NULL, PVALUE, UPPER, on_tables
from exactframe._engine.memory import require_memory
from exactframe._engine.method import Method
from exactframe._engine.patience import Patience
from exactframe._engine.threads import Crew, Execution, run_here
from exactframe._inputs.counts import Checked, Column, common_shape, flat, index_of, spans
from exactframe._inputs.layouts import Layout
from exactframe._inputs.messages import counted, warn
from exactframe._inputs.places import Place
from exactframe._inputs.rules import strictly_within

_SPAN = 2**16  # A block of so many tables is small enough that the allocator reuses its memory.
_REPEAT_SPAN = 2**19  # A slow method seeks repeated tables among so many at a time.
_REMEMBERED = 2**17  # It keeps the results of so many distinct tables from one block to the next.
_SLOW_SECONDS = 5.0  # After so long on one table, a slow method gives its advice.
_CELLS = 4
_FIELDS = 4  # A kernel writes so many, though a test has only three.


def _is_brief(size: int, largest: float) -> bool:
    """Say whether a cheap kernel ends within milliseconds. Its time grows as the root of the counts."""
    return size * (10.0 + math.sqrt(largest)) < 5e4


@dataclasses.dataclass
class PerTable:
    """A `labels.Compute` for a kernel of one 2x2 table. Its parameters are alpha and null."""

    method: Method
    fields: int
    layout: Layout
    execution: Execution

    def __call__(self, counts: Sequence[Column], parameters: Mapping[str, np.ndarray], place: Place) -> np.ndarray:
        named = [(column.name, column.numbers) for column in counts] + list(parameters.items())
        shape = common_shape(named)
        require_memory(shape, bytes_each=8 * _FIELDS)
        out = np.empty((_FIELDS, math.prod(shape)))
        checked = self._check(counts, parameters, place)
        if out.size:
            # One group fills only two of the cells.
            cells = [column.numbers for column in counts] + [np.zeros(())] * (_CELLS - len(counts))
            sources = [x if x.ndim == 0 else flat(x, shape) for x in (*cells, *parameters.values())]
            bad = None if checked.bad is None else flat(checked.bad, shape)
            if self._run(sources, bad, checked.largest, out):
                self._report_failures(out, shape, place)
        return out.reshape(_FIELDS, *shape)[: self.fields]

    def _check(self, counts: Sequence[Column], parameters: Mapping[str, np.ndarray], place: Place) -> Checked:
        return self.layout.check(counts, place, self.execution.errors, limit=self.method.limit)

    def _block(self, sources: Sequence[Any], bad: Any, span: slice, spare: np.ndarray | None = None) -> np.ndarray:
        size = span.stop - span.start
        block = np.empty((_CELLS + 2, size)) if spare is None else spare[:, :size]
        *counts, alpha, null = (x if getattr(x, "ndim", 1) == 0 else x[span] for x in sources)
        self.layout.fill(block[:_CELLS], counts, None if bad is None else bad[span])
        block[ALPHA] = alpha
        block[NULL] = null
        return block

    def _least_cells_bound(self, block: np.ndarray, largest: float) -> float:
        """Return a bound on each table's least cell, which sets its time. It is tight only where that matters."""
        if self.method.batched and largest > HUGE:
            return float(np.fmax.reduce(block[:_CELLS].min(axis=0), initial=0.0))
        return largest

    def _run(self, sources: Sequence[Any], bad: Any, largest: float, out: np.ndarray) -> int:
        """Fill `out`, and return the number of tables for which the solver failed or stopped short."""
        size = out.shape[1]
        if not (self.method.slow or self.execution.progress) and _is_brief(size, largest):
            block = self._block(sources, bad, slice(0, size))
            return run_here(on_tables(self.method, block, out, self._least_cells_bound(block, largest)))
        with Crew(size, self.execution) as crew:
            if self.method.slow:
                self._run_distinct(crew, sources, bad, out)
            else:
                self._run_all(crew, sources, bad, largest, out)
        return crew.failed

    def _run_all(self, crew: Crew, sources: Sequence[Any], bad: Any, largest: float, out: np.ndarray) -> None:
        size = out.shape[1]
        # Tables that go in batches are first sorted by size, which pays only among some hundreds.
        usual_chunk = min(1024, size // 32) if self.method.batched else min(256, size // 1024)
        # Touching new memory can take as long as a cheap method, so the blocks take turns in two places.
        places = np.empty((1 if size <= _SPAN else 2, _CELLS + 2, min(size, _SPAN)))
        for i, span in enumerate(spans(size, _SPAN)):
            block = self._block(sources, bad, span, places[i % 2])
            bound = self._least_cells_bound(block, largest)
            work = on_tables(self.method, block, out[:, span], bound)
            chunk_size = usual_chunk if bound <= HUGE else min(usual_chunk, int(2e5 / math.sqrt(bound)))
            crew.submit(work, max(1, chunk_size), work.size)

    def _run_distinct(self, crew: Crew, sources: Sequence[Any], bad: Any, out: np.ndarray) -> None:
        """Compute each distinct table once, and copy its results to its repeats."""
        advice = self.method.advice_if_slow
        patience = Patience("the table ", advice, _SLOW_SECONDS) if advice else None
        seen = np.empty((_CELLS + 2, 0))
        results = np.empty((_FIELDS, 0))
        for span in spans(out.shape[1], _REPEAT_SPAN):
            known = seen.shape[1]
            codes, seen = _distinct(np.hstack([seen, self._block(sources, bad, span)]))
            new = seen[:, known:]
            results = np.hstack([results, np.empty((_FIELDS, new.shape[1]))])
            watch = patience.watching(results[PVALUE, known:], functools.partial(_cells_of, new)) if patience else None
            crew.finish(on_tables(self.method, new, results[:, known:]), 1, span.stop - span.start, watch)
            out[:, span] = results[:, codes[known:]]
            seen = seen[:, :_REMEMBERED]
            results = results[:, :_REMEMBERED]

    def _report_failures(self, out: np.ndarray, shape: tuple[int, ...], place: Place) -> None:
        failed = (np.isnan(out[LOWER]) | np.isnan(out[UPPER])) & ~np.isnan(out[PVALUE])
        stopped_short = out[PVALUE] < 0.0
        # In place of the limits, a test has its p-value and the log of that.
        out[LOWER, failed], out[UPPER, failed] = self.method.whole_range if self.fields == _FIELDS else (1.0, 0.0)
        out[PVALUE, stopped_short] *= -1.0
        if failed.any():
            warn_of_failures(failed.reshape(shape), place)
        if stopped_short.any():
            first = first_of(stopped_short.reshape(shape), place)
            warn(
                f"a bound could not be closed within the work allowed, for {first}. "
                "The result is on the safe side: its interval may be too wide, or its p-value too large.",
                RuntimeWarning,
                topic="open bound",
            )

    def on_scalars(self, a: float, b: float, c: float, d: float, alpha: float, null: float) -> list[float] | None:
        """Return the fields of one valid table of modest size by a short cut, or None if that does not apply."""
        if self.method.slow or self.execution.progress or self.layout.sizes:
            return None
        least = min(a, b, c, d)
        if not (least >= 0 and a + b + c + d < 1e9):
            return None
        block = np.array((a, b, c, d, alpha, null), np.float64)[:, None]
        out = np.empty((_FIELDS, 1))
        failed = run_here(on_tables(self.method, block, out, least))
        return None if failed else out.ravel().tolist()[: self.fields]


class PerGroup(PerTable):
    """A `PerTable` for one or two groups, each given as its events and then its size or its time."""

    def _check(self, counts: Sequence[Column], parameters: Mapping[str, np.ndarray], place: Place) -> Checked:
        rules = [strictly_within("null", parameters["null"], self.method.whole_range)]
        return self.layout.check(counts, place, self.execution.errors, rules=rules)


def _cells_of(block: np.ndarray, i: int) -> str:
    return str(tuple(map(int, block[:_CELLS, i])))


def first_of(marked: np.ndarray, place: Place, noun: str = "table") -> str:
    """Return words that name the first marked entry, and count them all."""
    first = place(index_of(marked.argmax(), marked.shape))
    return f"the {noun}{first} ({counted(int(marked.sum()), noun)} in all)"


def warn_of_failures(failed: np.ndarray, place: Place, noun: str = "table") -> None:
    warn(
        f"the solver failed for {first_of(failed, place, noun)}; "
        "the widest interval is given instead. Please report these counts.",
        RuntimeWarning,
        topic="solver failed",
    )


def _distinct(block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for each column which of the distinct ones it is, and those in order of first appearance."""
    codes = np.zeros(block.shape[1], np.int64)
    if codes.size == 1:
        return codes, block
    for values in block:
        if not (values == values[0]).all():
            levels, distinct = pd.factorize(values, use_na_sentinel=False)
            codes, _ = pd.factorize(codes * distinct.size + levels)
    first = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
    return codes, block[:, first]
