"""How long work gives way. It calls a checkpoint now and then, and the checkpoint may raise this."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

_Item = TypeVar("_Item")


class Interrupted(BaseException):
    """It is no error, so nothing that catches errors stops it."""


def paced(items: Iterable[_Item], checkpoint: Callable[[], None] | None) -> Iterator[_Item]:
    for item in items:
        if checkpoint:
            checkpoint()
        yield item
