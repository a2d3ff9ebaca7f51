"""The Totals and the quantities that come to something else, each with choices that show it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.encoded import Target
from cdl_ls.analysis.formulas import Flag, Formula, Number, Term, Variable
from cdl_ls.analysis.leaves import leaves_of
from cdl_ls.analysis.results import Cause, Choice
from cdl_ls.analysis.samples import fixed_values
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.statements import Statement
from cdl_ls.analysis.sums import SUMS
from cdl_ls.model.paths import NodePath
from cdl_ls.review.diff.differences import Doubt, ValueChange
from cdl_ls.review.diff.forms import Rewriting, addends, is_not_zero, weights_of
from cdl_ls.review.diff.sides import Side
from cdl_ls.review.diff.transfer import Transfer
from cdl_ls.review.diff.witnesses import (
    carried,
    number_choices,
    own_flags,
    selected_in_some_solution,
    smallest,
    without_the_obvious,
)
from cdl_ls.semantics.arithmetic import exactly


def value_changes(transfer: Transfer, back: Transfer, common: list[Flag]) -> Iterator[ValueChange | Doubt | Statement]:
    """The transfer is to the old version, and `back` to the new. `common` is as `Losses` has it.

    A statement among the results is one whose demands may differ after all.
    """
    old, new = transfer.side, transfer.side.other
    changed: set[NodePath] = set()
    raised = (
        match for path in new.encoding.sums.totals if not new.is_computed(path) and (match := new.counterpart(path))
    )
    for path in dict.fromkeys([*old.encoding.sums.totals, *raised]):
        if (match := old.counterpart(path)) is None or old.is_computed(path) != new.is_computed(match):
            continue
        before, after = transfer.ours.term(_total(old, path).term), transfer.theirs.term(_total(new, match).term)
        if before == after or (path.instances and path.first in changed):
            continue
        differs = f.all_of((old.structure.present[path], _differ(before, after)))
        given = [*common, old.encoding.script.switch_for(differs, Tier.NUMBERS)]
        if old.is_possible(given):
            changed.add(path.first)
            name = new.encoding.scope.mention(match)
            doubt = Doubt(
                f"{name} may differ, but it depends on something that is left free, or on many instances.",
                match.node.location,
            )
            yield _example(transfer, back, path, match, old.exact_if_possible(given)) or doubt
    # What is free in a statement was taken to be the same on both sides, and so cannot be if it reads another number.
    results, script = old.encoding.calculation.by_result, old.encoding.script
    for one in old.encoding.encoded if changed else ():
        if one.statement in old.twins and any(
            path.first in changed and path not in one.receivers for path in one.nodes
        ):
            used = one.when_used([it for it in one.loosened if it.subject not in results and not it.fault], script)
            if old.is_possible([script.flag_for(used, Tier.NUMBERS)]):
                yield old.twins[one.statement]


def _total(side: Side, path: NodePath) -> Number:
    """For a node that contributions only raise, the least that it can be."""
    total, node = side.encoding.sums.totals.get(path, f.ZERO), path.node
    if side.is_computed(path):
        return total
    if (flag := side.structure.selected.get(path)) is None:
        least = f.numeral(exactly(node.setting("min") or 0))
    else:
        least = f.choose(
            flag, f.scaled(side.structure.quantities.factor(path), exactly(node.quantity.min or 1)), f.ZERO
        )
    return f.choose(f.compare(total, ">", least), total, least)


def _differ(before: Term, after: Term) -> Formula:
    """What the two sums have in common is left out, as the solver would have to find that out."""
    ours, theirs = Counter(addends(before)), Counter(addends(after))
    taken = (f.Product(Fraction(-1), part) for part in (theirs - ours).elements())
    return is_not_zero(f.Sum([*(ours - theirs).elements(), *taken, Fraction(0)]))


def _example(
    transfer: Transfer, back: Transfer, path: NodePath, match: NodePath, given: list[Flag]
) -> ValueChange | None:
    old, new = transfer.side, transfer.side.other
    before_total, after_total = _total(old, path), _total(new, match)
    theirs = _inputs(new, match, after_total)
    ours = dict.fromkeys([*_inputs(old, path, before_total), *filter(None, map(new.counterpart, theirs))])
    choices = _sparse_choices(old, given, [one for one in old.structure.present if one in ours])
    flags = own_flags(old, choices)
    before, after = transfer.ours.term(before_total.term), back.ours.term(after_total.term)
    if (was := _fixed_value(old, before, list(flags))) is None:
        return None
    # The new version may need more choices, of nodes that only it has.
    there = carried(old, [one for one in choices if old.counterpart(one.path)])
    is_other = _other_than(new, after, was)
    if not new.is_possible([*there, is_other]):
        return None
    more = own_flags(new, _sparse_choices(new, [*there, is_other], [one for one in theirs if not new.counterpart(one)]))
    if (now := _fixed_value(new, after, [*there, *more])) is None:
        return None
    needed = set(smallest(old, flags, [_other_than(old, before, was)]))
    needed.update(smallest(new, there | more, [_other_than(new, after, now)]))
    settings = [old.setting(one) for one in choices if one in needed]
    settings += [new.setting(one) for one in more.values() if one in needed]
    return ValueChange(new.named(match), settings, was, now, _rules(transfer, path, match))


def _other_than(side: Side, term: Term, value: Fraction) -> Flag:
    return side.encoding.script.switch_for(is_not_zero(f.Sum([term, -value])), Tier.NUMBERS)


def _fixed_value(side: Side, term: Term, choices: list[Flag]) -> Fraction | None:
    given = side.situation.refined(choices)
    solver, flags = side.solver(given), leaves_of([term])
    if weights_of(term) is None or not all(isinstance(one, int) for one in flags):
        return fixed_values(solver, [Number(term, False)], given)[0]
    solver.is_possible(given)
    true = solver.true_among([one for one in flags if isinstance(one, int)])
    value = Rewriting({}, lambda flag: f.TRUE if flag in true else f.FALSE, lambda variable: variable).term(term)
    return (
        value
        if isinstance(value, Fraction) and not side.is_possible([*choices, _other_than(side, term, value)])
        else None
    )


def _inputs(side: Side, path: NodePath, total: Number) -> list[NodePath]:
    """The nodes that a number is worked out from, and what holds them."""
    encoding, structure = side.encoding, side.structure
    computed: dict[Flag | Variable, Formula | Term] = encoding.script.meanings | encoding.sums.values
    for result, application in encoding.calculation.by_result.items():
        computed |= {result: f.Sum([one.term for one in application.arguments])} if isinstance(result, Variable) else {}
    numbers = {**structure.variables, **structure.quantities.numbers, **structure.quantities.relative}
    for one in (one for one in encoding.sums.totals if one.node.kind not in SUMS and side.is_computed(one)):
        computed |= (
            {term: encoding.sums.totals[one].term}
            if one in numbers and isinstance(term := numbers[one].term, Variable)
            else {}
        )
    used = set(leaves_of([total.term], computed))
    paths = [one for one, flag in structure.selected.items() if flag in used]
    paths += [one for one, number in numbers.items() if number.term in used]
    paths += [one for one, count in structure.counts.items() if not used.isdisjoint(leaves_of([count.term], computed))]
    paths += [one for one, texts in structure.texts.flags.items() if texts]
    wanted = {step for one in (path, *paths) for step in one.lineage}
    return [one for one in structure.present if one in wanted]


def _sparse_choices(side: Side, given: list[Flag], paths: list[NodePath]) -> list[Choice]:
    """A state or a number for each, with as little selected as will do."""
    structure, script = side.structure, side.encoding.script
    states = [path for path in paths if path in structure.selected]
    wishes = list(dict.fromkeys(-structure.selected[path] for path in reversed(states)))
    for path in paths:
        number = structure.variables.get(path) or structure.quantities.numbers.get(path)
        if number and isinstance(number.term, Variable) and isinstance(low := number.term.low, Fraction):
            wishes.append(script.switch_for(f.compare(number, "<=", f.numeral(low)), Tier.NUMBERS))
    given = side.situation.refined(given)
    solver = side.solver(given)
    while not solver.is_possible([*given, *wishes]) and (core := solver.core(wishes)):
        wishes.remove(core[-1])
    true = selected_in_some_solution(side, [*given, *wishes], states)
    found = [Choice(path, path in true) for path in states if path.parent]
    numbers = number_choices(side, [*given, *wishes], found, [path for path in paths if not side.is_computed(path)])
    return [*without_the_obvious(side, found), *numbers]


def _rules(transfer: Transfer, path: NodePath, match: NodePath) -> list[Cause]:
    def given(side: Side, target: NodePath, rewriting: Rewriting) -> dict[Flag, Counter[Term]]:
        found: dict[Flag, Counter[Term]] = {}
        for one in side.encoding.sums.amounts.get(Target(target), ()):
            if one.owner.switch in side.encoding.by_switch:
                found.setdefault(one.owner.switch, Counter()).update(addends(rewriting.term(one.added.term)))
        return found

    old, new = transfer.side, transfer.side.other
    ours, theirs = given(old, path, transfer.ours), given(new, match, transfer.theirs)
    before, after = sum(ours.values(), Counter()), sum(theirs.values(), Counter())
    causes: dict[str, Cause] = {}
    for side, parts, surplus, effect in (
        (new, theirs, after - before, "adds another amount"),
        (old, ours, before - after, "no longer adds what it did"),
    ):
        for statement in (
            side.encoding.by_switch[switch].statement for switch, terms in parts.items() if terms & surplus
        ):
            causes.setdefault(statement.name, statement.causing(effect))
    return list(causes.values())
