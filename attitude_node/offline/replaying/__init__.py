"""The run itself: each input through the estimator, compared and summed up."""
