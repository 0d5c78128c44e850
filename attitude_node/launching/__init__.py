"""Helpers for the launch files. No other part of the Python package imports ROS's `launch`."""
