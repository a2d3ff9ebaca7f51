"""Binds references: a path or a variable, and the children and properties that follow it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from cdl_ls.model.paths import NodePath, remembered
from cdl_ls.semantics import messages, terms
from cdl_ls.semantics.binder.expectations import Expectations
from cdl_ls.semantics.builtins import SYSTEM_PROPERTIES, SystemProperty
from cdl_ls.semantics.messages import quoted, respellings, suggest
from cdl_ls.semantics.scope import HAS_OPTIONS
from cdl_ls.semantics.suggestions import MOST_SUGGESTIONS
from cdl_ls.semantics.terms import Construct, PathUse, Reach, Term, failure
from cdl_ls.semantics.types import ANY, DECIMAL, NODE, PROPERTY_TYPES, TEXT, UNKNOWN
from cdl_ls.source.phrases import counted, excerpt, near_names
from cdl_ls.syntax import tree
from cdl_ls.syntax.keywords import RESERVED
from cdl_ls.syntax.spelling import spell_text

# Iterating through References multiplies the nodes that a variable can stand for. Past this many they are not listed.
_MOST_NODES = 200_000
_CONSTRUCTS = {"Options": Construct.OPTIONS, "Selection": Construct.SELECTION, "Description": Construct.DESCRIPTION}


class References(Expectations):
    def reference(self, reference: tree.Reference) -> Term:
        if self.facts is not None:
            self.facts.visible[reference] = self.visible
        steps = reference.children[::2]
        names: list[tree.Token] = []
        for step in steps:
            if step.type != "name":
                break
            names.append(step)  # type: ignore[arg-type]
        if len(names) == len(steps) and not self.statement.stumbles:
            return self._path(names, reference)
        head = steps[0]
        assert isinstance(head, tree.Token)
        if not names or (self.visible and self.statement.stumbles and f"&{head.meaning}" in self.visible):
            term, done = self.variable(head, reference), 1
        else:
            term, done = self._path(names, reference), len(names)
        for step in steps[done:]:
            receiver = term
            term = (
                self._method(receiver, step, reference) if isinstance(step, tree.Call) else self._name(receiver, step)
            )
            term.at = reference
            if self.facts is not None:
                self.facts.steps[tree.first_token(step)] = terms.StepUse(receiver, term)
        return term

    def variable(self, token: tree.Token, at: tree.Element) -> Term:
        variable = self.visible.get(token.meaning if token.type == "variable" else f"&{token.meaning}")
        if variable is None:
            if token.meaning not in self.strays:
                self.strays.add(token.meaning)
                unused = [name for name, other in self.visible.items() if not other.is_used]
                near = [name for name in self.visible if name.lower() == token.meaning.lower()]
                near = near or (near_names(token.meaning, self.visible) if len(token.meaning) > 2 else []) or unused
                cure = suggest(near) or f"Declare it with `FOR ALL {excerpt(token.value)} IN collection`."
                message = f"{quoted(token)} is not declared here."
                self.report("undeclared-variable", token, message, cure, *respellings(token, near))
            return failure(at)
        variable.is_used = True
        if self.facts is not None:
            self.facts.variables[token] = variable
        return terms.VariableUse(at, variable)

    def _path(self, tokens: list[tree.Token], reference: tree.Reference) -> Term:
        if not self.scope.has_model:
            return terms.Unknown(reference, UNKNOWN)
        names = tuple([token.meaning for token in tokens])
        self.paths.append(names)
        resolution = self.scope.index.resolve(names)
        if self.facts is not None:
            self.facts.paths.append(PathUse(tokens, resolution))
        if resolution.count > 1:
            self.add(reference, messages.ambiguous_path(self.scope, PathUse(tokens, resolution)))
        elif resolution.outcome == "unknown":
            self._report_unknown(PathUse(tokens, resolution), reference)
        path = resolution.path
        if path is None:
            return failure(reference)
        term = terms.Constant(reference, self.scope.types(path.node), path)
        term.nodes = (path,)
        if path.node.kind == "connector" or self.scope.holders(path):
            self.note(Construct.HELD_NODE, term)
        return term

    def _report_unknown(self, use: PathUse, reference: tree.Reference) -> None:
        head = use.tokens[0]
        if f"&{head.meaning}" in self.visible:
            self.strays.add(head.meaning)
            variable = f"&{head.meaning}"
            message = f"No node is named {quoted(head)}. A variable is always written with its `&`."
            self.report("unknown-node", head, message, suggest([variable]), *respellings(head, [variable]))
        elif not any(token.value.upper() in RESERVED for token in use.tokens):
            # An unquoted keyword is already reported, and may not be a name at all.
            suggests = len(self.problems) < MOST_SUGGESTIONS
            self.add(reference, messages.no_node(self.scope, use, suggests=suggests))

    def standing_for(self, term: Term, nodes: Iterable[NodePath] | None) -> Term:
        """Gives a term the types of the nodes that it can stand for."""
        term.nodes = nodes if nodes is None or isinstance(nodes, tuple) else tuple(nodes)
        if term.nodes is not None and len(term.nodes) > _MOST_NODES:
            term.nodes = None
        known, types = term.nodes or (), self.scope.types
        return _typed(term, remembered(known, "types", lambda: {types(path.node) for path in known}))

    def _name(self, receiver: Term, step: tree.Element) -> Term:
        if not isinstance(step, tree.Token) or step.type != "name":
            return failure(step, receiver)
        return self._child(receiver, terms.Constant(step, TEXT, step.meaning))

    def _child(self, receiver: Term, name: Term) -> Term:
        self.reach = max(self.reach, Reach.BELOW)
        receiver = self.require(receiver, NODE, "A dot", many=True)
        term = terms.Child(receiver, name)
        parents, index = self._loaded(receiver), self.scope.index
        if term.failed or parents is None:
            return term
        wanted = self.constant(name)
        if not isinstance(wanted, str):
            return self.standing_for(term.risky(), _below(parents, index.children))
        found = [child for parent in parents if (child := index.child(parent, wanted))]
        if parents and not found:
            self.add(name.at, messages.lacks_child(self.scope, name.at, wanted, parents))
            return failure(receiver.at, receiver)
        return self.standing_for(term.risky() if len(found) < len(parents) else term, found)

    def _loaded(self, receiver: Term) -> Sequence[NodePath] | None:
        """The nodes that a term stands for, if all that is in them is known."""
        nodes, is_unloaded = receiver.nodes or (), self.scope.index.is_unloaded
        if remembered(nodes, "unloaded", lambda: any(is_unloaded(path.node) for path in nodes)):
            return None
        return receiver.nodes

    def options_of(self, owner: Term, at: tree.Element, role: str) -> Term:
        self.reach = max(self.reach, Reach.BELOW)
        owner = self.require(owner, NODE, role, many=True)
        term = terms.Options(at, owner)
        parents = self._loaded(owner)
        if term.failed or parents is None:
            return term
        lacking = [path for path in parents if self.scope.role(path.node) not in HAS_OPTIONS]
        if lacking and len(lacking) == len(parents):
            self.add(owner.at, messages.has_no_options(self.scope, (owner.at.start, owner.at.end), lacking))
            return failure(at, owner)
        self.note(Construct.OPTIONS, term)
        return self.standing_for(term.risky() if lacking else term, _below(parents, self.scope.options))

    def _method(self, receiver: Term, call: tree.Call, reference: tree.Reference) -> Term:
        arguments = [self.expression(item) for item in call.arguments.items]
        entry = self._system_property(call, len(arguments))
        if entry is None:
            return failure(reference, receiver, *arguments)
        if not entry.reads_user_property:
            self.reach = max(self.reach, Reach.ANYWHERE if entry.name == "Parent" else Reach.BELOW)
        if entry.name == "Child":
            name = self.require(arguments[0], TEXT, "Child()")
            return self._child(
                receiver, self.require_static(name, "Child()", "Give it text, or a variable that holds text.")
            )
        receiver = self.require(receiver, NODE, f"{entry.name}()", many=True)
        name_text = self._property_name(arguments[0]) if arguments else ""
        if name_text is None:
            return failure(reference, receiver)
        if entry.reads_user_property:
            term = self._user_property(receiver, name_text, arguments[0])
        else:
            term = self._read(receiver, entry, call)
        term.is_many |= receiver.is_many
        if not entry.is_static:
            term.runtime = reference
            self.reads_choice |= entry.name == "Selection" or (entry.name == "Value" and bool(term.may & TEXT))
        return term

    def _system_property(self, call: tree.Call, argument_count: int) -> SystemProperty | None:
        name = call.name
        entry = SYSTEM_PROPERTIES.get(name.meaning.upper())
        if entry is None:
            known = [other.name for other in SYSTEM_PROPERTIES.values() if self.scope.allows(other.engines)]
            near = near_names(name.meaning, known) or [
                other for other in known if other[:5].lower() == name.meaning[:5].lower()
            ]
            cure = suggest(near) or f"For a User Property, write `.Property({excerpt(spell_text(name.meaning))})`."
            message = f"There is no system property {quoted(name)}."
            self.report("unknown-property", name, message, cure, *respellings(name, near), severity=self.scope.doubt)
            return None
        if not self.check_engine(name, entry.name, entry.engines):
            return None
        if entry.is_attribute != (tree.first_token(call.arguments).type == "["):
            brackets = "square brackets" if entry.is_attribute else "parentheses"
            self.report(
                "syntax-error",
                call.arguments,
                f"{entry.name} takes {brackets}.",
                f"Write `{entry.signature.rsplit(':', 1)[0]}`.",
            )
            return None
        if argument_count != len(entry.parameters):
            takes = counted(len(entry.parameters), "argument") if entry.parameters else "no arguments"
            self.report(
                "argument-count",
                call,
                f"{entry.name} takes {takes}, not {argument_count}.",
                f"It is `{entry.signature}`.",
            )
            return None
        return entry

    def _property_name(self, argument: Term) -> str | None:
        if not argument.failed and (argument.free or argument.runtime):
            message = f"A Property's name must be fixed text, and {quoted(argument.at)} is not."
            self.report("not-static", argument.at, message, 'Write the name in double quotes: `Property("Weight")`.')
            return None
        if argument.nodes and not argument.may & TEXT:
            text = [spell_text(argument.nodes[0].node.name)]
            message = f"A Property's name goes in double quotes, and {quoted(argument.at)} is read as a node."
            self.report("type-mismatch", argument.at, message, suggest(text), *respellings(argument.at, text))
            return None
        argument = self.require(argument, TEXT, "A Property's name")
        name = self.constant(self.require_static(argument, "A Property's name", "Write the name in double quotes."))
        return name if isinstance(name, str) else None

    def _user_property(self, receiver: Term, name: str, argument: Term) -> Term:
        term = terms.UserProperty(receiver, name, argument.at)
        owners = self._loaded(receiver)
        if term.failed or not owners:
            return term
        find = self.scope.index.user_property
        # 0 stands for the nodes that lack it.
        kinds = remembered(
            owners,
            ("property", name),
            lambda: {PROPERTY_TYPES[type(found.value)] if (found := find(path.node, name)) else 0 for path in owners},
        )
        types = kinds - {0}
        if not types and not (receiver.free and receiver.runtime is None):
            self.add(argument.at, messages.lacks_user_property(self.scope, argument.at, name, owners, False))
            return failure(receiver.at, receiver)
        if 0 in kinds:
            self.note(Construct.PATCHY_PROPERTY, term)
        # Whether an iterated element that lacks the Property is a mistake depends on whether evaluation reaches it.
        return _typed(term.risky() if 0 in kinds else term, types)

    def _read(self, receiver: Term, entry: SystemProperty, call: tree.Call) -> Term:
        term = terms.SystemProperty(call, receiver, entry)
        owners = self._loaded(receiver)
        if term.failed or not owners:
            return term
        fitting = remembered(
            owners, ("having", entry.name), lambda: [path for path in owners if entry.applies(self.scope, path)]
        )
        if not fitting:
            self.add(call.name, messages.lacks_system_property(self.scope, call.name, entry, owners))
            return failure(call, receiver)
        if len(fitting) < len(owners):
            term.risky()
        if entry.name in _CONSTRUCTS:
            self.note(_CONSTRUCTS[entry.name], term)
        if entry.name == "Parent":
            return self.standing_for(term, dict.fromkeys(parent for path in fitting if (parent := path.parent)))
        if entry.name == "Selection":
            # With no optional child there is nothing to select, and nothing is known of what is read from that.
            return self.standing_for(term, _below(fitting, lambda path: self.scope.choices(path) or ()) or None)
        if entry.name == "Options":
            return self.standing_for(term, _below(fitting, self.scope.options))
        if entry.result == "value":
            return _typed(
                term,
                remembered(owners, ("value", entry.name), lambda: {self._value_types(entry, path) for path in fitting}),
            )
        return term

    def _value_types(self, entry: SystemProperty, path: NodePath) -> int:
        types = self.scope.types(path.node) & ~NODE
        if entry.name != "Value":
            return types & DECIMAL
        return types | TEXT if path.node.kind == "feature" and self.scope.engine == "cloud" else types


def _below(parents: Sequence[NodePath], inner: Callable[[NodePath], Sequence[NodePath]]) -> Sequence[NodePath] | None:
    if len(parents) == 1:
        return inner(parents[0])
    children: list[NodePath] = []
    for parent in parents:
        children += inner(parent)
        if len(children) > _MOST_NODES:
            return None
    return children


def _typed(term: Term, types: set[int]) -> Term:
    term.must, term.may = ANY, 0 if types else UNKNOWN
    for one in types:
        term.must &= one
        term.may |= one
    return term
