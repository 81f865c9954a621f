"""Exact coverage and power."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from exactframe._functions.method_options import MethodName
from exactframe._functions.planning.arguments import broadcast, sort_into_runs
from exactframe._functions.planning.binomial_test import binomial_coverage
from exactframe._functions.planning.designs import checked_design
from exactframe._functions.planning.enumeration import coverage_probability, rejection_probability
from exactframe._functions.planning.one_sample import MAX_SIZE, OneSample
from exactframe._functions.planning.procedure import Procedure
from exactframe._inputs import labels
from exactframe._inputs.counts import Column, index_of
from exactframe._inputs.messages import without_repeats
from exactframe._inputs.places import Place
from exactframe._results.classes import Values


class _Quantity(NamedTuple):
    name: str
    probability: Callable[..., np.ndarray]  # It sums over the tables of one pair of group sizes.
    needs_limits: bool  # Limits depend on alpha, while p-values do not.


_COVERAGE = _Quantity("coverage", coverage_probability, needs_limits=True)
_POWER = _Quantity("power", rejection_probability, needs_limits=False)


def coverage(
    method: MethodName, *, n1: Values, n2: Values = None, p1: Values, p2: Values = None, alpha: Values = 0.05,
    **options: Any,
) -> Values:  # fmt: skip
    """The exact probability that a method's interval holds the true value of its measure.

    The groups are independent binomials. An interval includes its limits, even 0 and infinity, and any gaps of its
    confidence set. Each table is computed once for all risks; those left out have a total probability below 1e-12.

    Parameters
    ----------
    method : str or function
        An interval for two independent groups, such as "blaker" or `exactframe.blaker`. Or "proportion", for Clopper
        and Pearson's interval in one group, which has no `n2` and no `p2`.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups. They broadcast with the risks and with alpha.
    p1, p2 : float, array_like, Series or DataArray
        The true risks, from 0 to 1.
    alpha : float, array_like, Series or DataArray
        One minus the confidence level.
    **options
        Single values for the method's own keywords, such as `measure`, `alternative`, `gamma` or `workers`.

    Returns
    -------
    float, array, Series or DataArray
        NaN where a size or risk is missing, and where the true value is undefined: for a ratio when both risks are 0,
        and for the odds ratio also when both are 1.

    See Also
    --------
    power : The probability of a rejection.
    compare : Several methods' intervals for the same tables.

    References
    ----------
    Fagerland, Lydersen and Laake (2017), Statistical Analysis of Contingency Tables, Chapman and Hall/CRC.

    Examples
    --------
    >>> round(coverage("blaker", n1=20, n2=15, p1=0.6, p2=0.2), 6)
    0.970336
    >>> coverage("wald", n1=20, n2=15, p1=[0.1, 0.6], p2=0.2, measure="risk_difference").round(3)
    array([0.935, 0.933])
    """
    return _apply(_COVERAGE, method, {"n1": n1, "n2": n2, "p1": p1, "p2": p2, "alpha": alpha}, options)


def power(
    method: MethodName, *, n1: Values, n2: Values = None, p1: Values, p2: Values = None, discordant: Values = None,
    alpha: Values = 0.05, **options: Any,
) -> Values:  # fmt: skip
    """The exact probability that a method's p-value is at most alpha.

    The groups are independent binomials. Where the risks satisfy the null hypothesis this is the type I error. A
    p-value within 1e-12 (relative) of alpha is a rejection. Each table is computed once for all risks and all alphas;
    those left out have a total probability below 1e-12.

    Parameters
    ----------
    method : str or function
        A test or an interval for two independent groups, such as "fisher_test" or `exactframe.midp`. Or "proportion"
        for one group, or "mcnemar" for pairs; these two use their default exact test.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups. They broadcast with the risks and with alpha. For one group or for pairs, `n1` is the
        number of subjects or of pairs, and there is no `n2`.
    p1, p2 : float, array_like, Series or DataArray
        The true risks, from 0 to 1. For pairs they are the two marginal risks. One group has no `p2`.
    discordant : float, array_like, Series or DataArray
        For "mcnemar" only, the chance that the two outcomes of a pair differ.
    alpha : float, array_like, Series or DataArray
        The level of the test.
    **options
        Single values for the method's own keywords, such as `alternative`, `null`, `correction` or `workers`.
        For "proportion" and "mcnemar", `null` may be an array too.

    Returns
    -------
    float, array, Series or DataArray
        NaN where a size or risk is missing.

    See Also
    --------
    sample_size : The smallest study that has a given power.
    simulate_power : An estimate, for larger designs.
    coverage : The probability that an interval holds the true value.

    References
    ----------
    Fagerland, Lydersen and Laake (2017), Statistical Analysis of Contingency Tables, Chapman and Hall/CRC.

    Examples
    --------
    >>> round(power("fisher_test", n1=70, n2=50, p1=0.3, p2=0.1), 6)
    0.74885
    >>> round(power("midp", n1=17, n2=17, p1=0.5, p2=0.5), 4)
    0.0577
    >>> round(power("proportion", n1=28, p1=0.35, null=0.15, alternative="greater"), 4)
    0.8179
    >>> round(power("mcnemar", n1=83, p1=0.57, p2=0.45, discordant=0.15), 4)
    0.8015
    """
    arguments = {"n1": n1, "n2": n2, "p1": p1, "p2": p2, "discordant": discordant, "alpha": alpha}
    return _apply(_POWER, method, arguments, options)


def _apply(quantity: _Quantity, method: MethodName, arguments: Mapping[str, Any], options: Mapping[str, Any]) -> Values:
    with without_repeats():
        procedure, arguments = checked_design(method, arguments, options, interval=quantity.needs_limits)
        if isinstance(procedure, OneSample):
            compute = functools.partial(_over_samples, quantity, procedure)
        else:
            compute = functools.partial(_over_designs, quantity, procedure)
        (values,) = labels.apply(compute, None, arguments, {quantity.name: float})
    return values


def _over_designs(
    quantity: _Quantity, procedure: Procedure, _: Sequence[Column], arguments: Mapping[str, np.ndarray], place: Place
) -> list[np.ndarray]:
    """Compute the quantity for every entry, taking together those that can share their tables."""
    shape, (n1, n2, p1, p2, alpha) = broadcast(arguments, place, missing=True)
    out = np.full(n1.size, np.nan)
    known = np.flatnonzero(~np.isnan(n1 + n2 + p1 + p2))
    keys = [alpha, n1, n1 + n2] if quantity.needs_limits else [n1, n1 + n2]
    order, starts = sort_into_runs(np.array(keys)[:, known])
    designs = np.split(known[order], starts)[1:]  # Nothing comes before the first start.
    # The largest design goes first, so that a refusal comes before any wait.
    for rows in reversed(designs):
        first = rows[0]
        sizes = int(n1[first]), int(n2[first])
        procedure.check_subjects(sum(sizes), place(index_of(first, shape)))
        out[rows] = quantity.probability(procedure, *sizes, p1[rows], p2[rows], alpha[rows])
    return [out.reshape(shape)]


def _over_samples(
    quantity: _Quantity, sample: OneSample, _: Sequence[Column], arguments: Mapping[str, np.ndarray], place: Place
) -> list[np.ndarray]:
    """Compute the quantity for every entry, each of which is one group or one set of pairs."""
    shape, flat = broadcast(arguments, place, missing=True)
    out = np.full(flat[0].size, np.nan)
    known = np.flatnonzero(~np.isnan(flat).any(axis=0))
    columns = {name: x[known] for name, x in zip(arguments, flat, strict=True)}
    sizes = columns["n1"]

    def where(i: int) -> str:
        return place(index_of(known[i], shape))

    if sample.kind.is_paired and (sizes > MAX_SIZE).any():
        i = int(sizes.argmax())
        raise ValueError(f"the design{where(i)} has {sizes[i]:,.0f} pairs, over the limit of {MAX_SIZE:,}")
    if quantity.needs_limits:
        out[known] = binomial_coverage(sizes, columns["p1"], columns["alpha"], sample.alternative, sample.execution)
    else:
        out[known] = sample.power(sizes, sample.kind.trials(columns, where))
    return [out.reshape(shape)]
