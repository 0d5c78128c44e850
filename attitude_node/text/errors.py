"""The exception for a text file that cannot be read."""


class TextError(Exception):
    """Unreadable text. The message gives the cause and any line number, but not the file name."""
