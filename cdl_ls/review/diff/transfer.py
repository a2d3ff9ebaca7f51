"""What the other version demands and computes, said in one version's variables. Then one solver can tell them apart."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import cast

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.encoded import Encoded
from cdl_ls.analysis.formulas import FALSE, TRUE, Flag, Formula, Number, Term, Variable
from cdl_ls.analysis.sums import SUMS
from cdl_ls.model.paths import NodePath
from cdl_ls.review.diff.forms import Rewriting
from cdl_ls.review.diff.sides import Side, limits_of
from cdl_ls.semantics.choices import NUMERIC


@dataclass(slots=True)
class Demands:
    """What one statement or node of the other version demands, and this version does not in so many words."""

    owner: Encoded | NodePath
    formulas: list[Formula] = field(default_factory=list)


class Transfer:
    """`ours` rewrites this side's formulas, and `theirs` the other side's, so that the results can be compared.

    `unknowns` are the variables that stand for what only the other version has and must be given a value, with its own.
    """

    def __init__(self, side: Side) -> None:
        self.side = side
        self.forms: dict[Hashable, Formula | Term] = {}
        self.ours = Rewriting(self.forms, self._our_flag, self._our_variable)
        self.theirs = Rewriting(self.forms, self._their_flag, self._their_variable)
        self.unknowns: dict[Flag | Variable, Flag | Variable] = {}
        self._script = side.encoding.script
        self.is_joint = side.encoding.script is side.other.encoding.script
        self._facts = {
            one: {abs(flag): TRUE if flag > 0 else FALSE for flag in one.encoding.facts} for one in (side, side.other)
        }
        self._flags: dict[Flag, Formula] = {}
        self._variables: dict[Term, Term] = {}
        # The other version's numbers that follow from its rules, and one variable of ours for each sum or function.
        self._computed = dict(side.other.encoding.sums.values)
        self._aliases: dict[Hashable, Term] = {}
        self._more: list[tuple[NodePath, Formula]] = []
        self._unsettled: set[Flag | Term] = set()
        self._read = _read_sums(side)
        self._tie_freedoms()
        if not self.is_joint:
            self._map_choices()
            self._map_numbers()
            self._map_texts()
        # Each Total comes after those that it reads, so that a long chain of them is never gone down at once.
        for total in side.encoding.sums.values:
            if total in self._read and isinstance(total, Variable):
                self.ours.term(total)
        read_there = _read_sums(side.other)
        for result in list(side.encoding.calculation.by_result):
            self.ours.term(result)
        for total in side.other.encoding.sums.values:
            if total in read_there and isinstance(total, Variable):
                self.theirs.term(total)

    def demands(self) -> list[Demands]:
        side, other = self.side, self.side.other
        has_same_sums = self.is_joint and all(self.ours.term(one) == self.theirs.term(one) for one in self._read)
        # Of a joint script, only what is not shared can differ, unless it reads a sum that does.
        ours, theirs = (
            [
                one
                for one in it.encoding.encoded
                if not self.is_joint
                or one.switch not in it.other.encoding.by_switch
                or (not has_same_sums and _reads_sums(one))
            ]
            for it in (side, other)
        )
        known = {self.ours.formula(demand) for one in ours for demand in one.demands} | {TRUE}
        known.update(self.ours.formula(formula) for _, formula in self._restrictions(side))
        found: dict[Encoded | NodePath, Demands] = {}
        wanted: list[tuple[Encoded | NodePath, Formula]] = [(path.first, formula) for path, formula in self._more]
        wanted += ((path.first, self.theirs.formula(formula)) for path, formula in self._restrictions(other))
        wanted += ((one, self.theirs.formula(demand)) for one in theirs for demand in one.demands)
        for owner, formula in wanted:
            if formula not in known:
                found.setdefault(owner, Demands(owner)).formulas.append(formula)
        return list(found.values())

    def _restrictions(self, side: Side) -> Iterator[tuple[NodePath, Formula]]:
        structure, of_sums = side.structure, set(side.encoding.sums.demands)
        for path, formula, of_number in side.encoding.script.restrictions or ():
            if not self.is_joint or formula in of_sums:
                there = structure.selected.get(path) or structure.present[path]
                yield path, f.implies(there, formula) if of_number else formula

    def _our_flag(self, flag: Flag) -> Formula:
        meaning = self._script.meanings.get(flag)
        return self._facts[self.side].get(flag, flag) if meaning is None else self.ours.formula(cast(Formula, meaning))

    def _our_variable(self, variable: Variable) -> Term:
        encoding = self.side.encoding
        if application := encoding.calculation.by_result.get(variable):
            key = (application.name, *(self.ours.term(one.term) for one in application.arguments))
            return self._aliases.setdefault(key, variable)
        if variable not in encoding.sums.values:
            return variable
        # A Total that no rule reads has no value in a solver for the rules.
        total = self.ours.named(self.ours.term(cast(Term, encoding.sums.values[variable])))
        is_aliased = variable in self._read and not isinstance(total, Fraction)
        return self._aliases.setdefault(total, variable) if is_aliased else self._aliases.get(total, total)

    def _their_flag(self, flag: Flag) -> Formula:
        other = self.side.other
        if (meaning := other.encoding.script.meanings.get(flag)) is not None:
            return self.theirs.formula(cast(Formula, meaning))
        if flag in self._flags:
            return self.ours.formula(self._flags[flag])
        if flag in self._facts[other] or self.is_joint:
            return self._facts[other].get(flag, flag)
        fresh = self._script.flag()
        self.unknowns |= {fresh: flag} if flag in self._unsettled else {}
        return fresh

    def _their_variable(self, variable: Variable) -> Term:
        if variable in self._computed:
            total = self.theirs.named(self.theirs.term(cast(Term, self._computed[variable])))
            return self._aliases.get(total, total)
        if application := self.side.other.encoding.calculation.by_result.get(variable):
            arguments = [Number(self.theirs.term(one.term), one.is_whole) for one in application.arguments]
            if (key := (application.name, *(one.term for one in arguments))) not in self._aliases:
                calculation = self.side.encoding.calculation
                calculation.loosened = []
                self._aliases[key] = calculation.result_of(application.name, arguments).term
                calculation.settle()
            return self._aliases[key]
        if self.is_joint or variable in self._variables:
            return self.ours.term(self._variables.get(variable, variable))
        fresh = cast(Variable, self._script.number(is_whole=variable.is_whole).term)
        self.unknowns |= {fresh: variable} if variable in self._unsettled else {}
        return fresh

    def _tie_freedoms(self) -> None:
        other = self.side.other
        for statement, twin in other.twins.items():
            for theirs, ours in zip(other.freedoms[statement], self.side.freedoms[twin], strict=True):
                if isinstance(theirs.subject, int) and isinstance(ours.subject, int):
                    self._flags[theirs.subject] = ours.subject
                elif isinstance(theirs.subject, Variable) and isinstance(ours.subject, Variable):
                    self._variables[theirs.subject] = ours.subject

    def _map_choices(self) -> None:
        ours, other = self.side.structure, self.side.other
        absent, meanings = other.absent_there, other.encoding.script.meanings
        shared: list[tuple[NodePath, Flag, Flag]] = []
        for path, flag in other.structure.selected.items():
            match = other.counterpart(path)
            if match is None and path not in absent:
                self._unsettled.add(flag)
            elif flag == TRUE or flag in meanings or flag in self._flags or flag in self._unsettled:
                shared += [(path, flag, ours.selected[match])] if match else []
            else:
                self._flags[flag] = ours.selected[match] if match else FALSE
        # A part that is always there has its parent's flag, and that is a demand too.
        for path, flag, own in shared:
            one, two = self.theirs.formula(flag), self.ours.formula(own)
            self._more.append((path, TRUE if one == two else f.same(one, two)))

    def _map_numbers(self) -> None:
        side, other = self.side, self.side.other
        ours, theirs = side.structure, other.structure
        # A limit matters even where no rule reads the number, and a parent's quantity where it bounds a child's.
        for path in theirs.present:
            if (match := other.counterpart(path)) is None:
                continue
            if path.node.kind in NUMERIC and (_differ(path, match) or match in ours.variables):
                theirs.value(path)
            elif path in theirs.selected and not theirs.is_counted(path) and ours.has_quantity(match):
                self._more.append((path, self.ours.formula(f.compare(ours.value(match), "<=", f.ONE))))
            elif path in theirs.selected and theirs.has_quantity(path) and not ours.is_counted(match):
                theirs.quantities.of(path)
            elif path in theirs.selected and theirs.has_quantity(path) and ours.has_quantity(match):
                has_moved = path.parent != (match.parent and side.across(match.parent))
                is_bounded = bool(path.node.quantity.min or path.node.quantity.max)
                if _differ(path, match) or match in ours.quantities.numbers or (is_bounded and has_moved):
                    theirs.quantities.of(path)
            if (
                path in theirs.limits_apply
                and path.number == 1
                and match in ours.limits_apply
                and (_differ(path, match) or match in ours.counts)
            ):
                theirs.instance_count(path)
                if not theirs.has_rest(theirs.instances(path)[-1]):
                    most = f.numeral(theirs.modelled(path.node))
                    self._more.append((path, self.ours.formula(f.compare(ours.instance_count(match), "<=", most))))
        for path, number in (*theirs.variables.items(), *theirs.quantities.numbers.items()):
            if path.node.kind not in SUMS:
                self._map_number(path, number)
        for path, own in theirs.quantities.relative.items():
            match = other.counterpart(path)
            if match in ours.quantities.relative:
                self._variables[own.term] = ours.quantities.relative[match].term
            self._unsettled.add(own.term)
        for path, count in theirs.counts.items():
            if theirs.has_rest(theirs.instances(path)[-1]):
                variable = count.term.then if isinstance(count.term, f.Either) else count.term
                match = other.counterpart(path)
                self._variables |= {variable: ours.instance_count(match).term} if match in ours.limits_apply else {}
                self._unsettled.add(variable)

    def _map_number(self, path: NodePath, number: Number) -> None:
        side, other = self.side, self.side.other
        match, ours = other.counterpart(path), side.structure
        if other.is_computed(path) and (match is None or side.is_computed(match)):
            self._computed[cast(Variable, number.term)] = other.encoding.sums.totals[path].term
        elif match is None:
            self._unsettled.add(number.term)
        else:
            is_quantity = match in ours.selected
            own = (
                (ours.quantities.of(match) if ours.is_counted(match) else f.ONE)
                if is_quantity
                else ours.variable(match)
            )
            self._variables[number.term] = own.term
            if number.is_whole and not own.is_whole:
                there = ours.selected.get(match) or ours.present[match]
                self._more.append((path, self.ours.formula(f.implies(there, f.compare(f.floor(own), "=", own)))))

    def _map_texts(self) -> None:
        ours, other = self.side.structure.texts, self.side.other
        theirs = other.structure.texts
        for path in (one for one in other.structure.present if one.node.kind == "text"):
            match = other.counterpart(path)
            if match and path.node.domain and _differ(path, match):
                for text in _telling_texts(path, match):
                    if not path.node.domain.admits_text(text):
                        there = self.side.structure.present[match]
                        self._more.append((path, self.ours.formula(f.implies(there, -ours.has(match, text)))))
            for text, flag in theirs.flags.get(path, {}).items():
                self._flags |= {flag: ours.has(match, text)} if match else {}
                self._unsettled.add(flag)
            for second, flag in theirs.equal.get(path, {}).items():
                second_match = other.counterpart(second)
                self._flags |= {flag: ours.are_equal(match, second_match)} if match and second_match else {}


def _read_sums(side: Side) -> set[Term]:
    return {side.structure.variables[path].term for path in side.encoding.sums.read if path.node.kind in SUMS}


def _reads_sums(encoded: Encoded) -> bool:
    return any(path.node.kind in SUMS for path in encoded.nodes)


def _differ(path: NodePath, match: NodePath) -> bool:
    """Whether the two may have other limits."""
    return path.node.kind != match.node.kind or limits_of(path.node) != limits_of(match.node)


def _telling_texts(path: NodePath, match: NodePath) -> list[str]:
    """If two constraints allow other texts, they differ on one of these."""
    domains = [one.node.domain for one in (path, match) if one.node.domain]
    lengths = {max(int(limit.number) + step, 1) for one in domains for limit in one.limits for step in (-1, 0, 1)}
    listed = {text for one in domains for text in one.texts or ()}
    return [*sorted(listed), "", *(letter * length for length in sorted(lengths | {1}) for letter in "xy")]
