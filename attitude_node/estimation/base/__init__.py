"""Units, the fitted constants, and small maths helpers that all other folders use."""
