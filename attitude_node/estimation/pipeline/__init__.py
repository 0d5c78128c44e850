"""The order of the steps. This is the only folder that sees the whole state."""
