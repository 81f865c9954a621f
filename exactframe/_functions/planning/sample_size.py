"""The smallest study that has the power wanted."""

import dataclasses
import decimal
import functools
import math
import numbers
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from exactframe._compiler.routes import machine_code
from exactframe._functions.method_options import MethodName
from exactframe._functions.options import positive_integer
from exactframe._functions.planning.acceptance import power_bounds
from exactframe._functions.planning.arguments import broadcast
from exactframe._functions.planning.designs import checked_design
from exactframe._functions.planning.effects import TIE, effect_range
from exactframe._functions.planning.goal import Goal
from exactframe._functions.planning.neyman_pearson import least_possible_n1
from exactframe._functions.planning.one_sample import MAX_SIZE, OneSample, Trials
from exactframe._functions.planning.procedure import Procedure
from exactframe._inputs import labels
from exactframe._inputs.counts import Column, index_of
from exactframe._inputs.messages import without_repeats
from exactframe._inputs.places import Place
from exactframe._results.classes import Result, Values, public
from exactframe._results.measures import ODDS_RATIO
from exactframe._results.metadata import describe, remember

# An exact sum may be this much too small, and must not on that account miss a power that it equals.
_SHORTFALL = 1e-12
_FINEST = 1e-4  # The tightest bound neglects so much probability.


@public
@dataclasses.dataclass(frozen=True, repr=False)
class SampleSizeResult(Result):
    """The sizes of the two groups, and the exact power that they give.

    For one group `n2` is 0. For pairs, both sizes are the number of pairs.
    """

    n1: Values
    n2: Values
    power: Values


def sample_size(
    method: MethodName, *, p1: Values, p2: Values = None, discordant: Values = None, power: Values = 0.8,
    ratio: float | Fraction | decimal.Decimal = 1, alpha: Values = 0.05, max_n: int = 5_000, **options: Any,
) -> SampleSizeResult:  # fmt: skip
    """The smallest n1 at which a method's exact power reaches `power`.

    Power is saw-toothed in the sample size, so a slightly larger study can fall short again. Every smaller n1 is ruled
    out, by a bound on its power or by computing it.

    Parameters
    ----------
    method : str or function
        A test or an interval for two independent groups, such as "fisher_test" or `exactframe.midp`. Or "proportion"
        for one group, or "mcnemar" for pairs; these two use their default exact test.
    p1, p2 : float, array_like, Series or DataArray
        The true risks, from 0 to 1. They broadcast with `power` and `alpha`. For pairs they are the two marginal risks.
        One group has no `p2`.
    discordant : float, array_like, Series or DataArray
        For "mcnemar" only, the chance that the two outcomes of a pair differ.
    power : float, array_like, Series or DataArray
        The least power wanted, strictly between 0 and 1.
    ratio : float or Fraction
        n2 is this times n1, rounded up. A float is read as the decimal or simple fraction that it stands for, so with
        1.1 an n1 of 50 has an n2 of 55.
    alpha : float, array_like, Series or DataArray
        The level of the test.
    max_n : int
        The largest n1 to consider.
    **options
        Single values for the method's own keywords, such as `alternative`, `measure`, `null` or `workers`.
        For "proportion" and "mcnemar", `null` may be an array too.

    Returns
    -------
    SampleSizeResult
        `n1`, `n2` and the `power` reached, of the inputs' kind. For one group `n2` is 0. For pairs, both sizes are the
        number of pairs.

    Raises
    ------
    ValueError
        If the risks satisfy the null hypothesis, or no n1 up to `max_n` reaches the power.

    See Also
    --------
    power : The exact power of a given design.

    References
    ----------
    Chernick and Liu (2002), The American Statistician 56, 149-155.

    Examples
    --------
    >>> sample_size("fisher_test", p1=0.5, p2=0.2)
    SampleSizeResult(n1=44, n2=44, power=0.80209)
    >>> sample_size("proportion", p1=0.35, null=0.15, alternative="greater")
    SampleSizeResult(n1=28, n2=0, power=0.817906)
    >>> sample_size("mcnemar", p1=0.57, p2=0.45, discordant=0.15)
    SampleSizeResult(n1=83, n2=83, power=0.801475)
    """
    arguments = {"p1": p1, "p2": p2, "discordant": discordant, "power": power, "alpha": alpha}
    fields = {"n1": int, "n2": int, "power": float}
    with without_repeats():
        procedure, arguments = checked_design(method, arguments, options)
        allocation = intended_ratio(ratio)
        max_n = positive_integer("max_n", max_n)
        if isinstance(procedure, Procedure):
            compute = functools.partial(_over_goals, procedure, allocation, max_n)
        elif allocation == 1:
            compute = functools.partial(_over_samples, procedure, max_n)
        else:
            raise ValueError(f"{procedure.name} is for {procedure.kind.data}, so leave out ratio")
        result = SampleSizeResult(*labels.apply(compute, None, arguments, fields))
    statistical = {key: value for key, value in options.items() if key not in ("workers", "progress")}
    design = {key: value for key, value in arguments.items() if key != "power"}
    call = {"method": procedure.name, **design, **statistical}
    if isinstance(procedure, OneSample):
        call["measure"] = procedure.kind.measure.name
    elif procedure.measure is not ODDS_RATIO:
        call["measure"] = procedure.measure.name
    if "null" in call:
        call["null"] = procedure.null  # The caller may have given None.
    return remember(result, describe("sample_size", call))


def intended_ratio(ratio: Any) -> Fraction:
    """Return the simple fraction within rounding error of a float if there is one, or else its decimal value."""
    is_number = isinstance(ratio, (numbers.Real, decimal.Decimal)) and not isinstance(ratio, bool)
    if not (is_number and 1e-9 <= float(ratio) <= 1e9):
        raise ValueError(f"ratio must be one number from 1e-9 to 1e9, not {ratio!r}")
    written = Fraction(str(ratio))
    if not isinstance(ratio, (float, np.floating)):
        return written
    precision = float(np.finfo(type(ratio)).eps)
    simple = written.limit_denominator(int(precision ** (-1 / 3)))
    return simple if math.isclose(simple, written, rel_tol=4.0 * precision) else written


def _over_goals(
    procedure: Procedure, ratio: Fraction, max_n: int,
    _: Sequence[Column], arguments: Mapping[str, np.ndarray], place: Place,
) -> list[np.ndarray]:  # fmt: skip
    shape, columns = broadcast(arguments, place, missing=False)
    goals = [Goal(procedure, ratio, *row) for row in np.column_stack(columns).tolist()]
    places = [place(index_of(i, shape)) for i in range(len(goals))]
    for goal, where in zip(goals, places, strict=True):
        _refuse_null_hypothesis(goal, where)
    # The search makes many small calls, which together are far too much for plain Python.
    with machine_code():
        found = np.array([_smallest(goal, max_n, where) for goal, where in zip(goals, places, strict=True)])
    n1, n2, power = found.reshape(-1, 3).T.reshape(3, *shape)
    return [n1.astype(np.int64), n2.astype(np.int64), power]


def _refuse_null_hypothesis(goal: Goal, where: str) -> None:
    procedure = goal.procedure
    risks = f"p1={goal.p1:g} and p2={goal.p2:g}{where}"
    low, high = effect_range(procedure.measure, np.array(goal.p1), np.array(goal.p2))
    above = low > procedure.null
    below = high < procedure.null
    name = procedure.measure.title.lower()
    if not (above or below):
        raise ValueError(f"{risks} leave nothing to detect: their {name} does not differ from {procedure.null:g}")
    _refuse_wrong_side(f"{risks} give {name}", procedure.null, procedure.alternative, is_above=bool(above))


def _refuse_wrong_side(subject: str, null: float, alternative: str, *, is_above: bool) -> None:
    if alternative == ("less" if is_above else "greater"):
        side = "above" if is_above else "below"
        raise ValueError(f"{subject} {side} {null:g}, so alternative={alternative!r} looks on the wrong side")


def _smallest(goal: Goal, max_n: int, where: str) -> tuple[int, int, float]:
    for n1 in _candidates(goal, max_n):
        if (power := goal.power_at(n1)) >= goal.power - _SHORTFALL:
            return n1, goal.n2(n1), power
    raise _out_of_reach(goal.procedure.name, goal.power, f"p1={goal.p1:g} and p2={goal.p2:g}{where}", max_n)


def _out_of_reach(name: str, power: float, design: str, max_n: int) -> ValueError:
    return ValueError(
        f"no n1 up to max_n={max_n:,} gives {name} a power of {power:g} for {design}; raise max_n, or ask for less "
        "power"
    )


def _candidates(goal: Goal, max_n: int) -> Iterator[int]:
    """Yield each n1 that no bound rules out, in rising order. Cheap, loose bounds are tried first."""
    start = least_possible_n1(goal, max_n)
    tolerances = [x for x in goal.power * np.array([0.75, 0.25, 0.08, 0.02]) if x > _FINEST] + [_FINEST]
    while start <= max_n:
        goal.check_feasible(start)
        # Quick methods take many sizes in a call, or its overhead would outweigh them.
        step = 1 if goal.procedure.is_slow else min(8 + start // 8, 64)
        stop = min(start + step, max_n + 1)
        sizes = list(range(start, stop))
        for tolerance in tuple(tolerances):
            bounds = power_bounds(goal, sizes, tolerance)
            left = [n1 for n1, bound in zip(sizes, bounds, strict=True) if bound >= goal.power - 2 * _SHORTFALL]
            if left == sizes and tolerance > _FINEST:
                # Power tends to rise, so a bound that has stopped helping will not help again.
                tolerances.remove(tolerance)
            sizes = left
            if not sizes:
                break
        yield from sizes
        start = stop


def _over_samples(
    sample: OneSample, max_n: int, _: Sequence[Column], arguments: Mapping[str, np.ndarray], place: Place
) -> list[np.ndarray]:
    """Return the sizes for one group or for pairs."""
    shape, flat = broadcast(arguments, place, missing=False)
    columns = dict(zip(arguments, flat, strict=True))
    places = [place(index_of(i, shape)) for i in range(flat[0].size)]
    tests = [Trials(*row) for row in np.column_stack(sample.kind.trials(columns, places.__getitem__)).tolist()]
    designs = [", ".join(f"{x}={columns[x][i]:g}" for x in sample.kind.risks) + at for i, at in enumerate(places)]
    measure = sample.kind.measure.title.lower()
    for test, design, null in zip(tests, designs, columns["null"], strict=True):
        if test.chance == 0.0 or math.isclose(test.odds, test.null, rel_tol=TIE):
            raise ValueError(f"{design} leaves nothing to detect: the {measure} does not differ from {null:g}")
        _refuse_wrong_side(f"{design} puts the {measure}", null, sample.alternative, is_above=test.odds > test.null)
    n1 = np.zeros(len(tests), np.int64)
    power = np.zeros(len(tests))
    for i, wanted in enumerate(columns["power"]):
        found = sample.smallest(tests[i], wanted - _SHORTFALL, min(max_n, MAX_SIZE))
        if found is None and max_n >= MAX_SIZE:
            raise ValueError(f"{designs[i]} needs an n1 over {MAX_SIZE:,}, the limit of the search for {sample.name}")
        if found is None:
            raise _out_of_reach(sample.name, wanted, designs[i], max_n)
        n1[i], power[i] = found
    n2 = n1.copy() if sample.kind.is_paired else np.zeros_like(n1)
    return [x.reshape(shape) for x in (n1, n2, power)]
