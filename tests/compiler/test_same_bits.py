"""Every kernel that may run as plain Python has the same bits there as in machine code.

The calls are made from the registry and the functions' signatures, so a new method, option or kernel needs no entry
here. Each round draws other data and options. For a longer search, set ROUNDS, as in `ROUNDS=20 pytest <this file>`.
"""

import contextlib
import functools
import gc
import inspect
import itertools
import math
import os
import typing
import warnings

import numpy as np
import pandas as pd
import pytest

import exactframe as ef
from exactframe._compiler import routes
from exactframe._compiler.jit import Kernel
from exactframe._engine import independence, loops
from exactframe._functions.registry import ACROSS_STUDIES, GROUP_INTERVALS, INTERVALS, TESTS, TRAITS, data_arguments

KERNELS = [x for x in gc.get_objects() if isinstance(x, Kernel) and x.__module__.startswith("exactframe._kernels")]
UNVARIED = ("errors", "progress", "fallback")
NUMBERS = {"alpha": (0.05, 0.2, 1e-6), "gamma": (0.0, 1e-7)}


def choices(annotation):
    """The values of a Literal or a bool, also inside a union."""
    if annotation is bool:
        return [False, True]
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [value for part in typing.get_args(annotation) for value in choices(part)]


def option_sets(function, rng):
    """Each method and measure, with its defaults or with other options drawn at random, of which some are refused."""
    parameters = inspect.signature(function).parameters
    values = {name: NUMBERS.get(name) or choices(x.annotation) for name, x in parameters.items()}
    values = {name: x for name, x in values.items() if x and name not in UNVARIED}
    leading = {name: values.pop(name) for name in ("method", "measure", "adjust") if name in values}
    for combination in itertools.product(*leading.values()):
        chosen = dict(zip(leading, combination, strict=True))
        yield chosen
        yield chosen | {name: x[rng.integers(len(x))] for name, x in values.items() if rng.random() < 0.6}


def counts(rng, size, largest):
    """Four rows of counts of every order of size, with many zeros and ties."""
    tops = largest ** rng.random(size) * np.where(rng.random((4, size)) < 0.25, rng.random((4, size)) ** 4, 1.0)
    return rng.integers(0, tops.astype(int) + 2)


def data_for(function, rng, size, largest):
    a, b, c, d = counts(rng, size, largest)
    named = {"a": a, "b": b, "c": c, "d": d, "events": a, "events1": a, "events2": c, "n": a + b}
    named |= {"time": b + 0.5, "time1": b + 0.5, "time2": d + 2.5, "estimate": (a + 1) / (c + 1), "se": (d + 1) ** -0.5}
    return {name: named[name] for name in data_arguments(function) if name in named}


def review(frame, **options):
    result = frame.exactci.meta_analysis(**options)
    return [result.studies, result.pooled, result.heterogeneity, result.leave_one_out()]


def calls(rng):
    call = functools.partial
    for name, function in (INTERVALS | TESTS).items():
        bare = TRAITS[name].bare
        size, largest = (1, 8) if bare and bare.slow else (8, 3000)
        for options in option_sets(function, rng):
            yield call(function, **data_for(function, rng, size, largest), **options)
        if bare and bare.in_logs:
            cells = counts(rng, 4, 300) + np.array([[9000], [200], [4000], [9000]])  # These p-values underflow.
            yield call(ef.screen, *cells, method=name, log=True)
        if "tables" in inspect.signature(function).parameters:
            yield call(function, rng.integers(0, 7, (3, 3, rng.integers(2, 5))))
    for function, size in [(x.function, 6) for x in GROUP_INTERVALS.values()] + [(ef.screen, 8)]:
        for options in option_sets(function, rng):
            yield call(function, **data_for(function, rng, size, 1000), **options)
    for function in ACROSS_STUDIES.values():
        for options in option_sets(function, rng):
            yield call(function, **data_for(function, rng, rng.integers(2, 6), 200), **options)
    for options in option_sets(ef.trend_test, rng):
        events, others, *_ = counts(rng, rng.integers(3, 6), 20)
        yield call(ef.trend_test, events, events + others, **options)
    yield call(ef.fisher_test, rng.integers(0, 40, (2, 3, 3)), resamples=200, rng=1)
    yield call(ef.cmh_test, rng.integers(0, 9, (3, 2, 3)))
    for method, studies in (("random", 6), ("exact", 3)):
        yield call(review, pd.DataFrame(counts(rng, studies, 50).T + 1, columns=list("abcd")), method=method)


def bits(result):
    """Every float in a result, as text that tells 0.0 from -0.0 but not one NaN from another."""
    if isinstance(result, (list, tuple)):
        return [bits(x) for x in result]
    if isinstance(result, pd.DataFrame):
        return bits([x.to_numpy() for _, x in result.items()])
    if hasattr(result, "to_frame") and not isinstance(result, pd.Series):
        return bits(list(vars(result).values()))
    return [repr(x) for x in np.ravel(result).tolist()]


@contextlib.contextmanager
def in_python(used):
    """Run every kernel that may be interpreted as plain Python, whatever is compiled, and record which ran."""
    owners = {x.allowance: x for x in KERNELS}
    run = routes.Allowance.run

    def run_or_fail(allowance, *arguments):
        used.add(owners[allowance])
        try:
            return run(allowance, *arguments)
        except routes.MustCompile as error:
            raise AssertionError(f"{owners[allowance].__name__} failed in plain Python") from error

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Kernel, "is_ready", False)
        patch.setattr(routes.Allowance, "run", run_or_fail)
        patch.setattr(loops, "_are_few_and_small", lambda *_: True)
        patch.setattr(independence, "_MOST_DRAWS_IN_PYTHON", math.inf)
        for allowance in owners:
            patch.setattr(allowance, "seconds", math.inf)
        yield


def differences(call, used):
    """Return the call if its routes differ. One whose options do not go together is passed over."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            wanted = bits(call())
        except ValueError:
            return []
        with in_python(used):
            return [] if bits(call()) == wanted else [call]


@pytest.mark.parametrize("seed", range(int(os.environ.get("ROUNDS", "1"))))
def test_both_routes_give_the_same_bits(seed, monkeypatch):
    used, differing = set(), []
    for i, call in enumerate(calls(np.random.default_rng(seed))):
        # In every other call all tables count as huge, so that the kernels for single tables run too.
        monkeypatch.setattr(loops, "HUGE", -1.0 if i % 2 else math.inf)
        differing += differences(call, used)
    assert differing == []
    if seed == 0:
        assert [f"{x.__module__}.{x.__name__}" for x in KERNELS if x.is_interpretable and x not in used] == []
