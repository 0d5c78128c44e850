"""A seeded Monte Carlo run of simulated missions: `python -m bench.campaign`."""
