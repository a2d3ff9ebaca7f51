"""Gathers all that a report says of one product."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable

from cdl_ls.analysis.clock import Clock
from cdl_ls.analysis.encoding import read_rules
from cdl_ls.analysis.findings import Wishes, joined
from cdl_ls.analysis.occasions import occasion_for
from cdl_ls.analysis.reasons import explain_absence
from cdl_ls.analysis.results import AnalysisError
from cdl_ls.analysis.what_if import Trial
from cdl_ls.review.report.content import Blame, Product
from cdl_ls.review.report.grids import Grids
from cdl_ls.review.report.outline import MOST_NODES, Outline
from cdl_ls.review.report.remarks import Remarks, analysed, checked
from cdl_ls.review.report.rulebook import Rulebook
from cdl_ls.source.phrases import counted
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.workspace import Workspace

MOST_RANGES, _MOST_NOTES = 50, 50
# Of the time that is left when each starts. The grids have the rest.
_SHARE_OF_FINDINGS, _SHARE_OF_RANGES = 0.4, 0.6
_LEAST_SECONDS = 0.001
_MONEY = re.compile("price|cost", re.IGNORECASE)
_PLACE = re.compile(r"(:\d+): ")
_LOOSE = " (perhaps narrower)"
_UNMODELLED = "the analysis cannot model"
_NOTHING_SOLVED = "So there are no ranges and no grids, and only nodes with a finding are marked."


def products_among(workspace: Workspace, models: Iterable[ModelFile]) -> list[ModelFile]:
    """A Model that another of these refers to is shown as a part of that one."""
    reached = {one: workspace.linker.reached(one, through_connectors=False) for one in models}
    parts = {part for one, found in reached.items() for part in found if one not in reached.get(part, ())}
    return [one for one in reached if one not in parts]


def describe(workspace: Workspace, file: ModelFile, wishes: Wishes, step: Callable[[str], None]) -> Product:
    """It raises `AnalysisError` if a Model file has errors. The time limit is for the solvers, over all their work."""
    occasion = occasion_for(workspace, file, wishes.day, wishes.usage)
    step("Putting the rules into words")
    rules = read_rules(workspace, file, occasion.day)
    outline = Outline(next(iter(rules.values()))[0])
    rulebook = Rulebook(workspace, file, rules, outline, occasion)
    product = Product(str(occasion.day), occasion.usage or "", outline.nodes, rulebook.cards)
    if any(node.unlisted for node in outline.nodes):
        product.gaps.append(f"The tree is capped at {MOST_NODES:,} nodes, and leaves out the deepest.")
    findings = checked(workspace, file)

    step("Looking for findings")
    clock = Clock(wishes.seconds or workspace.settings(file.path).analysis.time_limit)
    reports = analysed(workspace, file, occasion, Clock(clock.left() * _SHARE_OF_FINDINGS))
    Remarks(outline, rulebook).add_to(product, findings + joined(workspace, reports).findings, reports[file])
    _add_notes(product, rulebook, list(reports[file].notes))

    step("Working out ranges")
    try:
        seconds = max(clock.left() * _SHARE_OF_RANGES, _LEAST_SECONDS)
        trial = Trial(workspace, file, seconds=seconds, occasion=occasion, rules=rules)
    except AnalysisError as error:
        cause = str(error) if error.code == "limit-exceeded" else "The time ran out."
        product.gaps.append(f"{cause} {_NOTHING_SOLVED}")
        return product
    product.is_void = trial.verdict == "conflict"
    if trial.verdict == "undecided":
        product.gaps.append(f"The time ran out. {_NOTHING_SOLVED}")
    elif trial.verdict == "possible":
        _add_marks(product, outline, trial)
        _add_ranges(product, outline, trial, reports[file].notes)
        step("Trying pairs of options")
        Grids(trial.situation, trial.states(), outline, rulebook).add_to(product, clock)
    return product


def _add_notes(product: Product, rulebook: Rulebook, notes: list[str]) -> None:
    """Each of analysis's notes starts with its place, which the reader would rather have as a rule."""
    blames: dict[str, list[Blame]] = {}
    for statement, blame in rulebook.blames.items() if notes else ():
        blames.setdefault(statement.place, []).append(blame)
    for number, note in enumerate(notes):
        place, line, text = _PLACE.split(note, maxsplit=1)
        subject, plain = os.path.basename(place) + line, text.replace("loosened, by leaving free", _UNMODELLED)
        if len(found := blames.get(place + line, [])) == 1:
            card = product.rules[found[0].rule]
            subject = f"{card.name} ({subject})" if subject not in card.name else subject
            card.sentences[found[0].sentence].notes += [plain[0].upper() + plain[1:]] * (plain != text)
        if number < _MOST_NOTES:
            product.gaps.append(f"{subject}: {plain}")
    if len(notes) > _MOST_NOTES:
        product.gaps.append(f"There are {len(notes) - _MOST_NOTES:,} more notes like these.")


def _add_marks(product: Product, outline: Outline, trial: Trial) -> None:
    encoding, states = trial.situation.encoding, trial.states()
    for path, place in outline.places.items():
        node, state = product.nodes[place], states.get(path)
        if absence := encoding.structure.absence(path):
            node.mark, node.excuse = "absent", explain_absence(encoding, absence).text
        elif state == "excluded":
            node.mark = "never"
        elif state == "selected" and path.node.kind not in ("model", "component", "feature"):
            node.mark = "always"


def _add_ranges(product: Product, outline: Outline, trial: Trial, notes: Iterable[str]) -> None:
    """Prices come first, and then Totals and Resources. What the notes say was left free may widen a range."""
    noted = {"".join(_PLACE.split(note, maxsplit=1)[:2]) for note in notes}
    numbers = [
        path for path in trial.numbers if path in outline.places and not product.nodes[outline.places[path]].mark
    ]
    numbers.sort(
        key=lambda path: (not _MONEY.search(path.node.name), path.node.kind in ("integer", "decimal"), len(path.names))
    )
    for path in numbers[:MOST_RANGES]:
        product.ranged.append(outline.places[path])
        words, suspects = str(trial.range(path)), trial.situation.certainty.suspects([path]).values()
        is_loose = trial.range(path).is_decided and any(one.place in noted for one in suspects)
        product.nodes[outline.places[path]].range = words.removesuffix(_LOOSE) + _LOOSE if is_loose else words
    if len(numbers) > MOST_RANGES:
        product.gaps.append(f"The ranges are capped at {MOST_RANGES} of {len(numbers):,} numbers.")
    if undecided := sum(not trial.range(path).is_decided for path in numbers[:MOST_RANGES]):
        product.gaps.append(f"The time ran out before {counted(undecided, 'range')} could be decided.")
