"""A CML file as a workspace: a Model for each concept, and rules for its derived properties."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

from cdl_ls.convert import expressions as cdl
from cdl_ls.convert.cml import tree
from cdl_ls.convert.cml.checks import understand
from cdl_ls.convert.cml.derivations import Derivation
from cdl_ls.convert.cml.module import shown
from cdl_ls.convert.cml.structure import Slot, Structure, total
from cdl_ls.convert.cml.tree import Concept, Function
from cdl_ls.convert.expressions import NoForm, complaints, refusing_at
from cdl_ls.convert.results import Converted
from cdl_ls.model.drafts import Draft, model_text
from cdl_ls.semantics.scope import Scope
from cdl_ls.source.codes import has_error
from cdl_ls.source.cycles import cut_cycles
from cdl_ls.source.diagnostics import Refused, Span
from cdl_ls.source.encodings import Encoding
from cdl_ls.source.grammars import span_of
from cdl_ls.source.text import Source

_RESERVED_ON_WINDOWS = {"con", "prn", "aux", "nul", *(f"{port}{n}" for port in ("com", "lpt") for n in range(10))}


@dataclass(slots=True)
class _Part:
    """What one property comes to. Its nodes and rules are by name, as several properties can need the same sum."""

    nodes: dict[str, Draft]
    rules: dict[str, str] = field(default_factory=dict)
    reads: dict[Slot, Span] = field(default_factory=dict)


def convert_cml(source: Source) -> Converted:
    inference, problems = understand(source)
    converted = Converted(problems=problems)
    if inference and not has_error(problems):
        _Conversion(Structure(inference), source.text, converted).run()
    return converted


class _Conversion:
    def __init__(self, structure: Structure, text: str, converted: Converted) -> None:
        self._structure, self._text, self._converted = structure, text, converted
        self._inlined: set[Function] = set()
        self._parts: dict[Slot, _Part] = {}

    def run(self) -> None:
        for slot in self._structure.slots:
            try:
                self._parts[slot] = self._part(slot)
            except Refused as refused:
                self._leave_out(slot, refused.span, str(refused))
        self._leave_out_dependents()
        concepts = list(self._structure.module.concepts.values())
        for concept, stem in zip(concepts, _stems(concepts), strict=True):
            self._write(concept, stem)
        self._report_the_rest()

    def _leave_out(self, slot: Slot, span: Span, reason: str) -> None:
        self._parts.pop(slot, None)
        self._converted.refuse(Refused(span, f"{shown(slot[1].name)} is left out. {reason}"))

    def _leave_out_dependents(self) -> None:
        order, cut = cut_cycles({slot: list(part.reads) for slot, part in self._parts.items()})
        for slot in filter(self._parts.__contains__, order):
            for read, span in self._parts[slot].reads.items():
                if (slot, read) in cut or read not in self._parts:
                    missing = f"It needs {shown(read[1].name)}, which is left out."
                    self._leave_out(slot, span, "Its value depends on itself." if (slot, read) in cut else missing)
                    break

    def _part(self, slot: Slot) -> _Part:
        member = slot[1]
        if member.is_derived and member.value and not self._structure.types[member].is_known:
            # If the expression has no CDL form, that is the reason, and writing the type would not help.
            Derivation(self._structure, slot[0]).value(member.value, {})
        with refusing_at(member.name):
            node = self._structure.node(slot)
            part = _Part({node.name: node})
            if member.is_derived and member.value:
                self._derive(slot[0], node, member.value, part)
                return part
        found, place = self._structure.types[member], span_of(member.name)
        if member.value:
            self._initialise(slot[0], node, member.value, part)
        if found.concept and (found.concept.is_abstract or found.name in self._structure.redefined):
            self._converted.note(place, f"This holds only the Model {shown(found.name)}, and no specialization of it.")
        if found.cardinality == "?" and not found.concept:
            self._converted.note(place, "This becomes a plain Feature, as CDL cannot mark one as optional.")
        return part

    def _derive(self, concept: Concept, node: Draft, term: tree.Term, part: _Part) -> None:
        derivation = Derivation(self._structure, concept)
        value = derivation.value(term, {})
        for name, place in derivation.sums.items():
            if value.text == cdl.node([concept.name, name]).text:
                value = place.addend()
            else:
                part.nodes[name] = total(name, place.type)
                part.rules[name] = _rule(concept, part.nodes[name], place.addend())
        part.rules[node.name] = _rule(concept, node, value)
        part.reads = derivation.reads
        self._inlined.update(derivation.inlined)
        for span in derivation.rounded:
            self._converted.note(span, "This is rounded, as a decimal of CDL has about 16 digits.")

    def _initialise(self, concept: Concept, node: Draft, term: tree.Term, part: _Part) -> None:
        if node.kind == "boolean" and isinstance(term, tree.Constant):
            state = cdl.node([concept.name, node.name], "boolean")
            part.rules[node.name] = f"CONSTRAIN TRUE DEFAULTS {'NOT ' * (term.token == 'false')}{state.text};"
        else:
            node.settings["description"] = f"Starts as {self._text[slice(*term.span)]} in CML."
            self._converted.note(term.span, "This node can have no initial value, so it is kept only as a description.")

    def _write(self, concept: Concept, stem: str) -> None:
        parts = [part for member in concept.members.values() if (part := self._parts.get((concept, member)))]
        nodes = {name: node for part in parts for name, node in part.nodes.items()}
        rules = {name: rule for part in parts for name, rule in part.rules.items()}
        self._converted.files[f"{stem}.model.yaml"] = model_text(
            Draft("model", concept.name, children=nodes), Encoding()
        )
        if rules:
            blocks = (f"\n-- @rule {name}\n{rule}\n" for name, rule in rules.items())
            self._converted.files[f"{stem}.cdl"] = f"-- @model {concept.name}\n{''.join(blocks)}"

    def _report_the_rest(self) -> None:
        module, note = self._structure.module, self._converted.note
        for concept in module.concepts.values():
            for name in concept.generalizations:
                if name not in module.concepts:
                    message = f"What {shown(concept.name)} inherits from here is left out, as it is not in this file."
                    self._converted.refuse(Refused(span_of(name), message))
            if concept.is_abstract:
                message = (
                    "No Model is abstract, so this one can be configured, with any abstract property as a Feature."
                )
                note(span_of(concept.name), message)
        for association in module.declarations.associations:
            note(span_of(association.name), "Each end becomes a node, but no rule keeps the two in step.")
        for function in module.declarations.functions:
            if function not in self._inlined:
                note(span_of(function.name), "This function is left out, as no converted rule calls it.")
        for sort, name in module.declarations.others:
            note(span_of(name), f"This {sort} is left out, as it says nothing of the product.")
        if not module.concepts:
            note((0, 0), "There is no concept here, so there is no Model to write.")


def _rule(concept: Concept, target: Draft, value: cdl.Expression) -> str:
    """Checks it too, for what only CDL minds, such as a division by a constant zero."""
    name = cdl.node([concept.name, target.name]).text
    rule = (
        f"CONTRIBUTE {value.text} TO {name};" if target.kind == "total" else f"CONSTRAIN {name} REQUIRES {value.text};"
    )
    if (value.kind == "boolean") != (target.kind == "boolean") or (
        target.settings.get("integer") and value.kind != "integer"
    ):
        raise NoForm("Its expression does not give a value of its type.")
    for problem, _ in complaints(Scope(None), rule):
        if problem.code in ("domain-error", "limit-exceeded"):
            raise NoForm(f"Its CDL would not pass the check: {problem.message}")
    return rule


def _stems(concepts: list[Concept]) -> Iterator[str]:
    """File names that differ even where case does not count."""
    numbers = {stem: count(2) for stem in _RESERVED_ON_WINDOWS}
    for concept in concepts:
        stem = concept.name.lower()[:60]
        yield f"{stem}-{next(numbers[stem])}" if stem in numbers else stem
        numbers.setdefault(stem, count(2))
