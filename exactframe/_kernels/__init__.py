"""Scalar numerics, compiled by Numba. Nothing here knows of arrays of tables, labels or threads."""
