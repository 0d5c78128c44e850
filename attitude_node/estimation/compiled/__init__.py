"""Compiles the kernels with numba, to process long recordings faster."""
