"""Which pairs of choices some configuration has. Each solution that is found clears all the pairs in it."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, product
from typing import NamedTuple, TypeAlias

from cdl_ls.analysis.formulas import Flag
from cdl_ls.analysis.solver import Solver

Cell: TypeAlias = tuple[Flag, Flag]

# How many cells are asked for at once.
_LARGEST_BATCH = 64


class Block(NamedTuple):
    down: tuple[Flag, ...]
    across: tuple[Flag, ...]

    @property
    def cells(self) -> list[Cell]:
        return list(product(self.down, self.across))


def decide(solver: Solver, given: Sequence[Flag], blocks: Sequence[Block], known: dict[Cell, bool]) -> None:
    """Adds to `known` whether each cell can hold beside `given`. If the time runs out, it has those found so far."""
    pending = {block: block.cells[::-1] for block in blocks}
    flags = list(dict.fromkeys(flag for block in blocks for flag in (*block.down, *block.across)))
    size = 8
    while pending:
        wanted = _batch(pending, known, size)
        # The solver is free to take more open cells along.
        solver.sat.prefer([flag for cells in reversed(pending.values()) for flag in cells[-1]])
        while wanted and not solver.is_possible([*given, *chain.from_iterable(wanted)]):
            core = set(solver.core(list(chain.from_iterable(wanted))))
            blamed = [cell for cell in wanted if not core.isdisjoint(cell)]
            if len(blamed) < 2:
                known.update(dict.fromkeys(blamed or wanted, False))
            dropped = blamed[len(blamed) // 2 :] or wanted
            wanted = [cell for cell in wanted if cell not in dropped]
        if wanted:
            size = min(len(wanted) * 3 // 2 + 1, _LARGEST_BATCH)
            is_true = {flag for flag, value in zip(flags, solver.values(flags), strict=True) if value}.__contains__
            for block in pending:
                known.update(dict.fromkeys(product(filter(is_true, block.down), filter(is_true, block.across)), True))


def _batch(pending: dict[Block, list[Cell]], known: dict[Cell, bool], size: int) -> list[Cell]:
    """One open cell from each of some blocks that share no side. It takes finished blocks off the list."""
    wanted: list[Cell] = []
    sides: set[tuple[Flag, ...]] = set()
    for block, cells in list(pending.items()):
        while cells and cells[-1] in known:
            cells.pop()
        if not cells:
            del pending[block]
        elif len(wanted) < size and sides.isdisjoint(block):
            sides.update(block)
            wanted.append(cells[-1])
    return wanted
