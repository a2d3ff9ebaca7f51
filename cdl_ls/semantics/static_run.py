"""Runs a bound statement as Oracle does when it generates logic, as far as it takes to find what is wrong with it."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from cdl_ls.semantics import terms
from cdl_ls.semantics.evaluator import Evaluator
from cdl_ls.semantics.iteration import History, OutOfStepsError, TooLargeError
from cdl_ls.semantics.messages import quoted, respellings, suggest
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.terms import BoundStatement, Loop, Term, Variable
from cdl_ls.semantics.types import Element, Scalar, from_model
from cdl_ls.source.diagnostics import Diagnostic, Fix
from cdl_ls.source.phrases import excerpt, listed, near_names
from cdl_ls.syntax import tree
from cdl_ls.syntax.spelling import spell_text, spell_value

NARROW_IT = "Narrow its collections, or split the rule."


def run_statement(
    scope: Scope, statement: tree.Statement, bound: BoundStatement, checkpoint: Callable[[], None] | None
) -> list[Diagnostic]:
    risky = [term for term in bound.body or () if term and term.risk]
    if bound.loop is None and not risky:
        return []
    evaluator = Evaluator(scope, checkpoint)
    # Where the binder has shown that no element can go wrong, all that is left to learn is whether any passes.
    needs_all = bound.loop and any(term.risk & bound.loop.bits for term in [*risky, *bound.loop.terms])
    try:
        for _ in evaluator.repeat(bound.loop):
            for term in risky:
                evaluator.evaluate(term)
            if not needs_all and not any(history.is_empty for history in evaluator.histories.values()):
                break
    except TooLargeError as error:
        return [*evaluator.problems, Diagnostic("limit-exceeded", error.at.start, error.at.end, str(error), NARROW_IT)]
    except OutOfStepsError:
        at = bound.loop.at.children[0] if bound.loop else tree.first_token(statement)
        message = "This takes too long to run in full, so only its first combinations are checked."
        problem = Diagnostic("limit-exceeded", at.start, at.end, message, NARROW_IT, severity="warning")
        return [*evaluator.problems, problem]
    empty = [(loop, history) for loop, history in evaluator.histories.items() if history.is_empty]
    # An empty COLLECT leaves the loop that iterates over it empty too. The inner one is the cause.
    outer = {ancestor for loop, _ in empty for ancestor in tree.ancestors(loop.at)}
    causes = [_explain_emptiness(scope, loop, history) for loop, history in empty if loop.at not in outer]
    return evaluator.problems + causes


def elements_taken(scope: Scope, bound: BoundStatement, variable: Variable, most_steps: int) -> list[Element] | None:
    """The elements that a variable takes in the iterations that pass their WHERE, or None if they cannot be told."""
    if bound.loop and bound.loop.listing:
        return [*bound.loop.listing.options_taken(bound.loop.variables.index(variable))]
    evaluator = Evaluator(scope)
    evaluator.most_steps = most_steps
    taken: dict[tuple[bool, Element], Element] = {}

    def note(loop: Loop) -> None:
        if variable in loop.variables:
            element = evaluator.bindings[variable]
            taken[isinstance(element, bool), element] = element

    evaluator.on_pass = note
    try:
        for _ in evaluator.repeat(bound.loop):
            for term in bound.terms:
                evaluator.evaluate(term)
    except (OutOfStepsError, TooLargeError):
        return None
    histories = evaluator.histories
    is_known = any(variable in loop.variables for loop in histories) and all(h.is_certain for h in histories.values())
    return list(taken.values()) if is_known else None


def property_values(scope: Scope, term: Term) -> list[Scalar]:
    """The values that a User Property, or `Name()`, has on the nodes that it is read from."""
    if isinstance(term, terms.UserProperty):
        found = [scope.index.user_property(path.node, term.name) for path in term.receiver.nodes or ()]
        return list({repr(one.value): from_model(one.value) for one in found if one}.values())
    if isinstance(term, terms.SystemProperty) and term.entry.name == "Name":
        return list(dict.fromkeys(path.node.name for path in term.receiver.nodes or ()))
    return []


def _explain_emptiness(scope: Scope, loop: Loop, history: History) -> Diagnostic:
    effect = "this COLLECT is always empty" if loop.kind == "COLLECT" else "this statement does nothing"
    for variable in loop.variables:
        if variable not in history.reached and (loop.condition is None or _is_plainly_empty(variable)):
            at = variable.source.at
            message = f"{quoted(at)} gives `{variable.name}` no elements, so {effect}."
            return Diagnostic("empty-iteration", at.start, at.end, message, "Check the collection and the Model.")
    at = loop.at.condition or loop.at
    if loop.kind == "COMPATIBLE":
        message = "No combination passes this condition, so the rule allows none."
    else:
        message = f"Nothing passes this condition, so {effect}."
    cure, fixes = next(_absent_values(scope, loop.condition), ("Check it against the Model's Properties.", ()))
    return Diagnostic("empty-iteration", at.start, at.end, message, cure, fixes=fixes)


def _is_plainly_empty(variable: Variable) -> bool:
    source = variable.source
    return source.nodes == () or (isinstance(source, terms.Collection) and not source.parts)


def _absent_values(scope: Scope, condition: Term | None) -> Iterator[tuple[str, tuple[Fix, ...]]]:
    """A hint for each test of a Property against a value that no node has."""
    for term in terms.walk(condition, lambda term: isinstance(term, terms.Logic)) if condition else ():
        is_equality = isinstance(term, terms.Chain) and term.operators == ["="]
        for read, constant in (term.parts, reversed(term.parts)) if is_equality else ():
            values = property_values(scope, read)
            if values and isinstance(constant, terms.Constant) and constant.value not in values:
                texts = [value for value in values if isinstance(value, str)]
                near = [spell_text(text) for text in near_names(str(constant.value), texts)]
                shown = listed([excerpt(spell_value(value), 40) for value in values], most=8)
                yield suggest(near) or f"{quoted(read.at)} is only ever {shown}.", respellings(constant.at, near)
