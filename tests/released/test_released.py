"""Programs written against a release keep working.

0.1.0 was recorded at commit 5cb9f8a, 0.2.0 at 80bcd7a, and 0.3.0 at 1a092d2.
"""

import functools
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import exactframe as ef
from tests.released import surface

FOLDER = Path(__file__).parent
RELEASES = ("0.1.0", "0.2.0", "0.3.0")
PICKLES = sorted(FOLDER.glob("*/*.pickle"))
# A name is that of a class, and then for a review, any kind of study other than tables.
STORED = sorted({path.stem for path in PICKLES})
CLASSES = [name for name in STORED if "." not in name]
CALLS = [
    *((release, call) for release in RELEASES for call in surface.calls()),
    *((release, call) for release in RELEASES[1:] for call in surface.later_calls()),
    *(("0.3.0", call) for call in surface.calls_of_0_3()),
]
fresh_results = functools.cache(surface.results_to_pickle)


@functools.cache
def recorded(release, name):
    return json.loads((FOLDER / release / f"{name}.json").read_text(encoding="utf-8"))


def frames_of(result):
    """Everything that a result holds, as frames."""
    if isinstance(result, ef.MetaAnalysis):
        followups = [result.regress("latitude").coefficients, result.small_study_test().to_frame()]
        return [*surface.parts_of(result).values(), *followups]
    if isinstance(result, ef.RegressionResult):
        return [result.coefficients.assign(tau2=result.tau2, joint=result.pvalue)]
    return [result.to_frame()]


def assert_same_result(stored, fresh):
    for found, wanted in zip(frames_of(stored), frames_of(fresh), strict=True):
        # The type of an index of text depends on the version of pandas.
        types = {"check_index_type": False, "check_column_type": False}
        pd.testing.assert_frame_equal(found, wanted, rtol=1e-10, atol=0, **types)


@pytest.mark.parametrize("release", RELEASES)
def test_signatures_only_gain_optional_keywords(release):
    now = surface.signatures()
    for name, then in recorded(release, "signatures").items():
        if release == "0.1.0" and name in ("dask.pool", "dask.tabulate"):  # these refused every call
            continue
        assert [x for x in now[name] if "POSITIONAL" in x[1]] == [x for x in then if "POSITIONAL" in x[1]], name
        # A required argument may gain a default.
        required = [[x[0], x[1], repr(surface.inspect.Parameter.empty)] for x in now[name]]
        assert not [x for x in then if x not in now[name] + required], name
        assert not [x for x in now[name] if x not in then and "_empty" in x[2] and x[1] != "VAR_KEYWORD"], name


@pytest.mark.parametrize("release", RELEASES)
def test_gufuncs_keep_their_types(release):
    for name, types in recorded(release, "gufuncs").items():
        assert getattr(ef.ufuncs, name).types == types, name


@pytest.mark.parametrize(("release", "call"), CALLS, ids=lambda x: x if isinstance(x, str) else surface.key(*x))
def test_results_stay_within_the_manuals_accuracy(release, call):
    name, _, options = call
    # Either release may put an unconditional limit 1e-9 outside the true one.
    searched = name in ("unconditional", "barnard_test", "boschloo_test", "compare")
    absolute = 2e-9 if searched and options.get("measure") == "risk_difference" else 0.0
    found = surface.numbers(*call)
    wanted = list(recorded(release, "results")[surface.key(*call)])
    if searched and name.endswith("_test"):  # the accuracy is relative in the p-value, and so absolute in its log
        found[2::3], wanted[2::3] = np.exp(found[2::3]), np.exp(wanted[2::3])
    assert_allclose(found, wanted, rtol=2e-9 if searched else 1e-10, atol=absolute)


def test_tabulations_and_reviews_keep_their_numbers():
    found = dict([*surface.accessor_results(), *surface.accessor_results_of_0_3()])
    for release in RELEASES[1:]:
        for name, wanted in recorded(release, "accessors").items():
            assert_allclose(surface.flattened(found[name]), wanted, rtol=1e-10, err_msg=f"{release} {name}")


def test_every_class_of_results_has_a_stored_pickle():
    classes = [name for name in ef.__all__ if isinstance(getattr(ef, name), type)]
    assert [name for name in classes if not issubclass(getattr(ef, name), Warning)] == CLASSES


@pytest.mark.parametrize("path", PICKLES, ids=lambda path: f"{path.parent.name} {path.stem}")
def test_a_stored_result_opens_whole(path):
    stored = pickle.loads(path.read_bytes())
    assert type(stored) is getattr(ef, path.stem.partition(".")[0])
    assert_same_result(stored, fresh_results()[path.stem])


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*/MetaAnalysis*")), ids=lambda x: f"{x.parent.name} {x.stem}")
def test_a_stored_review_prints_as_a_new_one(path):
    assert repr(pickle.loads(path.read_bytes())) == repr(fresh_results()[path.stem])


def assert_same_text(stored, fresh):
    found, wanted = ef.as_text(stored), ef.as_text(fresh)
    assert found.to_csv() == wanted.to_csv()
    assert found.attrs["note"] == wanted.attrs["note"]


@pytest.mark.parametrize("name", ["IntervalResult", "PoolResult", "ScreenResult", "TestResult"])
def test_a_stored_result_remembers_its_call(name):
    assert_same_text(pickle.loads((FOLDER / "0.3.0" / f"{name}.pickle").read_bytes()), fresh_results()[name])


@pytest.mark.parametrize("name", ["intervals", "leave_one_out"])
def test_a_frame_in_parquet_remembers_its_call(name):
    assert_same_text(pd.read_parquet(FOLDER / "0.3.0" / f"{name}.parquet"), surface.frames_to_store()[name])


def test_a_tabulation_in_parquet_remembers_that_its_tables_overlap():
    with pytest.warns(UserWarning, match="share subjects"):
        pd.read_parquet(FOLDER / "0.3.0" / "tabulation.parquet").exactci.pool()


@pytest.mark.parametrize("name", STORED)
def test_results_pickle_under_their_public_names(name):
    stored = pickle.dumps(fresh_results()[name], protocol=0)
    assert f"cexactframe\n{name.partition('.')[0]}\n".encode() in stored
    assert b"exactframe._" not in stored
    assert_same_result(pickle.loads(stored), fresh_results()[name])
