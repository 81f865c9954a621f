"""The per-table methods, written once for every kind of object that has `.exactci`."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, cast

from exactframe._functions import asymptotic, conditional, independence, unconditional
from exactframe._functions.compare import compare
from exactframe._functions.forms import KEYWORDS

P = ParamSpec("P")


def as_method(function: Callable[P, Any]) -> Callable[Concatenate[Any, P], Any]:
    """An accessor method with the function's own options and docstring."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def method(self: "Accessor", *names: Any, **options: Any) -> Any:
        if len(names) > 4 or not options.keys() <= signature.parameters.keys() - set(KEYWORDS[: len(names)]):
            signature.bind(*names, **options)  # raises the usual TypeError
        named = dict(zip(KEYWORDS, names, strict=False)) | {key: options.pop(key) for key in KEYWORDS if key in options}
        return self._apply(function, named, options)

    this = inspect.Parameter("self", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    vars(method)["__signature__"] = inspect.Signature([this, *signature.parameters.values()])
    return cast(Any, method)


class Accessor:
    def __init__(self, data: Any) -> None:
        self._data = data

    def _apply(self, function: Callable[..., Any], named: dict[str, Any], options: dict[str, Any]) -> Any:
        """Call the function on the counts that `named` points to, and return its fields in this object's kind."""
        raise NotImplementedError

    compare = as_method(compare)
    wald_haldane = as_method(asymptotic.wald_haldane)
    wald = as_method(asymptotic.wald)
    score = as_method(asymptotic.score)
    barnard_test = as_method(unconditional.barnard_test)
    boschloo_test = as_method(unconditional.boschloo_test)
    unconditional = as_method(unconditional.unconditional)
    blaker = as_method(conditional.blaker)
    midp = as_method(conditional.midp)
    minlike = as_method(conditional.minlike)
    mcnemar = as_method(conditional.mcnemar)
    conditional = as_method(conditional.conditional)
    fisher_test = as_method(independence.fisher_test)
    chi2_test = as_method(independence.chi2_test)
    contingency_test = as_method(independence.contingency_test)
