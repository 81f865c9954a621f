"""What a review's report, plots and follow-ups are made from."""

import dataclasses

import numpy as np
import pandas as pd

from exactframe._functions.pooling import PoolResult
from exactframe._functions.pooling.methods import Cells
from exactframe._inputs.columns import Subgroups
from exactframe._review.heterogeneity import Heterogeneity
from exactframe._review.settings import Settings


@dataclasses.dataclass(frozen=True, kw_only=True)
class Contents:
    """The review's own copies, which the caller cannot edit. The empty rows of the input are left out."""

    settings: Settings
    pooled: PoolResult
    heterogeneity: Heterogeneity
    data: pd.DataFrame  # The input, for its moderators.
    labels: pd.Index
    cells: Cells
    studies: pd.DataFrame
    study_title: str  # What the studies' intervals are called.
    subgroups: Subgroups | None
    subgroup_pools: pd.DataFrame | None

    @property
    def effect(self) -> np.ndarray:
        return self.studies["effect"].to_numpy()

    @property
    def se(self) -> np.ndarray:
        return self.studies["se"].to_numpy()

    @property
    def weight(self) -> np.ndarray:
        return self.studies["weight"].to_numpy()

    @property
    def has_effect(self) -> np.ndarray:
        return ~np.isnan(self.effect)

    @property
    def is_corrected(self) -> np.ndarray:
        """Mark the studies whose effect or standard error is what it is only after 0.5 was added to a count of 0."""
        event_counts = self.settings.kind.event_counts
        if event_counts is None or not self.settings.model.method.corrects_zeros:
            return np.zeros(len(self.studies), bool)
        return self.has_effect & (event_counts(self.cells) == 0).any(axis=0)

    @property
    def counts_without_weight(self) -> np.ndarray:
        """Mark the studies that change the pool although their weight is 0."""
        model = self.settings.model
        if model.method.counts_without_weight is None:
            return np.zeros(len(self.studies), bool)
        with np.errstate(invalid="ignore"):
            return (self.weight == 0) & model.method.counts_without_weight(self.cells, model)
