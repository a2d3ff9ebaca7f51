"""Which optional nodes finishing leaves out, and which choices stay open.

A node goes only if every option of what is open can still be taken or left. To ask that for each node would take too
long, so a few solutions are kept that show it. Most nodes are in none of them, and need no question.
"""

from __future__ import annotations

from collections.abc import Sequence

from cdl_ls.analysis.backbones import find_fixed
from cdl_ls.analysis.formulas import TRUE, Flag
from cdl_ls.analysis.solver import Solver
from cdl_ls.analysis.structure import Structure
from cdl_ls.model.paths import NodePath

# The flags that are true in a solution.
Witness = set[Flag]


def open_choices(structure: Structure, fixed: set[Flag]) -> set[NodePath]:
    """The Features and classes that need another selection."""
    found = set()
    for path, flag in structure.selected.items():
        kind = path.node.kind
        if kind in ("feature", "option_class") and (structure.present[path] if kind == "feature" else flag) in fixed:
            members = structure.members(path)
            if sum(map(fixed.__contains__, members)) < max(structure.selections(path.node)[0], flag in fixed):
                found.add(path)
    return {path for path in found if structure.members(path)}


class Extras:
    """`fixed` must have all that `given` fixes. `left_out` has the nodes by the flags that leave them out."""

    def __init__(self, structure: Structure, solver: Solver, given: Sequence[Flag], fixed: set[Flag]) -> None:
        self.left_out: dict[Flag, NodePath] = {}
        self._structure = structure
        self._solver = solver
        self._given = list(given)
        self._fixed = set(fixed)
        self._open: set[NodePath] = set()
        self._witnesses: list[Witness] = []
        # Each must stay possible. An option's goes by its Feature or class, as those rarely go together.
        self._needs: dict[Flag, NodePath | None] = {TRUE: None}
        holders = (flag for path, flag in structure.selected.items() if path.node.kind in ("feature", "option_class"))
        # When one of these comes to be forced, another choice may be open.
        self._watched = set(filter(self._is_undecided, (*holders, *structure.present.values())))
        self._flags = [TRUE, *self._watched.union(filter(self._is_undecided, structure.selected.values()))]
        # What a solution should do without if it can, so that it lasts.
        self._unwanted = dict.fromkeys(filter(self._is_undecided, structure.selected.values()))
        self._note_open()
        kept: set[NodePath] = set()
        for path, flag in structure.selected.items():
            if not self._is_undecided(flag):
                continue
            parent = path.parent
            if parent and -structure.selected[parent] in self._fixed:
                self._fixed.add(-flag)
            elif parent in kept or parent in self._open:
                kept.update([path] * self._can_go(flag))
            elif self._cover([-flag]):
                self.left_out[-flag] = path
                self._fixed.add(-flag)
            elif self._can_go(flag) and path.node.kind in ("feature", "option_class"):
                kept.add(path)
            self._unwanted.pop(flag, None)

    def _is_undecided(self, flag: Flag) -> bool:
        return flag not in self._fixed and -flag not in self._fixed

    def _can_go(self, flag: Flag) -> bool:
        return any(flag not in one for one in self._witnesses) or self._solver.is_possible([*self._given, -flag])

    def _note_open(self) -> None:
        structure = self._structure
        if new := open_choices(structure, self._fixed) - self._open:
            members = {flag: path for path in new for flag in structure.members(path)}
            find_fixed(self._solver, members, self._given, self._fixed)
            self._open |= new & open_choices(structure, self._fixed)
            for flag, path in members.items():
                if path in self._open and self._is_undecided(flag):
                    self._needs |= {flag: path, -flag: path}
                    self._unwanted.pop(flag, None)
        if new or not self._witnesses:
            self._cover([])

    def _cover(self, more: list[Flag]) -> bool:
        """Adds these to what is given, unless a need would then be impossible."""
        witnesses = [one for one in self._witnesses if not any(-flag in one for flag in more)]
        if more and len(witnesses) == len(self._witnesses):
            self._given += more
            return True
        given, forced = [*self._given, *more], set[Flag]()
        while True:
            some, every = set[Flag]().union(*witnesses), set.intersection(*witnesses or [self._watched])
            unmet = [need for need in self._needs if (need not in some if need > 0 else -need in every or not some)]
            wanted = list({self._needs[need]: need for need in unmet}.values())
            wanted = wanted or [-flag for flag in sorted(every & self._watched) if flag not in forced]
            if not wanted:
                break
            while (core := self._clash(given, wanted)) is not None and len(core) > 1:
                wanted = [flag for flag in wanted if flag not in core[1:]]
            if core is None:
                witnesses.append(self._sparse([*given, *wanted]))
            elif unmet:
                return False
            else:
                forced.add(-core[0])
        self._given, self._witnesses = given, witnesses
        if forced:
            self._fixed.update(forced)
            self._watched.difference_update(forced)
            self._note_open()
        return True

    def _clash(self, given: list[Flag], wanted: list[Flag]) -> list[Flag] | None:
        """Some of the wanted flags that cannot be had together, if there are any."""
        return None if self._solver.is_possible([*given, *wanted]) else self._solver.core(wanted)

    def _sparse(self, given: list[Flag]) -> Witness:
        while core := self._clash(given, [-flag for flag in self._unwanted]):
            for flag in core:
                del self._unwanted[-flag]
        return self._solver.true_among(self._flags)
