"""From a constraint's terms to what it demands, or for a default, what it suggests."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import product

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.doubts import Freedom
from cdl_ls.analysis.encoded import Default, Encoded, Instance, Uncreated
from cdl_ls.analysis.formulas import TRUE, Formula, Number
from cdl_ls.analysis.script import Script
from cdl_ls.analysis.translation import Translation
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.evaluator import Evaluator
from cdl_ls.semantics.iteration import OutOfStepsError
from cdl_ls.semantics.terms import Call, Constraint, Loop, Term
from cdl_ls.semantics.types import Element
from cdl_ls.source import limits
from cdl_ls.syntax import tree

_RELATIONS: dict[str, Callable[[Formula, Formula], Formula]] = {
    "IMPLIES": f.implies,
    "REQUIRES": f.same,
    "EXCLUDES": lambda left, right: f.negation(f.all_of((left, right))),
    "NEGATES": lambda left, right: f.negation(f.same(left, right)),
    "DEFAULTS": lambda left, right: TRUE,
}


def constrain(
    encoded: Encoded,
    node: tree.Constraint,
    body: Constraint,
    translation: Translation,
    bindings: dict[str, Element],
) -> None:
    relation, rule_class = node.relation.type if node.relation else "", encoded.statement.rule_class
    structure, aims = translation.structure, _aims(translation, body.right or body.left)
    sides = [TRUE if aims is not None and not body.right else translation.condition(body.left)]
    left_holds = sides[0]
    if structure.has_conditions:
        left_holds = f.all_of((structure.all_nameable(_needed(translation)), left_holds))
    sides += [translation.condition(body.right) if aims is None else TRUE] if body.right else []
    demand = _RELATIONS[relation](*sides) if relation else sides[0]
    applies: Formula = TRUE
    if structure.has_conditions:
        if structure.scope.engine != "original":
            translation.named = _needed(translation)
        needed = (structure.present[translation.copy], structure.all_nameable(translation.named))
        applies = f.all_of(dict.fromkeys(needed))
    has_premise = relation in ("IMPLIES", "EXCLUDES", "DEFAULTS")
    if relation == "DEFAULTS" or rule_class != "constraint":
        condition, wish = f.all_of((applies, sides[0] if has_premise else TRUE)), demand
        if has_premise:
            wish = f.negation(sides[1]) if relation == "EXCLUDES" else sides[1]
        encoded.defaults.append(Default(condition, wish, bindings, aims or ()))
        encoded.triggers += [f.all_of((condition, wish))] * (rule_class != "search")
        return
    encoded.triggers += [left_holds] * has_premise
    require(structure.script, encoded, f.implies(applies, demand), bindings)
    for path in translation.demanded:
        if path in translation.named and path.number == 1 and structure.is_optional_part(path):
            others = structure.all_nameable(one if one != path else path.parent or one for one in translation.named)
            when = (structure.present[translation.copy], others, -structure.present[path], f.negation(demand))
            encoded.uncreated.append(Uncreated(path, f.all_of(when)))


def require(script: Script, encoded: Encoded, demand: Formula, bindings: dict[str, Element]) -> None:
    if encoded.statement.rule_class != "constraint":
        encoded.defaults.append(Default(TRUE, demand, bindings))
        return
    encoded.demands.append(demand)
    if bindings and demand != TRUE:
        encoded.instances.append(Instance(demand, bindings, script))
    script.require(f.implies(encoded.switch, demand))


def forbidden(encoded: Encoded, loop: Loop, evaluator: Evaluator) -> Iterator[dict[str, Element]]:
    variables = loop.variables
    sources = [evaluator.evaluate(variable.source) for variable in variables]
    options = [source for source in sources if isinstance(source, list)]
    if math.prod(map(len, options)) > limits.ANALYSED_COMBINATIONS:
        raise OutOfStepsError
    run = evaluator.run(loop)
    allowed = {tuple(evaluator.bindings[variable] for variable in variables) for _ in run}
    if not run.is_certain or len(options) < len(variables) or any(one.source.free for one in variables):
        encoded.loosened.append(Freedom("an unknown WHERE or OF"))
        return
    for combination in product(*options):
        if combination not in allowed:
            yield {one.name: option for one, option in zip(variables, combination, strict=True)}


def _needed(translation: Translation) -> dict[NodePath, None]:
    """The nodes that must be there for a constraint to apply.

    On the later engines, a Reference as a condition says that it has an instance, so it need not have one.
    """
    if translation.structure.scope.engine == "original" or not translation.demanded:
        return translation.named
    asked = translation.demanded - translation.read.keys() - {translation.copy}
    return {(path.parent or path) if path in asked else path: None for path in translation.named}


def _aims(translation: Translation, term: Term) -> tuple[Number, ...] | None:
    """For a call such as `IncMin(Width)`, the numbers that it makes as low as they can be."""
    if not isinstance(term, Call) or not term.function.guides_search:
        return None
    sign = {"IncMin": 1, "MinFirst": 1, "DecMax": -1, "MaxFirst": -1}.get(term.function.name)
    return tuple(f.scaled(translation.amount(one), Fraction(sign)) for one in term.arguments if sign)
