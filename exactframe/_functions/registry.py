"""Each public function of counts is declared once, by one of these decorators.

Any of them gives the function its accessor methods, its advice on unknown keywords, and results that remember the call.
The package imports the functions before the accessors and `ufuncs`, so any other module must read these dicts only when
it is called.

`per_table` is for a method for 2x2 tables. It also gives a bare gufunc, and a name in `compare`, plots and planning.
`per_group` is for a function of events and their denominators, such as `proportion`. It also gives a bare gufunc.
`across_studies` is for a function that combines studies or strata, such as `pool`. Its accessor methods take `by`.
`standalone` is for `trend_test`, which fits none of those, and so gets no accessor methods from here.
"""

import dataclasses
import functools
import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, get_args

from exactframe._engine.method import Method
from exactframe._functions.keywords import F, with_advice
from exactframe._inputs.counts import NO_SIZE_LIMIT, SizeLimit
from exactframe._inputs.forms import KEYWORDS
from exactframe._results.measures import ODDS_RATIO, Measure, measure_named
from exactframe._results.metadata import remembering


class Variant(NamedTuple):
    bare: Method  # What its gufunc runs.
    options: Mapping[str, Any]  # The keywords that choose it.


@dataclasses.dataclass(frozen=True)
class Traits:
    """What the rest of the library needs to know of a method. Each default is the safe assumption."""

    bare: Method | None = None  # What its gufunc runs.
    title: str = ""  # How a plot names it, if not by its own name.
    paired: bool = False  # Whether its tables count pairs, and not two groups.
    is_midp: bool = False  # Whether a one-sided interval needs alpha below 0.5.
    usual_place: int | None = None  # Its place among the methods that `compare` shows by default, if it is one.
    is_compared: bool = True  # Whether `compare` shows it by default for a measure that the usual methods lack.
    # With the next two, `sample_size` can skip sizes. The first is the most by which the type I error can exceed alpha,
    # as a factor. The second says whether, at a fixed number of events, the p-value falls on each side of one peak.
    excess: float = math.inf
    unimodal: bool = False
    ranking: int | None = None  # How its p-value orders the tables with the same margins, for the discrete adjustments.
    one_sided_as: str = ""  # The method whose kernel serves it when it is one-sided, if that is another one.
    # The value under which its p-values cannot fall, given its keywords.
    pvalue_floor: Callable[[Mapping[str, Any]], float] = lambda options: 0.0
    # Sets of options that each have a gufunc of their own, named <function>_<key>.
    variants: Mapping[str, Variant] = dataclasses.field(default_factory=dict)
    # Options that change the limit on size, unless they are 0.
    limit_with: Mapping[str, SizeLimit] = dataclasses.field(default_factory=dict)

    def size_limit(self, options: Mapping[str, Any]) -> SizeLimit:
        """Return the largest tables that the method takes with these options."""
        usual = self.bare.limit if self.bare else NO_SIZE_LIMIT
        return next((limit for name, limit in self.limit_with.items() if options.get(name)), usual)


class GroupInterval(NamedTuple):
    function: Callable[..., Any]
    data: tuple[str, ...]  # The names of its data arguments, in order. All are required.
    methods: Mapping[str, Method]  # What each value of its `method` runs. Its gufunc runs the first.

    @property
    def bare(self) -> Method:
        return next(iter(self.methods.values()))


INTERVALS: dict[str, Callable[..., Any]] = {}
TESTS: dict[str, Callable[..., Any]] = {}
TRAITS: dict[str, Traits] = {}
GROUP_INTERVALS: dict[str, GroupInterval] = {}
ACROSS_STUDIES: dict[str, Callable[..., Any]] = {}


def _completed(function: F, measure: Measure | None) -> F:
    """Return the function as users get it. `measure` is what it estimates if it has no keyword for that."""
    implied = {} if measure is None else {"measure": measure.name}
    return with_advice(remembering(function, **implied))


def per_table(traits: Traits) -> Callable[[F], F]:
    """Declare a function of 2x2 tables, whose name ends in `_test` if it is a test."""

    def register(function: F) -> F:
        name = function.__name__
        is_test = name.endswith("_test")
        function = _completed(function, None if is_test else ODDS_RATIO)
        (TESTS if is_test else INTERVALS)[name] = function
        TRAITS[name] = traits
        return function

    return register


def per_group(measure: Measure, methods: Mapping[str, Method]) -> Callable[[F], F]:
    """Declare an interval whose positional arguments are the events and then the size or time of each group."""

    def register(function: F) -> F:
        function = _completed(function, measure)
        GROUP_INTERVALS[function.__name__] = GroupInterval(function, data_arguments(function), methods)
        return function

    return register


def across_studies(measure: Measure | None = None) -> Callable[[F], F]:
    """Declare a function that hands its `axis` and `dim` to `strata.combine`."""

    def register(function: F) -> F:
        function = _completed(function, measure)
        ACROSS_STUDIES[function.__name__] = function
        return function

    return register


def standalone(function: F) -> F:
    """Declare a test whose data have a shape of their own. Its accessor method and its gufunc are written by hand."""
    return _completed(function, None)


@functools.cache
def parameters_of(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(function).parameters


def data_arguments(function: Callable[..., Any]) -> tuple[str, ...]:
    """Return the arguments for which an accessor takes the name of a column."""
    parameters = parameters_of(function)
    if parameters.keys() >= set(KEYWORDS):
        return KEYWORDS
    return tuple(name for name, x in parameters.items() if x.kind is x.POSITIONAL_OR_KEYWORD)


def name_of(method: Any) -> Any:
    """Return the name of one of our methods for 2x2 tables. Anything else is returned as it is."""
    return next((name for name, function in (INTERVALS | TESTS).items() if function is method), method)


def measures_of(name: str) -> tuple[Measure, ...]:
    """Return the measures that a method for 2x2 tables has. The first is its default."""
    parameter = parameters_of((INTERVALS | TESTS)[name]).get("measure")
    return (ODDS_RATIO,) if parameter is None else tuple(map(measure_named, get_args(parameter.annotation)))


def takes(name: str, option: str) -> bool:
    """Say whether others may pass an option on to a method. The measures of pairs are not those of two groups."""
    return option in parameters_of((INTERVALS | TESTS)[name]) and not (option == "measure" and TRAITS[name].paired)


def with_option(option: str, functions: dict[str, Callable[..., Any]]) -> list[str]:
    return [name for name in functions if takes(name, option)]
