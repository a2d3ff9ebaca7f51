"""The bounds that the rules prove: on every day, under every Usage, and in every Model with a copy of the node."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import date, timedelta
from enum import Enum
from typing import NamedTuple

from cdl_ls.analysis.occasions import occasion_for, periods_of
from cdl_ls.analysis.quantities import has_whole_quantity
from cdl_ls.analysis.results import AnalysisError, Range
from cdl_ls.analysis.what_if import Trial
from cdl_ls.model.nodes import Model, Node
from cdl_ls.model.paths import NodePath
from cdl_ls.source.effectivity import Occasion
from cdl_ls.source.phrases import excerpt
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.workspace import Workspace

# No rule or node can be limited to this Usage.
_ANY_OTHER = ","


class Measure(Enum):
    """By the key that holds its bounds."""

    VALUE = ""
    QUANTITY = "quantity"
    INSTANCES = "instances"


class Subject(NamedTuple):
    node: Node
    measure: Measure


class Ends(NamedTuple):
    """Whole numbers, rounded outwards. None where nothing is proved. `is_late` if that is for lack of time."""

    low: int | None = None
    high: int | None = None
    is_late: bool = False

    def joined(self, other: Ends) -> Ends:
        return Ends(
            None if self.low is None or other.low is None else min(self.low, other.low),
            None if self.high is None or other.high is None else max(self.high, other.high),
            self.is_late or other.is_late,
        )


def proven_bounds(
    workspace: Workspace,
    files: Iterable[ModelFile],
    subjects: Collection[Subject],
    unprovable: Collection[Model],
    seconds: float | None,
    progress: Callable[[str], None],
) -> dict[Subject, Ends]:
    """Nothing is proved in a Model that holds one of the `unprovable`."""
    found: dict[Subject, Ends] = {}
    for file in files:
        models = {one.model for one in workspace.linker.reached(file, through_connectors=False)}
        own = dict.fromkeys(subject for subject in subjects if subject.node.model in models)
        progress(f"Finding bounds in {excerpt(file.name or '')}")
        for occasion in _occasions(workspace, file) if own else ():
            try:
                is_provable = models.isdisjoint(unprovable)
                trial = Trial(workspace, file, seconds=seconds, occasion=occasion) if is_provable else None
            except AnalysisError:
                trial = None
            for subject, ends in _ends(trial, own) if trial else ((one, Ends()) for one in own):
                found[subject] = ends.joined(found.get(subject, ends))
    return found


def _occasions(workspace: Workspace, file: ModelFile) -> list[Occasion]:
    ends = sorted({end for period in periods_of(workspace, file) for end in period.ends} - {date.min})
    days = [ends[0] - timedelta(1), *ends] if ends else [occasion_for(workspace, file, None, None).day]
    return [Occasion(day, usage) for day in days for usage in (*workspace.usages_around(file.path), _ANY_OTHER)]


def _ends(trial: Trial, subjects: Collection[Subject]) -> Iterator[tuple[Subject, Ends]]:
    if trial.verdict == "conflict":
        return
    structure = trial.situation.encoding.structure
    copies = [
        (subject, path)
        for path in (*structure.numbers, *structure.selected)
        for measure in Measure
        if not path.instances and (subject := Subject(path.node, measure)) in subjects
        if measure is Measure.VALUE or not structure.absence(path)
    ]
    # To ask for a quantity makes it a read one, so these are told apart first.
    unlimited = {one for one in copies if one[0].measure is Measure.QUANTITY and not _may_be_limited(trial, one[1])}
    for subject, path in copies:
        found = (
            Range()
            if (subject, path) in unlimited
            else trial.range(path, is_count=subject.measure is Measure.INSTANCES)
        )
        low = math.floor(found.low.value) if found.low else None
        high = math.ceil(found.high.value) if found.high else None
        yield subject, Ends(low, high, not found.is_decided)


def _may_be_limited(trial: Trial, path: NodePath) -> bool:
    """Whether a rule reads the quantity, and it is at least that for one of its parent."""
    return trial.situation.encoding.structure.is_read(path) and has_whole_quantity(path.parent or path)
