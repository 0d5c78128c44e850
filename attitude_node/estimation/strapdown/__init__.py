"""The attitude from the gyro alone, and the sums that the corrections work from."""
