"""Keeps a fault of our own in one statement from costing the answer for a whole file."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from cdl_ls.source.phrases import excerpt
from cdl_ls.syntax.units import Unit

logger = logging.getLogger(__name__)


@contextmanager
def passed_over_on_fault(unit: Unit) -> Iterator[None]:
    """Only for answers that are of use with a statement missing. A rename is not one."""
    try:
        yield
    except Exception:
        logger.exception("Passed over this statement: %s", excerpt(unit.text.strip(), 500))
