"""The invariants of inheritance and of abstract properties."""

from __future__ import annotations

from cdl_ls.exchange.languages.cml.inference import Inference
from cdl_ls.exchange.languages.cml.module import related, shown
from cdl_ls.exchange.languages.cml.tree import Concept, Property
from cdl_ls.exchange.languages.parsing import span_of
from cdl_ls.source.diagnostics import Related


def check_generalizations(inference: Inference, concept: Concept) -> None:
    inherited: dict[str, dict[Property, Concept]] = {}
    for parent in concept.parents:
        for name, member in parent.members.items():
            inherited.setdefault(name, {})[member] = parent
    for name, sources in inherited.items():
        _check_inherited(inference, concept, concept.members[name], sources)
    for own in concept.properties:
        if own.is_abstract and own.written_type and not concept.is_abstract:
            message = f"{shown(own.name)} is derived and has no expression, which only an `@abstraction` allows."
            inference.module.report("abstract-property-in-abstract-concept", span_of(own.name), message)


def _check_inherited(
    inference: Inference, concept: Concept, member: Property, sources: dict[Property, Concept]
) -> None:
    """`sources` are the inherited properties of `member`'s name, each with the generalization that it comes through."""
    report, types, first = inference.module.report, inference.types, next(iter(sources))
    who, what, place = shown(concept.name), shown(member.name), span_of(concept.name)
    if other := next((one for one in sources if types[one].differs_from(types[first])), None):
        message = f"{who} inherits {what} both as {types[first]} and as {types[other]}."
        report("compatible-generalizations", place, message, _origin(first), _origin(other))
    elif member.owner is concept:
        if types[member].differs_from(types[first]):
            message = f"{what} is {types[member]} here, but it is inherited as {types[first]}."
            report("generalization-compatible-redefinition", span_of(member.name), message, _origin(first))
    elif len(sources) > 1 and any(one.is_derived or one.value for one in sources):
        message = f"{who} inherits several definitions of {what}, so it must redefine it."
        report("conflict-redefinition", place, message, *map(_origin, sources))
    elif first.is_abstract and first.owner.is_abstract and sources[first].is_abstract and not concept.is_abstract:
        message = f"{who} must redefine {what}, which it inherits as an abstract property."
        report("abstract-property-redefinition", place, message, _origin(first))


def _origin(inherited: Property) -> Related:
    return related(f"{shown(inherited.owner.name)} declares it here.", inherited.name)
