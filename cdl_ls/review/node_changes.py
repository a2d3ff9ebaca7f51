"""The nodes that came, went or were renamed, and the options that died or came back."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

from cdl_ls.analysis.backbones import find_fixed
from cdl_ls.analysis.formulas import Flag
from cdl_ls.review.differences import Named, NodeChange
from cdl_ls.review.matching import all_paths
from cdl_ls.review.sides import Side

_MOST_REASONS = 30


def edited_nodes(old: Side) -> Iterator[NodeChange]:
    new, pairs = old.other, old.across.pairs
    if pairs is None:
        return
    sides: dict[Side, Literal["removed", "added"]] = {old: "removed", new: "added"}
    for side, change in sides.items():
        for path in all_paths(side.encoding.scope):
            if not side.across(path) and path.parent and side.across(path.parent):
                yield NodeChange(change, side.named(path))
    for path, match in pairs.items():
        has_moved = path.parent and old.across(path.parent) != match.parent
        if has_moved or path.node.name != match.node.name:
            was = Named(path.labels, old.encoding.scope.spell(path))
            yield NodeChange("moved" if has_moved else "renamed", new.named(match), was)


def dead_only_in(side: Side) -> Iterator[NodeChange]:
    """Nothing is said of a version that has no configuration at all."""
    structure, other = side.structure, side.other
    kinds = ("option", "boolean", "option_class", "item")
    paths = {
        flag: path
        for path, flag in structure.selected.items()
        if (path.node.kind in kinds or path.node.setting("optional")) and not path.instances and side.counterpart(path)
    }
    fixed: set[Flag] = set()
    groups, given = structure.groups(), side.situation.refined([])
    if not find_fixed(side.solver(given), {flag: groups[flag] for flag in paths}, given, fixed):
        return
    count = 0
    for flag, path in paths.items():
        if (
            -flag in fixed
            and (match := side.counterpart(path))
            and other.is_possible([other.structure.selected[match]])
        ):
            reason = side.why_not([], [flag], path) if (count := count + 1) <= _MOST_REASONS else None
            yield NodeChange("died" if side.name == "new" else "revived", side.named(path), reason=reason)
