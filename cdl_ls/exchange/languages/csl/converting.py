"""CSL expressions and formulas as CDL expressions and rules."""

from __future__ import annotations

from contextlib import suppress

from cdl_ls.exchange.languages.csl.cutting import QUOTED, cut
from cdl_ls.exchange.languages.csl.ordering import borrowed_variables, in_order_of_use
from cdl_ls.exchange.languages.csl.translating import CslTranslator
from cdl_ls.exchange.languages.parsing import Refused, parser_for
from cdl_ls.exchange.languages.pieces import Piece, scan
from cdl_ls.exchange.languages.results import Converted
from cdl_ls.exchange.languages.rules import Rules
from cdl_ls.exchange.languages.translating import Syntax
from cdl_ls.semantics.scope import Scope

_WORDS = {"NAME": "a name", "NUMBER": "a number", "TEXT": "text in single quotes"}


def convert_csl(text: str, scope: Scope) -> Converted:
    scanned = scan(text, QUOTED)
    translator = CslTranslator(scope)
    rules = Rules(translator, text)
    trees: dict[Piece, Syntax] = {}
    for piece in cut(scanned):
        with rules.statement(piece):
            trees[piece] = _parse(piece)
    ordered = in_order_of_use(trees)
    translator.borrowed = borrowed_variables([trees[piece] for piece in ordered])
    for piece in ordered:
        with rules.statement(piece):
            if trees[piece].data == "formula":
                rules.assign(*trees[piece].children)
            else:
                rules.show(trees[piece])
    return rules.finish(scanned.comments)


def _parse(piece: Piece) -> Syntax:
    parser = parser_for(__package__, "csl.lark")
    try:
        return piece.parsed(parser, _WORDS)
    except Refused:
        scanned = scan(piece.text, QUOTED)
        again = list(cut(scanned, by_spaces=True))
        with suppress(Refused):
            if len(again) == 1 and len(again[0].text) == len(piece.text):
                return again[0].parsed(parser, _WORDS)
        for word in scanned.words:
            if word.text == "foreach":
                raise Refused((word.start, word.end), "`foreach` is not converted. Write it as a query.") from None
        raise
