"""A per-table call that is made later, on each part of a frame in turn. It serves dask and Polars."""

import dataclasses
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, Self

import pandas as pd

from exactframe._functions.limits import SharedSeed
from exactframe._functions.registry import parameters_of
from exactframe._inputs.messages import without_repeats
from exactframe._results.classes import as_frame
from exactframe._results.metadata import forget_values


@dataclasses.dataclass(frozen=True)
class Call:
    """What each task does. It holds names and scalars only, so it pickles to a few hundred bytes."""

    function: Callable[..., Any]
    columns: dict[str, Hashable]
    options: dict[str, Any]
    partitioned: tuple[str, ...]  # These options come with each partition.
    already_said: tuple[str, ...] = ()  # These warnings were given when the call was checked.

    def with_rng(self, seed: SharedSeed) -> Self:
        return dataclasses.replace(self, options=self.options | {"rng": seed})

    def checked(self, empty: Sequence[Any]) -> "CheckedCall":
        """Check the options by calling on an empty frame, which compiles nothing."""
        seed = SharedSeed(self.options.get("rng"))
        call = dataclasses.replace(self, options={name: x for name, x in self.options.items() if name != "rng"})
        seeded = call.with_rng(seed) if "rng" in parameters_of(self.function) else call
        with without_repeats() as said:
            meta = seeded(*empty)
        return CheckedCall(dataclasses.replace(call, already_said=tuple(sorted(said))), seed, meta)

    def __call__(self, partition: pd.DataFrame, *values: pd.Series) -> pd.DataFrame:
        options = self.options | dict(zip(self.partitioned, values, strict=True))
        counts = {key: partition[label] for key, label in self.columns.items()}
        with without_repeats(self.already_said):
            result = self.function(**counts, **options)
        frame = as_frame(result)
        # An option may be the same throughout this partition, and yet differ in another.
        forget_values(frame, self.partitioned)
        # pandas infers its type for text from the values, and an empty partition has none.
        text = {name: pd.Series([""]).dtype for name, dtype in frame.dtypes.items() if dtype == "object"}
        return frame.astype(text) if text else frame


class CheckedCall(NamedTuple):
    call: Call  # It lacks its `rng`.
    seed: SharedSeed  # This stands in for `rng`. It has been drawn if the call samples.
    meta: pd.DataFrame  # The result for no rows, which has the columns and their types.
