"""Measure the running node's CPU, latency and memory: `python -m bench.node`."""
