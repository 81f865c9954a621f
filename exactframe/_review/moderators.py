"""From the columns of moderators to the design matrix of a meta-regression."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from exactframe._checks.spellings import warn_if_alike, warn_if_nearly_numbers
from exactframe._inputs.messages import counted
from exactframe._inputs.places import row, shown

_COLLINEAR = 1e-9


class Design(NamedTuple):
    names: list[str]  # Those of the coefficients. The intercept comes first.
    matrix: np.ndarray  # A column of ones, and then each other column centred and scaled to a range of 1.
    to_original: np.ndarray  # It turns the coefficients of that matrix into those of the columns as they were given.


class _Moderator(NamedTuple):
    name: str
    values: np.ndarray  # Its numbers, or for text the position of each study's level.
    levels: pd.Index | None
    rounding: float  # The most by which a number may have been changed when it was stored.

    @property
    def coded_levels(self) -> range:
        """Text has a column for each level but the first. A lone level keeps its column, to be refused by name."""
        size = 1 if self.levels is None else len(self.levels)
        return range(min(1, size - 1), size)

    def columns(self) -> dict[str, np.ndarray]:
        if self.levels is None:
            return {self.name: self.values}
        return {f"{self.name}[{self.levels[i]}]": (self.values == i).astype(float) for i in self.coded_levels}


def is_numeric(values: pd.Series) -> bool:
    dtype = values.infer_objects().dtype
    return dtype.kind in "iufb" and not isinstance(dtype, pd.CategoricalDtype)


def _read(moderator: pd.Series, studies: pd.Index) -> _Moderator:
    name = shown(moderator.name)
    values = moderator.infer_objects()
    if values.dtype.kind in "mMc":
        raise ValueError(f"the moderator {name} holds {values.dtype}; make it a number, such as the year")
    if is_numeric(values):
        numbers = values.to_numpy(float, na_value=np.nan)
        _refuse_missing(name, ~np.isfinite(numbers), studies)
        return _Moderator(str(moderator.name), numbers, None, _rounding(numbers, values.dtype))
    is_missing = [pd.isna(x) is True or (isinstance(x, str) and not x.strip()) for x in values]
    _refuse_missing(name, np.array(is_missing, bool), studies)
    codes, levels = pd.factorize(values, sort=True)
    warn_if_nearly_numbers(values, studies, "coded as categories")
    warn_if_alike(levels, f"the moderator {name}")
    return _Moderator(str(moderator.name), codes, levels, 0.0)


def _refuse_missing(name: str, is_missing: np.ndarray, studies: pd.Index) -> None:
    if is_missing.any():
        raise ValueError(
            f"the moderator {name} is missing or infinite{row(studies, (int(is_missing.argmax()),))} "
            f"({counted(int(is_missing.sum()), 'row')} in all). Fill it in, or review the other studies."
        )


def _rounding(numbers: np.ndarray, dtype: np.dtype) -> float:
    """Return the spacing of the floats that the numbers were stored in, which a later conversion does not undo."""
    largest = np.abs(numbers).max(initial=0.0)
    with np.errstate(over="ignore"):
        fit_single_precision = (numbers.astype(np.float32) == numbers).all()
    kind = np.float16 if dtype == np.float16 else np.float32 if fit_single_precision else np.float64
    spacing = float(np.spacing(kind(largest)))
    are_exact_integers = (np.floor(numbers) == numbers).all() and (spacing <= 1.0 or dtype.kind in "iu")
    return float(np.spacing(largest)) if are_exact_integers else spacing


def design_of(columns: list[pd.Series], studies: pd.Index, *, has_tau2: bool) -> Design:
    moderators = [_read(column, studies) for column in columns]
    # The size is checked first, since a column for each of many labels would fill the memory.
    size = 1 + sum(len(x.coded_levels) for x in moderators)
    if size + has_tau2 > len(studies):
        unknowns = f"{size:,} coefficients and tau2" if has_tau2 else f"{size:,} coefficients"
        raise ValueError(
            f"this model has {unknowns}, but there are only {len(studies):,} studies with an effect. Use fewer "
            "moderators, or merge their levels; numbers that were read as text count as levels."
        )
    coded = [(name, values, x.rounding) for x in moderators for name, values in x.columns().items()]
    names, values, roundings = zip(*coded, strict=True)
    raw = np.column_stack(values)
    centres = raw.mean(axis=0)
    ranges = np.ptp(raw, axis=0)
    if not ranges.all():
        name = names[int(ranges.argmin())]
        raise ValueError(
            f"the moderator {name!r} is the same in every study, so its coefficient is unknown; leave it out"
        )
    matrix = np.column_stack([np.ones(len(raw)), (raw - centres) / ranges])
    _refuse_collinear(["intercept", *names], matrix, np.r_[0.0, np.array(roundings) / ranges])
    to_original = np.diag(np.r_[1.0, 1 / ranges])
    to_original[0, 1:] = -centres / ranges
    return Design(["intercept", *names], matrix, to_original)


def _refuse_collinear(names: list[str], matrix: np.ndarray, roundings: np.ndarray) -> None:
    """Refuse a column that those before it explain, but for what their rounding and its own could leave."""
    _, triangle = np.linalg.qr(matrix)
    for i in range(1, len(names)):
        multiples = np.linalg.solve(triangle[:i, :i], triangle[:i, i])
        noise = np.sqrt(len(matrix)) * (roundings[i] + np.abs(multiples) @ roundings[:i])
        if abs(triangle[i, i]) < max(_COLLINEAR, noise):
            raise ValueError(
                f"the moderator {names[i]!r} is collinear with the moderators before it, so its coefficient is "
                "unknown; leave it out. If it is a power of one of them, subtract the mean before taking powers."
            )
