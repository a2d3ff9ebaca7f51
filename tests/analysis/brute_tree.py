"""The configurations that a case's Models allow before any rule.

A path is a tuple of names, with `Shelf[2]` for a second instance. A configuration maps each path to the node's number,
which is 0 where the node is not selected, and lacks the paths of what is absent. Quantities are absolute.
"""

import math
from fractions import Fraction
from itertools import product

HALF = Fraction(1, 2)
NUMBERS = ("integer", "decimal", "total", "resource")
HOLDERS = ("component", "reference")
GROUPS = ("feature", "option_class")


def instance(path, number):
    name = path[-1].partition("[")[0]
    return (*path[:-1], name if number == 1 else f"{name}[{number}]")


def first(path):
    return tuple(name.partition("[")[0] for name in path)


def lineage(path):
    return [path[: end + 1] for end in range(len(path))]


def count_of(configuration, path):
    number = 0
    while instance(path, number + 1) in configuration:
        number += 1
    return number


def reading(configuration, path, otherwise=None):
    """A node's number as a user sees it: there is none in what is absent or in a BOM Model that is not selected."""
    return configuration[path] if path in configuration and configuration[path[:-1]] else otherwise


def _joined(choices):
    return [{key: value for part in parts for key, value in part.items()} for parts in product(*choices)]


class Tree:
    """`spoken` holds the nodes whose quantity a rule or a choice speaks of, and `computed` those that are left at 0."""

    def __init__(self, root):
        self.root = root
        self.is_original = root.keys["engine"] == "original"
        self.nodes = dict(self._walk((), root))
        self.spoken = set()
        self.computed = set()

    def _walk(self, path, node):
        yield path, node
        for child in node.children:
            for number in range(1, child.counts[-1] + 1):
                yield from self._walk(instance((*path, child.name), number), child)

    def children(self, path):
        return [(*path, child.name) for child in self.nodes[path].children]

    def configurations(self):
        return self._present((), 1)

    def is_counted(self, path):
        return self.nodes[path].kind == "option" and self.nodes[path[:-1]].keys["counted"]

    def has_quantity(self, path):
        """Whether it can be other than one for each of its parent."""
        node = self.nodes[path]
        if node.kind in ("option_class", "reference"):
            return "quantity" in node.keys or first(path) in self.spoken
        return node.kind in ("item", "feature") or self.is_counted(path)

    def is_floor(self, path):
        """Whether a quantity or an Integer Feature may be more than what is contributed to it."""
        node = self.nodes[path]
        return self.is_original and (node.kind != "integer" or node.limit("min") >= 0)

    def is_unlimited(self, path):
        return self.has_quantity(path) and not self.nodes[path].keys.get("quantity", {}).get("max")

    def scale(self, path, configuration):
        """The quantity of its parent, where that multiplies its own."""
        return configuration[path[:-1]] if self.nodes[path].kind in ("item", "option_class", "reference") else 1

    def values(self, path, scale=1):
        """The numbers that are tried for a node that is there and, if it can be, selected."""
        node = self.nodes[path]
        if node.kind == "integer":
            return range(node.limit("min"), (node.top if node.limit("max") is None else node.limit("max")) + 1)
        if node.kind == "decimal":
            return [Fraction(quarters, 4) for quarters in range(-2, 5)]
        if not self._is_varied(path):
            return [scale]
        limits = node.keys.get("quantity", {})
        if node.keys.get("decimal"):
            low, high = limits.get("min", 0) * scale, limits.get("max", 0) * scale or node.top - HALF
            return [halves * HALF for halves in range(max(int(2 * low), 1), int(2 * high) + 1)]
        return [own * scale for own in range(limits.get("min") or 1, (limits.get("max") or node.top) + 1)]

    def span(self, path, configuration):
        """The values that a sample stands for. Each end is a number and a step inward from it, which is 0 if it is closed."""
        node, value = self.nodes[path], configuration.get(path, 0)
        is_decimal = node.keys.get("decimal")
        if value and self.has_quantity(path) and not self._is_varied(path):
            return (0, 1) if is_decimal else (value, 0), (math.inf, 0)
        reach = 0 if path in self.computed else Fraction(1, 4) if node.kind == "decimal" else HALF if is_decimal else 0
        low, high = ((value - reach, 1), (value + reach, -1)) if reach and value / reach % 2 else ((value, 0),) * 2
        return low, (math.inf, 0) if value and self.is_at_top(path, configuration) else high

    def is_at_top(self, path, configuration):
        node = self.nodes[path]
        if node.kind == "integer":
            return node.limit("max") is None and configuration[path] == node.top
        scale = self.scale(path, configuration)
        is_last = self.is_unlimited(path) and configuration[path] == self.values(path, scale)[-1]
        return is_last or (scale > 1 and self.is_at_top(path[:-1], configuration))

    def _is_varied(self, path):
        """Otherwise nothing depends on its own quantity, and 1 stands for all."""
        return self.has_quantity(path) and ("quantity" in self.nodes[path].keys or first(path) in self.spoken)

    def _possibilities(self, path, scale):
        """The ways that a node and what is below it can be, given that its parent is present and selected."""
        node = self.nodes[path]
        if node.kind in NUMBERS:
            return [{path: value} for value in ([0] if path in self.computed else self.values(path))]
        if node.kind in HOLDERS:
            each = [self._present(instance(path, number), scale) for number in range(1, node.counts[-1] + 1)]
            present = [one for number in node.counts if number for one in _joined(each[:number])]
            is_choice = node.keys.get("optional") or self.nodes[path[:-1]].kind == "option_class"
        else:
            present = self._present(path, scale)
            is_choice = node.kind != "feature" or node.limit("min") == 0
        may_lack = node.is_optional or (is_choice and not node.keys.get("required"))
        return present + (self._unselected(path) if may_lack else [])

    def _unselected(self, path):
        """The numbers in a BOM Model that is not selected still have values."""
        node = self.nodes[path]
        if node.is_optional:
            return [{}]
        if node.kind in NUMBERS:
            return self._possibilities(path, 1)
        return _joined([[{path: 0}], *map(self._unselected, self.children(path))])

    def _on_the_occasion(self, path, scale):
        node = self.nodes[path]
        usual = self._possibilities(path, scale)
        lacking = [] if node.is_effective else self._unselected(path)
        return lacking if node.is_effective is False else usual + [one for one in lacking if one not in usual]

    def _present(self, path, scale):
        node, paths = self.nodes[path], self.children(path)
        required = [below for below in paths if self.nodes[below].keys.get("required")]
        # A mutually exclusive class keeps the places of its required children, whether or not they are effective.
        is_exclusive = node.limit("max") not in (None, 1) and (
            node.limit("max") == len(required) + 1 or len(paths) == 1
        )
        found = []
        is_bom = node.kind in ("item", "option_class", "reference")
        for value in self.values(path, scale if is_bom else 1):
            inner = value if is_bom else 1
            for merged in _joined([[{path: value}], *(self._on_the_occasion(below, inner) for below in paths)]):
                if node.kind in GROUPS:
                    selected = sum(bool(merged.get(below)) or (is_exclusive and below in required) for below in paths)
                    if (
                        not max(node.limit("min"), node.kind == "feature")
                        <= selected
                        <= (node.limit("max") or math.inf)
                    ):
                        continue
                found.append(merged)
        return found
