"""The errors that end a command with one message, and the warning that does not."""

import re
from typing import Any

_LONGEST_EXCERPT = 40


class InputError(ValueError):
    """Input that cannot be used. The message names the cause; the command line prints it and exits with status 2.

    Examples:
        >>> import dirsearch as ds
        >>> try:
        ...     ds.Word.parse("NEX")
        ... except ds.InputError as error:
        ...     print("'X'" in str(error))
        True
    """


class WorkerDied(OSError):
    """A worker process crashed or was killed. The message names the cause, where it is known."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended a long run. `done` is what it would have returned so far."""

    def __init__(self, done: Any) -> None:
        super().__init__()
        self.done = done


class OutOfTime(TimeoutError):
    """A time limit passed before there was anything to report. The command line exits with status 3."""


class CountWarning(UserWarning):
    """Something to know before quoting a count. The command line prints it as one line."""


class InputWarning(UserWarning):
    """Some of the input was left unused. The command line prints it as one line."""


def excerpt(text: str) -> str:
    """The start of a user's text, for a message. A cut is marked, and falls between words if there are two."""
    if len(text) <= _LONGEST_EXCERPT:
        return text
    words = re.sub(r"[^\w]*[\w.]*\Z", "", text[: _LONGEST_EXCERPT + 1])
    return f"{words or text[:_LONGEST_EXCERPT]} ..."
