"""Replay input: read bags and CSV tables as batches of samples."""
