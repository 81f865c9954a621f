"""The tabulations say which records they leave out or assume, and following their advice gives the right table."""

import io

import numpy as np
import pandas as pd
import pytest

from tests.tabulation.routes import ROUTES, rows

SAS_ZERO = 5.397605346934028e-79


def patients(drug, placebo):
    """Return the subjects with these outcomes in each arm."""
    return pd.DataFrame({"arm": ["drug"] * len(drug) + ["placebo"] * len(placebo), "ill": [*drug, *placebo]})


def table(route, df, **options):
    tables = route(lambda x: x.exactci.tabulate("arm", "ill", **{"group1": "drug"} | options), df)
    return tables.iloc[0].tolist()


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(("event", "blank"), [("Y", None), ("Y", ""), ("Y", " "), (1, np.nan), (True, None)])
def test_a_flag_that_is_blank_without_the_event(route, event, blank):
    df = patients([event] * 40 + [blank] * 44, [event] * 8 + [blank] * 78)
    with pytest.warns(UserWarning, match='only the event and blanks.*non_event=""') as said:
        assert table(route, df, event=event) == [40, 0, 8, 0]
    assert len(said) == 1
    assert table(route, df, event=event, non_event="") == [40, 44, 8, 78]
    assert table(route, df.replace({blank: None}).dropna(), event=event) == [40, 0, 8, 0]
    with pytest.warns(UserWarning, match="holds only blanks"):
        table(route, df[40:84], event=event)


@pytest.mark.parametrize("route", ROUTES)
def test_several_levels_that_would_count_as_no_event(route):
    df = patients(["Yes", "Y", "Yes.", "No", None], ["Yes", "Unknown", "No", "No"])
    with pytest.warns(UserWarning, match="4 levels that all count as no event: .*non_event=") as said:
        assert table(route, df, event="Yes") == [1, 3, 1, 3]
    assert all(repr(level) in str(said[0].message) for level in ("Y", "Yes.", "No", "Unknown"))
    assert table(route, df, event=["Yes", "Y", "Yes."], non_event="No") == [3, 1, 1, 2]
    assert table(route, df, event=["Yes", "Y", "Yes."], non_event=["No", "Unknown", ""]) == [3, 2, 1, 3]
    with pytest.warns(UserWarning, match=r"'Yes\.', whose records are left out, though it is spelt nearly like 'Yes'"):
        assert table(route, df, event=["Yes", "Y"], non_event="No") == [2, 1, 1, 2]


@pytest.mark.parametrize("route", ROUTES)
def test_each_outcome_has_its_own_levels_and_its_own_blanks(route):
    df = patients(["Y", None, None], ["Y", None]).assign(grade=[3, 1, None, 9, 4], died=[True] + [False] * 4)
    options = {"group1": "drug", "event": {"ill": "Y", "grade": [3, 4]}, "non_event": {"ill": "", "grade": [1, 2]}}
    tables = route(lambda x: x.exactci.tabulate("arm", ["ill", "grade", "died"], **options), df)
    assert rows(tables) == [("ill", [1, 2, 1, 1]), ("grade", [1, 1, 1, 0]), ("died", [1, 2, 0, 2])]


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(("other", "non_event"), [("No", "N"), ("No", "no"), ("No", ""), ("", "N"), ("No", [0])])
def test_a_non_event_that_matches_no_record(route, other, non_event):
    df = patients(["Y", other], ["Y", other])
    with pytest.warns(UserWarning, match=rf"matches no record .* the records with \['{other}'\] are left out"):
        assert table(route, df, event="Y", non_event=non_event) == [1, 0, 1, 0]
    assert table(route, df[::2], event="Y", non_event=non_event) == [1, 0, 1, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"event": "Y", "non_event": ["N", "Y"]}, "'Y' is in both"),
        ({"event": "Y", "non_event": []}, "non_event must list one or more"),
        ({"event": "Y", "non_event": {"il": "N"}}, "no column or variable 'il'"),
        ({"event": ["Y", "Yse"]}, "no level event='Yse'"),
        ({"event": "Yes", "non_event": ["N", ""]}, "no level event='Yes'"),
        ({"event": "Y.", "non_event": "N"}, "did you mean 'Y'"),
        ({"event": "Y", "group2": ["placebo", None]}, "a blank or missing value is none"),
    ],
)
def test_slips_in_the_levels_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        table(ROUTES[0], patients(["Y", "N"], ["Y", "N"]), **options)


def test_an_event_that_nobody_had_can_be_allowed_without_losing_records():
    df = patients(["none", "mild"], ["none"])
    with pytest.raises(ValueError, match=r"""astype\("category"\).cat.add_categories\(\['severe'\]\)"""):
        table(ROUTES[0], df, event="severe", non_event="none")
    declared = df.assign(ill=df.ill.astype("category").cat.add_categories(["severe"]))
    assert table(ROUTES[0], declared, event="severe", non_event="none") == [0, 1, 0, 1]
    assert table(ROUTES[0], df, event="severe", non_event=["none", "mild"]) == [0, 2, 0, 1]


def of_subjects(df, **options):
    return df.exactci.tabulate("arm", "ill", **options)


def of_events(df, **options):
    ill = df.filter(ill=True) if hasattr(df, "lazy") else df[df.ill]
    return ill.exactci.tabulate_events("ill", subject="id", population=df, group="arm", **options)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("call", [of_subjects, of_events])
def test_an_arm_with_a_slip_is_not_dropped_in_silence(route, call):
    df = pd.DataFrame({"id": range(5), "arm": ["Drug", "Drug.", "Placebo", "Placebo", "Drug"], "ill": True})

    def cells(df, **options):
        return route(lambda x: call(x, **options), df).to_numpy().tolist()

    with pytest.raises(ValueError, match=r"'Drug\.' is spelt nearly like 'Drug'. If they mean the same, spell them"):
        cells(df, group1="Drug")
    with pytest.warns(UserWarning, match=r"'Drug\.', whose records are left out"):
        assert cells(df, group1="Drug", group2="Placebo") == [[2, 0, 2, 0]]
    with pytest.warns(UserWarning, match="has both 'Drug.?' and 'Drug.?'"):
        cells(df, group2="Placebo", each=True)
    assert cells(df.replace({"Drug.": "Drug"}), group1="Drug") == [[3, 0, 2, 0]]
    assert cells(df, group1=["Drug", "Drug."]) == [[3, 0, 2, 0]]


def test_groups_that_truly_differ_are_dropped_quietly():
    for arms in (["Dose 1", "Dose 2", "Placebo"], ["AA", "Aa", "aa"]):
        df = pd.DataFrame({"arm": arms, "ill": True})
        assert table(ROUTES[0], df, group1=arms[0], group2=arms[2]) == [1, 0, 1, 0]
        assert df.exactci.tabulate("arm", "ill", group2=arms[0], each=True).a.tolist() == [1, 1]


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("call", [of_subjects, of_events])
@pytest.mark.parametrize("nothing", [np.nan, None, " "])
def test_a_group_column_with_no_values_is_refused(route, call, nothing):
    df = pd.DataFrame({"id": range(4), "arm": nothing, "ill": True})
    with pytest.raises(ValueError, match=r"group \(column 'arm'\) has no values"):
        route(call, df)


@pytest.mark.parametrize("route", ROUTES)
def test_the_zero_of_a_sas_file_is_zero(route):
    rng = np.random.default_rng(0)
    df = pd.DataFrame(rng.integers(0, 2, (30, 3)), columns=["arm", "ill", "site"], dtype=float).assign(
        id=np.arange(30.0)
    )
    # Files that were joined may hold both zeros.
    from_sas = pd.concat([df[:20].replace(0, SAS_ZERO), df[20:]])
    for call, arguments in [
        (lambda x: x.exactci.tabulate("arm", "ill", by="site"), [from_sas]),
        (lambda x: x.exactci.tabulate("arm", "ill", group2=0, each=True, non_event=0, subgroups="site"), [from_sas]),
        (lambda x: x.exactci.tabulate("arm", "ill", group1=SAS_ZERO, event=0), [from_sas]),
        (lambda x: x.exactci.tabulate_pairs("arm", "ill", subject="site"), [from_sas]),
        (lambda x, y: x.exactci.tabulate_events("ill", subject="id", population=y, group="arm"), [df, from_sas]),
    ]:
        assert rows(route(call, *arguments)) == rows(call(*[df] * len(arguments)))


@pytest.mark.parametrize("dtype", ["category", object, "Float64", "float64[pyarrow]"])
def test_the_zero_of_a_sas_file_in_any_type(dtype):
    df = pd.DataFrame({"arm": [1, SAS_ZERO, 0], "ill": [SAS_ZERO, 1, SAS_ZERO], "site": [SAS_ZERO, 0, -1]})
    assert rows(df.astype(dtype).exactci.tabulate("arm", "ill", by="site")) == [(-1, [0, 0, 0, 1]), (0, [0, 1, 1, 0])]


def test_the_bytes_of_a_sas_file_are_not_taken_for_another_level():
    df = patients([b"Y", b""], [b"", b""])
    with pytest.raises(ValueError, match=r"holds bytes.*encoding="):
        table(ROUTES[0], df, event="Y", non_event="")
    assert table(ROUTES[0], df, event=b"Y", non_event="") == [1, 1, 0, 2]


def test_flags_from_a_file():
    df = pd.read_csv(io.StringIO("arm,rash,fever\n1,Y,\n1,,\n0,Y,\n0,,"))
    tables = df.exactci.tabulate("arm", ["rash", "fever"], event="Y", non_event="")
    assert rows(tables) == [("rash", [1, 1, 1, 1]), ("fever", [0, 2, 0, 2])]


@pytest.mark.parametrize(
    ("named", "slip"),
    [
        *(("Drug", slip) for slip in ("Drug,", "Drug*", "'Drug'", "Drugs", "Drgu", "Drg", "Dru g")),
        ("Low dose", "Low-dose"),
        ("Aspirin 10 mg", "Aspirin 10mg"),
        ("Aspirin 10 mg", "Asprin 10 mg"),
        ("ASPIRIN", "ASPRIN"),
    ],
)
def test_a_dropped_arm_with_a_typo(named, slip):
    df = pd.DataFrame({"arm": [named] * 5 + [slip, "Placebo"], "ill": True})
    with pytest.raises(ValueError, match="is spelt nearly like"):
        table(ROUTES[0], df, group1=named)
    with pytest.warns(UserWarning, match="whose records are left out, though it is spelt nearly like"):
        assert table(ROUTES[0], df, group1=named, group2="Placebo") == [5, 0, 1, 0]


@pytest.mark.parametrize(
    "arms",
    [
        "Drug A|Drug B", "Drug|DrugA", "ArmAB|ArmBA", "Dose 1|Dose 10", "10 mg|1.0 mg", "5 mg|.5 mg", "1-2|12", "1|-1",
        "HER2|HER2-", "Phase II|Phase III", "CHOP|CHOEP", "Iran|Iraq", "typical|atypical", "Male|Female", "?|*",
    ],
)  # fmt: skip
def test_arms_that_are_close_by_design_are_dropped_quietly(arms):
    named, other = arms.split("|")
    df = pd.DataFrame({"arm": [named] * 5 + [other, "Placebo"], "ill": True})
    assert table(ROUTES[0], df, group1=named, group2="Placebo") == [5, 0, 1, 0]


def test_several_levels_must_be_a_list_or_an_array():
    df = patients(["mild", "severe", "none"], ["none", "none", "mild"])
    for options in ({"event": ("mild", "severe")}, {"event": "mild", "non_event": ("none", "")}):
        with pytest.raises(ValueError, match="to name several levels, pass a list"):
            table(ROUTES[0], df, **options)
    assert table(ROUTES[0], df, event=df["ill"][:2].astype("string").unique()) == [2, 1, 1, 2]
