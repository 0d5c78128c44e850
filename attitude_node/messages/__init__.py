"""The contents of the messages, without ROS, so that the node and replay share them."""
