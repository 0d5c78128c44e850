"""Text files as people save them: their encoding, and YAML."""
