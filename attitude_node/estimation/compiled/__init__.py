"""The same kernels under numba, for long recordings."""
