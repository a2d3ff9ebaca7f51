"""From a solution to choices that a person could make, and from many choices to the few that matter."""

from __future__ import annotations

from collections.abc import Iterable

from cdl_ls.analysis.clock import OutOfTimeError
from cdl_ls.analysis.formulas import TRUE, Flag, Number
from cdl_ls.analysis.results import Choice
from cdl_ls.analysis.samples import sample
from cdl_ls.analysis.sums import SUMS
from cdl_ls.model.paths import NodePath
from cdl_ls.review.diff.sides import Side


def selected_in_some_solution(side: Side, given: list[Flag], paths: list[NodePath]) -> dict[NodePath, None]:
    selected, solver = side.structure.selected, side.solver(given)
    solver.is_possible(given)
    true = solver.true_among([selected[path] for path in paths])
    return {path: None for path in paths if selected[path] in true and path.parent}


def without_the_obvious(side: Side, states: list[Choice]) -> list[Choice]:
    """It goes without saying that a node is not selected if what holds it is not, or if its rival is."""
    settled = {one.path for one in states if not one.value}
    parents = (one.path.parent for one in states if one.value and _is_choice(one.path))
    for parent in filter(None, parents):
        match = side.counterpart(parent)
        if match and not side.structure.allows_several(parent) and not side.other.structure.allows_several(match):
            settled.add(parent)
    return [one for one in states if one.value or one.path.parent not in settled or not _is_choice(one.path)]


def _is_choice(path: NodePath) -> bool:
    return path.node.kind in ("option", "item", "option_class") and not path.node.setting("required")


def number_choices(side: Side, given: list[Flag], states: list[Choice], paths: Iterable[NodePath]) -> list[Choice]:
    """The texts, numbers, quantities and counts that these nodes have in some solution with the states."""
    structure, solver = side.structure, side.solver(given)
    given = [*given, *own_flags(side, states)]
    paths = [path for path in paths if path.node.kind not in SUMS]
    holders = [structure.selected.get(path) or structure.present[path] for path in paths]
    texts = [(path, text, flag) for path in paths for text, flag in structure.texts.flags.get(path, {}).items()]
    solver.is_possible(given)
    flags = [*holders, *(structure.present[path.parent or path] for path in paths), *(abs(flag) for *_, flag in texts)]
    true = solver.true_among(flags)
    asked: dict[tuple[NodePath, bool], Number] = {}
    for path, holder in zip(paths, holders, strict=True):
        if holder in true and (path in structure.variables or path in structure.quantities.numbers):
            asked[path, False] = structure.value(path)
        if path in structure.counts and structure.present[path.parent or path] in true:
            asked[path, True] = structure.counts[path]
    values = sample(solver, list(asked.values()), [*given, *(flag if flag in true else -flag for flag in flags)])
    numbers = (
        Choice(path, value, is_count)
        for (path, is_count), value in zip(asked, values, strict=True)
        if value is not None
    )
    return [
        *(Choice(path, text) for path, text, flag in texts if flag in true and structure.present[path] in true),
        *numbers,
    ]


def own_flags(side: Side, choices: Iterable[Choice]) -> dict[Flag, Choice]:
    """A node's own flag does for a selection, so that thousands of them add nothing to the script."""
    flags: dict[Flag, Choice] = {}
    for choice in choices:
        is_state = isinstance(choice.value, bool)
        flag = side.situation.formula(choice) if is_state else side.situation.choose(choice)
        assert isinstance(flag, int)
        flags.setdefault(flag, choice)
    flags.pop(TRUE, None)
    return flags


def moved(side: Side, choice: Choice) -> Choice:
    """As a choice in the other version."""
    return Choice(side.counterpart(choice.path) or choice.path, choice.value, choice.is_count)


def carried(side: Side, choices: list[Choice]) -> dict[Flag, Choice]:
    """By the other version's flags."""
    there = {moved(side, choice): choice for choice in choices}
    return {flag: there[choice] for flag, choice in own_flags(side.other, there).items()}


def smallest(side: Side, choices: dict[Flag, Choice], denial: list[Flag]) -> list[Choice]:
    """Those that rule out `denial`, of which none can be dropped. All of them together must."""
    roots = side.situation.refined([*choices, *denial])[len(choices) + len(denial) :]
    core = side.solver([*choices, *denial]).needed(list(choices), [*denial, *roots])
    if core is None or not core.is_minimal:
        raise OutOfTimeError
    return [choices[flag] for flag in core.switches]
