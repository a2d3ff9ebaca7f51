"""The Model that rules are checked against, and what each of its nodes can do in a rule."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cached_property

from cdl_ls.model.edit_reach import Impact
from cdl_ls.model.nodes import Model, Node
from cdl_ls.model.paths import NodePath, PathIndex, Siblings, indexed
from cdl_ls.semantics.suggestions import Suggester
from cdl_ls.semantics.types import BOOLEAN, DECIMAL, NODE, NUMBER, TEXT, UNKNOWN
from cdl_ls.source.diagnostics import Severity
from cdl_ls.source.phrases import excerpt
from cdl_ls.source.text import Source
from cdl_ls.syntax.spelling import spell_name, spell_path

BOM_NODES = frozenset({"bom_model", "option_class", "item"})
SELECTABLE = BOM_NODES | {"feature", "option", "boolean"}
HAS_OPTIONS = frozenset({"feature", "option_class", "bom_model", "model", "component", "connector"})
_BOM_CHILDREN = BOM_NODES | {"unloaded"}
_OPTION_TYPES = NODE | BOOLEAN | NUMBER


class Edition:
    """Stands for a scope in what is kept of a check. Once its Models are edited, it leads to the next one."""

    def __init__(self) -> None:
        self.sequel: tuple[Impact, Edition] | None = None

    def impacts_until(self, last: Edition) -> list[Impact] | None:
        """None if the later scope does not follow from this one by edits whose impact is known."""
        impacts, edition = [], self
        while edition is not last:
            if edition.sequel is None:
                return None
            impact, edition = edition.sequel
            impacts.append(impact)
        return impacts


class Scope:
    """Without an index there is no Model: every name is accepted, and so is every engine's syntax."""

    def __init__(self, index: PathIndex | None) -> None:
        self.has_model = index is not None
        self.index = index or PathIndex(_nameless_model(), {})
        self.engine = index.model.engine if index else None
        # The table of built-ins is complete only for the original engine. Elsewhere, what it lacks may be valid.
        self.doubt: Severity | None = None if self.engine == "original" else "warning"
        self.edition = Edition()
        self._suggesters: dict[tuple[Node, ...], Suggester] = {}
        self._types: dict[Node, int] = {}
        self._options: dict[NodePath, Sequence[NodePath]] = {}
        self._choices: dict[NodePath, Sequence[NodePath] | None] = {}
        self._other_days: dict[date, Scope] = {}
        self._holders: dict[tuple[tuple[Node, ...], Node | None], tuple[NodePath, ...]] = {}

    def on(self, day: date) -> Scope:
        """The scope in which a path means the namesake that is effective on that day."""
        if not self.index.namesakes or day == self.index.day:
            return self
        if day not in self._other_days:
            self._other_days[day] = Scope(self.index.on(day))
        return self._other_days[day]

    def on_other_days(self, paths: Iterable[tuple[str, ...]] | None) -> Iterator[Scope]:
        """A scope for each period in which other namesakes lie on or under these paths. None stands for every path."""
        if not self.index.namesakes:
            return iter(())
        own, below = self._turning_days
        days: set[date] = set()
        for names in [self.index.root.names] if paths is None else paths:
            if path := self.index.resolve(names).path:
                days.update(below.get(path.node.name, ()), *(own.get(name, ()) for name in path.names))
        return self._in_other_periods(days)

    def with_other_versions(self, nodes: Iterable[NodePath]) -> Iterator[Scope]:
        """As `on_other_days`, but only for the periods in which one of these very nodes has given way to another."""
        own, below = self._turning_days
        replaced = {name for path in nodes for name in path.names if name in own}
        return self._in_other_periods({day for name in replaced for day in below[name]})

    def _in_other_periods(self, starts: set[date]) -> Iterator[Scope]:
        current = max((day for day in starts if day <= self.index.day), default=date.min)
        return (self.on(day) for day in sorted((starts | {date.min}) - {current}))

    @cached_property
    def _turning_days(self) -> tuple[dict[str, set[date]], dict[str, set[date]]]:
        """By name: when one namesake takes over from another, and when that happens under a node of that name."""
        own: dict[str, set[date]] = {}
        below: dict[str, set[date]] = {}
        referrers: dict[Model, list[Node]] = {}
        for link, target in self.index.links.items():
            referrers.setdefault(target, []).append(link)
        for namesake in self.index.namesakes:
            own.setdefault(namesake.name, set()).update(namesake.period.ends)
            holders = [namesake]
            for node in holders:
                below.setdefault(node.name, set()).update(namesake.period.ends)
                above = [node.parent] if node.parent else referrers.get(node.model, [])
                holders += [one for one in above if one not in holders]
        return own, below

    def allows(self, engines: tuple[str, ...]) -> bool:
        return self.engine is None or self.engine in engines

    def role(self, node: Node) -> str:
        """A node's kind, except that a Reference has its Model's and a BOM Model is `bom_model`."""
        if node.kind == "reference":
            if self.index.is_unloaded(node):
                return "unloaded"
            node = self.index.content(node)
        return "bom_model" if node.kind == "model" and node.setting("bom") else node.kind

    def holders(self, path: NodePath) -> tuple[NodePath, ...]:
        """The Connectors above a node, and the Components and References above it that are optional or repeated."""
        key = path.via, path.node.parent
        found = self._holders.get(key)
        if found is None:
            above = path.first.lineage[1:-1]
            found = self._holders[key] = tuple(
                one
                for one in above
                if one.node.kind == "connector" or one.node.setting("instances") not in (None, (1, 1))
            )
        return found

    def options(self, path: NodePath) -> Sequence[NodePath]:
        """What OptionsOf gives: of a BOM node only its BOM children, and of another node all its children."""
        if path not in self._options:
            children = self.index.children(path)
            if self.role(path.node) in BOM_NODES:
                inner = [child for child in children if self.role(child.node) in _BOM_CHILDREN]
                children = children if len(inner) == len(children) else Siblings(inner)
            self._options[path] = children
        return self._options[path]

    def choices(self, path: NodePath) -> Sequence[NodePath] | None:
        """What Selection() ranges over. None unless it is a Feature or a class that takes one of them at most."""
        if path not in self._choices:
            self._choices[path] = self._exclusive_options(path)
        return self._choices[path]

    def _exclusive_options(self, path: NodePath) -> Sequence[NodePath] | None:
        kind, most = path.node.kind, path.node.setting("max")
        if kind != "option_class" or most is None:
            return self.options(path) if kind == "feature" and most == 1 else None
        options = self.options(path)
        optional = Siblings(child for child in options if not child.node.setting("required"))
        # `max` counts the required children too, and Oracle counts each of several namesakes.
        required = [child.name for child in path.node.children.values() if child.setting("required")]
        is_exclusive = most in (1, len(required) + 1, len(set(required)) + 1) or len(options) == 1
        return optional if is_exclusive else None

    def types(self, node: Node) -> int:
        """What a node converts to."""
        if node.kind == "option":
            return _OPTION_TYPES
        types = self._types.get(node)
        if types is None:
            types = self._types[node] = NODE | self._value_types(node)
        return types

    def _value_types(self, node: Node) -> int:
        role = self.role(node)
        if role in SELECTABLE:
            return BOOLEAN | (DECIMAL if role == "item" and node.setting("decimal") else NUMBER)
        if role == "integer":
            lowest, domain = node.setting("min"), node.domain
            is_count = (lowest is not None and lowest >= 0) or (domain and domain.has_no_negative_integer)
            return NUMBER | BOOLEAN if is_count and self.engine == "original" else NUMBER
        if role in ("total", "resource"):
            return NUMBER if node.setting("integer") else DECIMAL
        return {"decimal": DECIMAL, "text": TEXT, "unloaded": UNKNOWN}.get(role, 0)

    def integer_holder(self, path: NodePath) -> NodePath | None:
        """The node, if a decimal that is contributed to it needs rounding. An Option Class passes it on."""
        role = self.role(path.node)
        if role == "option_class" and path.node.children:
            return next(filter(None, map(self.integer_holder, self.index.children(path))), None)
        return path if role != "unloaded" and self.types(path.node) & DECIMAL == NUMBER else None

    def names_under(self, parents: Sequence[NodePath] = ()) -> Suggester:
        """The names of these nodes' children, or with no nodes, all names."""
        owners = tuple(self.index.content(one.node) for parent in parents[:200] for one in self.index.versions(parent))
        if owners not in self._suggesters:
            names = [child.name for owner in owners for child in owner.children.values()]
            self._suggesters[owners] = Suggester(names if owners else self.index.all_names())
        return self._suggesters[owners]

    def spell(self, path: NodePath) -> str:
        """The node's shortest path, as CDL. A later instance is written `Shelf[2]`, which a rule cannot say."""
        names = self.index.shortest_names(path)
        if path.instances:
            return ".".join(map(indexed, map(spell_name, names), path.numbers[-len(names) :]))
        return spell_path(names)

    def mention(self, path: NodePath) -> str:
        return f"`{excerpt(self.spell(path), 120)}`"


def has_many_instances(node: Node) -> bool:
    return node.kind in ("component", "reference") and node.setting("instances")[1] not in (0, 1)


def _nameless_model() -> Model:
    model = Model(Source("", ""))
    model.root = Node("model", "", None, model, 0, 0)
    return model
