"""Where OAL's statements end: at a `;` outside any block. An expression also ends where a line starts another."""

from __future__ import annotations

from collections.abc import Iterator

from cdl_ls.exchange.languages.pieces import Piece, Scanned, Word

QUOTED = r""""[^"\r\n]*"|'[^'\r\n]*'"""

_BLOCKS = frozenset({"if", "while", "for"})
_STATEMENTS = frozenset({"select", "generate", "create", "delete", "relate", "unrelate", "send", "return"})
_INFIXES = frozenset({"and", "or"})
_OPERATORS = frozenset({*_INFIXES, "not", "cardinality", "empty", "not_empty", "assign"})


def cut(scanned: Scanned) -> Iterator[Piece]:
    words, firsts = scanned.words, [0]
    blocks = brackets = 0
    for index, word in enumerate(words):
        before = words[index - 1].text if index else ";"
        if not blocks and index:
            is_open = brackets > 0 or words[firsts[-1]].text in _STATEMENTS
            if before == ";" or (word.starts_line and not is_open and _starts_anew(words, index)):
                firsts.append(index)
                brackets = 0
        brackets += (word.text == "(") - (word.text == ")")
        if word.text in _BLOCKS and before not in (".", "::"):
            blocks = max(blocks + (-1 if before == "end" else 1), 0)
    return scanned.pieces(firsts[1:])


def _starts_anew(words: list[Word], index: int) -> bool:
    before, word = words[index - 1], words[index]
    if before.text != ")" and (not before.is_operand or before.text in _OPERATORS):
        return False
    if word.text == "(":
        following = [one.text for one in words[index + 1 : index + 3]]
        return following[:1] != [")"] and following[1:] != [":"]
    return word.text == "::" or (word.is_operand and word.text not in _INFIXES)
