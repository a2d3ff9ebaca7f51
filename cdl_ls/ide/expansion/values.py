"""The value of the static expression at a place, for hover."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

from cdl_ls.ide.cards import Line, code, codes, prose
from cdl_ls.ide.expansion.combinations import ExpansionError, Runner, within_limits
from cdl_ls.ide.expansion.statements import statement_at
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics import terms
from cdl_ls.semantics.check import on_other_days
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.terms import Loop, Term
from cdl_ls.semantics.types import Element, Opaque
from cdl_ls.source.phrases import counted, excerpt, spell_number
from cdl_ls.syntax import tree
from cdl_ls.syntax.spelling import decimal_literal, spell_value
from cdl_ls.workspace.files import RuleFile

_MOST_CASES = 8


@dataclass(frozen=True, slots=True)
class StaticValue:
    """`cases` has a line for each of the first few combinations, if the value depends on variables."""

    summary: Line
    cases: list[Line]
    start: int
    end: int


def static_value(scope: Scope, file: RuleFile, offset: int, most_steps: int) -> StaticValue | None:
    """Of the expression that the operator, the bracket, the function's name or the COLLECT at an offset heads."""
    placed = statement_at(file, offset)
    if placed is None or placed.statement.stumbles:
        return None
    token = next((one for one in tree.tokens(placed.statement) if one.start <= offset - placed.base < one.end), None)
    element = _headed_by(token) if token else None
    if token is None or element is None:
        return None
    runner = Runner(scope, placed.statement, None)
    runner.evaluator.most_steps = most_steps
    term = runner.facts.steps[token].result if token in runner.facts.steps else runner.facts.terms.get(element)
    # Which nodes a collection holds is static, even where the rule uses their values.
    if term is None or (term.runtime and not term.is_many):
        return None
    end = token.parent.end if token in runner.facts.steps and token.parent else element.end
    written = code(excerpt(" ".join(placed.unit.text[element.start : end].split()), 60))
    try:
        with within_limits():
            found = list(islice(_cases(runner, term, element), _MOST_CASES + 1))
    except ExpansionError:
        return None
    if not found:
        return None
    span = placed.base + token.start, placed.base + token.end
    if any(on_other_days(scope, [placed.statement])):
        written = prose(f"On {scope.index.day}, ") + written
    if not term.free:
        return StaticValue(written + prose(" is ") + found[0], [], *span)
    cases = found if len(found) <= _MOST_CASES else [*found[:_MOST_CASES], prose("and more")]
    return StaticValue(written + prose(" is:"), cases, *span)


def _headed_by(token: tree.Token) -> tree.Element | None:
    parent = token.parent
    if isinstance(parent, tree.NotLike):
        return parent.parent
    if isinstance(parent, tree.Call):
        is_step = isinstance(parent.parent, tree.Reference)
        return parent.parent if is_step else parent
    if token.type in ("PI", "E"):
        return token
    is_literal = token.type in ("integer", "decimal", "text", "TRUE", "FALSE")
    if isinstance(parent, tree.Chain | tree.Unary | tree.Group | tree.Collect) and not is_literal:
        return parent
    return None


def _cases(runner: Runner, term: Term, element: tree.Element) -> Iterator[Line]:
    evaluator, seen = runner.evaluator, set()
    for _ in _nested(runner, _loops_around(runner, element) if term.free else []):
        bound = [(one, value) for one, value in evaluator.bindings.items() if term.free >> one.number & 1]
        key = tuple([(isinstance(value, bool), value) for _, value in bound])
        if key in seen:
            continue
        seen.add(key)
        value = evaluator.identify(term)
        if isinstance(value, Opaque):
            continue
        if isinstance(value, list):
            line = prose(counted(len(value), "element") + ": " * bool(value))
            line += codes([_spelling(runner.scope, member) for member in value])
        elif isinstance(value, Fraction) and decimal_literal(value) is None:
            line = prose("about ") + code(spell_number(float(value)))
        else:
            line = code(_spelling(runner.scope, value))
        for index, (variable, taken) in enumerate(bound):
            line += prose(" and " if index else " when ") + code(variable.name)
            line += prose(" is ") + code(_spelling(runner.scope, taken))
        yield line


def _loops_around(runner: Runner, element: tree.Element) -> list[Loop]:
    """Outermost first, each cut down to what has run by the time that the element is evaluated."""
    loops = []
    for outer in tree.ancestors(element):
        term = runner.facts.terms.get(outer) if isinstance(outer, tree.Collect) else None
        loop = runner.loop if outer is runner.statement else term.loop if isinstance(term, terms.Collect) else None
        if loop and loop.at.start <= element.start < loop.at.end:
            declared = [variable for variable in loop.variables if variable.source.at.end <= element.start]
            loop = replace(loop, variables=declared, condition=None)
        if loop and loop.variables:
            loops.append(loop)
    return loops[::-1]


def _nested(runner: Runner, loops: list[Loop]) -> Iterator[None]:
    if not loops:
        yield
        return
    for _ in runner.passes(loops[0]):
        yield from _nested(runner, loops[1:])


def _spelling(scope: Scope, element: Element) -> str:
    return scope.spell(element) if isinstance(element, NodePath) else spell_value(element)
