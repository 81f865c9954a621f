"""The method that a planning function studies, with its options."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from exactframe._functions.method_options import MethodName, check_options
from exactframe._functions.options import check_alpha, check_null, extremes
from exactframe._functions.registry import INTERVALS, TESTS, TRAITS, Traits, measures_of, name_of
from exactframe._functions.run import WithoutLimits
from exactframe._inputs.choices import one_of
from exactframe._kernels import codes
from exactframe._results.measures import TableMeasure, table_measure


def _function(name: str) -> Callable[..., Any]:
    return INTERVALS[name] if name in INTERVALS else TESTS[name]


def rejection_threshold(alpha: Any) -> Any:
    """Return the largest p-value that counts as a rejection."""
    return alpha * (1.0 + codes.ALPHA_TIE)


def two_by_two(x: Any, n1: Any, y: Any, n2: Any) -> np.ndarray:
    """Return the tables with x events of n1 and y of n2."""
    return np.array([[x, n1 - x], [y, n2 - y]]).transpose(2, 0, 1)


@dataclasses.dataclass(frozen=True)
class Procedure:
    name: str
    options: Mapping[str, Any]

    @classmethod
    def checked(
        cls, method: MethodName, options: Mapping[str, Any], alpha: Any, *, interval: bool = False,
        others: Sequence[str] = (),
    ) -> "Procedure":  # fmt: skip
        """Return a method for two independent groups. An unknown name is refused with a list that ends in `others`."""
        name = name_of(method)
        if isinstance(name, str) and name in TRAITS and TRAITS[name].paired:
            raise ValueError(f"{name} is for paired data, but this function plans for independent groups")
        if interval and isinstance(name, str) and name in TESTS:
            raise ValueError(f"{name} is a test, and has no interval; for its type I error use power with p1 = p2")
        functions = INTERVALS if interval else INTERVALS | TESTS
        one_of("method", name, [*(x for x in functions if not TRAITS[x].paired), *others])
        check_options(name, options)
        check_alpha(alpha)
        # On no tables, a function checks its options and does nothing else.
        for end in set(extremes("alpha", alpha)):
            level = {"alpha": end} if name in INTERVALS else {}
            _function(name)(np.empty((0, 2, 2)), **options, **level)
        return cls(name, options)

    @property
    def measure(self) -> TableMeasure:
        return table_measure(self.options.get("measure", measures_of(self.name)[0].name))

    @property
    def alternative(self) -> str:
        return self.options.get("alternative", "two-sided")

    @property
    def null(self) -> float:
        return float(check_null(self.options.get("null"), self.measure.whole_range))

    @property
    def traits(self) -> Traits:
        return TRAITS[self.name]

    @property
    def is_slow(self) -> bool:
        return self.traits.bare is not None and self.traits.bare.slow

    def check_subjects(self, subjects: float, where: str = "") -> None:
        limit = min(self.traits.size_limit(self.options).subjects, codes.MAX_COUNT)
        if subjects > limit:
            raise ValueError(
                f"the design{where} has {subjects:,.0f} subjects, over {self.name}'s limit of {limit:,.0f}"
            )

    def pvalues(self, tables: np.ndarray, alpha: float) -> np.ndarray:
        """Return the p-values. They do not depend on alpha, but an interval checks its other options against it."""
        level = {"alpha": WithoutLimits(alpha)} if self.name in INTERVALS else {}
        return _function(self.name)(tables, **self.options, **level).pvalue

    def limits(self, tables: np.ndarray, alpha: float) -> tuple[np.ndarray, np.ndarray]:
        result = INTERVALS[self.name](tables, alpha=alpha, **self.options)
        return result.lower, result.upper
