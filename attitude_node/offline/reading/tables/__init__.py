"""Read the CSV dialects written by loggers, ROS tools and spreadsheets."""
