"""The nodes that came, went or were renamed, and the options that died or came back."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Literal

from cdl_ls.analysis.backbones import find_fixed
from cdl_ls.analysis.formulas import Flag
from cdl_ls.review.diff.differences import Named, NodeChange
from cdl_ls.review.diff.matching import all_paths
from cdl_ls.review.diff.sides import Side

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


def dead_on_one_side(sides: list[Side]) -> Iterator[NodeChange]:
    """The options that are dead in one of these versions only. A version with no configuration is passed over."""
    kinds = ("option", "boolean", "option_class", "item")
    suspects: set[Flag] | None = None
    for side in sides:
        structure, other = side.structure, side.other
        paths = {
            flag: path
            for path, flag in structure.selected.items()
            if (path.node.kind in kinds or path.node.setting("optional"))
            and not path.instances
            and side.counterpart(path)
        }
        if suspects is None and (both := side.both_in_force) is not None:
            # What can be selected under the statements of both can be under each one's, so one search does for both.
            suspects = _dead(side, paths, both)
        dead = _dead(side, [flag for flag in paths if suspects is None or flag in suspects], side.situation.refined([]))
        lost = [paths[flag] for flag in paths if dead and flag in dead]
        for count, path in enumerate(
            one
            for one in lost
            if (match := side.counterpart(one)) and other.is_possible([other.structure.selected[match]])
        ):
            reason = side.why_not([], [structure.selected[path]], path) if count < _MOST_REASONS else None
            yield NodeChange("died" if side.name == "new" else "revived", side.named(path), reason=reason)


def _dead(side: Side, flags: Iterable[Flag], given: list[Flag]) -> set[Flag] | None:
    fixed: set[Flag] = set()
    if not find_fixed(side.solver(given), {flag: side.groups[flag] for flag in flags}, given, fixed):
        return None
    return {-flag for flag in fixed}
