"""What a release promises: its signatures, a spread of its results, and its pickles.

To record a release, run `python tests/released/surface.py tests/released/<version>` with that release installed.
"""

import dataclasses
import inspect
import itertools
import json
import pickle
import sys
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import xarray as xr

import exactframe as ef
import exactframe.dask
import exactframe.polars

SMALL = np.array([[7, 3, 2, 8], [0, 10, 5, 5], [13, 0, 0, 7], [0, 4, 0, 6], [1, 55, 10, 74], [0, 0, 3, 4]]).T
LARGER = np.hstack([SMALL, np.array([[40, 260, 61, 239], [3, 9997, 55, 199_945], [10**9, 10**10, 10**9, 10**10]]).T])
MEASURES = ("odds_ratio", "risk_ratio", "risk_difference")
SIDES = ("two-sided", "less", "greater")
WIDE = [[1, 3, 1, 4], [3, 5, 1, 3], [0, 2, 6, 1]]


def review(**options):
    options = {"method": "random", "measure": "risk_ratio", "by": "allocation"} | options
    return ef.datasets.bcg().exactci.meta_analysis(**options)


def public_callables():
    frame = ef.datasets.bcg()
    owners = {
        "ef": ef,
        "ef.plot": ef.plot,
        "ef.datasets": ef.datasets,
        "DataFrame": frame.exactci,
        "Dataset": frame.to_xarray().exactci,
        "DataArray": xr.DataArray(np.ones((2, 2))).exactci,
        "dask": dd.from_pandas(frame, npartitions=1).exactci,
        "polars": pl.from_pandas(frame).exactci,
        "lazy": pl.from_pandas(frame).lazy().exactci,
        "MetaAnalysis": review(),
    }
    for prefix, owner in owners.items():
        for name in getattr(owner, "__all__", dir(owner)):
            if not name.startswith("_") and callable(member := getattr(owner, name)) and member is not ef.DataWarning:
                yield f"{prefix}.{name}", member


def signatures():
    return {
        name: [[x.name, x.kind.name, repr(x.default)] for x in inspect.signature(member).parameters.values()]
        for name, member in public_callables()
    }


def calls():
    """Each is the name of a function, its arguments and its options."""
    studies = ef.datasets.catheters().to_numpy().T
    for side in SIDES:
        for name in ("conditional", "midp", "blaker", "minlike", "mcnemar", "wald_haldane"):
            yield name, LARGER, {"alternative": side}
        for name, measure in itertools.product(("wald", "score"), MEASURES):
            yield name, LARGER, {"alternative": side, "measure": measure, "alpha": 0.01}
        for name in ("barnard_test", "boschloo_test", "unconditional"):
            yield name, LARGER[:, :7], {"alternative": side}
        yield "fisher_test", LARGER, {"alternative": side}
        yield "pool", studies, {"alternative": side, "null": 0.5}
    yield "blaker", LARGER, {"null": 2.5, "alpha": 1e-6}
    yield "mcnemar", LARGER, {"midp": True}
    for measure, two_sided, gamma in itertools.product(MEASURES, ("central", "joint"), (0.0, 1e-4)):
        yield "unconditional", SMALL, {"measure": measure, "two_sided": two_sided, "gamma": gamma}
    yield "unconditional", SMALL, {"statistic": "fisher", "null": 2.0}
    yield "barnard_test", SMALL, {"two_sided": "central"}
    for correction in (True, False):
        yield "chi2_test", LARGER, {"correction": correction}
    for name in ("fisher_test", "chi2_test", "contingency_test"):
        yield name, [WIDE], {}
    yield "fisher_test", [WIDE], {"resamples": 999, "rng": 1}
    for method in ("midp", "peto", "hypergeometric_normal"):
        yield "pool", studies, {"method": method}
    for method, measure in itertools.product(("mantel_haenszel", "fixed", "random"), MEASURES):
        yield "pool", studies, {"method": method, "measure": measure}
    yield "pool", studies, {"method": "random", "tau2_method": "dl", "knapp_hartung": True}
    yield "compare", SMALL[:, 0].tolist(), {}
    yield "power", ["fisher_test"], {"n1": 30, "n2": 20, "p1": 0.5, "p2": 0.2}
    yield "coverage", ["blaker"], {"n1": 20, "n2": 15, "p1": [0.1, 0.6], "p2": 0.2}
    yield "sample_size", ["midp"], {"p1": 0.5, "p2": 0.2}
    yield "simulate_power", ["chi2_test", [[0.3, 0.7], [0.1, 0.9]], [70, 50]], {"rng": 0}


def quick_calls():
    """Those calls on less data, for kernels that run as plain Python."""
    for name, arguments, options in calls():
        if name == "pool":
            arguments = arguments[:, :4]
        elif isinstance(arguments, np.ndarray):
            arguments = arguments[:, :2] if name == "unconditional" else arguments[:, :8]
        yield name, arguments, options


def later_calls():
    """The same for the functions that 0.2.0 added."""
    a, b, c, d = LARGER
    studies = ef.datasets.catheters().to_numpy().T
    for side, method in itertools.product(SIDES, ("exact", "midp", "blaker", "minlike", "score")):
        options = {"alternative": side, "method": method}
        yield "proportion", [a, a + b], options
        yield "rate", [a, b + 0.5], options
        yield "rate_ratio", [a, b + 0.5, c, d + 2.5], options
    for side in SIDES:
        yield "mcnemar", LARGER[:, :8], {"measure": "risk_difference", "alternative": side}
    for measure in MEASURES[1:]:
        yield "pool", studies, {"method": "score", "measure": measure}
    for correction in (True, False):
        yield "cmh_test", studies, {"correction": correction}
    yield "cmh_test", [[WIDE, WIDE[::-1], WIDE]], {}
    for adjustment in ("bh", "by", "holm", "bonferroni"):
        yield "adjust", [[0.01, 0.04, 0.3, 0.002, 0.04]], {"method": adjustment}
        yield "screen", studies, {"adjust": adjustment}
        yield "screen", studies, {"adjust": f"discrete_{adjustment}"}


def calls_of_0_3():
    """The same for the functions and options that 0.3.0 added."""
    a, b, c, d = studies = ef.datasets.catheters().to_numpy().T
    for side, method in itertools.product(SIDES, ("exact", "score")):
        yield "rate_difference", [a, b + 0.5, c, d + 2.5], {"alternative": side, "method": method}
    for side in SIDES:
        yield "trend_test", [[1, 3, 2, 7], [20, 22, 19, 21]], {"alternative": side, "scores": [0, 1, 2, 5]}
    for method in ("exact", "fixed", "random", "glmm"):
        yield "pool_proportion", [c, c + d], {"method": method}
        yield "pool_rate", [c, d + 0.5], {"method": method}
    for method in ("exact", "mantel_haenszel", "fixed", "random", "glmm"):
        yield "pool_rate_ratio", [a, b + 0.5, c, d + 2.5], {"method": method}
    for tau2_method in ("reml", "dl", "pm"):
        yield (
            "pool_estimates",
            [(a + 1) / (c + 1), 1 / np.sqrt(c + 1)],
            {"measure": "ratio", "tau2_method": tau2_method},
        )
    for method, measure in itertools.product(("mantel_haenszel", "fixed", "random"), MEASURES):
        between = {"tau2_method": "dl_mantel_haenszel"} if method == "random" else {}
        yield "pool", studies, {"method": method, "measure": measure, "revman": True, **between}
    for measure in MEASURES:
        yield "unconditional", [3, 999_997, 55, 19_999_945], {"measure": measure, "gamma": 1e-5}


def reviews_of_other_kinds():
    """A review of each kind of study but 2x2 tables."""
    trials = ef.datasets.bcg()
    a, b, c, d = trials[list("abcd")].to_numpy().T
    trials = trials.assign(
        e1=a, t1=b + 0.5, e2=c, t2=d + 2.5, n=a + b, ratio=a / b / (c / d), se=np.sqrt(1 / a + 1 / c)
    )
    options = {"method": "random", "by": "allocation"}
    return {
        "proportions": trials.exactci.meta_proportion("e1", "n", **options),
        "rates": trials.exactci.meta_rate("e1", "t1", **options),
        "rate_ratios": trials.exactci.meta_rate_ratio("e1", "t1", "e2", "t2", **options),
        "estimates": trials.exactci.meta_estimates("ratio", "se", measure="odds_ratio", **options),
    }


def trial_records():
    people = pd.DataFrame({"id": range(12), "arm": [0, 1, 2] * 4, "died": [1, 1, 0, 0] * 3, "sex": [1] * 5 + [2] * 7})
    events = pd.DataFrame({"id": [0, 0, 1, 4, 4, 7], "organ": [1, 1, 2, 1, 2, 2], "term": [1, 2, 3, 1, 4, 3]})
    return people, events


def accessor_results_of_0_3():
    people, events = trial_records()
    arms = {"group2": 0, "each": True}
    yield "each", people.exactci.tabulate("arm", "died", subgroups="sex", **arms)
    yield "non_event", people.exactci.tabulate("died", "arm", event=2, non_event=0)
    population = {"subject": "id", "population": people, "group": "arm"}
    yield "totals", events.exactci.tabulate_events(["organ", "term"], totals=True, **population, **arms)
    yield "pairs by", events.merge(people).exactci.tabulate_pairs("arm", "term", subject="id", by="sex")
    yield "split_table", ef.split_table(WIDE)
    risk_ratios = ef.datasets.bcg().exactci.score(measure="risk_ratio")
    yield "efficacy", ef.convert(risk_ratios, "efficacy")
    yield "absolute", ef.convert(risk_ratios, "risk_difference", baseline=0.01)
    for kind, other in reviews_of_other_kinds().items():
        for part, result in parts_of(other).items():
            yield f"{kind} {part}", result


def frames_to_store():
    """Frames that remember something in their `attrs`, which Parquet keeps."""
    people, _ = trial_records()
    return {
        "intervals": ef.datasets.bcg().exactci.score(measure="risk_ratio", alpha=0.1, alternative="less", null=0.8),
        "leave_one_out": review().leave_one_out(),
        "tabulation": people.exactci.tabulate("arm", "died", group2=0, each=True),
    }


def accessor_results():
    """The results that only an accessor gives, by name."""
    trials = ef.datasets.bcg()
    yield "pool by", trials.exactci.pool(by="allocation")
    yield "cmh_test by", trials.exactci.cmh_test(by="allocation")
    yield "screen by", trials.exactci.screen(by="allocation")
    people = pd.DataFrame({"id": range(12), "arm": [1, 0] * 6, "died": [1, 1, 0] * 4, "site": [1] * 5 + [2] * 7})
    events = pd.DataFrame({"id": [0, 0, 1, 4, 4, 7], "term": [1, 1, 2, 1, 2, 2], "drug": [1, 2, 2, 1, 1, 2]})
    yield "tabulate", people.exactci.tabulate("arm", "died", by="site")
    yield "tabulate_events", events.exactci.tabulate_events("term", subject="id", population=people, group="arm")
    yield "tabulate_pairs", events.exactci.tabulate_pairs("drug", "term", subject="id")
    for method, measure in (
        *((method, "odds_ratio") for method in ("exact", "midp", "peto", "hypergeometric_normal")),
        *(("mantel_haenszel", measure) for measure in MEASURES),
        ("fixed", "risk_difference"),
        ("random", "risk_ratio"),
        ("score", "risk_ratio"),
    ):
        for part, result in parts_of(review(method=method, measure=measure)).items():
            yield f"{method} {measure} {part}", result
    yield "regress", review().regress(["latitude", "allocation"]).coefficients
    for test in ("peters", "egger", "harbord"):
        yield test, review(measure="odds_ratio").small_study_test(test)


def parts_of(review):
    """Each part of a review, and each follow-up that every method has, as a frame."""
    return {
        "pooled": review.pooled.to_frame(),
        "studies": review.studies,
        "heterogeneity": review.heterogeneity.to_frame(),
        "subgroups": review.subgroups,
        "subgroup_test": review.subgroup_test().to_frame(),
        "leave_one_out": review.leave_one_out().iloc[:2],
        "cumulative": review.cumulative("latitude").iloc[3:5],
    }


def flattened(result):
    if dataclasses.is_dataclass(result):
        result = result.to_frame()
    elif not isinstance(result, pd.DataFrame):
        result = pd.DataFrame(np.atleast_2d(result))
    return result.select_dtypes("number").to_numpy(float).ravel().tolist()


def numbers(name, arguments, options):
    result = getattr(ef, name)(*arguments, **options)
    return flattened(result.to_numpy() if isinstance(result, pd.DataFrame) else result)


def key(name, arguments, options):
    return f"{name} {len(arguments)} {options}"


def results_to_pickle():
    """One of each class and kind of review. Only reviews and regressions hold frames, whose pickles may change."""
    return {
        "IntervalResult": ef.blaker(*SMALL),
        "TestResult": ef.fisher_test(7, 3, 2, 8),
        "ContingencyResult": ef.contingency_test(*SMALL),
        "PoolResult": ef.pool(*ef.datasets.catheters().to_numpy().T, method="random"),
        "SampleSizeResult": ef.sample_size("fisher_test", p1=0.5, p2=0.2),
        "SimulatedPowerResult": ef.simulate_power("chi2_test", [[0.3, 0.7], [0.1, 0.9]], [70, 50], rng=0),
        "DfTestResult": ef.cmh_test(*SMALL),
        "ScreenResult": ef.screen(*SMALL),
        "MetaAnalysis": review(),
        "Heterogeneity": review().heterogeneity,
        "RegressionResult": review().regress("latitude"),
        **{f"MetaAnalysis.{kind}": other for kind, other in reviews_of_other_kinds().items()},
    }


def _write(path, entries):
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    _write(folder / "signatures.json", signatures())
    every_call = [*calls(), *later_calls(), *calls_of_0_3()]
    _write(folder / "results.json", {key(*call): numbers(*call) for call in every_call})
    of_accessors = [*accessor_results(), *accessor_results_of_0_3()]
    _write(folder / "accessors.json", {name: flattened(result) for name, result in of_accessors})
    _write(folder / "gufuncs.json", {name: getattr(ef.ufuncs, name).types for name in ef.ufuncs.__all__})
    # Text of the type object opens in every pandas that we allow.
    with pd.option_context("future.infer_string", False):
        for name, result in results_to_pickle().items():
            (folder / f"{name}.pickle").write_bytes(pickle.dumps(result, protocol=4))
        for name, frame in frames_to_store().items():
            frame.to_parquet(folder / f"{name}.parquet")
