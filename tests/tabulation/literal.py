"""Tables counted by their definition, with masks."""

import numpy as np


def tables(first, second, event, non_event, axis=-1):
    """Return the tables from four masks that broadcast, with the subjects along one axis."""
    rows = [np.stack([(row & column).sum(axis) for column in (event, non_event)], -1) for row in (first, second)]
    return np.stack(rows, -2)


def pairs(events, non_events, other_events=None, other_non_events=None):
    """Return a row of cells for each pair of variables, which are the rows of the masks."""
    if other_events is None:
        square = pairs(events, non_events, events, non_events).reshape(len(events), len(events), 4)
        return square[np.triu_indices(len(events), 1)]
    return tables(events[:, None], non_events[:, None], other_events, other_non_events).reshape(-1, 4)
