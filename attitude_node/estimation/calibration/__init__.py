"""What is learned of the sensor and of its surroundings."""
