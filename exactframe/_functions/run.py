"""The one route from a public function's arguments to its result."""

from collections.abc import Mapping
from typing import Any

from exactframe._engine import labels
from exactframe._engine.tables import PerTable
from exactframe._functions.forms import four_cells
from exactframe._functions.options import SIDES, check_alpha, check_null, choose, execution
from exactframe._functions.results import IntervalResult, TestResult
from exactframe._gufuncs.method import Method
from exactframe._kernels.codes import PVALUE_ONLY

_INTERVAL, _TEST = (dict.fromkeys(kind.__dataclass_fields__, float) for kind in (IntervalResult, TestResult))


class WithoutLimits(float):
    """An alpha that asks for the p-value only. For the functions that need no more, and not for users."""


def _run(method: Method, arguments: dict[str, Any], alpha: Any, null: Any, fields: Mapping[str, type]) -> list[Any]:
    counts = four_cells(arguments)
    side = choose("alternative", arguments.get("alternative", "two-sided"), SIDES)
    settings = execution(arguments["errors"], arguments["workers"], arguments["progress"])
    compute = PerTable(method, side, len(fields), ("n1" in counts, "n2" in counts), *settings)
    a, b, c, d = counts.values()
    plain = type(a) is type(b) is type(c) is type(d) is int and type(alpha) is type(null) is float
    if plain and (values := compute.on_scalars(a, b, c, d, alpha, null)):
        return values
    return labels.apply(compute, counts, {"alpha": alpha, "null": null}, fields)


def interval(method: Method, arguments: dict[str, Any], *, midp: bool = False) -> IntervalResult:
    alpha = arguments["alpha"]
    check_alpha(alpha, one_sided_midp=midp and arguments["alternative"] in ("less", "greater"))
    null = check_null(arguments["null"], method.whole_range)
    alpha = PVALUE_ONLY if isinstance(alpha, WithoutLimits) else alpha
    return IntervalResult(*_run(method, arguments, alpha, null, _INTERVAL))


def test(method: Method, arguments: dict[str, Any]) -> TestResult:
    return TestResult(*_run(method, arguments, PVALUE_ONLY, 1.0, _TEST))
