"""Kernels that pool studies. Each takes a matrix with a row of a, b, c, d for every study."""
