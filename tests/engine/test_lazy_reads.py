"""The fields of a lazy result are computed together, so whatever is made of it reads the source once."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import exactframe as ef
from tests.samples import random_cells

dask, da, plt = map(pytest.importorskip, ("dask", "dask.array", "matplotlib.pyplot"))

CELLS = random_cells(12).reshape(3, 4, 4) + 1


def counts(cells):
    tables = xr.DataArray(cells, {"site": list("xyz")}, ("site", "study", "cell"))
    return xr.Dataset({name: tables.isel(cell=i) for i, name in enumerate("abcd")})


@pytest.fixture
def reads():
    with dask.config.set(scheduler="synchronous"):
        yield []
    plt.close("all")


@pytest.fixture
def lazy(reads):
    def read():
        reads.append(None)
        return CELLS

    return counts(da.from_delayed(dask.delayed(read)(), CELLS.shape, CELLS.dtype))


RESULTS = {
    "interval": lambda x: ef.blaker(**x),
    "one table": lambda x: ef.blaker(**x.isel(site=0, study=0)),
    "nulls": lambda x: ef.blaker(**x, null=xr.DataArray([1.0, 2.0, 3.0], dims="site")),
    "pool": lambda x: ef.pool(**x, dim="study", method="random"),
    "one pool": lambda x: ef.pool(**x.isel(site=0), dim="study", method="random"),
    "screen": lambda x: ef.screen(**x),
    "converted": lambda x: ef.convert(ef.pool(**x, dim="study", method="random"), "risk", baseline=0.1),
    "test": lambda x: ef.contingency_test(**x),
    "Dataset": lambda x: x.exactci.blaker(),
    "Dataset of one table": lambda x: x.isel(site=0, study=0).exactci.blaker(),
    "Dataset of pools": lambda x: x.exactci.pool(dim="study", method="random"),
    "Dataset of a comparison": lambda x: x.exactci.compare(methods=["wald", "blaker"]),
    "converted Dataset": lambda x: ef.convert(x.exactci.blaker(), "efficacy", measure="odds_ratio"),
}


def described(name):
    """A Dataset remembers nothing."""
    if "Dataset" not in name:
        return {}
    return {"measure": "efficacy" if "converted" in name else "odds_ratio", "alpha": 0.05}


@pytest.mark.parametrize("name", RESULTS)
def test_text_reads_the_source_once(name, lazy, reads):
    result = RESULTS[name](lazy)
    repr(result)
    assert not reads
    text = ef.as_text(result, **described(name))
    assert len(reads) == 1
    pd.testing.assert_frame_equal(text, ef.as_text(RESULTS[name](counts(CELLS)), **described(name)))


@pytest.mark.parametrize("name", [name for name in RESULTS if "Dataset" not in name])
def test_a_frame_or_a_dataset_reads_the_source_once(name, lazy, reads):
    result = RESULTS[name](lazy)
    frame = result.to_frame()
    assert len(reads) == 1
    result.to_dataset().compute()
    assert len(reads) == 2
    pd.testing.assert_frame_equal(frame, RESULTS[name](counts(CELLS)).to_frame(), check_exact=True)
    assert all(x.chunks is not None for x in vars(result).values())


@pytest.mark.parametrize(
    ("plot", "name"), [("intervals", "nulls"), ("intervals", "Dataset of pools"), ("volcano", "screen")]
)
def test_a_plot_reads_the_source_once(plot, name, lazy, reads):
    getattr(ef.plot, plot)(RESULTS[name](lazy), **described(name))
    assert len(reads) == 1


def test_a_lazy_tabulation_reads_the_source_once(lazy, reads):
    tables = ef.tabulate(lazy.a > 10, lazy.b > 10, dim="study")
    frame = ef.fisher_test(**tables).to_frame()
    assert len(reads) == 1
    assert np.isfinite(frame["pvalue"]).all()
