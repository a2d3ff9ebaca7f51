"""Text for a hover or a completion's details, in Markdown and in plain text, in both of which users' text stays text.

The cards for nodes, rules, Properties and built-ins are made here.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

from cdl_ls.model.constraints.domains import Domain
from cdl_ls.model.nodes import Node
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.builtins import Function, SystemProperty
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.types import NODE, PROPERTY_TYPES, TEXT, type_names
from cdl_ls.source.effectivity import ALWAYS, NEVER, UNLIMITED, Effectivity
from cdl_ls.source.phrases import counted, excerpt, listed, with_article
from cdl_ls.syntax.keywords import ALL_ENGINES, RELATION_EFFECTS, Keyword
from cdl_ls.syntax.rules import Rule
from cdl_ls.syntax.spelling import spell_name, spell_path, spell_text, spell_value

_MARKUP = re.compile(r"[\\`*_\[\]<>|~#&!$]|^[-+=]|(?<=^\d)[.)]|:(?=//)|(?<=www)\.")
_MOST_LINES = 20


@dataclass(frozen=True, slots=True)
class Line:
    markdown: str
    plain: str

    def __add__(self, other: Line) -> Line:
        return Line(self.markdown + other.markdown, self.plain + other.plain)


def prose(text: str) -> Line:
    """Our own words, in which backticks mark code."""
    return Line(text, text.replace("`", ""))


def strong(text: str) -> Line:
    return Line(f"**{text}**", text)


def verbatim(text: str) -> Line:
    """A user's words."""
    text = excerpt(" ".join(text.split()), 2000)
    return Line(_MARKUP.sub(lambda found: "\\" + found.group(), text), text)


def code(text: str) -> Line:
    text = excerpt(text, 200)
    fence, pad = _fence(text, 1), " " if "`" in text else ""
    return Line(f"{fence}{pad}{text}{pad}{fence}", text)


def codes(texts: list[str], most: int = 12) -> Line:
    lines = [code(text) for text in texts[:most]]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return Line(", ".join(line.markdown for line in lines) + more, ", ".join(line.plain for line in lines) + more)


@dataclass(slots=True)
class Card:
    blocks: list[Line] = field(default_factory=list)

    @property
    def markdown(self) -> str:
        return "\n\n".join(block.markdown for block in self.blocks)

    @property
    def plain(self) -> str:
        return "\n\n".join(block.plain for block in self.blocks)

    def heading(self, text: str, language: str = "cdl") -> Card:
        text = excerpt(text, 500)
        fence = _fence(text, 3)
        return self.add(Line(f"{fence}{language}\n{text}\n{fence}", text))

    def add(self, line: Line) -> Card:
        self.blocks.append(line)
        return self

    def bullets(self, lines: Iterable[Line]) -> Card:
        items = [prose("- ") + line for line in lines]
        if items:
            self.add(Line("\n".join(item.markdown for item in items), "\n".join(item.plain for item in items)))
        return self


def _fence(text: str, shortest: int) -> str:
    return "`" * max([shortest, *(len(run) + 1 for run in re.findall("`+", text))])


def node_card(scope: Scope, path: NodePath) -> Card:
    """With a part for each node that has this path on some day."""
    card = Card().heading(spell_path(path.names))
    for version in scope.index.versions(path)[:_MOST_LINES]:
        _describe_node(card, scope, version)
    return card


def rule_card(rule: Rule, day: date) -> Card:
    header, effectivity = rule.header, rule.effectivity
    facts = [f"{header['class'].argument} class"] if "class" in header else []
    facts += ["disabled"] * ("disabled" in header)
    card = Card().add(strong("Rule") + prose(" ") + verbatim(" · ".join([rule.name, *facts])))
    if description := " ".join(rule.arguments("description")):
        card.add(verbatim(description))
    if "folder" in header and header["folder"].argument:
        card.add(prose("Folder: ") + code(header["folder"].argument))
    if effectivity is None:
        card.add(prose("There is no telling when it applies, so analysis leaves it out."))
    card.blocks += _effectivity_lines(effectivity or UNLIMITED, day)
    if "built" in header:
        kind = header["built"].argument
        built = prose("Built in Oracle") + verbatim(f", as {with_article(kind)}" if kind else "")
        card.add(built + prose(". It is changed there, and is never exported."))
    return card


def _effectivity_lines(effectivity: Effectivity, day: date) -> list[Line]:
    period, lines = effectivity.period, []
    if period != ALWAYS:
        state = "" if day in period or period.is_empty else "not yet" if day < (period.start or day) else "no longer"
        lines.append(prose(f"Effective {period.in_words}" + (f", so {state}." if state else ".")))
    if effectivity.usages:
        lines.append(prose("Only under the Usages: ") + codes(list(effectivity.usages)))
    return lines


def _real_effectivity(scope: Scope, path: NodePath) -> Effectivity:
    """A node is effective only while all that holds it is."""
    period, usages = ALWAYS, None
    step: NodePath | None = path
    while step:
        for node in (step.node, scope.index.content(step.node)):
            period &= node.period
            if own := node.effectivity.usages:
                usages = own if usages is None else tuple(name for name in usages if name in own)
        step = step.parent
    return Effectivity(NEVER if usages == () else period, usages or ())


def _describe_node(card: Card, scope: Scope, path: NodePath) -> None:
    node, index = path.node, scope.index
    summary = strong(node.title)
    if node.setting("to"):
        summary += prose(" to ") + code(node.setting("to"))
    card.add(summary + prose("".join(f" · {fact}" for fact in node_facts(node))))
    card.blocks += _effectivity_lines(_real_effectivity(scope, path), index.day)
    if description := node.setting("description") or index.content(node).setting("description"):
        card.add(verbatim(description))
    if node.domain:
        card.blocks += domain_card(node.domain).blocks
    if not index.is_unloaded(node) and (types := type_names(scope.types(node) & ~NODE)):
        card.add(prose(f"In a rule it is {listed(types, 'or')}."))
    if children := index.children(path):
        label = "Options" if node.kind == "feature" else "Children"
        card.add(prose(f"{label}: ") + codes([spell_name(child.node.name) for child in children]))
    if properties := index.properties(node):
        lines = [verbatim(name) + prose(": ") + code(spell_value(one.value)) for name, (_, one) in properties.items()]
        card.add(prose("Properties:")).bullets(_first(lines))


def domain_card(domain: Domain) -> Card:
    return Card().add(prose("Constraint: ") + code(domain.one_line) + prose(". In OCL:")).heading(domain.meaning, "ocl")


def several_nodes_card(paths: Sequence[NodePath], count: int, lead: str) -> Card:
    lines = [code(spell_path(path.names)) + prose(f" ({path.node.title})") for path in paths[:_MOST_LINES]]
    return Card().add(prose(f"{lead} {counted(count, 'node')}:")).bullets(_first(lines, count))


def property_card(scope: Scope, name: str, owners: Sequence[NodePath]) -> Card:
    by_value: dict[str, list[str]] = {}
    lacking: list[str] = []
    types = 0
    for path in owners:
        found = scope.index.user_property(path.node, name)
        shown = spell_name(path.node.name)
        if len(scope.index.versions(path)) > 1:
            shown += f" ({_real_effectivity(scope, path).period.in_words})"
        (by_value.setdefault(spell_value(found.value), []) if found else lacking).append(shown)
        types |= PROPERTY_TYPES[type(found.value)] if found else 0
    card = Card().heading(f"Property({spell_text(name)})" + (f": {' or '.join(type_names(types))}" if types else ""))
    card.add(strong("User Property"))
    card.bullets(_first([code(value) + prose(" on ") + codes(names, 6) for value, names in by_value.items()]))
    return card.add(prose("Missing on ") + codes(lacking, 6)) if lacking else card


def builtin_card(entry: Function | SystemProperty | Keyword) -> Card:
    card = Card().heading(entry.usage if isinstance(entry, Keyword) else entry.signature).add(prose(entry.description))
    if isinstance(entry, Keyword) and entry.role == "relation":
        cases = ("A is true", "A is false", "B is true", "B is false")
        effects = RELATION_EFFECTS[entry.spelling]
        card.bullets(prose(f"If {case}, {effect}.") for case, effect in zip(cases, effects, strict=True))
    elif isinstance(entry, SystemProperty):
        when = "It is static, so WHERE can use it." if entry.is_static else "It is known only at run time."
        card.add(prose(f"Applies to {entry.applies_to}. {when}"))
    elif isinstance(entry, Function) and entry.is_static_only:
        card.add(prose(f"Its arguments must be static{', except on the cloud engine' * (entry.takes == TEXT)}."))
    if entry.engines != ALL_ENGINES:
        card.add(prose(f"Only on the {listed(entry.engines, 'or')} engine."))
    return card


def _first(lines: list[Line], count: int | None = None) -> list[Line]:
    hidden = (len(lines) if count is None else count) - len(lines[:_MOST_LINES])
    return lines[:_MOST_LINES] + [prose(f"and {hidden:,} more")] * (hidden > 0)


def node_facts(node: Node) -> list[str]:
    facts = []
    low, high = node.setting("min"), node.setting("max")
    if node.kind in ("feature", "option_class"):
        facts.append(_amount(low, high, "selection"))
    elif low is not None or high is not None:
        facts.append(_span(low, high) + ", which this engine ignores" * (node.bounds != (low, high)))
    least, most, usual = node.quantity
    if least is not None or most is not None:
        facts.append(f"quantity {_span(least, most)}")
    if usual is not None:
        facts.append(f"default quantity {usual}")
    if instances := node.setting("instances"):
        facts.append(_amount(instances[0], instances[1], "instance"))
    if (initial := node.setting("initial")) is not None:
        facts.append(f"starts as {str(initial).lower()}" if node.kind == "boolean" else f"starts at {initial}")
    if node.kind == "model":
        facts.append(f"{node.setting('engine')} engine")
    flags = {key: key for key in ("counted", "required", "optional")}
    flags |= {"integer": "whole numbers", "decimal": "decimal quantity"}
    return facts + [label for key, label in flags.items() if node.setting(key)]


def _span(low: float | None, high: float | None) -> str:
    return f"at least {low}" if high is None else f"at most {high}" if low is None else f"{low} to {high}"


def _amount(low: int, high: int | None, noun: str) -> str:
    if high is None:
        return f"{low} to unlimited {noun}s"
    return f"exactly {counted(low, noun)}" if low == high else f"{low} to {high} {noun}s"
