"""Numba gufuncs: they carry the kernels over arrays."""
