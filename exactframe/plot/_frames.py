"""What the plots of results share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from exactframe._inputs.places import row
from exactframe._results.frames import outside_range
from exactframe._results.measures import measure_named
from exactframe._results.metadata import Metadata, metadata_of


def metadata_for(frame: pd.DataFrame, fields: Mapping[str, np.ndarray], measure: Any) -> Metadata:
    """Return what the frame remembers that is still true of these estimates and limits. `measure` is the caller's.

    pandas keeps the metadata through arithmetic, such as taking logs. Numbers that the remembered measure cannot have
    show that this has happened, and they are drawn as those of an unknown measure.
    """
    metadata = metadata_of(frame)
    name = metadata.get("measure") if measure is None else measure
    if name is None:
        return metadata
    record = measure_named(name)
    # A ratio's negative estimate between positive limits is a slip, and no change of scale.
    telling = {key: x for key, x in fields.items() if key != "estimate" or not record.is_ratio}
    if measure is None and outside_range(telling, record):
        return {key: metadata[key] for key in ("alpha", "alternative", "heading") if key in metadata}
    if record.is_ratio and (is_negative := np.any([x < 0 for x in fields.values()], axis=0)).any():
        raise ValueError(
            f"a ratio cannot be negative, as it is{row(frame.index, (int(is_negative.argmax()),))}; if these numbers "
            "are logs or differences, pass measure='difference'"
        )
    return metadata
