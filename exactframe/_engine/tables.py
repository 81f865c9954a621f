"""Carry a method over any number of 2x2 tables, a block at a time, so that memory stays flat."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from exactframe._engine.counts import Column, Place, check, common_shape, flat, spans
from exactframe._engine.messages import counted, warn
from exactframe._engine.threads import Crew, run_here
from exactframe._gufuncs import blocks
from exactframe._gufuncs.method import Method
from exactframe._gufuncs.native import address
from exactframe._kernels.calls import TABLE

_SPAN = 2**16  # tables to a block: small enough that the allocator reuses its memory
_REPEAT_SPAN = 2**19
_REMEMBERED = 2**17


def _is_brief(size: int, largest: float) -> bool:
    """Whether a cheap kernel ends within milliseconds; its time grows as the root of the counts."""
    return size * (10.0 + math.sqrt(largest)) < 5e4


@dataclasses.dataclass
class PerTable:
    """A `labels.Compute` for a kernel of one 2x2 table. Its parameters are alpha and null."""

    method: Method
    side: float
    fields: int
    sized: tuple[bool, bool]
    errors: str
    workers: int | None
    progress: bool | None

    def __call__(self, counts: Sequence[Column], parameters: Mapping[str, np.ndarray], place: Place) -> np.ndarray:
        named = [(column.name, column.numbers) for column in counts] + list(parameters.items())
        shape = common_shape(named, bytes_each=32)
        out = np.empty((4, math.prod(shape)))
        checked = check(counts, place, self.errors, sized=self.sized, max_subjects=self.method.max_subjects)
        if out.size:
            sources = [x if x.ndim == 0 else flat(x, shape) for _, x in named]
            bad = None if checked.bad is None else flat(checked.bad, shape)
            if self._run(sources, bad, checked.largest, out):
                self._widen_failures(out, shape, place)
        return out.reshape(4, *shape)[: self.fields]

    def _block(self, sources: Sequence[Any], bad: Any, span: slice) -> np.ndarray:
        block = np.empty((6, span.stop - span.start))
        for i, source in enumerate(sources):
            block[i] = source if getattr(source, "ndim", 1) == 0 else source[span]
        if bad is not None:
            block[:4, bad[span]] = np.nan
        for group in (0, 1):
            if self.sized[group]:
                block[2 * group + 1] -= block[2 * group]
        return block

    def _run(self, sources: Sequence[Any], bad: Any, largest: float, out: np.ndarray) -> int:
        size, options = out.shape[1], np.array([self.side, *self.method.options])
        gufunc, at = blocks.tables(), address(self.method.kernel, TABLE)
        if not (self.method.slow or self.progress) and _is_brief(size, largest):
            return run_here(gufunc, (self._block(sources, bad, slice(0, size)), out, options), at, size)
        with Crew(size, self.workers, self.progress) as crew:
            if not self.method.slow:
                grain = max(1, min(256, size // 1024, int(2e5 / math.sqrt(1.0 + largest))))
                for span in spans(size, _SPAN):
                    block = self._block(sources, bad, span)
                    crew.submit(gufunc, (block, out[:, span], options), at, block.shape[1], grain, block.shape[1])
            else:
                seen, results = np.empty((6, 0)), np.empty((4, 0))
                for span in spans(size, _REPEAT_SPAN):
                    known = seen.shape[1]
                    codes, seen = _distinct(np.hstack([seen, self._block(sources, bad, span)]))
                    results = np.hstack([results, np.empty((4, seen.shape[1] - known))])
                    arrays = (seen[:, known:], results[:, known:], options)
                    crew.submit(gufunc, arrays, at, seen.shape[1] - known, 1, span.stop - span.start)
                    crew.wait()
                    out[:, span] = results[:, codes[known:]]
                    seen, results = seen[:, :_REMEMBERED], results[:, :_REMEMBERED]
        return crew.failed

    def _widen_failures(self, out: np.ndarray, shape: tuple[int, ...], place: Place) -> None:
        failed = np.isnan(out[1:3]).any(axis=0) & ~np.isnan(out[3])
        out[1, failed], out[2, failed] = self.method.whole_range if self.fields == 4 else (1.0, 0.0)
        warn_of_failures(failed.reshape(shape), place)

    def on_scalars(self, a: float, b: float, c: float, d: float, alpha: float, null: float) -> list[float] | None:
        """A short cut for one valid table of modest size; None if the general route is needed."""
        if self.method.slow or self.progress or any(self.sized) or not (min(a, b, c, d) >= 0 and a + b + c + d < 1e9):
            return None
        block, out = np.array((a, b, c, d, alpha, null), np.float64)[:, None], np.empty((4, 1))
        arrays = (block, out, np.array((self.side, *self.method.options)))
        return (
            None
            if run_here(blocks.tables(), arrays, address(self.method.kernel, TABLE), 1)
            else out[: self.fields, 0].tolist()
        )


def warn_of_failures(failed: np.ndarray, place: Place, noun: str = "table") -> None:
    first = place(tuple(map(int, np.unravel_index(failed.argmax(), failed.shape))))
    warn(
        f"the solver failed for the {noun}{first} ({counted(int(failed.sum()), noun)} in all); "
        "the widest interval is given instead. Please report these counts.",
        RuntimeWarning,
    )


def _distinct(block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct columns in order of first appearance, and for each column which of them it is."""
    codes = np.zeros(block.shape[1], np.int64)
    if codes.size == 1:
        return codes, block
    for values in block:
        if not (values == values[0]).all():
            levels, distinct = pd.factorize(values, use_na_sentinel=False)
            codes = pd.factorize(codes * distinct.size + levels)[0]
    first = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
    return codes, block[:, first]
