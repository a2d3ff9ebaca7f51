"""The new text of every file that a move to another engine changes. Nothing is written here."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from cdl_ls.ide.refactoring.plan import Refusal, place
from cdl_ls.model.schema import ENGINES
from cdl_ls.oracle.migration.drafts import Draft, Remark, Weight
from cdl_ls.oracle.migration.model_files import InitialRule, ModelDraft
from cdl_ls.oracle.migration.proven_bounds import proven_bounds
from cdl_ls.oracle.migration.rule_files import RuleFileDraft, RuleNames
from cdl_ls.oracle.migration.survey import Survey
from cdl_ls.oracle.record import FILE_NAME, nearest_record
from cdl_ls.source.edits import Edit
from cdl_ls.source.phrases import counted, excerpt
from cdl_ls.syntax.spelling import guard_escapes, in_encoding
from cdl_ls.workspace.diagnostics import diagnose
from cdl_ls.workspace.discovery import is_under
from cdl_ls.workspace.files import File, ModelFile, RuleFile, ScenarioFile
from cdl_ls.workspace.workspace import Workspace


@dataclass(frozen=True, slots=True)
class Request:
    """`maximum` is the site-wide one. `seconds` are for each Model, period and Usage, and for each scenario."""

    folder: str
    engine: str
    maximum: int | None = None
    seconds: float | None = None


@dataclass(slots=True)
class Migration:
    """`models` are those that move, and `settled` those that are on the engine already. `created` goes by path."""

    models: list[ModelFile]
    settled: list[ModelFile]
    texts: dict[File, str] = field(default_factory=dict)
    created: dict[str, str] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)

    def add(self, draft: Draft) -> None:
        text, remarks = draft.finished()
        self.remarks += remarks
        if not os.path.lexists(draft.file.path):
            self.created[draft.file.path] = text
        elif text != draft.file.source.text:
            self.texts[draft.file] = text


def plan_migration(workspace: Workspace, request: Request, progress: Callable[[str], None]) -> Migration:
    """Raises `Refusal` if the Models in the folder cannot be moved."""
    everything = [
        one for one in workspace.files_around(os.path.join(request.folder, "any")) if isinstance(one, ModelFile)
    ]
    inside = [file for file in everything if is_under(file.path, request.folder)]
    settled = [file for file in inside if file.model and file.model.engine == request.engine]
    migration = Migration([file for file in inside if file not in settled], settled)
    if not migration.models:
        return migration
    progress("Checking")
    _require_no_errors(workspace, request.folder, migration.models)
    _require_movable(workspace, everything, migration.models, request.engine)
    users = [file for file in everything if any(map(migration.models.__contains__, _linked(workspace, file)))]
    survey = Survey(workspace, users)
    drafts = {file: ModelDraft(file, workspace.scope(file), request.engine, survey) for file in migration.models}
    subjects = [subject for draft in drafts.values() for subject in draft.unbounded()]
    proven = proven_bounds(workspace, users, subjects, survey.fed_from_afar, request.seconds, progress)
    progress("Rewriting")
    for file, model in drafts.items():
        model.set_bounds(proven, request.maximum)
        _remark_on_oracle(file, model.draft, request.engine)
        migration.add(model.draft)
        for draft in _rule_drafts(workspace, file, model, request.engine):
            migration.add(draft)
    return migration


def files_of(workspace: Workspace, models: list[ModelFile]) -> list[File]:
    """The Models' own files, with their rules, tables and scenarios, wherever those are."""
    near = dict.fromkeys(path for model in models for path in workspace.neighbours(model.path))
    files = (file for path in near if isinstance(file := workspace.file(path), ScenarioFile) and not file.is_foreign)
    scenarios = [file for file in files if workspace.model_file(file) in models]
    rules = [file for model in models for file in workspace.rules_and_tables(model)]
    return list(dict.fromkeys([*models, *rules, *scenarios]))


def _linked(workspace: Workspace, file: ModelFile) -> list[ModelFile]:
    return list(workspace.linker.reached(file, through_connectors=True))


def _require_no_errors(workspace: Workspace, folder: str, models: list[ModelFile]) -> None:
    """A rule with an error has no meaning to keep. One whose Model cannot be told may be of any."""
    strays = (file for file in map(workspace.file, workspace.paths_under(folder)) if isinstance(file, RuleFile))
    files = [*files_of(workspace, models), *(file for file in strays if workspace.model_file(file) is None)]
    errors = [
        f"{place(file.source, one.start)}: {one.message}"
        for file in files
        if not isinstance(file, ScenarioFile)
        for one in diagnose(workspace, file.path)
        if one.severity == "error"
    ]
    errors = errors or [f"{os.path.basename(file.path)} cannot be loaded." for file in models if file.model is None]
    if errors:
        raise Refusal(
            f"First mend the {counted(len(errors), 'error')} that `cdl-ls check` lists, starting with {errors[0]}"
        )


def _require_movable(workspace: Workspace, everything: list[ModelFile], models: list[ModelFile], engine: str) -> None:
    for file in models:
        if file.model and ENGINES.index(file.model.engine) > ENGINES.index(engine):
            raise Refusal(f"{_name(file)} is on {file.model.engine}, and a Model can only move to a newer engine.")
    for holder in everything:
        for held in _linked(workspace, holder):
            moving, other = (holder, held) if holder in models else (held, holder)
            if moving in models and other not in models and other.model and other.model.engine != engine:
                raise Refusal(
                    f"{_name(holder)} refers to {_name(held)}, so they need the same engine, but {_name(other)} is "
                    "outside this folder. Give a folder that holds both."
                )


def _name(file: ModelFile) -> str:
    return f"Model `{excerpt(file.name or '')}`"


def _remark_on_oracle(file: ModelFile, draft: Draft, engine: str) -> None:
    assert file.model
    root = file.model.root
    has_record = os.path.exists(os.path.join(nearest_record(os.path.dirname(file.path)), FILE_NAME))
    if not (has_record or root.setting("project")):
        return
    text = "`project` and the `@oracle` lines" + f", like {FILE_NAME}," * has_record
    text += f" still stand for the old Model in Oracle, which these rules do not fit. The {engine} Model is another: "
    if engine == "cloud":
        text += "export to it only with `--format cloud`, and without `--changed`."
    else:
        text += "before you export, give `project` its id, and delete the `@oracle` lines."
    draft.remark(root.start, f"{text} Do not import the old Model here again.")


def _rule_drafts(workspace: Workspace, file: ModelFile, model: ModelDraft, engine: str) -> Iterator[Draft]:
    files = [one for one in workspace.rule_files_of(file) if not one.is_netcdf]
    names = RuleNames(files)
    drafts = [RuleFileDraft(workspace, one, engine, model.restated, names).draft for one in files]
    if model.rules:
        # Defaults go by rule order, and a Boolean's `initial` came after all of them.
        drafts = drafts or [_new_rule_file(file)]
        _append(drafts[-1], model.rules, names)
    yield from drafts


def _new_rule_file(model: ModelFile) -> Draft:
    stem, number = model.path[: model.path.lower().rindex(".model.")], 1
    while os.path.lexists(path := stem + f"-{number}" * (number > 1) + ".cdl"):
        number += 1
    line = f"-- @model {guard_escapes(model.name or '')}\n"
    return Draft(RuleFile(path), [Edit(0, 0, line)])


def _append(draft: Draft, rules: list[InitialRule], names: RuleNames) -> None:
    file, source = draft.file, draft.file.source
    assert isinstance(file, RuleFile)
    text = (
        f"The rest of this file stands for {counted(len(rules), '`initial` value')} of the Model. "
        "Oracle's converter makes such rules too, so keep only one of each."
    )
    mark, lines = draft.mark(text, Weight.NOTE), [""] * (not draft.finished()[0].endswith(("\r", "\n")))
    for rule in rules:
        lines += ["", mark + names.new_line(f"Initial value of {rule.name}", "", file)]
        lines += [*["-- @class default"] * rule.is_default, in_encoding(rule.statement, file.encoding)]
        mark = ""
    draft.edits.append(Edit(len(source.text), len(source.text), source.line_break.join([*lines, ""])))
