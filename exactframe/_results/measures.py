"""Each measure is declared once, here. Other modules read the fields of its record, and never test its name."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from exactframe._inputs.choices import choose
from exactframe._kernels import codes

Risks = tuple[np.ndarray, np.ndarray]  # In group 1, and in group 2.


def _logit(share: Any) -> Any:
    return np.log(share) - np.log1p(-share)


def _expit(log_odds: Any) -> Any:
    return 1.0 / (1.0 + np.exp(-log_odds))


@dataclasses.dataclass(frozen=True)
class Scale:
    """The scale on which a measure is pooled, and on which its standard error is given."""

    prefix: str  # What comes before the measure's name on this scale, as in "log odds ratio".
    transform: Callable[[Any], Any]
    inverse: Callable[[Any], Any]


IDENTITY = Scale("", np.positive, np.positive)
LOG = Scale("log ", np.log, np.exp)
LOGIT = Scale("logit ", _logit, _expit)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Measure:
    """What a result estimates. No field has a default, so a new measure cannot be half declared."""

    name: str
    title: str
    whole_range: tuple[float, float]
    no_effect: float | None  # None for a measure of one group, which compares nothing.
    is_ratio: bool  # Whether it is drawn on a log axis, and has an efficacy.
    scale: Scale
    unit: Literal["share", "rate"] | None  # What `per=` would multiply; None if it has no such unit.
    risk_at: Callable[[Any, Any], Any] | None  # The risk in group 1, from the effect and the risk in group 2.

    @property
    def is_difference(self) -> bool:
        """Whether swapping the groups changes only its sign."""
        low, high = self.whole_range
        return low == -high

    def to_scale(self, values: Any) -> Any:
        """Return the values on the scale of the analysis. The ends of the range may be infinite there."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.scale.transform(values)

    def from_scale(self, values: Any) -> Any:
        """Return the values on the measure's own scale, within its range."""
        with np.errstate(over="ignore", under="ignore"):
            return np.clip(self.scale.inverse(values), *self.whole_range)

    def __reduce__(self) -> tuple[Any, ...]:
        # A dask worker then gets its own copy of the record, so records can be compared by identity.
        return measure_named, (self.name,)


@dataclasses.dataclass(frozen=True, kw_only=True)
class TableMeasure(Measure):
    """A measure that compares the two risks of a 2x2 table."""

    no_effect: float
    code: float  # How the kernels know it.
    of_risks: Callable[[np.ndarray, np.ndarray], np.ndarray]
    # The pairs of risks that have one effect, from that effect and from positions along their curve, as log odds.
    risks_with: Callable[[float, np.ndarray], Risks]


def _risk_from_odds_ratio(ratio: Any, baseline: Any) -> Any:
    # In this form an infinite ratio gives a risk of 1.
    return baseline / (baseline + (1.0 - baseline) / ratio)


def _risk_from_hazard_ratio(ratio: Any, baseline: Any) -> Any:
    return -np.expm1(ratio * np.log1p(-baseline))


def _odds_ratio(risk1: np.ndarray, risk2: np.ndarray) -> np.ndarray:
    return np.divide(risk1 * (1.0 - risk2), risk2 * (1.0 - risk1))


def _risks_with_odds_ratio(ratio: float, log_odds: np.ndarray) -> Risks:
    half = 0.5 * np.log(ratio)
    return _expit(log_odds + half), _expit(log_odds - half)


def _risks_with_ratio(ratio: float, log_odds: np.ndarray) -> Risks:
    share = _expit(log_odds)
    return min(ratio, 1.0) * share, share / max(ratio, 1.0)


def _risks_with_difference(difference: float, log_odds: np.ndarray) -> Risks:
    common = (1.0 - abs(difference)) * _expit(log_odds)
    return max(difference, 0.0) + common, max(-difference, 0.0) + common


_RATIO: dict[str, Any] = {
    "whole_range": (0.0, math.inf),
    "no_effect": 1.0,
    "is_ratio": True,
    "scale": LOG,
    "unit": None,
}
_DIFFERENCE: dict[str, Any] = {"no_effect": 0.0, "is_ratio": False, "scale": IDENTITY}
_ONE_GROUP: dict[str, Any] = {"no_effect": None, "is_ratio": False, "risk_at": None}
_ANY_NUMBER = (-math.inf, math.inf)

ODDS_RATIO = TableMeasure(
    name="odds_ratio",
    title="Odds ratio",
    **_RATIO,
    risk_at=_risk_from_odds_ratio,
    code=codes.ODDS_RATIO,
    of_risks=_odds_ratio,
    risks_with=_risks_with_odds_ratio,
)
RISK_RATIO = TableMeasure(
    name="risk_ratio",
    title="Risk ratio",
    **_RATIO,
    risk_at=np.multiply,
    code=codes.RISK_RATIO,
    of_risks=np.divide,
    risks_with=_risks_with_ratio,
)
RISK_DIFFERENCE = TableMeasure(
    name="risk_difference",
    title="Risk difference",
    **_DIFFERENCE,
    whole_range=(-1.0, 1.0),
    unit="share",
    risk_at=np.add,
    code=codes.RISK_DIFFERENCE,
    of_risks=np.subtract,
    risks_with=_risks_with_difference,
)
RATE_RATIO = Measure(name="rate_ratio", title="Rate ratio", **_RATIO, risk_at=None)
HAZARD_RATIO = Measure(name="hazard_ratio", title="Hazard ratio", **_RATIO, risk_at=_risk_from_hazard_ratio)
RATIO = Measure(name="ratio", title="Ratio", **_RATIO, risk_at=None)
RATE_DIFFERENCE = Measure(
    name="rate_difference", title="Rate difference", **_DIFFERENCE, whole_range=_ANY_NUMBER, unit="rate", risk_at=None
)
DIFFERENCE = Measure(
    name="difference", title="Difference", **_DIFFERENCE, whole_range=_ANY_NUMBER, unit=None, risk_at=None
)
PROPORTION = Measure(
    name="proportion", title="Proportion", **_ONE_GROUP, whole_range=(0.0, 1.0), scale=LOGIT, unit="share"
)
RATE = Measure(name="rate", title="Rate", **_ONE_GROUP, whole_range=(0.0, math.inf), scale=LOG, unit="rate")
# Only `convert` gives the next three.
RISK = dataclasses.replace(PROPORTION, name="risk", title="Risk")
EFFICACY = Measure(
    name="efficacy", title="Efficacy", **_DIFFERENCE, whole_range=(-math.inf, 1.0), unit="share", risk_at=None
)
ATTRIBUTABLE_FRACTION = dataclasses.replace(EFFICACY, name="attributable_fraction", title="Attributable fraction")
# These two are what a simulation and a meta-regression estimate.
POWER = dataclasses.replace(PROPORTION, name="power", title="Power")
COEFFICIENT = dataclasses.replace(DIFFERENCE, name="coefficient", title="Coefficient")

TABLE_MEASURES = {x.name: x for x in (ODDS_RATIO, RISK_RATIO, RISK_DIFFERENCE)}
_OF_OTHER_DATA = (RATE_RATIO, HAZARD_RATIO, RATIO, RATE_DIFFERENCE, DIFFERENCE, PROPORTION, RATE)
_DERIVED = (RISK, EFFICACY, ATTRIBUTABLE_FRACTION, POWER, COEFFICIENT)
MEASURES: dict[str, Measure] = {x.name: x for x in (*TABLE_MEASURES.values(), *_OF_OTHER_DATA, *_DERIVED)}


def measure_named(name: Any) -> Measure:
    return choose("measure", name, MEASURES)


def table_measure(name: Any) -> TableMeasure:
    return choose("measure", name, TABLE_MEASURES)
