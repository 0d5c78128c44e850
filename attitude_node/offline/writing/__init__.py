"""Replay output: CSV, bags, the HTML report and the text summary."""
