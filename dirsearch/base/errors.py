"""The error that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause; the command line prints it and exits with status 2."""
