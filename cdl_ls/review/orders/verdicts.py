"""Judges orders by one version of a Model. Orders that need the same encoding share it."""

from __future__ import annotations

import time
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import cache, partial

from cdl_ls.analysis.clock import Clock, OutOfTimeError
from cdl_ls.analysis.encoding import Asked, Encoding, Rules, read_rules
from cdl_ls.analysis.instances import instance_limits
from cdl_ls.analysis.notes import notes_of
from cdl_ls.analysis.occasions import periods_of
from cdl_ls.analysis.results import AnalysisError
from cdl_ls.analysis.situation import Situation, needs_of
from cdl_ls.model.nodes import Node
from cdl_ls.model.paths import NodePath
from cdl_ls.review.orders.names import UNRENAMED, Catalogue, Renames
from cdl_ls.review.orders.orders import Contents, Judgement, Order, Totals, UnusableError
from cdl_ls.review.orders.trials import OrderTrials
from cdl_ls.semantics.choices import has_instances
from cdl_ls.source.effectivity import Occasion
from cdl_ls.source.memory import collector_paused
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.instance_limits import may_grow
from cdl_ls.workspace.workspace import Workspace

# Each new number or text adds to an encoding, and slows every later order. So it is made afresh once it has grown
# by its own size and by so much more.
_GROWTH = 1000
_SECONDS_BETWEEN_STEPS = 0.2


class Judge:
    """Each order has the time limit to itself. `notes` are on the statements that were left out.

    The orders name nodes as the `former` version did, if there is one.
    """

    def __init__(
        self,
        workspace: Workspace,
        model_file: ModelFile,
        usage: str | None = None,
        *,
        seconds: float | None = None,
        progress: Callable[[str], None] = lambda _: None,
        former: Judge | None = None,
        renames: Renames = UNRENAMED,
    ) -> None:
        self.notes: dict[str, None] = {}
        self._workspace, self._model_file, self._usage = workspace, model_file, usage
        self._seconds = seconds or workspace.settings(model_file.path).analysis.time_limit
        self._progress, self._former, self._renames = progress, former, renames
        self._turns = sorted({day for period in periods_of(workspace, model_file) for day in period.ends})
        self._catalogues: dict[tuple[int, Catalogue | None], Catalogue] = {}
        # By period, with the day that stands for it.
        self._rules: dict[int, tuple[date, Rules]] = {}

    @property
    def has_dates(self) -> bool:
        return bool(self._turns)

    def catalogue_on(self, day: date) -> Catalogue:
        key = (bisect_right(self._turns, day), self._former.catalogue_on(day) if self._former else None)
        if key not in self._catalogues:
            scope = next(iter(self._rules_on(day)[1].values()))[0]
            grows = cache(partial(may_grow, self._workspace, self._model_file))
            self._catalogues[key] = Catalogue(scope, grows, key[1], self._renames)
        return self._catalogues[key]

    def judge(self, orders: Sequence[Order]) -> list[Judgement]:
        judged: dict[Contents, Judgement] = {}
        for contents, trials in self._each(orders, "Judging", finishes=False):
            try:
                judged[contents] = trials.judge(contents)
            except UnusableError as error:
                judged[contents] = error.judgement
            except OutOfTimeError:
                judged[contents] = Judgement("undecided", f"The solver found no answer within {self._seconds:g} s.")
        return [
            one.contents if isinstance(one.contents, Judgement) else self._dated(judged[one.contents], one.day)
            for one in orders
        ]

    def totals(self, orders: Sequence[Order]) -> list[Totals | None]:
        """Of valid orders. None where the time ran out."""
        found: dict[Contents | Judgement, Totals] = {}
        for contents, trials in self._each(orders, "Pricing", finishes=True):
            with suppress(OutOfTimeError):
                found[contents] = trials.totals(contents)
        return [found.get(one.contents) for one in orders]

    def _rules_on(self, day: date) -> tuple[date, Rules]:
        if (period := bisect_right(self._turns, day)) not in self._rules:
            with collector_paused():
                self._rules[period] = day, read_rules(self._workspace, self._model_file, day)
        return self._rules[period]

    def _dated(self, judgement: Judgement, day: date) -> Judgement:
        """A reason names the day that stands for its period, and not the order's own."""
        if not judgement.causes or (other := self._rules_on(day)[0]) == day:
            return judgement
        words = f"not effective on {other}", f"not effective on {day}"
        causes = tuple(replace(one, effect=one.effect.replace(*words)) for one in judgement.causes)
        return Judgement(judgement.verdict, judgement.reason.replace(*words), causes)

    def _each(self, orders: Sequence[Order], doing: str, *, finishes: bool) -> Iterator[tuple[Contents, OrderTrials]]:
        """Each different order, with an encoding that suits it and a fresh clock."""
        counts = Counter(order.contents for order in orders)
        days = {order.contents: order.day for order in orders}
        groups: dict[tuple[date, frozenset[NodePath], frozenset[tuple[Node, int]]], list[Contents]] = {}
        for contents in (one for one in days if isinstance(one, Contents)):
            # A class that is ordered once needs no quantity of its own.
            unusual = [one for one in contents.choices if one.path.instances or one.is_count or one.value not in (0, 1)]
            asked = needs_of(unusual, (one for one in contents.decided if one.instances), finishes)
            key = (self._rules_on(days[contents])[0], asked.counted, frozenset(asked.instances.items()))
            groups.setdefault(key, []).append(contents)
        holders = _holders(one for group in groups.values() for one in group if one.shape != "columns")
        done, told = 0, -_SECONDS_BETWEEN_STEPS
        for (day, counted, instances), group in groups.items():
            trials, most, wanted = None, 0, dict(instances)
            # That an order has no further instance can be said only of one that has variables.
            wanted |= {node: max(wanted.get(node, 1), instance_limits(node, ())[0]) + 1 for node in holders}
            for contents in group:
                if time.monotonic() > told + _SECONDS_BETWEEN_STEPS:
                    told = time.monotonic()
                    self._progress(f"{doing} order {done + 1:,} of {len(orders):,}")
                if trials is None or trials.situation.encoding.script.last_flag > most:
                    trials = self._trials(day, Asked(counted, wanted, finishes))
                    most = 2 * trials.situation.encoding.script.last_flag + _GROWTH
                trials.situation.clock = Clock(self._seconds)
                yield contents, trials
                done += counts[contents]

    def _trials(self, day: date, asked: Asked) -> OrderTrials:
        rules, clock = self._rules_on(day)[1], Clock(self._seconds)
        try:
            with collector_paused():
                encoding = Encoding(rules, Occasion(day, self._usage), clock.check, allows_nonlinear=True, asked=asked)
        except OutOfTimeError:
            raise AnalysisError(f"The rules could not be written out within {self._seconds:g} s.") from None
        self.notes |= dict.fromkeys(notes_of(encoding, []))
        return OrderTrials(Situation(rules, encoding, clock))


def _holders(orders: Iterable[Contents]) -> set[Node]:
    """The Components and References that they have something of."""
    paths = {choice.path for contents in orders for choice in contents.choices}
    return {step.node for path in paths for step in path.lineage if has_instances(step)}
