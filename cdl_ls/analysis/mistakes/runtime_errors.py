"""`runtime-error`: some valid choices put a function outside its domain, or divide by zero."""

from __future__ import annotations

from collections.abc import Iterator

from cdl_ls.analysis.choices import describe_choice
from cdl_ls.analysis.doubts import Freedom
from cdl_ls.analysis.encoded import Encoded
from cdl_ls.analysis.encoding import Encoding
from cdl_ls.analysis.mistakes.mistake import Mistake
from cdl_ls.analysis.mistakes.witnesses import Witnesses
from cdl_ls.semantics.messages import quoted
from cdl_ls.source.phrases import listed
from cdl_ls.syntax import tree
from cdl_ls.syntax.keywords import KEYWORDS


def runtime_errors(encoding: Encoding, witnesses: Witnesses) -> Iterator[Mistake]:
    for encoded in (one for one in encoding.encoded if one.is_own and one.loosened):
        by_place: dict[tuple[tree.Element, str], list[Freedom]] = {}
        for hazard in encoded.hazards:
            if hazard.at:
                by_place.setdefault((hazard.at, hazard.fault), []).append(hazard)
        for (at, fault), hazards in by_place.items():
            choices = witnesses.of(encoded.when_used(hazards, encoding.script), encoded, hazards)
            if choices is not None:
                yield _mistake(encoded, at, fault, [describe_choice(encoding.scope, choice) for choice in choices])
                break


def _mistake(encoded: Encoded, at: tree.Element, fault: str, choices: list[str]) -> Mistake:
    when = f"when {listed(choices, most=8)}" if choices else "in every configuration"
    is_division = isinstance(at, tree.Chain) and any(tree.first_token(one).type == "/" for one in at.children)
    has_other_way = is_division and encoded.scope.allows(KEYWORDS["ZDIV"].engines)
    cure = "Rule that out with a limit or a rule" + ", or write ZDIV, which allows it" * has_other_way
    return Mistake(encoded.statement.location, f"{quoted(at)} {fault} {when}.", [encoded.statement], f"{cure}.")
