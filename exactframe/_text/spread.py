"""Which measures of the spread between studies are shown. A pool of very few studies has some that mean nothing."""

import numpy as np
import pandas as pd

from exactframe._results.frames import PREDICTION

# A prediction interval takes tau2 as known, and two studies say next to nothing about that.
FEWEST_TO_PREDICT = 3
_FEWEST_TO_VARY = 2
_FEWEST_STUDIES = {
    **dict.fromkeys(PREDICTION, FEWEST_TO_PREDICT),
    **dict.fromkeys(("i2", "tau2", "tau2_lower", "tau2_upper"), _FEWEST_TO_VARY),
}


def without_unfounded_spread(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a frame of pools, or of their heterogeneity, with NaN for each measure that has too few studies."""
    names = frame.columns.tolist()
    fields = [name for name in _FEWEST_STUDIES if names.count(name) == 1]
    if fields and names.count("studies") == 1:
        studies = _as_floats(frame["studies"])
    elif fields and names.count("df") == 1:
        studies = _as_floats(frame["df"]) + 1
    else:
        return frame
    return frame.assign(**{name: frame[name].mask(studies < _FEWEST_STUDIES[name]) for name in fields})


def _as_floats(column: pd.Series) -> np.ndarray:
    return pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
