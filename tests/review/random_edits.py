"""Seeded random edits of the random Models of tests/analysis. Each edit is a method, which is false if it does not fit."""

import copy
from dataclasses import replace
from itertools import product

from tests.analysis.brute_statements import CONTRIBUTIONS, Interpreter, subterms
from tests.analysis.brute_tree import Tree, lineage
from tests.analysis.cases import COMPARISONS, RELATIONS, Node, Path, Statement

KEEPING = ("reorder", "reformat", "write_out", "into_table", "rename")
OF_RULES = ("operator", "operand", "constant", "add_rule", "delete_rule")
OF_LIMITS = ("selections", "number_limits", "required", "property", "quantity", "instance_limits")
# Two of these together could be taken for a rename.
OF_NODES = ("add_node", "delete_node", "move_node", "rename")
EDITS = tuple(dict.fromkeys((*KEEPING, *OF_RULES, *OF_LIMITS, *OF_NODES)))

ALIKE = (COMPARISONS, ["AND", "OR"], ["+", "-"], ["Min", "Max"], ["AnyTrue", "AllTrue"], ["Floor", "Ceiling"])
CHOSEN = ("option", "boolean", "item", "option_class", "feature")


def is_default(statement):
    return statement.verb == "DEFAULTS" or statement.directive.startswith("@class")


def mapped(term, change):
    """With each part changed, from the inside out."""
    return change(tuple(mapped(part, change) for part in term) if type(term) is tuple else term)


def paths_in(statement):
    found = []
    over = [path for one in statement.iterators.values() for path in (one if isinstance(one, list) else [one])]
    mapped((*statement.terms, *over), lambda part: found.append(part) if isinstance(part, Path) else part)
    return found


class Editor:
    """`case` is the new version. `old_names` has the old name of a node that was renamed."""

    def __init__(self, case, chance):
        self.case, self.chance = copy.deepcopy(case), chance
        self.old_names = {}
        self.is_reformatted = False
        self.touches_defaults = False
        self.model = chance.choice([*case.models, "Top"])
        self.engine = case.models["Top"].keys["engine"]

    def files(self):
        files = self.case.files()
        for name in (one for one in files if one.endswith(".cdl") and self.is_reformatted):
            text = files[name].replace("(", "( ").replace(" IMPLIES ", " /* so */\n  implies ").replace(";", " ;\n")
            files[name] = text.replace("-- @rule ", "-- A remark.\n\n-- @rule The ")
        return files

    @property
    def statements(self):
        return self.case.rules[self.model]

    def nodes(self, *kinds, model=None):
        return {Path(path): one for path, one in self.case.models[model or self.model].walk() if one.kind in kinds}

    def pick(self, items):
        items = list(items)
        return self.chance.choice(items) if items else None

    def own_node(self, *kinds, fits=lambda _: True):
        """Not one whose limits a rule moves."""
        return self.pick(
            one for one in self.nodes(*kinds).values() if fits(one) and not one.dropped_limit and not one.tried_counts
        )

    def statement(self, fits=lambda _: True):
        """Not one that the enumeration needs in order to be complete."""
        statement = self.pick(
            one
            for one in self.statements
            if one not in self.case.bounds
            and not any(part[0] == "limit" for part in subterms(("", *one.terms)))
            and fits(one)
        )
        self.touches_defaults |= bool(statement and is_default(statement))
        return statement

    def change_term(self, statement, fits, change):
        parts = [part for part in subterms(("", *statement.terms, statement.where)) if fits(part)] if statement else []
        if part := self.pick(parts):
            new = change(part)
            *terms, statement.where = (
                mapped(term, lambda one: new if repr(one) == repr(part) else one)
                for term in (*statement.terms, statement.where)
            )
            statement.terms = tuple(terms)
        return part

    def other(self, items, than):
        return self.chance.choice([one for one in items if one != than])

    def operator(self):
        statement = self.statement()
        if statement and statement.verb in RELATIONS[:4] and self.chance.random() < 0.5:
            statement.verb = self.other(RELATIONS[:4], statement.verb)
            return True
        kinds = {name: names for names in ALIKE for name in names}
        return self.change_term(
            statement, lambda part: part[0] in kinds, lambda part: (self.other(kinds[part[0]], part[0]), *part[1:])
        )

    def selected(self):
        return ("selected", self.pick(self.nodes(*CHOSEN)))

    def operand(self):
        statement = self.statement()
        if statement and statement.rows:
            row, column = self.pick(statement.rows), self.chance.randrange(len(statement.iterators))
            group = self.nodes(*CHOSEN)[list(statement.iterators.values())[column]]
            row[column] = self.other(["*", *(one.name for one in group.children)], row[column])
            return True
        return self.change_term(
            statement,
            lambda part: part[0] in ("selected", "State") and isinstance(part[1], Path),
            lambda part: (part[0], self.selected()[1]),
        )

    def constant(self):
        """The samples of a number with infinitely many values are chosen for the constants that it meets."""
        nodes = dict(self.case.models[self.model].walk())
        is_sampled = {
            path for path, one in nodes.items() if one.is_sampled or not one.keys.get("quantity", {"max": 1}).get("max")
        }
        return self.change_term(
            self.statement(lambda one: is_sampled.isdisjoint(paths_in(one))),
            lambda part: part[0] == "constant" and not isinstance(part[1], bool),
            lambda part: ("constant", part[1] + self.chance.choice([-1, 1]) or 2),
        )

    def add_rule(self, subject=None):
        chance, subject = self.chance, subject or self.selected()
        targets = [
            *self.nodes("total", "resource"),
            *(one.terms[1] for one in self.statements if one.verb in CONTRIBUTIONS),
        ]
        target = self.pick(one for one in targets if isinstance(one, Path))
        if target and chance.random() < 0.35:
            amount = ("*", ("State", subject[1]), ("constant", chance.choice([1, 2, -1])))
            statement = Statement("CONTRIBUTE" if self.engine == "original" else "ADD", (amount, target))
        else:
            statement = Statement(chance.choice(RELATIONS), tuple(chance.sample([subject, self.selected()], 2)))
            if statement.verb == "DEFAULTS" and self.engine != "original":
                statement.verb, statement.directive = "IMPLIES", "@class default"
        statement.name = f"Added{len(self.statements)}"
        self.touches_defaults |= is_default(statement)
        self.statements.insert(chance.randint(0, len(self.statements)), statement)
        return True

    def delete_rule(self):
        if statement := self.statement():
            self.statements.remove(statement)
        return statement

    def reorder(self):
        """Defaults keep their order among themselves."""
        before = list(self.statements)
        defaults = iter(filter(is_default, before))
        self.statements[:] = [
            next(defaults) if is_default(one) else one for one in self.chance.sample(before, len(before))
        ]
        return self.statements != before

    def reformat(self):
        self.is_reformatted = True
        return True

    def combinations(self, statement):
        """Those that pass its WHERE."""
        tree = Tree(self.case.models[self.model])
        ranges = [
            over if isinstance(over, list) else map(Path, tree.children(over)) for over in statement.iterators.values()
        ]
        for elements in product(*ranges):
            values = dict(zip(statement.iterators, elements, strict=True))

            def filled(term, values=values):
                return mapped(term, lambda part: values.get(part, part) if isinstance(part, str) else part)

            if Interpreter(tree).evaluate(filled(statement.where), {}):
                yield elements, filled(statement.terms)

    def write_out(self):
        if statement := self.pick(one for one in self.statements if one.iterators and one.terms):
            place = self.statements.index(statement)
            self.statements[place : place + 1] = [
                Statement(statement.verb, terms, directive=statement.directive, name=f"{statement.name}_{number}")
                for number, (_, terms) in enumerate(self.combinations(statement))
            ]
        return statement

    def into_table(self):
        statement = self.pick(
            one for one in self.statements if one.verb == "COMPATIBLE" and one.rows is None and not one.directive
        )
        if statement:
            rows = [[path[-1] for path in elements] for elements, _ in self.combinations(statement)]
            self.statements[self.statements.index(statement)] = replace(statement, rows=rows, where=("constant", True))
        return statement

    def selections(self):
        if node := self.own_node("feature", "option_class"):
            limits = [(0, 1), (1, 1), (0, 2), (1, 2), (2, 2), (0, "unlimited"), (1, "unlimited")]
            fitting = [one for one in limits if one[0] <= len(node.children)]
            node.keys["min"], node.keys["max"] = self.other(fitting, (node.keys["min"], node.keys["max"]))
        return node

    def number_limits(self):
        if node := self.own_node("integer", "total", "resource", fits=lambda one: not one.is_sampled):
            key = self.pick(key for key in ("min", "max", "initial") if key in node.keys)
            node.keys[key] += self.chance.choice([-1, 1])
            self.touches_defaults |= key == "initial" and node.kind == "integer"
        return node

    def required(self):
        if node := self.own_node("item", "option_class"):
            node.keys["required"] = not node.keys.get("required")
        return node

    def property(self):
        if node := self.own_node("option", "item"):
            node.weight = self.other(range(4), node.weight)
        return node

    def quantity(self):
        node = self.own_node(
            "item", "option_class", "reference", fits=lambda one: "quantity" in one.keys or one.kind == "item"
        )
        if node:
            low, high = self.chance.choice([(1, 1), (1, 2), (2, 2)] + [(1, 3), (2, 3)] * (node.top > 3))
            self.touches_defaults |= "default" in node.keys.get("quantity", {})
            node.keys["quantity"] = {"min": low, "max": high}
        return node

    def instance_limits(self):
        if node := self.own_node("component", "reference", fits=lambda one: "instances" in one.keys):
            limits = node.keys["instances"]
            limits[self.chance.choice(["min", "max"])] += self.chance.choice([-1, 1])
            return 0 <= limits["min"] <= limits["max"] > 0
        return False

    def add_node(self):
        chance, parent = self.chance, self.own_node("model", "component", "feature", "option_class")
        if parent is None:
            return False
        options = [Node("option", f"New{number}", weight=number) for number in (1, 2)]
        item = Node("item", "New", {"required": chance.random() < 0.3}, weight=chance.randint(0, 3))
        others = [
            Node("boolean", "New"),
            Node("integer", "New", {"min": 0, "max": 1}),
            Node("total", "New", {"initial": 1}),
            Node("feature", "New", {"min": chance.randint(0, 1), "max": 1, "counted": False}, options),
        ]
        node = {"feature": options[0], "option_class": item}.get(parent.kind) or chance.choice(others)
        parent.children.insert(chance.randint(0, len(parent.children)), node)
        self.share_children()
        path = self.pick(path for path, one in self.nodes(*CHOSEN).items() if one.name.startswith("New"))
        return self.add_rule(("selected", path)) if path and chance.random() < 0.5 else True

    def share_children(self):
        for reference in self.nodes("reference", model="Top").values():
            reference.children = self.case.models["Part"].children

    def parent_of(self, node):
        every = (one for model in self.case.models.values() for _, one in model.walk())
        return next(one for one in every if node in one.children and one.kind != "reference")

    def delete_node(self):
        """With the statements that name it."""
        node = self.own_node(*CHOSEN, "integer", "total", "component")
        if node is None or len(self.parent_of(node).children) < 2:
            return False
        self.parent_of(node).children.remove(node)
        self.share_children()
        for statements in self.case.rules.values():
            gone = [one for one in statements if any(node.name in path for path in paths_in(one))]
            if any(one in self.case.bounds or "limit" in repr(one.terms) for one in gone):
                return False
            self.touches_defaults |= any(map(is_default, gone))
            statements[:] = [one for one in statements if one not in gone]
            for table in (one for one in statements if one.rows):
                table.rows = [row for row in table.rows if node.name not in row]
        return True

    def move_node(self):
        homes = {"option": ("feature",), "item": ("option_class",)}
        node = self.own_node("option", "item", "boolean", "integer", "feature", "total")
        if node is None or len((old := self.parent_of(node)).children) < 2:
            return False
        parents = self.nodes(*homes.get(node.kind, ("model", "component")))
        nodes = dict(self.case.models[self.model].walk())

        def is_single(path):
            """Under a parent with several quantities, the samples of an item would be others."""
            steps = [nodes[step] for step in lineage(path)]
            is_scaled = any(
                one.kind == "option_class" and (one.is_quantified or "quantity" in one.keys) for one in steps
            )
            return not is_scaled and not any(one.is_repeated or one.kind == "reference" for one in steps)

        here = next(path for path, one in nodes.items() if one is node)
        there = self.pick(path for path, one in parents.items() if one is not old and is_single(path))
        if there is None or not is_single(here):
            return False
        old.children.remove(node)
        nodes[there].children.append(node)
        self.share_children()

        def moved(path):
            start = path.index(node.name) + 1 - len(here)
            return (*path[:start], *there, *path[start + len(here) - 1 :])

        self.rewrite(node.name, moved)
        return True

    def rename(self):
        node = self.own_node(*CHOSEN, "integer", "total", "resource", "component", "reference")
        if node:
            old, node.name = node.name, "Renamed"
            self.old_names[node.name] = old
            self.rewrite(old, lambda path: [node.name if name == old else name for name in path])
            for table in (one for statements in self.case.rules.values() for one in statements if one.rows):
                table.rows = [[node.name if cell == old else cell for cell in row] for row in table.rows]
        return node

    def rewrite(self, name, change):
        """Each path that has the name."""

        def changed(part):
            if isinstance(part, list):
                return list(map(changed, part))
            return Path(change(part)) if isinstance(part, Path) and name in part else part

        for statement in (one for statements in self.case.rules.values() for one in statements):
            statement.terms = mapped(statement.terms, changed)
            statement.iterators = {variable: changed(over) for variable, over in statement.iterators.items()}
