"""The columns of `report` that hold intervals: the effect, the absolute effect of a ratio, and each group's risk."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from exactframe._functions.conversion import convert
from exactframe._functions.one_group import proportion
from exactframe._results.frames import INTERVAL
from exactframe._results.measures import RISK, RISK_DIFFERENCE, Measure
from exactframe._results.metadata import Metadata, metadata_of
from exactframe._text import notes
from exactframe._text.numbers import DASH, Style
from exactframe._text.publishing import Columns, check_nnt, effect_columns, nnt_option, pvalue_columns
from exactframe._text.reports import Group

_CONTROL = "control"


@dataclasses.dataclass(frozen=True)
class Effects:
    """The options of `report` that choose those columns, and how they are printed."""

    per: float | None
    digits: int | None
    pvalue_floor: float
    nnt: Any
    baseline: Any
    has_risks: bool

    def check(self, measure: Measure) -> None:
        """Refuse the options that do not suit this measure."""
        if isinstance(self.baseline, str) and self.baseline != _CONTROL:
            raise ValueError(f"baseline must be {_CONTROL!r} or a risk from 0 to 1, not {self.baseline!r}")
        if self.baseline is not None and not measure.is_ratio:
            raise ValueError(
                f"baseline gives the absolute effect of a ratio, and the {measure.title.lower()} is absolute already; "
                "leave it out"
            )
        printed = measure if self.baseline is None else RISK_DIFFERENCE
        Style(printed, per=self.per, digits=self.digits, pvalue_floor=self.pvalue_floor)
        if nnt_option(self.nnt):
            check_nnt(printed)

    def style(self, metadata: Metadata) -> Style:
        """Return the style of the effect that was analysed."""
        if self.baseline is not None:
            return Style.of(metadata, pvalue_floor=self.pvalue_floor)
        return Style.of(metadata, per=self.per, digits=self.digits, pvalue_floor=self.pvalue_floor)

    def with_risks(self, groups: tuple[Group, Group], metadata: Metadata) -> tuple[Group, Group]:
        if not self.has_risks:
            return groups
        style = Style(RISK, alpha=metadata["alpha"], per=self.per or 100, digits=self.digits)
        first, second = (group._replace(risks=(style.heading(), _risks(group, style))) for group in groups)
        return first, second

    def columns(
        self, found: pd.DataFrame, style: Style, control: Group, nulls: list[float] | None
    ) -> tuple[Columns, list[str]]:
        """Return the effects and the p-values, and what the note must say beyond the method."""
        clauses = [notes.RISKS] if self.has_risks else []
        columns = effect_columns(found, style, nnt=self.baseline is None and self.nnt, nulls=nulls)
        if self.baseline is not None:
            absolute, said = self._absolute(found, control)
            columns += absolute
            clauses += said
        return columns + pvalue_columns(found, style), clauses

    def _absolute(self, found: pd.DataFrame, control: Group) -> tuple[Columns, list[str]]:
        is_observed = isinstance(self.baseline, str)
        with np.errstate(invalid="ignore"):
            baseline = control.events / control.subjects if is_observed else self.baseline
        difference = convert(found, "risk_difference", baseline=baseline)
        if len(difference) != len(found):
            raise ValueError(f"baseline has {len(difference):,} values, but the report has one row; pass one number")
        metadata = metadata_of(difference)
        clauses = [notes.absolute_effect(metadata, is_observed=is_observed)]
        # At a risk of 0, or for odds at 1, every ratio gives a difference of 0, whose interval would claim certainty.
        is_void = difference["lower"].eq(0.0) & difference["upper"].eq(0.0)
        if is_observed and is_void.any():
            difference.loc[is_void.to_numpy(), list(INTERVAL)] = np.nan
            clauses.append(notes.NO_BASELINE)
        style = Style.of(metadata, per=self.per, digits=self.digits)
        return effect_columns(difference, style, nnt=self.nnt, nulls=None), clauses


def _risks(group: Group, style: Style) -> list[str]:
    found = proportion(group.events, group.subjects, alpha=style.alpha)
    intervals = zip(found.estimate.tolist(), found.lower.tolist(), found.upper.tolist(), strict=True)
    return [
        style.interval(*x) if has_subjects else DASH
        for x, has_subjects in zip(intervals, group.subjects > 0, strict=True)
    ]
