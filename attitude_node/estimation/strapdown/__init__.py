"""Integration of the gyro, and the preintegrated sums that the corrections use."""
