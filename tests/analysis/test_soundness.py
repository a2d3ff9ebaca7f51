"""Findings and what-if against an enumeration of random small Models.

`CDL_LS_SEEDS=5000` runs that many seeds, and `CDL_LS_SEEDS=200:300` a range of them. What the product claims must always
hold. Where the enumeration is complete, the product must also claim all that holds, and explain it minimally.
"""

import math
import os
import random
import re
import tempfile
from contextlib import contextmanager, nullcontext
from dataclasses import asdict
from fractions import Fraction
from functools import cache, partial
from pathlib import Path
from unittest.mock import patch

import pytest

from cdl_ls.analysis.findings import Wishes, analyze
from cdl_ls.analysis.neighbourhoods import Neighbourhood
from cdl_ls.analysis.results import Choice
from cdl_ls.analysis.sat_solver import SatSolver
from cdl_ls.analysis.smt_solver import SmtSolver
from cdl_ls.analysis.what_if import Trial
from cdl_ls.workspace.diagnostics import diagnose
from cdl_ls.workspace.workspace import Workspace
from tests.analysis.brute_force import Enumeration, reading, subsets
from tests.analysis.random_models import RELATIONS, SPELLINGS, random_case

USUAL_SEEDS = range(50)
SEEDS = range(*map(int, os.environ["CDL_LS_SEEDS"].split(":"))) if "CDL_LS_SEEDS" in os.environ else USUAL_SEEDS
SECONDS = 20
OPTIONS = ("option", "boolean", "option_class", "item")
SOLVING = {
    *(f"{solver} {answer}" for solver in ("SatSolver", "SmtSolver", "Neighbourhood") for answer in (True, False)),
    *("findings without Z3", "findings with Z3", "reason with a table", "consequence"),
}
NUMBERS = ("integer", "decimal", "total", "resource")


@pytest.mark.parametrize("seed", SEEDS)
def test_analysis_agrees_with_the_enumeration(seed):
    assert compared(seed)


def test_the_usual_seeds_cover_every_construct_and_result():
    wanted = {
        *SOLVING,
        *("table of three columns", "table with a star", "table with several selections"),
        "table of a referenced Model",
        *SPELLINGS,
        *RELATIONS,
        *("CONTRIBUTE", "ADD", "SUBTRACT", "COMPATIBLE", "condition", "move limit", "other target", "broken"),
        *("FOR ALL", "FOR ALL over a list", "two iterators", "Integer Feature as a condition"),
        *("@disabled", "@class default", "@class search", "quantity bounded by a rule", "rule of a referenced Model"),
        "BOM Model under an Option Class",
        *OPTIONS,
        *NUMBERS,
        *("feature", "component", "reference", "counted", "required", "optional", "repeated", "free Total"),
        *("void-model", "dead-option", "forced-option", "dead-rule", "redundant-rule"),
        *("verdict conflict", "verdict possible", "state selected", "state excluded", "state available"),
        *("exact range", "open range", "minimal of several", "minimal with a contribution", "minimal with a choice"),
    }
    assert wanted - set().union(*map(compared, USUAL_SEEDS)) == set()


@cache
def compared(seed):
    """Compares all there is to compare, and gives the constructs and the results that came up."""
    case = random_case(seed)
    with tempfile.TemporaryDirectory() as folder:
        comparison = Comparison(case, Path(folder).resolve())
        try:
            comparison.run(seed)
        except Exception as error:
            error.add_note("".join(f"#- {name}\n{text}" for name, text in case.files().items()))
            raise
    return comparison.seen | constructs(case)


def operations(term):
    if type(term) is tuple:
        yield term[0]
        for part in term[1:]:
            yield from operations(part)


def may_be_free(term):
    if type(term) is not tuple:
        return False
    is_division = term[0] in ("/", "%", "Mod") and term[2][0] != "constant"
    is_loose = term[0] in ("NotTrue", "Sin", "selection is not", "selection weight")
    return is_division or is_loose or any(map(may_be_free, term[1:]))


def constructs(case):
    found = set(case.constructs)
    for _, node in case.models["Top"].walk():
        flags = {"optional": node.is_optional, "repeated": node.is_repeated, **node.keys}
        found |= {node.kind, *(name for name, value in flags.items() if value is True)}
    for model, statements in case.rules.items():
        for statement in statements:
            if statement.is_broken or statement.directive:
                found.add(statement.directive or "broken")
            else:
                found |= {*operations((statement.verb, statement.where, *statement.terms))}
                found |= {"FOR ALL"} if statement.iterators and statement.terms else set()
                found |= {"rule of a referenced Model"} if model != "Top" else set()
    return found


@contextmanager
def answers_noted(solver, method, seen):
    real = getattr(solver, method)

    def noting(*arguments):
        answer = real(*arguments)
        seen.add(f"{solver.__name__} {answer}")
        return answer

    with patch.object(solver, method, noting):
        yield


class Comparison:
    """A claim is a test that every configuration must pass. It is also given the statements that are kept."""

    occasion = None

    def __init__(self, case, folder):
        self.case = case
        self.truth = Enumeration(case)
        self.seen = set()
        for name, text in case.files().items():
            (folder / name).write_text(text, encoding="utf-8")
        self.workspace = Workspace([str(folder)])
        self.model_file = self.workspace.file(str(folder / "Top.model.yaml"))
        self.broken = {statement for statement in case.rules["Top"] if statement.is_broken}
        errors = {
            self.statement_at(self.workspace.file(path).source, diagnostic.start): diagnostic.message
            for path in self.workspace.paths()
            for diagnostic in diagnose(self.workspace, path)
            if diagnostic.severity == "error"
        }
        assert set(errors) == self.broken, errors

    def run(self, seed):
        # Some cases take the ways that are meant for large Models.
        is_large = seed % 3 == 0
        with (
            patch("cdl_ls.analysis.backbones._WORTH_PROBING", 0) if is_large else nullcontext(),
            patch("cdl_ls.analysis.solver._USUAL_NEIGHBOURHOOD", 8) if is_large else nullcontext(),
            answers_noted(SatSolver, "is_possible", self.seen),
            answers_noted(Neighbourhood, "is_possible", self.seen),
            answers_noted(SmtSolver, "attempt", self.seen),
        ):
            self.findings()
            has_z3 = any(one.startswith("SmtSolver") for one in self.seen)
            self.seen.add("findings with Z3" if has_z3 else "findings without Z3")
            self.trials(random.Random(seed))

    def statement_at(self, source, offset):
        path = Path(source.path)
        if path.suffix == ".csv":
            return next(one for rules in self.case.rules.values() for one in rules if one.name == path.stem)
        return self.case.rules[path.stem][source.text.count("@rule", 0, offset) - 1] if path.suffix == ".cdl" else None

    def consequences(self, report):
        """Each finding is told once: by itself, as a note, or in the count that ends the notes."""
        notes = [note.message for one in report.findings for note in one.diagnostic.related if not note.is_cause]
        rest = sum(int(count) for note in notes for count in re.findall(r"and (\d+) more findings?\.$", note))
        assert len(report.findings) + len(notes) + rest == len(report.each)
        self.seen.update(["consequence"] * bool(notes))

    def findings(self):
        truth = self.truth
        when = asdict(self.occasion) if self.occasion else {}
        report = analyze(self.workspace, [self.model_file], Wishes(redundant=True, seconds=SECONDS, **when))
        assert report.count("left out") == len(self.broken)
        self.consequences(report)
        found = {}
        judged = ("void-model", "dead-option", "forced-option", "dead-rule", "redundant-rule", "undecided")
        for finding in (one for one in report.each if one.diagnostic.code in judged):
            diagnostic = finding.diagnostic
            statement = self.statement_at(finding.source, diagnostic.start)
            causes = {self.statement_at(one.source or finding.source, one.start) for one in diagnostic.related}
            key = (diagnostic.code, statement or diagnostic.node[1:])
            assert key not in found
            found[key] = frozenset(causes - {None})
        configurations = truth.configurations(truth.statements)
        if truth.has_sampled_a_total:
            self.seen.add("free Total")
        if ("void-model", ()) in found:
            causes = found.pop(("void-model", ()))
            assert set(found) == {("void-model", statement) for statement in causes}
            self.explanation("void-model", lambda *_: False, causes)
            self.seen.add("void-model")
            return
        assert configurations or not truth.is_complete(truth.statements), "void-model is missing"
        claims = dict(self.claims())
        for key, causes in found.items():
            assert key in claims, f"{key} is not a finding that can be made"
            claim, deleted, _ = claims[key]
            assert self.holds(claim, truth.statements - deleted), f"{key} is false"
            self.explanation(key, claim, causes, deleted=deleted)
            self.seen.add(key[0])
        for key, (claim, deleted, is_promised) in claims.items():
            if is_promised and key not in found and truth.is_complete(truth.statements - deleted):
                assert not self.holds(claim, truth.statements - deleted), f"{key} is missing"

    def claims(self):
        """Each finding that could be made: its claim, the statements it is made without, and whether it is promised."""
        truth = self.truth
        nothing = frozenset()
        bare = truth.configurations(nothing)
        for path, node in truth.nodes.items():
            if node.kind in OPTIONS:
                yield ("dead-option", path), (lambda one, _, path=path: not one.get(path), nothing, True)
                parent = truth.nodes[path[:-1]]
                is_choice = not node.keys.get("required") and parent.keys.get("min", 0) < len(parent.children)
                if is_choice and not all(one.get(path) for one in bare):
                    yield ("forced-option", path), (lambda one, _, path=path: bool(one.get(path)), nothing, True)
        for statement in self.case.rules["Top"]:
            if statement in truth.instances and (
                statement.directive or statement.verb in ("IMPLIES", "EXCLUDES", "DEFAULTS")
            ):
                yield (
                    ("dead-rule", statement),
                    (partial(self.is_idle, statement), {statement}, statement.directive != "@class search"),
                )
            if statement in truth.constraints:
                is_exact = not any(map(may_be_free, statement.terms))
                yield ("redundant-rule", statement), (partial(self.is_implied, statement), {statement}, is_exact)

    def is_idle(self, statement, configuration, _):
        if statement.verb == "DEFAULTS" or statement.directive:
            taking = {"IMPLIES": "AND", "DEFAULTS": "AND", "EXCLUDES": "AND NOT"}.get(statement.verb)
            return all(value is False for value in self.truth.outcomes(statement, configuration, taking))
        return all(value is False for value in self.truth.triggers(statement, configuration))

    def is_implied(self, statement, configuration, _):
        return all(self.truth.outcomes(statement, configuration))

    def holds(self, claim, kept, choices=()):
        return all(claim(configuration, kept) for configuration in self.truth.configurations(kept, choices))

    def is_enough(self, claim, kept, choices, deleted):
        """Whichever of the other statements are kept too. Only a contribution can add configurations."""
        self.seen.update("reason with a table" for one in kept if one.rows is not None)
        return all(
            self.holds(claim, kept | more, choices) for more in subsets(self.truth.contributions - kept - deleted)
        )

    def explanation(self, subject, claim, causes, choices=(), deleted=frozenset()):
        truth = self.truth
        label = f"{subject}, explained by {set(causes)} and {choices}"
        assert causes <= truth.statements - deleted, label
        assert self.is_enough(claim, causes, choices, deleted), f"not enough: {label}"
        smaller = [(causes - {cause}, choices) for cause in causes]
        smaller += [(causes, [other for other in choices if other is not choice]) for choice in choices]
        for kept, chosen in smaller:
            is_enough = self.is_enough(claim, kept, chosen, deleted)
            if not truth.is_complete(kept):
                continue
            assert not is_enough, f"not minimal: {label}, as {set(kept)} and {chosen} are enough"
            kinds = {
                "of several": len(causes) > 1,
                "with a contribution": causes & truth.contributions,
                "with a choice": choices,
            }
            self.seen |= {f"minimal {kind}" for kind, applies in kinds.items() if applies}

    def trials(self, chance):
        trial = Trial(self.workspace, self.model_file, seconds=SECONDS, occasion=self.occasion)
        self.trial(trial, [], chance)
        for _ in range(2):
            choices = [
                self.choice(path, chance) for path in chance.sample(list(self.truth.nodes)[1:], chance.randint(1, 2))
            ]
            trial.retry([Choice(self.node_path(trial, path), value) for path, value in choices])
            self.trial(trial, choices, chance)

    def choice(self, path, chance):
        node = self.truth.nodes[path]
        if node.kind in ("total", "resource"):
            return path, Fraction(chance.randint(0, 3))
        if node.kind in NUMBERS or (node.is_quantified and chance.random() < 0.5):
            points = [value for value in self.truth.values(path) if len(set(self.truth.span(path, value))) == 1]
            return path, Fraction(chance.choice(points))
        return path, chance.random() < 0.7

    def node_path(self, trial, path):
        return trial.scope.index.resolve(("Top", *path)).path

    def trial(self, trial, choices, chance):
        truth = self.truth
        configurations = truth.configurations(truth.statements, choices)
        is_complete = truth.is_complete(truth.statements)
        self.seen.add(f"verdict {trial.verdict}")
        if trial.verdict == "conflict":
            assert not configurations, f"{choices} are no conflict"
            self.reason("conflict", lambda *_: False, trial.conflict(), choices)
            return
        assert trial.verdict == "possible"
        assert configurations or not is_complete, f"{choices} are a conflict"
        states = {path.names[1:]: state for path, state in trial.states().items()}
        selectable = [
            path for path, node in truth.nodes.items() if node.kind not in NUMBERS and (path or node.keys["bom"])
        ]
        assert list(states) == selectable
        assert [path.names[1:] for path in trial.numbers] == [
            path for path, node in truth.nodes.items() if node.kind in NUMBERS
        ]
        claims = []
        for path, state in states.items():
            outcomes = {bool(one.get(path)) for one in configurations}
            allowed = {"selected": {True}, "excluded": {False}, "available": {True, False}}[state]
            assert outcomes == allowed if is_complete else outcomes <= allowed, f"{path} is {state} after {choices}"
            self.seen.add(f"state {state}")
            if state != "available":
                claims.append((path, lambda one, _, path=path, allowed=allowed: bool(one.get(path)) in allowed))
        countable = [path for path in selectable if truth.nodes[path].kind in (*OPTIONS, "feature")]
        for path in [path.names[1:] for path in trial.numbers] + chance.sample(countable, 1):
            claim = self.range(trial, path, choices, configurations)
            if claim and path not in states:
                claims.append((path, claim))
        for path, claim in chance.sample(claims, min(3, len(claims))):
            self.reason(path, claim, trial.why(self.node_path(trial, path)), choices)

    def range(self, trial, path, choices, configurations):
        """Gives what the range claims, unless the node is never there."""
        truth = self.truth
        when_absent = None if truth.nodes[path].kind in NUMBERS else 0
        spans = [
            truth.span(path, value) for value in {reading(one, path, when_absent) for one in configurations} - {None}
        ]
        if not spans:
            return None
        found = trial.range(self.node_path(trial, path))
        low = (found.low.value, int(found.low.is_open)) if found.low else (-math.inf, 0)
        high = (found.high.value, -int(found.high.is_open)) if found.high else (math.inf, 0)
        label = f"{path} is {found!r} after {choices}"
        assert found.is_decided, label

        def claim(configuration, _):
            value = reading(configuration, path, when_absent)
            if value is None:
                return True
            start, end = truth.span(path, value) if truth.is_complete(truth.statements) else ((value, 0),) * 2
            return low <= start and end <= high

        assert self.holds(claim, truth.statements, choices), label
        if truth.is_complete(truth.statements):
            assert (low, high) == (min(start for start, _ in spans), max(end for _, end in spans)), label
            assert all(bound.is_exact for bound in (found.low, found.high) if bound), label
            self.seen.add("open range" if low[1] or high[1] else "exact range")
        return claim

    def reason(self, subject, claim, explanation, choices):
        causes = frozenset(
            self.statement_at(cause.location.source, cause.location.start)
            for cause in explanation.causes
            if not cause.node
        )
        named = [(choice.path.names[1:], choice.value) for choice in explanation.choices]
        assert explanation.is_minimal
        assert set(named) <= set(choices)
        self.explanation(f"{subject} after {choices}", claim, causes, named)
