"""Compare our accuracy with the peers and release 0.1.0: `python -m bench.scorecard`."""
