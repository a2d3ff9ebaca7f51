"""Findings, what-if and finishing for one case, against its enumeration.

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
from functools import cached_property, partial
from pathlib import Path
from unittest.mock import patch

from cdl_ls.analysis.findings import Wishes, analyze
from cdl_ls.analysis.neighbourhoods import Neighbourhood
from cdl_ls.analysis.results import Choice
from cdl_ls.analysis.sat_solver import SatSolver
from cdl_ls.analysis.smt_solver import SmtSolver
from cdl_ls.analysis.what_if import Trial
from cdl_ls.workspace.diagnostics import diagnose
from cdl_ls.workspace.workspace import Workspace
from tests.analysis.brute_force import Chosen, Enumeration, subsets
from tests.analysis.brute_statements import subterms
from tests.analysis.brute_tree import NUMBERS, count_of, first, instance, lineage, reading

SECONDS = 20
OPTIONS = ("option", "boolean", "option_class", "item")
OUTCOMES = {"selected": {True}, "excluded": {False}, "available": {True, False}}
JUDGED = ("void-model", "dead-option", "forced-option", "dead-rule", "redundant-rule", "undecided")
SOLVING = {
    *(f"{solver} {answer}" for solver in ("SatSolver", "SmtSolver", "Neighbourhood") for answer in (True, False)),
    *("findings without Z3", "findings with Z3", "reason with a table", "consequence"),
}


def seeds(usual):
    return range(*map(int, os.environ["CDL_LS_SEEDS"].split(":"))) if "CDL_LS_SEEDS" in os.environ else usual


def compare(kind, case, seed):
    """Compares all there is to compare, and gives the constructs and the results that came up."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            comparison = kind(case, Path(folder).resolve())
            comparison.run(seed)
        except Exception as error:
            files = "".join(f"#- {name}\n{text}" for name, text in case.files().items())
            error.add_note(f"{case.occasion or ''}\n{files}")
            raise
    return comparison.seen | constructs(case)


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
                found |= {term[0] for term in subterms((statement.verb, statement.where, *statement.terms))}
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

    def __init__(self, case, folder):
        self.case, self.occasion = case, case.occasion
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

    def notes(self, report):
        assert report.count("left out") == len(self.broken)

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
        self.notes(report)
        self.consequences(report)
        found = {}
        for finding in (one for one in report.each if one.diagnostic.code in JUDGED):
            diagnostic = finding.diagnostic
            statement = self.statement_at(finding.source, diagnostic.start)
            causes = {self.statement_at(one.source or finding.source, one.start) for one in diagnostic.related}
            key = (diagnostic.code, statement or diagnostic.node[1:])
            assert key not in found
            found[key] = frozenset(causes - {None})
        configurations = truth.configurations(truth.statements)
        if ("void-model", ()) in found:
            causes = found.pop(("void-model", ()))
            assert set(found) == {("void-model", statement) for statement in causes}
            self.explanation("void-model", lambda *_: False, causes)
            self.seen.add("void-model")
            return
        assert configurations or not truth.is_exact(truth.statements), "void-model is missing"
        claims = dict(self.claims())
        for key, causes in found.items():
            assert key in claims, f"{key} is not a finding that can be made"
            claim, deleted, _ = claims[key]
            assert self.holds(claim, truth.statements - deleted), f"{key} is false"
            self.explanation(key, claim, causes, deleted=deleted)
            self.seen.add(key[0])
        for key, (claim, deleted, is_promised) in claims.items():
            if is_promised and key not in found and truth.is_exact(truth.statements - deleted):
                assert not self.holds(claim, truth.statements - deleted), f"{key} is missing"

    def claims(self):
        """Each finding that could be made: its claim, the statements it is made without, and whether it is promised."""
        truth = self.truth
        nothing = frozenset()
        bare = truth.configurations(nothing)
        for path, node in truth.nodes.items():
            if (node.kind in OPTIONS or node.keys.get("optional")) and path == first(path):
                yield ("dead-option", path), (partial(self.is_dead, path), nothing, True)
                parent = truth.nodes[path[:-1]]
                is_choice = not node.keys.get("required") and parent.keys.get("min", 0) < len(parent.children)
                if is_choice and not all(one.get(path) for one in bare):
                    yield ("forced-option", path), (lambda one, _, path=path: bool(one.get(path)), nothing, True)
        for statement in self.case.rules["Top"]:
            if statement in truth.copies and (
                statement.directive or statement.verb in ("IMPLIES", "EXCLUDES", "DEFAULTS")
            ):
                yield (
                    ("dead-rule", statement),
                    (partial(self.is_idle, statement), {statement}, statement.directive != "@class search"),
                )
            if statement in truth.contributions and statement in truth.copies:
                yield ("dead-rule", statement), (partial(self.is_zero, statement), {statement}, False)
            if statement in truth.constraints:
                is_exact = not any(map(may_be_free, statement.terms))
                yield ("redundant-rule", statement), (partial(self.is_implied, statement), {statement}, is_exact)

    def is_dead(self, path, configuration, _):
        return not any(value for other, value in configuration.items() if first(other) == path)

    def is_idle(self, statement, configuration, _):
        if statement.verb == "DEFAULTS" or statement.directive:
            taking = {"IMPLIES": "AND", "DEFAULTS": "AND", "EXCLUDES": "AND NOT"}.get(statement.verb)
            return all(value is False for value in self.truth.outcomes(statement, configuration, taking))
        return all(value is False for value in self.truth.triggers(statement, configuration))

    def is_zero(self, statement, configuration, _):
        return not any(self.truth.amount(statement, copy, configuration) for copy in self.truth.copies[statement])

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
            if not truth.is_exact(kept):
                continue
            assert not is_enough, f"not minimal: {label}, as {set(kept)} and {chosen} are enough"
            kinds = {
                "of several": len(causes) > 1,
                "with a contribution": causes & truth.contributions,
                "with a choice": choices,
            }
            self.seen |= {f"minimal {kind}" for kind, applies in kinds.items() if applies}

    def trials(self, chance):
        trial, usual = self.new_trial([]), self.truth
        self.trial(trial, [], chance)
        for _ in range(2):
            choices = self.choices(chance)
            trial.retry(self.as_given(choices))
            self.truth = self.truth_for(choices)
            self.trial(trial, choices, chance)
            self.truth = usual

    def new_trial(self, choices, **more):
        return Trial(self.workspace, self.model_file, choices, seconds=SECONDS, occasion=self.occasion, **more)

    def truth_for(self, choices):
        """A choice can be the first to speak of a quantity."""
        tree = self.truth.tree
        spoken = {one.path for one in choices if not isinstance(one.value, bool) and not one.is_count}
        spoken = {path for path in spoken if tree.nodes[path].kind not in NUMBERS and first(path) not in tree.spoken}
        return Enumeration(self.case, spoken) if spoken else self.truth

    def choices(self, chance):
        return [self.choice(path, chance) for path in chance.sample(list(self.truth.nodes)[1:], chance.randint(1, 2))]

    def choice(self, path, chance):
        tree, node = self.truth.tree, self.truth.nodes[path]
        if path in tree.computed:
            return Chosen(path, Fraction(chance.randint(0, 3)))
        if node.kind == "decimal":
            return Chosen(path, Fraction(chance.randint(-1, 2), 2))
        if node.kind == "integer":
            return Chosen(path, Fraction(chance.choice(tree.values(path)[: -1 if node.is_sampled else None])))
        # Whether a choice speaks of the quantity in every instance, or only in its own, is not laid down.
        is_clear = tree.has_quantity(path) or not any(tree.nodes[step].is_repeated for step in lineage(path))
        if (node.is_quantified or "quantity" in node.keys) and is_clear and chance.random() < 0.5:
            return Chosen(path, Fraction(chance.randint(1, node.top - 1)))
        if "instances" in node.keys and tree.nodes[path[:-1]].kind != "option_class" and chance.random() < 0.6:
            return Chosen(instance(path, 1), Fraction(chance.choice(node.counts)), is_count=True)
        return Chosen(path, chance.random() < 0.7)

    def as_given(self, choices):
        return [Choice(self.node_path(path), value, is_count) for path, value, is_count in choices]

    def node_path(self, path):
        found = self.index.root
        for label in path:
            name, _, number = label.removesuffix("]").partition("[")
            found = self.index.child(found, name).instance(int(number or 1))
        return found

    @cached_property
    def index(self):
        return self.new_trial([]).scope.index

    def must_be_exact(self, trial, choices):
        """With many instances it need not be, but must then say so."""
        truth = self.truth
        return truth.is_exact(truth.statements, choices) or (truth.is_complete(truth.statements) and not trial.notes)

    def trial(self, trial, choices, chance):
        truth = self.truth
        configurations = truth.configurations(truth.statements, choices)
        is_exact = self.must_be_exact(trial, choices)
        self.seen.add(f"verdict {trial.verdict}")
        self.seen.update("chosen count" for choice in choices if choice.is_count)
        self.seen.update("choice in a later instance" for choice in choices if choice.path != first(choice.path))
        if trial.verdict == "conflict":
            assert not configurations, f"{choices} are no conflict"
            self.reason("conflict", lambda *_: False, trial.conflict(), choices)
            return
        assert trial.verdict == "possible"
        assert configurations or not is_exact, f"{choices} are a conflict"
        states = {path.labels[1:]: state for path, state in trial.states().items()}
        numbers = [path.labels[1:] for path in trial.numbers]
        listed = [path for path in truth.nodes if path == first(path) or path in states or path in numbers]
        listed = listed if truth.nodes[()].keys["bom"] else listed[1:]
        assert list(states) == [path for path in listed if truth.nodes[path].kind not in NUMBERS]
        there = [
            path
            for path in listed
            if path in numbers or any(path and reading(one, path) is not None for one in configurations)
        ]
        assert numbers == [path for path in there if truth.nodes[path].kind in NUMBERS]
        claims = []
        for path, state in states.items():
            outcomes = {bool(one.get(path)) for one in configurations}
            allowed = OUTCOMES[state]
            assert outcomes == allowed if is_exact else outcomes <= allowed, f"{path} is {state} after {choices}"
            self.seen.add(f"state {state}")
            if state != "available":
                claims.append((path, lambda one, _, path=path, allowed=allowed: bool(one.get(path)) in allowed))
        countable = [path for path in states if truth.nodes[path].kind in (*OPTIONS, "feature")]
        quantities = [path for path in states if "quantity" in truth.nodes[path].keys or path in truth.sources]
        for path in numbers + quantities + chance.sample(countable, 1):
            claim = self.range(trial, path, choices, configurations)
            if claim and path not in states:
                claims.append((path, claim))
        for path in states:
            if "instances" in truth.nodes[path].keys and path == instance(path, 1):
                self.instance_count(trial, path, choices, configurations)
        for path, claim in chance.sample(claims, min(3, len(claims))):
            self.reason(path, claim, trial.why(self.node_path(path)), choices)

    def range(self, trial, path, choices, configurations):
        """Gives what the range claims, unless the node is never there."""
        truth = self.truth
        when_absent = None if truth.nodes[path].kind in NUMBERS else 0
        spans = [truth.tree.span(path, one) for one in configurations if reading(one, path, when_absent) is not None]
        if not spans:
            return None
        found = trial.range(self.node_path(path))
        low, high = ends(found)

        def claim(configuration, _):
            value = reading(configuration, path, when_absent)
            if value is None:
                return True
            is_complete = truth.is_complete(truth.statements)
            start, end = truth.tree.span(path, configuration) if is_complete else ((value, 0),) * 2
            return low <= start and end <= high

        assert self.holds(claim, truth.statements, choices), f"{path} is {found!r} after {choices}"
        self.tightness(trial, path, found, spans, choices)
        return claim

    def instance_count(self, trial, path, choices, configurations):
        counts = {count_of(one, path) for one in configurations if path[:-1] in one}
        # How many instances a Reference has that is not selected is not laid down.
        if (
            counts
            and self.truth.nodes[path[:-1]].kind != "option_class"
            and all(one.get(path[:-1]) for one in configurations)
            and not self.truth.nodes[path].keys.get("optional")
        ):
            found = trial.instance_count(self.node_path(path))
            low, high = ends(found)
            assert low <= (min(counts), 0) <= (max(counts), 0) <= high, f"{path} has {found!r} after {choices}"
            self.tightness(trial, f"the count of {path}", found, [((count, 0),) * 2 for count in counts], choices)

    def tightness(self, trial, subject, found, spans, choices):
        truth, label = self.truth, f"{subject} is {found!r} after {choices}"
        true_ends = (min(start for start, _ in spans), max(end for _, end in spans))
        assert found.is_decided, label
        if self.must_be_exact(trial, choices):
            assert ends(found) == true_ends, f"{label}, and not {true_ends}"
            assert all(bound.is_exact for bound in (found.low, found.high) if bound), label
            self.seen.add("open range" if true_ends[0][1] or true_ends[1][1] else "exact range")
        if truth.is_complete(truth.statements) and not truth.is_exact(truth.statements, choices):
            self.seen.add("range over many instances")

    def reason(self, subject, claim, explanation, choices):
        causes = frozenset(
            self.statement_at(cause.location.source, cause.location.start)
            for cause in explanation.causes
            if not cause.node
        )
        named = [Chosen(choice.path.labels[1:], choice.value, choice.is_count) for choice in explanation.choices]
        assert explanation.is_minimal
        assert set(named) <= set(choices)
        self.explanation(f"{subject} after {choices}", claim, causes, named)


def ends(found):
    """In the form of a span."""
    low = (found.low.value, int(found.low.is_open)) if found.low else (-math.inf, 0)
    high = (found.high.value, -int(found.high.is_open)) if found.high else (math.inf, 0)
    return low, high
