"""The steps of finishing in docs/meaning.md, each of which throws some of the enumerated configurations away."""

from fractions import Fraction
from functools import partial

from tests.analysis.brute_tree import GROUPS, NUMBERS


class Finishing:
    """`left` holds the configurations that agree with all steps, and `steps` names those that made a difference."""

    def __init__(self, truth, choices):
        self.truth, self.tree, self.nodes = truth, truth.tree, truth.nodes
        self.left = truth.configurations(truth.statements, choices)
        self.steps = set()
        self._take_defaults()
        self._leave_out(())
        self._give_numbers()

    def is_certain(self, path):
        return all(one.get(path) for one in self.left)

    def is_there(self, path):
        return all(path in one and one[path[:-1]] for one in self.left)

    def open_groups(self):
        """Each with the options that are still to choose from."""
        return {
            path: [below for below in self.tree.children(path) if len(self._states(below, self.left)) > 1]
            for path, node in self.nodes.items()
            if node.kind in GROUPS
            and self.is_certain(path)
            and sum(map(self.is_certain, self.tree.children(path))) < max(node.limit("min"), 1)
        }

    def open_numbers(self):
        inputs = [
            path for path, node in self.nodes.items() if node.kind == "integer" and path not in self.truth.sources
        ]
        return [path for path in inputs if self.is_there(path) and len({one[path] for one in self.left}) > 1]

    def _states(self, path, configurations):
        return {bool(one.get(path)) for one in configurations}

    def _take(self, step, agreeing):
        """Unless it conflicts. Says whether anything has changed."""
        is_change = 0 < len(agreeing) < len(self.left)
        self.steps.update([step] * is_change + [f"{step} that conflicts"] * (not agreeing))
        self.left = agreeing or self.left
        return is_change

    def _take_defaults(self):
        """After a pass over one kind that has changed anything, the kinds before it have their turn again."""
        copies = [(statement, copy) for statement, copies in self.truth.copies.items() for copy in copies]
        rules = {
            step: [
                partial(self._take_rule, step, statement, copy)
                for statement, copy in copies
                if statement.directive == f"@class {step}" or (statement.verb, step) == ("DEFAULTS", "default")
            ]
            for step in ("default", "search")
        }
        booleans = [(path, node.keys.get("initial")) for path, node in self.nodes.items() if node.kind == "boolean"]
        initials = [
            [partial(self._take_initial, path, value) for path, initial in booleans if initial is value]
            for value in (True, False)
        ]
        kinds = [rules["default"], *initials, rules["search"]]
        while any(sum(take() for take in kind) for kind in kinds):
            pass

    def _take_initial(self, path, value):
        return self.is_there(path) and self._take(f"initial {value}", [one for one in self.left if one[path] == value])

    def _take_rule(self, step, statement, copy):
        truth = self.truth
        is_conditional = statement.verb in ("DEFAULTS", "IMPLIES", "EXCLUDES")
        condition = copy.terms[0] if is_conditional else ("constant", True)
        wish = ("IMPLIES" if statement.verb == "DEFAULTS" else statement.verb, *copy.terms)
        is_forced = all(truth.applies(copy, one) and truth.evaluate(condition, one) for one in self.left)
        return is_forced and self._take(step, [one for one in self.left if truth.evaluate(wish, one)])

    def _leave_out(self, parent):
        for path, node in self.nodes.items():
            if not path or path[:-1] != parent or node.kind in NUMBERS:
                continue
            without = [one for one in self.left if not one.get(path)]
            options = [option for options in self.open_groups().values() for option in options]
            if without and any(len(self._states(option, without)) == 1 for option in options):
                self.steps.add("option kept open" if path in options else "other node kept open")
                if path in options or node.kind in GROUPS:
                    continue
            else:
                self._take("leaving out", without)
            self._leave_out(path)

    def _give_numbers(self):
        fed = self.truth.sources
        numbers = [path for path, node in self.nodes.items() if node.kind in ("integer", "decimal")]
        for path in numbers:
            if path not in fed and "initial" in self.nodes[path].keys and self.is_there(path):
                self._take(
                    "initial number", [one for one in self.left if one[path] == self.nodes[path].keys["initial"]]
                )
        quantities = list(filter(self.tree.has_quantity, self.nodes))
        for give in (self._give_default, self._give_least):
            for path in quantities:
                if path not in fed and self.is_certain(path):
                    give(path)
        for path, node in self.nodes.items():
            if path in fed and path in quantities and self.is_certain(path):
                self._give_default(path)
                self._give_least(path)
            elif path in fed and self.tree.is_floor(path) and node.kind == "integer" and self.is_there(path):
                least = min(one[path] for one in self.left)
                self._take("least count", [one for one in self.left if one[path] == least])

    def _own(self, path, configuration):
        return Fraction(configuration[path]) / self.tree.scale(path, configuration)

    def _give_default(self, path):
        if default := self.nodes[path].keys.get("quantity", {}).get("default"):
            self._take("default quantity", [one for one in self.left if self._own(path, one) == default])

    def _give_least(self, path):
        possible = {self._own(path, one) for one in self.left}
        wanted = 1 if 1 in possible else min(possible)
        step = "quantity of 1" if wanted == 1 else "least quantity"
        self._take(step, [one for one in self.left if self._own(path, one) == wanted])
