"""The per-table methods by name, for the functions that take one as an argument."""

# Importing these fills the registry.
from exactframe._functions import asymptotic, conditional, independence, unconditional  # noqa: F401
from exactframe._functions.registry import DEFAULT_METHODS, FUNCTIONS

INTERVALS = {name: function for name, function in FUNCTIONS.items() if not name.endswith("_test")}
TESTS = {name: function for name, function in FUNCTIONS.items() if name not in INTERVALS}
GUFUNCS = dict(DEFAULT_METHODS)
