"""The errors that end a command with one message, and the warning that does not."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause; the command line prints it and exits with status 2."""


class WorkerDied(OSError):
    """A worker process crashed or was killed. The message names the cause, where it is known."""


class CountWarning(UserWarning):
    """Something to know before quoting a count. The command line prints it as one line."""
