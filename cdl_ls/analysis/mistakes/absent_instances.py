"""`absent-instance`: a rule would have to create an optional instance, which it cannot."""

from __future__ import annotations

from collections.abc import Iterator

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.choices import describe_choice
from cdl_ls.analysis.encoding import Encoding
from cdl_ls.analysis.formulas import Formula
from cdl_ls.analysis.mistakes.mistake import Mistake, note_at
from cdl_ls.analysis.mistakes.witnesses import Witnesses
from cdl_ls.model.paths import NodePath
from cdl_ls.source.phrases import excerpt, listed


def absent_instances(encoding: Encoding, witnesses: Witnesses) -> Iterator[Mistake]:
    scope, structure = encoding.scope, encoding.structure
    for encoded in (one for one in encoding.encoded if one.is_own and one.uncreated):
        by_path: dict[NodePath, list[Formula]] = {}
        for one in encoded.uncreated:
            if (
                not one.path.instances
                and not structure.absence(one.path)
                and not scope.index.is_unloaded(one.path.node)
            ):
                by_path.setdefault(one.path, []).append(one.when)
        for path, occasions in by_path.items():
            if (choices := witnesses.of(f.any_of(occasions), encoded)) is not None:
                name, spelt = scope.mention(path), excerpt(scope.spell(path))
                clauses = listed([describe_choice(scope, choice) for choice in choices if choice.path != path])
                yield Mistake(
                    encoded.statement.location,
                    f"This rule cannot create an instance of {name}, and does not apply without one. "
                    f"So an order can go without {name}{f' although {clauses}' if clauses else ''}.",
                    [encoded.statement],
                    f"To add one, contribute to `{spelt}.MinInstances()`. "
                    f"To demand one, write `{spelt}.InstanceCount() > 0`.",
                    (note_at(path.node.location, f"{name} may have no instance"),),
                )
                break
