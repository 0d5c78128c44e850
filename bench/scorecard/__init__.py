"""Every accuracy suite, beside the peers and the last release: `python -m bench.scorecard`."""
