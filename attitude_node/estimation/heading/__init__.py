"""Yaw: rest, the bias about the vertical, and the compass, GNSS and outside heading."""
