"""Barnard's unconditional methods. Only upper tails and lower limits are coded; the rest follow by swapping groups.

problem      the table, the options and the working memory
nuisance     the risks that share one effect, and a grid along them
ordering     on each diagonal x + y = s, where tables become as extreme as the observed one
region       those thresholds as rows, over a stretch of effects
probability  a region's probability at given risks
screen       where that probability is too nearly normal to be worth summing
supremum     its supremum over the nuisance
pvalue       the p-value at one effect
search       the outermost effect at which that exceeds alpha
kernels      the interval and the two tests
"""
