"""The IMU's self-calibration: its prior, its checks, and the result that is stored between runs."""
