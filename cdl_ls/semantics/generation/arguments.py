"""Checks of what functions and `^` are given."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from cdl_ls.semantics import terms
from cdl_ls.semantics.evaluator import constant_value
from cdl_ls.semantics.generation.sites import Obstacle, Site, filtered_by
from cdl_ls.semantics.messages import quoted
from cdl_ls.semantics.terms import Term
from cdl_ls.source.diagnostics import Fix, replacement
from cdl_ls.source.edits import Edit
from cdl_ls.source.phrases import with_article
from cdl_ls.syntax import tree
from cdl_ls.syntax.trivia import comment_spans


def _operands(term: Term) -> Sequence[tree.Element]:
    """With the parentheses that their terms leave out."""
    assert isinstance(term.at, tree.Call | tree.Chain)
    return term.at.arguments.items if isinstance(term.at, tree.Call) else term.at.children[::2]


def _literal_value(site: Site, term: Term) -> int | Fraction | None:
    """The number that a term comes to, whatever the Model says."""
    parts = terms.walk(term, lambda _: True)
    is_literal = all(isinstance(one, terms.Constant | terms.Chain | terms.Prefix) for one in parts)
    value = constant_value(site.scope, term) if is_literal else None
    return value if isinstance(value, int | Fraction) else None


def _rewriting(term: Term, title: str, before: str, after: str) -> Fix | None:
    """Keeps only the first operand, between two texts. There is no fix where a comment would go with the rest."""
    whole, kept = term.at, _operands(term)[0]
    gaps = [token for token in tree.tokens(whole)[1:] if not kept.start < token.start < kept.end]
    if any(next(comment_spans(token), None) for token in gaps):
        return None
    gap = " " * (kept.start == whole.start > 0 and not tree.first_token(whole).prefix)
    return Fix(title, (Edit(whole.start, kept.start, gap + before), Edit(kept.end, whole.end, after)))


def _respelling(term: Term, value: int | Fraction | None) -> Fix | None:
    """Writes the exponent as a plain whole number, if it is one."""
    at = _operands(term)[1]
    if type(value) is not int or value < 0 or any(next(comment_spans(one), None) for one in tree.tokens(at)[1:]):
        return None
    # The parentheses may be all that parts it from the next word.
    return replacement(f"Write `{value}`", at.start, at.end, f"({value})" if isinstance(at, tree.Group) else str(value))


def runtime_power(site: Site, powers: Sequence[Term]) -> Iterator[Obstacle]:
    for term in (term for term in powers if term.runtime):
        exponent = term.parts[1]
        value = constant_value(site.scope, exponent)
        is_odd = isinstance(value, int | Fraction) and (value < 0 or value.denominator != 1)
        if exponent.runtime or is_odd or isinstance(exponent, terms.Prefix):
            literal = _literal_value(site, exponent)
            fix = _respelling(term, literal)
            if literal == Fraction(1, 2):
                fix = _rewriting(term, "Write it with Sqrt", "Sqrt(", ")")
            elif type(literal) is int and literal < 0:
                fix = _rewriting(term, "Write it as a division", "(1 / Pow(", f", {-literal}))")
            reason = f"the exponent {quoted(exponent.at)} is not a constant whole number without a sign"
            yield Obstacle(exponent.at, reason, fix)


def computed_exponent(site: Site, powers: Sequence[Term]) -> Iterator[Obstacle]:
    for term in powers:
        exponent = term.parts[1]
        unsigned = exponent.operand if isinstance(exponent, terms.Prefix) else exponent
        # A variable may stand for literals, and a WHERE is not compiled.
        may_be_literal = isinstance(unsigned, terms.Constant | terms.VariableUse | terms.Guard) and not exponent.runtime
        if not may_be_literal and not filtered_by(term.at):
            fix = _respelling(term, _literal_value(site, exponent))
            yield Obstacle(exponent.at, f"the exponent {quoted(exponent.at)} is not a literal", fix)


def truncation_to_places(site: Site, calls: Sequence[Term]) -> Iterator[Obstacle]:
    for term in (term for term in calls if len(term.parts) > 1):
        is_whole = _literal_value(site, term.parts[1]) == 0
        fix = _rewriting(term, "Leave out the second argument", "Truncate(", ")") if is_whole else None
        yield Obstacle(term.parts[1].at, "Truncate takes no second argument on this engine", fix)


def _is_expression(term: Term) -> bool:
    is_value = isinstance(term, terms.Constant) and term.nodes is None
    return is_value or isinstance(term, terms.Chain | terms.Logic | terms.Prefix | terms.Call)


def not_one_node(site: Site, calls: Sequence[Term]) -> Iterator[Obstacle]:
    for call in (term for term in calls if isinstance(term, terms.Call) and term.arguments):
        name, first = call.function.name, call.arguments[0]
        owner = first.receiver if isinstance(first, terms.SystemProperty) and not first.nodes else first
        if len(call.arguments) > 1:
            yield Obstacle(call.arguments[1].at, f"{name} takes one node, and no second argument")
        elif _is_expression(first):
            yield Obstacle(first.at, f"{name} takes one node, and {quoted(first.at)} is an expression")
        elif call.function.guides_search and isinstance(first, terms.Collection) and len(first.parts) > 1:
            yield Obstacle(first.at, f"{name} takes one node, and {quoted(first.at)} has several")
        elif call.function.guides_search and (far := site.surely(owner, lambda path: path.via)):
            where = f"{site.scope.mention(far[0])} is in the Model `{far[0].node.model.name}`"
            yield Obstacle(first.at, f"{name} takes a node of the rule's own Model, and {where}")


def not_instances(site: Site, calls: Sequence[Term]) -> Iterator[Obstacle]:
    for call in calls:
        for term in call.parts:
            odd = site.surely(term, lambda path: path.node.kind not in ("component", "reference", "connector", "model"))
            is_union = isinstance(term, terms.Call) and term.function.name == "Union"
            if odd or (_is_expression(term) and not is_union):
                what = f"{site.scope.mention(odd[0])} is {with_article(odd[0].node.title)}" if odd else ""
                yield Obstacle(term.at, f"SubsetOf takes sets of instances, and {what or f'{quoted(term.at)} is none'}")
                break
