"""What can be wrong, how often it was, and how that is put to people."""
