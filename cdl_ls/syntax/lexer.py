"""From a unit's text to its tokens. Every character ends up in some token's value or prefix."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

from cdl_ls.source.diagnostics import Diagnostic, Fix, replacement
from cdl_ls.source.edits import Edit
from cdl_ls.source.phrases import character_name, excerpt
from cdl_ls.syntax import patterns
from cdl_ls.syntax.escapes import Translation
from cdl_ls.syntax.keywords import RESERVED
from cdl_ls.syntax.patterns import ASCII_LETTERS, INVISIBLE, LETTERS, ODD_SPACES, WHITE_SPACE
from cdl_ls.syntax.spelling import quote_name, spell_text
from cdl_ls.syntax.tree import ErrorToken, PlainToken, Token

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_IS_NUMBER = re.compile(_NUMBER).fullmatch
_UNSEEN = re.compile(rf"[{ODD_SPACES}{INVISIBLE}]")
_UNSEEN_OUTSIDE_COMMENTS = re.compile(rf"{patterns.LINE_COMMENT}|{patterns.BLOCK_COMMENT}|({_UNSEEN.pattern}+)")
_INVISIBLE = re.compile(rf"[{INVISIBLE}]")
_CLOSED_TEXT = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"').fullmatch
_TEXT_ESCAPE = re.compile(r"\\(.)")
_TEXT_ESCAPES = {"n": "\n", "t": "\t", "b": "\b", "r": "\r", "f": "\f", "\\": "\\", '"': '"'}
_PUNCTUATION = frozenset([*"+-*/%^=<>.,;(){}[]@:", "<>", "<=", ">=", "\\0"])

# Operators of other languages, and what a word processor makes of ours.
_STAND_INS = {
    "!=": "<>",
    "==": "=",
    "&&": "AND",
    "||": "OR",
    "!": "NOT",
    "=<": "<=",
    "=>": ">=",
    "≠": "<>",
    "≤": "<=",
    "≥": ">=",
    "×": "*",
    "÷": "/",
    **dict.fromkeys("‐‑‒–—―−", "-"),
}
# `=>` may have been meant as IMPLIES, `!` as a looser NOT, and a dash as `--`. `||` may be SQL's joining of texts,
# but OR between texts is an error, so that fix cannot give a valid rule with another meaning.
_DOUBTFUL_STAND_INS = frozenset({"=>", "!", *"‐‑‒–—―"})

# A file uses few distinct tokens many times, so their classification is remembered, and their strings are shared.
_known: dict[str, tuple[str, str, str]] = {}
_MOST_KNOWN = 200_000


@cache
def _patterns(letters: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """For a token with its prefix, and for a word."""
    inner = f"[{letters}0-9]"
    word = rf"[{letters}]{inner}*(?:(?:{patterns.NAME_ESCAPE}|[{INVISIBLE}]+(?={inner})){inner}*)*"
    token = (
        rf"({patterns.TRIVIA})([(),;]|[Ff][Oo][Rr]{WHITE_SPACE}+[Aa][Ll][Ll](?!{inner})|&?{word}|{_NUMBER}|\."
        rf"|{patterns.QUOTED_NAME}|{patterns.TEXT}|<[>=]|[>!=]=|=[<>]|&&|\|\||{patterns.UNCLOSED_COMMENT}"
        rf"|{patterns.CURLY_QUOTED}|{patterns.NAME_ESCAPE}|\\0|[\s\S]|\Z)"
    )
    return re.compile(token), re.compile(word)


# With all of CDL's letters they take ten times as long to compile, which waits for a text that needs them.
_ASCII_PATTERNS = _patterns(ASCII_LETTERS)


def _patterns_for(text: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    return _ASCII_PATTERNS if text.isascii() else _patterns(LETTERS)


@dataclass(slots=True)
class Lexed:
    """`garbled` holds the offsets of tokens whose reading is a guess. Their problems are already reported."""

    tokens: list[Token]
    problems: list[Diagnostic]
    garbled: set[int]


def lex(text: str) -> Lexed:
    """The last token is always `end`, whose prefix is the trailing trivia."""
    lexed = Lexed([], [], set())
    translation = Translation(text) if "\\u" in text else None
    tokens = lexed.tokens
    offset = 0
    scanned = translation.text if translation else text
    blank, recall = object.__new__, _known.get
    for prefix, spelling in _patterns_for(scanned)[0].findall(scanned):
        if prefix:
            offset += len(prefix)
        known = recall(spelling)
        if known:
            # A call of the constructor would take as long as all the rest of this loop.
            token = blank(PlainToken)
            token.type, token.value, token.meaning = known
            token.prefix = prefix
            token.start = offset
            token.parent = None
            tokens.append(token)
        elif spelling:
            tokens.append(_classify(spelling, prefix, offset, lexed))
        else:
            tokens.append(PlainToken("end", "", "", prefix, offset))
            break
        offset += len(spelling)
    if lexed.problems:
        _space_word_fixes(lexed, scanned)
    if lexed.garbled:
        _blame_first_causes(lexed)
    if not text.isascii() or translation or "\x0b" in text or "\x1a" in text:
        _report_unseen_characters(lexed)
    if translation:
        _restore_spelling(lexed, text, translation)
    return lexed


def _classify(spelling: str, prefix: str, start: int, lexed: Lexed) -> Token:
    kind, meaning, problem = _read(spelling)
    if problem is None:
        if len(_known) > _MOST_KNOWN:
            _known.clear()
        _known[spelling] = (kind, spelling, meaning)
    else:
        lexed.problems.append(problem.shifted(start))
        if spelling == "||" or not any(fix.safe for fix in problem.fixes):
            lexed.garbled.add(start)
    return (ErrorToken if kind == "error_leaf" else PlainToken)(kind, spelling, meaning, prefix, start)


def _read(spelling: str) -> tuple[str, str, Diagnostic | None]:
    """A token's type and meaning, and what is wrong with it."""
    first = spelling[0]
    if spelling in _PUNCTUATION:
        return spelling, spelling, None
    if first == "'":
        return _read_quoted_name(spelling)
    if first == '"':
        return _read_text(spelling)
    if _patterns_for(spelling)[1].fullmatch(spelling, first == "&"):
        is_plain = spelling.isascii() and "\\" not in spelling
        word = spelling if is_plain else re.sub(r"\\(.)", r"\1", _INVISIBLE.sub("", spelling))
        if first == "&":
            return "variable", word, None
        return (word.upper() if word.isascii() and word.upper() in RESERVED else "name"), word, None
    if first in "Ff":
        return "FOR ALL", "FOR ALL", None
    if _IS_NUMBER(spelling):
        return _read_number(spelling)
    if spelling in _STAND_INS:
        return _read_stand_in(spelling)
    if first in patterns.CURLY_OPENERS and len(spelling) > 1:
        return _read_curly_quotes(spelling)
    if spelling.startswith("/*"):
        problem = Diagnostic("syntax-error", 0, 2, "This comment is never closed.", "End it with `*/`.")
    elif spelling == "#":
        problem = _error(
            spelling, "CDL does not use `#`.", "Start a comment with `--`, and quote a name that holds `#`."
        )
    elif spelling == "&":
        problem = _error(spelling, "`&` must be followed by a variable's name.", "To join conditions, write AND.")
    else:
        what = character_name(first) if len(spelling) == 1 and not "!" <= first <= "~" else f"`{spelling}`"
        problem = _error(
            spelling, f"CDL does not use {what} here.", "If it is part of a name, put the name in single quotes."
        )
    return "error_leaf", spelling, problem


def _read_quoted_name(spelling: str) -> tuple[str, str, Diagnostic | None]:
    if is_unclosed(spelling):
        return "name", spelling[1:].replace("\\'", "'"), _unclosed(spelling, "name", "’")
    return "name", spelling[1:-1].replace("\\'", "'"), None


def _read_text(spelling: str) -> tuple[str, str, Diagnostic | None]:
    closed = not is_unclosed(spelling)
    inside = spelling[1:-1] if closed else spelling[1:]
    meaning = _TEXT_ESCAPE.sub(lambda escape: _TEXT_ESCAPES.get(escape[1], escape[0]), inside)
    if not closed:
        return "text", meaning, _unclosed(spelling, "text", "”")
    for escape in _TEXT_ESCAPE.finditer(spelling):
        if escape[1] not in _TEXT_ESCAPES:
            fix = replacement("Double the backslash", 0, len(spelling), spell_text(meaning))
            message = f"`{excerpt(escape[0])}` is not an escape in CDL text."
            return (
                "text",
                meaning,
                Diagnostic("syntax-error", *escape.span(), message, "Write `\\\\` for a backslash.", fixes=(fix,)),
            )
    return "text", meaning, None


def is_unclosed(spelling: str) -> bool:
    """Whether a token that starts with a quote ran to the end of its line."""
    if spelling.startswith("'"):
        return len(spelling) < 2 or not spelling.endswith("'") or spelling.endswith("\\'")
    return spelling.startswith('"') and not _CLOSED_TEXT(spelling)


def _unclosed(spelling: str, what: str, curly: str) -> Diagnostic:
    quote = spelling[0]
    cure = f"Add the closing `{quote}` on this line. A quote inside it is written `\\{quote}`."
    fixes: tuple[Fix, ...] = ()
    if curly in spelling:
        place = spelling.index(curly)
        cure = f"The {character_name(curly)} does not close it; use a straight `{quote}`."
        fixes = (replacement("Use a straight quote", place, place + 1, quote),)
    return Diagnostic("syntax-error", 0, len(spelling.rstrip()), f"This {what} is never closed.", cure, fixes=fixes)


def _read_number(spelling: str) -> tuple[str, str, Diagnostic | None]:
    kind = "integer" if spelling.isdigit() else "decimal"
    plain = re.sub(r"^0+(?=[0-9])", "", spelling)
    if plain == spelling:
        return kind, spelling, None
    cure = f"Write `{excerpt(plain)}`, or `'{excerpt(spelling)}'` if it is a node's name."
    return kind, plain, _error(spelling, "A number cannot start with a zero.", cure, plain)


def _read_stand_in(spelling: str) -> tuple[str, str, Diagnostic | None]:
    operator = _STAND_INS[spelling]
    what = f"`{spelling}`" if spelling.isascii() else f"The {character_name(spelling)}"
    others = {"=>": ", or IMPLIES between conditions", "||": ", or `+` to join texts"}.get(spelling, "")
    if operator == "-" and spelling in _DOUBTFUL_STAND_INS:
        others = ", or `--` to start a comment"
    safe = spelling not in _DOUBTFUL_STAND_INS
    return (
        operator,
        operator,
        _error(spelling, f"{what} is not a CDL operator.", f"Write `{operator}`{others}.", operator, safe),
    )


def _read_curly_quotes(spelling: str) -> tuple[str, str, Diagnostic | None]:
    inside = spelling[1:-1]
    kind, straight = ("text", f'"{inside}"') if spelling[0] in "“”„" else ("name", quote_name(inside))
    message = f"The {character_name(spelling[0])} is not a quote in CDL."
    cure = f"Use straight quotes: `{excerpt(straight)}`."
    return kind, inside, _error(spelling, message, cure, straight, safe="\\" not in inside)


def _error(spelling: str, message: str, cure: str, instead: str = "", safe: bool = False) -> Diagnostic:
    title = f"Replace with `{excerpt(instead.strip())}`"
    fixes = (replacement(title, 0, len(spelling), instead, safe=safe),) if instead else ()
    return Diagnostic("syntax-error", 0, len(spelling), message, cure, fixes=fixes)


def _space_word_fixes(lexed: Lexed, text: str) -> None:
    """`a&&b` must not become `aANDb`, nor two long dashes a comment."""
    for index, problem in enumerate(lexed.problems):
        start, end = problem.start, problem.end
        if operator := _STAND_INS.get(text[start:end]):
            clashes = "".join(_STAND_INS) + "-<>=/*" if not operator.isalpha() else None
            before, after = (
                " " if neighbour.strip() and (neighbour in clashes if clashes else neighbour != "(") else ""
                for neighbour in (text[start - 1 : start], text[end : end + 1])
            )
            fix = replace(problem.fixes[0], edits=(Edit(start, end, before + operator + after),))
            lexed.problems[index] = replace(problem, fixes=(fix,))


def _blame_first_causes(lexed: Lexed) -> None:
    """Leaves one report where one slip has garbled several tokens."""
    tokens: list[Token] = []
    moved: dict[int, Token] = {}
    dropped: set[int] = set()
    line_start = 0
    has_stray_character = False
    for token in lexed.tokens:
        line_start = len(tokens) if token.starts_line else line_start
        tokens.append(token)
        if token.type == "error_leaf" and not token.value.startswith("/*"):
            if has_stray_character:
                dropped.add(token.start)
            has_stray_character = True
        elif token.start in lexed.garbled and is_unclosed(token.value):
            # One forgotten quote turns the rest of its line inside out, and the last literal looks like the culprit.
            line = tokens[line_start:]
            for index, (literal, following) in enumerate(pairwise(line)):
                if literal.value[:1] == token.value[0] and not following.prefix and following.value[:1] not in ".,)}":
                    moved[token.start] = literal
                    dropped.update(other.start for other in line[index:-1])
                    lexed.garbled.update(other.start for other in line[index:])
                    break
            if ";" in token.value:
                # The literal took the statement's `;` with it. An empty one keeps the next statement apart.
                tokens.append(PlainToken(";", "", ";", "", token.end))
    lexed.tokens[:] = tokens
    lexed.problems = [
        replace(problem, start=moved[problem.start].start, end=moved[problem.start].end, fixes=())
        if problem.start in moved
        else problem
        for problem in lexed.problems
        if problem.start not in dropped
    ]


def _report_unseen_characters(lexed: Lexed) -> None:
    for token in lexed.tokens:
        is_word = token.type not in ("text", "error_leaf") and not token.is_quoted
        text = token.prefix + token.value if is_word else token.prefix
        if not _UNSEEN.search(text):
            continue
        for found in _UNSEEN_OUTSIDE_COMMENTS.finditer(text):
            if not found[1]:
                continue
            start, end = (token.start - len(token.prefix) + place for place in found.span())
            in_word = start > token.start and token.type != "FOR ALL"
            # Between two tokens the character may be all that parts them, so a space takes its place.
            parted = (text[found.start() - 1 : found.start()] + text[found.end() : found.end() + 1]).strip(" \t\r\n")
            removable = _INVISIBLE.match(found[1]) and (len(parted) < 2 and start != token.start - len(token.prefix))
            instead = "" if in_word or removable else " " * len(found[1])
            cure = "Replace it with an ordinary space" if instead else "Delete it"
            message = f"There is an invisible {character_name(found[1][0])} here, which CDL does not allow."
            fix = replacement(cure, start, end, instead, safe=True)
            lexed.problems.append(Diagnostic("syntax-error", start, end, message, f"{cure}.", fixes=(fix,)))


def _restore_spelling(lexed: Lexed, text: str, translation: Translation) -> None:
    written = translation.written_offset
    done = 0
    for token in lexed.tokens:
        start, end = written(token.start), written(token.end)
        token.prefix, token.value, token.start = text[done:start], text[start:end], start
        done = end
    lexed.garbled = set(map(written, lexed.garbled))
    lexed.problems = [
        Diagnostic(
            problem.code,
            written(problem.start),
            written(problem.end),
            problem.message,
            problem.help,
            fixes=tuple(
                Fix(fix.title, tuple(Edit(written(e.start), written(e.end), e.text) for e in fix.edits), fix.safe)
                for fix in problem.fixes
            ),
        )
        for problem in lexed.problems
    ]
