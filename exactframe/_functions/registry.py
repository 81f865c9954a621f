"""Each per-table function enters itself here, and so gets its bare gufunc and its name in `compare` and planning."""

from collections.abc import Callable
from typing import Any

from exactframe._functions.docstrings import F, documented
from exactframe._gufuncs.method import Method

FUNCTIONS: dict[str, Callable[..., Any]] = {}
DEFAULT_METHODS: dict[str, Method] = {}


def per_table(default: Method | None) -> Callable[[F], F]:
    """Register a function, whose name ends in `_test` if it is a test. `default` is what its gufunc is to run."""

    def register(function: F) -> F:
        FUNCTIONS[function.__name__] = function
        if default:
            DEFAULT_METHODS[function.__name__] = default
        return documented(function)

    return register
