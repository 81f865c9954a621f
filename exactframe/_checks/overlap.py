"""Notice studies or tables that share subjects, which pooling would count several times.

A tabulation makes such tables under `each`, `totals` and `subgroups`, and a pandas frame remembers the keys along which
they overlap. Where that is lost, as in a CSV file or on Polars, the library's own labels and the counts may show it.
"""

import math
from collections.abc import Collection

import numpy as np
import pandas as pd

from exactframe._checks.study_set import StudySet
from exactframe._inputs.messages import silencing
from exactframe._inputs.places import shown
from exactframe._inputs.records import numbered
from exactframe._inputs.vocabulary import ANY, FACTOR, FIRST, GROUP, LEVEL, OUTCOME, SECOND, names_studies

# The values of these keys are variables of the same subjects, and each may be missing for some of them.
_VARIABLES = (GROUP, OUTCOME, FIRST, SECOND)
_NEGLIGIBLE_CHANCE = 1e-4


def of_tabulation(studies: StudySet) -> str | None:
    """Find two tables of one pool that come from the same subjects."""
    keys = studies.keys
    if not keys:
        return None
    recorded = [name for name in studies.recorded if name in keys]
    has_factors = FACTOR in recorded or {FACTOR, LEVEL} <= keys.keys()
    along = [name for name in recorded if name != FACTOR] if recorded else _evident(studies)
    if not (along or has_factors):
        return None
    codes = studies.codes
    subgroup = [name for name in (FACTOR, LEVEL) if has_factors and name in keys]
    fixed = [studies.pools, *(x for name, x in codes.items() if name not in along + subgroup)]
    if has_factors and (found := _varying(studies, FACTOR, fixed)):
        return found
    fixed += [codes[name] for name in subgroup]
    for name in along:
        if (name in recorded and name in _VARIABLES) or not studies.sizes:
            alike = [fixed]
        else:
            # Tables from different trials differ in size. Against the rest, each group has its own group 2.
            sizes = [studies.sizes[-1], np.sum(studies.sizes, axis=0)] if recorded else [studies.sizes[-1]]
            alike = [[*fixed, pd.factorize(x)[0]] for x in sizes]
        if found := next(filter(None, (_varying(studies, name, x) for x in alike)), None):
            return found
    return None


def first_alike(numbers: np.ndarray) -> np.ndarray:
    """Return for each row the position of the first row with the same number."""
    _, first, inverse = np.unique(numbers, return_index=True, return_inverse=True)
    return first[inverse]


def _partners_apart_from(names: Collection[str], studies: StudySet) -> np.ndarray:
    others = [x for name, x in studies.codes.items() if name not in names]
    return first_alike(numbered([*others, np.zeros_like(studies.pools)]))


def _evident(studies: StudySet) -> list[str]:
    """Return the keys along which the counts show that tables share subjects."""
    keys = {name: x for name, x in studies.keys.items() if not names_studies(name)}
    if not keys or len(studies.groups) < 2:
        return []
    along = []
    # Under `totals` some terms read "Any", and all the terms have the same groups.
    terms = [name for name, x in keys.items() if x.dtype.kind in "OUT" and x.isin([ANY]).any()]
    if terms:
        partners = _partners_apart_from(terms, studies)
        if all((size[partners] == size).all() for size in studies.sizes):
            along += terms

    # Under `each` the last key is the group, and tables that differ in nothing else have the same group 2.
    *outer, last = studies.keys
    if last in (*terms, LEVEL) or names_studies(last):
        return along
    partners = _partners_apart_from([last], studies)
    _, control = studies.groups
    arms = studies.codes[last]
    repeats = np.flatnonzero((arms[partners] != arms) & (control > 0).all(axis=0))
    if repeats.size and (control[:, partners] == control).all():
        follows_own_key = bool(outer) and outer[-1] in (OUTCOME, LEVEL, *terms)
        if follows_own_key or _chance_of_repeats(studies, repeats, partners[repeats]) < _NEGLIGIBLE_CHANCE:
            along.append(last)
    return along


def _chance_of_repeats(studies: StudySet, rows: np.ndarray, partners: np.ndarray) -> float:
    """Return roughly how often separate controls would have the counts of their partners.

    Two independent counts of variance v are equal about once in sqrt(1 + 4 pi v) times. Equal sizes may be planned, so
    each size counts once, and only where the sizes of group 1 differ.
    """
    size1, size2 = studies.sizes
    events = studies.groups[1][0, rows]
    of_events = events if studies.layout.times else events * (1 - events / size2[rows])
    of_sizes = np.empty(0) if studies.layout.times else np.unique(size2[rows][size1[rows] != size1[partners]])
    return math.exp(-0.5 * np.log1p(4 * math.pi * np.r_[of_events, of_sizes]).sum())


def _varying(studies: StudySet, name: str, alike: list[np.ndarray]) -> str | None:
    """Find two tables that differ in this key, and agree in all of `alike`."""
    rows = np.flatnonzero(studies.cells.any(axis=0) | (not studies.has_counts))
    partners = rows[first_alike(numbered(alike)[rows])]
    codes = studies.codes[name]
    differs = codes[partners] != codes[rows]
    if not differs.any():
        return None
    key = studies.keys[name]
    first, second = (shown(key.array[x[differs.argmax()]]) for x in (partners, rows))
    advice = f"Select one value of {shown(key.name)}, or pool each by itself with by=; in a forest plot, pass pool=None"
    if any(x.name == key.name for x in studies.splits):
        advice = "Pass overall=False, for subtotals only"
    return (
        f"the tables with {shown(key.name)} {first} and {second} share subjects, whom pooling counts more than once, "
        f"so the result is too precise. {advice}. If no subject is shared, {silencing('the tables with')}"
    )
