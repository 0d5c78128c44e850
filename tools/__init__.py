"""What the demo, the tests and the benchmarks need, and an installed package does not."""
