"""Binds a statement to a Model: resolves its names, works out its types and reports what does not fit."""

from __future__ import annotations

from cdl_ls.semantics import messages, terms
from cdl_ls.semantics.binder.listings import listing_of
from cdl_ls.semantics.binder.operations import Operations
from cdl_ls.semantics.messages import quoted
from cdl_ls.semantics.terms import Amount, BoundStatement, Construct, Loop, LoopKind, Term, Variable, failure
from cdl_ls.semantics.types import ANY, BOOLEAN, FRACTION, NODE, NUMBER, UNKNOWN
from cdl_ls.source.diagnostics import Diagnostic, Related
from cdl_ls.syntax import tree
from cdl_ls.syntax.keywords import KEYWORDS


class Binder(Operations):
    def bind(self) -> BoundStatement:
        statement = self.statement
        loop = None
        for child in statement.children:
            if isinstance(child, tree.Iteration):
                loop = self._loop(child, "COMPATIBLE" if isinstance(statement, tree.Compatibility) else "FOR ALL")
        body: terms.Constraint | terms.Contribution | None = None
        if isinstance(statement, tree.Constraint):
            body = self._constraint(statement)
        elif isinstance(statement, tree.Contribution):
            body = self._contribution(statement)
        elif isinstance(statement, tree.Extension):
            self._extension(statement)
        if statement.stumbles:
            for child in statement.children:
                if isinstance(child, tree.Skipped) and not any(term and term.at is child for term in body or ()):
                    self.expression(child)
        elif not self.strays:
            for variable in self.declared:
                if not variable.is_used:
                    cure = "Use it, or remove its iterator: it only repeats the same thing."
                    self.report("unused-variable", variable.token, f"{quoted(variable.token)} is never used.", cure)
        return BoundStatement(body, loop, self.paths, self.reach, self.reads_choice, self.constructs, self.loops)

    def expression(self, element: tree.Element) -> Term:
        if type(element) is tree.Reference:
            term = self.reference(element)
        elif type(element) is tree.Chain:
            term = self.chain(element)
        elif type(element) is tree.Group:
            term = self.expression(element.children[1])
        elif isinstance(element, tree.Token):
            term = self.literal(element)
        elif isinstance(element, tree.Call):
            term = self.call(element)
        elif isinstance(element, tree.Unary):
            term = self.unary(element)
        elif isinstance(element, tree.Collection):
            term = self.collection(element)
        elif isinstance(element, tree.Collect):
            term = self._collect(element)
        elif isinstance(element, tree.Pointer):
            term = self.pointer(element)
        else:
            term = failure(
                element, *[self.expression(part) for part in element.children if isinstance(part, tree.Branch)]
            )
        if self.facts is not None:
            self.facts.terms[element] = term
        return term

    def _constraint(self, statement: tree.Constraint) -> terms.Constraint:
        left = self.expression(statement.left)
        if statement.relation is None or statement.right is None:
            if self.scope.engine != "original" or statement.stumbles:
                return terms.Constraint(self.require(left, BOOLEAN, "A constraint"), None)
            message = "A constraint needs one of IMPLIES, REQUIRES, EXCLUDES, NEGATES and DEFAULTS."
            self.report(
                "missing-relation",
                statement.left,
                message,
                "To make a condition always hold, write `TRUE IMPLIES ...`.",
            )
            return terms.Constraint(left, None)
        name = statement.relation.type
        self.check_engine(statement.relation, name, KEYWORDS[name].engines)
        left = self.require(left, BOOLEAN, name)
        return terms.Constraint(left, self.require(self.expression(statement.right), BOOLEAN, name))

    def _contribution(self, statement: tree.Contribution) -> terms.Contribution:
        name = statement.keyword.type
        is_allowed = self.check_engine(statement.keyword, name, KEYWORDS[name].engines)
        if is_allowed and self.scope.engine == "cloud" and self.rule_class != "constraint":
            message = f"On the cloud engine, {name} cannot be in a rule of the {self.rule_class} class."
            self.report("wrong-engine", statement.keyword, message, "Move it to a rule without `@class`.")
        amount = self.expression(statement.amount)
        # Each of a node's options may contribute, and no guide rules that out.
        amount = self.require(
            amount, NUMBER, name, many=type(amount) is not terms.Collection or bool(amount.may & NODE)
        )
        target = self.expression(statement.target)
        if self.facts is not None:
            self.facts.expected[target.at] = NUMBER
        fraction = Amount(amount, statement.amount) if amount.may & FRACTION and not amount.failed else None
        target = self._target(target, fraction)
        self.note(Construct.TARGET, target)
        return terms.Contribution(amount, target)

    def _target(self, term: Term, fraction: Amount | None) -> Term:
        """Checks what follows TO. `fraction` is the contributed value, if that can be a DECIMAL."""
        if term.failed:
            return term
        match term:
            case terms.Collect():
                return terms.Collect(term.at, term.loop, self._target(term.body, fraction))
            case terms.Collection():
                return terms.Collection(term.at, UNKNOWN, [self._target(member, fraction) for member in term.parts])
            case terms.SystemProperty() if term.entry.is_doubtful:
                # There is no telling what receives it.
                return failure(term.at)
            case terms.SystemProperty() if term.entry.is_target:
                if term.entry.result == "value":
                    return terms.ValueTarget(term, self._receivers(term.receiver, fraction))
                needs_rounding = fraction and term.entry.result == "INTEGER"
                return terms.TargetGuard(term, fraction, is_whole=True).risky() if needs_rounding else term
        is_property = isinstance(term, terms.UserProperty)
        if term.may & NODE and not is_property:
            return self._receivers(term, fraction)
        if not self.report_constant_as_name(term):
            what = "A User Property is fixed in the Model, so it" if is_property else quoted(term.at)
            cure = "Name a Total, a Resource, a numeric Feature, an Option or a BOM node."
            self.report("invalid-target", term.at, f"{what} cannot receive a contribution.", cure)
        return failure(term.at)

    def _receivers(self, term: Term, fraction: Amount | None) -> Term:
        nodes = term.nodes
        if not nodes:
            return term
        unfit = [path for path in nodes if not self.scope.types(path.node) & NUMBER]
        whole = [path for path in nodes if self.scope.integer_holder(path)] if fraction else []
        if len(unfit) == len(nodes):
            self.add(term.at, messages.cannot_receive(self.scope, term.at, unfit))
        elif unfit or whole or not term.must & NODE:
            # The evaluator has the last word, as the WHERE may keep out the elements that would not fit.
            return terms.TargetGuard(term, fraction if whole else None, is_whole=len(whole) == len(nodes)).risky()
        return term

    def _extension(self, statement: tree.Extension) -> None:
        """Says nothing of an Extension, but binds its arguments, so that the nodes in them can be found and renamed."""
        method = statement.children[1]
        call = method.children[-1] if isinstance(method, tree.Reference) else method
        if isinstance(call, tree.Call):
            for item in call.arguments.items:
                self.expression(item)
        self.problems.clear()
        self.constructs.clear()

    def _collect(self, element: tree.Collect) -> Term:
        outer, was_in_where = self.visible, self.is_in_where
        iteration = element.child(tree.Iteration)
        loop = self._loop(iteration, "COLLECT") if iteration else None
        self.is_in_where = was_in_where
        body = self.expression(element.body)
        self.visible = outer
        if loop is None:
            return failure(element, body)
        loop.is_distinct = element.is_distinct
        if len(loop.at.iterators) > 1:
            cure = "Put one COLLECT inside another, or move an iterator to the statement's FOR ALL."
            self.report("iterator-count", loop.at.iterators[1], "COLLECT takes only one iterator.", cure)
            return failure(element)
        term = terms.Collect(element, loop, body)
        # Elements without a type in common are a mistake only if the WHERE lets two of them through.
        return term if body.must & ANY else term.risky()

    def _loop(self, iteration: tree.Iteration, kind: LoopKind) -> Loop:
        """Declares the variables, which stay visible afterwards. Each iterator sees those before it."""
        was_in_where, self.is_in_where = self.is_in_where, True
        variables: dict[str, Variable] = {}
        is_sound = True
        for iterator in iteration.iterators:
            token = iterator.variable
            source = self._participant(iterator.source) if kind == "COMPATIBLE" else self._source(iterator.source)
            name = token.meaning if token.type == "variable" else f"&{token.meaning}"
            if name in variables:
                first = variables[name].token
                related = (Related("It is first declared here.", first.start, first.end),)
                message, cure = f"{quoted(token)} is already declared.", "Give each iterator its own name."
                self.add(token, Diagnostic("duplicate-variable", token.start, token.end, message, cure, related))
                variables[name].source, is_sound = failure(source.at), False
                self.strays.add(name)
                continue
            variable = variables[name] = Variable(name, token, len(self.declared) + 1, source)
            self.declared.append(variable)
            self.visible = {**self.visible, name: variable}
            if self.facts is not None:
                self.facts.variables[token] = variable
        condition = None
        if iteration.condition:
            condition = self.require(self.expression(iteration.condition), BOOLEAN, "WHERE")
            cure = "Test Properties, names and constants here, and put run-time conditions in the rule itself."
            condition = self.require_static(condition, "WHERE", cure)
        self.is_in_where = was_in_where
        if kind == "COMPATIBLE":
            is_sound = self._check_participants(iteration, list(variables.values())) and is_sound
            self.constructs[Construct.COMPATIBLE] = [variable.source for variable in variables.values()]
        loop = Loop(iteration, list(variables.values()), condition if is_sound else failure(iteration), kind)
        loop.listing = listing_of(self.scope, loop) if kind == "COMPATIBLE" else None
        self.loops.append(loop)
        return loop

    def _source(self, element: tree.Element) -> Term:
        source = self.expression(element)
        if self.facts is not None:
            self.facts.expected[source.at] = NODE
        source = self.require_static(source, "IN", "Iterate over nodes, constants or User Properties.")
        if source.is_many or source.failed or (source.must == ANY and source.nodes is None):
            return source
        cure = "Write `{a, b}`, or `OptionsOf(feature)`."
        if source.nodes and self.scope.index.children(source.nodes[0]):
            cure = f"For its children, write `OptionsOf({quoted(element)[1:-1]})`."
        self.report("type-mismatch", element, f"IN needs a collection, but {self.describe(source)}.", cure)
        return failure(element)

    def _participant(self, element: tree.Element) -> Term:
        owner = self.require_static(self.expression(element), "OF", "Name a Feature or an Option Class.")
        return owner if owner.is_many else self.options_of(owner, element, "OF")

    def _check_participants(self, iteration: tree.Iteration, variables: list[Variable]) -> bool:
        keyword = iteration.children[0]
        if len(iteration.iterators) < 2:
            cure = "Add another, as in `&a OF FeatureA, &b OF FeatureB`."
            self.report("iterator-count", keyword, "COMPATIBLE needs at least two participants.", cure)
            return False
        owners = (owner for one in variables for path in (one.source.nodes or ())[:1] if (owner := path.parent))
        if problem := messages.several_selections(self.scope, (keyword.start, keyword.end), owners):
            self.add(keyword, problem)
        return True
