"""The live node's cost: `python -m bench.node`."""
