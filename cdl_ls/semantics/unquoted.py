"""Recognises a node's name that was written without the quotes it needs, such as `Brick Red` or `Size-2`.

The parser and the binder see several tokens there, and complain of whichever trips them. The Model knows better.
"""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import replace

from cdl_ls.semantics.scope import Scope
from cdl_ls.source.diagnostics import Diagnostic, replacement
from cdl_ls.source.phrases import excerpt
from cdl_ls.syntax import tree
from cdl_ls.syntax.keywords import KEYWORDS
from cdl_ls.syntax.spelling import PLAIN_NAME, quote_name

_MOST_TOKENS = 12
_SYMPTOMS = ("syntax-error", "unknown-node", "keyword-as-name", "unknown-function")


def blame_missing_quotes(
    scope: Scope, text: str, statement: tree.Statement, problems: list[Diagnostic]
) -> list[Diagnostic]:
    tokens = [token for token in tree.tokens(statement) if token.value]
    starts = [token.start for token in tokens]
    for problem in sorted(problems, key=lambda problem: problem.code != "syntax-error")[:_MOST_TOKENS]:
        if problem.code not in _SYMPTOMS or problem not in problems:
            continue
        index = max(bisect_right(starts, problem.start) - 1, 0)
        span = _longest_name(scope, text, tokens, index)
        if span:
            start, end = span
            name = quote_name(text[start:end])
            fix = replacement(f"Write `{excerpt(name)}`", start, end, name)
            message = f"The name `{excerpt(text[start:end])}` needs quotes."
            cause = Diagnostic(problem.code, start, end, message, f"Write `{excerpt(name)}`.", fixes=(fix,))
            problems = [cause, *(other for other in problems if not (other.start < end and start < other.end))]
    return [_doubt_keyword(scope, text, problem) for problem in problems]


def _longest_name(scope: Scope, text: str, tokens: list[tree.Token], index: int) -> tuple[int, int] | None:
    spans = [
        # `Size.10` is read as `Size` and the number `.10`.
        (first.start + (first.type == "decimal" and first.value.startswith(".")), last.end)
        for first in tokens[max(index - _MOST_TOKENS, 0) : index + 1]
        for last in tokens[index : index + _MOST_TOKENS]
    ]
    names = [span for span in spans if not PLAIN_NAME.fullmatch(text, *span) and scope.index.named(text[slice(*span)])]
    return max(names, key=lambda span: span[1] - span[0], default=None)


def _doubt_keyword(scope: Scope, text: str, problem: Diagnostic) -> Diagnostic:
    """`a IMPLIES AND;` is half a statement rather than a node named AND, unless the Model has one."""
    word = text[problem.start : problem.end]
    if problem.code != "keyword-as-name" or word not in KEYWORDS or text[: problem.start].rstrip().endswith("."):
        return problem
    if scope.index.named(word) or KEYWORDS[word].role == "constant":
        return problem
    message = f"Expected a node, a value or `(`, but found `{word}`."
    return replace(problem, code="syntax-error", message=message, help="", fixes=())
