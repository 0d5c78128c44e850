"""Helpers for the demo, the tests and the benchmarks. They are not installed with the package."""
