"""How long work gives way. It calls a checkpoint now and then, and the checkpoint may raise this."""


class Interrupted(BaseException):
    """It is no error, so nothing that catches errors stops it."""
