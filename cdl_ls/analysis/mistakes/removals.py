"""Fixes that take a statement, or a member of a collection, out of a rule file."""

from __future__ import annotations

import re

from cdl_ls.analysis.mistakes.mistake import place_in, unit_start
from cdl_ls.analysis.statements import Statement
from cdl_ls.source.diagnostics import Fix, replacement
from cdl_ls.source.phrases import excerpt
from cdl_ls.syntax import tree

_REST_OF_LINE = re.compile(r"[ \t]*(?:\r\n?|\n)?")
_END_OF_RULE = re.compile(r"\s*(?:(?:--|//)\s*@rule\s|\Z)")


def removing_statement(statement: Statement) -> Fix:
    """With its `@ignore` lines, and with its rule's header if the rule has nothing else."""
    assert statement.node
    text, base = statement.location.source.text, unit_start(statement)
    closer = statement.node.get_next_sibling()
    end = base + closer.end if tree.first_token(closer).type == ";" else statement.location.end
    above = [line for line in statement.unit.directives if line.start < statement.node.start]
    header = above[max((index for index, line in enumerate(above) if line.name == "rule"), default=len(above)) :]
    if header and _END_OF_RULE.match(text, end) and not any(line.name in ("table", "model") for line in header):
        title, lines = f"Remove {statement.name}", header
    else:
        title, lines = "Remove this statement", [line for line in above[-1:] if line.name == "ignore"]
    source = statement.location.source
    start = source.line_span(source.position(base + lines[0].start)[0])[0] if lines else statement.location.start
    # A directive may follow the statement before on its line.
    start = max(start, base)
    is_whole_line = start == source.line_span(source.position(start)[0])[0]
    rest = _REST_OF_LINE.match(text, end) if is_whole_line else None
    return replacement(title, start, rest.end() if rest else end, "")


def removing_repeated_member(statement: Statement) -> Fix | None:
    """Of the first collection in it that has one member written twice."""
    assert statement.node
    for collection in (one for one in tree.walk(statement.node) if isinstance(one, tree.Collection)):
        items = collection.items
        spellings = [[token.meaning for token in tree.tokens(item)] for item in items]
        for number, item in enumerate(items):
            if isinstance(item, tree.Branch) and spellings[number] in spellings[:number]:
                start, end = (place_in(statement, one).end for one in (items[number - 1], item))
                return replacement(f"Remove the second `{excerpt(tree.text_of(item))}`", start, end, "")
    return None
