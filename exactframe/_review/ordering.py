"""The order in which a cumulative analysis adds its studies."""

import numpy as np
import pandas as pd

from exactframe._checks.order import warn_if_sorted_as_text
from exactframe._inputs.places import row, shown


def rising_order(key: pd.Series, studies: pd.Index) -> np.ndarray:
    """Return the positions of the studies in the rising order of the key. Ties keep their order."""
    if key.isna().any():
        where = row(studies, (int(key.isna().to_numpy().argmax()),))
        raise ValueError(f"{shown(key.name)} is missing{where}, so that study has no place in the order; fill it in")
    try:
        order = key.reset_index(drop=True).sort_values(kind="stable").index.to_numpy()
    except TypeError:
        kinds = " and ".join(sorted({type(x).__name__ for x in key}))
        raise TypeError(
            f"column {shown(key.name)} holds {kinds}, which cannot be put in order. Give its values one type, as with "
            "pandas.to_numeric or pandas.to_datetime."
        ) from None
    warn_if_sorted_as_text(key, studies)
    return order
