"""From a contribution's terms to the amounts that its targets get."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.doubts import Freedom
from cdl_ls.analysis.encoded import Amount, Encoded, Target
from cdl_ls.analysis.formulas import ONE, TRUE, Formula, Number
from cdl_ls.analysis.quantities import has_whole_quantity
from cdl_ls.analysis.statements import Statement
from cdl_ls.analysis.structure import Structure
from cdl_ls.analysis.sums import INSTANCE_LIMITS, Sums, Unknown
from cdl_ls.analysis.symbols import Selection, Symbol
from cdl_ls.analysis.targets import moved_limits, targets_of
from cdl_ls.analysis.translation import Translation
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics import terms
from cdl_ls.semantics.choices import NUMERIC
from cdl_ls.semantics.terms import Term


class _Receiver(NamedTuple):
    """What follows TO, or one member of it. `holds` is for the option of a `Selection()`."""

    symbol: Symbol
    aspect: str = ""
    holds: Formula = TRUE


def contribute(
    translation: Translation, sums: Sums, encoded: Encoded, body: terms.Contribution, sign: Fraction
) -> None:
    """For one combination, in one instance."""
    structure, elements = translation.structure, list(translation.named)[1:]
    value, read = f.scaled(translation.amount(body.amount), sign), list(translation.read)
    sources = list(translation.named)
    for symbol, aspect, holds in list(_receivers(translation, body.target)):
        path = translation.place(symbol) if isinstance(symbol, NodePath) else None
        if path is None or path not in structure.present:
            # Behind a Connector may be any copy of that Model.
            what = "a node behind a Connector" if path else "its target"
            free_targets(structure, sums, encoded.statement, translation.copy, Unknown(what, encoded.loosened))
            encoded.loosened.append(Freedom(what))
            continue
        if what := _unmodelled(structure, path, aspect):
            encoded.loosened.append(Freedom(what))
            continue
        # A node's limits are its parent's affair.
        place = (path.parent if aspect in INSTANCE_LIMITS else None) or path
        path = path.instance(1) if aspect in INSTANCE_LIMITS else path
        encoded.receivers.add(path)
        if (origins := translation.origins(sources, place)) is None:
            sums.free(path, Unknown("a sum across unrelated instances", encoded.loosened))
            continue
        applies = f.all_of((structure.present[translation.copy], structure.all_nameable([*sources, place]), holds))
        is_whole = aspect in INSTANCE_LIMITS or _holds_integers(path)
        source = elements[0] if elements else origins[-1] if origins else None
        given = _rounded(translation, value) if is_whole else value
        encoded.amounts.append(Amount(encoded, applies, given, Target(path, aspect), source, read, origins))
        sums.add(encoded.amounts[-1])


def free_targets(structure: Structure, sums: Sums, statement: Statement, copy: NodePath, unknown: Unknown) -> None:
    """For a statement that is not encoded in full: whatever it may contribute to can have any value."""
    targets = targets_of(statement)
    if targets is None:
        model = structure.scope.index.content(copy.node).model
        everything = (*structure.numbers, *structure.selected)
        targets = [path for path in everything if any(node.model is model for node in (*path.via, path.node))]
    for node in (*(path.node for path in targets), *(node for node, _ in moved_limits([statement]))):
        sums.free(node, unknown)


def _unmodelled(structure: Structure, path: NodePath, aspect: str) -> str:
    """What is left free, if analysis does not know what a contribution to this does."""
    if aspect in INSTANCE_LIMITS and structure.scope.engine == "original" and path.parent:
        return ""
    if aspect not in ("", "RelativeQuantity"):
        return f"its target, {aspect}()"
    if path.node.kind in NUMERIC:
        return ""
    is_counted = path.parent and path.node.kind not in ("feature", "component") and structure.is_counted(path)
    is_loaded = not structure.scope.index.is_unloaded(path.node)
    return "" if is_counted and is_loaded else "its target, which has no quantity of its own"


def _holds_integers(path: NodePath) -> bool:
    if path.node.kind in NUMERIC:
        return path.node.kind == "integer" or bool(path.node.setting("integer"))
    return has_whole_quantity(path)


def _rounded(translation: Translation, value: Number) -> Number:
    """Either of the two nearest integers."""
    if value.is_whole:
        return value
    below = f.named(f.floor(value := f.named(value)))
    goes_up = f.all_of((translation.calculation.free_flag("rounding"), f.compare(below, "<", value)))
    return f.total((below, f.choose(goes_up, ONE, f.ZERO)))


def _receivers(translation: Translation, target: Term) -> Iterator[_Receiver]:
    match target:
        case terms.ValueTarget(parts=[terms.SystemProperty(entry=entry), _]):
            aspect = "" if entry.name in ("Value", "Quantity") else entry.name
            yield from (one._replace(aspect=aspect) for one in _receivers(translation, target.owner))
        case terms.TargetGuard():
            yield from _receivers(translation, target.operand)
        case terms.SystemProperty() if target.entry.is_target:
            yield from _members(translation.part(target.receiver), target.entry.name)
        case terms.Collection():
            for member in target.parts:
                yield from _receivers(translation, member)
        case terms.Collect(loop=loop, body=body):
            found = [one for _ in translation.evaluator.run(loop) for one in _receivers(translation, body)]
            is_distinct = loop.is_distinct and all(isinstance(one.symbol, NodePath) for one in found)
            yield from dict.fromkeys(found) if is_distinct else found
        case _:
            yield from _members(translation.symbol(target), "")


def _members(symbol: Symbol, aspect: str) -> Iterator[_Receiver]:
    for one in symbol if isinstance(symbol, list) else [symbol]:
        if isinstance(one, Selection):
            yield from (_Receiver(option, aspect, holds) for holds, option in one.cases)
        else:
            yield _Receiver(one, aspect)
