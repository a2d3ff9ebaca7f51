"""`odd-property`: a Property's name or value is a near miss, and a rule would do something else without it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import NamedTuple

from cdl_ls.analysis.mistakes.mistake import Mistake, is_caused_by, note_at, place_in
from cdl_ls.analysis.mistakes.property_suspects import PropertySuspects, Suspect
from cdl_ls.analysis.mistakes.residues import NO_TELLING, Residue, residue
from cdl_ls.analysis.statements import Statement
from cdl_ls.model.nodes import PropertyValue
from cdl_ls.model.paths import NodePath
from cdl_ls.model.yaml_edits import respelling, spell_scalar, value_of_key
from cdl_ls.model.yaml_tree import Value as YamlValue
from cdl_ls.model.yaml_tree import compose
from cdl_ls.semantics import terms
from cdl_ls.semantics.evaluator import Evaluator
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.types import Element, Value, from_model
from cdl_ls.source.diagnostics import Diagnostic, Fix, replacement
from cdl_ls.source.edits import Edit
from cdl_ls.source.encodings import Encoding
from cdl_ls.source.phrases import counted, excerpt, listed
from cdl_ls.source.text import Location
from cdl_ls.syntax import tree
from cdl_ls.syntax.spelling import spell_text, spell_value

_MOST_RULES = 3


class _Outcome(NamedTuple):
    """What a statement comes to. `passes` counts the combinations that each element is in."""

    meaning: list[Residue]
    passes: Counter[Element]
    has_empty_loop: bool


class _Change(NamedTuple):
    """`stranded` are the nodes that the slip leaves without any combination."""

    statement: Statement
    words: str
    stranded: list[NodePath]


class _Mended(Evaluator):
    """Evaluates as if a Property were what it is suspected to be meant as."""

    suspect: Suspect | None = None

    def _read(self, term: terms.Step, path: NodePath, child_name: Value) -> Value:
        suspect = self.suspect
        if (
            suspect
            and path.node is suspect.path.node
            and type(term) is terms.UserProperty
            and term.name == suspect.name
        ):
            return from_model(suspect.value)
        return super()._read(term, path, child_name)


def odd_properties(rules: Mapping[Scope, list[Statement]], checkpoint: Callable[[], None]) -> Iterator[Mistake]:
    """A referenced Model comes before those that refer to it, so that each of them has the same finding."""
    told: set[tuple[str, int]] = set()
    documents = cache(compose)
    for scope in sorted(rules, key=lambda scope: len(scope.index.models)):
        for place, (suspect, changes) in _confirmed(scope, rules[scope], checkpoint).items():
            if (place.source.path, place.start) not in told:
                told.add((place.source.path, place.start))
                if suspect.literal:
                    yield _in_the_rule(scope, place, suspect, changes[0])
                else:
                    yield _in_the_model(scope, place, suspect, changes, documents(place.source.text))


def _confirmed(
    scope: Scope, statements: list[Statement], checkpoint: Callable[[], None]
) -> dict[Location, tuple[Suspect, list[_Change]]]:
    found: dict[Location, tuple[Suspect, list[_Change]]] = {}
    outcomes: dict[Statement, _Outcome] = {}
    for statement, suspect in PropertySuspects(scope, statements):
        checkpoint()
        owner, _ = scope.index.properties(suspect.path.node)[suspect.key]
        place = place_in(statement, suspect.literal.at) if suspect.literal else owner.property_location(suspect.key)
        first, changes = found.get(place, (suspect, []))
        if first.value != suspect.value or len(changes) == _MOST_RULES or any(statement in one for one in changes):
            continue
        try:
            before = outcomes[statement] = outcomes.get(statement) or _outcome(scope, statement, None, checkpoint)
            after = _outcome(scope, statement, suspect, checkpoint)
        except NO_TELLING:
            continue
        # `check` tells of a loop that nothing passes.
        if (suspect.is_proved or before.meaning != after.meaning) and not before.has_empty_loop:
            found[place] = first, [*changes, _change(statement, suspect.path, before, after)]
    return found


def _outcome(scope: Scope, statement: Statement, suspect: Suspect | None, checkpoint: Callable[[], None]) -> _Outcome:
    assert statement.bound
    evaluator, passes, meaning = _Mended(scope, checkpoint), Counter[Element](), list["Residue"]()
    evaluator.suspect = suspect
    evaluator.on_pass = lambda loop: passes.update(evaluator.bindings[one] for one in loop.variables)
    loop = statement.bound.loop
    for _ in evaluator.repeat(loop):
        if loop and loop.kind == "COMPATIBLE":
            meaning += [evaluator.bindings[one] for one in loop.variables]
        meaning += [residue(evaluator, term) for term in statement.bound.terms]
    return _Outcome(meaning, passes, any(history.is_empty for history in evaluator.histories.values()))


def _change(statement: Statement, path: NodePath, before: _Outcome, after: _Outcome) -> _Change:
    now, meant = before.passes[path], after.passes[path]
    if now == meant:
        words = "gets the wrong value for it"
    elif isinstance(statement.node, tree.Compatibility):
        words = f"allows it in {counted(now, 'combination')} instead of {meant:,}"
    elif now and meant:
        words = f"takes it {counted(now, 'time')} instead of {meant:,}"
    else:
        words = "takes it in" if now else "leaves it out"
    stranded = [one for one in after.passes if isinstance(one, NodePath) and not before.passes[one]]
    return _Change(statement, words, stranded)


def _in_the_model(
    scope: Scope, place: Location, suspect: Suspect, changes: list[_Change], documents: list[YamlValue]
) -> Mistake:
    name, text = scope.mention(suspect.path), place.source.text
    written = scope.index.properties(suspect.path.node)[suspect.key][1].value
    if suspect.key != suspect.name:
        has, meant = f"the Property {_shown(suspect.key)}", _shown(suspect.name)
        edit = respelling(text, place.start, place.end, suspect.name, Encoding())
    else:
        scalar = value_of_key(documents, place.start)
        assert scalar
        has, meant = f"{excerpt(suspect.key)} {_shown(written)}", _shown(suspect.value)
        if isinstance(suspect.value, str):
            # Without its quotes, a text such as "007" would be a number.
            is_text = suspect.value[:1].isalpha() and suspect.value not in ("true", "false")
            edit = respelling(text, scalar.start, scalar.end, suspect.value, Encoding())
            edit = edit if is_text else edit._replace(text=spell_scalar(suspect.value, Encoding(), '"'))
        else:
            has, edit = f"{has} as text", Edit(scalar.start, scalar.end, str(written).strip())
        place = Location(place.source, place.start, scalar.end) if place.end <= scalar.start else place
    theirs = meant if isinstance(suspect.value, str) or suspect.key != suspect.name else "a number"
    where = f"{_holders(scope, suspect)} {theirs}" if suspect.peers else f"the rule compares with {meant}"
    touched = {path.node.name for change in changes for path in (suspect.path, *change.stranded)}

    def explains(other: Diagnostic) -> bool:
        return not touched.isdisjoint(other.node[-1:]) and any(is_caused_by(other, one.statement) for one in changes)

    return Mistake(
        place,
        f"{name} has {has}, where {where}. So {changes[0].statement.name} {changes[0].words}.",
        [change.statement for change in changes],
        f"Did you mean {meant}?",
        tuple(note_at(one.statement.location, f"{one.statement.name} {one.words}") for one in changes),
        (Fix(f"Replace with {meant}", (edit,)),),
        suspect.path,
        explains=explains,
    )


def _in_the_rule(scope: Scope, place: Location, suspect: Suspect, change: _Change) -> Mistake:
    meant = str(scope.index.properties(suspect.path.node)[suspect.key][1].value)
    return Mistake(
        place,
        f"No node here has {excerpt(suspect.name)} {_shown(suspect.value)}, "
        f"but {_holders(scope, suspect)} {_shown(meant)}.",
        [change.statement],
        f"Did you mean {_shown(meant)}?",
        fixes=(replacement(f"Replace with {_shown(meant)}", place.start, place.end, spell_text(meant)),),
        explains=lambda other: other.code == "dead-rule" and other.start == change.statement.location.start,
    )


def _holders(scope: Scope, suspect: Suspect) -> str:
    names = listed([scope.mention(path) for path in suspect.peers[:3]], most=3, total=len(suspect.peers))
    return f"{names} {'has' if len(suspect.peers) == 1 else 'have'}"


def _shown(value: PropertyValue) -> str:
    return excerpt(spell_value(value), 60)
