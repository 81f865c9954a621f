"""The record of a pooling method. Other modules read its fields, and never test a method's name."""

import dataclasses
import re
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from exactframe._engine.method import Method
from exactframe._engine.pools import HintedMethod
from exactframe._functions.options import flag, side_of
from exactframe._inputs.choices import choose, one_of
from exactframe._inputs.layouts import Layout
from exactframe._kernels.pooling.inverse_variance import DERSIMONIAN_LAIRD, DL_MANTEL_HAENSZEL, PAULE_MANDEL, REML
from exactframe._results.measures import ODDS_RATIO, Measure

GeneralTau2Method = Literal["reml", "dl", "pm"]
Tau2Method = Literal["reml", "dl", "pm", "dl_mantel_haenszel"]
KnappHartung = bool | Literal["truncated"]

# What the kernels read of some studies: a row for each data argument, and a column for each study.
Cells = np.ndarray


class Tau2Estimator(NamedTuple):
    title: str
    code: float  # How the kernel knows it.
    # Whether Q is taken about the Mantel-Haenszel estimate. That needs 2x2 tables, and has no form for a regression.
    is_about_mantel_haenszel: bool


TAU2_ESTIMATORS = {
    "reml": Tau2Estimator("REML", REML, False),
    "dl": Tau2Estimator("DerSimonian-Laird", DERSIMONIAN_LAIRD, False),
    "pm": Tau2Estimator("Paule-Mandel", PAULE_MANDEL, False),
    "dl_mantel_haenszel": Tau2Estimator("DerSimonian-Laird about Mantel-Haenszel", DL_MANTEL_HAENSZEL, True),
}
# This matches what other libraries call the Freeman-Tukey transform, and the plain arcsine one.
_ARCSINE = re.compile(r"freeman|tukey|arcsin|^(p|ir)?ft$|^pas$", re.IGNORECASE)


class SumsInterval(NamedTuple):
    """The interval for one group that a pool gives to the sums of its studies."""

    kernel: Method
    layout: Layout


@dataclasses.dataclass(frozen=True, kw_only=True)
class PoolingMethod:
    """All that the library knows of one way to pool. No field has a default, so none can be forgotten."""

    kernel: Method  # It has the default options.
    title: str
    # Its measures, and how its kernel knows each. The first is that of the default options.
    codes: Mapping[Measure, float]
    gufunc: str | None  # The name of its bare gufunc, if it has one.
    has_random_effects: bool
    # Whether it pools the studies' effects by their variances. Only then can a review regress them, and with random
    # effects, only then does it take `tau2_method`, or rescale its variance under `knapp_hartung`.
    is_inverse_variance: bool
    is_wald: bool  # Whether its interval rests on a standard error.
    is_midp: bool  # Whether a one-sided interval needs alpha below 0.5.
    has_revman: bool  # Whether it takes `revman=True`, as only methods for 2x2 tables can.
    interval_of_sums: SumsInterval | None  # None unless its kernel only adds up the studies.
    heterogeneity_statistic: str  # What its field `q` is called without `revman`.

    # The rest is for a review.
    # Each study's effect on the measure's scale, and its variance. Both are NaN for a study that has none.
    effects: Callable[[Cells, "Model"], tuple[np.ndarray, np.ndarray]]
    corrects_zeros: bool  # Whether 0.5 is added for the effect or the variance of a study that has a count of 0.
    corrects_differences: bool  # Whether the effect of a table with a zero is corrected, if it is a risk difference.
    # Each study's weight in any unit, from the variances and the pool's result. NaN counts as 0.
    weights: Callable[[Cells, np.ndarray, Any, "Model"], np.ndarray]
    # Which studies change the pool although their weight is 0; None if none can.
    counts_without_weight: Callable[[Cells, "Model"], np.ndarray] | None
    # The name of the interval that each study shows by default; None for Wald's, from its effect and variance.
    study_interval: str | None
    wald_title: str  # What those Wald intervals are called, unless `Model.wald_title` says otherwise.
    q_is_about_pool: bool  # Whether Cochran's Q is taken about the pooled estimate, and not about the weighted mean.
    subgroup_method: str | None  # The method that pools each subgroup for the test between them, if not this one.
    # Each study's log likelihood at a value of its own. If there is one, subgroups get a likelihood-ratio test.
    log_likelihoods: Callable[[Cells, np.ndarray], np.ndarray] | None
    # What speeds up its kernel as each study is left out in turn, from the cells and the code; None if nothing does.
    leave_one_out_hints: Callable[[Cells, float], np.ndarray] | None

    @property
    def measures(self) -> tuple[Measure, ...]:
        return tuple(self.codes)

    @property
    def estimates_tau2_by_choice(self) -> bool:
        return self.has_random_effects and self.is_inverse_variance

    @property
    def is_mixed_model(self) -> bool:
        return self.has_random_effects and not self.is_inverse_variance


@dataclasses.dataclass(frozen=True, kw_only=True)
class Model:
    """A pooling method with its options chosen."""

    method: PoolingMethod
    measure: Measure
    tau2_method: str | None  # None unless the method has a choice.
    knapp_hartung: bool  # Whether Student's t stands in for the normal distribution.
    is_truncated: bool  # Whether Knapp and Hartung's factor is at least 1.
    revman: bool
    kernel: Method  # It has these options.
    without_standard_error: str | None  # The name of a method for the same data and measure that needs none.

    @property
    def side(self) -> float:
        return self.kernel.options.side

    @property
    def code(self) -> float:
        """How the kernels know its measure and its kind of data."""
        return self.method.codes[self.measure]

    @property
    def title(self) -> str:
        """The method and its options, as in "random effects (REML, Knapp-Hartung)"."""
        details = [] if self.tau2_method is None else [TAU2_ESTIMATORS[self.tau2_method].title]
        if self.knapp_hartung and self.method.is_mixed_model:
            details.append("Student's t")
        elif self.knapp_hartung:
            details.append("truncated Knapp-Hartung" if self.is_truncated else "Knapp-Hartung")
        if self.revman:
            details.append("as in RevMan")
        return f"{self.method.title} ({', '.join(details)})" if details else self.method.title

    @property
    def has_uncorrected_differences(self) -> bool:
        """Whether each study's effect is a risk difference of which only the variance is corrected for zeros."""
        return not self.measure.is_ratio and (self.revman or not self.method.corrects_differences)

    @property
    def wald_title(self) -> str:
        """What the Wald intervals from the studies' effects and variances are called."""
        if self.has_uncorrected_differences:
            return "Wald, with 0.5 added for the variance where a cell is 0"
        return self.method.wald_title

    @property
    def takes_q_from_pool(self) -> bool:
        """Whether a review's Q is the pool's own field `q`. If so, `q_is_about_pool` does not apply."""
        if self.tau2_method is not None and TAU2_ESTIMATORS[self.tau2_method].is_about_mantel_haenszel:
            return True
        return self.revman

    def for_leaving_one_out(self, cells: Cells) -> Self:
        """Return the model for the one call whose pool i is these studies without study i."""
        if self.method.leave_one_out_hints is None:
            return self
        hints = self.method.leave_one_out_hints(cells, self.code)
        return dataclasses.replace(self, kernel=HintedMethod(**vars(self.kernel), hints=hints))


def choose_model(
    methods: Mapping[str, PoolingMethod],
    name: Any,
    measure: Measure,
    *,
    alternative: Any,
    tau2_method: Any,
    knapp_hartung: Any,
    revman: Any = False,
) -> Model:
    """Return the named one of the methods, with these options. An option that it does not have is refused."""
    if isinstance(name, str) and _ARCSINE.search(name) and "glmm" in methods:
        raise ValueError(
            f"there is no method {name!r}: the back-transformation of the Freeman-Tukey and other arcsine transforms "
            'can mislead. Use method="glmm", which needs no transform and no correction for zeros.'
        )
    method = choose("method", name, methods)
    check_random_options(methods, name, tau2_method=tau2_method, knapp_hartung=knapp_hartung)
    is_truncated = isinstance(knapp_hartung, str)
    knapp_hartung = bool(knapp_hartung)
    revman = flag("revman", revman)
    options = method.kernel.options._replace(side=side_of(alternative))
    if revman and not method.has_revman:
        others = ", ".join(repr(key) for key, x in methods.items() if x.has_revman and measure in x.codes)
        raise ValueError(f"RevMan has no method {name!r}; with revman=True, method must be one of {others}")
    if measure not in method.codes:
        usable = {key: x for key, x in methods.items() if x.has_revman or not revman}
        raise ValueError(_lacks_measure(usable, name, measure))
    options = options._replace(measure=method.codes[measure])
    if revman:
        options = options._replace(revman=True)
    if method.estimates_tau2_by_choice:
        tau2_method = _tau2_method(tau2_method, method, revman)
        estimator = TAU2_ESTIMATORS[tau2_method].code
        options = options._replace(estimator=estimator, knapp_hartung=knapp_hartung, truncated=is_truncated)
    return Model(
        method=method,
        measure=measure,
        tau2_method=tau2_method,
        knapp_hartung=knapp_hartung,
        is_truncated=is_truncated,
        revman=revman,
        kernel=dataclasses.replace(method.kernel, options=options, whole_range=measure.whole_range),
        without_standard_error=next((key for key, x in methods.items() if measure in x.codes and not x.is_wald), None),
    )


def check_random_options(
    methods: Mapping[str, PoolingMethod], name: str | None, *, tau2_method: Any, knapp_hartung: Any,
    keyword: str = "method",
) -> None:  # fmt: skip
    """Refuse an option of random effects that the named method lacks. The caller named it as `keyword`."""
    is_truncated = isinstance(knapp_hartung, str) and knapp_hartung == "truncated"
    if not (is_truncated or isinstance(knapp_hartung, (bool, np.bool_))):
        raise ValueError(f'knapp_hartung must be True or False, or "truncated", not {knapp_hartung!r}')
    if not knapp_hartung and tau2_method is None:
        return
    random = [key for key, x in methods.items() if x.has_random_effects]
    by_choice = [key for key, x in methods.items() if x.estimates_tau2_by_choice]
    if is_truncated and name in random and name not in by_choice:
        raise ValueError(
            f'knapp_hartung="truncated" bounds a factor that {keyword}={name!r} does not have; use knapp_hartung=True, '
            "which never narrows its interval"
        )
    for option, is_given, allowed in (
        ("knapp_hartung", knapp_hartung, by_choice if is_truncated else random),
        ("tau2_method", tau2_method is not None, by_choice),
    ):
        if is_given and name not in allowed:
            raise ValueError(f"{option} applies to {keyword}={' or '.join(map(repr, allowed))} only, not to {name!r}")


def _tau2_method(name: Any, method: PoolingMethod, revman: bool) -> str:
    if name is None and revman:
        raise ValueError(
            'with revman=True, random effects need a tau2_method, since RevMan has several: "dl_mantel_haenszel" for '
            'its "M-H, Random", and "dl" for its "IV, Random", or "reml" if the review says so'
        )
    allowed = [key for key, x in TAU2_ESTIMATORS.items() if method.has_revman or not x.is_about_mantel_haenszel]
    return one_of("tau2_method", "reml" if name is None else name, allowed)


def _lacks_measure(methods: Mapping[str, PoolingMethod], name: str, measure: Measure) -> str:
    own = methods[name].measures
    if own == (ODDS_RATIO,):
        cause = f"gives the {own[0].title.lower()} only"
    else:
        cause = f"needs measure={' or '.join(repr(x.name) for x in own)}"
    others = ", ".join(repr(key) for key, x in methods.items() if measure in x.measures)
    return f"the pooling method {name!r} {cause}; those with measure={measure.name!r} are {others}"
