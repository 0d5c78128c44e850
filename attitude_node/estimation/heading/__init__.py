"""The heading filter, which estimates yaw. docs/estimator.md has the equations."""
