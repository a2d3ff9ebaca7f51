"""The node that each property of each concept becomes."""

from __future__ import annotations

from cdl_ls.convert.cml.inference import Inference
from cdl_ls.convert.cml.module import shown
from cdl_ls.convert.cml.tree import Concept, Property
from cdl_ls.convert.cml.types import BITS, Cardinality, Type
from cdl_ls.convert.expressions import NoForm
from cdl_ls.model.drafts import Draft
from cdl_ls.source.cycles import cut_cycles

# A property as one concept has it. An inherited one can come out differently in each.
Slot = tuple[Concept, Property]
# The Feature in each instance of a sequence of values.
ELEMENT = "value"

_INSTANCES: dict[Cardinality, tuple[int, int | None]] = {"": (1, 1), "?": (0, 1), "*": (0, None)}


class Structure:
    def __init__(self, inference: Inference) -> None:
        self.module, self.types = inference.module, inference.types
        concepts = self.module.concepts.values()
        self.slots = [(concept, member) for concept in concepts for member in concept.members.values()]
        # Of each concept's name, the properties that its specializations have in place of its own.
        self.redefined: dict[str, set[str]] = {}
        for concept in concepts:
            for name in concept.ancestors - {concept.name}:
                own = self.module.concepts[name].members
                changed = (one for one, member in own.items() if concept.members[one] is not member)
                self.redefined.setdefault(name, set()).update(changed)
        self.connectors = self._connectors()

    def node(self, slot: Slot) -> Draft:
        member, found = slot[1], self.types[slot[1]]
        name = str(member.name)
        if not found.is_known or (found.cardinality is None and not member.is_derived):
            raise NoForm(self.why_untyped(member))
        if found.kind not in ("primitive", "concept"):
            raise NoForm(f"No kind of node holds {found}.")
        if member.is_derived and member.value:
            return _derived(name, found)
        instances = _INSTANCES[found.cardinality]
        if found.concept:
            kind = "connector" if slot in self.connectors else "reference"
            return Draft(kind, name, settings={"to": found.name, "instances": instances})
        if found.cardinality == "*":
            element = _feature(ELEMENT, found)
            return Draft("component", name, settings={"instances": instances}, children={ELEMENT: element})
        return _feature(name, found)

    def why_untyped(self, member: Property) -> str:
        name, found = shown(member.name), self.types[member]
        if found.kind == "unknown" and found.name:
            return f"The type of {name} is {shown(found.name)}, which this file does not declare."
        return f"The type of {name} cannot be inferred from its expression. Write it after the name and a colon."

    def _connectors(self) -> set[Slot]:
        """In an association of one with many, the one holds the many. Elsewhere the concept declared first does."""
        back_ends = set()
        for association in self.module.declarations.associations:
            owners = [(self.module.concepts.get(end.concept), end.name) for end in association.ends]
            ends = [owner.members[name] for owner, name in owners if owner and name in owner.members]
            if any(self.types[end].cardinality == "*" and not end.is_derived for end in ends):
                back_ends |= {end for end in ends if self.types[end].cardinality != "*"}
        targets = {slot: target for slot in self.slots if (target := self.types[slot[1]].concept)}
        successors: dict[Concept, list[Concept]] = {concept: [] for concept in self.module.concepts.values()}
        for (concept, member), target in targets.items():
            if member not in back_ends and not (member.is_derived and member.value):
                successors[concept].append(target)
        cut = cut_cycles(successors)[1]
        return {slot for slot, target in targets.items() if slot[1] in back_ends or (slot[0], target) in cut}


def total(name: str, found: Type) -> Draft:
    return Draft("total", name, settings={"integer": found.is_whole})


def _derived(name: str, found: Type) -> Draft:
    if found.concept:
        raise NoForm(f"A rule cannot work out which instances of {shown(found.name)} a Reference holds.")
    if found.name == "String":
        raise NoForm("A rule cannot work out a text at run time.")
    if found.cardinality == "*":
        raise NoForm("A rule cannot work out a sequence of values.")
    return total(name, found) if found.is_number else Draft("boolean", name)


def _feature(name: str, found: Type) -> Draft:
    if found.is_whole:
        size = 2 ** (BITS[found.name] - 1)
        return Draft("integer", name, settings={"min": -size, "max": size - 1})
    return Draft({"Boolean": "boolean", "String": "text"}.get(found.name, "decimal"), name)
