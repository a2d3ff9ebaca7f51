"""The table of what each engine refuses when it generates logic. The checker and the manual both read it.

It follows the R12 listings of CZ_LOGIC_GEN and CZ_FCE_COMPILE and Oracle's guides. Where they leave a doubt, a check
stays silent.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from cdl_ls.semantics.builtins import FUNCTIONS
from cdl_ls.semantics.generation import arguments, participants, reads
from cdl_ls.semantics.generation.sites import Obstacle, Site
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.terms import Construct, Term
from cdl_ls.source.codes import has_error
from cdl_ls.source.diagnostics import Diagnostic, Span
from cdl_ls.syntax.keywords import ALL_ENGINES
from cdl_ls.syntax.table_lines import TableLine

_MOST_IN_A_STATEMENT = 20

# The examples are rules of this Model, on each engine in turn, with `Lamp` as the Model that it leads to.
EXAMPLE_MODELS = (
    """\
model: Desk
bom: true
children:
  - boolean: Oiled
  - {integer: Legs, min: 3, max: 6}
  - {decimal: Width, min: 60, max: 200}
  - total: Price
  - feature: Wood
    options:
      - {option: Oak, description: Pale, properties: {Tone: Light, Extra: 20}}
      - {option: Walnut, properties: {Tone: Dark}}
  - feature: Edge
    options: [{option: Birch, properties: {Tone: Light}}]
  - feature: Inlay
  - option_class: Fixings
    max: 1
    children: [{item: Bolt, required: true}]
  - option_class: Feet
    max: 1
    children:
      - {option_class: Castors, max: 1, children: [{item: Soft}, {item: Hard}]}
  - component: Drawer
    instances: {min: 0, max: 4}
    children: [{boolean: Lock}, {integer: Depth}, {integer: Height}, {total: Volume}]
  - component: Shelf
    instances: {min: 0, max: 3}
    children: [{boolean: Glass}]
  - component: Screen
    instances: {min: 0, max: 1}
    children: [{boolean: Felt}]
  - {reference: Light, to: Lamp}
  - {connector: Neighbour, to: Lamp}
""",
    """\
model: Lamp
children:
  - {integer: Watts, min: 5, max: 60}
  - component: Arm
    instances: {min: 1, max: 2}
    children: [{boolean: Jointed}]
""",
)


@dataclass(frozen=True, slots=True)
class Restriction:
    """`find` gets the terms of its construct in one statement. `wrong` is refused, and `right` is not.

    Where a warning with the code `same_as` is at the same place, that one says it too, and there is no second.
    """

    engines: tuple[str, ...]
    construct: Construct
    find: Callable[[Site, Sequence[Term]], Iterator[Obstacle]]
    what: str
    cure: str
    wrong: str
    right: str
    same_as: str = ""

    def diagnostic(self, span: Span, reason: str) -> Diagnostic:
        message = f"Oracle will ignore the whole rule, as {reason}."
        return Diagnostic("logic-generation", *span, message, self.cure, drops_rule=True)


_ORIGINAL, _FCE = ("original",), ("fce",)
_RELAY = "Split it into two rules, which meet in a Feature or a Total that is outside both."
_EACH_WOOD = "&w IMPLIES Oiled FOR ALL &w IN OptionsOf(Wood)"
_PAIRS = "COMPATIBLE &a OF {}, &b OF {} WHERE &a.Name() <> &b.Name();"
_SEARCHES = [f"`{one.name}`" for one in FUNCTIONS.values() if one.guides_search]

# fmt: off
_DEFAULT_COMPATIBILITY = Restriction(
    ("cloud",), Construct.COMPATIBLE, participants.default_compatibility,
    "COMPATIBLE in the `default` class",
    "Move it to a rule without `@class`, or write the default with IMPLIES.",
    "-- @class default\n" + _PAIRS.format("Wood", "Edge"), _PAIRS.format("Wood", "Edge"))

RESTRICTIONS = (
    Restriction(
        _ORIGINAL, Construct.HELD_NODE, participants.under_two_repeated,
        "Participants under two Components or References that can have many instances, unless one is inside the other",
        _RELAY, "Lock IMPLIES Glass;", "Lock IMPLIES Oiled; Oiled IMPLIES Glass;"),
    Restriction(
        _ORIGINAL, Construct.HELD_NODE, participants.under_repeated_and_optional,
        "One participant under such a Component, and another under an unrelated optional one or behind a Connector",
        _RELAY, "Lock IMPLIES Felt;", "Lock IMPLIES Oiled; Oiled IMPLIES Felt;"),
    Restriction(
        _ORIGINAL, Construct.HELD_NODE, participants.in_connected_instance,
        "A participant under an optional or multi-instance Component of a connected Model",
        "Let a rule of the connected Model pass it on to a node outside that Component, and name that node here.",
        "Neighbour.Arm.Jointed IMPLIES Oiled;", "Neighbour.Watts > 40 IMPLIES Oiled;"),
    Restriction(
        _ORIGINAL, Construct.HELD_NODE, participants.connector_itself,
        "A Connector itself as a participant",
        "Name a node of the connected Model.",
        "CONTRIBUTE Neighbour.InstanceCount() TO Price;", "CONTRIBUTE Neighbour.Watts TO Price;"),
    Restriction(
        _ORIGINAL, Construct.TARGET, participants.bare_feature_target,
        "A bare Option Feature or Boolean Feature after TO",
        "Contribute to an Option, a numeric Feature or a Total. To select a Feature, use IMPLIES.",
        "CONTRIBUTE Legs TO Wood;", "CONTRIBUTE Legs TO Oak;"),
    Restriction(
        ("original", "cloud"), Construct.TARGET, participants.root_quantity_target,
        "A contribution to the root BOM Model's quantity",
        "The order sets that quantity. Contribute to the items under it.",
        "CONTRIBUTE Legs TO Desk.Quantity();", "CONTRIBUTE Legs TO Bolt.Quantity();"),
    Restriction(
        _ORIGINAL, Construct.POWER, arguments.runtime_power,
        "`Pow` or `^` on a run-time value, unless the exponent is a constant whole number without a sign",
        "Write it with Sqrt, with a division, or as `Exp(y * Log(x))` if x is always above zero.",
        "CONTRIBUTE Width ^ 0.5 TO Price;", "CONTRIBUTE Sqrt(Width) TO Price;"),
    Restriction(
        ("original", "fce"), Construct.DESCRIPTION, reads.description_in_where,
        "`Description()` in a WHERE",
        "Test Name() or a User Property.",
        f'{_EACH_WOOD} WHERE &w.Description() = "Pale";', f'{_EACH_WOOD} WHERE &w.Name() = "Oak";'),
    Restriction(
        _ORIGINAL, Construct.OPTIONS, reads.feature_without_options,
        "`OptionsOf` a Feature that has no Options",
        "Give the Feature its Options, or leave it out of the rule.",
        "AnyTrue(OptionsOf(Inlay)) IMPLIES Oiled;", "AnyTrue(OptionsOf(Edge)) IMPLIES Oiled;", "empty-iteration"),
    Restriction(
        _ORIGINAL, Construct.SELECTION, reads.nothing_to_select,
        "`Selection()` of a class whose children are all required",
        "Selection() ranges over the optional children only. Name the child itself.",
        "Fixings.Selection() IMPLIES Oiled;", "Bolt IMPLIES Oiled;"),
    Restriction(
        _ORIGINAL, Construct.PATCHY_PROPERTY, reads.selection_lacks_property,
        "A Property of `Selection()` that any option lacks",
        "Give every option the Property, or name the options that have it.",
        'CONTRIBUTE Wood.Selection().Property("Extra") TO Price;', 'CONTRIBUTE Oak * Oak.Property("Extra") TO Price;',
        "unknown-property"),
    Restriction(
        _ORIGINAL, Construct.PATCHY_PROPERTY, reads.where_lacks_property,
        "A statement's WHERE that reads a Property which any iterated element lacks, even after AND or OR",
        "Give every element the Property, or leave the others out with a COLLECT's own WHERE.",
        f'{_EACH_WOOD} WHERE &w.Name() = "Oak" AND &w.Property("Extra") > 0;',
        '&w IMPLIES Oiled FOR ALL &w IN {COLLECT &o FOR ALL &o IN OptionsOf(Wood) WHERE &o.Property("Extra") > 0};'),
    Restriction(
        _FCE, Construct.POWER, arguments.computed_exponent,
        "`Pow` or `^` whose exponent is not a literal",
        "Write the exponent as a number, with one statement for each value that it can have.",
        "Price = Pow(Width, Legs);", "Legs = 3 IMPLIES Price = Pow(Width, 3);"),
    Restriction(
        _FCE, Construct.TRUNCATE, arguments.truncation_to_places,
        "`Truncate` with a second argument",
        "Scale the number, as in `Truncate(x * 100) / 100` for two places.",
        "Price = Truncate(Width, 2);", "Price = Truncate(Width * 100) / 100;"),
    Restriction(
        _FCE, Construct.COMPATIBLE, participants.nested_or_model_participant,
        "COMPATIBLE between a class and a class inside it, or with a BOM Model as a participant",
        "Name Features or classes that lie apart, or write it with EXCLUDES and FOR ALL.",
        _PAIRS.format("Feet", "Castors"), _PAIRS.format("Wood", "Castors")),
    Restriction(
        _FCE, Construct.SEARCH, arguments.not_one_node,
        f"{', '.join(_SEARCHES[:-1])} or {_SEARCHES[-1]} on anything but one node of the rule's own Model",
        "Write one statement for each node, in a rule of that node's Model.",
        "-- @class search\nIncMin(Light.Watts);", "-- @class search\nIncMin(Legs);"),
    Restriction(
        _FCE, Construct.AGGREGATE_SUM, arguments.not_one_node,
        "`AggregateSum` of an expression",
        "Work the expression out in a Total inside the Component, and sum that.",
        "Price = AggregateSum(Depth * Height);", "Volume = Depth * Height; Price = AggregateSum(Volume);"),
    Restriction(
        _FCE, Construct.TARGET, participants.two_nodes_added_outward,
        "ADD to a node outside a multi-instance Component, of an expression with two nodes inside it",
        "Work the expression out in a Total inside the Component, and add that.",
        "ADD Depth * Height TO Price;", "Volume = Depth * Height; ADD Volume TO Price;"),
    Restriction(
        _FCE, Construct.SUBSET_OF, arguments.not_instances,
        "`SubsetOf` on anything but sets of instances",
        "Give it Components, References or Connectors. Between conditions, use IMPLIES.",
        "SubsetOf(Oak, Oiled);", "Oak IMPLIES Oiled;"),
    Restriction(
        _FCE, Construct.SELECTED_TEXT, reads.selected_text_compared,
        "A text of `Selection()` compared with anything but a literal",
        "Compare it with text in double quotes, or relate the two Features with COMPATIBLE.",
        'Wood.Selection().Property("Tone") = Edge.Selection().Property("Tone");',
        'COMPATIBLE &w OF Wood, &e OF Edge WHERE &w.Property("Tone") = &e.Property("Tone");'),
    _DEFAULT_COMPATIBILITY,
)
# fmt: on

_BY_CONSTRUCT = {
    (engine, construct): [one for one in RESTRICTIONS if engine in one.engines and one.construct is construct]
    for engine in ALL_ENGINES
    for construct in Construct
}


def with_obstacles(site: Site, problems: list[Diagnostic]) -> list[Diagnostic]:
    """Adds to a statement's other diagnostics. One with an error never gets as far as logic generation."""
    if site.scope.engine is None or (problems and has_error(problems)):
        return problems
    for construct, found in site.bound.constructs.items():
        for restriction in _BY_CONSTRUCT[site.scope.engine, construct]:
            for obstacle in islice(restriction.find(site, found), _MOST_IN_A_STATEMENT):
                problems = _merged(problems, restriction, obstacle)
    return problems


def class_obstacle(scope: Scope, line: TableLine) -> Diagnostic | None:
    if scope.engine in _DEFAULT_COMPATIBILITY.engines and line.rule.rule_class == "default":
        return _DEFAULT_COMPATIBILITY.diagnostic((line.start, line.end), "a table cannot be in the default class")
    return None


def _merged(problems: list[Diagnostic], restriction: Restriction, obstacle: Obstacle) -> list[Diagnostic]:
    start, end = obstacle.at.start, obstacle.at.end
    for index, other in enumerate(problems):
        if other.code == restriction.same_as and other.start <= start and end <= other.end:
            if not other.drops_rule:
                other = replace(other, message=f"{other.message} Oracle will ignore the whole rule.", drops_rule=True)
            return [*problems[:index], other, *problems[index + 1 :]]
    problem = restriction.diagnostic((start, end), obstacle.reason)
    return [*problems, replace(problem, fixes=(obstacle.fix,)) if obstacle.fix else problem]
