"""Loads the stored calibration from `calibration_file`, and works out what to save back."""
