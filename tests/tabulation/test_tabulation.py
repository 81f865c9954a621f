"""`tabulate_events` and `tabulate_pairs`, against counting with sets."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactframe  # noqa: F401
from tests.tabulation.samples import EVENTS, trial

IDS, LABELS = st.one_of(st.integers(0, 7), st.none()), st.sampled_from(["x", "y", "z", "", None])


def as_dict(tables):
    assert tables.dtypes.to_dict() == dict.fromkeys("abcd", np.int64)
    assert tables.index.is_monotonic_increasing
    return dict(zip(tables.index, map(tuple, tables.to_numpy().tolist()), strict=True))


@given(st.lists(st.tuples(IDS, LABELS, LABELS), max_size=25), st.booleans(), st.integers(0, 2))
def test_pairs_against_sets(records, has_subjects, least):
    kept = [(s if has_subjects else i, e, o) for i, (s, e, o) in enumerate(records) if e and o]
    kept = [x for x in kept if x[0] is not None]
    everyone, expected = {x[0] for x in kept}, {}
    for e, o in itertools.product({x[1] for x in kept}, {x[2] for x in kept}):
        exposed, affected = {x[0] for x in kept if x[1] == e}, {x[0] for x in kept if x[2] == o}
        if len(exposed & affected) >= least:
            cells = exposed & affected, exposed - affected, affected - exposed, everyone - exposed - affected
            expected[e, o] = tuple(map(len, cells))
    df = pd.DataFrame(records, columns=["id", "drug", "reaction"])
    tables = df.exactci.tabulate_pairs("drug", "reaction", subject="id" if has_subjects else None, min_count=least)
    assert as_dict(tables) == expected
    assert tables.index.names == ["drug", "reaction"]


def test_a_count_stands_for_so_many_records():
    events = trial()[0]
    repeated = events.loc[events.index.repeat(events.n)]
    expected = repeated.exactci.tabulate_pairs("drug", ["organ", "term"])
    pd.testing.assert_frame_equal(events.exactci.tabulate_pairs("drug", ["organ", "term"], count="n"), expected)
    assert expected.index.names == ["drug", "organ", "term"]


def test_many_repeats_count_once():
    df = pd.DataFrame({"id": [1] * 70_000 + [2], "drug": "x", "reaction": ["y"] * 70_000 + ["z"]})
    assert as_dict(df.exactci.tabulate_pairs("drug", "reaction", subject="id"))["x", "y"] == (1, 1, 0, 0)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("by", [[], ["site"], ["site", "died"]])
@pytest.mark.parametrize("term", [["term"], ["organ", "term"]])
def test_events_against_sets(seed, by, term):
    events, population = trial(seed)
    before = events.copy(), population.copy()
    tables = events.exactci.tabulate_events(term, population=population, by=by or None, **EVENTS)
    known, expected = population.dropna(subset=["arm", *by]), {}
    for stratum, own in known.groupby(by) if by else [((), known)]:
        treated, controls = set(own.id[own.arm != "placebo"]), set(own.id[own.arm == "placebo"])
        for name, rows in events[events.term != " "].dropna(subset="id").groupby(term):
            key, had = (*stratum, *name), set(rows.id)
            cells = treated & had, treated - had, controls & had, controls - had
            expected[key if len(key) > 1 else key[0]] = tuple(map(len, cells))
    assert as_dict(tables) == expected
    assert tables.index.names == by + term
    pd.testing.assert_frame_equal(events, before[0])
    pd.testing.assert_frame_equal(population, before[1])


@pytest.mark.parametrize("dtype", ["Int64", "category", object, "string"])
def test_ids_of_any_type_and_in_the_index(dtype):
    events, population = trial()
    expected = events.exactci.tabulate_events("term", population=population, **EVENTS)
    events = events.astype({"id": "Int64"}).astype({"id": dtype}).set_index("id")
    population = population.astype({"id": str if dtype == "string" else int}).set_index("id")
    pd.testing.assert_frame_equal(events.exactci.tabulate_events("term", population=population, **EVENTS), expected)


def test_categories_keep_their_order_and_give_no_row_unless_they_occur():
    events, population = trial()
    events["term"] = pd.Categorical(events.term.replace(" ", None), ["rash", "unseen", "nausea", "fever", "cough"])
    tables = events.exactci.tabulate_events("term", population=population, **EVENTS)
    assert tables.index.tolist() == ["rash", "nausea", "fever", "cough"]
    assert events.exactci.tabulate_pairs("term", "organ").index.unique("term").tolist() == tables.index.tolist()


def test_groups_may_be_lists_of_levels():
    population = trial()[1]
    merged = population.replace({"low": "drug", "high": "drug"})
    expected = merged.exactci.tabulate("arm", "died", group1="placebo", by="site")
    tables = population.exactci.tabulate("arm", "died", group1="placebo", group2=["low", "high"], by="site")
    pd.testing.assert_frame_equal(tables, expected)
    for options, message in [
        ({"group1": ["low"]}, "more than two groups"),
        ({"group1": ["low", "hihg"]}, "no level group1='hihg'"),
        ({"group1": ["low", "high"], "group2": ["high"]}, "'high' is in both"),
        ({"group1": []}, "one or more levels"),
    ]:
        with pytest.raises(ValueError, match=message):
            population.exactci.tabulate("arm", "died", **options)


def test_events_outside_the_population_are_counted_and_left_out():
    events, population = trial()
    expected = events.exactci.tabulate_events("term", population=population, **EVENTS)
    strays = pd.DataFrame({"id": [100, 100, 101, 102], "term": ["rash", "stroke", "rash", None]})
    with pytest.warns(UserWarning, match="left out 3 events of 2 subjects outside the population, such as 'id' 100"):
        tables = pd.concat([events, strays]).exactci.tabulate_events("term", population=population, **EVENTS)
    pd.testing.assert_frame_equal(tables, expected, check_index_type=False)
    with pytest.raises(ValueError, match="none of the events has its subject in the population"):
        strays.exactci.tabulate_events("term", population=population, **EVENTS)
    assert events[:0].exactci.tabulate_events("term", population=population, **EVENTS).shape == (0, 4)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda x: x.astype({"id": str}), TypeError, "are numbers in the events, but text in the population"),
        (lambda x: x.assign(id=[*map(str, x.id[:9]), *x.id[9:]]), TypeError, "numbers and text in the population"),
        (lambda x: x.assign(id=x.id + 2.0**60 * (x.id == 59)), TypeError, "lost digits"),
        (lambda x: pd.concat([x, x[x.id == 7]]), ValueError, "one row for each subject, but 'id' 7 has 2"),
        (lambda x: x.drop(columns="arm"), ValueError, "in the population, there is no column or variable 'arm'"),
        (lambda x: x.id, TypeError, "must be a pandas DataFrame"),
    ],
)
def test_a_population_that_does_not_fit(change, error, message):
    events, population = trial()
    with pytest.raises(error, match=message):
        events.exactci.tabulate_events("term", population=change(population), **EVENTS)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"subject": "id", "count": "n"}, ValueError, "subject or count, not both"),
        ({"min_count": -1}, ValueError, "min_count must be"),
        ({"subject": "drug"}, ValueError, "exposure and subject both name the column 'drug'"),
        ({"subject": ["id"]}, TypeError, "takes the name of a column"),
        ({"count": "organ"}, ValueError, r"count \(column 'organ'\) is '\w+' at row 0, which is not a number"),
    ],
)
def test_slips_in_pairs_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        trial()[0].exactci.tabulate_pairs("drug", "term", **options)


@pytest.mark.parametrize("subject", [None, "id"])
def test_a_grid_too_large_for_memory(subject):
    df = pd.DataFrame(dict.fromkeys(["id", "drug", "reaction"], np.arange(500_000)))
    with pytest.raises(MemoryError, match=r"500,000 exposures by 500,000 outcomes .* GB.*min_count=1"):
        df.exactci.tabulate_pairs("drug", "reaction", subject=subject)
    assert len(df.exactci.tabulate_pairs("drug", "reaction", subject=subject, min_count=1)) == 500_000
    with pytest.raises(MemoryError, match="check the column of subjects"):
        df.assign(id=1).exactci.tabulate_pairs("drug", "reaction", subject="id", min_count=1)


def test_giving_one_label_to_the_other_exposures_keeps_the_tables_of_interest():
    events = trial()[0]
    merged = events.assign(drug=events.drug.where(events.drug == 10, 0))
    whole, fewer = (x.exactci.tabulate_pairs("drug", "term", subject="id").loc[10] for x in (events, merged))
    pd.testing.assert_frame_equal(fewer, whole)


def test_terms_that_are_spelt_nearly_alike():
    df = pd.DataFrame({"drug": "x", "reaction": ["Headache", "headache "]})
    with pytest.warns(UserWarning, match="column 'reaction' has both 'Headache' and 'headache '"):
        df.exactci.tabulate_pairs("drug", "reaction")


@pytest.mark.parametrize(("ids", "cause"), [([7, "7"], "numbers and text"), ([2.0**60, np.nan], "lost digits")])
def test_ids_that_a_reader_has_split_or_rounded(ids, cause):
    with pytest.raises(TypeError, match=f"{cause}.*dtype="):
        pd.DataFrame({"id": ids, "drug": "x", "reaction": "y"}).exactci.tabulate_pairs("drug", "reaction", subject="id")


def test_a_file_with_another_separator():
    with pytest.raises(ValueError, match="sep=';'"):
        pd.DataFrame({"drug;reaction": ["x;y"]}).exactci.tabulate_pairs("drug", "reaction")
