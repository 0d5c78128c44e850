"""What an estimator takes from `calibration_file` at the start, and what it has to add to it."""
