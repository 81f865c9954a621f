"""`pool`: one effect from the 2x2 tables of many studies."""

from collections.abc import Hashable

from exactframe._functions.call_forms import four_cells
from exactframe._functions.options import Alternative, Counts, Dims, Errors, Label, MeasureName, execution
from exactframe._functions.pooling.fields import PoolResult
from exactframe._functions.pooling.methods import KnappHartung, Tau2Method, choose_model
from exactframe._functions.pooling.run import pool_data
from exactframe._functions.pooling.table_methods import METHODS, PoolMethod
from exactframe._functions.registry import across_studies
from exactframe._functions.stratified import has_strata, read_strata
from exactframe._inputs.forms import Tables
from exactframe._results.classes import Values
from exactframe._results.measures import table_measure


@across_studies()
def pool(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None, axis: int = -1, dim: Hashable = None,
    group1: Label = None, event: Label = None,
    method: PoolMethod = "exact", measure: MeasureName = "odds_ratio",
    tau2_method: Tau2Method | None = None, knapp_hartung: KnappHartung = False, revman: bool = False,
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> PoolResult:  # fmt: skip
    """Pool studies into one effect, for one set of studies or for thousands at once.

    The default, like every method but "random" and "hypergeometric_normal", assumes that the studies share one effect.

    A study with a missing count or an empty arm is left out, and so under errors="coerce" is an invalid one. With no
    informative study the estimate is NaN, the interval is the measure's whole range, and the p-value is 1. In a
    crosstab such as ``pd.crosstab([site, arm], outcome)``, the outer levels are the studies.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    axis : int
        For arrays, the axis of studies. If whole tables are passed, their last two axes are not counted.
    dim : str
        For xarray, the dimension of studies. By default the only one, or else "study".
    method : str
        For the odds ratio only:

        - "exact", "midp": the conditional distribution of the sum of the a cells, treated as `conditional` and `midp`
          treat one table.
        - "peto": observed less expected events, over their variance.
        - "hypergeometric_normal": random effects on the exact conditional likelihood, with a Wald interval.

        For a risk difference or risk ratio:

        - "score": the stratified interval of Miettinen and Nurminen, with Mantel-Haenszel's weights and estimate.
        - "newcombe": Newcombe's interval, stratified as by Yan and Su, with the same weights. For a difference only.

        For any measure:

        - "mantel_haenszel": with the variances of Robins-Breslow-Greenland, Greenland-Robins and Sato.
        - "fixed", "random": inverse variance. By default only these correct for zeros, by adding 0.5 to the four
          cells of each study that has one. For ratios they leave out studies with no events, or only events.
    measure : {"odds_ratio", "risk_ratio", "risk_difference"}
        The effect, of group 1 against group 2.
    tau2_method : {"reml", "dl", "pm", "dl_mantel_haenszel"}
        For "random": restricted maximum likelihood (the default), DerSimonian-Laird, Paule-Mandel, or
        DerSimonian-Laird with Q taken about the Mantel-Haenszel estimate, which is RevMan's "M-H, Random".
    knapp_hartung : bool or "truncated"
        For random effects, use t on `studies` - 1 degrees of freedom, which is advisable with under ten studies.
        "hypergeometric_normal" keeps its standard error. "random" also rescales the variance by the residuals, which
        can narrow the interval; "truncated" keeps that factor at 1 or more.
    revman : bool
        Whether to follow RevMan's conventions, so as to reproduce a Cochrane review. The method must be
        "mantel_haenszel", "peto", "fixed", or "random" with a `tau2_method`. A Mantel-Haenszel ratio is then corrected
        for zeros too, a risk difference only in its variance, and a study with only events is kept for the risk
        ratio. `q` is then always Cochran's, and `i2` is max(0, 1 - df / q).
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
        `estimate`, `lower`, `upper` and `pvalue`; `studies`, the number that carry information; `q` and
        `heterogeneity_pvalue`, Cochran's for inverse variance and otherwise Breslow-Day with Tarone's correction, which
        has no p-value in small strata; `i2`; `tau2`, on the log scale for a ratio; `prediction_lower` and
        `prediction_upper`, which need two studies. NaN where a method has none.
        `alpha` and `null` broadcast against these. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    meta_analysis : One review in full, with weights, subgroups and plots.
    pool_proportion, pool_rate, pool_rate_ratio, pool_estimates : The same for other data.
    cmh_test : The large-sample test across strata.

    References
    ----------
    Mantel and Haenszel (1959), Journal of the National Cancer Institute 22, 719-748.

    DerSimonian and Laird (1986), Controlled Clinical Trials 7, 177-188.

    Yan and Su (2010), Statistics in Biopharmaceutical Research 2, 329-335.

    Stijnen, Hamza and Özdemir (2010), Statistics in Medicine 29, 3046-3067.

    Examples
    --------
    >>> import exactframe as ef
    >>> result = ef.pool(a=[0, 1, 2], n1=[116, 44, 208], c=[3, 3, 9], n2=[117, 35, 195])
    >>> round(result.estimate, 4), round(result.lower, 4), round(result.upper, 4), result.studies
    (0.1758, 0.0323, 0.6307, 3)
    >>> ef.datasets.bcg().exactci.pool(by="allocation").studies.to_dict()
    {'alternate': 2, 'random': 7, 'systematic': 4}
    """
    given = Tables(a, b, c, d, n1, n2, dims, group1, event)
    if has_strata(given):
        data, _ = read_strata(given, "groups")
    else:
        data = four_cells(given, "groups")
    model = choose_model(
        METHODS, method, table_measure(measure),
        alternative=alternative, tau2_method=tau2_method, knapp_hartung=knapp_hartung, revman=revman,
    )  # fmt: skip
    how = execution(errors, workers, progress)
    return pool_data(data, model, alpha=alpha, null=null, axis=axis, dim=dim, execution=how)
