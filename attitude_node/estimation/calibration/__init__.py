"""What may be learned of the IMU, and what is kept between runs."""
