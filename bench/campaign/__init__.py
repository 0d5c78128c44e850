"""Seeded, simulated missions of nine platforms. A seed always gives the same mission."""
