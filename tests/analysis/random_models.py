"""Seeded random small Models, with rules that use every kind of statement and expression."""

import math
import random
from fractions import Fraction
from itertools import count

from tests.analysis.cases import COMPARISONS, RELATIONS, ROUNDINGS, STEP_ROUNDINGS, Case, Node, Path, Statement

MOST_CONFIGURATIONS = 260


def random_case(seed):
    chance = random.Random(seed)
    while True:
        case = Case()
        if _Structure(chance, case).build():
            rules = [_Rules(chance, case, name) for name in case.models]
            for one in rules:
                one.build()
            for one in rules:
                one.add_table()
            return case


def _configurations(node):
    """Roughly how many the enumeration has to go through."""
    below = math.prod(_configurations(child) for child in node.children)
    if node.kind in ("feature", "option_class") and node.limit("max") == 1:
        below = sum(_configurations(child) - 1 for child in node.children) + 1
    own = {"integer": 4, "decimal": 7, "boolean": 2, "option": 2, "item": 2}.get(node.kind, 1)
    each = below * own * (2 if node.is_quantified else 1)
    return sum(each**number for number in node.counts) + (node.kind == "option_class")


class _Structure:
    def __init__(self, chance, case):
        self.chance, self.case, self.numbers = chance, case, count(1)
        self.engine = chance.choice(["original", "original", "fce"])

    def build(self):
        """False if the Model has come out too large or too small."""
        chance = self.chance
        is_bom = chance.random() < 0.4
        children = []
        if chance.random() < 0.3:
            part = self.model("Part", is_bom and chance.random() < 0.7, [], chance.randint(1, 2))
            children = [
                self.node("reference", {"to": "Part", **self.instances()}, part.children)
                for _ in range(chance.randint(1, 2))
            ]
            if part.keys["bom"] and chance.random() < 0.5:
                self.case.constructs.add("BOM Model under an Option Class")
                children[0] = self.node("option_class", self.selections(2), [children[0], self.bom_node(2)])
        top = self.model("Top", is_bom, children, chance.randint(2, 5) - len(children))
        if self.engine == "original" and chance.random() < 0.15:
            limited = [node for node in top.children if node.kind in ("feature", "integer")]
            if limited:
                node = chance.choice(limited)
                node.dropped_limit = "max" if node.kind == "integer" else chance.choice(["min", "max"])
        return 12 <= _configurations(top) <= MOST_CONFIGURATIONS

    def model(self, name, is_bom, children, size):
        chance = self.chance
        children = [*children, self.node("boolean") if name == "Part" and chance.random() < 0.5 else self.feature()]
        children += [self.bom_node(0) if is_bom and chance.random() < 0.7 else self.member(0) for _ in range(size - 1)]
        children += [self.total() for _ in range(chance.choice([0, 0, 1, 1, 2]))]
        model = self.case.models[name] = Node("model", name, {"engine": self.engine, "bom": is_bom}, children)
        return model

    def node(self, kind, keys=None, children=(), *, has_quantity=False):
        name = f"{kind[0].upper() if kind != 'option_class' else 'K'}{next(self.numbers)}"
        is_quantified = has_quantity and self.chance.random() < 0.25
        return Node(kind, name, keys or {}, list(children), self.chance.randint(0, 3), is_quantified)

    def instances(self):
        low, high = self.chance.choice([(1, 1), (1, 1), (0, 1), (0, 1), (0, 1), (0, 2), (1, 2)])
        return {"instances": {"min": low, "max": high}}

    def selections(self, size):
        low, high = self.chance.choice(
            [(0, 1), (0, 1), (1, 1), (1, 1), (0, 2), (1, 2), (2, 2), (0, "unlimited"), (1, "unlimited")]
        )
        return {"min": min(low, size), "max": high}

    def member(self, depth):
        chance = self.chance
        kind = chance.choice(
            ["feature", "feature", "boolean", "boolean", "integer", "integer", "decimal", "component", "component"]
        )
        if kind == "component" and depth < 2:
            children = [self.member(depth + 1) for _ in range(chance.randint(1, 2))]
            return self.node(kind, self.instances(), children + [self.total() for _ in range(chance.random() < 0.3)])
        if kind == "integer":
            low = chance.choice([-2, -1, 0, 0, 1])
            return self.node(kind, {"min": low} if chance.random() < 0.15 else {"min": low, "max": min(low + 3, 2)})
        if kind == "decimal":
            return self.node(kind, {"min": -0.5, "max": 1})
        return self.feature() if kind == "feature" else self.node("boolean")

    def feature(self):
        size, is_counted = self.chance.choice([1, 2, 2, 3, 3]), self.chance.random() < 0.25
        options = [self.node("option", has_quantity=is_counted) for _ in range(size)]
        return self.node(
            "feature",
            {**self.selections(size), "counted": is_counted},
            options,
            has_quantity=self.chance.random() < 0.3,
        )

    def bom_node(self, depth):
        chance = self.chance
        keys = {"required": chance.random() < 0.25}
        if depth < 2 and chance.random() < 0.6 - 0.3 * depth:
            children = [self.bom_node(depth + 1) for _ in range(chance.randint(1, 3))]
            return self.node("option_class", keys | self.selections(len(children)), children, has_quantity=True)
        return self.node("item", keys | {"decimal": chance.random() < 0.15}, has_quantity=True)

    def total(self):
        kind = self.chance.choice(["total", "resource"])
        return self.node(kind, {"initial": self.chance.randint(0, 4), "integer": self.chance.random() < 0.4})


class _Rules:
    def __init__(self, chance, case, name):
        self.chance, self.case, self.name = chance, case, name
        self.nodes = {Path(path): node for path, node in case.models[name].walk() if path}
        self.is_original = case.models[name].keys["engine"] == "original"
        self.statements = case.rules[name] = []
        self.selectable = self.of_kind("feature", "option", "boolean", "item", "option_class")
        self.bom_references = (
            self.of_kind("reference") if case.models.get("Part", case.models[name]).keys["bom"] else []
        )
        self.totals = self.of_kind("total", "resource")
        self.groups = [
            path
            for path in self.of_kind("feature", "option_class")
            if all(child.kind != "reference" for child in self.nodes[path].children)
        ]
        self.single_groups = [path for path in self.groups if self.nodes[path].limit("max") == 1]
        self.readable_totals = self.totals
        self.bounded = set()

    def of_kind(self, *kinds):
        return [path for path, node in self.nodes.items() if node.kind in kinds]

    def options(self, path):
        return [Path((*path, child.name)) for child in self.nodes[path].children]

    def note(self, construct):
        self.case.constructs.add(construct)

    def add(self, statement):
        statement.name = f"{self.name}{len(self.statements) + 1}"
        self.statements.append(statement)
        return statement

    def build(self):
        chance = self.chance
        is_top = self.name == "Top"
        for path, node in self.nodes.items():
            if node.dropped_limit:
                limit = node.dropped_limit.title() + ("Value" if node.kind == "integer" else "Selected")
                self.add(Statement("move limit", (("constant", 1), ("limit", path, limit))))
        for _ in range(chance.randint(1, 2 + is_top) if self.totals else 0):
            self.add(self.contribution(chance.choice(self.totals)))
        others = list(filter(self.is_plain, self.selectable))
        if others and chance.random() < 0.15:
            self.note("other target")
            self.add(self.contribution(chance.choice(others)))
        for _ in range(chance.randint(2, 4) if is_top else chance.randint(0, 2)):
            self.add(self.compatibility() or self.constraint())
        for statement in self.statements:
            if statement.verb == "move limit" or statement in self.case.bounds or chance.random() > 0.12:
                continue
            if is_top and statement.terms and not statement.iterators and chance.random() < 0.5:
                statement.is_broken = True
            elif self.is_original or statement.verb not in RELATIONS:
                statement.directive = "@disabled"
            else:
                statement.directive = chance.choice(["@class default", "@class search"])

    def constraint(self):
        chance = self.chance
        verb = chance.choice(
            ["IMPLIES", "IMPLIES", "EXCLUDES", *RELATIONS[:4], "DEFAULTS" if self.is_original else "condition"]
        )
        if verb == "condition":
            return Statement(verb, (self.condition(2),))
        if chance.random() < 0.2:
            iterators, where = self.iteration()
            sides = [
                ("selected", "&a"),
                ("selected", "&b") if "&b" in iterators else self.condition(1, may_be_free=False),
            ]
            chance.shuffle(sides)
            return Statement(verb, tuple(sides), iterators, where)
        return Statement(verb, (self.condition(chance.choice([0, 0, 1, 2])), self.condition(chance.choice([0, 0, 1]))))

    def iteration(self):
        chance = self.chance
        if not self.groups or chance.random() < 0.3:
            self.note("FOR ALL over a list")
            return {"&a": chance.sample(self.selectable, min(2, len(self.selectable)))}, ("constant", True)
        group = chance.choice(self.groups)
        if chance.random() < 0.3:
            other = chance.choice(self.groups)
            self.note("two iterators")
            return {"&a": group, "&b": other}, self.pairing(group, other)
        return {"&a": group}, self.sieve("&a", group)

    def sieve(self, variable, group):
        """A WHERE that at least one option passes."""
        weight = self.chance.choice(self.nodes[group].children).weight
        return (self.chance.choice(["=", "<=", ">="]), ("weight", variable), ("constant", weight))

    def pairing(self, *groups):
        """A WHERE that at least one combination passes."""
        first, second = (self.chance.choice(self.nodes[group].children).weight for group in groups)
        signs = ["=", "<=", ">="] if first == second else ["<>", "<" if first < second else ">"]
        return (self.chance.choice(signs), ("weight", "&a"), ("weight", "&b"))

    def compatibility(self):
        if len(self.groups) < 2 or self.chance.random() > 0.2:
            return None
        groups = self.chance.sample(self.groups, self.chance.randint(2, min(3, len(self.groups))))
        if not self.is_original and sum(self.nodes[group].keys["max"] != 1 for group in groups) > 1:
            return None
        where = self.pairing(*groups[:2])
        if len(groups) == 3:
            where = ("OR", where, self.sieve("&c", groups[2]))
        return Statement("COMPATIBLE", (), dict(zip(["&a", "&b", "&c"], groups, strict=False)), where)

    def add_table(self):
        chance = self.chance
        if len(self.groups) < 2 or chance.random() > 0.8:
            return
        groups = chance.sample(self.groups, chance.randint(2, min(3, len(self.groups))))
        several = sum(self.nodes[group].keys["max"] != 1 for group in groups)
        if self.is_original or several < 2:
            cells = [["*", *(child.name for child in self.nodes[group].children * 2)] for group in groups]
            rows = [[chance.choice(column) for column in cells] for _ in range(chance.randint(1, 4))]
            self.add(Statement("COMPATIBLE", (), dict(zip(["&a", "&b", "&c"], groups, strict=False)), rows=rows))
            kinds = {
                "of three columns": len(groups) == 3,
                "with a star": any("*" in row for row in rows),
                "with several selections": several,
                "of a referenced Model": self.name != "Top",
            }
            self.case.constructs |= {f"table {kind}" for kind, applies in kinds.items() if applies}

    def contribution(self, target):
        """A Total is fed only from those before it, so that there is no cycle."""
        chance = self.chance
        verb = "CONTRIBUTE" if self.is_original else chance.choice(["ADD", "SUBTRACT"])
        plain = [group for group in self.groups if all(map(self.is_plain, self.options(group)))]
        if plain and chance.random() < 0.3:
            group = chance.choice(plain)
            amount = ("*", ("number", "&a"), ("weight", "&a"))
            amount = ("negative", amount) if self.nodes[target].kind == "resource" and verb != "SUBTRACT" else amount
            return Statement(verb, (amount, target), {"&a": group}, self.sieve("&a", group))
        self.readable_totals = self.totals[: self.totals.index(target)] if target in self.totals else []
        amount = self.number(chance.randint(0, 2))
        self.readable_totals = self.totals
        if chance.random() < 0.5:
            amount = ("*", amount, ("constant", chance.choice([-3, -2, -1, 2, Fraction(1, 2), Fraction(-3, 2)])))
        return Statement(verb, (amount, target))

    def is_plain(self, path):
        """Whether it is 1 when selected."""
        node = self.nodes[path]
        return node.kind == "boolean" or (node.kind == "option" and not self.nodes[path[:-1]].keys["counted"])

    def condition(self, depth, *, may_be_free=True):
        chance = self.chance
        if depth and chance.random() < 0.8:
            sign = chance.choice(["AND", "OR", "OR", "NOT", "AnyTrue", "AllTrue"])
            if sign.endswith("True") and self.groups and chance.random() < 0.5:
                group = chance.choice(self.groups)
                return (sign, ("COLLECT", ("selected", "&each"), group, self.sieve("&each", group)))
            return (
                sign,
                *(self.condition(depth - 1, may_be_free=may_be_free) for _ in range(1 if sign == "NOT" else 2)),
            )
        draw = chance.random()
        sampled = [path for path, node in self.nodes.items() if node.is_sampled]
        counts = [path for path in self.of_kind("integer") if self.nodes[path].limit("min") >= 0]
        sign = chance.choice(COMPARISONS)
        if draw < 0.12 and may_be_free:
            return self.loose_condition(sign)
        if draw < 0.18 and self.single_groups:
            group = chance.choice(self.single_groups)
            return chance.choice(
                [("selection is", group, chance.choice(self.options(group))), ("selection tone", group)]
            )
        if draw < 0.28 and sampled:
            path = chance.choice(sampled)
            limits = [0, Fraction(1, 2), 1] if self.nodes[path].kind == "decimal" else [1, 2]
            return (sign, self.reading(path), ("constant", chance.choice(limits)))
        if draw < 0.31 and counts and self.is_original:
            self.note("Integer Feature as a condition")
            return ("selected", chance.choice(counts))
        if draw < 0.4 and self.totals:
            return (sign, self.reading(chance.choice(self.totals)), ("constant", chance.randint(0, 5)))
        if draw < 0.55:
            other = self.number(0) if chance.random() < 0.3 else ("constant", chance.randint(0, 2))
            return (sign, self.number(chance.randint(1, 2)), other)
        if draw > 0.9 and self.bom_references:
            return ("selected", chance.choice(self.bom_references))
        return (chance.choice(["selected"] * 9 + ["State"]), chance.choice(self.selectable))

    def loose_condition(self, sign):
        """One with a part that can be free. Nothing but a comparison holds a free number, which keeps the logic exact."""
        chance = self.chance
        limit = ("constant", chance.randint(0, 2))
        choices = [(sign, (chance.choice(["/", "%", "Mod"]), self.whole(), self.whole()), limit)]
        if self.is_original:
            choices += [("NotTrue", ("selected", chance.choice(self.selectable)))] * 2
        if self.single_groups:
            group = chance.choice(self.single_groups)
            choices += [
                ("selection is not", group, chance.choice(self.options(group))),
                (sign, ("selection weight", group), limit),
            ]
        few = [path for path in self.of_kind("integer", "boolean") if not self.nodes[path].is_sampled]
        if few and chance.random() < 0.15:
            return (sign, ("Sin", self.reading(chance.choice(few))), ("constant", Fraction(1, 2)))
        return chance.choice(choices)

    def reading(self, path):
        kind = self.nodes[path].kind
        explicit = {
            "option": "Quantity",
            "item": "Quantity",
            "option_class": "Quantity",
            "boolean": "number",
            "feature": "number",
        }
        return (explicit.get(kind, "Value") if self.chance.random() < 0.2 else "number", path)

    def whole(self):
        """An integer that depends on the configuration, and is the same for all the values that one sample stands for."""
        chance = self.chance
        usable = [path for path, node in self.nodes.items() if node.is_sampled or self.is_plain(path)]
        usable += self.of_kind("integer") * 4
        if not usable:
            self.case.is_sampled = True
            return ("number", chance.choice(self.selectable))
        path = chance.choice(usable)
        node = self.nodes[path]
        if node.kind == "decimal":
            return (chance.choice(ROUNDINGS), self.reading(path))
        if node.keys.get("decimal"):
            return ("Ceiling", ("Min", self.reading(path), ("constant", 2)))
        if node.is_sampled and path not in self.bounded:
            if chance.random() < 0.5:
                return ("Min", self.reading(path), ("constant", 2))
            self.note("quantity bounded by a rule")
            self.bounded.add(path)
            self.case.bounds.add(
                self.add(Statement("IMPLIES", (("constant", True), ("<=", ("number", path), ("constant", 2)))))
            )
        return self.reading(path)

    def number(self, depth):
        chance = self.chance
        draw = chance.random()
        if not depth:
            sampled = [path for path, node in self.nodes.items() if node.is_sampled]
            plain = [group for group in self.groups if all(map(self.is_plain, self.options(group)))]
            if draw < 0.05 and sampled:
                self.case.is_sampled = True
                return self.reading(chance.choice(sampled))
            if draw < 0.2 and self.readable_totals:
                return self.reading(chance.choice(self.readable_totals))
            if draw < 0.27 and plain:
                group = chance.choice(plain)
                amount = ("*", ("number", "&each"), ("weight", "&each"))
                return (chance.choice(["Sum", "Sum", "Max"]), ("COLLECT", amount, group, self.sieve("&each", group)))
            if draw < 0.37 and self.groups and not self.is_original:
                return ("SelectedCount", chance.choice(self.groups))
            return self.whole()
        inner = self.number(depth - 1)
        if draw < 0.45:
            other = self.number(0) if chance.random() < 0.7 else ("constant", chance.randint(-2, 3))
            return (chance.choice(["+", "+", "-", "*", "Min", "Max"]), inner, other)
        if draw < 0.55:
            return (chance.choice(["Abs", "negative"]), ("-", inner, ("constant", 1)))
        if draw < 0.7:
            return (chance.choice(ROUNDINGS), ("/", inner, ("constant", chance.choice([2, -2, 3]))))
        if draw < 0.8:
            return (chance.choice(STEP_ROUNDINGS), inner, ("constant", chance.choice([2, 3, Fraction(3, 2)])))
        if draw < 0.9:
            return (chance.choice(["Mod", "%"]), ("-", inner, ("constant", 2)), ("constant", chance.choice([2, 3, -2])))
        return ("ZDIV", inner, self.whole()) if self.is_original and draw < 0.95 else ("^", inner, ("constant", 2))
