"""What to write instead of another engine's construct."""

from __future__ import annotations

from cdl_ls.source.diagnostics import Fix, replacement
from cdl_ls.source.edits import Edit
from cdl_ls.syntax import tree
from cdl_ls.syntax.parser import as_contribute

# These say exactly the same. The others are only the nearest thing that the engine has.
_SAME = {"CONTRIBUTE": "ADD", "ADD": "CONTRIBUTE", "CONSUMES": "SUBTRACT"}
_NEAREST = {"NOTTRUE": "NOT", "ZDIV": "/"}
_ADVICE = {
    "DEFAULTS": "Use IMPLIES, in a rule with `-- @class default`.",
    "ATAN2": "Use ATan, and mind the quadrant.",
    "AGGREGATESUM": "Contribute the value itself: each instance adds its own.",
}


def substitute(token: tree.Token, engine: str | None) -> tuple[str, tuple[Fix, ...]]:
    """Advice and fixes for the construct that this token names."""
    word, parent = token.meaning.upper(), token.parent
    if other := _SAME.get(word) or _NEAREST.get(word):
        return f"Write `{other}`.", (
            replacement(f"Replace with `{other}`", token.start, token.end, other, safe=word in _SAME),
        )
    if word == "SUBTRACT" and isinstance(parent, tree.Contribution):
        return "Write `CONTRIBUTE (-1) * value TO target`.", (as_contribute(parent),)
    if word in ("PROPERTY", "USERATTRS", "SUPPATTRS") and isinstance(parent, tree.Call):
        name, brackets = ("userAttrs", "[]") if engine == "cloud" else ("Property", "()")
        opener, closer = parent.arguments.children[0], parent.arguments.children[-1]
        places = zip((token, opener, closer), (name, *brackets), strict=True)
        fix = Fix(f"Replace with `{name}`", tuple(Edit(at.start, at.end, text) for at, text in places), safe=True)
        return f'Write `.{name}{brackets[0]}"name"{brackets[1]}`.', (fix,)
    return _ADVICE.get(word, "Check `engine` in the Model file."), ()
