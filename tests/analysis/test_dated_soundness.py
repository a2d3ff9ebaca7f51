"""The comparison with the enumeration, on random cases that get dates, Usages, namesakes and optional References.

The enumeration is given only the nodes that paths mean and the rules that apply. The files have the others too.
"""

import json
import random
from datetime import date
from functools import cache, partial

import pytest

from cdl_ls.source.effectivity import Occasion
from tests.analysis.brute_tree import first
from tests.analysis.comparison import OPTIONS, SOLVING, Comparison, compare, seeds
from tests.analysis.random_models import random_case

USUAL_SEEDS = range(40)
DAY = date(2030, 6, 1)
PAST, NOW, FUTURE = {"until": "2030-06-01"}, {"from": "2030-06-01", "until": "2030-06-02"}, {"from": "2030-06-02"}
# These would leave no configuration.
IDLE_RULES = "".join(
    f"-- @rule Idle {number}\n-- {line}\nTRUE IMPLIES FALSE;\n"
    for number, line in enumerate(["@effective ..2030-06-01", "@effective 2030-06-02..", "@usages Dealer"])
)


@pytest.mark.parametrize("seed", seeds(USUAL_SEEDS))
def test_analysis_agrees_with_the_enumeration(seed):
    assert compared(seed)


def test_the_usual_seeds_cover_every_construct():
    wanted = {"namesake", "expired", "other Usage", "undecided Usage", "optional Reference", "required Reference"}
    wanted |= {"idle contribution", "void-model", "dead-option", "forced-option", "dead-rule", "redundant-rule"}
    assert (wanted | SOLVING) - set().union(*map(compared, USUAL_SEEDS)) == set()


@cache
def compared(seed):
    return compare(DatedComparison, DatedCase(seed), seed)


def _refers_as_wanted(case, seed):
    if seed % 8 == 0:
        return "BOM Model under an Option Class" in case.constructs
    return seed % 4 or ("Part" in case.models and case.models["Part"].keys["bom"])


class DatedCase:
    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        plain = random_case(seed)
        # Few cases have a BOM Model to refer to.
        while not _refers_as_wanted(plain, seed):
            plain = random_case(chance.random())
        self.models, self.rules, self.bounds, self.is_sampled = (
            plain.models,
            plain.rules,
            plain.bounds,
            plain.is_sampled,
        )
        self.occasion = Occasion(DAY, chance.choice([None, "Web"]))
        self.constructs = set()
        self._files = plain.tables()
        for name, model in self.models.items():
            self._files[f"{name}.model.yaml"] = json.dumps(self.data(model)) + "\n"
            self._files[f"{name}.cdl"] = "".join(map(self.text, self.rules[name])) + IDLE_RULES + self.idle_sums(model)

    def files(self):
        return self._files

    def data(self, node):
        data = node.data()
        if node.children and node.kind != "reference":
            versions = [self.versions(child, node) for child in node.children]
            data["options" if node.kind == "feature" else "children"] = [one for each in versions for one in each]
        return data

    def versions(self, node, parent):
        chance, draw = self.chance, self.chance.random()
        if node.kind == "reference" and self.models["Part"].keys["bom"] and not node.is_optional:
            key = "required" if parent.kind == "option_class" else "optional"
            node.keys[key] = chance.random() < 0.7
            self.constructs.update([f"{key} Reference"] * node.keys[key])
        if node.kind in (*OPTIONS, "feature") and draw < 0.1:
            node.keys["effective"], node.is_effective = chance.choice([PAST, FUTURE]), False
            self.constructs.add("expired")
        elif node.kind in (*OPTIONS, "feature") and draw < 0.2:
            node.keys["usages"] = chance.choice([["Web"], ["Dealer"]])
            node.is_effective = self.occasion.usage and self.occasion.usage in node.keys["usages"]
            self.constructs.add({None: "undecided Usage", False: "other Usage", True: "own Usage"}[node.is_effective])
        elif draw > 0.75 and not node.keys.get("required"):
            self.constructs.add("namesake")
            other = node.data() | {"effective": chance.choice([PAST, FUTURE]), "properties": {"Weight": 7}}
            other |= {key: other[key][1:] for key in ("options", "children") if key in other}
            node.keys["effective"] = NOW
            return chance.sample([other, self.data(node)], 2)
        return [self.data(node)]

    def text(self, statement):
        lines = ["", "", "-- @effective 2030-06-01..2030-06-02\n", "-- @usages Web\n" * bool(self.occasion.usage)]
        return statement.text().replace("\n", "\n" + self.chance.choice(lines), 1)

    def idle_sums(self, model):
        totals = [child.name for child in model.children if child.kind in ("total", "resource")]
        self.constructs.update(["idle contribution"] * bool(totals))
        verb = "CONTRIBUTE" if model.keys["engine"] == "original" else "ADD"
        return "".join(f"-- @rule {name}\n-- @effective ..2030-06-01\n{verb} 9 TO {name};\n" for name in totals)


class DatedComparison(Comparison):
    def __init__(self, case, folder):
        super().__init__(case, folder)
        nodes = self.truth.nodes
        self.absent = {
            path for path in nodes for end in range(len(path)) if nodes[path[: end + 1]].is_effective is False
        }
        self.has_absences = bool(self.absent) or "namesake" in case.constructs

    def claims(self):
        """What merely follows from a date is no finding, and a rule with dates may not stand in for another."""
        for (code, subject), (claim, deleted, is_promised) in super().claims():
            if subject not in self.absent:
                is_certain = code.endswith("option") or (code == "dead-rule" and not self.has_absences)
                yield (code, subject), (claim, deleted, is_promised and is_certain)
        for path, node in self.truth.nodes.items():
            if node.kind in ("component", "reference") and path == first(path):
                yield ("dead-option", path), (partial(self.is_dead, path), frozenset(), bool(node.keys.get("optional")))
                yield ("forced-option", path), (lambda one, _, path=path: bool(one.get(path)), frozenset(), False)

    def explanation(self, subject, claim, causes, choices=(), deleted=frozenset()):
        """It is minimal together with the absences that it names, but here they all hold."""
        if self.has_absences:
            assert self.is_enough(claim, causes, choices, deleted), f"not enough: {subject}"
        else:
            super().explanation(subject, claim, causes, choices, deleted)
