"""Replay of recordings without ROS: bags and CSV in; CSV, bags and a report out."""
