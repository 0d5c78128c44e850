"""What comes out of a replay: CSV, a bag, the report and the summary's text."""
