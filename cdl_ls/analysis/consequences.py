"""What a trial has found that is worth telling: all of it, or only the news."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from cdl_ls.analysis.results import Choice, Explanation, Open, Range, State
from cdl_ls.analysis.what_if import Trial
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.choices import has_instances

# Among the news, so many forced nodes get a reason, and so many excluded ones.
_MOST_EXPLAINED = 24
# The reason for a range is slow to find and long to read. Among more than these, only one that lacks an end gets it.
_FEW_RANGES = 4


@dataclass(frozen=True, slots=True)
class Settled:
    path: NodePath
    reason: Explanation | None


@dataclass(frozen=True, slots=True)
class Ranged:
    path: NodePath
    range: Range
    reason: Explanation | None = None

    @property
    def is_half_open(self) -> bool:
        return (self.range.low is None) != (self.range.high is None)


@dataclass(slots=True)
class Consequences:
    """`counts` are those of instances, and `quantities` those of the selected nodes that rules contribute to.

    `open` has the selected groups in which nothing is selected yet.
    """

    forced: list[Settled] = field(default_factory=list)
    excluded: list[Settled] = field(default_factory=list)
    ranges: list[Ranged] = field(default_factory=list)
    counts: list[Ranged] = field(default_factory=list)
    quantities: list[Ranged] = field(default_factory=list)
    open: list[Open] = field(default_factory=list)


def all_consequences(trial: Trial, choices: Sequence[Choice], *, with_numbers: bool = True) -> Consequences:
    chosen, states = {choice.path for choice in choices}, trial.states()
    # The results come first, so that it is the reasons that go short if the time runs out.
    ranges = {path: trial.range(path) for path in trial.numbers if with_numbers and path not in chosen}
    found = Consequences(counts=_counts(trial, choices, states) if with_numbers else [], open=_open(trial, states))
    found.quantities = _quantities(trial, choices, states) if with_numbers else []
    for path, state in states.items():
        if state in ("selected", "excluded") and path not in chosen:
            reason = trial.why(path)
            # What the structure alone selects is no news, and nor is that a Feature is selected with its Option.
            is_plain = reason.is_minimal and not reason.causes and (not reason.choices or path.node.kind == "feature")
            if state == "excluded" or not is_plain:
                (found.forced if state == "selected" else found.excluded).append(Settled(path, reason))
    for path, span in ranges.items():
        why = trial.why(path) if trial.has_reason(path) else None
        if is_total(path) or (why and (why.causes or why.choices)):
            found.ranges.append(Ranged(path, span, why))
    return found


def news(trial: Trial, choices: Sequence[Choice], *, with_numbers: bool = True) -> Consequences:
    """Without what anyone can tell from the Model and the choices."""
    chosen, states = {choice.path for choice in choices}, trial.states()

    def is_in_play(path: NodePath) -> bool:
        return not path.parent or states.get(path.parent) != "excluded"

    holders = {path.parent for path, state in states.items() if state == "selected" and not _is_mandatory(path)}
    counted = {choice.path for choice in choices if choice.is_count}
    others = [path for path in states if path not in chosen and path.instance(1) not in counted]
    forced = [path for path in others if states[path] == "selected" and not (path in holders or _is_mandatory(path))]
    contests = (trial.scope.choices(holder) or () for holder in holders if holder)
    beaten = {one for rivals in contests if "selected" in map(states.get, rivals) for one in rivals}
    excluded = [one for one in filter(is_in_play, others) if states[one] == "excluded" and one not in beaten]
    found = Consequences(open=_open(trial, states))
    if with_numbers:
        ranges = (Ranged(path, trial.range(path)) for path in filter(is_in_play, trial.numbers) if path not in chosen)
        found.ranges = [one for one in ranges if is_total(one.path) or _is_narrowed(one, *_limits(one.path))]
        found.counts, found.quantities = _counts(trial, choices, states), _quantities(trial, choices, states)
    for paths, settled in ((forced, found.forced), (excluded, found.excluded)):
        settled += [Settled(one, trial.why(one) if n < _MOST_EXPLAINED else None) for n, one in enumerate(paths)]
    for place, one in enumerate(found.ranges[:_MOST_EXPLAINED]):
        is_open = one.is_half_open or (not one.range.low and trial.has_reason(one.path))
        if is_open or (len(found.ranges) <= _FEW_RANGES and one.range.low):
            found.ranges[place] = Ranged(one.path, one.range, trial.why(one.path))
    return found


def is_total(path: NodePath) -> bool:
    return path.node.kind in ("total", "resource")


def _is_mandatory(path: NodePath) -> bool:
    node = path.node
    if has_instances(path):
        return not node.setting("optional") and path.number <= node.setting("instances")[0]
    return bool(node.parent is None or node.setting("required") or (node.kind == "feature" and node.setting("min")))


def _limits(path: NodePath) -> tuple[float | None, float | None]:
    return path.node.setting("min"), path.node.setting("max")


def _is_narrowed(found: Ranged, low: float | None, high: float | None) -> bool:
    ends = ((found.range.low, low), (found.range.high, high))
    return any(end and (limit is None or end.is_open or end.value != Fraction(str(limit))) for end, limit in ends)


def _counts(trial: Trial, choices: Sequence[Choice], states: Mapping[NodePath, State]) -> list[Ranged]:
    """Those that are neither chosen, nor just as the Model has them."""
    counted = {choice.path for choice in choices if choice.is_count}
    firsts = (path for path in states if has_instances(path) and path.number == 1 and path not in counted)
    several = (path for path in firsts if states[path] != "excluded" and _may_be_several(trial, path))
    counts = (Ranged(path, trial.instance_count(path)) for path in several)
    return [one for one in counts if _is_narrowed(one, *one.path.node.setting("instances"))]


def _quantities(trial: Trial, choices: Sequence[Choice], states: Mapping[NodePath, State]) -> list[Ranged]:
    given = {choice.path for choice in choices if not choice.is_state}
    paths = (path for path in trial.receivers if states.get(path) == "selected" and path not in given)
    return [Ranged(path, trial.range(path)) for path in paths]


def _may_be_several(trial: Trial, path: NodePath) -> bool:
    return path.node.setting("instances")[1] != 1 or len(trial.instances(path)) > 1


def _open(trial: Trial, states: Mapping[NodePath, State]) -> list[Open]:
    found = []
    for path, state in states.items():
        if state == "selected" and path.node.kind in ("feature", "option_class"):
            options = [one for one in trial.scope.options(path) if states.get(one) in ("selected", "available")]
            if options and all(states[one] == "available" for one in options):
                found.append(Open(path, options))
    return found
