"""Run each input through the estimator, compare it with a reference, and summarise it."""
