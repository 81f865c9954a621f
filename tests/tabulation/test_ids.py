"""Ids match by their exact values or are refused, whatever their types and partitions."""

import datetime
import io
import itertools
from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from exactframe._inputs.ids import hashes, positions_among, read_ids
from tests.tabulation.routes import ROUTES, in_partitions, on_dask, on_pandas, rows

# Casts between the types below would wrap or round these into each other.
NUMBERS = [0, 1, -1, 127, 255, 257, 2047, 2049, 2**16 + 1, 2**24 - 1, 2**24 + 1, 2**32 + 1, 2**53 - 1, 2**53 + 1]
NUMBERS += [2**60, 2**60 + 1, 2**63 - 1, -(2**63), 2**63, 2**64 - 1, 2**64 + 1, 10**30, 10**30 + 1, 10**400]
INTEGER_TYPES = ["int8", "uint8", "int16", "uint32", "int64", "uint64", "Int8", "Int64", "UInt64", "uint64[pyarrow]"]
FLOAT_BITS = {"float16": 11, "float32": 24, "float64": 53, "Float32": 24, "float32[pyarrow]": 24}


def columns_of_numbers():
    """Yield the numbers that each type can hold, and a column of them."""
    for dtype in INTEGER_TYPES:
        limits = np.iinfo(dtype.lower().removesuffix("[pyarrow]"))
        values = [x for x in NUMBERS if limits.min <= x <= limits.max]
        column = pd.Series(np.array(values, limits.dtype)).astype(dtype)
        yield values, column
        yield values, column.astype("category")
    for dtype, bits in FLOAT_BITS.items():
        values = [x for x in [*NUMBERS, 0.5] if abs(x) < 2**bits]
        yield values, pd.Series(values, dtype="float64").astype(dtype)
    yield NUMBERS, pd.Series(NUMBERS, dtype=object)
    yield [*NUMBERS, 0.5], pd.Series([Decimal(x) for x in [*NUMBERS, 0.5]])
    yield NUMBERS[:-1], pd.Series(map(Decimal, NUMBERS[:-1]), dtype=pd.ArrowDtype(pa.decimal128(38, 2)))
    yield [0, 1], pd.Series([False, True])
    yield [1, 257], pd.Series(pd.arrays.ArrowExtensionArray(pa.array([1, 257]).dictionary_encode()))
    yield [1, 257, 2**60 + 1], pd.Series([np.float32(1), Decimal("257.0"), np.uint64(2**60 + 1)], dtype=object)


def columns_of_dates():
    moments = ["1500-01-01", "1969-12-31T23:59:59.5", "2020-01-01", "2020-01-01T00:00:00.000000001", "2020-01-02"]
    for unit, kept in {"s": [0, 2, 4], "ms": [0, 1, 2], "ns": [1, 2, 3, 4]}.items():
        column = pd.Series(np.array([moments[i] for i in kept], f"M8[{unit}]"))
        yield kept, column
        yield kept, column.astype("category")
        yield kept, column.astype(f"timestamp[{unit}][pyarrow]")
    days = [datetime.date(2020, 1, 1), datetime.date(2020, 1, 2)]
    yield [2, 4], pd.Series(days)
    yield [2, 4], pd.Series(days, dtype="date32[pyarrow]")
    in_utc = pd.Series(pd.to_datetime(days, utc=True))
    yield ["first", "second"], in_utc
    yield ["first", "second"], in_utc.dt.tz_convert("Asia/Tokyo").dt.as_unit("ms")


@pytest.mark.parametrize("columns", [columns_of_numbers, columns_of_dates])
def test_every_pair_of_types_matches_and_hashes_by_value(columns):
    read = [(values, read_ids(column).distinct, hashes(column)) for values, column in columns()]
    for (values, ids, hashed), (known_values, known, known_hashed) in itertools.product(read, repeat=2):
        expected = np.array([known_values.index(x) if x in known_values else -1 for x in values])
        assert positions_among(ids, known).tolist() == expected.tolist(), (ids, known)
        assert hashed[expected >= 0].tolist() == known_hashed[expected[expected >= 0]].tolist(), (ids, known)


def rash(events, population):
    return events.exactci.tabulate_events("term", subject="id", population=population, group="arm")


def frames(events, members):
    return pd.DataFrame({"id": events, "term": "rash"}), pd.DataFrame({"id": members, "arm": [1, 1, 0, 0]})


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    ("events", "members"),
    [
        ([257, 3], np.uint8([1, 2, 3, 4])),
        (pd.array([2**60 + 1, 3, None], "UInt64"), [2**60, 2**60 + 2, 3, 4]),
        ([Decimal("1.5"), Decimal("3.0")], [1, 2, 3, 4]),
        ([2**24 + 1, 3], np.float32([1, 2**24 - 1, 3, 4])),
        (np.array([1500, 3000], "M8[ms]"), np.array([1, 2, 3, 4], "M8[s]")),
    ],
)
def test_a_stranger_is_not_credited_to_a_member(route, events, members):
    with pytest.warns(UserWarning, match="left out 1 event of 1 subject"):
        assert rows(route(rash, *frames(events, members))) == [("rash", [0, 2, 1, 1])]


@pytest.mark.parametrize("dtype", FLOAT_BITS)
def test_floats_that_may_be_rounded_are_refused(dtype):
    bits = FLOAT_BITS[dtype]
    whole = [1, 2, 2**bits, 2**bits + 1]
    rounded = pd.Series(whole, dtype="float64").astype(dtype)
    for route, pair in itertools.product(
        [on_pandas, on_dask], [(rounded, whole), (whole, rounded), (rounded, rounded)]
    ):
        with pytest.raises(TypeError, match=rf"beyond 2\^{bits}, which have lost digits"):
            route(rash, *frames(*pair))
    with pytest.raises(TypeError, match="lost digits"):
        frames(rounded, whole)[0].assign(drug="x").exactci.tabulate_pairs("drug", "term", subject="id")


def test_reading_rounded_ids_again_as_text_tells_them_apart():
    def read(**options):
        events = f"id,term\n{2**60 + 1},rash\n,rash"
        population = "id,arm\n" + "\n".join(f"{2**60 + i},{i % 2}" for i in range(4))
        return [pd.read_csv(io.StringIO(text), **options) for text in (events, population)]

    with pytest.raises(TypeError, match=r"read_csv\(..., dtype=\{'id': str\}\)"):
        rash(*read())
    assert rows(rash(*read(dtype={"id": str}))) == [("rash", [1, 1, 0, 2])]


def test_decimals_from_parquet_meet_their_integers(tmp_path):
    events = pd.DataFrame({"id": [Decimal(i) for i in range(40)], "term": "rash"})
    events.to_parquet(tmp_path / "events.parquet", row_group_size=10)
    lazy = dd.read_parquet(tmp_path / "events.parquet", split_row_groups=True)
    population = pd.DataFrame({"id": range(40), "arm": [0, 1] * 20})
    assert rows(rash(lazy, population).compute()) == [("rash", [20, 0, 20, 0])]


def test_integers_beyond_64_bits():
    events, population = frames([10**30 + 1, 10**30 + 2], [10**30 + i for i in range(4)])
    wide = [pl.DataFrame(x.to_dict("list"), schema_overrides={"id": pl.Int128}) for x in (events, population)]
    assert rows(rash(events, population)) == rows(on_dask(rash, events, population)) == [("rash", [1, 1, 1, 1])]
    assert rash(*wide).rows() == [("rash", 1, 1, 1, 1)]


def test_numbers_and_text_in_different_partitions_are_refused():
    records = pd.DataFrame({"id": [7, "7"], "drug": "x", "term": "y"})
    with pytest.raises(TypeError, match="numbers and text"):
        in_partitions(records, 2).exactci.tabulate_pairs("drug", "term", subject="id").compute()


def test_repeated_members_are_only_dropped_if_nothing_is_lost():
    events, population = frames([1], [1, 1, 2, 3])
    with pytest.raises(ValueError, match=r"'id' 1 has 2. If they are one subject, use drop_duplicates\('id'\)"):
        rash(events, population)
    assert rows(rash(events, population.drop_duplicates("id"))) == [("rash", [1, 0, 0, 2])]
    with pytest.raises(ValueError, match="'id' 2 has 2, which differ in 'arm'") as caught:
        rash(*frames([1], [1, 2, 2, 3]))
    assert "drop_duplicates" not in str(caught.value)
