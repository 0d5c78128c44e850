"""Compare our accuracy with the peers and the last release: `python -m bench.scorecard`."""
