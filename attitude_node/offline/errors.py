"""The error that replay reports to the user without a traceback."""

import errno

DISK_FULL_ERRNOS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class ReplayError(Exception):
    """An input, an option or an output cannot be used. The message gives the cause and the fix."""
