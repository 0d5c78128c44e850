"""Encode and decode ROS messages without importing ROS. The node and replay share this code."""
