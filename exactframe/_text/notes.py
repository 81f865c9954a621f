"""The sentence that names a result's method, its options and any adjustment, for the footnote of a table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from exactframe._functions.planning.one_sample import KINDS
from exactframe._functions.pooling import count_methods, estimates, table_methods
from exactframe._functions.pooling.methods import Model, PoolingMethod, choose_model
from exactframe._functions.registry import TRAITS
from exactframe._results.measures import ATTRIBUTABLE_FRACTION, EFFICACY, MEASURES, ODDS_RATIO, RISK_DIFFERENCE
from exactframe._results.metadata import Metadata
from exactframe._text.numbers import Style, significant

_POOLING_METHODS: dict[str, Mapping[str, PoolingMethod]] = {
    "pool": table_methods.METHODS,
    "pool_proportion": count_methods.PROPORTION_METHODS,
    "pool_rate": count_methods.RATE_METHODS,
    "pool_rate_ratio": count_methods.RATE_RATIO_METHODS,
    "pool_estimates": estimates.METHODS,
}
# The key is a method, a function and its method, or a method and its measure. One that is missing here goes by its own
# name.
_METHODS: dict[Any, str] = {
    "conditional": "the exact conditional method",
    "midp": "the conditional mid-P method",
    "blaker": "Blaker's exact method",
    "minlike": "the exact minlike method, which matches Fisher's exact test",
    "unconditional": "the exact unconditional method",
    "score": "the Miettinen-Nurminen score method",
    "newcombe": "Newcombe's hybrid score method",
    "wald": "the Wald method",
    "wald_haldane": "the Wald method with Haldane's correction",
    "mcnemar": "the exact McNemar method for paired data",
    ("mcnemar", RISK_DIFFERENCE.name): "the exact melded method of Fay and Lumbard for paired data",
    "proportion": "the exact binomial test",
    ("proportion", "exact"): "the exact Clopper-Pearson method",
    ("proportion", "midp"): "the mid-P method",
    ("proportion", "minlike"): "the exact minlike method",
    ("proportion", "score"): "Wilson's score method",
    ("rate", "exact"): "the exact Poisson method of Garwood",
    ("rate", "midp"): "the mid-P method",
    ("rate", "minlike"): "the exact minlike method",
    ("rate", "score"): "the score method",
    ("rate_ratio", "exact"): "the exact conditional method",
    ("rate_ratio", "minlike"): "the exact minlike method",
    ("rate_ratio", "score"): "the score method",
    ("rate_difference", "exact"): "the exact melded method of Fay, Proschan and Brittain",
    "fisher_test": "Fisher's exact test",
    "chi2_test": "Pearson's chi-squared test",
    "contingency_test": "the test of independence that each row names",
    "barnard_test": "Barnard's exact test",
    "boschloo_test": "Boschloo's exact test",
    "cmh_test": "the Cochran-Mantel-Haenszel test",
    "trend_test": "the Cochran-Armitage trend test",
}
# For each option, the words for some of its values, or for any value.
_OPTIONS: dict[str, Mapping[Any, str] | str] = {
    "statistic": {"score": "score statistic", "fisher": "Fisher's p-value as the statistic"},
    "two_sided": {"central": "central", "joint": "joint tails"},
    "gamma": "Berger-Boos gamma of {:g}",
    "farrington_manning": {True: "Farrington-Manning"},
    "midp": {True: "mid-P"},
    "correction": {True: "with continuity correction", False: "without continuity correction"},
    "exact": {True: "exact", False: "normal approximation"},
    "criterion": "criterion '{}'",
    "p1": "a risk of {:g} in group 1",
    "p2": "a risk of {:g} in group 2",
    "discordant": "a chance of {:g} that a pair is discordant",
    "test_alpha": "alpha of {:g}",
}
_ADJUSTMENTS = {"bh": "Benjamini-Hochberg", "by": "Benjamini-Yekutieli", "holm": "Holm", "bonferroni": "Bonferroni"}
# The keys are the headings of a review's follow-up analyses.
_ROWS = {
    "Without": "each row is the pool without the study that it names",
    "Adding": "each row is the pool once the study that it names has been added",
}
# These are the short names of the methods that give one of their measures in another way than their own.
_SHORT_NAMES = {("mcnemar", RISK_DIFFERENCE.name): "exact melded, for pairs"}
UNCERTAIN_NAMES = "A dash stands for a name that is uncertain, as several studies give that row's numbers"
RISKS = "each group's risk has the two-sided exact Clopper-Pearson interval of the counts shown"
NO_BASELINE = "no risk difference follows where none or all of group 2 had the event"
FEW_STUDIES = 10  # With fewer, a random-effects interval that takes tau2 as known covers too seldom.
TOO_NARROW = f"with fewer than {FEW_STUDIES} studies an interval may be too narrow, which knapp_hartung=True allows for"
_NNT = "NNT is the number needed to treat{}, and a negative number means fewer events in group 1"
# These say how the measures that need no baseline follow from a ratio.
_FORMULAS = {
    EFFICACY.name: "is 1 minus the {}",
    ATTRIBUTABLE_FRACTION.name: "is that among the exposed, who are group 1, and is 1 minus the reciprocal of the {}",
}


def interval_note(
    metadata: Metadata, style: Style, *, methods: Sequence[str] = (), has_pvalue: bool, is_adjusted: bool,
    nnt: bool | str, has_tau2: bool = False, more: Sequence[str] = (),
) -> str:  # fmt: skip
    """Return the note for some intervals. `methods` are those that the rows name, as in a comparison.

    `more` has clauses on any other columns.
    """
    assert style.measure is not None
    subject = f"{style.measure.title} with {style.level('confidence interval')}"
    if how := _how(metadata, methods):
        subject = f"{subject}, {how}"
    clauses = [subject, _ROWS.get(metadata.get("heading", ""), "")]
    if "converted" in metadata:
        clauses.append(f"it {_conversion(metadata['converted'], style.measure.name)}")
    if has_tau2 and ("converted" in metadata or style.per is not None):
        clauses.append(_scale_of_tau2(metadata))
    if has_pvalue:
        clauses.append(_hypothesis(style, null_varies="null_varies" in metadata))
        clauses.append(_adjustment(metadata) if is_adjusted else "")
    clauses += more
    if nnt:
        clauses.append(_NNT.format(", rounded away from zero" if nnt == "up" else ""))
    return _sentence(clauses)


def absolute_effect(metadata: Metadata, *, is_observed: bool) -> str:
    """Return the clause on a risk difference that stands beside the ratio that it was converted from."""
    converted = metadata["converted"]
    risk = "the observed risk" if is_observed else _baseline(converted)
    return f"the risk difference {_at_baseline(converted, risk)}"


def pvalue_note(metadata: Metadata) -> str:
    """Return the note for some tests."""
    subject = metadata.get("title") or _method(metadata) or "a test whose method was not recorded"
    side = {
        "two-sided": "p-values are two-sided",
        "less": "p-values are one-sided, for the alternative 'less'",
        "greater": "p-values are one-sided, for the alternative 'greater'",
    }
    return _sentence([subject, side.get(metadata.get("alternative", ""), "")])


def sample_size_note(metadata: Metadata) -> str:
    subject = "The smallest sizes that reach the power wanted, with their exact power"
    if metadata.get("method") in KINDS:
        subject = "The smallest size that reaches the power wanted, with its exact power"
    if method := _method(metadata):
        subject = f"{subject}, for {method}"
    if "alpha" in metadata:
        side = "a one-sided" if metadata.get("alternative", "two-sided") != "two-sided" else "an"
        subject = f"{subject} at {side} alpha of {metadata['alpha']:g}"
    if metadata.get("null") is None:
        return _sentence([subject])
    measure = MEASURES[metadata.get("measure", ODDS_RATIO.name)]
    return _sentence([subject, f"the null {measure.title.lower()} is {Style(measure).quantity(metadata['null'])}"])


def has_own_tau2(model: Model) -> bool:
    """Say whether tau2 comes from the likelihood of the counts, and so not from the effects that give Q and I²."""
    return model.method.has_random_effects and not model.method.is_inverse_variance


def has_few_studies(pools: pd.DataFrame) -> bool:
    """Say whether any of these random-effects pools has estimated its tau2 from few studies."""
    return bool((pools["studies"].between(2, FEW_STUDIES - 1) & np.isfinite(pools["tau2"])).any())


def pools_median(model: Model) -> bool:
    """Say whether a reader could take the pool for a mean, when it is a mean only on the scale of the analysis."""
    return has_own_tau2(model) or (model.method.has_random_effects and model.measure.no_effect is None)


def _sentence(clauses: Sequence[str]) -> str:
    text = "; ".join(filter(None, clauses))
    return f"{text[0].upper()}{text[1:]}."


def _how(metadata: Metadata, methods: Sequence[str]) -> str:
    function = metadata.get("function")
    if "title" in metadata:
        return f"by each study's own interval ({metadata['title']})"
    if function in _POOLING_METHODS:
        return _pooling(metadata, _POOLING_METHODS[function])
    if function == "simulate_power":
        return f"simulated for {_method(metadata)}"
    if "method" in metadata:
        return f"by {_method(metadata)}"
    return f"by the method that each row names ({', '.join(methods)})" if methods else ""


def _options(metadata: Metadata) -> Mapping[str, Any]:
    return metadata.get("options", {})


def _method(metadata: Metadata) -> str:
    """Return the name of a method that pools nothing, with its options."""
    if "method" not in metadata:
        return ""
    method = metadata["method"]
    keys = [(method, _analysed_measure(metadata)), (metadata.get("function"), method), method]
    name = next((_METHODS[key] for key in keys if key in _METHODS), f"the method '{method}'")
    if _options(metadata).get("farrington_manning"):
        name = "the score method"  # It then lacks Miettinen and Nurminen's factor.
    return _with_options(name, metadata)


def short_name(method: str, metadata: Metadata) -> str:
    """Return what a plot calls the intervals of a function for 2x2 tables, with their options."""
    name = _SHORT_NAMES.get((method, _analysed_measure(metadata))) or TRAITS[method].title or method
    return _with_options(name, metadata)


def _analysed_measure(metadata: Metadata) -> str:
    """Return the name of the measure as it was before any conversion. It is empty if the result has none."""
    name = metadata.get("measure", "")
    converted = metadata.get("converted")
    while converted is not None:
        name = converted["from"]
        converted = converted.get("before")
    return name


def _with_options(name: str, metadata: Metadata) -> str:
    """Return the name of a method, followed by the options that change its numbers."""
    options = _options(metadata)
    details = [_option(wording, options[key]) for key, wording in _OPTIONS.items() if key in options]
    # With a criterion, resamples are drawn only if the test falls back on them.
    if options.get("resamples") and "criterion" not in options:
        details.append(f"{options['resamples']:,} Monte Carlo samples")
    return f"{name} ({', '.join(filter(None, details))})" if any(details) else name


def _option(wording: Mapping[Any, str] | str, value: Any) -> str:
    if isinstance(wording, str):
        return wording.format(value) if value else ""
    return wording.get(value, "")


def _pooling(metadata: Metadata, methods: Mapping[str, PoolingMethod]) -> str:
    options = _options(metadata)
    method = methods[metadata["method"]]
    model = choose_model(
        methods, metadata["method"], method.measures[0], alternative="two-sided",
        tau2_method=options.get("tau2_method"), knapp_hartung=options.get("knapp_hartung", False),
        revman=options.get("revman", False),
    )  # fmt: skip
    details = model.title.removeprefix(method.title)
    name = f"the {method.title} method{details}"
    if "regressed" in metadata:
        measure = MEASURES[metadata["regressed"]]
        return f"from a meta-regression of the {measure.scale.prefix}{measure.title.lower()} by {name}"
    if pools_median(model):
        return f"of the median study, pooled by {name}"
    return f"pooled by {name}"


def _conversion(converted: Mapping[str, Any], measure: str) -> str:
    """Return how the numbers came from those of the analysis, as the predicate of a sentence."""
    source = MEASURES[converted["from"]].title.lower()
    if converted["has_baseline"]:
        text = _at_baseline(converted, _baseline(converted))
    else:
        text = _FORMULAS[measure].format(source)
    if "before" not in converted:
        return text
    return f"{text}; that {source} {_conversion(converted['before'], converted['from'])}"


def _baseline(converted: Mapping[str, Any]) -> str:
    baseline = converted.get("baseline")
    return "each row's risk" if baseline is None else f"a risk of {significant(baseline, 4):.4g}"


def _at_baseline(converted: Mapping[str, Any], risk: str) -> str:
    source = MEASURES[converted["from"]].title.lower()
    return f"follows from the {source} at {risk} in group 2, which is taken as known"


def _scale_of_tau2(metadata: Metadata) -> str:
    """Return the clause on tau2, which neither `convert` nor `per` changes."""
    measure = MEASURES[_analysed_measure(metadata)]
    return f"τ² is the variance of the {measure.scale.prefix or 'unscaled '}{measure.title.lower()}"


def _hypothesis(style: Style, *, null_varies: bool) -> str:
    """Return what the p-values test, in the printed unit."""
    assert style.measure is not None
    if style.alternative is None:
        return ""
    sides = f"p-values are {'one' if style.is_one_sided else 'two'}-sided"
    if style.null is None and not null_varies:
        return sides
    null = "each row's own null value" if style.null is None else style.quantity(style.null)
    if style.is_one_sided:
        return f"{sides}, for a true value {style.alternative} than {null}"
    if style.null is None:
        return f"{sides}, against {null}"
    return sides if style.null == style.measure.no_effect else f"{sides}, against a null value of {null}"


def _adjustment(metadata: Metadata) -> str:
    options = _options(metadata)
    if "adjust" not in options:
        return "the method of adjusting the p-values was not recorded"
    rule = options["adjust"].removeprefix("discrete_")
    name = _ADJUSTMENTS[rule] if rule == options["adjust"] else f"discrete {_ADJUSTMENTS[rule]}"
    families = f" within each {' and '.join(options['by'])}" if "by" in options else ""
    return f"the {name} method adjusts them{families}, but not the intervals"
