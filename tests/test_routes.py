"""Every route to a public function gives the numbers of its plain call on arrays.

The functions are found, and not listed, so a new one is tested here without being added.
"""

import inspect
import itertools

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import exactframe as ef
import exactframe.dask
import exactframe.polars
from exactframe._functions.registry import ACROSS_STUDIES, data_arguments
from exactframe._inputs.forms import KEYWORDS, SCHEMES

# The counts stay valid if the middle two of a, n1, c and n2 are swapped, so a mix-up gives no error.
A, B, C, D = np.array([[1, 4, 2, 0, 3, 5], [9, 8, 12, 11, 7, 10], [3, 6, 7, 2, 4, 8], [14, 9, 13, 12, 16, 11]])
SAMPLES = {"a": A, "b": B, "c": C, "d": D, "n1": A + B, "n2": C + D}
SAMPLES |= {"events": A, "n": A + B, "time": B + 0.5, "events1": A, "time1": B + 0.5, "events2": C, "time2": D + 0.25}
SAMPLES |= {"estimate": (A + 1) / C, "se": 1 / B, "lower": A / C / 2 + 0.01, "upper": (A + 2) / C * 2}
KEYS = np.array(["y", "x", "y", "x", "x", "y"])
INDEX = pd.Index([10, 11, 12, 13, 14, 15], name="study")

REQUIRED_OPTIONS = {"measure": "ratio"}
# These take no column of counts for each argument, so their own tests hold their routes to the plain call.
OTHERS = {
    "adjust",
    "as_text",
    "convert",
    "coverage",
    "power",
    "precompile",
    "sample_size",
    "simulate_power",
    "split_table",
    "tabulate",
    "tabulate_pairs",
    "tabulate_sets",
    "trend_test",
    "write_table",
}
PUBLIC = [name for name in ef.__all__ if inspect.isfunction(getattr(ef, name))]
FUNCTIONS = [name for name in PUBLIC if name not in {*OTHERS, "meta_analysis"}]
WITH_BY = [name for name in FUNCTIONS if "by" in inspect.signature(getattr(pd.DataFrame().exactci, name)).parameters]
REVIEWS = {"meta_analysis": "pool"} | {
    name: name.replace("meta_", "pool_")
    for name in dir(pd.DataFrame().exactci)
    if name.replace("meta_", "pool_") in set(PUBLIC) - {name}
}


def argument_sets(name):
    """Each set of data arguments that the function takes. The first is that of the plain call."""
    arguments = data_arguments(getattr(ef, name))
    if arguments == KEYWORDS:
        return [("a", second, "c", fourth) for second, fourth in itertools.product(("b", "n1"), ("d", "n2"))]
    if "se" in arguments:
        return [("estimate", "se")]
    return [arguments]


def options_of(name):
    parameters = inspect.signature(getattr(ef, name)).parameters.values()
    return {x.name: REQUIRED_OPTIONS[x.name] for x in parameters if x.kind is x.KEYWORD_ONLY and x.default is x.empty}


def namings(name):
    """Each way to name the counts: the columns by argument, and the positional and keyword arguments of the call."""
    sets = argument_sets(name)
    for arguments in sets:
        columns = {key: f"my {key}" for key in arguments}
        yield columns, [], dict(reversed(columns.items()))
        yield columns, [columns[arguments[0]]], {key: columns[key] for key in sorted(arguments[1:])}
    columns = {key: f"my {key}" for key in sets[0]}
    yield columns, list(columns.values()), {}
    if sets[0] == tuple("abcd"):
        for scheme in SCHEMES:
            yield scheme, [], {}


def frame_of(columns):
    """The columns stand in an order of their own."""
    values = {column: SAMPLES[key] for key, column in sorted(columns.items(), reverse=True)}
    return pd.DataFrame({"key": KEYS, **values}, INDEX)


def numbers(result):
    """The numeric fields, with a row for each result."""
    if isinstance(result, xr.Dataset):
        result = pd.DataFrame({name: x.to_numpy().ravel() for name, x in result.items()})
    elif isinstance(result, (pl.DataFrame, pl.LazyFrame)):
        result = result.lazy().collect().to_pandas()
    elif isinstance(result, dd.DataFrame):
        result = result.compute(scheduler="sync")
    elif not isinstance(result, pd.DataFrame):
        result = result.to_frame()
    return result.select_dtypes("number").to_numpy(float)


def plain(name, rows=slice(None)):
    return numbers(getattr(ef, name)(*(SAMPLES[key][rows] for key in argument_sets(name)[0]), **options_of(name)))


def plain_by_key(name):
    parts = np.vstack([plain(name, key == KEYS) for key in ("x", "y")])
    # A function that combines rows has one for each key. Any other keeps the rows in their order.
    return parts if name in ACROSS_STUDIES else parts[np.argsort(np.argsort(KEYS, kind="stable"))]


CONTAINERS = {
    "pandas": lambda frame: frame,
    "xarray": lambda frame: frame.to_xarray(),
    "chunked xarray": lambda frame: frame.drop(columns="key").to_xarray().chunk(study=4),
    "dask": lambda frame: dd.from_pandas(frame, npartitions=2),
    "polars": pl.from_pandas,
    "lazy polars": lambda frame: pl.from_pandas(frame).lazy(),
}


def is_refused(name, container, by):
    """The lazy frames say that they cannot hold all the rows at once."""
    if container == "dask":
        return name in WITH_BY and not (by and name in ACROSS_STUDIES)
    return container == "lazy polars" and name in WITH_BY


def test_every_function_of_counts_has_an_accessor_method():
    assert set(PUBLIC) >= OTHERS
    assert not [name for name in FUNCTIONS if not hasattr(pd.DataFrame().exactci, name)]


@pytest.mark.parametrize("wrap", [np.asarray, list, lambda x: pd.Series(x, INDEX), lambda x: xr.DataArray(x, [INDEX])])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_take_every_container_under_every_name(name, wrap):
    for arguments in argument_sets(name):
        result = getattr(ef, name)(**{key: wrap(SAMPLES[key]) for key in sorted(arguments)}, **options_of(name))
        assert_array_equal(numbers(result), plain(name), strict=True, err_msg=str(arguments))


@pytest.mark.parametrize(
    ("name", "container", "by"),
    [
        *itertools.product(FUNCTIONS, CONTAINERS, [False]),
        *itertools.product(WITH_BY, [x for x in CONTAINERS if "xarray" not in x], [True]),
    ],
)
def test_accessors_give_the_numbers_of_the_plain_call(name, container, by):
    wanted = plain_by_key(name) if by else plain(name)
    options = options_of(name) | ({"by": "key"} if by else {})
    for columns, positional, keywords in namings(name):
        method = getattr(CONTAINERS[container](frame_of(columns)).exactci, name)
        if is_refused(name, container, by):
            with pytest.raises(NotImplementedError, match="combines rows"):
                method(*positional, **keywords, **options)
        else:
            found = numbers(method(*positional, **keywords, **options))
            assert_array_equal(found, wanted, strict=True, err_msg=str(columns))


@pytest.mark.parametrize("name", ACROSS_STUDIES)
def test_a_dimension_of_subgroups_gives_what_by_does(name):
    rows = np.array([np.flatnonzero(key == KEYS) for key in ("x", "y")])
    for columns, positional, keywords in namings(name):
        data = xr.Dataset({column: (("study", "key"), SAMPLES[key][rows.T]) for key, column in columns.items()})
        result = getattr(data.exactci, name)(*positional, **keywords, **options_of(name))
        assert_array_equal(numbers(result), plain_by_key(name), strict=True)


@pytest.mark.parametrize(("review_name", "name"), REVIEWS.items())
def test_reviews_hold_the_numbers_of_the_plain_call(review_name, name):
    without_each = np.vstack([plain(name, np.arange(6) != i) for i in range(6)])
    for columns, positional, keywords in namings(name):
        review = getattr(frame_of(columns).exactci, review_name)(*positional, **keywords, **options_of(name), by="key")
        assert_array_equal(numbers(review.pooled), plain(name), strict=True)
        assert_array_equal(numbers(review.subgroups), plain_by_key(name), strict=True)
        # Leaving a study out rotates the others, which changes the order of the sums.
        np.testing.assert_allclose(numbers(review.leave_one_out()), without_each, rtol=1e-6, atol=1e-9)


def test_reports_do_not_depend_on_how_the_counts_are_named():
    wanted = frame_of({key: key for key in "abcd"}).exactci.report().to_numpy()
    for columns, positional, keywords in namings("minlike"):
        frame = frame_of(columns)
        assert_array_equal(frame.exactci.report(*positional, **keywords).to_numpy(), wanted)
        assert_array_equal(pl.from_pandas(frame).exactci.report(*positional, **keywords).drop("key").to_numpy(), wanted)


@pytest.mark.parametrize("name", [*FUNCTIONS, "report"])
def test_renaming_a_results_index_leaves_the_callers_alone(name):
    counted_by = "minlike" if name == "report" else name
    columns, positional, keywords = next(namings(counted_by))
    frame = frame_of(columns).set_axis(INDEX.copy())
    result = getattr(frame.exactci, name)(*positional, **keywords, **options_of(counted_by))
    result.index.names = [f"new {i}" for i in range(result.index.nlevels)]
    assert frame.index.name == "study"


def test_two_real_trials_named_by_their_sizes():
    trials = pd.DataFrame({"e1": [157, 4], "t1": [458, 92], "e2": [176, 5], "t2": [470, 93], "g": "x"})
    result = trials.exactci.pool(a="e1", n1="t1", c="e2", n2="t2", by="g")
    assert result.loc["x", ["estimate", "lower", "upper"]].round(3).tolist() == [0.869, 0.662, 1.14]
