"""Make one call on pandas, Polars and dask, and hold the results to each other."""

import dask
import dask.dataframe as dd
import pandas as pd
import polars as pl

import exactframe.dask
import exactframe.polars  # noqa: F401


def in_partitions(df, partitions):
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_pandas(df, npartitions=partitions, sort=False)


def on_pandas(call, *frames):
    return call(*frames)


def on_polars(call, *frames):
    tables = call(*map(pl.from_pandas, frames))
    return tables.to_pandas().set_index(tables.columns[:-4])


def on_dask(call, *frames):
    return call(*(in_partitions(df, 3) for df in frames)).compute(scheduler="sync")


ROUTES = [on_pandas, on_polars, on_dask]


def rows(tables):
    """Return the labels and the cells of each table, in order."""
    return list(zip(tables.index, tables.to_numpy().tolist(), strict=True))


def through_parquet(tables, folder):
    tables.to_parquet(folder / "tables.parquet")
    return pd.read_parquet(folder / "tables.parquet")
