"""Read text files that users provide: encoding detection and YAML parsing."""
