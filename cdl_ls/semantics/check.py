"""All the diagnostics of one unit. They depend only on its text, its scope and its rule's class."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import filterfalse
from typing import NamedTuple

from cdl_ls.semantics.binder.statements import Binder
from cdl_ls.semantics.directive_checks import Ignores, check_directives
from cdl_ls.semantics.generation.sites import Site
from cdl_ls.semantics.generation.table import with_obstacles
from cdl_ls.semantics.missing_quotes import blame_missing_quotes
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.selections import check_selections
from cdl_ls.semantics.static_run import run_statement
from cdl_ls.semantics.terms import BoundStatement, Contribution, Facts, Reach
from cdl_ls.source.diagnostics import Diagnostic, own_fault
from cdl_ls.source.phrases import excerpt
from cdl_ls.syntax import tree
from cdl_ls.syntax.units import Unit

logger = logging.getLogger(__name__)


class Understanding(NamedTuple):
    """A statement as editor features need it."""

    bound: BoundStatement
    facts: Facts


@dataclass(slots=True)
class Footprint:
    """What a check has looked at in the Model. Without `paths`, that may be anything."""

    paths: list[tuple[str, ...]] | None


def understand(scope: Scope, statement: tree.Statement) -> Understanding:
    facts = Facts()
    return Understanding(Binder(scope, statement, facts).bind(), facts)


def bind_and_run(
    scope: Scope, statement: tree.Statement, rule_class: str, checkpoint: Callable[[], None] | None = None
) -> tuple[BoundStatement, list[Diagnostic]]:
    """With what is wrong with the statement, apart from its syntax."""
    binder = Binder(scope, statement, None, rule_class)
    bound = binder.bind()
    if statement.stumbles:
        return bound, binder.problems
    problems = binder.problems + run_statement(scope, statement, bound, checkpoint)
    if bound.reads_choice:
        problems += check_selections(scope, bound, checkpoint)
    if bound.constructs:
        problems = with_obstacles(Site(scope, statement, bound, rule_class, checkpoint), problems)
    return bound, problems


def on_other_days(scope: Scope, statements: Iterable[tree.Statement]) -> Iterator[Scope]:
    """The scopes in which the statements may mean something else, as other namesakes are effective."""
    if scope.index.namesakes:
        bound = [Binder(scope, statement, None).bind() for statement in statements]
        goes_anywhere = any(one.reach == Reach.ANYWHERE for one in bound)
        yield from scope.on_other_days(None if goes_anywhere else [names for one in bound for names in one.paths])


def _on_every_day(
    scope: Scope,
    statement: tree.Statement,
    found: list[Diagnostic],
    rule_class: str,
    checkpoint: Callable[[], None] | None,
) -> list[Diagnostic]:
    """A statement may be written for any one of several namesakes, so what is right for one of them is no mistake."""
    facts = understand(scope, statement).facts
    terms = [*facts.terms.values(), *(term for step in facts.steps.values() for term in step)]
    # A COMPATIBLE's participants stand for their options, which are no expression of the text.
    terms += [variable.source for variable in facts.variables.values()]
    for other in scope.with_other_versions({path for term in terms for path in term.nodes or ()}):
        places = {
            (one.code, one.start, one.severity) for one in bind_and_run(other, statement, rule_class, checkpoint)[1]
        }
        if not (found := [one for one in found if (one.code, one.start, one.severity) in places]):
            break
    return found


def check_unit(
    scope: Scope,
    unit: Unit,
    checkpoint: Callable[[], None] | None = None,
    rule_class: str = "constraint",
    footprint: Footprint | None = None,
) -> list[Diagnostic]:
    try:
        problems = check_statements(scope, unit, checkpoint, rule_class, footprint)
        if "@" in unit.text:
            problems += check_directives(scope, unit)
            problems = problems and _not_ignored(Ignores(unit), problems)
    except MemoryError:
        raise
    except Exception:
        logger.exception("Could not check this statement: %s", excerpt(unit.text.strip(), 500))
        start = len(unit.text) - len(unit.text.lstrip())
        return [own_fault("statement", start, len(unit.text.rstrip()))]
    if len(problems) > 1:
        problems = sorted(dict.fromkeys(problems), key=lambda problem: problem.start)
    return problems


def _not_ignored(ignores: Ignores, problems: list[Diagnostic]) -> list[Diagnostic]:
    """Where another warning says that Oracle will ignore the rule, to silence that one does not silence this."""
    kept = [replace(one, code="logic-generation") if one.drops_rule and ignores.cover(one) else one for one in problems]
    return list(filterfalse(ignores.cover, kept))


def check_statements(
    scope: Scope,
    unit: Unit,
    checkpoint: Callable[[], None] | None = None,
    rule_class: str = "constraint",
    footprint: Footprint | None = None,
) -> list[Diagnostic]:
    # Where `;` is missing, a unit can hold thousands of statements, so each one looks at its own problems only.
    waiting = sorted(unit.problems, key=lambda problem: problem.start)[::-1] if unit.problems else []
    done: list[Diagnostic] = []
    for statement in unit.statements:
        problems: list[Diagnostic] = []
        while waiting and waiting[-1].start < statement.end:
            problems.append(waiting.pop())
        bound, found = bind_and_run(scope, statement, rule_class, checkpoint)
        if found and scope.index.namesakes:
            found = _on_every_day(scope, statement, found, rule_class, checkpoint)
            if footprint:
                footprint.paths = None
        if found:
            # The standard form of another engine's statement is no cure for it.
            foreign = {problem.start for problem in found if problem.code == "wrong-engine"}
            problems = [problem for problem in problems if problem.start not in foreign] + found
        is_of_many = isinstance(bound.body, Contribution) and bound.body.amount.is_many
        if is_of_many and isinstance(statement, tree.Contribution) and statement.preposition.type == "FROM":
            # Taking away is mended with a factor of -1, which a collection cannot take.
            problems = [replace(one, fixes=()) if one.start == statement.start else one for one in problems]
        if footprint and footprint.paths is not None:
            # A message can point into the Model, or suggest any of its names.
            footprint.paths = (
                None if unit.problems or problems or bound.reach == Reach.ANYWHERE else footprint.paths + bound.paths
            )
        if problems and scope.has_model:
            start, end = statement.start, statement.end
            own = [problem for problem in problems if start <= problem.start < end]
            if own:
                problems = [problem for problem in problems if not start <= problem.start < end]
                problems += blame_missing_quotes(scope, unit.text, statement, own)
        done += problems
    return done + waiting[::-1]
