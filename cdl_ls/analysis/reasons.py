"""Finds the statements behind a result, and puts them into words that need no knowledge of CDL."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import filterfalse
from weakref import WeakKeyDictionary

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.background import background
from cdl_ls.analysis.choices import describe_choice
from cdl_ls.analysis.clock import OutOfTimeError
from cdl_ls.analysis.encoded import Encoded, Instance, Target
from cdl_ls.analysis.encoding import Encoding
from cdl_ls.analysis.figures import Figures, Premises
from cdl_ls.analysis.formulas import Flag
from cdl_ls.analysis.results import Cause, Choice, Explanation
from cdl_ls.analysis.solver import Solver
from cdl_ls.analysis.structure import Absence
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics import terms
from cdl_ls.semantics.builtins import SystemProperty
from cdl_ls.semantics.choices import NUMERIC
from cdl_ls.semantics.evaluator import Evaluator
from cdl_ls.semantics.terms import Term
from cdl_ls.semantics.types import Element
from cdl_ls.source.phrases import excerpt, listed
from cdl_ls.syntax import tree
from cdl_ls.syntax.spelling import spell_value

NO_TIME = Explanation((), (), "there was no time to find the reason", is_minimal=False)

# They take a solver of their own, which lasts as long as the one that finds the reasons.
_figures = WeakKeyDictionary[Solver, Figures]()
_MOST_SHOWN = 6
# In the combinations that a reason gives for one table.
_MOST_OPTIONS = 6
RELATIONS = {
    "IMPLIES": "{} needs {}",
    "REQUIRES": "{} and {} always go together",
    "EXCLUDES": "{} excludes {}",
    "NEGATES": "exactly one of {} and {} holds",
}


def explain(
    encoding: Encoding,
    solver: Solver,
    denial: Sequence[Flag],
    choices: Mapping[Flag, Choice] = {},
    *,
    without: Collection[Encoded] = (),
    subject: NodePath | None = None,
    is_timeless: bool = False,
    is_range: bool = False,
) -> Explanation | None:
    """Why `denial` cannot hold, or None if it can. The solver must have no statement in force.

    If it `is_timeless`, it holds whichever nodes are effective. With `is_range`, it is for the subject's range.
    """
    absences = {} if is_timeless else encoding.structure.absences
    by_switch = encoding.by_switch
    statements = list(filterfalse({one.switch for one in without}.__contains__, by_switch))
    try:
        if (core := solver.needed([*choices, *statements, *absences], denial)) is None:
            return None
    except OutOfTimeError:
        return NO_TIME
    if denial and any(map(choices.__contains__, core.switches)):
        # To blame a choice for what holds anyway would have the user take it back in vain.
        with suppress(OutOfTimeError):
            core = solver.needed([*statements, *absences], denial) or core
    switches, is_minimal = core
    involved = [by_switch[switch] for switch in switches if switch in by_switch]
    chosen = tuple(choices[switch] for switch in switches if switch in choices)
    iterated = {one.switch for one in involved if one.instances}
    instances = [instance.switch for one in involved for instance in one.instances]
    try:
        given = [*denial, *(switch for switch in switches if switch not in iterated)]
        used = set(core.switches if instances and (core := solver.needed(instances, given)) else ())
    except OutOfTimeError:
        used = set()
    causes = tuple(
        one.statement.causing(
            _table_effect(encoding, solver, one, [*denial, *switches])
            if one.tables
            else _effect(one, [each for each in one.instances if each.switch in used])
        )
        for one in involved
    )
    causes = tuple(
        replace(cause, effect=f"(effective {when.in_words}) {cause.effect}")
        if (when := one.statement.effectivity) and when.in_words
        else cause
        for cause, one in zip(causes, involved, strict=True)
    )
    absent = [absences[switch] for switch in switches if switch in absences]
    causes += tuple(_absence_cause(encoding, one) for one in absent)
    clauses = [describe_choice(encoding.scope, choice) for choice in chosen]
    clauses += [f"{cause.name} {cause.effect}" for cause in causes]
    asked = [path for one in without for path in one.nodes if path.node.kind in NUMERIC]
    nodes = [*filter(None, [subject]), *(choice.path for choice in chosen), *asked]
    figures = {}
    if named := _sums_named(encoding, [*without, *involved], {one: choices[one] for one in switches if one in choices}):
        if solver not in _figures:
            _figures[solver] = Figures(encoding, solver.tier)
        figures = _figures[solver].of(named, Premises(switches, None if is_range else denial), solver.clock)
    facts = background(encoding, nodes, involved, absent, figures)
    context = "; ".join(_joined(each) for each in (list(figures.values()), facts) if each)
    if clauses:
        parts = frozenset(switches).difference(iterated if used else ()) | used
        text = "; ".join(filter(None, (_joined(clauses), context)))
        return Explanation(causes, chosen, text, is_minimal, parts, context)
    return Explanation((), (), context or "the Model's own structure and limits have it so")


def _sums_named(
    encoding: Encoding, statements: list[Encoded], choices: Mapping[Flag, Choice]
) -> dict[NodePath, list[Flag]]:
    """Each Total and Resource that has contributions, with the switches of the constraints and choices on it."""
    mentions = [(choice.path, [switch]) for switch, choice in choices.items()]
    mentions += [(path, [] if one.amounts else [one.switch]) for one in statements for path in one.nodes]
    named: dict[NodePath, list[Flag]] = {}
    for path, switches in mentions:
        if path.node.kind in ("total", "resource") and Target(path) in encoding.sums.amounts:
            named.setdefault(path, []).extend(switches)
    return named


def explain_absence(encoding: Encoding, absence: Absence) -> Explanation:
    cause = _absence_cause(encoding, absence)
    return Explanation((cause,), (), f"{cause.name} {cause.effect}")


def _absence_cause(encoding: Encoding, absence: Absence) -> Cause:
    path, limited = absence.path, absence.limited
    name = f"{path.node.title} {excerpt(encoding.scope.spell(path))}"
    return Cause(name, f"is {limited.effectivity.excuse(encoding.occasion)}", limited.location, path)


def _joined(clauses: list[str]) -> str:
    if len(clauses) > _MOST_SHOWN:
        clauses = [*clauses[: _MOST_SHOWN - 1], f"{len(clauses) - _MOST_SHOWN + 1:,} more"]
    return clauses[0] if len(clauses) == 1 else f"{', '.join(clauses[:-1])}, and {clauses[-1]}"


def _effect(encoded: Encoded, instances: list[Instance]) -> str:
    """One statement tends to be in many reasons."""
    key = tuple(one.switch for one in instances)
    if key not in encoded.effects:
        encoded.effects[key] = _worded(encoded, instances)
    return encoded.effects[key]


def _worded(encoded: Encoded, instances: list[Instance]) -> str:
    node, bound = encoded.statement.node, encoded.statement.bound
    if isinstance(node, tree.Contribution):
        verb = "takes {} from {}" if node.preposition.type == "FROM" else "adds {} to {}"
        target = _text(encoded, node.target, {})
        if bound and bound.loop:
            sources = [_source(encoded, variable.source) for variable in bound.loop.variables]
            return verb.format(f"an amount for {listed(sources)}", target)
        return verb.format(_text(encoded, node.amount, {}), target)
    if isinstance(node, tree.Constraint):
        particular = _several(_relation(encoded, node, one.bindings) for one in instances)
        return f"says that {particular or _relation(encoded, node, {})}"
    phrases = (" with ".join(_shown(encoded, one) for one in each.bindings.values()) for each in instances)
    combinations = _several(phrases, "or")
    return f"does not allow {combinations or 'some combinations'}"


def _table_effect(encoding: Encoding, solver: Solver, encoded: Encoded, given: list[Flag]) -> str:
    """The combinations that matter are those which would be selected if it were not for the table."""
    given = [literal for literal in given if literal != encoded.switch]
    barred: dict[Flag, str] = {}
    most = max(_MOST_OPTIONS // len(encoded.tables[0].options), 1)
    try:
        while len(barred) <= most and solver.is_possible([*given, *barred]):
            options = next(filter(None, (table.refused(solver.values) for table in encoded.tables)), None)
            if options is None:
                break
            bar = encoding.script.switch_for(f.negation(f.all_of(option.is_selected for option in options)))
            barred[bar] = " with ".join(_shown(encoded, option.path) for option in options)
        else:
            if len(barred) <= most:
                needed = core.switches if (core := solver.needed(list(barred), given)) else []
                return f"does not allow {_several(sorted(barred[bar] for bar in needed), 'or') or 'some combinations'}"
    except OutOfTimeError:
        pass
    return (
        f"does not allow combinations such as {min(barred.values())}" if barred else "does not allow some combinations"
    )


def _source(encoded: Encoded, term: Term) -> str:
    """`{OptionsOf(Rim), Tyre.Options()}` is `Rim and Tyre`."""
    match term:
        case terms.Collection() if term.parts:
            return listed([_source(encoded, member) for member in term.parts])
        case terms.Options() | terms.SystemProperty(entry=SystemProperty(name="Options")):
            return _source(encoded, term.receiver)
    return _shown(encoded, term.value) if isinstance(term, terms.Constant) else _text(encoded, term.at, {})


def _several(phrases: Iterable[str], conjunction: str = "and") -> str:
    return listed(list(dict.fromkeys(phrases)), conjunction, most=3)


def _relation(encoded: Encoded, node: tree.Constraint, bindings: Mapping[str, Element]) -> str:
    left = _text(encoded, node.left, bindings)
    if node.relation is None or node.right is None:
        return f"{left} always holds"
    right = _text(encoded, node.right, bindings)
    if left.upper() == "TRUE" and node.relation.type in RELATIONS:
        return f"{right} {'always' if node.relation.type in ('IMPLIES', 'REQUIRES') else 'never'} holds"
    return RELATIONS.get(node.relation.type, "{} suggests {}").format(left, right)


def _text(encoded: Encoded, element: tree.Element, bindings: Mapping[str, Element]) -> str:
    """As written, on one line, without comments, and with values in place of variables and fixed Properties."""
    known = dict(_property_values(encoded, bindings))
    pieces, done = [], 0
    for token in (token for token in tree.tokens(element) if token.start >= done):
        text = token.value
        if token.start in known:
            done, text = known[token.start]
        elif token.type == "variable" and token.meaning in bindings:
            text = _shown(encoded, bindings[token.meaning])
        pieces.append(" " * bool(token.prefix) + text)
    return excerpt("".join(pieces).strip(), 100)


def _property_values(encoded: Encoded, bindings: Mapping[str, Element]) -> Iterator[tuple[int, tuple[int, str]]]:
    """The start, the end and the value of each read of a numeric Property."""
    bound, evaluator = encoded.statement.bound, Evaluator(encoded.scope)
    variables = bound.loop.variables if bound and bound.loop else []
    evaluator.bindings = {one: bindings[one.name] for one in variables if one.name in bindings}
    for whole in bound.terms if bound else ():
        for term in terms.walk(whole, lambda term: not isinstance(term, terms.VariableUse)):
            value = evaluator.evaluate(term) if isinstance(term, terms.UserProperty) else None
            if isinstance(value, int | Fraction) and not isinstance(value, bool):
                yield term.at.start, (term.at.end, spell_value(value))


def _shown(encoded: Encoded, element: Element) -> str:
    return excerpt(encoded.scope.spell(element) if isinstance(element, NodePath) else spell_value(element))
