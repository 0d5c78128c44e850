"""The one error that replay shows to its user without a traceback."""

import errno

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class ReplayError(Exception):
    """An input, an option or an output cannot be used. The text names the cause and the cure."""
