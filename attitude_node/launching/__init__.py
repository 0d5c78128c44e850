"""What the launch files share. It is the only code that imports ROS's launch."""
