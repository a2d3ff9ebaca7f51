"""All the diagnostics of one unit. They depend only on its text and its scope, so they can be kept."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass

from cdl_ls.semantics.binder import Binder
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.static_run import run_statement
from cdl_ls.semantics.terms import BoundStatement, Facts
from cdl_ls.semantics.unquoted import blame_missing_quotes
from cdl_ls.source.codes import CODE_NAMES
from cdl_ls.source.diagnostics import Diagnostic, replacement
from cdl_ls.source.phrases import did_you_mean, excerpt, listed, near_names
from cdl_ls.syntax import directives, tree
from cdl_ls.syntax.units import Unit

logger = logging.getLogger(__name__)


class Interrupted(BaseException):
    """A checkpoint raises this to abandon a check. It is no error, so nothing that catches errors stops it."""


@dataclass(frozen=True, slots=True)
class Understanding:
    """A statement as editor features need it."""

    bound: BoundStatement
    facts: Facts


def understand(scope: Scope, statement: tree.Statement) -> Understanding:
    facts = Facts()
    return Understanding(Binder(scope, statement, facts).bind(), facts)


def check_unit(scope: Scope, unit: Unit, checkpoint: Callable[[], None] | None = None) -> list[Diagnostic]:
    try:
        problems = _check_statements(scope, unit, checkpoint)
    except Exception:
        logger.exception("Could not check this statement: %s", excerpt(unit.text.strip(), 500))
        start = len(unit.text) - len(unit.text.lstrip())
        message = "This statement is not checked, because of a fault in cdl-ls itself."
        return [Diagnostic("internal-error", start, len(unit.text.rstrip()), message, "Please report it.")]
    if unit.directives:
        problems += _check_directives(unit)
        problems = [problem for problem in problems if not is_ignored(unit, problem)]
    if len(problems) > 1:
        problems = sorted(dict.fromkeys(problems), key=lambda problem: problem.start)
    return problems


def _check_statements(scope: Scope, unit: Unit, checkpoint: Callable[[], None] | None) -> list[Diagnostic]:
    problems = list(unit.problems)
    for statement in unit.statements:
        binder = Binder(scope, statement, None)
        bound = binder.bind()
        problems += binder.problems
        if not statement.stumbles:
            problems += run_statement(scope, statement, bound, checkpoint)
        if problems and scope.has_model:
            start, end = statement.start, statement.end
            own = [problem for problem in problems if start <= problem.start < end]
            if own:
                problems = [problem for problem in problems if not start <= problem.start < end]
                problems += blame_missing_quotes(scope, unit.text, statement, own)
    return problems


def is_ignored(unit: Unit, problem: Diagnostic) -> bool:
    """Whether an `@ignore` names the problem's code, for the statement that the problem is in or comes before."""
    for directive in unit.directives:
        if directive.name == "ignore" and any(word == problem.code for word, _, _ in directive.words()):
            starts = [statement.start for statement in unit.statements]
            target = sum(statement.end <= directive.start for statement in unit.statements)
            if target == max(sum(start <= problem.start for start in starts) - 1, 0):
                return True
    return False


def _check_directives(unit: Unit) -> list[Diagnostic]:
    problems = []
    for directive in unit.directives:
        name, span = directive.name, (directive.start, directive.name_end)
        if name not in directives.NAMES:
            if name.lower() in directives.NAMES:
                fix = replacement(f"Replace with `@{name.lower()}`", *span, f"@{name.lower()}")
                message = f"`@{name}` is read as an ordinary comment."
                problems.append(Diagnostic("bad-directive", *span, message, f"Write `@{name.lower()}`.", fixes=(fix,)))
        elif name in ("model", "rule", "ignore") and not directive.argument:
            what = "the codes to silence" if name == "ignore" else "a name"
            problems.append(Diagnostic("bad-directive", *span, f"`@{name}` needs {what}.", "Put it on the same line."))
        elif name == "class" and directive.argument not in directives.RULE_CLASSES:
            cure = f"Write {listed([f'`{word}`' for word in directives.RULE_CLASSES], 'or')}."
            problems.append(Diagnostic("bad-directive", span[0], directive.end, "This is not a rule class.", cure))
        elif name == "ignore":
            for word, start, end in directive.words():
                if word not in CODE_NAMES:
                    near = near_names(word, CODE_NAMES, 1)
                    cure = did_you_mean([f"`{code}`" for code in near]) or "Put `--` before a remark."
                    fixes = tuple(replacement(f"Replace with `{code}`", start, end, code) for code in near)
                    message = f"`{excerpt(word)}` is not a diagnostic code."
                    problems.append(Diagnostic("bad-directive", start, end, message, cure, fixes=fixes))
                    if not near:
                        break
    return problems
