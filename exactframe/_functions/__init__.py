"""The public functions: their options, documentation and results."""
