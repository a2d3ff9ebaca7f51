"""Puts orders to one encoding of the rules. A valid order takes one question to the solver."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, cached_property

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.encoded import Target
from cdl_ls.analysis.finishing import Finishing
from cdl_ls.analysis.formulas import TRUE, Flag, Number
from cdl_ls.analysis.instances import instance_limits
from cdl_ls.analysis.quantities import has_whole_quantity
from cdl_ls.analysis.reasons import NO_TIME, explain
from cdl_ls.analysis.results import Bound, Cause, Choice, Explanation, Range, spell_number
from cdl_ls.analysis.samples import fixed_values
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.situation import Situation
from cdl_ls.model.paths import NodePath
from cdl_ls.review.orders.orders import Contents, Judgement, Totals, UnusableError
from cdl_ls.semantics.choices import NUMERIC, has_instances, has_quantity
from cdl_ls.source import limits
from cdl_ls.source.phrases import counted, excerpt, listed

_VALID = Judgement("valid")


@dataclass(frozen=True, slots=True)
class _Gap:
    """What could be added to an order. It is that node itself, unless `words` say otherwise."""

    path: NodePath
    words: str = "{}"


@dataclass(slots=True)
class _Demands:
    """By their flags: what an order has, whatever is added to it, and that each thing which could be is not."""

    stated: dict[Flag, Choice] = field(default_factory=dict)
    gaps: dict[Flag, _Gap] = field(default_factory=dict)

    def subjects(self) -> Iterator[NodePath]:
        yield from (one.path for one in self.stated.values())
        yield from (one.path for one in self.gaps.values())


class OrderTrials:
    """Its methods may raise `OutOfTimeError`, and `UnusableError` for an instance that has no variables."""

    def __init__(self, situation: Situation) -> None:
        self.situation = situation
        self._structure = situation.encoding.structure
        self._scope = situation.encoding.scope
        self._lineages: dict[NodePath, list[NodePath]] = {}
        # Whether an order has left a Total open. Those of one file are much alike, so the others will too.
        self._leaves_open = False
        self._selections: dict[NodePath, Flag] = {}
        self._allows_several = cache(self._structure.allows_several)
        self._optional: dict[NodePath, dict[NodePath, _Gap]] = {}
        # Many orders fail for one reason. Each is under one of the flags that it takes.
        self._reasons: dict[tuple[Flag, ...], dict[Flag, list[tuple[set[Flag], Explanation]]]] = {}

    def judge(self, contents: Contents) -> Judgement:
        demands, situation = self._demands(contents), self.situation
        stated = list(demands.stated)
        if situation.is_possible([*stated, *demands.gaps]):
            return self._doubt(demands.subjects(), [*stated, *demands.gaps], "It may be valid, but") or _VALID
        if not demands.gaps or not situation.is_possible(stated):
            if misfit := next(filter(None, map(self._misfit, demands.stated.values())), ""):
                return Judgement("invalid", f"It cannot be ordered: {misfit}.")
            reason = self._reason(demands, [])
            return Judgement("invalid", f"It cannot be ordered: {reason.text}.", reason.causes)
        given = situation.refined([*stated, *demands.gaps])
        core = situation.solver(given).needed(list(demands.gaps), [one for one in given if one not in demands.gaps])
        needed = core.switches if core else list(demands.gaps)
        lacks = [demands.gaps[flag] for flag in needed]
        names = listed([one.words.format(excerpt(self._scope.spell(one.path))) for one in lacks], "or")
        reason = self._reason(demands, needed)
        minimums = list(self._minimums([one.path for one in lacks if one == _Gap(one.path)]))
        clauses = [reason.text] * bool(reason.switches or not minimums) + minimums
        text = f"It needs {names or 'more'}: {'; '.join(clauses)}."
        doubt = self._doubt(demands.subjects(), stated, f"{text} Adding to it may make it valid, but")
        return doubt or Judgement("incomplete", text, reason.causes)

    def totals(self, contents: Contents) -> Totals:
        """Of a valid order, once it is finished. Finishing is slow, and changes no Total that the order fixes."""
        if not self._totals:
            return {}
        demands, situation = self._demands(contents), self.situation
        given = [*demands.stated, *demands.gaps]
        idle = [-one.switch for one in situation.encoding.optional]
        given += idle if idle and situation.is_possible([*given, *idle], Tier.SUMS) else []
        fixed = {TRUE}
        if any(flag != TRUE for flag in self._totals.values()):
            situation.find_fixed(given, fixed)
        is_settled = all(flag in fixed or -flag in fixed for flag in self._totals.values())
        if self._leaves_open or not is_settled or None in (values := self._values(given, fixed)).values():
            self._leaves_open = True
            situation.find_fixed(given, fixed)
            finishing = Finishing(situation, given, fixed, counted={gap.path for gap in demands.gaps.values()})
            given = [*given, *finishing.steps]
            values = self._values(given, finishing.fixed)
        return {path: self._total(path, one, given) for path, one in values.items()}

    def _total(self, path: NodePath, value: Fraction | None, given: list[Flag]) -> Range | Judgement:
        number = self._structure.value(path)
        if doubt := self._doubt([path], given, f"{excerpt(self._scope.spell(path))} is not known, as", number):
            return doubt
        return self.situation.range(number, given) if value is None else Range(Bound(value), Bound(value))

    def _misfit(self, choice: Choice) -> str:
        """Why a number cannot be the node's, whatever the rules are. Empty if it can."""
        path, value = choice.path, choice.value
        if not isinstance(value, Fraction) or value in (0, 1) or path.node.kind in NUMERIC:
            return ""
        name, number = excerpt(self._scope.spell(path)), spell_number(value)
        if choice.is_count:
            return f"{name} has {number} instances, which is no whole number" if value % 1 else ""
        if not has_quantity(self._scope, path):
            return f"{name} takes no quantity, and the order has {number} of it"
        is_broken = value % 1 and has_whole_quantity(path)
        return f"{name} has a quantity of {number}, which is no whole number" if is_broken else ""

    @cached_property
    def _totals(self) -> dict[NodePath, Flag]:
        """Each with when it is there."""
        return {path: self._structure.present[path] for path in self._structure.numbers if path.node.kind == "total"}

    def _values(self, given: list[Flag], fixed: set[Flag]) -> dict[NodePath, Fraction | None]:
        situation, paths = self.situation, [path for path, flag in self._totals.items() if flag in fixed]
        numbers = list(map(self._structure.value, paths))
        values = fixed_values(situation.solver(given, Tier.SUMS), numbers, situation.refined(given))
        return dict(zip(paths, values, strict=True))

    def _minimums(self, lacking: list[NodePath]) -> Iterator[str]:
        """Of the Features and classes that have too few options without these."""
        for owner, count in Counter(path.parent for path in lacking).items():
            if owner and owner.node.kind in ("feature", "option_class"):
                fewest = self._structure.selections(owner.node)[0]
                if len(self._scope.options(owner)) - count < fewest:
                    yield f"{excerpt(self._scope.spell(owner))} needs {counted(fewest, 'selection')}"

    def _doubt(
        self, subjects: Iterable[NodePath], given: list[Flag], opening: str, number: Number = f.ZERO
    ) -> Judgement | None:
        situation, certainty = self.situation, self.situation.certainty
        if not self._has_suspects:
            return None
        if not (suspects := certainty.suspects(list(subjects))):
            return None
        given = situation.refined(given)
        statements = certainty.culprits(
            situation.solver(given, Tier.SUMS), suspects, given, number, with_defaults=False
        )
        faults = {
            one: f"is left out, as {one.fault}" if one.has_error else "is not modelled exactly" for one in statements
        }
        causes = tuple(Cause(one.name, fault, one.cause) for one, fault in faults.items())
        clauses = listed(list(dict.fromkeys(f"{one.name} {one.effect}" for one in causes)), most=3)
        return Judgement("undecided", f"{opening} {clauses}.", causes) if causes else None

    @cached_property
    def _has_suspects(self) -> bool:
        return bool(self.situation.certainty.suspects([]))

    def _reason(self, demands: _Demands, gaps: list[Flag]) -> Explanation:
        stated, situation = demands.stated, self.situation
        given = [*stated, *gaps]
        denial = [*gaps, *situation.refined(given)[len(given) :]]
        known = self._reasons.setdefault(tuple(denial), {})
        for flags, reason in (one for flag in (TRUE, *stated) for one in known.get(flag, ())):
            if flags <= stated.keys():
                return reason
        solver = situation.solver(given, is_in_force=False)
        subject = demands.gaps[gaps[0]].path if gaps else None
        reason = explain(situation.encoding, solver, denial, stated, subject=subject) or NO_TIME
        if reason.is_minimal:
            flags = stated.keys() & reason.switches
            known.setdefault(max(flags, default=TRUE), []).append((flags, reason))
        return reason

    def _demands(self, contents: Contents) -> _Demands:
        demands, structure = _Demands(), self._structure
        named: set[NodePath] = set()
        omitted: dict[NodePath, _Gap] = {}
        selected = {one.path for one in contents.choices if one.value is True}
        for choice in contents.choices:
            path, value = choice.path, choice.value
            lineage = self._lineages.get(path) or self._lineage(path)
            if value is True:
                flag = self._selections.get(path) or self._selections.setdefault(path, self.situation.choose(choice))
                demands.stated[flag] = choice
            elif value == 0 and value is not False and path.node.kind not in NUMERIC and not choice.is_count:
                # Oracle saves a class with a quantity of 0, and its items may be ordered all the same.
                omitted |= {} if path.node.kind == "option_class" else {path: _Gap(path)}
                continue
            elif not (contents.shape == "saved" and self._is_computed(path)):
                self._set(demands, choice, is_least=path in selected)
            if choice.is_count and isinstance(value, Fraction):
                named.update(lineage[:-1], structure.instances(path)[: int(value)])
            elif value is not False:
                named.update(lineage)
        for path in contents.decided:
            options = self._optional.get(path) or self._optional_options(path)
            if named.isdisjoint(options) or self._allows_several(path):
                omitted |= options
        if contents.shape != "columns":
            omitted |= self._items | self._parts if contents.shape == "saved" else self._items
        demands.gaps |= {-structure.selected[path]: gap for path, gap in omitted.items() if path not in named}
        return demands

    def _lineage(self, path: NodePath) -> list[NodePath]:
        """What is there if it is: all above it, and the instances before those."""
        if path not in self._structure.present:
            most = f"Only the first {limits.ANALYSED_INSTANCES} instances that the Model allows can be named."
            raise UnusableError("undecided", f"There is no {self._scope.mention(path)}. {most}")
        earlier = (step.instance(number) for step in path.lineage for number in range(1, step.number))
        return self._lineages.setdefault(path, [*earlier, *path.lineage])

    def _is_computed(self, path: NodePath) -> bool:
        sums = self.situation.encoding.sums
        return path.node.kind in NUMERIC and Target(path) in sums.amounts and not sums.is_least(path)

    def _set(self, demands: _Demands, choice: Choice, *, is_least: bool) -> None:
        """To order more of an item is to add to the order. With `is_least`, another line has an unknown quantity."""
        path, value, situation = choice.path, choice.value, self.situation
        exact = situation.choose(choice)
        is_quantity = not choice.is_count and has_quantity(self._scope, path)
        if not (isinstance(value, Fraction) and is_quantity) or (value % 1 and has_whole_quantity(path)):
            demands.stated[exact] = choice
            return
        tier = Tier.SUMS if Target(path) in situation.encoding.sums.amounts else Tier.NUMBERS
        enough = f.AllOf([f.compare(situation.number(path, False), ">=", f.numeral(value))])
        words = "is selected" if value == 1 else f"has a quantity of {spell_number(value)}"
        demands.stated[situation.switch(enough, ("at least", path, value), tier)] = replace(choice, words=words)
        if not is_least:
            demands.gaps[exact] = _Gap(path, f"more than {spell_number(value)} of {{}}")

    def _optional_options(self, owner: NodePath) -> dict[NodePath, _Gap]:
        self._lineage(owner)
        options = (path for path in self._scope.options(owner) if not path.node.setting("required"))
        return self._optional.setdefault(owner, {path: _Gap(path) for path in options})

    @cached_property
    def _items(self) -> dict[NodePath, _Gap]:
        """Those that are ordered only if they are listed. A BOM Model is one, unless it comes with its parent."""
        return {
            path: _Gap(path)
            for path in self._structure.selected
            if (path.node.kind == "item" and not path.node.setting("required"))
            or (path.node.kind == "reference" and self._scope.role(path.node) == "bom_model" and self._is_extra(path))
        }

    @cached_property
    def _parts(self) -> dict[NodePath, _Gap]:
        return {path: _Gap(path) for path in self._structure.selected if has_instances(path) and self._is_extra(path)}

    def _is_extra(self, path: NodePath) -> bool:
        node = path.node
        is_in_class = node.parent and node.parent.kind == "option_class" and not node.setting("required")
        fewest = instance_limits(node, self._structure.moved)[0]
        return bool(is_in_class or node.setting("optional")) or path.number > fewest
