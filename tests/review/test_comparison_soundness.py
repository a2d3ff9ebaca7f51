"""`diff` on random edits, against the enumeration of both versions. `CDL_LS_SEEDS` is as for analysis."""

import random
import tempfile
from datetime import date
from functools import cache
from pathlib import Path

import pytest

from cdl_ls.analysis.what_if import Trial
from cdl_ls.review.diff.comparison import Version, compare
from cdl_ls.workspace.diagnostics import diagnose
from cdl_ls.workspace.workspace import Workspace
from tests.analysis.brute_tree import Tree, lineage
from tests.analysis.comparison import OPTIONS, SECONDS, may_be_free, seeds
from tests.analysis.random_models import random_case
from tests.analysis.random_products import random_product
from tests.review.brute_difference import Truth
from tests.review.random_edits import EDITS, KEEPING, OF_LIMITS, OF_NODES, OF_RULES, Editor

USUAL_SEEDS = range(4 * len(EDITS))
MOST_CONFIGURATIONS = 3000
VERDICTS = {(True, True): "both", (True, False): "allows-fewer", (False, True): "allows-more"}


@pytest.mark.parametrize("seed", seeds(USUAL_SEEDS))
def test_diff_agrees_with_the_enumeration(seed):
    assert compared(seed)


def test_the_usual_seeds_cover_every_edit_and_result():
    wanted = {*EDITS, *VERDICTS.values(), "same", "values-differ", "original", "fce", "cloud"}
    wanted |= {"died", "revived", "value", "example with a number", "example of several", "something free"}
    assert wanted - set().union(*map(compared, USUAL_SEEDS)) == set()


@cache
def compared(seed):
    with tempfile.TemporaryDirectory() as folder:
        change = random_change(seed, Path(folder).resolve())
        try:
            return change.check()
        except Exception as error:
            error.add_note(change.text())
            raise


def random_change(seed, folder):
    """The seed picks the first edit. Both versions are free of new errors, and can be enumerated in full."""
    chance, kind = random.Random(seed), EDITS[seed % len(EDITS)]
    for attempt in range(2000):
        case = chance.choice([random_case, random_product])(chance.randrange(10**6))
        editor = Editor(case, chance)
        others = [one for one in KEEPING if one not in OF_NODES] if kind in KEEPING else OF_RULES + OF_LIMITS
        edits = [kind, *[chance.choice(others)] * (chance.random() < 0.3)]
        if not case.is_sampled and all(getattr(editor, edit)() for edit in edits):
            change = Change(case, editor, edits, folder / str(attempt))
            if change.is_usable():
                return change
    raise AssertionError(f"No case fits {kind}.")


class Change:
    def __init__(self, case, editor, edits, folder):
        self.cases, self.editor, self.edits = (case, editor.case), editor, edits
        self.files = {"old": case.files(), "new": editor.files()}
        self.versions = []
        for side, files in self.files.items():
            (folder / side).mkdir(parents=True)
            for name, text in files.items():
                (folder / side / name).write_text(text, encoding="utf-8")
            workspace = Workspace([str(folder / side)])
            self.versions.append(Version(workspace, [workspace.file(str(folder / side / "Top.model.yaml"))]))
        self.seen = {*edits, editor.engine}

    def text(self):
        files = (f"#- {side}/{name}\n{text}" for side, each in self.files.items() for name, text in each.items())
        return f"After {self.edits}\n{''.join(files)}"

    def is_usable(self):
        for case, version in zip(self.cases, self.versions, strict=True):
            found = (one for path in version.workspace.paths() for one in diagnose(version.workspace, path))
            broken = sum(statement.is_broken for statement in case.rules["Top"])
            if sum(one.severity == "error" for one in found) != broken:
                return False
            if len(Tree(case.models["Top"]).configurations()) > MOST_CONFIGURATIONS:
                return False
        try:
            self.truth = Truth(*self.cases, self.editor.old_names)
        except ValueError:
            # The edit has left a Max with nothing to collect.
            return False
        return all(side.is_exact for side in self.truth.sides) and bool(self.truth.old.configurations)

    def has_freedom(self):
        statements = (one for case in self.cases for each in case.rules.values() for one in each)
        is_free = any(may_be_free(term) for one in statements for term in one.terms)
        return is_free or any(Trial(one.workspace, one.models[0]).notes for one in self.versions)

    def check(self):
        (found,) = compare(*self.versions, day=date(2026, 1, 1), usage=None, seconds=SECONDS)
        self.found, self.is_free = found, self.has_freedom()
        self.seen |= {found.verdict, *["something free"] * self.is_free}
        self.examples("forbidden", found.forbidden, *self.truth.sides)
        self.examples("allowed", found.allowed, *self.truth.sides[::-1])
        self.verdict()
        self.values()
        self.deaths()
        return self.seen

    def verdict(self):
        truth, found = self.truth, self.found
        label = f"verdict: {found.verdict} {[one.text for one in found.undecided]}"
        changed = truth.changed_values()
        if set(self.edits) <= set(KEEPING):
            assert not truth.forbids and not truth.allows and not changed, "the edit has changed the meaning"
            assert found.verdict == "same", f"{label}, not same"
        elif found.verdict == "undecided":
            assert self.is_free, f"undecided: with nothing free, {label}"
            assert found.undecided, label
        elif expected := VERDICTS.get((truth.forbids, truth.allows)):
            assert found.verdict == expected, f"{label}, not {expected}"
            assert (bool(found.forbidden), bool(found.allowed)) == (truth.forbids, truth.allows), (
                f"{label}, but the examples"
            )
        else:
            # An edit of the Model can change what a default iterates over.
            may_differ = self.editor.touches_defaults or not set(self.edits) <= {*KEEPING, *OF_RULES}
            assert may_differ or not found.defaults, f"defaults: {found.defaults}"
            expected = "values-differ" if changed or found.defaults else "same"
            assert found.verdict == expected, f"{label}, not {expected}: {changed}"

    def examples(self, kind, examples, own, other):
        for example in examples:
            choices = example.choices
            label = f"{kind} {spelt(choices)}"
            assert own.completions(choices), f"unreal: {label} cannot be completed where it should"
            assert not other.completions(choices), f"unreal: {label} can be completed in both"
            for one in choices:
                rest = [each for each in choices if each is not one]
                assert other.completions(rest), f"minimal: {label} can do without {spelt([one])}"
            self.seen.update("example with a number" for one in choices if not isinstance(one.value, bool))
            self.seen.update(["example of several"] * (len(choices) > 1))

    def values(self):
        truth, listed = self.truth, set()
        for change in self.found.values:
            key = truth.new.key(change.node.path[1:])
            listed.add(truth.new.in_first(key))
            label = f"value: {key} goes from {change.old} to {change.new} with {spelt(change.choices)}"
            assert change.old != change.new, label
            for side, number in zip(truth.sides, (change.old, change.new), strict=True):
                values = {side.value(key, one) for one in side.completions(truth.known_to(side, change.choices))} - {
                    None
                }
                is_least = values and any(one.is_floor(key) for one in truth.sides)
                assert ({min(values)} if is_least else values) == {number}, f"{label}, but one side has {values}"
            self.seen.add("value")
        if not self.is_free:
            changed = {truth.new.in_first(key) for key, is_fixed in truth.changed_values().items() if is_fixed}
            assert changed <= listed, f"unlisted: {changed - listed} differ"

    def deaths(self):
        truth = self.truth
        before, after = map(truth.selectable, truth.sides)
        for change, keys, side in (("died", before - after, truth.new), ("revived", after - before, truth.new)):
            listed = {truth.new.key(one.node.path[1:]) for one in self.found.nodes if one.change == change}
            assert listed <= keys, f"{change}: {listed - keys} did not"
            # What is under a node goes with it, and everything goes with the Model.
            told = {key for key in keys if any(side.key(step) in listed for step in lineage(side.paths[key]))}
            missing = {key for key in keys - told if side.node(key).kind in OPTIONS}
            assert self.is_free or not missing or not truth.new.configurations, f"{change}: {missing} are missing"
            self.seen.update([change] * bool(listed))


def spelt(settings):
    return [f"{one.node.spelling}{'.InstanceCount()' * one.is_count} = {one.value}" for one in settings]
