"""What docs/meaning.md says of a case, worked out by going through every configuration.

Neither it nor the other `brute_` files share any code with the product.
"""

import math
from fractions import Fraction
from graphlib import TopologicalSorter
from itertools import combinations
from typing import NamedTuple

from tests.analysis.brute_statements import CONTRIBUTIONS, Interpreter, subterms
from tests.analysis.brute_tree import Tree, count_of, first, instance, lineage, reading
from tests.analysis.cases import Path

FREE_SAMPLES = (-1000, 0, 1, 2, 3, 1000)
EXACT_INSTANCES = 4


class Chosen(NamedTuple):
    path: tuple
    value: bool | Fraction
    is_count: bool = False

    def holds(self, configuration):
        if self.is_count:
            return bool(configuration.get(self.path[:-1])) and count_of(configuration, self.path) == self.value
        if isinstance(self.value, bool):
            return bool(configuration.get(self.path)) == self.value
        return reading(configuration, self.path) == self.value


def subsets(items):
    return [frozenset(some) for size in range(len(items) + 1) for some in combinations(items, size)]


def _numbers_in(term):
    return [part[1] for part in subterms(term) if part[0] in ("number", "Value", "Quantity")]


class Enumeration:
    """`spoken` are the nodes whose quantity a choice sets."""

    def __init__(self, case, spoken=()):
        self.case = case
        self.tree = tree = Tree(case.models["Top"])
        self.nodes = tree.nodes
        self.interpreter = Interpreter(tree)
        self.evaluate = self.interpreter.evaluate
        self.copies = {}
        # For each target, which is a path or a limit: the statements that contribute to it, each with a copy.
        self.sources = {}
        self.free_targets = set()
        self.has_sampled_a_sum = False
        tree.spoken = set(map(first, spoken))
        for model, node in self.nodes.items():
            for statement in case.rules.get(node.keys.get("to") if model else "Top", ()):
                if statement.is_broken and statement.verb in CONTRIBUTIONS:
                    self.free_targets.add(model + statement.terms[1])
                elif not statement.is_broken and statement.directive != "@disabled" and statement.verb != "move limit":
                    self.copies.setdefault(statement, []).extend(self.interpreter.copies(statement, model))
        active = [statement for statement in self.copies if not statement.directive and statement.verb != "DEFAULTS"]
        for statement, copies in self.copies.items():
            for copy in copies:
                self._note(statement, copy)
        self.contributions = frozenset(statement for sources in self.sources.values() for statement, _ in sources)
        self.constraints = frozenset(one for one in active if one.verb not in CONTRIBUTIONS)
        self.statements = self.contributions | self.constraints
        tree.computed = {
            path
            for path, node in self.nodes.items()
            if node.kind in ("total", "resource") or (node.kind == "decimal" and path in self.sources)
        }
        self._computed_in_order = self._order()
        self._bare = tree.configurations()
        self._judged = {}
        self._judge(self.contributions)

    def configurations(self, kept, choices=()):
        """With exactly these statements."""
        return [
            configuration
            for configuration, broken in self._judge(self.contributions & kept)
            if broken.isdisjoint(kept) and all(choice.holds(configuration) for choice in choices)
        ]

    def is_complete(self, kept):
        """Whether the configurations gone through so far stand for all that there are."""
        return not self.case.is_sampled and not self.has_sampled_a_sum and self.case.bounds <= kept

    def is_exact(self, kept, choices=()):
        """Whether analysis must also find all that holds of them."""
        few = {choice.path for choice in choices if choice.is_count and choice.value <= EXACT_INSTANCES}
        many = {instance(path, 1) for path, node in self.nodes.items() if node.counts[-1] > EXACT_INSTANCES}
        return self.is_complete(kept) and many <= few

    @property
    def has_free_target(self):
        return bool(self.free_targets) or any(self._is_free(copy) for each in self.sources.values() for _, copy in each)

    def applies(self, copy, configuration):
        return copy.needs <= configuration.keys() and bool(configuration[copy.model])

    def outcomes(self, statement, configuration, verb=None):
        """For each copy that applies: whether it holds, or what `verb` makes of its sides."""
        verb = verb or statement.verb
        for copy in self.copies[statement]:
            if self.applies(copy, configuration):
                if verb == "COMPATIBLE":
                    yield not all(configuration[path] for path in copy.terms)
                else:
                    yield self.evaluate((verb, *copy.terms[: 1 if verb == "condition" else 2]), configuration)

    def triggers(self, statement, configuration):
        """For each copy whose left side is there: the value of that."""
        for copy in self.copies[statement]:
            if copy.left_needs <= configuration.keys():
                yield self.evaluate(copy.terms[0], configuration)

    def amount(self, statement, copy, configuration):
        """In it, the numbers of a BOM Model that is not selected count as 0."""
        if not self.applies(copy, configuration):
            return 0
        seen = configuration | {path: reading(configuration, path, 0) for path in copy.left_needs if path}
        return self.evaluate(copy.terms[0], seen) * (-1 if statement.verb == "SUBTRACT" else 1)

    def _note(self, statement, copy):
        self.tree.spoken |= {first(path) for term in copy.terms for path in _numbers_in(term)}
        if statement.verb not in CONTRIBUTIONS:
            return
        target = copy.terms[1]
        if not isinstance(target, Path):
            target = ("limit", instance(target[1], 1), target[2])
        elif self.nodes[target].kind in ("boolean", "feature", "option") and not self.tree.is_counted(target):
            return
        else:
            self.tree.spoken.add(first(target))
        self.sources.setdefault(target, []).append((statement, copy))

    def _order(self):
        """Each computed node after those that feed it. One that feeds itself is free."""
        feeders = {
            target: {path for _, copy in sources for path in _numbers_in(copy.terms[0])}
            for target, sources in self.sources.items()
        }
        for target in feeders:
            reached = list(feeders[target])
            for path in reached:
                reached += feeders.get(path, set()) - set(reached)
            if target in reached:
                self.free_targets.add(target)
        computed = [path for path in self.nodes if path in self.tree.computed]
        graph = {path: () if path in self.free_targets else feeders.get(path, ()) for path in computed}
        return [path for path in TopologicalSorter(graph).static_order() if path in self.tree.computed]

    def _judge(self, contributions):
        """Each configuration that these contributions allow, with the constraints that it breaks."""
        if contributions not in self._judged:
            sources = {
                target: [(statement, copy) for statement, copy in each if statement in contributions]
                for target, each in self.sources.items()
            }
            free = {target for target, each in sources.items() if any(self._is_free(copy) for _, copy in each)}
            free |= {path for path in self.nodes if first(path) in self.free_targets} | self.free_targets
            configurations = self._bare
            for path in self._computed_in_order:
                each = None if path in free else sources.get(path, [])
                configurations = [
                    configuration if value is None else configuration | {path: value}
                    for configuration in configurations
                    for value in (self._computed(path, each, configuration) if path in configuration else [None])
                ]
            for target, each in sources.items():
                if target in free or target in self.tree.computed:
                    continue
                test = self._receives if isinstance(target, Path) else self._is_within_limit
                configurations = [one for one in configurations if test(target, each, one)]
            self._judged[contributions] = [
                (configuration, {one for one in self.constraints if False in self.outcomes(one, configuration)})
                for configuration in configurations
            ]
        return self._judged[contributions]

    def _is_free(self, copy):
        """Whether its amount names two nodes with several instances, of which neither holds the other."""
        repeated = self.interpreter.repeated(copy.left_needs, copy.model)
        return not all(outer in lineage(inner) for outer, inner in combinations(repeated, 2))

    def _sums(self, start, sources, configuration, *, is_whole):
        sums = {start}
        for statement, copy in sources:
            amount = self.amount(statement, copy, configuration)
            amounts = {math.floor(amount), math.ceil(amount)} if is_whole else {amount}
            sums = {before + added for before in sums for added in amounts}
        return sums

    def _computed(self, path, sources, configuration):
        """`sources` is None where it is free."""
        node = self.nodes[path]
        if sources is None:
            self.has_sampled_a_sum = True
            values = FREE_SAMPLES
        elif node.kind == "decimal" and not sources:
            values = self.tree.values(path)
        else:
            values = self._sums(node.keys.get("initial", 0), sources, configuration, is_whole=node.keys.get("integer"))
        low = node.keys.get("min", 0 if node.kind == "resource" else -math.inf)
        high = node.keys.get("max", math.inf)
        return [value for value in values if low <= value <= high or not configuration[path[:-1]]]

    def _receives(self, path, sources, configuration):
        """For a quantity or an Integer Feature. With no contribution left, it is an input again."""
        node = self.nodes[path]
        if not sources or path not in configuration or (node.kind == "integer" and not configuration[path[:-1]]):
            return True
        sums = self._sums(node.keys.get("initial", 0), sources, configuration, is_whole=not node.keys.get("decimal"))
        value = configuration[path]
        if value and max(sums) >= value and self.tree.is_at_top(path, configuration):
            self.has_sampled_a_sum = True
        return value >= min(sums) if self.tree.is_floor(path) else value in sums

    def _is_within_limit(self, target, sources, configuration):
        _, path, name = target
        if not configuration.get(path[:-1]):
            return True
        own = self.nodes[path].keys["instances"]["min" if name == "MinInstances" else "max"]
        sums, number = self._sums(own, sources, configuration, is_whole=True), count_of(configuration, path)
        return number >= min(sums) if name == "MinInstances" else number <= max(sums)
