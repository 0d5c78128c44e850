"""What goes into a replay: bags and tables as batches of samples."""
