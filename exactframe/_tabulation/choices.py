"""Decide the groups, the event and the strata of whole matrices, by the rules for columns."""

from typing import Any, NamedTuple

import pandas as pd

from exactframe._checks.spellings import warn_if_alike
from exactframe._engine.threads import Execution
from exactframe._tabulation.coding import Coding
from exactframe._tabulation.groups import Comparison, Groups, choose_groups
from exactframe._tabulation.levels import Levels
from exactframe._tabulation.matrices import Matrix
from exactframe._tabulation.outcomes import Outcome, choose_events
from exactframe._tabulation.survey import EVERY_LEVEL, Sought, levels_of
from exactframe._tabulation.variables import Coded


class Keywords(NamedTuple):
    """The checked keywords of a function that counts matrices."""

    event: Any
    non_event: Any
    execution: Execution
    comparison: Comparison = Comparison(None, None, each=False)

    @property
    def sought_in_groups(self) -> Sought:
        group1, group2, _ = self.comparison
        return Sought.of(group1, group2, takes_every_level=self.comparison.takes_every_level)

    @property
    def sought_in_outcomes(self) -> Sought:
        return Sought.of(self.event, self.non_event)

    def groups_among(self, levels: Levels) -> Groups:
        return choose_groups(levels, self.comparison)

    def events_among(self, levels: Levels) -> Coding:
        (coding,) = choose_events([Outcome(levels, self.event, self.non_event)])
        return coding

    def groups_in(self, matrix: Matrix) -> Groups:
        return self.groups_among(levels_of(matrix, self.sought_in_groups, self.execution))

    def events_in(self, matrix: Matrix) -> Coded:
        return Coded(matrix, self.events_among(levels_of(matrix, self.sought_in_outcomes, self.execution)))

    def strata_in(self, matrix: Matrix | None) -> tuple[Coded, pd.Index] | tuple[None, None]:
        """Return each subject's stratum, and the labels of the strata."""
        if matrix is None:
            return None, None
        levels = levels_of(matrix, EVERY_LEVEL, self.execution)
        warn_if_alike(levels.found, matrix.name)
        in_order = levels.in_order()
        return Coded(matrix, Coding.in_order(in_order)), levels.labels(in_order)
