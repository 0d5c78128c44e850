"""The random seeds for fitting and for scoring. The two ranges do not overlap.

A seed is also a mission's number. Seeds below `FITTING` are for single cases in tests. The
baseline, commit 6449491, was tuned on such low seeds, so it has not seen `SCORING` either.
"""

FITTING = range(100_000, 1_000_000)
SCORING = range(1_000_000, 2_000_000)
BEHAVIOUR = SCORING[:20]  # each behaviour test must pass on all of these
