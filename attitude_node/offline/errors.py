"""The one error that replay shows to its user without a traceback."""


class ReplayError(Exception):
    """An input, an option or an output cannot be used. The text names the cause and the cure."""
