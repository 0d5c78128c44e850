"""Attitude estimation from an IMU."""
