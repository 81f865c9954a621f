"""Say what to use in place of a keyword from another library or another method."""

import difflib
import functools
import inspect
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, Literal, NamedTuple, TypeVar, cast, get_args, get_origin

F = TypeVar("F", bound=Callable[..., Any])

_LEVEL = re.compile(r"(conf(idence)?|ci|cl)?(level|int|interval)?")
# These are what other libraries call our keywords, without case, dots or underscores.
_SYNONYMS = {
    "alpha": ("siglevel", "significance", "significancelevel"),
    "alternative": ("side", "sides", "sided", "tail", "tails", "twotailed"),
    "correction": ("correct", "yates", "continuity"),
    "knapp_hartung": ("hakn", "knha"),
    "measure": ("sm", "parmtype", "compare", "effect", "transform"),
    "null": ("or", "nullparm", "nullvalue", "value", "theta0", "margin"),
    "resamples": ("nresamples", "permutations", "replicates", "nsim", "simulatepvalue"),
    "rng": ("seed", "randomstate"),
    "tau2_method": ("methodtau", "methodre"),
    "two_sided": ("tsmethod",),
    "workers": ("njobs", "threads", "nthreads", "cores"),
}


class _Kind(NamedTuple):
    """A kind of function, and where its users should go for an option that it lacks."""

    keywords: set[str]  # Every function of the kind has these.
    elsewhere: Mapping[str, str]


_NO_LEVEL = "A test has no confidence level;"
_NO_TRANSFORM = 'There is no Freeman-Tukey or other transform to choose; method="glmm" needs none.'
_TWO_RISKS = "for a risk ratio or difference use unconditional or score"
_FOR_TABLES = {
    "alpha": f"{_NO_LEVEL} the intervals, such as blaker, take alpha=.",
    "measure": f"This method has no choice of measure; {_TWO_RISKS}.",
    "midp": "For a mid-P interval and p-value for the odds ratio, use the function midp.",
}
# The first kind that fits decides, so that advice never sends data to a function that would misread them. "axis" marks
# a function that combines studies.
_KINDS = (
    _Kind({"time1", "axis"}, {"measure": "This function pools the ratio of rates, and has no other measure."}),
    _Kind(
        {"time1"}, {"measure": "For person-time, the two measures are the functions rate_ratio and rate_difference."}
    ),
    _Kind({"time", "axis"}, {"measure": f"{_NO_TRANSFORM} To compare two groups, use pool_rate_ratio."}),
    _Kind({"time"}, {"measure": "This is the rate of one group; to compare two, use rate_ratio or rate_difference."}),
    _Kind({"scores"}, {"alpha": f"{_NO_LEVEL} compare its p-value with alpha.", "measure": "A test has no measure."}),
    _Kind({"events", "axis"}, {"measure": f"{_NO_TRANSFORM} To compare two groups, use pool."}),
    _Kind({"events", "n"}, {"measure": f"This is the risk of one group; {_TWO_RISKS}, with a=, n1=, c= and n2=."}),
    _Kind(
        {"a", "axis"},
        {
            "alpha": f"{_NO_LEVEL} pool gives an interval across strata, and takes alpha=.",
            "measure": "A test has no measure; pool estimates one across strata, and takes measure=.",
            "midp": 'For a mid-P interval and p-value across strata, use pool with method="midp".',
        },
    ),
    _Kind({"a"}, _FOR_TABLES),
    _Kind({"pvalues"}, {"alpha": "An adjustment needs no level; compare the adjusted p-values with alpha."}),
)


def _elsewhere(known: Collection[str]) -> Mapping[str, str]:
    """Return the advice for the kind of function that has these keywords."""
    names = set(known)
    # A screen has an axis too, but combines no studies. An accessor method that does has `by` in its place.
    if "adjust" in names:
        names.discard("axis")
    elif names & {"by", "dim"}:
        names.add("axis")
    return next((kind.elsewhere for kind in _KINDS if kind.keywords <= names), {})


def _has_midp_method(known: Collection[str]) -> bool:
    if "method" not in known:
        return False
    annotation = known["method"].annotation if isinstance(known, Mapping) else None
    return get_origin(annotation) is not Literal or "midp" in get_args(annotation)


def advice(keyword: str, known: Collection[str]) -> str:
    """Return a space and a sentence on a keyword that is not among those known, or else nothing."""
    plain = re.sub(r"[._]", "", keyword.lower())
    is_level = bool(plain and _LEVEL.fullmatch(plain))
    meant = "alpha" if is_level else next((name for name, others in _SYNONYMS.items() if plain in others), plain)
    if is_level and meant in known:
        return " Use alpha=, which is one minus the confidence level: alpha=0.05 gives a 95% interval."
    if meant == "midp" and _has_midp_method(known):
        return ' For a mid-P interval and p-value, use method="midp".'
    elsewhere = _elsewhere(known)
    if meant not in known and meant in elsewhere:
        return f" {elsewhere[meant]}"
    closest = difflib.get_close_matches(meant, known, n=1, cutoff=0.8)
    return f" Did you mean {closest[0]}=?" if closest else ""


def refuse_unknown(name: str, keywords: Collection[str], known: Mapping[str, inspect.Parameter]) -> None:
    for keyword in keywords:
        if keyword not in known and not any(x.kind is x.VAR_KEYWORD for x in known.values()):
            raise TypeError(f"{name}() got an unexpected keyword argument {keyword!r}.{advice(keyword, known)}")


def with_advice(function: F) -> F:
    """Return the same function, whose error for an unknown keyword says what to use."""
    known = inspect.signature(function).parameters

    @functools.wraps(function)
    def checked(*args: Any, **keywords: Any) -> Any:
        try:
            return function(*args, **keywords)
        except TypeError:
            if keywords.keys() <= known.keys():
                raise
        return refuse_unknown(function.__name__, keywords, known)

    return cast(F, checked)
