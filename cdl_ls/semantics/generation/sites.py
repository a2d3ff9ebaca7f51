"""What a check of logic generation is given, and what it gives back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.terms import BoundStatement, Term
from cdl_ls.source.diagnostics import Fix
from cdl_ls.syntax import tree


class Obstacle(NamedTuple):
    """`reason` ends the sentence "Oracle will ignore the whole rule, as ..."."""

    at: tree.Element
    reason: str
    fix: Fix | None = None


@dataclass(slots=True)
class Site:
    """A statement without errors."""

    scope: Scope
    statement: tree.Statement
    bound: BoundStatement
    rule_class: str
    checkpoint: Callable[[], None] | None

    def surely(self, term: Term, test: Callable[[NodePath], object]) -> Sequence[NodePath]:
        """The term's nodes that pass a test, unless a WHERE may be keeping those out."""
        nodes = term.nodes or ()
        found = list(filter(test, nodes))
        is_filtered = any(loop.condition for loop in self.bound.loops)
        return () if is_filtered and len(found) < len(nodes) else found


def filtered_by(element: tree.Element) -> tree.Iteration | None:
    """The nearest iteration whose WHERE holds the element."""
    iterations = (outer for outer in tree.ancestors(element) if isinstance(outer, tree.Iteration))
    return next((one for one in iterations if one.condition and one.condition.start <= element.start), None)
