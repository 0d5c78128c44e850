"""Which random seeds are for fitting and which for scoring. The two never overlap.

A seed is also a mission's number. Those below `FITTING` are for single cases that a test names.
Everything up to commit 6449491 was tuned on such low numbers, so it has seen none of `SCORING`.
"""

FITTING = range(100_000, 1_000_000)
SCORING = range(1_000_000, 2_000_000)
BEHAVIOUR = SCORING[:20]  # each test of behaviour has to hold on all of these
