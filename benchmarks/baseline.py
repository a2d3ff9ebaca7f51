"""The yardstick for analysis, a program on python-sat for one kind of model alone: baseline.py TASK MODEL [SALES].

MODEL is a FeatureIDE or an XCSP file, gzipped or not. It prints JSON.
  findings  the dead nodes, and those that are in every configuration
  explain   those, and the size of a minimal set of rules for each dead node
  clicks    five seeded choices, one after another, with every node's state and the CPU seconds after each
  orders    the numbers of the orders in SALES, for a car, that cannot be completed
"""

from __future__ import annotations

import gzip
import json
import random
import sys
import time
from collections.abc import Iterator
from itertools import combinations, count
from pathlib import Path
from xml.etree.ElementTree import Element, fromstring

import cars
import feature_models
from pysat.solvers import Solver

Clause = list[int]
_Edges = tuple[tuple[int, int], ...]
_SOLVER = "minisat22"


class Problem:
    """Node n of `names` is variable n + 1. `structure` always holds, and each rule is one clause."""

    def __init__(self, names: list[str]) -> None:
        self.names = names
        self.number = {name: number for number, name in enumerate(names, 1)}
        self.fresh = count(len(names) + 1)
        self.structure: list[Clause] = []
        self.rules: list[Clause] = []

    def at_most_one(self, literals: list[int]) -> None:
        self.structure += [[-first, -second] for first, second in combinations(literals, 2)]

    def states(self, fixed: list[int]) -> dict[str, object]:
        return {
            "dead": sorted(self.names[-one - 1] for one in fixed if one < 0),
            "always": sorted(self.names[one - 1] for one in fixed if one > 0),
        }


def unpacked(path: Path) -> bytes:
    data = path.read_bytes()
    return gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data


def read_document(path: Path) -> Element:
    return fromstring(unpacked(path))


def _feature_problem(document: Element) -> Problem:
    nodes = feature_models.features(document)
    problem = Problem([node.attrib["name"] for node in nodes])
    problem.structure.append([1])
    for parent, node in enumerate(nodes, 1):
        children = {problem.number[child.attrib["name"]]: child for child in feature_models.children(node)}
        problem.structure += [[-one, parent] for one in children]
        problem.structure += [[-parent, one] for one in children if feature_models.is_mandatory(children[one], node)]
        if children and node.tag != "and":
            problem.structure.append([-parent, *children])
        if node.tag == "alt":
            problem.at_most_one(list(children))
    gates: dict[frozenset[int], int] = {}

    def all_of(literals: list[int]) -> int:
        key = frozenset(literals)
        if key not in gates:
            gate = gates[key] = next(problem.fresh)
            problem.structure += [*([-gate, one] for one in literals), [gate, *(-one for one in literals)]]
        return gates[key]

    def literal(term: Element) -> int:
        parts = [literal(child) for child in term]
        match term.tag:
            case "var":
                return problem.number[term.text or ""]
            case "not":
                return -parts[0]
            case "conj":
                return all_of(parts)
            case "disj":
                return -all_of([-one for one in parts])
            case "imp":
                return -all_of([parts[0], -parts[1]])
        return all_of([-all_of([parts[0], -parts[1]]), -all_of([-parts[0], parts[1]])])

    def clause(term: Element) -> Clause:
        if term.tag == "disj":
            return [one for child in term for one in clause(child)]
        return [-literal(term[0]), *clause(term[1])] if term.tag == "imp" else [literal(term)]

    problem.rules = list(map(clause, feature_models.constraints(document)))
    return problem


def _car_problem(car: cars.Car) -> Problem:
    """A table is a decision diagram: a trie of its rows, with equal tails shared."""
    pairs = [(name, value) for name, values in car.variables.items() for value in values]
    problem = Problem([cars.option(*pair) for pair in pairs])
    flag = {pair: number for number, pair in enumerate(pairs, 1)}
    for name, values in car.variables.items():
        problem.structure.append([flag[name, value] for value in values])
        problem.at_most_one(problem.structure[-1])

    def diagram(scope: list[str], rows: list[cars.Row], depth: int, seen: dict[_Edges, int]) -> int:
        """0 if anything goes from here on."""
        if depth == len(scope):
            return 0
        name = scope[depth]
        groups: dict[int, list[cars.Row]] = {}
        for row in rows:
            groups.setdefault(row[depth], []).append(row)
        edges = tuple((flag[name, value], diagram(scope, groups[value], depth + 1, seen)) for value in sorted(groups))
        if len(edges) == len(car.variables[name]) and len({tail for _, tail in edges}) == 1:
            return edges[0][1]
        if edges not in seen:
            node = seen[edges] = next(problem.fresh)
            problem.structure.append([-node, *(one for one, _ in edges)])
            problem.structure += [[-node, -one, tail] for one, tail in edges if tail]
        return seen[edges]

    problem.rules = [[top] for table in car.tables if (top := diagram(table.scope, table.rows, 0, {}))]
    return problem


def _backbone(solver: Solver, size: int, chosen: list[int]) -> list[int]:
    if not solver.solve(chosen):
        sys.exit("baseline.py: the model has no configuration")
    candidates, fixed = set(solver.get_model()[:size]), []
    while candidates:
        one = candidates.pop()
        if solver.solve([*chosen, -one]):
            candidates.intersection_update(solver.get_model()[:size])
            solver.set_phases([-other for other in candidates])
        else:
            fixed.append(one)
    return fixed


def _reasons(problem: Problem, dead: list[int]) -> list[list[int]]:
    switches = [next(problem.fresh) for _ in problem.rules]
    guarded = [[*rule, -switch] for rule, switch in zip(problem.rules, switches, strict=True)]
    solver = Solver(name=_SOLVER, bootstrap_with=problem.structure + guarded)
    found: list[list[int]] = []
    for node in dead:
        # One of the last three reasons often serves again, and is quicker to try than all of the rules.
        next(tried for tried in [*found[:-4:-1], switches] if not solver.solve([node, *tried]))
        pending = [one for one in solver.get_core() or [] if one != node]
        kept: list[int] = []
        while pending:
            switch = pending.pop()
            if solver.solve([node, *kept, *pending]):
                kept.append(switch)
            else:
                core = set(solver.get_core() or [])
                pending = [one for one in pending if one in core]
        found.append(kept)
    return found


def _clicks(problem: Problem, solver: Solver, fixed: list[int]) -> Iterator[dict[str, object]]:
    chance, size = random.Random(1), len(problem.names)
    chosen: list[int] = []
    while len(chosen) < 5 and (free := sorted(set(range(1, size + 1)) - set(map(abs, fixed)))):
        chosen.append(chance.choice(free))
        start = time.process_time()
        fixed = _backbone(solver, size, chosen)
        yield {"select": problem.names[chosen[-1] - 1], "seconds": time.process_time() - start, **problem.states(fixed)}


def answer(task: str, model: Path, sales: Path | None = None) -> dict[str, object]:
    document = read_document(model)
    problem = _car_problem(cars.read(document)) if cars.is_car(document) else _feature_problem(document)
    solver = Solver(name=_SOLVER, bootstrap_with=problem.structure + problem.rules)
    if sales:
        numbers = {name: number for number, name in enumerate(problem.names, 1)}
        orders = cars.read_sales(unpacked(sales).decode())
        chosen = ([numbers[cars.option(*pair)] for pair in order.items()] for order in orders)
        return {"invalid": [number for number, order in enumerate(chosen, 1) if not solver.solve(order)]}
    fixed = _backbone(solver, len(problem.names), [])
    result = problem.states(fixed)
    if task == "explain":
        result["rules_in_reasons"] = list(map(len, _reasons(problem, [-one for one in fixed if one < 0])))
    if task == "clicks":
        result["clicks"] = list(_clicks(problem, solver, fixed))
    return result


if __name__ == "__main__":
    if (*sys.argv[1:2], len(sys.argv)) not in (("findings", 3), ("explain", 3), ("clicks", 3), ("orders", 4)):
        sys.exit(__doc__)
    print(json.dumps(answer(sys.argv[1], *map(Path, sys.argv[2:]))))
