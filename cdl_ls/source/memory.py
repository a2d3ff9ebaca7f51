"""Keeps the garbage collector from rescanning a large tree while it is being built."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY_OBJECTS = 20_000


@contextmanager
def collector_paused() -> Iterator[None]:
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
                # This moves them to the oldest generation unseen. Otherwise each generation would scan them in turn.
                gc.freeze()
                gc.unfreeze()
            gc.enable()
