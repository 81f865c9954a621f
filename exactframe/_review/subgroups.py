"""The test between subgroups."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from exactframe._functions.pooling.fields import NO_STANDARD_ERROR
from exactframe._functions.pooling.methods import Cells
from exactframe._inputs.columns import Subgroups
from exactframe._inputs.messages import warn, without_repeats
from exactframe._inputs.places import shown
from exactframe._results.classes import DfTestResult
from exactframe._results.metadata import remember
from exactframe._review.heterogeneity import chi_squared_test, cochran
from exactframe._review.settings import Settings

# With fewer events than this in a group of a subgroup, the likelihood-ratio test tends to reject too often.
FEW_EVENTS = 10
_MOST_NAMED = 10


class Comparison(NamedTuple):
    test: DfTestResult | None  # None unless two subgroups can be compared.
    compared: list[str]  # The subgroups in the test.
    is_partial: bool  # Whether there are others.
    dropped: list[str]  # The subgroups that have information, but no estimate that the test can use.
    is_likelihood_ratio: bool
    sparse: list[str]  # For the likelihood-ratio test, the subgroups that have few events.


def compare(cells: Cells, subgroups: Subgroups, settings: Settings) -> Comparison:
    """Test whether the subgroups have the same effect."""
    codes, keys = subgroups
    other_method = settings.model.method.subgroup_method or settings.options["method"]
    testing = settings.changed(method=other_method, knapp_hartung=False)
    log_likelihoods = testing.model.method.log_likelihoods
    with without_repeats([NO_STANDARD_ERROR]):
        each = testing.pool_parts(cells, subgroups)
        # Another method may count no study where the review's own finds some, as for a ratio of 0.
        own = each if other_method == settings.options["method"] else settings.pool_parts(cells, subgroups)
    has_information = ((each["studies"] > 0) | (own["studies"] > 0)).to_numpy()
    is_usable = (each["se"] > 0).to_numpy() if log_likelihoods is None else has_information
    compared = _names(keys, is_usable)
    is_partial = not is_usable.all()
    df = len(compared) - 1
    dropped = _names(keys, has_information & ~is_usable)
    if df < 1:
        return Comparison(None, compared, is_partial, dropped, log_likelihoods is not None, [])
    if log_likelihoods is None:
        usable = each[is_usable]
        statistic = cochran(usable["effect"].to_numpy(), usable["se"].to_numpy() ** 2)
        return Comparison(chi_squared_test(statistic, df), compared, is_partial, dropped, False, [])

    common = testing.changed(progress=False).pool_parts(cells)["estimate"].item()
    apart = log_likelihoods(cells, each["estimate"].to_numpy()[codes])
    together = log_likelihoods(cells, np.full(codes.size, common))
    statistic = max(2 * float(np.sum(apart - together)), 0.0)
    sparse = _names(keys, is_usable & _has_few_events(cells, subgroups, settings))
    return Comparison(chi_squared_test(statistic, df), compared, is_partial, dropped, True, sparse)


def scope(comparison: Comparison) -> str:
    """Return words for what the test compares, such as "subgroups 'A' and 'B' only"."""
    if not comparison.is_partial:
        return "subgroups"
    *others, last = comparison.compared
    if len(others) >= _MOST_NAMED:
        return f"{len(comparison.compared):,} of the subgroups only"
    return f"subgroups {', '.join(others)} and {last} only"


def _names(keys: pd.Index, is_chosen: np.ndarray) -> list[str]:
    return [shown(key) for key in keys[is_chosen]]


def _has_few_events(cells: Cells, subgroups: Subgroups, settings: Settings) -> np.ndarray:
    if settings.kind.event_counts is None:
        return np.zeros(len(subgroups.keys), bool)
    totals = [np.bincount(subgroups.codes, np.nan_to_num(x)) for x in settings.kind.event_counts(cells)]
    return np.min(totals, axis=0) < FEW_EVENTS


def checked_test(comparison: Comparison, keys: pd.Index, settings: Settings) -> DfTestResult:
    """Return the test, after saying what it leaves out or assumes. If there is none, say why."""
    if len(keys) < 2:
        raise ValueError(f"every study is in the one subgroup {shown(keys[0])}; a test needs a by= with two or more")
    remedy = _remedy(settings)
    if comparison.test is None:
        cause = f"a test needs two subgroups with an estimate, but {len(comparison.compared)} of {len(keys)} has one."
        raise ValueError(f"{cause} Merge subgroups, or choose another by=.{remedy if comparison.dropped else ''}")
    if comparison.dropped:
        warn(
            f"the test leaves out the subgroup {', '.join(comparison.dropped)}, which has no finite estimate with a "
            f"standard error. Merge it with another in the column of by=, or drop its studies.{remedy}"
        )
    if comparison.sparse:
        warn(
            "the test between subgroups is a large-sample one, although the pools are exact, and events are few in "
            f"the subgroup {', '.join(comparison.sparse)} (under {FEW_EVENTS} events, or non-events, in a group). It "
            "may then reject 7 to 9% of the time at the 5% level. Merge small subgroups in the column of by=, or "
            "compare their exact intervals in review.subgroups."
        )
    name = "Likelihood-ratio test" if comparison.is_likelihood_ratio else "Cochran's Q test"
    return remember(comparison.test, {"title": f"{name} between {scope(comparison)}"})


def _remedy(settings: Settings) -> str:
    """Return a sentence on the method whose test copes with an estimate of 0 or infinity, if there is one."""
    for name, method in settings.kind.methods.items():
        if method.log_likelihoods is not None:
            return f' For the {method.measures[0].title.lower()}, method="{name}" keeps such a subgroup.'
    return ""
