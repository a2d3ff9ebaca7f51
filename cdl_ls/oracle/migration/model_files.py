"""A Model file for a newer engine: its bounds, and the keys that only the original engine has."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from cdl_ls.model.nodes import Node
from cdl_ls.model.paths import NodePath
from cdl_ls.model.schema import Quantity
from cdl_ls.model.yaml_edits import spell_scalar
from cdl_ls.oracle.migration.drafts import Draft, Weight
from cdl_ls.oracle.migration.node_keys import NodeKeys
from cdl_ls.oracle.migration.proven_bounds import Ends, Measure, Subject
from cdl_ls.oracle.migration.survey import Limit, Survey
from cdl_ls.semantics.choices import NUMERIC
from cdl_ls.semantics.scope import Scope
from cdl_ls.source.effectivity import ALWAYS, NEVER, UNLIMITED, Effectivity
from cdl_ls.source.phrases import listed
from cdl_ls.syntax.spelling import can_spell, spell_value
from cdl_ls.workspace.files import ModelFile

_SHARED = "It shares its text with other nodes through a YAML anchor, so it was not edited."
_SITE = "Oracle's converter takes the site-wide maximum."


@dataclass(frozen=True, slots=True)
class InitialRule:
    """It stands for a node's `initial`."""

    name: str
    statement: str
    is_default: bool = False
    is_late: bool = False


class ModelDraft:
    def __init__(self, file: ModelFile, scope: Scope, engine: str, survey: Survey) -> None:
        self.draft = Draft(file)
        self.rules: list[InitialRule] = []
        self._scope, self._engine, self._survey, self._model = scope, engine, survey, scope.index.model
        self._keys = NodeKeys(self.draft)
        self._twins = {(node.parent, node.name) for node in self._model.namesakes}
        self._keys.change(self._model.root, {"engine": engine})
        self._nodes = sorted(self._model.nodes(), key=lambda node: node.start) if scope.engine == "original" else []
        own = (limit for limit in survey.restated if limit.node.model is self._model)
        self.restated = {limit for limit in own if self._keys.can_change(limit.node, "instances")}
        for node in self._nodes:
            self._move_initial(node)
        self.rules.sort(key=lambda rule: (rule.is_default, rule.is_late))
        for node in self._model.root.children.values() if self._nodes else ():
            self._move_effectivity(node, UNLIMITED)

    def unbounded(self) -> Iterator[Subject]:
        for node in self._nodes:
            if node.kind in NUMERIC and None in node.bounds:
                yield Subject(node, Measure.VALUE)
            # A class or a Reference counts once, and to give it a `quantity` would change that.
            if (node.kind == "item" or node.quantity != Quantity()) and not node.quantity.max:
                yield Subject(node, Measure.QUANTITY)
            if node.kind in ("component", "reference", "connector") and self._open_instance_limits(node):
                yield Subject(node, Measure.INSTANCES)

    def set_bounds(self, proven: Mapping[Subject, Ends], maximum: int | None) -> None:
        open_quantities = []
        for subject in self.unbounded():
            node, ends = subject.node, proven.get(subject, Ends())
            wanted = self._wanted(subject, ends)
            if not self._keys.can_change(node, subject.measure.value, *wanted):
                self._say(node, f"lacks bounds. {_SHARED} {_SITE}")
                continue
            missing = [key for key, value in wanted.items() if value is None]
            values = {key: None if value is None else str(value) for key, value in wanted.items()}
            if missing and maximum is not None:
                known = [one for one in (*wanted.values(), *self._own_numbers(subject)) if one is not None]
                site = {"min": math.floor(min([-maximum, *known])), "max": math.ceil(max([maximum, *known]))}
                values |= {key: str(site[key]) for key in missing}
            elif subject.measure is Measure.INSTANCES:
                values |= dict.fromkeys(missing, "unlimited")
            if subject.measure is not Measure.QUANTITY or values["max"]:
                self._keys.change(node, values, subject.measure.value)
            if node.kind in ("total", "resource") and {"min", "max"} & node.settings.keys():
                self._say(node, "had a `min` or `max` that the original engine ignored, and that is gone.", Weight.NOTE)
            if missing and subject.measure is Measure.QUANTITY and not ends.is_late:
                open_quantities.append(node)
            elif missing:
                what = listed([f"`{key}`" for key in missing], "or") + f" of its {subject.measure.value or 'value'}"
                self._say(node, f"has no {what} that {_unproved(ends, maximum)}", _weight(maximum))
        if open_quantities:
            names = listed(list(map(self._mention, open_quantities)), most=10)
            text = f"There is no greatest quantity of {names} that {_unproved(Ends(), maximum)}"
            self.draft.remark(open_quantities[0].start, text, _weight(maximum))

    def _open_instance_limits(self, node: Node) -> list[str]:
        is_unlimited = node.setting("instances")[1] is None or Limit(node, "MaxInstances") in self.restated
        return ["min"] * (Limit(node, "MinInstances") in self.restated) + ["max"] * is_unlimited

    def _own_numbers(self, subject: Subject) -> list[float]:
        """Those of the node that its new bounds have to take in."""
        node = subject.node
        if subject.measure is Measure.VALUE:
            numbers = [*node.bounds, node.setting("initial") if node.kind in ("integer", "decimal") else None]
        elif subject.measure is Measure.QUANTITY:
            numbers = [1, node.quantity.min, node.quantity.default]
        else:
            numbers = [node.setting("instances")[0], 1]
        return [number for number in numbers if number is not None]

    def _wanted(self, subject: Subject, ends: Ends) -> dict[str, int | None]:
        node, own = subject.node, self._own_numbers(subject)
        low = None if ends.low is None else math.floor(min([ends.low, *own]))
        high = None if ends.high is None else math.ceil(max([ends.high, *own]))
        if subject.measure is Measure.QUANTITY:
            return {"max": high}
        if subject.measure is Measure.INSTANCES:
            return {key: high if key == "max" else low or 0 for key in self._open_instance_limits(node)}
        wanted = {"min": 0 if node.kind == "resource" else low, "max": high}
        return {key: value for (key, value), end in zip(wanted.items(), node.bounds, strict=True) if end is None}

    def _move_initial(self, node: Node) -> None:
        initial = node.settings.get("initial")
        is_sum = node.kind in ("total", "resource")
        if initial is None or (is_sum and not initial):
            return
        path = NodePath((), node)
        name, value = self._scope.spell(path), spell_value(initial)
        has_twins = any((step.node.parent, step.node.name) in self._twins for step in path.lineage)
        if node.kind != "boolean" and not is_sum and node not in self._survey.fed:
            text = (
                f"is an input, and keeps its `initial` here. Oracle's converter makes that `ADD {value} TO {name}`, "
                f"which pins it. In Oracle, put `{name} = {value}` in the default class instead."
            )
            self._say(node, text)
        elif node in self._survey.contested:
            text = (
                "keeps its `initial`, which yields to every default. Oracle's converter makes it a rule in the default "
                "class, which can beat a default that fires later. Check the order of the defaults there."
            )
            self._say(node, text)
        elif has_twins or not all(map(can_spell, node.names)) or (node.setting("integer") and initial % 1):
            self._say(node, "keeps its `initial`, as no rule can say the same. In Oracle it has to become one.")
        elif not self._keys.can_change(node, "initial"):
            self._say(node, f"keeps its `initial`, which in Oracle has to become a rule. {_SHARED}")
        else:
            self._keys.change(node, {"initial": None})
            title = ".".join(self._scope.index.shortest_names(path))
            if node.kind == "boolean":
                statement = f"TRUE {'IMPLIES' if initial else 'EXCLUDES'} {name};"
                self.rules.append(InitialRule(title, statement, is_default=True, is_late=not initial))
            elif initial:
                value = str(int(initial)) if initial % 1 == 0 else value
                self.rules.append(InitialRule(title, f"ADD {value} TO {name};"))

    def _move_effectivity(self, node: Node, inherited: Effectivity) -> None:
        """What a mandatory Component loses goes to the nodes in it."""
        effectivity, passed_on = _both(node.effectivity, inherited), UNLIMITED
        is_mandatory = node.kind == "component" and node.setting("instances") == (1, 1)
        was = f"was only effective {effectivity.in_words}"
        if effectivity == UNLIMITED or not (is_mandatory or node.kind in NUMERIC or inherited != UNLIMITED):
            pass
        elif (node.parent, node.name) in self._twins and inherited == UNLIMITED:
            self._say(node, f"keeps its dates, as it has namesakes, but {self._lacks_dates(node)}. Merge them.")
        elif not self._keys.can_change(node, "effective", "usages"):
            self._say(node, f"{was}, and {self._lacks_dates(node)}. {_SHARED}")
        elif (is_mandatory or node.kind in NUMERIC) and (node.parent, node.name) not in self._twins:
            self._keys.change(node, {"effective": None, "usages": None})
            if is_mandatory:
                passed_on = effectivity
                self._say(
                    node, f"{was}. That is now said of the nodes in it, as {self._lacks_dates(node)}.", Weight.NOTE
                )
            else:
                self._say(node, f"{was}, and now always is, as {self._lacks_dates(node)}. Limit its rules instead.")
        else:
            self._keys.change(node, self._effectivity_keys(effectivity, node.effectivity))
        for child in node.children.values():
            self._move_effectivity(child, passed_on)

    def _effectivity_keys(self, new: Effectivity, old: Effectivity) -> dict[str, str]:
        keys = {}
        if new.period != old.period:
            ends = (("from", new.period.start), ("until", new.period.until))
            keys["effective"] = "{" + ", ".join(f"{key}: {day}" for key, day in ends if day) + "}"
        if new.usages != old.usages:
            keys["usages"] = f"[{', '.join(spell_scalar(name, self.draft.file.encoding) for name in new.usages)}]"
        return keys

    def _lacks_dates(self, node: Node) -> str:
        return f"on {self._engine} no {'mandatory ' * (node.kind == 'component')}{node.title} has an effectivity"

    def _mention(self, node: Node) -> str:
        return self._scope.mention(NodePath((), node))

    def _say(self, node: Node, predicate: str, weight: Weight = Weight.TASK) -> None:
        self.draft.remark(node.start, f"{self._mention(node)} {predicate}", weight)


def _both(one: Effectivity, other: Effectivity) -> Effectivity:
    usages = tuple(name for name in one.usages or other.usages if not other.usages or name in other.usages)
    period = one.period if other.period == ALWAYS else one.period & other.period
    return Effectivity(period, usages) if usages or not one.usages else Effectivity(NEVER, one.usages)


def _unproved(ends: Ends, maximum: int | None) -> str:
    cause = "could be proved within --time-limit" if ends.is_late else "the rules prove"
    if maximum is None:
        return f"{cause}. {_SITE} Write a bound, or give that maximum with --maximum."
    return f"{cause}, so the site-wide maximum was taken."


def _weight(maximum: int | None) -> Weight:
    return Weight.TASK if maximum is None else Weight.RISK
