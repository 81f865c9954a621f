"""The one route from a public function's arguments to its result."""

import math
from collections.abc import Mapping
from typing import Any

from exactframe._checks.orientation import Reading
from exactframe._engine.method import Method
from exactframe._engine.tables import PerGroup, PerTable
from exactframe._engine.threads import Execution
from exactframe._functions.call_forms import four_cells
from exactframe._functions.options import bounded, check_alpha, check_null, extremes
from exactframe._inputs import labels
from exactframe._inputs.forms import Tables
from exactframe._inputs.layouts import Data
from exactframe._kernels.codes import PVALUE_ONLY, TWO_SIDED
from exactframe._results.classes import IntervalResult, TestResult, field_names

_INTERVAL, _TEST = (dict.fromkeys(field_names(kind), float) for kind in (IntervalResult, TestResult))
_RANGES_IN_WORDS = {
    (0.0, 1.0): "strictly between 0 and 1",
    (0.0, math.inf): "positive and finite",
    (-math.inf, math.inf): "finite",
}


class WithoutLimits(float):
    """An alpha that asks for the p-value only. For the functions that need no more, and not for users."""


class InLogs(float):
    """An alpha that asks for the log of a p-value that underflows, in place of the estimate. It is not for users."""


def _run(
    method: Method,
    tables: Tables,
    alpha: Any,
    null: Any,
    fields: Mapping[str, type],
    execution: Execution,
    reading: Reading,
) -> list[Any]:
    data = four_cells(tables, reading)
    compute = PerTable(method, len(fields), data.layout, execution)
    a, b, c, d = data.values
    plain = type(a) is type(b) is type(c) is type(d) is int and type(alpha) is type(null) is float
    if plain and (values := compute.on_scalars(a, b, c, d, alpha, null)):
        return values
    return labels.apply(compute, data, {"alpha": alpha, "null": null}, fields)


def interval(
    method: Method,
    tables: Tables,
    alpha: Any,
    null: Any,
    execution: Execution,
    *,
    midp: bool = False,
    reading: Reading = "groups",
) -> IntervalResult:
    check_alpha(alpha, one_sided_midp=midp and method.options.side != TWO_SIDED)
    null = check_null(null, method.whole_range)
    if isinstance(alpha, InLogs):
        if method.in_logs is None:
            raise ValueError(
                "log=True is for the methods that condition on the margins or use the normal distribution, such as "
                '"minlike", "score", or "mcnemar" for the odds ratio'
            )
        method = Method(method.in_logs, method.options)
    alpha = PVALUE_ONLY if isinstance(alpha, (WithoutLimits, InLogs)) else alpha
    return IntervalResult(*_run(method, tables, alpha, null, _INTERVAL, execution, reading))


def group_interval(
    method: Method, data: Data, alpha: Any, null: Any, execution: Execution, *, midp: bool
) -> IntervalResult:
    """Return the intervals. `data` has the events and then the size or time of each group."""
    for name, x in data.named.items():
        if x is None:
            raise TypeError(f"{name} is None; give {', '.join(data.layout.names)}, with NaN for a missing value")
    check_alpha(alpha, one_sided_midp=midp and method.options.side != TWO_SIDED)
    null = method.no_effect if null is None else null
    low, high = method.whole_range
    if execution.errors == "raise":
        bounded("null", null, lambda x: low < x < high, _RANGES_IN_WORDS[method.whole_range])
    else:
        extremes("null", null)  # The nulls must still be numbers.
    compute = PerGroup(method, len(_INTERVAL), data.layout, execution)
    return IntervalResult(*labels.apply(compute, data, {"alpha": alpha, "null": null}, _INTERVAL))


def test(method: Method, tables: Tables, execution: Execution) -> TestResult:
    is_two_sided = getattr(method.options, "side", TWO_SIDED) == TWO_SIDED
    reading: Reading = "unordered" if is_two_sided else "groups"
    return TestResult(*_run(method, tables, PVALUE_ONLY, 1.0, _TEST, execution, reading))
