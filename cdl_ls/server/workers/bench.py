"""The answer to `cdl-ls/try`, as a worker process works it out."""

from collections.abc import Callable, Collection
from contextlib import suppress

from cdl_ls.analysis.choices import make_choice
from cdl_ls.analysis.occasions import occasion_for
from cdl_ls.analysis.results import AnalysisError, Cause, Choice, Explanation, State, spell_number
from cdl_ls.analysis.results_json import Fields, finished_json
from cdl_ls.analysis.what_if import Trial
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.choices import INDEX, has_instances, has_quantity, index_objection, is_selectable
from cdl_ls.server.transport import Json
from cdl_ls.server.workers.jobs import COUNT, Chosen, Names, Question
from cdl_ls.source.effectivity import Occasion, unknown_usage
from cdl_ls.source.phrases import excerpt
from cdl_ls.syntax.spelling import spell_path
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.instance_limits import RaisedLimits
from cdl_ls.workspace.settings import MORE_TIME
from cdl_ls.workspace.workspace import Workspace

_TAKES = {"integer": "number", "decimal": "number", "text": "text"}


class Bench:
    """One Model, encoded once for any number of trials on one occasion. It holds only while the workspace does."""

    def __init__(self, workspace: Workspace, model_file: ModelFile) -> None:
        self._workspace = workspace
        self._model_file = model_file
        self._usages = workspace.usages_around(model_file.path)
        self._raised = RaisedLimits(workspace, model_file)
        self._move_to(occasion_for(workspace, model_file, None, None))

    def result(self, question: Question, is_wanted: Callable[[], bool]) -> Json:
        """Once it is no longer wanted, the slow parts are left out."""
        occasion = occasion_for(self._workspace, self._model_file, question.day, question.usage)
        if occasion != self._occasion:
            self._move_to(occasion)
        choices, dropped = self._choices(question.choices)
        result: Json = {"dropped": dropped, "usages": self._usages}
        try:
            if question.usage and (message := unknown_usage(question.usage, self._usages)):
                raise AnalysisError(message)
            return result | self._outcome(choices, question, is_wanted)
        except AnalysisError as error:
            return result | {"verdict": "error", "message": str(error)}

    def _move_to(self, occasion: Occasion) -> None:
        self._occasion = occasion
        self._scope = self._workspace.scope(self._model_file).on(occasion.day)
        self._trial: Trial | None = None
        self._later: set[NodePath] = set()
        self._nodes: dict[NodePath, Json] = {}

    def _outcome(self, choices: list[Choice], question: Question, is_wanted: Callable[[], bool]) -> Json:
        result: Json = {}
        trial = self._try(choices)
        states = unfinished = trial.states()
        if question.finish and trial.verdict == "possible" and is_wanted():
            trial.retry(choices, finish=True)
            states = trial.states()
            if trial.verdict == "possible":
                result["finished"] = finished_json(self._scope, trial.finished(), _cause)
        nodes = self._outline(states, choices)
        if trial.verdict == "conflict":
            result["conflict"] = _reason(trial.conflict())
        elif trial.verdict == "undecided":
            result["message"] = f"The solver could not tell in time whether these choices are possible. {MORE_TIME}"
        elif is_wanted():
            settled = _add_states(nodes, states, unfinished) | _add_numbers(trial, nodes, is_wanted)
            _add_counts(trial, nodes, is_wanted)
            asked = dict.fromkeys(self._explained(question.explain))
            chosen = {choice.path for choice in choices}
            unasked = [path for path in nodes if path in settled and path not in chosen and path not in asked]
            for path in [*asked, *unasked[: question.unasked]]:
                if path in settled and is_wanted():
                    nodes[path]["reason"] = _reason(trial.why(path))
        notes = [f"This is the Model {trial.occasion}."] * trial.has_dates + trial.notes
        result |= {"on": str(trial.occasion.day)} if trial.has_dates or question.day else {}
        return result | {"verdict": trial.verdict, "notes": notes, "nodes": list(nodes.values())}

    def _try(self, choices: list[Choice]) -> Trial:
        if self._trial:
            self._trial.retry(choices)
        else:
            self._trial = Trial(self._workspace, self._model_file, choices, occasion=self._occasion)
        return self._trial

    def _choices(self, given: list[Chosen]) -> tuple[list[Choice], list[Json]]:
        choices, dropped = [], []
        for names, value in given:
            try:
                path, is_count = self._find(names)
                choices.append(make_choice(self._scope, path, value, is_count=is_count))
            except AnalysisError as error:
                dropped.append({"path": names, "message": str(error)})
        return choices, dropped

    def _explained(self, paths: list[Names]) -> list[NodePath]:
        found = []
        for names in paths:
            with suppress(AnalysisError):
                found.append(self._find(names)[0])
        return found

    def _find(self, labels: Names) -> tuple[NodePath, bool]:
        """The node, and whether its count is meant.

        The first name is not looked at, so that choices outlive a renaming of the Model.
        """
        index = self._scope.index
        depth, path = index.descend(index.root, labels, 1)
        while depth < len(labels):
            if labels[depth:] == (COUNT,):
                return path.instance(1), True
            mark = next((one for one in INDEX.finditer(labels[depth]) if one.end() == len(labels[depth])), None)
            first = index.child(path, labels[depth][: mark.start()]) if mark else None
            if mark is None or first is None:
                raise AnalysisError(f"There is no node `{excerpt(spell_path(labels), 120)}`.")
            if reason := index_objection(self._scope, first, int(mark[1]), self._raised.include):
                raise AnalysisError(reason)
            depth, path = index.descend(first.instance(int(mark[1])), labels, depth + 1)
        return path, False

    def _outline(self, known: Collection[NodePath], choices: list[Choice]) -> dict[NodePath, Json]:
        """It has the later instances that the trial knows of, and those that a choice lies in."""
        mentioned = [step for choice in choices if choice.path.instances for step in choice.path.lineage]
        later = {path for path in (*known, *mentioned) if path.instances and path.number > 1}
        if later != self._later or not self._nodes:
            followers: dict[NodePath, list[NodePath]] = {}
            for path in sorted(later, key=lambda path: path.number):
                followers.setdefault(path.instance(1), []).append(path)
            old, self._nodes, self._later = self._nodes, {}, later
            pending = [self._scope.index.root]
            while pending:
                path = pending.pop()
                self._nodes[path] = old.get(path) or self._node(path)
                pending += reversed(followers.get(path, ()))
                # What lies behind a Connector is another configuration, and may lead back here.
                if path.node.kind != "connector":
                    pending += reversed(self._scope.index.nameable_children(path))
        return {path: dict(node) for path, node in self._nodes.items()}

    def _node(self, path: NodePath) -> Json:
        scope, node = self._scope, path.node
        found: Json = {
            "path": path.labels,
            "spelling": scope.spell(path),
            "kind": node.kind,
            "title": node.title,
            "isSelectable": is_selectable(scope, path),
            "isSettable": node.kind in ("integer", "decimal"),
        }
        if takes := "quantity" if has_quantity(scope, path) else _TAKES.get(node.kind):
            found["takes"] = takes
        if has_instances(path) and (node.setting("instances")[1] != 1 or self._raised.include(node)):
            fewest, most = node.setting("instances")
            limits = {"min": fewest, "max": None if self._raised.include(node) else most}
            found["instance"] = {"name": node.name, "number": path.number, **limits}
        return found


def _add_states(
    nodes: dict[NodePath, Json], states: dict[NodePath, State], unfinished: dict[NodePath, State]
) -> set[NodePath]:
    """Returns the nodes that have something to explain."""
    settled = set()
    for path, state in states.items():
        nodes[path]["state"] = state
        if state in ("selected", "excluded"):
            if unfinished.get(path) == state:
                settled.add(path)
            else:
                nodes[path]["isByFinishing"] = True
    return settled


def _add_numbers(trial: Trial, nodes: dict[NodePath, Json], is_wanted: Callable[[], bool]) -> set[NodePath]:
    """Returns the nodes that have something to explain."""
    settled = set()
    for path in trial.numbers:
        if not is_wanted():
            break
        span = trial.range(path)
        nodes[path]["range"] = str(span)
        if span.only_value is not None:
            nodes[path]["value"] = spell_number(span.only_value)
        if trial.has_reason(path):
            settled.add(path)
    return settled


def _add_counts(trial: Trial, nodes: dict[NodePath, Json], is_wanted: Callable[[], bool]) -> None:
    for path, node in nodes.items():
        if "instance" in node and is_wanted():
            count = trial.instance_count(path.instance(1))
            # There is no count where what holds the node is absent.
            if count.low:
                node["instance"] = node["instance"] | {"count": str(count), "present": int(count.low.value)}


def _reason(explanation: Explanation) -> Json:
    return {
        "text": explanation.text,
        "causes": list(map(_cause, explanation.causes)),
        "choices": [choice.path.labels + (COUNT,) * choice.is_count for choice in explanation.choices],
    }


def _cause(cause: Cause) -> Fields:
    return {"name": cause.name, "effect": cause.effect, "location": cause.location}
