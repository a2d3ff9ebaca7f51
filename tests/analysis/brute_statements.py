"""The statements of a case, written out for each copy of their nodes, and the values of their terms. None means free."""

import math
import operator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from fractions import Fraction
from itertools import product

from tests.analysis.brute_tree import HALF, count_of, instance, lineage
from tests.analysis.cases import COMPARISONS, Path

CONTRIBUTIONS = ("CONTRIBUTE", "ADD", "SUBTRACT")


def _any(*values):
    return True if True in values else None if None in values else False


def _all(*values):
    return False if False in values else None if None in values else True


def _not(value):
    return None if value is None else not value


def _remainder(dividend, divisor):
    return dividend - divisor * math.trunc(Fraction(dividend) / divisor) if divisor else None


LOGIC = {
    "AND": _all,
    "AllTrue": _all,
    "OR": _any,
    "AnyTrue": _any,
    "NOT": _not,
    "NotTrue": lambda _: None,
    "IMPLIES": lambda left, right: _any(_not(left), right),
    "EXCLUDES": lambda left, right: _not(_all(left, right)),
    "AND NOT": lambda left, right: _all(left, _not(right)),
    "condition": lambda value: value,
}
# These are free if an operand is.
ARITHMETIC = {
    "REQUIRES": operator.eq,
    "NEGATES": operator.ne,
    **dict(
        zip(COMPARISONS, [operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge], strict=True)
    ),
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "^": operator.pow,
    "/": lambda left, right: Fraction(left) / right if right else None,
    "ZDIV": lambda left, right: Fraction(left) / right if right else 0,
    "%": _remainder,
    "Mod": _remainder,
    "negative": operator.neg,
    "Abs": abs,
    "Sin": math.sin,
    "Sum": lambda *values: sum(values),
    "Min": lambda *values: min(values),
    "Max": lambda *values: max(values),
    "Floor": math.floor,
    "Ceiling": math.ceil,
    "Truncate": math.trunc,
    "Round": lambda value: math.floor(value + HALF),
    "RoundToNearest": lambda value, step: math.floor(Fraction(value) / step + HALF) * step,
    "RoundUpToNearest": lambda value, step: math.ceil(Fraction(value) / step) * step,
    "RoundDownToNearest": lambda value, step: math.floor(Fraction(value) / step) * step,
}


@dataclass
class Copy:
    """A statement in one copy of its Model, for one combination of its iterators and of the instances that it names.

    It applies if `needs` are present. `left_needs` are those of its left side or its amount.
    """

    terms: list
    needs: set
    model: tuple
    left_needs: set


def subterms(term):
    if type(term) is tuple:
        yield term
        for part in term[1:]:
            yield from subterms(part)


def _in_instances(term, numbers):
    if isinstance(term, Path):
        return Path(instance(step, numbers[step])[-1] if step in numbers else step[-1] for step in lineage(term))
    return tuple(_in_instances(part, numbers) for part in term) if isinstance(term, tuple) else term


class Interpreter:
    def __init__(self, tree):
        self.tree = tree

    def evaluate(self, term, configuration):
        operation, *parts = term
        if operation == "constant":
            return parts[0]
        if operation in ("selected", "State"):
            return configuration[parts[0]] > 0
        if operation in ("number", "Value", "Quantity"):
            return configuration[parts[0]]
        if operation == "InstanceCount":
            return count_of(configuration, parts[0])
        if operation == "has an instance":
            return bool(configuration.get(instance(parts[0], 1)))
        if operation == "weight":
            return self.tree.nodes[parts[0]].weight
        if operation == "SelectedCount" or operation.startswith("selection"):
            chosen = [path for path in self.tree.children(parts[0]) if configuration.get(path)]
            if operation == "SelectedCount":
                return len(chosen)
            chosen = [path for path in chosen if not self.tree.nodes[path].keys.get("required")]
            if operation == "selection is":
                return chosen == parts[1:]
            if operation == "selection tone":
                return bool(chosen) and self.tree.nodes[chosen[0]].weight % 2 == 1
            if not chosen:
                return None
            return chosen != parts[1:] if operation == "selection is not" else self.tree.nodes[chosen[0]].weight
        values = [self.evaluate(part, configuration) for part in parts]
        if operation in LOGIC:
            return LOGIC[operation](*values)
        return None if None in values else ARITHMETIC[operation](*values)

    def copies(self, statement, model):
        for copy in self._iterations(statement, model):
            repeated = self.repeated(copy.needs, model)
            for chosen in product(*(range(1, self.tree.nodes[path].counts[-1] + 1) for path in repeated)):
                numbers = dict(zip(repeated, chosen, strict=True))
                terms, needs, left_needs = (
                    [_in_instances(term, numbers) for term in each]
                    for each in (copy.terms, copy.needs, copy.left_needs)
                )
                yield Copy(terms, set(needs), model, set(left_needs))

    def repeated(self, paths, model):
        """The nodes with several instances that hold these paths, below the Model."""
        steps = {step for path in paths for step in lineage(path)[len(model) :]}
        return sorted(step for step in steps if self.tree.nodes[step].is_repeated)

    def _iterations(self, statement, model):
        ranges = [
            [model + path for path in over] if isinstance(over, list) else self.tree.children(model + over)
            for over in statement.iterators.values()
        ]
        for elements in product(*ranges):
            elements = list(map(Path, elements))
            variables = dict(zip(statement.iterators, elements, strict=True))
            passes = self.evaluate(self._ground(statement.where, model, variables), {})
            if statement.rows is not None:
                names = [path[-1] for path in elements]
                passes = any(all(map(fnmatchcase, names, row)) for row in statement.rows)
            if statement.verb == "COMPATIBLE":
                if not passes:
                    yield Copy(elements, {model, *elements}, model, set())
            elif passes:
                terms = [self._ground(term, model, variables) for term in statement.terms]
                if not self.tree.is_original and statement.verb not in CONTRIBUTIONS:
                    terms = list(map(self._references_as_instances, terms))
                yield Copy(terms, {model, *_named(tuple(terms))}, model, {model, *_named(terms[0]), *elements})

    def _references_as_instances(self, term):
        if type(term) is not tuple:
            return term
        if term[0] in ("selected", "State") and self.tree.nodes[term[1]].kind == "reference":
            return ("has an instance", term[1])
        return tuple(map(self._references_as_instances, term))

    def _ground(self, term, model, variables):
        """Puts whole paths for variables and paths, and writes COLLECT out."""
        if isinstance(term, Path | str):
            return Path(variables[term] if isinstance(term, str) else model + term)
        if term[0] == "constant":
            return term
        if term[0] == "limit":
            return ("limit", Path(model + term[1]), term[2])
        if term[1][0] == "COLLECT":
            _, member, group, where = term[1]
            scopes = [variables | {"&each": path} for path in self.tree.children(model + group)]
            passing = [scope for scope in scopes if self.evaluate(self._ground(where, model, scope), {})]
            return (term[0], *(self._ground(member, model, scope) for scope in passing))
        return (term[0], *(self._ground(part, model, variables) for part in term[1:]))


def _named(term):
    """What is said of all of a node's instances names only its parent."""
    if isinstance(term, Path):
        yield term
    elif isinstance(term, tuple) and term[0] in ("InstanceCount", "has an instance", "limit"):
        yield Path(term[1][:-1])
    elif isinstance(term, tuple):
        for part in term:
            yield from _named(part)
