"""Seeded random small products: quantities, instances, contributions to every kind of target, and defaults.

No expression is free, so that analysis must be exact and finishing has one result.
"""

import math
import random
from fractions import Fraction
from itertools import count

from tests.analysis.brute_force import Enumeration
from tests.analysis.brute_tree import lineage
from tests.analysis.cases import COMPARISONS, RELATIONS, Case, Node, Path, Statement

MOST_CONFIGURATIONS = 600
ENGINES = ("original", "fce", "original", "cloud")
THEMES = ("quantities", "instances", "references", "features", "defaults", "many instances", "quantities")
TRUE = ("constant", True)


def random_product(seed):
    """Few are left that have no configuration."""
    chance = random.Random(seed)
    while True:
        case = Case()
        _Structure(chance, case, ENGINES[seed % len(ENGINES)], THEMES[seed % len(THEMES)]).build()
        if not 12 <= _configurations(case.models["Top"]) <= MOST_CONFIGURATIONS:
            continue
        # The order of the rules of different Models is not laid down, so one Model has all the defaults.
        with_defaults = chance.choice(list(case.models))
        for name in case.models:
            defaults = 3 if THEMES[seed % len(THEMES)] == "defaults" else 1
            _Rules(chance, case, name).build(defaults * (name == with_defaults))
        truth = Enumeration(case)
        if truth.configurations(truth.statements) or chance.random() < 0.15:
            return case


def _configurations(node):
    """Roughly how many the enumeration has to go through."""
    sizes = [_configurations(child) for child in node.children]
    each = sum(sizes) - len(sizes) + 1 if node.limit("max") == 1 else math.prod(sizes)
    if node.kind == "integer":
        return (node.top if node.limit("max") is None else node.limit("max")) - node.limit("min") + 1
    if "quantity" in node.keys or node.is_quantified:
        limits = node.keys.get("quantity", {})
        each *= ((limits.get("max") or node.top) - (limits.get("min") or 1) + 1) * (1 + node.keys.get("decimal", 0))
    is_choice = node.kind in ("boolean", "option", "item", "option_class") or node.keys.get("optional", False)
    return sum(each**number for number in node.counts) + (is_choice and not node.keys.get("required"))


class _Structure:
    def __init__(self, chance, case, engine, theme):
        self.chance, self.case, self.engine, self.theme, self.numbers = chance, case, engine, theme, count(1)

    def build(self):
        chance, theme = self.chance, self.theme
        makers = {
            "quantities": [self.bom_node, self.bom_node, self.bom_node, self.feature, self.integer],
            "instances": [self.component, self.boolean, self.integer, self.feature, self.item],
            "many instances": [self.component, self.boolean],
            "references": [self.reference, self.boolean, self.feature, self.item],
            "features": [self.integer, self.integer, self.boolean, self.feature, self.decimal],
            "defaults": [self.feature, self.feature, self.boolean, self.boolean, self.bom_node, self.component],
        }[theme]
        if theme == "references":
            inner = [self.item(), *(make() for make in chance.sample([self.boolean, self.bom_node, self.total], 1))]
            self.model("Part", inner)
        children = [makers[0](), self.boolean(), *(chance.choice(makers)() for _ in range(chance.randint(1, 3)))]
        chance.shuffle(children)
        self.model("Top", children + [self.total() for _ in range(chance.choice([0, 1, 1, 2]))])

    def model(self, name, children):
        self.case.models[name] = Node("model", name, {"engine": self.engine, "bom": True}, children)

    def node(self, kind, keys, children=()):
        name = f"{'K' if kind == 'option_class' else kind[0].upper()}{next(self.numbers)}"
        return Node(kind, name, keys, list(children), self.chance.randint(0, 3), top=4)

    def sometimes(self, share, keys):
        return keys if self.chance.random() < share else {}

    def boolean(self):
        return self.node("boolean", self.sometimes(0.4, {"initial": self.chance.random() < 0.6}))

    def integer(self):
        low, high = self.chance.choice([(0, 2), (0, 3), (0, 4), (1, 3), (-1, 2), (-2, 3)])
        limits = {"min": 0} if self.chance.random() < 0.1 else {"min": low, "max": high}
        return self.node("integer", limits | self.sometimes(0.5, {"initial": self.chance.randint(1, 2)}))

    def decimal(self):
        """It always receives a contribution."""
        return self.node("decimal", {"min": -1, "max": self.chance.randint(2, 5)} | self.sometimes(0.4, {"initial": 1}))

    def total(self):
        chance = self.chance
        keys = {"initial": chance.randint(0, 4)}
        if self.engine != "original":
            keys |= self.sometimes(0.3, {"min": chance.randint(-2, 0)}) | self.sometimes(
                0.3, {"max": chance.randint(4, 8)}
            )
        return self.node(chance.choice(["total", "total", "resource"]), keys)

    def selections(self, size):
        low, high = self.chance.choice([(0, 1), (0, 1), (1, 1), (1, 1), (0, "unlimited"), (1, "unlimited"), (2, 3)])
        return {"min": min(low, size), "max": high}

    def feature(self):
        is_counted = self.chance.random() < 0.3
        options = [self.node("option", {}) for _ in range(self.chance.randint(2, 3))]
        options[0].is_quantified = is_counted
        return self.node("feature", self.selections(len(options)) | {"counted": is_counted}, options)

    def quantity(self, share):
        low, high = self.chance.choice([(1, 2), (1, 2), (1, 3), (1, 4), (2, 2), (2, 3), (0, 2), (2, None)])
        default = self.sometimes(0.4, {"default": self.chance.randint(max(low, 1), high or 3)})
        return self.sometimes(share, {"quantity": {"min": low} | ({"max": high} if high else {}) | default})

    def item(self):
        keys = self.sometimes(0.25, {"required": True}) | self.sometimes(0.06, {"decimal": True})
        node = self.node("item", keys | self.quantity(0.65))
        node.is_quantified = "quantity" not in node.keys and self.chance.random() < 0.6
        return node

    def bom_node(self, depth=0):
        if self.chance.random() > 0.6 - 0.3 * depth:
            return self.item()
        children = [self.bom_node(depth + 1) for _ in range(self.chance.randint(1, 2))]
        keys = self.sometimes(0.3, {"required": True}) | self.selections(len(children)) | self.quantity(0.5)
        node = self.node("option_class", keys, children)
        node.is_quantified = "quantity" not in node.keys and self.chance.random() < 0.3
        return node

    def component(self, depth=0):
        chance = self.chance
        makers = [self.boolean, self.boolean, self.feature, self.integer]
        is_nesting = not depth and chance.random() < 0.4
        children = [self.component(1) if is_nesting else chance.choice(makers)()]
        children += [chance.choice([self.total, self.total, self.boolean])() for _ in range(chance.random() < 0.5)]
        return self.with_instances(self.node("component", {}, children))

    def with_instances(self, node):
        chance = self.chance
        low, high = chance.choice([(0, 1), (1, 1), (0, 2), (0, 2), (1, 2), (2, 2), (1, 3), (0, 3)])
        if self.theme == "many instances" and not any("instances" in child.keys for child in node.children):
            low, high = chance.choice([(0, 4), (1, 4), (0, 5), (1, 6), (5, 5)])
        node.keys["instances"] = {"min": low, "max": high}
        if self.engine == "original" and high < 4 and chance.random() < 0.4:
            # Its limits will receive contributions, which move each by one at most.
            node.tried_counts = range(max(low - 1, 0), high + 2)
        return node

    def reference(self):
        chance, draw = self.chance, self.chance.random()
        node = self.node("reference", {"to": "Part"} | self.quantity(0.35), self.case.models["Part"].children)
        if draw < 0.45:
            return self.with_instances(node)
        if draw < 0.8:
            node.keys["optional"] = True
        elif draw < 0.95:
            return self.node("option_class", self.selections(2) | self.quantity(0.4), [node, self.item()])
        node.is_quantified = "quantity" not in node.keys and chance.random() < 0.2
        return node


class _Rules:
    def __init__(self, chance, case, name):
        self.chance, self.case, self.name = chance, case, name
        self.nodes = {Path(path): node for path, node in case.models[name].walk() if path}
        self.engine = case.models[name].keys["engine"]
        self.statements = case.rules[name] = []
        self.selectable = self.of_kind("option", "boolean", "item", "option_class", "feature", "reference")
        self.quantities = [path for path, node in self.nodes.items() if node.is_quantified or "quantity" in node.keys]
        self.numbers = self.quantities + self.of_kind("integer", "decimal", "total", "resource")
        self.instantiable = [path for path, node in self.nodes.items() if "instances" in node.keys]
        self.groups = [path for path in self.of_kind("feature") if not self.nodes[path].keys["counted"]]
        # What may not be read, so that there is no cycle.
        self.barred = set()

    def of_kind(self, *kinds):
        return [path for path, node in self.nodes.items() if node.kind in kinds]

    def add(self, statement):
        statement.name = f"{self.name}{len(self.statements) + 1}"
        self.statements.append(statement)
        return statement

    def build(self, defaults):
        chance, is_top = self.chance, self.name == "Top"
        for path in self.of_kind("reference"):
            # The rules of its Model cannot bound what it multiplies.
            self.case.is_sampled |= any(self.is_unlimited(self.nodes[step]) for step in lineage(path))
        candidates = self.numbers + self.of_kind("total", "resource")
        targets = chance.sample(candidates, min(len(candidates), chance.randint(is_top, 2 + is_top)))
        targets = list(dict.fromkeys(self.of_kind("decimal") + targets))
        # A Total comes last, as a price does.
        targets.sort(key=lambda path: self.nodes[path].kind in ("total", "resource"))
        for place, target in enumerate(targets):
            self.barred = set(targets[place:])
            for _ in range(1 + (chance.random() < 0.3 and len(self.statements) < 3)):
                self.contribute(target)
        self.barred = set()
        for path in self.instantiable:
            if self.nodes[path].tried_counts:
                self.move_limits(path)
        for _ in range(chance.randint(is_top, 1 + is_top)):
            verb = chance.choice(["IMPLIES", "IMPLIES", "EXCLUDES", *RELATIONS[:4]])
            self.add(Statement(verb, (self.condition(), self.condition())))
        for _ in range(chance.randint(defaults // 2, defaults * 3 // 2 + bool(defaults))):
            self.add(self.default())

    def contribute(self, target):
        chance, node = self.chance, self.nodes[target]
        is_taken = chance.random() < (0.7 if node.kind == "resource" else 0.12)
        verb = "CONTRIBUTE" if self.engine == "original" else "SUBTRACT" if is_taken else "ADD"
        iterators = {}
        if self.groups and chance.random() < 0.2:
            iterators = {"&a": chance.choice(self.groups)}
            amount = ("*", ("number", "&a"), ("weight", "&a"))
        else:
            amount = self.amount()
            if node.kind in ("decimal", "total") or node.keys.get("decimal"):
                amount = ("*", amount, ("constant", chance.choice([1, 2, Fraction(1, 2), Fraction(11, 10)])))
            elif any(self.is_fraction(part) for part in _paths(amount)):
                amount = ("Ceiling", amount)
        amount = ("negative", amount) if is_taken and verb == "CONTRIBUTE" else amount
        written = self.add(Statement(verb, (amount, target), iterators))
        self.case.is_sampled |= node.keys.get("decimal", False)
        self.case.constructs.add(f"{self.engine}: to {self.role(target)}")
        if node.kind == "decimal":
            self.case.bounds.add(written)

    def role(self, path):
        node = self.nodes[path]
        return "count" if node.kind == "integer" and node.limit("min") >= 0 else node.kind

    def is_fraction(self, path):
        return self.nodes[path].kind in ("decimal", "total", "resource") or self.nodes[path].keys.get("decimal")

    def move_limits(self, path):
        switches = [one for one in self.of_kind("boolean", "option") if len(one) <= 2 and not self.is_held(one)]
        for name in ("MinInstances", "MaxInstances"):
            amount = ("State", self.chance.choice(switches))
            amount = self.chance.choice([amount, amount, ("negative", amount), ("constant", 1), ("constant", 0)])
            self.add(Statement("CONTRIBUTE", (amount, ("limit", path, name))))
            self.case.constructs.add(name)

    def is_held(self, path):
        return self.nodes[path[:1]].kind in ("component", "reference")

    def amount(self):
        chance, draw = self.chance, self.chance.random()
        if draw < 0.1:
            return ("constant", chance.randint(1, 2))
        if draw < 0.35:
            return (chance.choice(["+", "*", "*", "-", "Max"]), self.number(), self.number())
        if draw < 0.42:
            return ("Ceiling", ("/", self.number(), ("constant", 2)))
        return ("*", self.number(), ("constant", 2)) if draw < 0.6 else self.number()

    def number(self):
        chance, draw = self.chance, self.chance.random()
        readable = [path for path in self.numbers if path not in self.barred]
        if draw < 0.25 and self.instantiable:
            return ("InstanceCount", chance.choice(self.instantiable))
        if draw < 0.7 and readable:
            return self.read(chance.choice(readable))
        states = [path for path in self.selectable if path not in self.barred]
        return ("State", chance.choice(states)) if states else ("constant", 1)

    def read(self, path):
        """A number with no upper limit is mostly given one by a rule, since the enumeration is then complete."""
        node = self.nodes[path]
        self.case.is_sampled |= node.keys.get("decimal", False)
        steps = [path] if node.kind == "option" else lineage(path)
        is_quantity = path in self.quantities
        if any(self.is_unlimited(self.nodes[step]) for step in (steps if is_quantity else [path])):
            if self.chance.random() < 0.2:
                self.case.is_sampled = True
            else:
                self.case.bounds.add(self.add(Statement("IMPLIES", (TRUE, ("<=", ("number", path), ("constant", 3))))))
        return ("Quantity" if is_quantity and self.chance.random() < 0.5 else "number", path)

    def is_unlimited(self, node):
        if node.kind == "integer":
            return node.limit("max") is None
        return node.is_quantified or ("quantity" in node.keys and "max" not in node.keys["quantity"])

    def condition(self):
        chance, draw = self.chance, self.chance.random()
        if draw < 0.4:
            return (chance.choice(COMPARISONS), self.number(), ("constant", chance.randint(1, 3)))
        if draw < 0.55:
            return (chance.choice(["AND", "OR", "OR"]), self.selected(), self.selected())
        return ("NOT", self.selected()) if draw < 0.62 else self.selected()

    def selected(self):
        return ("selected", self.chance.choice(self.selectable))

    def default(self):
        chance = self.chance
        sides = (TRUE if chance.random() < 0.4 else self.condition(), self.selected())
        if self.engine == "original":
            return Statement("DEFAULTS", sides)
        verb = chance.choice(["IMPLIES", "IMPLIES", "IMPLIES", "EXCLUDES", "REQUIRES"])
        sides = (sides[0], self.condition()) if chance.random() < 0.3 else sides
        return Statement(verb, sides, directive=chance.choice(["@class default", "@class default", "@class search"]))


def _paths(term):
    if isinstance(term, Path):
        yield term
    elif isinstance(term, tuple):
        for part in term:
            yield from _paths(part)
