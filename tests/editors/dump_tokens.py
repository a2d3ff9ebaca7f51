"""Prints the lexer's idea of every token and comment in the given files, for the grammar's test to compare with."""

import json
import sys
from pathlib import Path

from cdl_ls.source.text import Source
from cdl_ls.syntax import tree
from cdl_ls.syntax.document import Document
from cdl_ls.syntax.keywords import CONSTANTS, KEYWORDS, OPERATORS
from cdl_ls.syntax.trivia import comment_spans

LITERALS = {
    "integer": "constant.numeric",
    "decimal": "constant.numeric",
    "text": "string",
    "variable": "variable.parameter",
}


def scope(token):
    if isinstance(token.parent, tree.Call) and not token.is_quoted:
        return "support.function"
    if token.type == "name":
        return "variable.other.node"
    if token.type in CONSTANTS:
        return "constant.language"
    return LITERALS.get(token.type) or ("keyword" if token.type in {*KEYWORDS, *OPERATORS, "@"} else "punctuation")


def spans(text):
    document = Document(Source("", text))
    for unit, base in document:
        for token in tree.tokens(unit.root):
            found = [(*span, "comment") for span in comment_spans(token)]
            for start, end, name in found + [(token.start, token.end, scope(token))] * bool(token.value):
                yield [document.source.position(base + place, "utf-16") for place in (start, end)] + [name]


print(json.dumps({path: list(spans(Path(path).read_text("utf-8"))) for path in sys.argv[1:]}))
