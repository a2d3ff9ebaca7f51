"""Reads a text's constraints. A mistake that leaves the text readable costs only the constraint that it is in."""

from __future__ import annotations

from dataclasses import dataclass

from lark import Token, Tree

from cdl_ls.exchange.languages.constraints.predicates import Predicate, is_length, mistake, read_predicate
from cdl_ls.exchange.languages.parsing import Refused, Span, parse, parser_for, span_of
from cdl_ls.source.phrases import did_you_mean, excerpt, near_names
from cdl_ls.source.text import LINE_BREAK

Item = Tree[Token]

_TERMINALS = {"NAME": "a name", "NUMBER": "a number", "TEXT": "a text", "OPERATOR": "a comparison"}
_PREDICATES = "The predicates are `notEmpty`, `length >= 3`, `>= 0` and `in {...}`, with `>=`, `>`, `<=` or `<`."
_WIDEST_MARGIN = 200
_KEYWORDS = ("notEmpty", "length", "in")
_SYMBOLS = ("&&", "||", ",", ";")
_CONNECTIVES = {
    **dict.fromkeys(("or", "xor", "||"), "all predicates must hold. List alternatives with `in {...}`"),
    **dict.fromkeys(("and", "&&", ",", ";"), "all predicates must hold anyway. Put only spaces between them"),
    **dict.fromkeys(("implies", "if", "then", "else"), "no predicate can depend on a condition"),
    "not": "no predicate can be negated",
}


@dataclass(frozen=True, slots=True)
class Constraint:
    """`name` is empty if it has none. Otherwise it starts the `span`."""

    name: str
    predicates: list[Predicate]
    span: Span


def read_constraints(text: str, *, has_one: bool = False) -> list[Constraint | Refused]:
    """With `has_one`, the text is about one value, so a keyword is a name only where it can be nothing else."""
    items = _items(text)
    if not items:
        raise Refused((0, 0), f"There is no constraint here. {_PREDICATES}", "syntax-error")
    groups: list[list[Item]] = []
    for index, item in enumerate(items):
        before, following = groups[-1][-1:] if groups else [], items[index + 1 : index + 2]
        starts_line = not before or bool(LINE_BREAK.search(text, span_of(before[0])[1], span_of(item)[0]))
        may_start = starts_line and not has_one and not (before and _continues(text, item, groups[-1]))
        if may_start and _is_keyword_as_name(item, before, following):
            groups.append(_split_off_name(item))
        elif not before or _starts_another(item, before[0], following, starts_line=starts_line):
            groups.append([item])
        else:
            groups[-1].append(item)
    return [_constraint_or_refusal(group) for group in groups]


def _items(text: str) -> list[Item]:
    try:
        return _inside(parse(parser_for(__package__, "constraints.lark"), text, _TERMINALS))
    except Refused as refused:
        if text.startswith("'", refused.span[0]):
            raise Refused(refused.span, "In a constraint, text goes in double quotes.", refused.code) from None
        raise


def _inside(item: Item) -> list[Item]:
    return [child for child in item.children if isinstance(child, Tree)]


def _word(item: Item) -> str:
    return str(item.children[0]) if item.data == "word" else ""


def _continues(text: str, item: Item, group: list[Item]) -> bool:
    """Whether a line's first item follows a name, or is indented under an inline constraint."""
    is_indented = _margin(text, item) > _margin(text, group[0])
    return bool(_word(group[-1])) or (is_indented and group[-1].data != "block")


def _margin(text: str, item: Item) -> int:
    start = span_of(item)[0]
    before = text[max(start - _WIDEST_MARGIN, 0) : start]
    return len(before) - len(before.rstrip(" \t"))


def _is_keyword_as_name(item: Item, before: list[Item], following: list[Item]) -> bool:
    """Nothing has both a length and a size as a number, so `length >= 1 <= 9` is about a parameter `length`."""
    if item.data == "not_empty":
        return any(one.data in ("block", "bound") for one in following)
    is_among_numbers = any(one.data == "bound" for one in (*before, *following))
    return item.data == "length" and (is_among_numbers or not is_length(str(item.children[1])))


def _split_off_name(item: Item) -> list[Item]:
    keyword, (start, end) = "length" if item.data == "length" else "notEmpty", span_of(item)
    name = _made("word", [Token("NAME", keyword)], start, start + len(keyword))
    tokens = [child for child in item.children if isinstance(child, Token)]
    return [name, _made("bound", tokens, span_of(tokens[0])[0], end)] if tokens else [name]


def _made(kind: str, tokens: list[Token], start: int, end: int) -> Item:
    item: Item = Tree(kind, [*tokens])
    item.meta.empty, item.meta.start_pos, item.meta.end_pos = False, start, end
    return item


def _starts_another(item: Item, before: Item, following: list[Item], *, starts_line: bool) -> bool:
    """A stray word stays with what is before it, and a connective with both its sides, so that those are refused."""
    word = _word(item)
    if _word(before).lower() in _CONNECTIVES or (_word(before) and not word):
        return False
    names_block = bool(word) and any(one.data == "block" for one in following)
    if word.lower() in _CONNECTIVES:
        return starts_line and names_block
    return "block" in (before.data, item.data) or names_block or bool(word and starts_line and following)


def _constraint_or_refusal(group: list[Item]) -> Constraint | Refused:
    try:
        return _constraint(group)
    except Refused as refused:
        return refused


def _constraint(group: list[Item]) -> Constraint:
    name = _word(group[0])
    items = [inner for item in group[bool(name) :] for inner in (_inside(item) if item.data == "block" else [item])]
    is_inline = group[-1].data != "block"
    if name in _SYMBOLS or (name and is_inline and (not items or name.lower() == "not")):
        raise _stray(group[0])
    if not items:
        raise mistake(group[-1], f"This block is empty. {_PREDICATES}")
    if strays := list(filter(_word, items)):
        raise _stray(next((one for one in (*strays, group[0]) if _word(one).lower() in _CONNECTIVES), strays[0]))
    predicates = [read_predicate(item) for item in items]
    return Constraint(name, predicates, (span_of(group[0])[0], span_of(group[-1])[1]))


def _stray(item: Item) -> Refused:
    word = _word(item)
    if reason := _CONNECTIVES.get(word.lower()):
        return Refused(span_of(item), f"A constraint has no `{word}`: {reason}.")
    near = did_you_mean([f"`{one}`" for one in near_names(word, _KEYWORDS, 1)])
    verdict = "is not complete" if word in _KEYWORDS else "is not a predicate"
    return mistake(item, f"`{excerpt(word)}` {verdict}. {near or _PREDICATES}")
