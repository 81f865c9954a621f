"""The part of `screen` that follows the intervals: from a block of p-values to the fields that it adds."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, get_args

import numpy as np

from exactframe._engine.threads import Execution
from exactframe._functions.options import side_of
from exactframe._functions.registry import INTERVALS, TRAITS
from exactframe._functions.run import InLogs
from exactframe._functions.screening.axes import Spanned
from exactframe._functions.screening.families import Attainable, Discrete, adjusted, factors_of_least
from exactframe._inputs.counts import Column, common_shape
from exactframe._inputs.layouts import Layout
from exactframe._inputs.messages import counted, warn
from exactframe._inputs.places import Place

IN_LOGS = InLogs(0.05)
# A smaller p-value, or a factor of it, may have lost digits to underflow.
_SMALLEST_ACCURATE = 1e-290
_CELLS = 4


@dataclasses.dataclass(frozen=True)
class Adjustment:
    """A `labels.Compute` whose columns are the p-values, the four counts, and under `log` any nulls."""

    name: str
    interval: str
    options: Mapping[str, Any]  # The keywords of the interval that are the same for every table.
    level: float  # The level at which findings are sought.
    layout: Layout
    spanned: Spanned
    families: np.ndarray | None  # The family of each row of a frame, in place of `spanned`.
    log: bool
    execution: Execution

    def __call__(self, columns: Sequence[Column], _: Mapping[str, Any], place: Place) -> list[np.ndarray]:
        # The `numbers` of p-values and nulls would have 0 for SAS_ZERO, which is a true value here.
        pvalues, *nulls = (x.given for x in (columns[0], *columns[1 + _CELLS :]))
        counts = columns[1 : 1 + _CELLS]
        families = self.families
        if families is None:
            families = self.spanned.families(pvalues.shape, common_shape([(x.name, x.numbers) for x in counts]))
        fields = [adjusted(pvalues.ravel(), families, self.name, self._attainable(counts, pvalues.shape))]
        self._warn_if_floor_bars_findings(fields[0], families)
        if self.log:
            logs = self._logs(pvalues, counts, nulls)
            fields += [logs, adjusted(logs, families, self.name, log=True)]
        return [x.reshape(pvalues.shape) for x in fields]

    def _attainable(self, counts: Sequence[Column], shape: tuple[int, ...]) -> Attainable | None:
        ranking = TRAITS[self.interval].ranking
        if ranking is None or self.name not in get_args(Discrete):
            return None
        cells = np.empty((*shape, _CELLS))
        self.layout.fill(np.moveaxis(cells, -1, 0), [column.numbers for column in counts])
        side = side_of(self.options.get("alternative", "two-sided"))
        return Attainable(cells.reshape(-1, _CELLS), side, ranking, self.execution)

    def _logs(self, pvalues: np.ndarray, counts: Sequence[Column], nulls: Sequence[np.ndarray]) -> np.ndarray:
        """Return the logs of the p-values, in C order. Only those that are too small are computed again."""
        is_tiny = pvalues < _SMALLEST_ACCURATE
        logs = np.log(np.maximum(pvalues, _SMALLEST_ACCURATE)).ravel()
        if is_tiny.any():
            named = zip((*self.layout.names, "null"), (*(x.numbers for x in counts), *nulls), strict=False)
            arguments = {name: np.broadcast_to(x, pvalues.shape)[is_tiny] for name, x in named}
            running = {"workers": self.execution.workers, "progress": False}
            found = INTERVALS[self.interval](**arguments, alpha=IN_LOGS, **self.options, **running)
            logs[is_tiny.ravel()] = found.estimate
        return logs

    def _warn_if_floor_bars_findings(self, values: np.ndarray, families: np.ndarray | None) -> None:
        """Warn of a family without findings, in which no table alone could have been one, whatever its counts."""
        floor = TRAITS[self.interval].pvalue_floor(self.options)
        is_known = ~np.isnan(values)
        if not (floor and is_known.any()):
            return
        families = np.zeros(values.size, np.intp) if families is None else families
        sizes = np.bincount(families[is_known])
        findings = np.bincount(families[is_known], values[is_known] <= self.level)
        sizes = sizes[(sizes > 0) & (findings == 0)].max(initial=1, keepdims=True)
        (least,) = floor * factors_of_least(sizes, self.name)
        if least > self.level:
            gamma = self.options["gamma"]
            digits = math.ceil(math.log10(100.0 * least / (gamma * self.level)))
            warn(
                f"with gamma={gamma:g}, no p-value is under {floor:g}. Among {counted(int(sizes[0]), 'table')}, a "
                f"single effect, however strong, then cannot be significant at the level {self.level:g} after "
                f"adjustment. Pass gamma=1e-{digits}."
            )
