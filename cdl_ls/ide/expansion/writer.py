"""Writes a statement once for each combination, with values in place of variables and members in place of COLLECT.

What depends on no variable stays as its author wrote it.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator
from fractions import Fraction
from typing import TypeGuard

from cdl_ls.ide.expansion.combinations import ExpansionError, PastLimitError, Runner
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics import terms
from cdl_ls.semantics.static_run import NARROW_IT
from cdl_ls.semantics.types import Element, Opaque, Scalar, Value
from cdl_ls.syntax import tree
from cdl_ls.syntax.keywords import COMPARISONS
from cdl_ls.syntax.spelling import can_spell, decimal_literal, spell_path, spell_text, spell_value

MOST_CHARACTERS = 5_000_000
_SAMPLE = 50

# A backslash right before an escape would cancel it, so it is escaped too.
_CONTROL_CHARACTER = re.compile(r"\\*[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def write_out(runner: Runner) -> list[str]:
    """The statements, each on one line and without its `;`."""
    writer, loop = _Writer(runner), runner.loop
    if loop is None:
        return [writer.statement()]
    combinations = runner.combinations(loop)

    def statement(index: int) -> str:
        runner.evaluator.bindings.update(zip(loop.variables, combinations[index], strict=True))
        return writer.statement()

    # Writing up to the limit takes seconds, and a sample from all over shows at once whether it is out of reach.
    count = len(combinations)
    sample = {index: statement(index) for index in range(0, count, count // _SAMPLE + 1)}
    if min(map(len, sample.values()), default=0) * count > MOST_CHARACTERS:
        raise _too_long()
    return [sample.get(index) or statement(index) for index in range(count)]


class _Writer:
    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._evaluator = runner.evaluator
        self._facts = runner.facts
        self._size = 0
        self._paths: dict[NodePath, str] = {}
        self._parts_named = _PartsNamed(runner)
        self._fixed: dict[tree.Element, str] = {}
        self._varying: set[tree.Element] = set()
        for element in tree.walk(runner.statement):
            if element.type in ("variable", "collect"):
                self._varying.update((element, *tree.ancestors(element)))
        # A limit such as MaxValue() is static, but a contribution can change it, so it is never replaced by its value.
        self._reads_limit: set[tree.Element] = set()
        for token, (_, term) in self._facts.steps.items():
            if isinstance(term, terms.SystemProperty) and term.entry.is_target:
                self._reads_limit.update(tree.ancestors(token))

    def statement(self) -> str:
        self._parts_named.start(may_drop=True)
        text = self._statement()
        if self._parts_named.has_lost_one:
            self._parts_named.start(may_drop=False)
            return self._statement()
        return text

    def _statement(self) -> str:
        statement = self._runner.statement
        words = []
        for part in statement.children:
            if not isinstance(part, tree.Iteration):
                text = self._write(part)
                is_amount = isinstance(statement, tree.Contribution) and part is statement.amount
                # Each member of a COLLECT may contribute, but a literal collection of numbers is no amount.
                is_listing = is_amount and part in self._varying and text.lstrip("(").startswith("{")
                words.append(f"Sum({text})" if is_listing else text)
        return " ".join(words)

    def _write(self, element: tree.Element) -> str:
        if element not in self._varying or isinstance(element, tree.Token):
            if element not in self._fixed:
                self._fixed[element] = element.value if isinstance(element, tree.Token) else self._parts(element)
            return self._counted(self._fixed[element])
        if isinstance(element, tree.Reference):
            return self._reference(element)
        if isinstance(element, tree.Collect):
            return self._collect(element)
        term = self._facts.terms.get(element)
        if term and term.runtime is None and not term.is_many and element not in self._reads_limit:
            value = self._evaluator.evaluate(term)
            # Written with its nodes, `&a <> &b` would compare their values, so it always gives way to its own.
            compares_nodes = isinstance(term, terms.Chain) and any(side.nodes for side in term.operands)
            if _has_literal(value) and (compares_nodes or self._parts_named.drop(element)):
                return self._value(value, element)
        return self._parts(element)

    def _parts(self, element: tree.Branch) -> str:
        children = element.children
        if isinstance(element, tree.Listing):
            opener, closer = self._write(children[0]), self._write(children[-1])
            return opener + ", ".join(map(self._write, element.items)) + closer
        if isinstance(element, tree.Chain) and children[1].type in ("AND", "OR") and element in self._varying:
            return f" {self._write(children[1])} ".join(self._conditions(element))
        is_spaced = isinstance(element, tree.Chain | tree.NotLike) or children[0].type in ("NOT", "NOTTRUE")
        # Two minus signs in a row would start a comment.
        is_spaced |= isinstance(element, tree.Unary) and isinstance(children[1], tree.Unary)
        return (" " if is_spaced and not isinstance(element, tree.Call) else "").join(map(self._write, children))

    def _conditions(self, chain: tree.Chain) -> Iterator[str]:
        """Once AND or OR is decided, the rest is not evaluated, and may read a Property that this element lacks."""
        term, is_decided = self._facts.terms[chain], False
        assert isinstance(term, terms.Logic)
        for operand, bound in zip(chain.children[::2], term.operands, strict=True):
            if not (is_decided and bound.risk):
                yield self._write(operand)
                is_decided |= bound.runtime is None and self._evaluator.evaluate(bound) is (term.operator == "OR")

    def _reference(self, reference: tree.Reference) -> str:
        """Puts a node or a value in place of as many of the first steps as lead to one."""
        steps = reference.steps
        for count in range(len(steps), 0, -1):
            token = tree.first_token(steps[count - 1])
            if token in self._facts.steps:
                value = self._evaluator.identify(self._facts.steps[token].result)
            elif token in self._facts.variables:
                value = self._evaluator.bindings[self._facts.variables[token]]
            else:
                break
            if isinstance(value, NodePath):
                return ".".join([self._value(value, reference), *map(self._write, steps[count:])])
            is_whole = count == len(steps) and reference not in self._reads_limit
            if is_whole and not isinstance(value, Opaque | list) and self._parts_named.drop(reference):
                return self._value(value, reference)
        return self._parts(reference)

    def _collect(self, collect: tree.Collect) -> str:
        term = self._facts.terms[collect]
        if not isinstance(term, terms.Collect):
            raise ExpansionError("Its COLLECT has an error.")
        if collect in self._fixed:
            return self._counted(self._fixed[collect])
        members: list[str] = []
        seen: set[Hashable] = set()
        for _ in self._runner.passes(term.loop, is_repeated=bool(term.free)):
            if not term.loop.is_distinct:
                members.append(self._write(collect.body))
                continue
            for key, text in self._keyed_members(collect.body):
                if key not in seen:
                    seen.add(key)
                    members.append(text)
        text = "{" + ", ".join(members) + "}"
        if not term.free and not term.failed and self._parts_named.is_empty:
            self._fixed[collect] = text
        return text

    def _keyed_members(self, body: tree.Element) -> Iterator[tuple[Hashable, str]]:
        """For DISTINCT. Nodes and values are told apart by what they are, and run-time expressions by their text."""
        term = self._facts.terms[body]
        value = self._evaluator.identify(term)
        if isinstance(value, Opaque) or (body in self._reads_limit and self._is_target(body)):
            text = self._write(body)
            yield (text,), text
        elif isinstance(value, list):
            yield from ((_key(element), self._value(element, body)) for element in value)
        else:
            yield _key(value), self._write(body)

    def _is_target(self, element: tree.Element) -> bool:
        statement = self._runner.statement
        return isinstance(statement, tree.Contribution) and element.start >= statement.target.start

    def _value(self, value: Element, place: tree.Element) -> str:
        if isinstance(value, NodePath):
            self._parts_named.keep(value)
            return self._counted(self._path(value))
        text = _escaped(spell_value(value))
        return self._counted(f"({text})" if text.startswith("-") and not _takes_bare_sign(place) else text)

    def _path(self, path: NodePath) -> str:
        if path not in self._paths:
            names = self._runner.scope.index.shortest_names(path)
            if all(map(can_spell, names)):
                self._paths[path] = _escaped(spell_path(names))
            elif path.parent:
                self._paths[path] = f"{self._path(path.parent)}.Child({_escaped(spell_text(path.node.name))})"
            else:
                raise ExpansionError("CDL has no way to write the Model's name.")
        return self._paths[path]

    def _counted(self, text: str) -> str:
        self._size += len(text) + 1
        if self._size > MOST_CHARACTERS:
            raise _too_long()
        self._evaluator.spend(1)
        return text


def _too_long() -> PastLimitError:
    return PastLimitError(f"It comes to more than {MOST_CHARACTERS:,} characters. {NARROW_IT}")


def _has_literal(value: Value) -> TypeGuard[Scalar]:
    """A third stays the expression that gives it, as any literal would be another number."""
    return decimal_literal(value) is not None if isinstance(value, Fraction) else isinstance(value, int | str)


def _key(element: Element) -> Hashable:
    """Python holds TRUE equal to 1."""
    return isinstance(element, bool), element


def _takes_bare_sign(place: tree.Element) -> bool:
    parent = place.parent
    if isinstance(parent, tree.Chain):
        return parent.children[1].type in COMPARISONS
    return isinstance(parent, tree.Listing | tree.Group | tree.Collect)


def _escaped(spelling: str) -> str:
    return _CONTROL_CHARACTER.sub(lambda found: "".join(f"\\u{ord(one):04x}" for one in found.group()), spelling)


class _PartsNamed:
    """Which optional and repeated parts of the Model a written statement names.

    A statement applies only where the nodes that it names exist. So a Property's value may not take the place of the
    last mention of a Component or a Reference that can be absent, or that can be there several times.
    """

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._written = {use.tokens[0]: use.resolution.path for use in runner.facts.paths}
        self._parts: dict[NodePath, NodePath | None] = {}
        self._kept: set[NodePath] = set()
        self._dropped: set[NodePath] = set()
        self._may_drop = True

    @property
    def has_lost_one(self) -> bool:
        return not self._dropped <= self._kept

    @property
    def is_empty(self) -> bool:
        return not self._kept and not self._dropped

    def start(self, *, may_drop: bool) -> None:
        self._kept, self._dropped, self._may_drop = set(), set(), may_drop

    def keep(self, path: NodePath) -> None:
        if part := self._part_of(path):
            self._kept.add(part)

    def drop(self, element: tree.Element) -> bool:
        """Whether a value may take the element's place. If so, the parts that it names count as dropped."""
        variables, bindings = self._runner.facts.variables, self._runner.evaluator.bindings
        named = [
            bindings.get(variables[token]) if token in variables else self._written.get(token)
            for token in tree.tokens(element)
        ]
        parts = {part for path in named if isinstance(path, NodePath) and (part := self._part_of(path))}
        if self._may_drop:
            self._dropped |= parts
        return self._may_drop or not parts

    def _part_of(self, path: NodePath) -> NodePath | None:
        """The nearest node at or above that is not there exactly once."""
        if path not in self._parts:
            node, parent = path.node, path.parent
            is_bom_choice = node.kind == "reference" and parent is not None and parent.node.kind == "option_class"
            if is_bom_choice or node.setting("optional") or node.setting("instances") not in (None, (1, 1)):
                self._parts[path] = path
            else:
                self._parts[path] = self._part_of(parent) if parent else None
        return self._parts[path]
