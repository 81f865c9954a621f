"""A near spelling is a doubt only if it is rare, however the records arrive."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import exactframe as ef
from tests.tabulation.routes import ROUTES


def on_frames(route, counted):
    def tabulate(df, **options):
        if counted:
            df, options = df.value_counts().reset_index(), options | {"count": "count"}
        return route(lambda x: x.exactci.tabulate("arm", "ill", **options), df)

    return tabulate


def of_events(route):
    def tabulate(df, **options):
        people = df.assign(id=range(len(df)))
        events = people[["id"]].assign(term="rash")
        options |= {"subject": "id", "group": "arm"}
        return route(lambda x, y: x.exactci.tabulate_events("term", population=y, **options), events, people)

    return tabulate


def of_matrix(df, **options):
    return ef.tabulate(np.stack([df.arm.to_numpy(str)] * 2), df.ill.to_numpy(), axis=1, **options)


def of_chunks(df, **options):
    arm, ill = (xr.DataArray(x, dims="subject").chunk(7) for x in (df.arm.to_numpy(str), df.ill.to_numpy()))
    return ef.tabulate(arm, ill, dim="subject", **options).compute(scheduler="sync")


WAYS = [
    *(on_frames(route, counted) for route in ROUTES for counted in (False, True)),
    *map(of_events, ROUTES),
    lambda df, **options: ef.tabulate(df.arm.astype("category"), df.ill, **options),
    of_matrix,
    of_chunks,
]


def records(**sizes):
    arms = np.repeat(list(sizes), list(sizes.values()))
    return pd.DataFrame({"arm": arms, "ill": np.arange(len(arms)) % 2 == 0})


@pytest.mark.parametrize("tabulate", WAYS)
def test_a_dropped_level_must_be_at_most_a_fifth_as_frequent(tabulate):
    tabulate(records(Egf=14, Egfr=3, Actb=5), group1="Egf", group2="Actb")
    rare = records(Egf=15, Egfr=3, Actb=5)
    with pytest.warns(ef.DataWarning, match="'Egfr', whose records are left out.*drop those records"):
        tabulate(rare, group1="Egf", group2="Actb")
    tabulate(rare[rare.arm != "Egfr"], group1="Egf", group2="Actb")


@pytest.mark.parametrize("tabulate", WAYS)
def test_a_mistyped_control_is_not_made_an_arm_in_silence(tabulate):
    df = records(Drug=10, Placebo=10, Placbo=1)
    with pytest.warns(ef.DataWarning, match="'Placbo', which is compared as a group of its own.*group1="):
        tabulate(df, group2="Placebo", each=True)
    tabulate(df, group1=["Drug", "Placbo"], group2="Placebo", each=True)
    tabulate(records(Egf=10, Egfr=10), group2="Egfr", each=True)


@pytest.mark.parametrize("route", ROUTES)
def test_outcomes_follow_the_same_rule(route):
    def tabulate(slips):
        df = pd.DataFrame({"arm": True, "ill": ["Died", "Lived", "Deid"], "n": [10, 10, slips]})
        route(lambda x: x.exactci.tabulate("arm", "ill", event="Died", non_event="Lived", count="n"), df)

    tabulate(3)
    with pytest.warns(ef.DataWarning, match="'Deid'"):
        tabulate(2)
