"""Exit statuses, and the error that ends a command with a message."""

NOTHING_WRONG = 0
FOUND_WRONG = 1
COULD_NOT_RUN = 2


class CommandError(Exception):
    """The command cannot run. The message is for the user."""
