"""`attitude calibrate`: one pass of the estimator over a recording, and what it learned."""
