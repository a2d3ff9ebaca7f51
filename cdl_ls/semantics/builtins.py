"""The table of functions and system properties. The checker, hover, completion and the manual all read it.

Keywords and operators are the other part of the table, in `cdl_ls.syntax.keywords`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from cdl_ls.model.nodes import Node
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics import arithmetic
from cdl_ls.semantics.arithmetic import Exact, angle, by_doubles, like, to_multiple, within
from cdl_ls.semantics.scope import BOM_NODES, SELECTABLE, Scope
from cdl_ls.semantics.types import ANY, BOOLEAN, DECIMAL, NODE, NUMBER, OPAQUE, TEXT, Value, from_model
from cdl_ls.syntax.keywords import ALL_ENGINES, KEYWORDS, NOT_FCE, NOT_ORIGINAL

# `number` is DECIMAL if any argument is, and `step` if the second is. `value` is the type of the node itself.
Result = Literal["BOOLEAN", "INTEGER", "DECIMAL", "TEXT", "NODE", "NODE[]", "number", "step", "value", "any"]
RESULT_TYPES = {"BOOLEAN": BOOLEAN, "INTEGER": NUMBER, "DECIMAL": DECIMAL, "TEXT": TEXT}

_FCE = ("fce",)
_PARAMETER_TYPES = {BOOLEAN: "BOOLEAN", NUMBER: "number", TEXT: "TEXT", NODE: "NODE", ANY: "any"}
_RESULT_NAMES = {"step": "number", "value": "the node's type"}


@dataclass(frozen=True, slots=True)
class Function:
    """A variadic function takes collections too, and `compute` gets all their elements as one list."""

    name: str
    parameters: tuple[str, ...]
    takes: int
    result: Result
    description: str
    compute: Callable[..., Any] | None = None
    is_variadic: bool = False
    optional: int = 0
    engines: tuple[str, ...] = ALL_ENGINES
    # Whether some arguments are an error, and a test of the second that holds whatever the first is.
    is_partial: bool = False
    check_second: Callable[[Exact], None] | None = None
    guides_search: bool = False

    @property
    def is_static_only(self) -> bool:
        return self.takes == TEXT or self.result == "TEXT"

    @property
    def parameter_labels(self) -> list[str]:
        required = len(self.parameters) - self.optional
        return [
            f"{name}{'...' if self.is_variadic else '?' if index >= required else ''}: {_PARAMETER_TYPES[self.takes]}"
            for index, name in enumerate(self.parameters)
        ]

    @property
    def signature(self) -> str:
        return f"{self.name}({', '.join(self.parameter_labels)}): {_RESULT_NAMES.get(self.result, self.result)}"


@dataclass(frozen=True, slots=True)
class SystemProperty:
    """`roles` are those of `Scope.role`, or None for every node. A static one without `read` has an unknown value."""

    name: str
    roles: frozenset[str] | None
    applies_to: str
    result: Result
    description: str
    is_static: bool = False
    read: Callable[[Scope, NodePath], Value] | None = None
    is_target: bool = False
    engines: tuple[str, ...] = ALL_ENGINES
    parameters: tuple[str, ...] = ()
    # One that Oracle may not have is accepted, but completion does not offer it.
    is_doubtful: bool = False

    @property
    def parameter_labels(self) -> list[str]:
        return [f"{name}: TEXT" for name in self.parameters]

    @property
    def signature(self) -> str:
        inside = ", ".join(self.parameter_labels)
        call = f"[{inside}]" if self.is_attribute else f"({inside})"
        return f"{self.name}{call}: {_RESULT_NAMES.get(self.result, self.result)}"

    @property
    def is_attribute(self) -> bool:
        return self.name.endswith("Attrs")

    @property
    def reads_user_property(self) -> bool:
        return self.is_static and self.result == "any"

    def applies(self, scope: Scope, path: NodePath) -> bool:
        role = scope.role(path.node)
        if self.roles is None or role == "unloaded":
            return True
        if self.name == "Selection":
            return scope.choices(path) is not None
        if self.name == "Quantity" and role == "feature":
            return scope.engine == "fce"
        if self.name == "State":
            return bool(scope.types(path.node) & BOOLEAN)
        return role in self.roles


def _math(name: str, description: str, compute: Callable[[Any], Any], result: Result = "DECIMAL") -> Function:
    return Function(name, ("x",), NUMBER, result, description, compute, is_partial=True)


def _nearest(name: str, way: str, rounding: Callable[[Exact], int]) -> Function:
    description = f"Rounds x {way} multiple of `step`, which must be above zero. It is an INTEGER if `step` is."
    compute, check = to_multiple(rounding), arithmetic.require_step
    return Function(name, ("x", "step"), NUMBER, "step", description, compute, is_partial=True, check_second=check)


def _test(name: str, second: str, description: str, compute: Callable[[str, str], bool]) -> Function:
    return Function(name, ("text", second), TEXT, "BOOLEAN", f"True when the text {description}.", compute)


def _fold(name: str, takes: int, result: Result, description: str, compute: Any = None, **more: Any) -> Function:
    parameter = "conditions" if takes == BOOLEAN else "values"
    return Function(name, (parameter,), takes, result, description, compute, is_variadic=True, **more)


def _search(name: str, description: str) -> Function:
    description += " For the default and search classes."
    return _fold(name, ANY, "BOOLEAN", description, engines=_FCE, optional=1, guides_search=True)


def _to_text(value: object) -> Value:
    return str(value) if type(value) in (int, str) else OPAQUE


_POSITIVE = "a number above zero"
_UNIT = "a number from -1 to 1"

# fmt: off
_FUNCTIONS = (
    _math("Abs", "The size of x, without its sign.", abs, "number"),
    _math("Round", "The integer nearest to x.", arithmetic.round_half_up, "INTEGER"),
    _math("Ceiling", "The smallest integer that is not below x.", math.ceil, "INTEGER"),
    _math("Floor", "The largest integer that is not above x.", math.floor, "INTEGER"),
    _nearest("RoundToNearest", "to the nearest", arithmetic.round_half_up),
    _nearest("RoundUpToNearest", "up to a", math.ceil),
    _nearest("RoundDownToNearest", "down to a", math.floor),
    Function("Truncate", ("x", "places"), NUMBER, "number",
             "Cuts x off after that many decimal places. Without `places`, it gives an INTEGER.",
             arithmetic.truncate, optional=1),
    Function("Mod", ("x", "y"), NUMBER, "number", "What is left over when x is divided by y, which must not be zero.",
             arithmetic.remainder, is_partial=True, check_second=arithmetic.require_divisor),
    Function("Pow", ("x", "y"), NUMBER, "number", "x to the power y.", arithmetic.power, is_partial=True),
    _math("Sqrt", "The square root of x, which must not be negative.",
          within(arithmetic.square_root, lambda x: x >= 0, "a number that is not negative")),
    _math("Exp", "E to the power x.", by_doubles(math.exp)),
    _math("Log", "The natural logarithm of x, which must be above zero.",
          within(by_doubles(math.log), lambda x: x > 0, _POSITIVE)),
    _math("Log10", "The logarithm to base 10 of x, which must be above zero.",
          within(by_doubles(math.log10), lambda x: x > 0, _POSITIVE)),
    _math("Sin", "The sine of an angle in radians.", by_doubles(math.sin)),
    _math("Cos", "The cosine of an angle in radians.", by_doubles(math.cos)),
    _math("Tan", "The tangent of an angle in radians.", by_doubles(math.tan)),
    _math("ASin", "The angle, in radians, whose sine is x. x is from -1 to 1.",
          within(angle(math.asin), lambda x: -1 <= x <= 1, _UNIT)),
    _math("ACos", "The angle, in radians, whose cosine is x. x is from -1 to 1.",
          within(angle(math.acos), lambda x: -1 <= x <= 1, _UNIT)),
    _math("ATan", "The angle, in radians, whose tangent is x.", angle(math.atan)),
    Function("ATan2", ("x", "y"), NUMBER, "DECIMAL",
             "The angle, from -PI to PI, whose tangent is x / y, in the quadrant that their signs give.",
             angle(math.atan2), engines=NOT_FCE),
    _math("Sinh", "The hyperbolic sine of x.", by_doubles(math.sinh)),
    _math("Cosh", "The hyperbolic cosine of x.", by_doubles(math.cosh)),
    _math("Tanh", "The hyperbolic tangent of x.", by_doubles(math.tanh)),
    _fold("Min", NUMBER, "number", "The smallest of the numbers.", lambda values: min(values, default=OPAQUE)),
    _fold("Max", NUMBER, "number", "The largest of the numbers.", lambda values: max(values, default=OPAQUE)),
    _fold("Sum", NUMBER, "number", "The numbers added up.", arithmetic.total),
    _fold("Count", ANY, "INTEGER", "How many members a collection has, selected or not.", len),
    _fold("AllTrue", BOOLEAN, "BOOLEAN", "True when every condition is, like AND.", all),
    _fold("AnyTrue", BOOLEAN, "BOOLEAN", "True when at least one condition is, like OR.", any),
    Function("NotTrue", ("condition",), BOOLEAN, "BOOLEAN", KEYWORDS["NOTTRUE"].description, lambda value: not value,
             engines=NOT_FCE),
    _test("Matches", "pattern", "fits the pattern, as with LIKE", like),
    _test("NotMatches", "pattern", "does not fit the pattern", lambda text, pattern: not like(text, pattern)),
    _test("Equals", "other", "is the same as the other, case included", str.__eq__),
    _test("NotEquals", "other", "differs from the other", str.__ne__),
    _test("BeginsWith", "start", "starts with `start`", str.startswith),
    _test("DoesNotBeginWith", "start", "does not start with `start`", lambda text, start: not text.startswith(start)),
    _test("EndsWith", "end", "ends with `end`", str.endswith),
    _test("DoesNotEndWith", "end", "does not end with `end`", lambda text, end: not text.endswith(end)),
    _test("Contains", "part", "has `part` in it", str.__contains__),
    _test("DoesNotContain", "part", "does not have `part` in it", lambda text, part: part not in text),
    Function("ToText", ("value",), ANY, "TEXT", "A static value as text.", _to_text),
    Function("OptionsOf", ("node",), NODE, "NODE[]",
             "The Options of a Feature, the BOM children of a BOM node, or the children of a Component or a Model."),
    _fold("AggregateSum", NUMBER, "number", "Adds up a value over all instances of its node.", engines=NOT_ORIGINAL),
    _fold("SubsetOf", ANY, "BOOLEAN", "True when one set of instances is within another.", engines=_FCE),
    _fold("Union", ANY, "any", "The members of several sets of instances.", engines=_FCE),
    _search("Assign", "Gives a node a value."),
    _search("IncMin", "Tries a node's values from the lowest up."),
    _search("DecMax", "Tries a node's values from the highest down."),
    _search("MinFirst", "Tries a node's lowest value first."),
    _search("MaxFirst", "Tries a node's highest value first."),
)
# fmt: on


def _limit(limit_of: Callable[[Node], float | None]) -> Callable[[Scope, NodePath], Value]:
    def read(scope: Scope, path: NodePath) -> Value:
        value = limit_of(path.node)
        return OPAQUE if value is None else from_model(value)

    return read


def _description(scope: Scope, path: NodePath) -> Value:
    return str(path.node.setting("description") or scope.index.content(path.node).setting("description"))


_INSTANTIABLE = (frozenset({"component", "model", "bom_model", "connector"}), "Components, Models and References")
_COUNTED = (BOM_NODES | {"option"}, "Options and BOM nodes")
_CHOICES = (frozenset({"feature", "option_class", "bom_model"}), "Option Features, Option Classes and BOM Models")
_RANGED = (frozenset({"integer", "decimal", "total", "resource"}), "numeric Features, Totals and Resources")
_VALUED = ((SELECTABLE - {"option"}) | _RANGED[0] | {"text"}, "Features, Totals, Resources and BOM nodes")
_CONNECTORS = (frozenset({"connector"}), "Connectors")
_EVERY = (None, "every node")

# fmt: off
_SYSTEM_PROPERTIES = (
    SystemProperty("Property", *_EVERY, "any", "The value of one of the node's User Properties.", True,
                   engines=("original", "fce"), parameters=("name",)),
    SystemProperty("Name", *_EVERY, "TEXT", "The node's name.", True, lambda scope, path: path.node.name),
    SystemProperty("Description", *_EVERY, "TEXT", "The node's description.", True, _description),
    SystemProperty("Options", *_CHOICES, "NODE[]", "The node's Options, or its BOM children.", True,
                   lambda scope, path: list(scope.options(path))),
    SystemProperty("Selection", frozenset({"feature", "option_class"}),
                   "Option Features with a `max` of 1, and mutually exclusive Option Classes", "NODE",
                   "The option that the end user has selected. A required child is never that."),
    SystemProperty("State", SELECTABLE, "Boolean and Option Features, Options and BOM nodes", "BOOLEAN",
                   "Whether the node is selected. In arithmetic it is 1 or 0."),
    SystemProperty("Value", *_VALUED, "value", "The node's value at run time.", is_target=True),
    SystemProperty("Quantity", _COUNTED[0], "Options and BOM nodes, and on fce to Option Features", "value",
                   "How many of the node are selected. For an Option Feature, that is the sum over its Options.",
                   is_target=True),
    SystemProperty("MinInstances", *_INSTANTIABLE, "INTEGER", "The fewest instances allowed.", is_target=True),
    SystemProperty("MaxInstances", *_INSTANTIABLE, "INTEGER", "The most instances allowed.", is_target=True),
    SystemProperty("InstanceCount", *_INSTANTIABLE, "INTEGER", "How many instances there are.", is_target=True),
    SystemProperty("InstanceName", *_INSTANTIABLE, "TEXT", "The name of this instance.", True),
    SystemProperty("Child", _CHOICES[0] | _INSTANTIABLE[0], "nodes that have children", "NODE",
                   "The node's child with this name.", True, parameters=("name",)),
    SystemProperty("Parent", *_EVERY, "NODE", "The node directly above.", True,
                   lambda scope, path: path.parent or OPAQUE),
    SystemProperty("MinValue", *_RANGED, "value", "The lowest value allowed.", True,
                   _limit(lambda node: node.bounds[0]), True),
    SystemProperty("MaxValue", *_RANGED, "value", "The highest value allowed.", True,
                   _limit(lambda node: node.bounds[1]), True),
    SystemProperty("MinQuantity", *_COUNTED, "value", "The lowest quantity allowed.", True,
                   _limit(lambda node: node.quantity.min), True),
    SystemProperty("MaxQuantity", *_COUNTED, "value", "The highest quantity allowed.", True,
                   _limit(lambda node: node.quantity.max), True),
    SystemProperty("MinSelected", *_CHOICES, "INTEGER", "The fewest selections allowed.", True,
                   _limit(lambda node: node.setting("min")), True),
    SystemProperty("MaxSelected", *_CHOICES, "INTEGER", "The most selections allowed.", True,
                   _limit(lambda node: node.setting("max")), True),
    SystemProperty("SelectedCount", *_CHOICES, "INTEGER", "How many children are selected.", is_target=True,
                   engines=NOT_ORIGINAL),
    SystemProperty("RelativeQuantity", *_COUNTED, "value", "The quantity for each one of the node's parent.",
                   is_target=True, engines=_FCE),
    SystemProperty("MinConnections", *_CONNECTORS, "INTEGER", "The fewest connections.", True, None, True, _FCE),
    SystemProperty("MaxConnections", *_CONNECTORS, "INTEGER", "The most connections.", True, None, True, _FCE),
    SystemProperty("ConnectionCount", *_CONNECTORS, "INTEGER", "How many connections there are.", is_target=True,
                   engines=_FCE),
    SystemProperty("userAttrs", *_EVERY, "any", "A user-defined attribute, from the node's `properties`.", True,
                   engines=("cloud",), parameters=("name",)),
    SystemProperty("suppAttrs", *_EVERY, "any", "A supplemental attribute, from the node's `properties`.", True,
                   engines=("cloud",), parameters=("name",)),
    SystemProperty("transAttrs", *_EVERY, "any", "A transactional attribute, which has its value only at run time.",
                   is_target=True, engines=("cloud",), parameters=("name",)),
)
# fmt: on

_DEFINED_INSTANCES = {
    "MinInstances": _limit(lambda node: (node.setting("instances") or (1, 1))[0]),
    "MaxInstances": _limit(lambda node: (node.setting("instances") or (1, 1))[1]),
}
_DEFINITIONS = tuple(
    replace(
        limit,
        name=f"Definition{limit.name}",
        description=f"{limit.name}() as the Model defines it.",
        is_static=True,
        read=limit.read or _DEFINED_INSTANCES[limit.name],
        engines=NOT_ORIGINAL,
        is_doubtful=True,
    )
    for limit in _SYSTEM_PROPERTIES
    if limit.name.startswith(("Min", "Max")) and "cloud" in limit.engines
)

# The keys are in capitals, as these names ignore case.
FUNCTIONS = {function.name.upper(): function for function in _FUNCTIONS}
SYSTEM_PROPERTIES = {entry.name.upper(): entry for entry in (*_SYSTEM_PROPERTIES, *_DEFINITIONS)}
