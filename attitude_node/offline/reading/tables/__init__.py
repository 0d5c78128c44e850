"""CSV logs in the dialects of loggers, ROS tools and spreadsheets."""
