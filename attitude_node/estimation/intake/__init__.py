"""Input validation: turns raw timestamps and readings into checked samples in SI units."""
