"""What logic generation refuses in a table, which goes to Oracle as a COMPATIBLE."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import replace
from itertools import accumulate

from cdl_ls.semantics.binder.statements import Binder
from cdl_ls.semantics.generation.sites import Site
from cdl_ls.semantics.generation.table import with_obstacles
from cdl_ls.semantics.tables.binding import BoundTable
from cdl_ls.source.diagnostics import Diagnostic
from cdl_ls.syntax.units import Unit


def table_obstacles(table: BoundTable) -> list[Diagnostic]:
    """Each is at a participant's heading. The rule's class is not known here."""
    scope, headings = table.scope, [(one.heading.span, one.owner) for one in table.participants if one.owner]
    pieces = [f"{',' if n else 'COMPATIBLE'} &p{n} OF {scope.spell(owner)}" for n, (_, owner) in enumerate(headings)]
    unit = Unit("".join(pieces) + " WHERE TRUE")
    if unit.problems or len(pieces) < 2:
        return []
    binder, ends = Binder(scope, unit.statements[0], None), list(accumulate(map(len, pieces)))
    found = with_obstacles(Site(scope, binder.statement, binder.bind(), "constraint", None), binder.problems)
    spans = [(one, headings[bisect_right(ends, one.start)][0]) for one in found if one.drops_rule]
    return [replace(one, start=start, end=end) for one, (start, end) in spans]
