"""A statement in plain words, and a table as it is shown."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice

from cdl_ls.analysis.placement import PARTS
from cdl_ls.analysis.reasons import RELATIONS
from cdl_ls.analysis.statements import Statement, TableStatement
from cdl_ls.model.paths import NodePath
from cdl_ls.review.report.content import Bullets, Mention, Sentence, Table, Words
from cdl_ls.review.report.expressions import Expressions, bare, filled, joined
from cdl_ls.semantics import terms
from cdl_ls.semantics.listings import Listing
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.tables.binding import BoundTable, Entry
from cdl_ls.semantics.terms import BoundStatement, Loop, Term
from cdl_ls.syntax import tree

MOST_ROWS = 500
_LEADS = {
    "default": "By default, where nothing conflicts with it: {}",
    "search": "When the configuration is finished automatically, and nothing conflicts with it: {}",
}
_BOTH = {
    "REQUIRES": "either both of these hold, or neither does:",
    "EXCLUDES": "these cannot both hold:",
    "NEGATES": "exactly one of these holds:",
}


def table_of(statement: Statement) -> BoundTable | Listing | None:
    if isinstance(statement, TableStatement):
        return statement.table
    return statement.bound.loop.listing if statement.bound and statement.bound.loop else None


class Sentences:
    """For the statements of one Model."""

    def __init__(self, scope: Scope, mention: Callable[[NodePath], Mention]) -> None:
        self._scope = scope
        self._mention = mention
        self._say = Expressions(scope, mention)

    def of(self, statement: Statement) -> Sentence:
        node, bound, table = statement.node, statement.bound, table_of(statement)
        if statement.has_error:
            return Sentence([f"This is left out of the report, as {statement.fault}."], [])
        if table:
            owners = joined([[self._mention(owner)] for owner in table.owners])
            words = filled("options of {} can be selected all together only as this table allows.", owners)
        else:
            assert node and bound
            words = self._body(node, bound, is_binding=statement.rule_class == "constraint")
        words = _tidied(filled(_LEADS.get(statement.rule_class, "{}"), words))
        return Sentence(words, list(self._notes(statement)), self._table(table) if table else None)

    def _body(self, node: tree.Statement, bound: BoundStatement, *, is_binding: bool) -> Words:
        if isinstance(node, tree.Constraint) and isinstance(bound.body, terms.Constraint):
            words = self._constraint(node.relation.type if node.relation else "", bound.body, is_binding=is_binding)
        elif isinstance(node, tree.Contribution) and isinstance(bound.body, terms.Contribution):
            words = self._contribution(bound.body, takes=node.preposition.type == "FROM")
        elif isinstance(node, tree.Compatibility) and bound.loop:
            return self._compatibility(bound.loop)
        else:
            return ["this runs a program of its own, a Configurator Extension. The report does not know what it does."]
        if bound.loop is None:
            return words
        lead = self._say.loop(bound.loop)
        return filled("for {}{}" if isinstance(lead[-1], Bullets) else "for {}: {}", lead, words)

    def _constraint(self, relation: str, body: terms.Constraint, *, is_binding: bool) -> Words:
        say, (left, right) = self._say, body
        always = "in every configuration, {}." if is_binding else "{}."
        if right is None:
            return filled(always, say.condition(left))
        if relation == "DEFAULTS":
            wish = filled("by default {}", say.condition(right))
            wish = wish if _is_true(left) else filled("if {}, then {}", say.condition(left), wish)
            return filled("{}. Other rules and the customer can overrule that.", wish)
        holds = relation in ("IMPLIES", "REQUIRES")
        if _is_true(left):
            return filled(always, say.condition(right, holds))
        if _is_true(right) and relation != "IMPLIES":
            return filled(always, say.condition(left, holds))
        if is_binding and say.is_selection(left) and say.is_selection(right):
            return filled(RELATIONS[relation].replace("holds", "is selected") + ".", say.value(left), say.value(right))
        # A default goes from left to right only.
        if relation == "IMPLIES" or (relation == "EXCLUDES" and not is_binding):
            return filled("if {}, then {}.", say.condition(left), say.condition(right, holds))
        return [_BOTH[relation], Bullets([say.condition(left), say.condition(right)])]

    def _contribution(self, body: terms.Contribution, *, takes: bool) -> Words:
        """`-Fan * 20` reads better as "if Fan is selected, take 20 from"."""
        say, amount = self._say, bare(body.amount)
        is_product = isinstance(amount, terms.Chain) and set(amount.operators) == {"*"}
        first, *factors = map(bare, amount.parts if is_product else [amount])
        if isinstance(first, terms.Prefix) and first.operator == "-":
            first, takes = bare(first.operand), not takes
        is_one = isinstance(first, terms.Constant) and first.value == 1
        factors = factors if factors and is_one else [first, *factors]
        switch = next((one for one in factors if say.is_one_or_zero(one)), None)
        factors = [one for one in factors if one is not switch]
        parts = list(map(say.operand if len(factors) > 1 else say.number, factors)) or [["1"]]
        words = filled(" × ".join(["{}"] * len(parts)), *parts)
        words = filled("take {} from {}." if takes else "add {} to {}.", words, self._target(body.target))
        return filled("if {}, {}", say.condition(switch), words) if switch else words

    def _target(self, term: Term) -> Words:
        term = bare(term)
        if isinstance(term, terms.Collection):
            return joined(list(map(self._target, term.parts)))
        is_quantity = self._say.natures(term) == {"counted"}
        return self._say.number(term) if is_quantity else self._say.value(term)

    def _compatibility(self, loop: Loop) -> Words:
        parts = joined([filled("any {} among {}", *self._say.iterator(variable)) for variable in loop.variables])
        if loop.condition is None:
            return filled("this allows {} together.", parts)
        return filled("{} can be selected together only if {}.", parts, self._say.condition(loop.condition))

    def _notes(self, statement: Statement) -> Iterator[str]:
        bound, table = statement.bound, table_of(statement)
        wholes = [*bound.terms, *(bound.loop.terms if bound.loop else ())] if bound and not table else []
        named = table.owners if table else [path for whole in wholes for path in self._needed(whole)]
        steps = dict.fromkeys(step for path in named for step in path.lineage if step.node.kind in PARTS)
        for step in steps:
            fewest, most = step.node.setting("instances")
            if (fewest, most) != (1, 1):
                name = self._mention(step).name
                yield f"It applies to each instance of {name} that there is."
        if bound and isinstance(bound.body, terms.Contribution):
            target = bare(bound.body.target)
            owner = target.receiver if isinstance(target, terms.SystemProperty) else target
            is_amount = not isinstance(target, terms.SystemProperty) or target.entry.name in ("Quantity", "Value")
            if is_amount and self._say.natures(owner) == {"counted"}:
                how = "at least" if self._scope.engine == "original" else "exactly"
                yield f"The quantity is {how} what the rules add up to."
        operations = (part for whole in wholes for part in terms.walk(whole, lambda _: True))
        if any(map(_has_pattern, operations)):
            yield "In a pattern, % stands for any characters and _ for one."

    def _needed(self, term: Term) -> Iterator[NodePath]:
        """The nodes without which a statement does not apply. Even no instances can be counted or summed."""
        if isinstance(term, terms.Constant) and isinstance(term.value, NodePath):
            is_created = term.value.node.kind == "reference" and self._scope.engine != "original"
            yield (term.value.parent or term.value) if is_created else term.value
        elif isinstance(term, terms.SystemProperty) and term.entry.name.endswith(("InstanceCount", "Instances")):
            yield from filter(None, (path.parent for path in term.receiver.nodes or ()))
        elif not isinstance(term, terms.Call) or term.function.name != "AggregateSum":
            for part in (*term.parts, *(term.loop.terms if isinstance(term, terms.Collect) else ())):
                yield from self._needed(part)

    def _table(self, table: BoundTable | Listing) -> Table:
        rows = iter(table.rows())
        places: list[dict[Entry, int]] = [{} for _ in table.owners]
        shown = [
            [known.setdefault(entry, len(known)) for known, entry in zip(places, row, strict=True)]
            for row in islice(rows, MOST_ROWS)
        ]
        # An option that is in no row belongs in a grid too.
        for known, owner in zip(places, table.owners, strict=True) if len(places) == 2 else ():
            for option in self._scope.options(owner)[:MOST_ROWS]:
                known.setdefault(option.node.name, len(known))
        names = [[entry if isinstance(entry, str) else None for entry in known] for known in places]
        return Table(list(map(self._mention, table.owners)), names, shown, len(shown) + sum(1 for _ in rows))


def _is_true(term: Term) -> bool:
    return isinstance(term, terms.Constant) and term.value is True


def _has_pattern(term: Term) -> bool:
    if isinstance(term, terms.Chain):
        return any(operator.endswith("LIKE") for operator in term.operators)
    return isinstance(term, terms.Call) and term.function.name.endswith("Matches")


def _tidied(words: Words, *, is_start: bool = True) -> Words:
    """Texts that meet become one."""
    pieces: Words = []
    for piece in words:
        if isinstance(piece, Bullets):
            pieces.append(Bullets([_tidied(one, is_start=False) for one in piece.bullets]))
        elif isinstance(piece, str) and pieces and isinstance(pieces[-1], str):
            pieces[-1] += piece
        else:
            pieces.append(piece)
    if is_start and isinstance(pieces[0], str):
        pieces[0] = pieces[0][0].upper() + pieces[0][1:]
    return pieces
