"""`tabulate` of every kind, type, order and stride of array, against a literal count."""

import itertools
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import exactframe as ef
from tests.interrupts import interrupted
from tests.tabulation import literal

RNG = np.random.default_rng(0)
CALLS = RNG.integers(-1, 3, (137, 333)).astype(np.int8)
CASE = RNG.random(333) < 0.4
SITE = RNG.choice(["Oslo", "Rome", "Lima", ""], 333)
CARRIERS = {"event": [1, 2], "non_event": 0}
WANTED = literal.tables(CASE, ~CASE, CALLS > 0, CALLS == 0)
POSITIVE = pd.Interval(0, np.inf)


def assert_tables(found, wanted):
    assert type(found) is np.ndarray
    assert_array_equal(found, wanted.astype(np.int64), strict=True)


def read_only(x):
    x = x.copy()
    x.flags.writeable = False
    return x


LAYOUTS = {
    "C": np.ascontiguousarray,
    "Fortran": np.asfortranarray,
    "read-only": read_only,
    "part of a wider one": lambda x: np.pad(x, 3)[3:-3, 3:-3],
    "part of a taller one": lambda x: np.asfortranarray(np.pad(x, 3))[3:-3, 3:-3],
    "every other": lambda x: x.repeat(2, 0).repeat(2, 1)[::2, ::2],
    "backwards": lambda x: x[::-1, ::-1].copy()[::-1, ::-1],
    "rows backwards": lambda x: x[::-1].copy()[::-1],
    "list": lambda x: x.tolist(),
    "CSR": scipy.sparse.csr_array,
    "CSC": scipy.sparse.csc_matrix,
    "COO": scipy.sparse.coo_array,
    "DOK": scipy.sparse.dok_array,
    "LIL": scipy.sparse.lil_matrix,
    "matrix": lambda x: scipy.sparse.csr_matrix(x).todense(),
}


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_along_either_axis_in_either_role(layout, counting):
    for axis, x in ((1, CALLS), (0, CALLS.T)):
        assert_tables(ef.tabulate(CASE, LAYOUTS[layout](x), axis=axis, **CARRIERS), WANTED)
        as_group = ef.tabulate(LAYOUTS[layout](x), CASE, axis=axis - 2, group1=[1, 2], group2=0)
        assert_tables(as_group, WANTED.swapaxes(1, 2))


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", ">i4", "i8", "u8", "f2", "f4", ">f8", "g", "O"])
def test_every_type_of_number(dtype, counting):
    x = CALLS.astype(dtype)
    assert_tables(ef.tabulate(CASE, x, axis=1, **CARRIERS), WANTED)
    assert_tables(ef.tabulate(CASE, x, axis=1, event=pd.Interval(0.5, 2), non_event=[False]), WANTED)
    apart = literal.tables(CASE, ~CASE, (CALLS == 0) | (CALLS == 2), CALLS == 1)
    assert_tables(ef.tabulate(CASE, x, axis=1, event=[0, 2], non_event=[1, 1.5, 10**30]), apart)


def test_every_way_to_be_missing(counting):
    is_missing = CALLS < 0
    words = np.array(["no", "yes", "yes", " "])[CALLS]
    for x, levels in [
        (np.ma.array(CALLS > 0, mask=is_missing), {}),
        (np.ma.array(CALLS.clip(max=1), mask=is_missing), {}),
        (np.where(is_missing, np.nan, CALLS > 0), {}),
        (np.where(is_missing, None, CALLS > 0), {}),
        (scipy.sparse.csr_array(np.where(is_missing, np.nan, CALLS)), {"event": POSITIVE}),
        (words, {"event": "yes"}),
        (np.ma.array(np.array(["no", "yes", "yes", "?"])[CALLS], mask=is_missing), {"event": "yes"}),
        ([[np.nan if x == " " else x for x in row] for row in words.tolist()], {"event": "yes"}),
    ]:
        assert_tables(ef.tabulate(CASE, x, axis=1, **levels), WANTED)
        assert_tables(
            ef.tabulate(CASE, np.asanyarray(x, object).T if type(x) is list else x.T, axis=0, **levels), WANTED
        )
    blank_is_no_event = literal.tables(CASE, ~CASE, CALLS > 0, CALLS <= 0)
    assert_tables(
        ef.tabulate(CASE, np.ma.array(CALLS > 0, mask=is_missing), axis=1, non_event=[0, ""]), blank_is_no_event
    )


@pytest.mark.parametrize("wrap", [np.array, np.asfortranarray, scipy.sparse.csr_array, scipy.sparse.csc_array])
def test_levels_and_strata(wrap, counting):
    arm = pd.Categorical(np.resize(["low", "placebo", "high", None, "low"], 333), ["placebo", "none", "low", "high"])
    strata = ["Lima", "Oslo", "Rome"]

    def wanted(levels, second):
        masks = [[((arm == x) & (s == SITE), second(x) & (s == SITE)) for s in strata] for x in levels]
        return np.moveaxis([[literal.tables(*x, CALLS > 0, CALLS == 0) for x in row] for row in masks], 2, 0)

    def found(**options):
        return ef.tabulate(arm, wrap(CALLS), axis=1, by=SITE, **CARRIERS, **options)

    assert_tables(found(each=True, group2="placebo"), wanted(["low", "high"], lambda _: arm == "placebo"))
    assert_tables(found(each="rest"), wanted(["placebo", "low", "high"], lambda x: arm.notna() & (arm != x)))
    assert_tables(
        found(each="rest", group1=["high", "low"]), wanted(["high", "low"], lambda x: arm.notna() & (arm != x))
    )
    assert_tables(found(group1="high", group2="low"), wanted(["high"], lambda _: arm == "low")[:, 0])
    by_genotype = ef.tabulate(wrap(CALLS), CASE, axis=1, each=True, group1=[2, 1], group2=0, by=SITE == "Oslo")
    for (i, level), (j, at) in itertools.product(enumerate([2, 1]), enumerate([SITE != "Oslo", SITE == "Oslo"])):
        assert_array_equal(by_genotype[:, i, j], literal.tables((level == CALLS) & at, (CALLS == 0) & at, CASE, ~CASE))


@pytest.mark.parametrize("wrap", [np.array, np.asfortranarray, scipy.sparse.csr_array, scipy.sparse.csc_array])
def test_very_many_levels_and_strata(wrap, counting):
    labels = RNG.integers(0, 400, (3, 3000))
    ill = RNG.random(3000) < 0.5
    levels = np.unique(labels)[:, None]
    wanted = literal.tables(labels[:, None] == levels, labels[:, None] != levels, ill, ~ill)
    assert_tables(ef.tabulate(wrap(labels), ill, axis=1, each="rest"), wanted)
    sets = np.arange(3000) // 3 == np.arange(1000)[:, None]
    wanted = literal.tables(ill & sets, ~ill & sets, labels[:, None] > 99, labels[:, None] <= 99)
    assert_tables(ef.tabulate(ill, wrap(labels), axis=1, event=pd.Interval(99, 400), by=np.arange(3000) // 3), wanted)


@pytest.mark.parametrize("shapes", [
    ((4, 5), (4, 5)), ((4, 1), (1, 5)), ((1, 5), (4, 1)), ((4, 1), (5,)), ((5,), (4, 5)), ((1, 1), (4, 5)),
    ((4, 5), ()), ((3, 1, 2), (1, 4, 1)), ((1,), (1, 1)), ((), ()), ((140,), (140,)), ((0, 3), (3,)),
    ((2, 3, 1), (40,)),
])  # fmt: skip
@pytest.mark.parametrize("order", "CF")
def test_both_arguments_broadcast(shapes, order, counting):
    group, outcome = (np.array(RNG.integers(-1, 2, (*shape, 130), np.int8), order=order) for shape in shapes)
    levels = {"group1": 1, "group2": 0, "event": 1, "non_event": 0}
    wanted = literal.tables(group == 1, group == 0, outcome == 1, outcome == 0)
    assert_tables(ef.tabulate(group, outcome, axis=-1, **levels), wanted)
    in_strata = ef.tabulate(group, outcome, axis=-1, by=np.arange(130) % 3, **levels)
    assert_array_equal(in_strata[..., 1, :, :], ef.tabulate(group[..., 1::3], outcome[..., 1::3], axis=-1, **levels))
    if group.ndim == outcome.ndim:
        for axis in range(group.ndim):
            moved = (np.array(np.moveaxis(x, -1, axis), order=order) for x in (group, outcome))
            assert_tables(ef.tabulate(*moved, axis=axis, **levels), wanted)


def test_sparse_against_sparse_and_dense(counting):
    other = RNG.permuted(CALLS, axis=1)
    for group2, non_event in itertools.product((0, -1), repeat=2):
        wanted = literal.tables(other > 0, other == group2, CALLS > 0, non_event == CALLS)
        for wrap in (scipy.sparse.csc_array, np.array):
            levels = {"group1": [1, 2], "group2": group2, "event": [1, 2], "non_event": non_event}
            assert_tables(ef.tabulate(wrap(other), scipy.sparse.csr_array(CALLS), axis=1, **levels), wanted)


@pytest.mark.parametrize("form", ["coo", "csr", "csc"])
def test_stored_zeros_duplicates_and_nan(form, counting):
    values = np.array([1.0, 1.0, 0.0, np.nan, 1.0, -1.0, 1.0])
    columns = np.array([2, 2, 0, 1, 3, 3, 0])
    x = scipy.sparse.csr_array((values, columns, [0, 4, 7]), (2, 4))
    x = x.T if form == "csc" else x.asformat(form)
    stored = x.data.copy()
    found = ef.tabulate([1, 1, 0, 0], x, axis=int(form != "csc"), event=POSITIVE)
    assert found.tolist() == [[[0, 1], [1, 1]], [[1, 1], [0, 2]]]
    assert_array_equal(x.data, stored)


@pytest.mark.parametrize("subjects", [0, 1, 63, 64, 65, 255, 256, 70_001])
def test_no_counter_overflows_at_any_length(subjects):
    x = np.ones((40, subjects), bool)
    x[1:, ::3] = False
    case = np.arange(subjects) % 100 != 99
    wanted = literal.tables(case, ~case, x, ~x)
    for matrix in (x, np.asfortranarray(x), scipy.sparse.csr_array(x), scipy.sparse.csc_array(x)):
        assert_tables(ef.tabulate(case, matrix, axis=1), wanted)
        assert_array_equal(ef.tabulate_pairs(matrix, axis=1).iloc[:2], literal.pairs(x[:3], ~x[:3])[:2])


@given(st.data())
def test_an_interval_holds_what_pandas_says(data):
    ends = st.sampled_from([-np.inf, -200, -128, -1, 0, 0.1, 0.7, 1, 2.5, 127, 255, 1e40, np.inf])
    left, right = sorted(data.draw(st.tuples(ends, ends).filter(lambda x: x[0] != x[1])))
    interval = pd.Interval(left, right, data.draw(st.sampled_from(["left", "right", "both", "neither"])))
    dtype = data.draw(st.sampled_from(["?", "i1", "u1", "i8", "f4", "f8"]))
    x = np.array([-128, -1, 0, 0.1, 0.7, 1, 2, 3, 127]).astype("i8" if dtype == "u1" else dtype).astype(dtype)
    with np.errstate(over="ignore"):
        inside = [(value if x.dtype.kind == "f" else int(value)) in interval for value in x]
    wanted = np.array(inside, int)
    assert_array_equal(ef.tabulate([True], x[:, None], axis=1, event=interval)[:, 0, 0], wanted)
    assert_array_equal(ef.tabulate([True], x[:, None], axis=1, non_event=interval)[:, 0, 1], wanted)
    frame = pd.DataFrame({"x": x, "ill": True, "row": range(len(x))})
    assert_array_equal(frame.exactci.tabulate("x", "ill", group1=interval, by="row").a, wanted)
    assert_array_equal(frame.exactci.tabulate("ill", "x", event=interval, by="row").b, 1 - wanted)


@pytest.mark.parametrize("dtype", ["i1", "f4"])
def test_the_levels_are_judged_on_the_whole_input(dtype):
    x = np.zeros((50, 20_000), dtype)
    case = np.arange(20_000) < 50
    x[30, 5] = 1
    assert ef.tabulate(case, x, axis=1)[:, 0, 0].sum() == 1
    x[-1, -1] = -1
    with pytest.raises(ValueError, match=r"outcome is not boolean or 0/1.*Found: -1"):
        ef.tabulate(case, x, axis=1)
    with pytest.warns(UserWarning, match=r"2 levels that all count as no event: \[-1"):
        ef.tabulate(case, x, axis=1, event=1)
    with pytest.raises(ValueError, match="has no level event=2"):
        ef.tabulate(case, x, axis=1, event=2, non_event=0)
    with pytest.raises(ValueError, match="more than two groups"):
        ef.tabulate(x, case, axis=1, group1=1)
    with pytest.raises(ValueError, match=r"not boolean or 0/1.*There may be more"):
        ef.tabulate(case, RNG.random((50, 20_000)), axis=1)


@pytest.mark.parametrize(
    ("arguments", "options", "error", "message"),
    [
        ((CASE, CALLS), {"axis": None}, ValueError, r"outcome has shape \(137, 333\), so say with axis="),
        ((CASE, CALLS), {"axis": 0}, ValueError, "group has 333, but outcome has 137 along axis 0"),
        ((CASE, CALLS), {"axis": 2}, ValueError, "axis=2 is out of range"),
        ((CASE, CALLS), {"axis": "x"}, TypeError, "axis must be an integer"),
        ((CASE, CALLS), {"dim": "x"}, ValueError, "dim applies to DataArrays only"),
        ((CASE, CALLS), {"by": SITE[1:]}, ValueError, "but by has 332"),
        ((CASE, CALLS), {"by": CALLS}, ValueError, "by must have one axis"),
        ((CALLS[1:] > 0, CALLS), {}, ValueError, "do not broadcast"),
        ((CASE, CALLS), {"non_event": [0, 1]}, ValueError, "1 is in both"),
        ((CASE, CALLS), {"non_event": pd.Interval(-1, 1)}, ValueError, r"\(-1, 1\] and 1 overlap"),
        ((CALLS, CASE), {"group1": [POSITIVE, pd.Interval(1, 5)], "each": "rest"}, ValueError, "overlap"),
        ((CASE, CALLS), {"each": "rest", "group2": 0}, ValueError, "takes no group2"),
        ((np.full(333, np.nan), CALLS), {}, ValueError, "group has no values"),
        (("case", CALLS), {}, TypeError, "df.exactci.tabulate"),
        (({1, 2}, CALLS), {}, TypeError, "tabulate_sets"),
        ((CASE, CALLS + 0j), {}, TypeError, "not complex"),
        ((CASE, scipy.sparse.csr_array(([1], [400], [0, 1]), (1, 333))), {}, ValueError, "outside its shape"),
        (
            (CASE, np.broadcast_to(np.int8(1), (10**6, 10**6, 333))),
            {"axis": 2},
            MemoryError,
            "1,000,000,000,000 tables",
        ),
    ],
)
def test_bad_input_names_its_cause(arguments, options, error, message):
    with pytest.raises(error, match=message):
        ef.tabulate(*arguments, **{"axis": 1, **CARRIERS, **options})


def test_sparse_counts_given_to_an_interval_are_told_what_to_do():
    counts = scipy.sparse.csr_array([[7, 3], [2, 8]])
    for arguments in ([counts], [counts, 1, 2, 3]):
        with pytest.raises(ValueError, match=r"is a sparse matrix.*toarray\(\).*exactframe.tabulate"):
            ef.blaker(*arguments)


def test_a_file_is_counted_where_it_lies(tmp_path, capsys):
    x = RNG.integers(-1, 3, (2000, 10_000), np.int8)
    case = np.arange(10_000) % 3 == 0
    wanted = literal.tables(case, ~case, x > 0, x == 0)
    for i, stored in enumerate((x, np.asfortranarray(x), x.astype(np.int16))):
        np.save(tmp_path / f"{i}.npy", stored)
        mapped = np.load(tmp_path / f"{i}.npy", mmap_mode="r")
        assert_tables(ef.tabulate(case, mapped, axis=1, workers=2, progress=True, **CARRIERS), wanted)
        tracemalloc.start()
        ef.tabulate(case, mapped, axis=1, workers=1, **CARRIERS)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert peak < x.nbytes / 5
    assert "20.0M/20.0M" in capsys.readouterr().err


def test_ctrl_c_stops_the_counting():
    endless = np.broadcast_to(np.arange(10**6) % 2 == 0, (10**6, 10**6))
    with interrupted():
        ef.tabulate(endless[0], endless, axis=1)
    with interrupted():
        ef.tabulate_pairs(endless[:3000], axis=1)
