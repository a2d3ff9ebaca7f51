"""A finished configuration as results: what is selected, what each number is made of, and what is still open."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.clock import OutOfTimeError
from cdl_ls.analysis.encoded import Amount, Target
from cdl_ls.analysis.extras import open_choices
from cdl_ls.analysis.finishing import Finishing
from cdl_ls.analysis.formulas import Flag, Number
from cdl_ls.analysis.results import Bound, Finished, Line, Open, Part, Range, Value
from cdl_ls.analysis.samples import fixed_values
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.situation import Situation
from cdl_ls.analysis.structure import Structure
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.arithmetic import exactly


def finished(situation: Situation, finishing: Finishing, given: list[Flag]) -> Finished:
    structure, sums, fixed = situation.encoding.structure, situation.encoding.sums, finishing.fixed
    selected = [path for path, flag in structure.selected.items() if flag in fixed and _is_listed(structure, path)]
    numbers = [path for path in structure.numbers if structure.present[path] in fixed]
    amounts = {path: sums.amounts.get(Target(path), []) for path in numbers}
    asked: dict[NodePath | Amount, Number] = {}
    for path in (*selected, *numbers):
        if path in finishing.numbers:
            asked[path] = f.numeral(finishing.numbers[path])
        elif path in structure.selected:
            asked[path] = structure.quantities.of(path) if structure.has_quantity(path) else f.ONE
        else:
            asked[path] = structure.value(path)
    ranges: dict[NodePath | Amount, Range] = {}
    known = fixed | situation.encoding.by_switch.keys()
    for one in (one for path in numbers for one in amounts[path]):
        if found := _plain_range(one, known):
            ranges[one] = found
        else:
            asked[one] = f.choose(one.owner.switch, one.added, f.ZERO)
    ranges.update(zip(asked, _ranges(situation, list(asked.values()), given), strict=True))
    defaults = {flag: step.cause for flag, step in finishing.steps.items()}
    values = []
    for path in numbers:
        parts = [_part(one, ranges[one]) for one in amounts[path] if ranges[one].only_value != 0]
        is_sum = amounts[path] or path.node.kind in ("total", "resource")
        values.append(Value(path, ranges[path], exactly((is_sum and path.node.setting("initial")) or 0), parts))
    inputs = (one for one in values if one.path.node.kind in ("integer", "decimal") and not amounts[one.path])
    still_open = {one.path: Open(one.path, [], one.value) for one in inputs if one.value.only_value is None}
    still_open |= {path: Open(path, [], ranges[path]) for path in selected if ranges[path].only_value is None}
    texts = _texts(situation, fixed, given)
    still_open |= {one.path: one for one in _open_choices(situation, finishing, given, texts)}
    return Finished(
        [Line(path, ranges[path], defaults.get(structure.selected[path])) for path in selected],
        values,
        sorted(still_open.values(), key=lambda one: [(step.node.start, step.number) for step in one.path.lineage]),
        texts,
    )


def _is_listed(structure: Structure, path: NodePath) -> bool:
    """A Feature is no more than its Options, and a Component that is always there is no part."""
    if path.node.kind in ("component", "reference") and structure.scope.role(path.node) != "bom_model":
        return path in structure.holders.get(path, ()) or structure.is_optional_part(path)
    return path.node.kind not in ("feature", "model")


def _plain_range(amount: Amount, fixed: set[Flag]) -> Range | None:
    """Most amounts are one node's price, and what is known of the node says all."""
    conditions = amount.applies.parts if isinstance(amount.applies, f.AllOf) else [amount.applies]
    cases = [case for case in amount.value.cases if not isinstance(case[0], int) or -case[0] not in fixed]
    if amount.value.cases and not cases:
        return _exactly(Fraction(0))
    if len(amount.value.cases) != 1 or not fixed.issuperset([*conditions, amount.owner.switch]):
        return None
    ((holds, value),) = cases
    if holds in fixed:
        return _exactly(value)
    return Range(Bound(min(Fraction(0), value)), Bound(max(Fraction(0), value))) if isinstance(holds, int) else None


def _exactly(value: Fraction) -> Range:
    return Range(Bound(value), Bound(value))


def _ranges(situation: Situation, numbers: list[Number], given: list[Flag]) -> list[Range]:
    values: list[Fraction | None] = [number.constant for number in numbers]
    with suppress(OutOfTimeError):
        values = fixed_values(situation.solver(given, Tier.SUMS), numbers, situation.refined(given))
    return [
        situation.range(number, given) if value is None else _exactly(value)
        for number, value in zip(numbers, values, strict=True)
    ]


def _part(amount: Amount, found: Range) -> Part:
    statement = amount.owner.statement
    cause = statement.causing(f"contributes to {amount.target.path.node.name}")
    return Part(found, statement.rule, cause, amount.source)


def _open_choices(
    situation: Situation, finishing: Finishing, given: list[Flag], texts: dict[NodePath, str]
) -> Iterator[Open]:
    structure, fixed = situation.encoding.structure, finishing.fixed
    for path in open_choices(structure, fixed):
        flags = {child: structure.selected.get(child) for child in structure.scope.options(path)}
        yield Open(path, [child for child, flag in flags.items() if flag and not fixed & {flag, -flag}])
    for path, present in structure.present.items():
        if path.node.kind == "text" and present in fixed and path not in texts:
            is_refused = bool(path.node.domain and not path.node.domain.admits_text(""))
            is_read = path in structure.texts.flags
            if is_refused or (is_read and not situation.is_possible([*given, structure.texts.has(path, "")])):
                yield Open(path, [])


def _texts(situation: Situation, fixed: set[Flag], given: list[Flag]) -> dict[NodePath, str]:
    structure = situation.encoding.structure
    return {
        path: text
        for path, flags in list(structure.texts.flags.items())
        for text, flag in list(flags.items())
        if text and structure.present[path] in fixed and not situation.is_possible([*given, -flag])
    }
