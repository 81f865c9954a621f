"""`pool_estimates`: one effect from the estimates that studies have reported."""

from collections.abc import Hashable
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from exactframe._checks.reported import check_arrays
from exactframe._functions.late_imports import scipy_special
from exactframe._functions.options import Alternative, Errors, bounded, execution, flag
from exactframe._functions.pooling.fields import PoolResult
from exactframe._functions.pooling.methods import GeneralTau2Method, KnappHartung, choose_model
from exactframe._functions.pooling.run import pool_data
from exactframe._functions.pooling.shared_parts import inverse_variance_methods
from exactframe._functions.registry import across_studies
from exactframe._inputs.choices import choose
from exactframe._inputs.layouts import Data
from exactframe._inputs.messages import warn
from exactframe._inputs.numbers import as_array
from exactframe._inputs.pooled_layouts import Reported, ReportedLimits
from exactframe._kernels.codes import MAX_ALPHA, MIN_ALPHA
from exactframe._kernels.pooling.measures import REPORTED_DIFFERENCES, REPORTED_RATIOS, REPORTED_RISK_DIFFERENCES
from exactframe._results import measures
from exactframe._results.classes import Values
from exactframe._results.measures import Measure

EstimatesPoolMethod = Literal["random", "fixed"]
ReportedMeasure = Literal[
    "ratio",
    "difference",
    "hazard_ratio",
    "odds_ratio",
    "risk_ratio",
    "rate_ratio",
    "risk_difference",
    "rate_difference",
]

_USUAL_ALPHA = 0.05
_CODES: dict[Measure, float] = {
    measures.RATIO: REPORTED_RATIOS,
    measures.DIFFERENCE: REPORTED_DIFFERENCES,
    measures.HAZARD_RATIO: REPORTED_RATIOS,
    measures.ODDS_RATIO: REPORTED_RATIOS,
    measures.RISK_RATIO: REPORTED_RATIOS,
    measures.RATE_RATIO: REPORTED_RATIOS,
    measures.RISK_DIFFERENCE: REPORTED_RISK_DIFFERENCES,
    measures.RATE_DIFFERENCE: REPORTED_DIFFERENCES,
}
METHODS = inverse_variance_methods(_CODES, has_revman=False, study_interval=None, wald_title="Wald")


def reported_measure(name: Any) -> Measure:
    return choose("measure", name, {measure.name: measure for measure in _CODES})


def reported_data(
    estimate: Any, se: Any = None, lower: Any = None, upper: Any = None, *,
    measure: Measure, reported_alpha: Any, log: Any,
) -> Data:  # fmt: skip
    """Return the data arguments. Their first two cells are the effect on the measure's scale and its standard error."""
    arguments = {"estimate": estimate, "se": se, "lower": lower, "upper": upper}
    given = [name for name, x in arguments.items() if x is not None]
    if given not in (["estimate", "se"], ["estimate", "lower", "upper"]):
        raise TypeError(f"give estimate with either se or both lower and upper. Given: {', '.join(given) or 'nothing'}")
    alphas = bounded("reported_alpha", reported_alpha, lambda x: MIN_ALPHA <= x <= MAX_ALPHA, "from 1e-12 to 0.999")
    if flag("log", log) and not measure.is_ratio:
        raise ValueError(
            f"log=True is for the logs of ratios, but measure={measure.name!r} is pooled as it is. Leave it out, or if "
            'these are logs, name their ratio, as in measure="odds_ratio"'
        )
    _, largest = measure.whole_range
    form: dict[str, Any] = {"is_ratio": measure.is_ratio, "in_logs": bool(log), "largest": largest}
    if se is not None:
        if set(alphas) - {_USUAL_ALPHA}:
            raise ValueError("reported_alpha is the level of lower and upper, so it does not apply to se; leave it out")
        return Reported(**form).bind(arguments)
    if (top := max(alphas, default=0.0)) > 0.5:
        warn(
            f"reported_alpha={top:g} says that the limits are {1 - top:.1%} ones. If the confidence level was meant, "
            f"use reported_alpha={1 - top:g}."
        )
    if not isinstance(reported_alpha, (pd.Series, xr.DataArray)):
        reported_alpha = as_array(reported_alpha, "reported_alpha")
    z = -scipy_special().ndtri(reported_alpha.astype(np.float64) / 2)
    return ReportedLimits(**form).bind(arguments | {"reported_alpha": z})


@across_studies()
def pool_estimates(
    estimate: Values, se: Values = None, lower: Values = None, upper: Values = None, *,
    measure: ReportedMeasure, reported_alpha: Values = _USUAL_ALPHA, log: bool = False,
    axis: int = -1, dim: Hashable = None,
    method: EstimatesPoolMethod = "random", tau2_method: GeneralTau2Method | None = None,
    knapp_hartung: KnappHartung = False,
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> PoolResult:  # fmt: skip
    """Pool reported estimates by inverse variance, for one set of studies or for thousands at once.

    The default lets the effect differ between studies. A study with a missing value is left out, and so under
    errors="coerce" is an invalid one.

    Parameters
    ----------
    estimate : float, array_like, Series or DataArray
        Each study's estimate as it was published. On an accessor this and the next three are names of columns or
        variables.
    se : float, array_like, Series or DataArray
        Its standard error, which for a ratio is on the log scale.
    lower, upper : float, array_like, Series or DataArray
        Its two-sided limits as they were published, in place of `se`. They must hold the estimate.
    measure : str
        What was estimated: "ratio", "hazard_ratio", "odds_ratio", "risk_ratio" or "rate_ratio", which are pooled on
        the log scale; or "difference", "risk_difference" or "rate_difference". Only a risk difference is clipped to
        -1 and 1.
    reported_alpha : float, array_like, Series or DataArray
        One minus the confidence level of `lower` and `upper`. It broadcasts with them.
    log : bool
        Whether a ratio's `estimate`, `lower` and `upper` are given as natural logs, as metafor's `yi` is. The result
        and `null` are still ratios.
    axis : int
        For arrays, the axis of studies.
    dim : str
        For xarray, the dimension of studies. By default the only one, or else "study".
    method : {"random", "fixed"}
        Random effects, or a common effect.
    tau2_method : {"reml", "dl", "pm"}
        For "random": restricted maximum likelihood (the default), DerSimonian-Laird, or Paule-Mandel.
    knapp_hartung : bool or "truncated"
        For "random", as in `pool`.
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The value that `pvalue` tests. By default, no effect.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    PoolResult
        The fields of `pool`, with `tau2` on the log scale for a ratio. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    pool : Pool the counts themselves, which is better when events are few.

    References
    ----------
    DerSimonian and Laird (1986), Controlled Clinical Trials 7, 177-188.

    Examples
    --------
    >>> import exactframe as ef
    >>> limits = {"lower": [0.9, 1.02, 0.48], "upper": [1.54, 2.08, 8.56]}
    >>> result = ef.pool_estimates([1.18, 1.45, 2.02], **limits, measure="hazard_ratio")
    >>> round(result.estimate, 2), round(result.lower, 2), round(result.upper, 2)
    (1.28, 1.04, 1.59)
    """
    chosen = reported_measure(measure)
    data = reported_data(estimate, se, lower, upper, measure=chosen, reported_alpha=reported_alpha, log=log)
    model = choose_model(
        METHODS, method, chosen, alternative=alternative, tau2_method=tau2_method, knapp_hartung=knapp_hartung
    )
    how = execution(errors, workers, progress)
    result = pool_data(data, model, alpha=alpha, null=null, axis=axis, dim=dim, execution=how)
    check_arrays(data)
    return result
