"""From what users pass to what gufuncs take, and back: counts, labels and threads."""
