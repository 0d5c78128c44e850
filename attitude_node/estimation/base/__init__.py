"""Units, the fitted constants and small arithmetic, which every other folder uses."""
