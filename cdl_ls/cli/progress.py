"""Says what a long command is doing. A quick one says nothing."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_WORDS = 2.0


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Gives a function that names the current step: beside a spinner on a terminal, else on a line now and then."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("") as status:
            yield lambda step: status.update(Text(step))
        return
    steps, is_done = ["Starting"], threading.Event()

    def report() -> None:
        while not is_done.wait(_SECONDS_BETWEEN_WORDS):
            print(f"{steps[-1]}...", file=sys.stderr, flush=True)

    threading.Thread(target=report, daemon=True).start()
    try:
        yield steps.append
    finally:
        is_done.set()
