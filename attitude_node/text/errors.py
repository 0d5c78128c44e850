"""The error of a text that cannot be read."""


class TextError(Exception):
    """The text names the cause, and the line where there is one, but not the file."""
