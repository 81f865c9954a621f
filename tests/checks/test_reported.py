"""The doubts about reported estimates. Each test follows the step that the warning names."""

from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import exactframe as ef
from tests.checks.test_studies import silenced_as_advised

SMOKING = pd.read_csv(Path(__file__).parents[1] / "reference" / "passive_smoking.csv")
LIMITS = {"lower": "lower", "upper": "upper"}


def on_columns(data, estimate, **options):
    columns = {key: data[options.pop(key)] for key in ("se", "lower", "upper") if key in options}
    return ef.pool_estimates(data[estimate], **columns, **options)


PANDAS_ROUTES = {
    "accessor": lambda df, *names, **options: df.exactci.pool_estimates(*names, **options),
    "by": lambda df, *names, **options: df.assign(one=1).exactci.pool_estimates(*names, by="one", **options),
    "review": lambda df, *names, **options: df.exactci.meta_estimates(*names, **options),
    "subtotals": lambda df, *x, **y: df.assign(one=1).exactci.meta_estimates(*x, by="one", overall=False, **y),
    "series": on_columns,
}
NAMED_ROUTES = PANDAS_ROUTES | {
    "polars": lambda df, *names, **options: pl.from_pandas(df).exactci.pool_estimates(*names, **options),
    "xarray": lambda df, *names, **options: df.to_xarray().exactci.pool_estimates(*names, **options),
}
ROUTES = NAMED_ROUTES | {"lists": lambda df, *names, **options: on_columns(df.to_dict("list"), *names, **options)}


@pytest.mark.parametrize("route", NAMED_ROUTES.values(), ids=NAMED_ROUTES)
@pytest.mark.parametrize(("name", "program"), [("GIV Mean", "RevMan"), ("yi", "metafor"), ("TE", "meta")])
def test_a_column_of_logs(route, name, program):
    logs = pd.DataFrame({name: [0.2, 0.1, 0.4], "se": 0.2})
    with pytest.warns(ef.DataWarning, match=f"is {program}'s name.*log=True.*another name"):
        route(logs, name, se="se", measure="odds_ratio")
    route(logs, name, se="se", measure="odds_ratio", log=True)
    route(logs, name, se="se", measure="difference")
    route(logs.rename(columns={name: "ratio"}), "ratio", se="se", measure="odds_ratio")


@pytest.mark.parametrize("route", ROUTES.values(), ids=ROUTES)
def test_a_mistyped_limit(route):
    route(SMOKING, "estimate", **LIMITS, measure="odds_ratio")
    typed = SMOKING.replace({"upper": {2.08: 20.8}})

    def call():
        route(typed, "estimate", **LIMITS, measure="odds_ratio")

    with silenced_as_advised(call, r" 1, 1\.45, lies far from the middle .* 1\.02 and 20\.8"):
        call()


def test_every_tenfold_limit_in_real_data_is_noticed():
    for i in range(len(SMOKING)):
        for name, factor in (("lower", 0.1), ("upper", 10)):
            study = {key: [SMOKING[key][i] * (factor if key == name else 1)] for key in ("estimate", *LIMITS)}
            with pytest.warns(ef.DataWarning, match="far from the middle"):
                ef.pool_estimates(**study, measure="odds_ratio")


def test_rounding_and_exact_limits_give_no_warning():
    assert ef.pool_estimates([1.01], lower=[1.01], upper=[1.02], measure="ratio").studies == 1
    assert ef.pool_estimates(np.float32([0.1]), lower=[0.1], upper=[0.2], measure="difference").studies == 1
    with pytest.warns(ef.DataWarning, match="far from the middle"):
        ef.pool_estimates([1.011], lower=[1.010], upper=[1.021], measure="ratio")
    exact = ef.conditional(a=[1, 1, 2], n1=1000, c=[300, 5, 1], n2=1000)
    assert ef.pool_estimates(exact.estimate, lower=exact.lower, upper=exact.upper, measure="ratio").studies == 3


@pytest.mark.parametrize("route", PANDAS_ROUTES.values(), ids=PANDAS_ROUTES)
def test_limits_that_remember_another_level(route):
    intervals = ef.datasets.bcg().exactci.wald(alpha=0.1)
    with pytest.warns(ef.DataWarning, match=r"Pass reported_alpha=0\.1\. .*attrs\.clear"):
        route(intervals, "estimate", **LIMITS, measure="odds_ratio")
    route(intervals, "estimate", **LIMITS, measure="odds_ratio", reported_alpha=0.1)
    intervals.attrs.clear()
    # pandas 2 keeps the columns that it has handed out, with the attrs that they had then.
    route(intervals.copy(), "estimate", **LIMITS, measure="odds_ratio")
