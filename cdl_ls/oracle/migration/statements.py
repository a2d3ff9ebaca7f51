"""What each kind of statement becomes, and what has to be said of it."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from cdl_ls.analysis.targets import possible_targets
from cdl_ls.model.paths import NodePath
from cdl_ls.oracle.migration.default_order import is_default
from cdl_ls.oracle.migration.drafts import Draft, Weight
from cdl_ls.oracle.migration.expressions import Rewording
from cdl_ls.oracle.migration.survey import Limit, instance_limits_in
from cdl_ls.semantics import terms
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.types import BOOLEAN
from cdl_ls.source.edits import Edit
from cdl_ls.source.phrases import listed
from cdl_ls.syntax import tree

_EXTENSION = "Oracle does not convert a Configurator Extension. Port its code to the new engine, and bind it again."


def statement_edits(
    scope: Scope, statement: tree.Statement, engine: str, restated: Collection[Limit], draft: Draft
) -> list[Edit]:
    """With the offsets of its unit. The contributions to the `restated` limits become constraints."""
    words = Rewording(scope, statement, engine)
    if scope.engine == "original" and not statement.stumbles:
        limits = instance_limits_in(words.bound)
        if isinstance(statement, tree.Contribution) and len(limits) == 1 and limits[0] in restated:
            _limit_as_constraint(words, statement, limits[0])
        else:
            _convert(words, statement)
            for name in dict.fromkeys(limit.name for limit in limits):
                text = (
                    f"The {engine} engine has no {name}() at run time, and Oracle ignores the whole rule. "
                    "Widen `instances` in the Model, and compare InstanceCount() in a constraint instead."
                )
                words.remarks[text] = Weight.TASK
    marks = "".join(draft.mark(text, weight) for text, weight in words.remarks.items())
    return [Edit(statement.start, statement.start, marks), *words.edits]


def needs_exclusions(scope: Scope, participants: Sequence[NodePath]) -> bool:
    """Whether the newer engines refuse a compatibility between these."""
    return (
        len({path for path in participants if scope.choices(path) is None}) > 1
        or any(scope.role(path.node) == "bom_model" for path in participants)
        or any(one in other.lineage[:-1] for one in participants for other in participants)
    )


def _convert(words: Rewording, statement: tree.Statement) -> None:
    if isinstance(statement, tree.Constraint) and statement.relation and is_default(statement):
        words.replace(statement.relation, words.keyword("IMPLIES", statement.relation))
    elif isinstance(statement, tree.Constraint):
        _remark_on_optional_instances(words)
    elif isinstance(statement, tree.Contribution):
        word = "SUBTRACT" if statement.preposition.type == "FROM" else "ADD"
        words.replace(statement.keyword, words.keyword(word, statement.keyword))
        _remark_on_least_sums(words)
    elif isinstance(statement, tree.Compatibility) and (loop := words.bound.loop):
        owners = [owner for one in loop.variables for path in (one.source.nodes or ())[:1] if (owner := path.parent)]
        if needs_exclusions(words.scope, owners):
            _as_exclusions(words, loop)
    elif isinstance(statement, tree.Extension):
        words.remarks[_EXTENSION] = Weight.TASK


def _remark_on_least_sums(words: Rewording) -> None:
    scope, body = words.scope, words.bound.body
    targets = possible_targets(body.target) if isinstance(body, terms.Contribution) else None
    least = [path for path in dict.fromkeys(targets or ()) if scope.types(path.node) & BOOLEAN]
    if least:
        names = listed([scope.mention(path) for path in least])
        zero = ", and a sum of 0 excludes it" * any(path.node.kind != "integer" for path in least)
        text = (
            f"{'Each of ' * (len(least) > 1)}{names} was at least the sum of its contributions, and is now exactly "
            f"that: the end user can no longer ask for more{zero}. To keep that, write a constraint with `>=` instead."
        )
        words.remarks[text] = Weight.RISK


def _remark_on_optional_instances(words: Rewording) -> None:
    parts = (part for whole in words.bound.terms for part in terms.walk(whole, _is_logic) if not _is_logic(part))
    paths = dict.fromkeys(path for part in parts for path in part.nodes or () if path.node.kind == "reference")
    optional = [path for path in paths if path.node.setting("instances")[0] == 0 and not path.node.setting("optional")]
    if optional:
        text = (
            f"This did not apply without an instance of {listed(list(map(words.scope.mention, optional)))}. "
            "Now the Reference is false without one, so the rule can demand one. Check that it should."
        )
        words.remarks[text] = Weight.RISK


def _is_logic(term: terms.Term) -> bool:
    return isinstance(term, terms.Logic | terms.Prefix | terms.Call | terms.Collection | terms.Collect | terms.Guard)


def _as_exclusions(words: Rewording, loop: terms.Loop) -> None:
    """No combination that fails the WHERE has all its options selected, which EXCLUDES can say too."""
    keyword = tree.first_token(loop.at)
    *others, last = (iterator.variable.value for iterator in loop.at.iterators)
    constrain, both, excludes, for_all, within, negated, nowhere = (
        words.keyword(word, keyword)
        for word in ("CONSTRAIN", " AND ", "EXCLUDES", "FOR ALL", "IN", "NOT (", " WHERE FALSE")
    )
    words.replace(keyword, f"{constrain} {both.join(others)} {excludes} {last} {for_all}")
    for iterator in loop.at.iterators:
        words.replace(tree.first_token(iterator.children[1]), within)
        if not words.term(iterator.source).is_many:
            words.surround(iterator.source, " " * (not tree.first_token(iterator.source).prefix) + "OptionsOf(", ")")
    if condition := loop.at.condition:
        words.surround(condition, " " * (not tree.first_token(condition).prefix) + negated, ")")
    else:
        words.surround(loop.at, "", nowhere)
    text = f"The {words.engine} engine takes no compatibility between these participants, so it is now an EXCLUDES."
    words.remarks[text] = Weight.NOTE


def _limit_as_constraint(words: Rewording, statement: tree.Contribution, limit: Limit) -> None:
    """A limit is its own value plus the amount."""
    is_upper = limit.name == "MaxInstances"
    own, sign = limit.node.setting("instances")[is_upper], "-" if statement.preposition.type == "FROM" else "+"
    start = f" {own} {sign}" * (own != 0 or sign == "-")
    words.replace(statement.keyword, words.keyword("CONSTRAIN", statement.keyword) + start)
    if start and isinstance(statement.amount, tree.Chain):
        words.surround(statement.amount, "(", ")")
    words.replace(statement.preposition, ">=" if is_upper else "<=")
    assert isinstance(statement.target, tree.Reference)
    words.replace(tree.first_token(statement.target.steps[-1]), "InstanceCount")
    text = f"Oracle would ignore a contribution to {limit.name}(), so this is now a constraint on InstanceCount()."
    words.remarks[text] = Weight.NOTE
