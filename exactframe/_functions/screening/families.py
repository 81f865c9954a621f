"""The adjusted p-values of one or more families, as flat arrays."""

import dataclasses
from typing import Literal, NamedTuple, Self

import numpy as np
import pandas as pd

from exactframe._engine.families import jumps_of
from exactframe._engine.threads import Execution
from exactframe._kernels.screening.attainable import ALL, ODDS, REMAINING

Classical = Literal["bh", "by", "holm", "bonferroni"]
Discrete = Literal["discrete_bh", "discrete_by", "discrete_holm", "discrete_bonferroni"]


class _Rule(NamedTuple):
    """How an adjustment turns the expected number of p-values that are as small into adjusted p-values."""

    summed: int  # Which tables count in that number, and how, as a code of the kernel.
    per_rank: bool  # Whether the number is divided by the rank, as for the false discovery rate.
    harmonic: bool  # Whether it is multiplied by 1 + 1/2 + ... + 1/m, to allow for any dependence.
    stepping: Literal["none", "down", "up"]


_RULES = {
    "bonferroni": _Rule(ALL, per_rank=False, harmonic=False, stepping="none"),
    "holm": _Rule(REMAINING, per_rank=False, harmonic=False, stepping="down"),
    "bh": _Rule(ALL, per_rank=True, harmonic=False, stepping="up"),
    "by": _Rule(ALL, per_rank=True, harmonic=True, stepping="up"),
    "discrete_bonferroni": _Rule(ALL, per_rank=False, harmonic=False, stepping="none"),
    "discrete_holm": _Rule(REMAINING, per_rank=False, harmonic=False, stepping="down"),
    "discrete_bh": _Rule(ODDS, per_rank=True, harmonic=False, stepping="down"),
    "discrete_by": _Rule(ALL, per_rank=True, harmonic=True, stepping="up"),
}
_ACCUMULATE = {"cumsum": np.add.accumulate, "cummax": np.maximum.accumulate, "cummin": np.minimum.accumulate}


class Attainable(NamedTuple):
    """What decides the p-values that the tables could have had."""

    cells: np.ndarray  # Each table has a row of a, b, c and d.
    side: float
    ranking: int
    execution: Execution


@dataclasses.dataclass(frozen=True)
class _Sorted:
    """The p-values that are not missing, by family and then rising."""

    order: np.ndarray  # Their positions in the input.
    pvalues: np.ndarray
    families: np.ndarray
    edges: np.ndarray  # Where each family starts, and where the last one ends.

    @classmethod
    def of(cls, pvalues: np.ndarray, families: np.ndarray | None) -> Self:
        order = np.flatnonzero(~np.isnan(pvalues))
        order = order[np.argsort(pvalues[order], kind="stable")]
        if families is None:
            return cls(order, pvalues[order], np.zeros(order.size, np.int64), np.array([0, order.size]))
        order = order[np.argsort(families[order], kind="stable")]
        return cls(order, pvalues[order], families[order], np.r_[0, np.bincount(families[order]).cumsum()])

    def running(self, kind: str, values: np.ndarray, step: int = 1) -> np.ndarray:
        """Accumulate within each family, starting from its least p-value or, if `step` is -1, from its greatest."""
        if self.edges.size == 2:
            return _ACCUMULATE[kind](values[::step])[::step]
        return getattr(pd.Series(values[::step]).groupby(self.families[::step]), kind)().to_numpy()[::step]


def _discrete_sums(ranked: _Sorted, tables: Attainable, summed: int) -> np.ndarray:
    """Return, at each p-value, the sum over its family."""
    is_new = np.r_[True, (np.diff(ranked.pvalues) > 0) | (np.diff(ranked.families) > 0)]
    levels = ranked.pvalues[is_new]
    levels_before = np.r_[0, is_new.cumsum()]
    jumps = np.zeros(is_new.size)
    jumps[is_new] = jumps_of(
        tables.cells[ranked.order], ranked.families, levels_before[1:] - 1, levels, levels_before[ranked.edges],
        tables.side, tables.ranking, summed, tables.execution,
    )  # fmt: skip
    return ranked.running("cumsum", jumps)


def _harmonic_sums(sizes: np.ndarray) -> np.ndarray:
    """Return 1 + 1/2 + ... + 1/m for each size m."""
    return np.cumsum(1.0 / np.arange(1, sizes.max() + 1))[sizes - 1]


def factors_of_least(sizes: np.ndarray, adjustment: str) -> np.ndarray:
    """Return by how much a classical adjustment multiplies a family's least p-value, if no other comes near it."""
    return sizes * _harmonic_sums(sizes) if _RULES[adjustment].harmonic else sizes


def adjusted(
    pvalues: np.ndarray, families: np.ndarray | None, adjustment: str, tables: Attainable | None = None, *,
    log: bool = False,
) -> np.ndarray:  # fmt: skip
    """Return the adjusted p-values, or with `log`, their logs from those of the p-values.

    `families` numbers each p-value's family from 0, and None means that there is one family. A discrete adjustment
    needs `tables`.
    """
    rule = _RULES[adjustment]
    ranked = _Sorted.of(pvalues + 0.0, families)
    result = np.full(pvalues.size, np.nan)
    if not ranked.order.size:
        return result
    rank = np.arange(1, ranked.order.size + 1) - ranked.edges[ranked.families]
    size = np.diff(ranked.edges)[ranked.families]

    def multiplied(values: np.ndarray, factors: np.ndarray) -> np.ndarray:
        return values + np.log(factors) if log else values * factors

    # The values start as the expected number of p-values as small, under no effect. If no more is known of a table, it
    # adds at most t to that number at the p-value t.
    if tables is None:
        values = multiplied(ranked.pvalues, size - rank + 1 if rule.summed == REMAINING else size)
    else:
        values = _discrete_sums(ranked, tables, rule.summed)
    if rule.harmonic:
        values = multiplied(values, _harmonic_sums(size))
    if rule.per_rank:
        values = values - np.log(rank) if log else values / rank
    if rule.stepping == "down":
        values = ranked.running("cummax", values)
    elif rule.stepping == "up":
        values = ranked.running("cummin", values, step=-1)
    result[ranked.order] = np.minimum(values, 0.0 if log else 1.0)
    return result
