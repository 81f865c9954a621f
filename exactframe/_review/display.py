"""The methods that print and draw a review."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from exactframe._drawing import bubble, forest, funnel
from exactframe._drawing.axes import pyplot
from exactframe._functions.keywords import with_advice
from exactframe._inputs.columns import column_or_level
from exactframe._inputs.places import shown
from exactframe._results.measures import TableMeasure
from exactframe._results.metadata import single_value
from exactframe._review import layout
from exactframe._review.contents import Contents
from exactframe._review.moderators import is_numeric
from exactframe._review.regression import Regression
from exactframe._text import printing
from exactframe._text.labels import pair_of_names, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GROUPS = ("Group 1", "Group 2")
_BAND_POINTS = 101
_MOST_LEVELS = 100


class Display:
    """A mixin of `MetaAnalysis`, which supplies the contents and the regression."""

    if TYPE_CHECKING:

        @property
        def _contents(self) -> Contents: ...

        def _regression(self, names: list[Hashable], caller: str) -> Regression: ...

    @with_advice
    def forest(
        self, *, groups: tuple[str, str] = _GROUPS, favours: tuple[str, str] | None = None,
        xlim: tuple[float, float] | None = None, per: float | None = None,
        columns: Hashable | Sequence[Hashable] = (), digits: int | None = None, ax: "Axes | None" = None,
    ) -> "Axes":  # fmt: skip
        """Draw the studies, the subgroups and the pool. The area of a square is in proportion to its study's weight.

        Parameters
        ----------
        groups : pair of str
            The names of the two arms.
        favours : pair of str
            What an effect to the left of no effect favours, and what one to the right does.
        xlim : pair of float
            The ends of the axis. An arrow marks an interval that is cut. By default every finite limit is shown.
        per : float
            The unit of the text, the axis and `xlim`: 100 for percent, or 1000 for "per 1,000". Not for a ratio.
        columns : label or list of labels
            Further columns of the studies' frame to show as text, such as the year or the risk of bias.
        digits : int
            A fixed number of decimals for the intervals. A limit may then be rounded onto the null.
        ax : matplotlib Axes
            Where to draw; the columns of text take part of its room. By default a new figure of the right size.

        Returns
        -------
        matplotlib Axes

        See Also
        --------
        exactframe.plot.intervals : The same picture for `leave_one_out` or `cumulative`.
        """
        review = self._contents
        measure = review.settings.model.measure
        if favours is not None and measure.no_effect is None:
            raise ValueError(
                f"favours names the two sides of no effect, but a {measure.title.lower()} compares no groups; leave it "
                "out"
            )
        forest.check_room(len(review.studies))
        chart = layout.figure(review, pair_of_names("groups", groups), per=per, digits=digits, columns=columns)
        return forest.draw(ax, chart, xlim=xlim, favours=favours)

    @with_advice
    def funnel(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each study's effect against its standard error, over contours of its two-sided Wald p-value.

        A proportion or a rate has no p-value. Its funnel shows where studies that share the pooled one would lie.
        An open circle marks a study whose place rests on adding 0.5 to a count of 0.

        Parameters
        ----------
        ax : matplotlib Axes
            Where to draw. By default a new figure.

        Returns
        -------
        matplotlib Axes

        References
        ----------
        Peters, Sutton, Jones, Abrams and Rushton (2008), Journal of Clinical Epidemiology 61, 991-996.
        """
        review = self._contents
        model = review.settings.model
        kept = review.has_effect
        if not kept.any():
            is_advisable = isinstance(model.measure, TableMeasure) and model.measure.is_ratio
            remedy = "; for studies without events, use measure='risk_difference'" if is_advisable else ""
            raise ValueError(f"no study has an effect to draw{remedy}")
        return funnel.funnel(
            ax,
            review.effect[kept],
            review.se[kept],
            review.is_corrected[kept],
            model.measure,
            pooled=float(model.measure.to_scale(review.pooled.estimate)),
            name=f"Pooled ({model.method.title})",
            alpha=single_value(review.settings.alpha),
        )

    @with_advice
    def bubble(self, moderator: Hashable, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the regression on one moderator, with its confidence band. The method must be "fixed" or "random".

        The area of a bubble is in proportion to its study's weight in the regression. A moderator that is text gets a
        fitted value and an interval for each level. An empty bubble rests on adding 0.5 to a count of 0.

        Parameters
        ----------
        moderator : label
            A column or index level.
        ax : matplotlib Axes
            Where to draw. By default a new figure.

        Returns
        -------
        matplotlib Axes

        See Also
        --------
        exactframe.MetaAnalysis.regress : The numbers of this regression.

        References
        ----------
        Thompson and Higgins (2002), Statistics in Medicine 21, 1559-1573.

        Examples
        --------
        >>> import exactframe as ef
        >>> review = ef.datasets.bcg().exactci.meta_analysis(method="random", measure="risk_ratio")
        >>> review.bubble("latitude").get_ylabel()
        'Risk ratio (log scale)'
        """
        pyplot()  # This comes first, for its advice if matplotlib is missing.
        if isinstance(moderator, (list, pd.Index)):
            if len(moderator) != 1:
                raise ValueError(f"a bubble plot shows one moderator, not {len(moderator)}; regress takes several")
            (moderator,) = moderator
        review = self._contents
        kept = review.has_effect
        values = column_or_level(review.data, moderator, "moderator")[kept].infer_objects()
        if not is_numeric(values) and (levels := values.nunique()) > _MOST_LEVELS:
            raise ValueError(
                f"the moderator {shown(values.name)} has {levels:,} levels, and a bubble plot has room for "
                f"{_MOST_LEVELS}. Merge them; or if they are numbers that were read as text, use pandas.to_numeric"
            )
        regression = self._regression([moderator], "bubble")
        x, fit = _fit(values, regression)
        weight = 1 / (review.se[kept] ** 2 + np.nan_to_num(regression.result.tau2))
        return bubble.bubble(
            ax,
            bubble.Studies(x, review.effect[kept], weight, review.is_corrected[kept]),
            fit,
            review.settings.model.measure,
            moderator=plain(values.name),
            pvalue=regression.result.pvalue,
            alpha=single_value(review.settings.alpha),
        )

    def __repr__(self) -> str:
        return printing.as_text(layout.report(self._contents, _GROUPS), layout.title(self._contents))

    def _repr_html_(self) -> str:
        return printing.as_html(layout.report(self._contents, _GROUPS), layout.title(self._contents))


def _fit(values: pd.Series, regression: Regression) -> tuple[np.ndarray, bubble.Fit]:
    """Return each study's place along the moderator's axis, and the fit along it."""
    if is_numeric(values) and values.dtype.kind != "b":
        x = values.to_numpy(float)
        grid = np.linspace(x.min(), x.max(), _BAND_POINTS)
        design = np.column_stack([np.ones(grid.size), grid])
        return x, bubble.Fit(grid, *regression.predict(design), levels=())
    x, levels = pd.factorize(values, sort=True)
    # The first level is the intercept, and each other level adds its own coefficient.
    design = np.eye(len(levels))
    design[:, 0] = 1.0
    return x, bubble.Fit(np.arange(len(levels)), *regression.predict(design), levels=[*map(plain, levels)])
