"""Compares what follows from a scenario's choices with what it expects."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from cdl_ls.analysis.clock import OutOfTimeError
from cdl_ls.analysis.results import Cause, Choice, Explanation, Range, State, spell_number
from cdl_ls.analysis.statements import Statement
from cdl_ls.analysis.what_if import Trial
from cdl_ls.model.paths import NodePath
from cdl_ls.model.scenarios import Scenario
from cdl_ls.semantics.scenarios import CheckedScenario, Step
from cdl_ls.source.phrases import listed

# `error` is for a scenario that could not be run.
Status = Literal["passed", "failed", "undecided", "error"]

_MOST_PLACES = 5
_STATES = {
    "selected": "it is selected",
    "excluded": "it is excluded",
    "available": "it can still be selected or left out",
}


@dataclass(frozen=True, slots=True)
class Remark:
    """One reason why a scenario has not passed, in whole sentences, at an offset in its file.

    One that `is_doubt` is undecided because something was left free, and not for lack of time.
    """

    status: Status
    offset: int
    text: str
    reason: Explanation | None = None
    is_doubt: bool = False


def compare(trial: Trial, scenario: Scenario, checked: CheckedScenario) -> Iterator[Remark]:
    expectations = checked.expectations
    if trial.verdict == "undecided":
        yield Remark("undecided", scenario.start, "The solver has not found out whether the choices are possible.")
    elif scenario.conflict:
        if trial.verdict != "conflict":
            failure = Remark("failed", scenario.conflict.start, "Expected a conflict, but the choices are possible.")
            yield _unless_doubted(failure, lambda: trial.doubted([step.path for step in checked.choices]))
    elif trial.verdict == "conflict":
        text = "Expected the choices to be possible, but they are in conflict."
        yield Remark("failed", scenario.start, text, trial.conflict())
    else:
        # Everything is decided before anything is explained, so that explanations cannot use up the time.
        states = trial.states() if any(step.entry.key != "values" for step in expectations) else {}
        ranges = [
            trial.range(one.path, is_count=one.is_count) if one.entry.key == "values" else None for one in expectations
        ]
        for step, found in zip(expectations, ranges, strict=True):
            if found:
                yield from _compare_range(trial, step, found)
            else:
                yield from _compare_state(trial, step, states[step.path], scenario.finish)


def _unless_doubted(failure: Remark, doubted: Callable[[], list[Statement]]) -> Remark:
    """A failure stands only if some configuration shows it without the help of anything that was left free."""
    try:
        if not (statements := doubted()):
            return failure
    except OutOfTimeError:
        return replace(failure, status="undecided", text=f"{failure.text} There was no time to make sure of that.")
    text = f"{failure.text} That may be only because {_not_modelled(statements)}."
    return Remark("undecided", failure.offset, text, _pointing_at(statements), is_doubt=True)


def resting_on_freedom(trial: Trial, scenario: Scenario, checked: CheckedScenario) -> Remark | None:
    """For a scenario that has passed. What is so in every configuration holds anyway, but there may be none."""
    if scenario.conflict:
        return None
    try:
        statements = trial.doubted([step.path for step in (*checked.choices, *checked.expectations)])
        for step in (one for one in checked.expectations if one.entry.key == "available"):
            for is_selected in (True, False):
                statements = statements or trial.doubted([step.path], Choice(step.path, is_selected))
    except OutOfTimeError:
        return Remark("undecided", scenario.start, "There was no time to find out whether it rests on something free.")
    if not statements:
        return None
    text = f"It passes, but perhaps only because {_not_modelled(statements)}."
    return Remark("undecided", scenario.start, text, _pointing_at(statements), is_doubt=True)


def _not_modelled(statements: list[Statement]) -> str:
    clauses = (f"{one.name} is {'left out' if one.has_error else 'not modelled exactly'}" for one in statements)
    return listed(list(dict.fromkeys(clauses)), most=3)


def _pointing_at(statements: list[Statement]) -> Explanation:
    causes = tuple(Cause(one.name, "leaves something free", one.cause) for one in statements[:_MOST_PLACES])
    return Explanation(causes, (), "what analysis cannot model, it leaves free", is_minimal=False)


def _compare_state(trial: Trial, step: Step, state: State, finishes: bool) -> Iterator[Remark]:
    expected, offset = f"Expected {trial.scope.mention(step.path)} to be {step.entry.key}", step.entry.path.start
    if state == "undecided":
        yield Remark("undecided", offset, f"{expected}, but the solver has not found out whether it is.")
    elif state != step.entry.key:
        reason = None if state == "available" else trial.why(step.path)
        failure = Remark("failed", offset, f"{expected}, but {_STATES[state]}.", reason)
        other = Choice(step.path, step.entry.key == "excluded") if state == "available" else None
        # What is forced is so whatever is free, but finishing may have taken another way.
        is_sure = not other and (not finishes or trial.rules_out(Choice(step.path, state == "excluded")))
        yield failure if is_sure else _unless_doubted(failure, lambda: trial.doubted([step.path], other))


def _compare_range(trial: Trial, step: Step, found: Range) -> Iterator[Remark]:
    status = range_status(step, found)
    if status == "passed":
        return
    entry = step.entry
    ends = [f"{words} {end.text.strip()}" for words, end in (("at least", entry.low), ("at most", entry.high)) if end]
    wanted = entry.value.text.strip() if entry.value else " and ".join(ends)
    expected = (
        f"Expected {'the number of instances of ' * step.is_count}{trial.scope.mention(step.path)} to be {wanted}"
    )
    if status == "undecided":
        known = f" It only knows that it is {found}." if found.low or found.high else ""
        yield Remark(status, entry.path.start, f"{expected}, but the solver has not found out whether it is.{known}")
        return
    if absent := _excluded_on_the_way(trial, step.path, found):
        actual = "it is excluded" if absent == step.path else f"{trial.scope.mention(absent)} is absent"
        failure = Remark(status, entry.path.start, f"{expected}, but {actual}.", trial.why(absent))
    else:
        only = found.only_value
        spelt = [spell_number(end) for end in (step.low, step.high) if end]
        open_end = "" if found.low and found.high else f", with no {'upper' if found.low else 'lower'} limit"
        actual = (
            f"can be {found}{open_end * bool(found.low or found.high)}"
            if only is None
            else f"is {_in_full(only) if spell_number(only) in spelt else found}"
        )
        has_reason = trial.has_reason(step.path, is_count=step.is_count)
        reason = trial.why_range(step.path, is_count=step.is_count) if has_reason else None
        failure = Remark(status, entry.path.start, f"{expected}, but it {actual}.", reason)
    yield _unless_doubted(
        failure, lambda: trial.doubted_outside(step.path, step.low, step.high, is_count=step.is_count)
    )


def _in_full(value: Fraction) -> str:
    return f"{Decimal(value.numerator) / value.denominator}. To allow for rounding, give a `min` and a `max`"


def _excluded_on_the_way(trial: Trial, path: NodePath, found: Range) -> NodePath | None:
    """The node itself if it is excluded, or else the part that holds it if that is why it has no range."""
    states = trial.states()
    step: NodePath | None = path
    while step and states.get(step) != "excluded":
        step = None if found.low or found.high else step.parent
    return step


def range_status(step: Step, found: Range) -> Status:
    """A bound that is not exact proves that values lie within it, but not that any come near it."""
    status: Status = "passed"
    for limit, near, far, sign in ((step.low, found.low, found.high, 1), (step.high, found.high, found.low, -1)):
        if limit is None or (near and sign * near.value >= sign * limit):
            continue
        if (near.is_exact if near else found.is_decided) or (far and sign * far.value < sign * limit):
            return "failed"
        status = "undecided"
    return status
