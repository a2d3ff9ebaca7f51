"""Small Models and rules, as a tree of their own that prints as Model files and CDL.

A term is a tuple that starts with a key of `SPELLINGS`. Nodes in it are paths below the statement's Model, or variables.
"""

import json
from dataclasses import dataclass, field
from fractions import Fraction

COMPARISONS = ["=", "<>", "<", "<=", ">", ">="]
RELATIONS = ["IMPLIES", "REQUIRES", "EXCLUDES", "NEGATES", "DEFAULTS"]
ROUNDINGS = ["Round", "Floor", "Ceiling", "Truncate"]
STEP_ROUNDINGS = ["RoundToNearest", "RoundUpToNearest", "RoundDownToNearest"]
SPELLINGS = {
    "constant": "{0}",
    "selected": "{0}",
    "number": "{0}",
    "State": "{0}.State()",
    "Value": "{0}.Value()",
    "Quantity": "{0}.Quantity()",
    "SelectedCount": "{0}.SelectedCount()",
    "InstanceCount": "{0}.InstanceCount()",
    "weight": '{0}.Property("Weight")',
    "selection is": "({0}.Selection() = {1})",
    "selection is not": "({0}.Selection() <> {1})",
    "selection tone": '({0}.Selection().Property("Tone") = "Dark")',
    "selection weight": '{0}.Selection().Property("Weight")',
    "NOT": "(NOT {0})",
    "NotTrue": "(NotTrue {0})",
    "negative": "(-{0})",
    "COLLECT": "{{COLLECT {0} FOR ALL &each IN OptionsOf({1}) WHERE {2}}}",
    **{sign: f"({{0}} {sign} {{1}})" for sign in [*COMPARISONS, "AND", "OR", "+", "-", "*", "/", "%", "^", "ZDIV"]},
    **{
        name: name + "({all})"
        for name in ["AnyTrue", "AllTrue", "Sum", "Min", "Max", "Abs", "Mod", "Sin", *ROUNDINGS, *STEP_ROUNDINGS]
    },
}


@dataclass(eq=False)
class Node:
    """A Reference's children are its Model's. `is_quantified` lets rules read a quantity that has no upper limit.

    Of a number without one, `top` is tried last, and stands for all above. `tried_counts` are the numbers of instances
    to try, where those are not just what the keys allow.
    """

    kind: str
    name: str
    keys: dict = field(default_factory=dict)
    children: list = field(default_factory=list)
    weight: int = 0
    is_quantified: bool = False
    dropped_limit: str = ""
    top: int = 3
    tried_counts: range | None = None
    # None where that depends on a Usage that is not given.
    is_effective: bool | None = True

    def limit(self, end):
        default = {"min": 0 if self.kind in ("feature", "option_class") else None, "max": None}[end]
        value = self.keys.get(end, 1 if (self.kind, end) == ("feature", "max") else default)
        return default if value == "unlimited" or end == self.dropped_limit else value

    @property
    def counts(self):
        limits = self.keys.get("instances", {"min": 1, "max": 1})
        return self.tried_counts or range(limits["min"], limits["max"] + 1)

    @property
    def is_optional(self):
        return self.counts[0] == 0

    @property
    def is_repeated(self):
        return self.counts[-1] > 1

    @property
    def is_sampled(self):
        """Whether it has infinitely many values, of which the enumeration takes a few."""
        return self.is_quantified or self.kind == "decimal" or (self.kind == "integer" and self.limit("max") is None)

    def data(self):
        data = {self.kind: self.name, **self.keys}
        if self.kind in ("option", "item", "option_class"):
            data["properties"] = {"Weight": self.weight, "Tone": "Dark" if self.weight % 2 else "Light"}
        if self.children and self.kind != "reference":
            data["options" if self.kind == "feature" else "children"] = [child.data() for child in self.children]
        return data

    def walk(self, path=()):
        yield path, self
        for child in self.children:
            yield from child.walk((*path, child.name))


@dataclass(eq=False)
class Statement:
    """`iterators` maps each variable to a node with options, or to a list of nodes.

    A COMPATIBLE with `rows` is written as a table. Each cell is an option's name, or `*`.
    """

    verb: str
    terms: tuple
    iterators: dict = field(default_factory=dict)
    where: tuple = ("constant", True)
    directive: str = ""
    is_broken: bool = False
    name: str = ""
    rows: list | None = None

    def __repr__(self):
        return self.name

    def tables(self):
        lines = [map(spell, self.iterators.values()), *(self.rows or ())]
        return {} if self.rows is None else {f"{self.name}.csv": "".join(",".join(line) + "\n" for line in lines)}

    def text(self):
        if self.rows is not None:
            return f"-- @rule {self.name}\n\n-- @table {self.name}.csv\n"
        terms = [spell(term) for term in self.terms]
        if self.is_broken:
            terms[0] = "Nowhere"
        where = "" if self.where == ("constant", True) else f" WHERE {spell(self.where)}"
        if self.verb == "COMPATIBLE":
            body = "COMPATIBLE " + ", ".join(f"{name} OF {spell(path)}" for name, path in self.iterators.items())
        else:
            forms = {
                "CONTRIBUTE": "CONTRIBUTE {0} TO {1}",
                "ADD": "ADD {0} TO {1}",
                "SUBTRACT": "SUBTRACT {0} FROM {1}",
                "condition": "CONSTRAIN {0}",
                "move limit": "CONTRIBUTE {0} TO {1}",
            }
            body = forms.get(self.verb, f"{{0}} {self.verb} {{1}}").format(*terms)
            sources = [
                f"{name} IN "
                + (f"{{{', '.join(map(spell, over))}}}" if isinstance(over, list) else f"OptionsOf({spell(over)})")
                for name, over in self.iterators.items()
            ]
            body += " FOR ALL " + ", ".join(sources) if sources else ""
        return f"-- @rule {self.name}\n{'-- ' + self.directive if self.directive else ''}\n{body}{where};\n"


class Path(tuple):
    """Names, from below a Model down to a node."""


def spell(term):
    if isinstance(term, Path):
        return ".".join(term)
    if isinstance(term, tuple):
        if term[0] == "limit":
            return f"{spell(term[1])}.{term[2]}()"
        parts = [spell(part) for part in term[1:]]
        return SPELLINGS[term[0]].format(*parts, all=", ".join(parts))
    if isinstance(term, bool | str):
        return term if isinstance(term, str) else str(term).upper()
    text = str(float(term)) if isinstance(term, Fraction) else str(term)
    return f"({text})" if term < 0 else text


@dataclass
class Case:
    """`models` and `rules` are by Model name, `Top` last.

    With all of `bounds` kept, the sampled values stand for all values, unless `is_sampled` says that nothing makes them.
    """

    models: dict = field(default_factory=dict)
    rules: dict = field(default_factory=dict)
    bounds: set = field(default_factory=set)
    is_sampled: bool = False
    constructs: set = field(default_factory=set)
    occasion = None

    def files(self):
        """JSON is YAML too. Each statement takes three lines."""
        files = self.tables()
        for name, model in self.models.items():
            files[f"{name}.model.yaml"] = json.dumps(model.data()) + "\n"
            text = "".join(statement.text() for statement in self.rules[name])
            is_cloud = model.keys["engine"] == "cloud"
            files[f"{name}.cdl"] = text.replace('Property("Weight")', 'userAttrs["Weight"]') if is_cloud else text
        return files

    def tables(self):
        return {name: text for rules in self.rules.values() for one in rules for name, text in one.tables().items()}
