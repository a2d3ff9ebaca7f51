"""What docs/diff.md says of two versions of a case, worked out from all the configurations of each.

A key names a node in both: its old name, after those of the References and later instances that hold it. An order is
all that an end user can choose in a configuration, as a set of keys with their values.
"""

from tests.analysis.brute_force import Enumeration
from tests.analysis.brute_tree import GROUPS, NUMBERS, count_of, first, lineage, reading


class Side:
    def __init__(self, case, old_names, spoken=()):
        self._old_names = old_names
        bare = dict(case.models["Top"].walk())
        self._references = {self._old(node.name) for node in bare.values() if node.kind == "reference"}
        self.truth = Enumeration(case, [path for path in bare if self.key(path) in spoken])
        self.tree = self.truth.tree
        self.paths = {self.key(path): path for path in self.tree.nodes if path}
        self.configurations = self.truth.configurations(self.truth.statements)

    def _old(self, label):
        name, bracket, number = label.partition("[")
        return self._old_names.get(name, name) + bracket + number

    def key(self, path):
        labels = list(map(self._old, path))
        return (*(one for one in labels[:-1] if "[" in one or one in self._references), *labels[-1:])

    def in_first(self, key):
        return self.key(first(self.paths[key]))

    def node(self, key):
        return self.tree.nodes[self.paths[key]]

    @property
    def spoken(self):
        limited = {path for path, node in self.tree.nodes.items() if "quantity" in node.keys}
        return {self.key(first(path)) for path in self.tree.spoken | limited}

    @property
    def is_exact(self):
        return self.truth.is_exact(self.truth.statements)

    def is_floor(self, key):
        return (
            self.paths[key] in self.truth.sources
            and self.paths[key] not in self.tree.computed
            and self.tree.is_floor(self.paths[key])
        )

    def is_computed(self, key):
        path = self.paths[key]
        return path in self.tree.computed or (path in self.truth.sources and not self.tree.is_floor(path))

    def value(self, key, configuration):
        """None for a number that is not there."""
        if key not in self.paths:
            return 0
        return reading(configuration, self.paths[key], None if self.node(key).kind in NUMBERS else 0)

    def is_left_out(self, key, shared):
        """For a node that only this side has: whether it is a number, or it or what holds it must be selected."""
        steps = [self.tree.nodes[step] for step in lineage(self.paths[key]) if self.key(first(step)) not in shared]
        if not steps:
            return False
        must_choose = steps[0].kind in GROUPS and steps[0].limit("min") > 0 and steps[0].kind == "feature"
        is_there = steps[0].kind == "component" and not steps[0].is_optional
        if is_there and len(steps) > 1:
            return self.is_left_out(
                key,
                shared
                | {self.key(first(step)) for step in lineage(self.paths[key]) if self.tree.nodes[step] is steps[0]},
            )
        return self.node(key).kind in NUMBERS or must_choose or is_there or bool(steps[0].keys.get("required"))

    def completions(self, settings):
        return [one for one in self.configurations if all(self._has(one, setting) for setting in settings)]

    def _has(self, configuration, setting):
        key, value = self.key(setting.node.path[1:]), setting.value
        if key not in self.paths:
            return not value
        path = self.paths[key]
        if setting.is_count:
            return bool(configuration.get(path[:-1])) and count_of(configuration, path) == value
        if isinstance(value, bool):
            return bool(configuration.get(path)) == value
        if self.value(key, configuration) is None:
            return False
        low, high = self.tree.span(path, configuration)
        return low <= (value, 0) <= high


class Truth:
    def __init__(self, old, new, old_names):
        spoken = Side(old, old_names).spoken | Side(new, old_names).spoken
        self.old, self.new = self.sides = Side(old, old_names, spoken), Side(new, old_names, spoken)
        self.shared = self.old.paths.keys() & self.new.paths.keys()
        known = {key for key in self.shared if key == self.old.in_first(key)}
        self.computed = {key for key in self.shared if all(side.is_computed(key) for side in self.sides)}
        self._compared = {
            key: side.node(key).kind in NUMBERS
            for side in self.sides
            for key in side.paths
            if key in self.shared or not side.is_left_out(key, known)
        }
        self.orders = [self._orders(side) for side in self.sides]
        self.forbids, self.allows = (bool(one.keys() - other.keys()) for one, other in (self.orders, self.orders[::-1]))

    def _orders(self, side):
        orders = {}
        for configuration in side.configurations:
            order = set()
            for key, is_number in self._compared.items():
                value = side.value(key, configuration) if key in side.paths else None
                if (
                    is_number
                    and value is not None
                    and not all(one.is_computed(key) for one in self.sides if key in one.paths)
                ):
                    order.add((key, value))
                elif value and not is_number:
                    order.add((key, key in self.computed or value))
            orders.setdefault(frozenset(order), []).append(configuration)
        return orders

    def known_to(self, side, settings):
        """A number that is left out of the comparison can still be what fixes a Total on the side that has it."""
        keys = (side.key(one.node.path[1:]) for one in settings)
        return [one for one, key in zip(settings, keys, strict=True) if key in side.paths or key in self._compared]

    def changed_values(self):
        """The computed numbers that differ in an order that both allow, each with whether one fixes it in both."""
        changed = {}
        for order in self.orders[0].keys() & self.orders[1].keys():
            for key in self.computed:
                old, new = (
                    {side.value(key, one) for one in each[order]}
                    for side, each in zip(self.sides, self.orders, strict=True)
                )
                if old != new and None not in old | new:
                    changed[key] = changed.get(key) or len(old) == len(new) == 1
        return changed

    def selectable(self, side):
        return {
            side.in_first(key)
            for key in self.shared
            if side.node(key).kind not in NUMBERS and any(side.value(key, one) for one in side.configurations)
        }
