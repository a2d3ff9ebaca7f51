"""Works out every file that an import writes. Nothing is written here."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

from cdl_ls.ide.mentions import rule_files_seeing, scenario_files_seeing
from cdl_ls.ide.refactoring.model_change import ModelChange
from cdl_ls.ide.refactoring.rename import model_name_edit
from cdl_ls.ide.refactoring.rule_edits import follow_as_far_as_possible
from cdl_ls.ide.refactoring.scenario_edits import follow_scenarios, naming_model
from cdl_ls.ide.refactoring.table_edits import follow_tables
from cdl_ls.ide.references import model_mentions
from cdl_ls.model.drafts import Draft, model_text
from cdl_ls.model.nodes import Model, Node
from cdl_ls.model.paths import PathIndex
from cdl_ls.model.reader import read_model
from cdl_ls.oracle.chart_files import ChartFiles, tables_digest
from cdl_ls.oracle.incoming import Incoming
from cdl_ls.oracle.model_merge import carry_over, describe_changes, is_same_model, is_unchanged
from cdl_ls.oracle.record import Entry, Identity, project_key, read_record
from cdl_ls.oracle.rule_fields import fields_of
from cdl_ls.oracle.rule_merge import LocalRule, RuleMerge
from cdl_ls.semantics.scope import Scope
from cdl_ls.sheets.tables import InputError
from cdl_ls.source.edits import Edit, apply_edits
from cdl_ls.source.encodings import Encoding
from cdl_ls.source.phrases import counted, excerpt, listed
from cdl_ls.source.text import Source
from cdl_ls.syntax.document import Document
from cdl_ls.syntax.rules import Rule, named_rules
from cdl_ls.syntax.spelling import guard_escapes, in_encoding
from cdl_ls.workspace.discovery import is_under, stem
from cdl_ls.workspace.file_names import free_stem
from cdl_ls.workspace.files import File, ModelFile, RuleFile, ScenarioFile
from cdl_ls.workspace.workspace import Workspace


@dataclass(slots=True)
class Outcome:
    """`conflicts` are rules whose two versions a person must merge, and `troubles` those that could not follow."""

    texts: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    troubles: list[str] = field(default_factory=list)
    conflicts: list[str] = field(default_factory=list)


def plan_import(
    workspace: Workspace, folder: str, incoming: Incoming, engine: str | None, progress: Callable[[str], None]
) -> Outcome:
    return _Import(workspace, folder, incoming).plan(engine, progress)


class _Import:
    def __init__(self, workspace: Workspace, folder: str, incoming: Incoming) -> None:
        self.workspace = workspace
        self.folder = folder
        self.incoming = incoming
        self.outcome = Outcome(notes=list(incoming.notes))
        self.files = [workspace.file(path) for path in workspace.paths() if is_under(path, folder)]
        self.stems = {stem(file.path) for file in self.files if isinstance(file, ModelFile | RuleFile)}
        self.links: dict[Node, Model] = {}
        self.change = ModelChange(links=self.links)
        self.new: dict[Draft, Model] = {}
        self.old: dict[Draft, ModelFile] = {}
        self.edits: dict[File, list[Edit]] = {}

    def plan(self, engine: str | None, progress: Callable[[str], None]) -> Outcome:
        for file in self.files:
            problems = file.reading.problems if isinstance(file, ModelFile) else []
            for problem in [file.unreadable] if file.unreadable and not file.is_binary else problems:
                line = file.source.position(problem.start)[0] + 1
                raise InputError(f"{file.path}:{line}: {problem.message} Mend this before importing over it.")
        self._match_models()
        for draft in self.incoming.models:
            progress(f"Laying out Model {excerpt(draft.name)}")
            self._write_model(draft, engine)
        self._link()
        progress("Following the changes in the rules")
        self._follow_models()
        self._keep_bindings()
        self.outcome.texts |= {
            file.path: apply_edits(file.source.text, edits) for file, edits in self.edits.items() if edits
        }
        self._merge_rules()
        return self.outcome

    def _match_models(self) -> None:
        free = [file for file in self.files if isinstance(file, ModelFile)]
        for by_name in (False, True):
            for draft in (one for one in self.incoming.models if one not in self.old):
                found = [file for file in free if file.model and is_same_model(draft, file.model, by_name=by_name)]
                if len(found) > 1:
                    raise InputError(
                        f"{listed([file.path for file in found])} are all `{excerpt(draft.name)}`. "
                        "Give --out the folder of one."
                    )
                if found:
                    self.old[draft] = found[0]
                    free.remove(found[0])
        for draft in self.incoming.models:
            if other := next((file for file in free if file.name == draft.name), None):
                raise draft.error(
                    f"{other.path} has another Model named `{excerpt(draft.name)}`. Import into another folder."
                )

    def _write_model(self, draft: Draft, engine: str | None) -> None:
        file = self.old.get(draft)
        old = file.model if file else None
        if engine:
            draft.settings.setdefault("engine", engine)
        pairs = carry_over(old, draft, has_properties=self.incoming.has_properties) if old else {}
        path = file.path if file else os.path.join(self.folder, f"{self._free_stem(draft.name)}.model.yaml")
        text = model_text(draft, file.encoding if file else Encoding()).replace(
            "\n", file.source.line_break if file else "\n"
        )
        reading = read_model(Source(path, text))
        if reading.model is None or reading.problems:
            raise draft.error(f"Model `{excerpt(draft.name)}` cannot be written: {reading.problems[0].message}")
        new = self.new[draft] = reading.model
        made, pending = {draft: new.root}, [draft]
        for parent in pending:
            made |= dict(zip(parent.children.values(), made[parent].children.values(), strict=True))
            pending += parent.children.values()
        nodes = {node: made[twin] for node, twin in pairs.items()}
        self.outcome.notes.append(f"Model `{excerpt(new.name)}`: {counted(len(made), 'node')}, {new.engine} engine.")
        if old:
            self.change.models[old] = new
            self.change.nodes |= nodes
            self.outcome.notes += [f"  {line}" for line in describe_changes(old, new, nodes)]
        if not old or not is_unchanged(old, new, nodes):
            self.outcome.texts[path] = text

    def _free_stem(self, name: str) -> str:
        self.stems.add(found := free_stem(name, "model", self._is_taken))
        return found

    def _is_taken(self, candidate: str) -> bool:
        paths = (os.path.join(self.folder, candidate + suffix) for suffix in (".cdl", ".model.yaml"))
        return candidate in self.stems or any(map(os.path.lexists, paths))

    def _link(self) -> None:
        by_name = {model.name: model for model in self.new.values()}
        for draft, model in self.new.items():
            for link in model.links:
                found = [] if link.target in by_name else self.workspace.linker.nearest(model.source.path, link.target)
                target = by_name.get(link.target) or (found[0].model if len(found) == 1 else None)
                if target is None:
                    node = next(
                        one
                        for one in draft.walk()
                        if one.name == link.node.name and one.settings.get("to") == link.target
                    )
                    raise node.error(
                        f"`{excerpt(node.name)}` refers to `{excerpt(link.target)}`, which is no Model here or in "
                        "the workspace."
                    )
                self.links[link.node] = self.change.models.get(target, target)
                if found and target not in self.change.models:
                    inner = self.workspace.linker.scope(found[0]).index.links
                    self.links |= {
                        node: self.change.models.get(to, to)
                        for node, to in inner.items()
                        if node.model not in self.change.models
                    }

    def _follow_models(self) -> None:
        for old, new in self.change.models.items():
            for mention, name in model_mentions(self.workspace, old) if old.name != new.name else ():
                file = self.workspace.file(mention.source.path)
                is_meant = [one.model for one in self.workspace.linker.nearest(file.path, name)] == [old]
                if is_meant and file.path not in self.outcome.texts:
                    self.edits.setdefault(file, []).append(model_name_edit(file, mention, new.name))
        for rules, scope in rule_files_seeing(self.workspace, self.change.models):
            report = partial(self._report, named_rules(rules.document))
            edits = follow_as_far_as_possible(rules.document, scope, self.change, report)
            self.edits.setdefault(rules, []).extend(
                Edit(one.start, one.end, in_encoding(one.text, rules.encoding)) for one in edits
            )
            self._note_rewriting(rules, edits)
        renamed = {old.name for old, new in self.change.nodes.items() if old.name != new.name}
        for scenarios, scope in scenario_files_seeing(self.workspace, self.change.models):
            report = partial(self._report, [])
            edits = follow_scenarios(scenarios, scope, self.change, renamed, report, report)
            self.edits.setdefault(scenarios, []).extend(edits)
            self._note_rewriting(scenarios, edits)
        report = partial(self._report, [])
        for table, edits in follow_tables(self.workspace, self.change, None, report, report):
            self.edits[table] = edits
            self._note_rewriting(table, edits)

    def _note_rewriting(self, file: File, edits: list[Edit]) -> None:
        if edits:
            self.outcome.notes.append(
                f"Rewrote {counted(len(edits), 'name')} in {os.path.basename(file.path)}, to go on naming "
                "the same nodes."
            )

    def _report(self, rules: list[Rule], offset: int, sentence: str) -> None:
        owner = next((rule.name for rule in rules if rule.start <= offset < rule.end), None)
        self.outcome.troubles.append(f"Rule `{excerpt(owner)}`: {sentence}" if owner else sentence)

    def _keep_bindings(self) -> None:
        """A file that goes by its folder's only Model would be in doubt once there is a second."""
        for file in self.files if len(self.old) < len(self.new) else ():
            owner = self.workspace.model_file(file)
            if not owner or not owner.model:
                continue
            if stem(file.path) == stem(owner.path) or not is_under(self.folder, os.path.dirname(owner.path)):
                continue
            name = self.change.models.get(owner.model, owner.model).name
            if isinstance(file, RuleFile) and not file.model_directive:
                line = f"-- @model {guard_escapes(name)}{file.source.line_break}"
                self.edits.setdefault(file, []).insert(0, Edit(0, 0, line))
            elif isinstance(file, ScenarioFile):
                self.edits.setdefault(file, []).extend(naming_model(file, name))

    def _merge_rules(self) -> None:
        record = read_record(self.folder)
        before = record.text
        for key, given in self.incoming.projects.items():
            record.projects[key] = given.over(record.projects.get(key))
        owners = {model: self.old.get(draft) for draft, model in self.new.items()} | self._named_models()
        for model, owner in owners.items():
            scope = (
                self.workspace.scope(owner) if owner and owner.model is model else Scope(PathIndex(model, self.links))
            )
            project = str(model.root.setting("project"))
            key = project if project in self.incoming.projects else project_key(model)
            if key in self.incoming.projects:
                record.projects[key].engine = model.engine
            files = self.workspace.rule_files_of(owner) if owner else []
            local = [rule for file in files for rule in self._local_rules(file, record.entries.get(key, {}))]
            home = self._home(model, files, local)
            charts, style = ChartFiles(scope, self.outcome.texts), self.workspace.settings(home).style
            merge = RuleMerge(record, key, scope, partial(self._substituted, owner), charts, home, style)
            rules = [rule for rule in self.incoming.rules if rule.project == key]
            merge.merge(rules if key in self.incoming.projects else None, local, is_partial=self.incoming.is_partial)
            for document, edits in merge.edits.items():
                self.outcome.texts[document.source.path] = apply_edits(document.source.text, edits)
            self._add_rules(model, merge.additions, home)
            if counts := listed([f"{count:,} {state}" for state, count in merge.counts.items()]):
                self.outcome.notes.append(f"Rules of `{excerpt(model.name)}`: {counts}.")
            self.outcome.notes += [f"  {note}" for note in merge.notes]
            self.outcome.conflicts += merge.conflicts
        if record.text != before and record.entries:
            self.outcome.texts[record.path] = record.text

    def _named_models(self) -> dict[Model, ModelFile | None]:
        """Fusion Cloud's rule sheet only names its Models."""
        found: dict[Model, ModelFile | None] = {}
        arriving = {model.name: model for model in self.new.values()}
        for name, row in self.incoming.origins.items():
            files = [file for file in self.files if isinstance(file, ModelFile) and file.name == name]
            model = arriving.get(name) or (files[0].model if len(files) == 1 else None)
            if model is None:
                cure = "Give --out the folder of one." if files else "Import the Model first, or write its file."
                raise row.error(
                    f"{self.folder} has {'several Models' if files else 'no Model'} named `{excerpt(name)}`. {cure}"
                )
            if model.engine != "cloud":
                raise row.error(f"these rules are for Fusion Cloud, so Model `{excerpt(name)}` needs `engine: cloud`.")
            found |= {} if name in arriving else {model: files[0]}
        return found

    def _local_rules(self, file: RuleFile, entries: dict[str, Entry]) -> Iterator[LocalRule]:
        document = Document(Source(file.path, self.outcome.texts.get(file.path, file.source.text)))
        for earlier, rule in zip(named_rules(file.document), named_rules(document), strict=True):
            fields = fields_of(earlier, file.document)
            entry = entries.get(Identity.of(rule).key(fields))
            is_built = bool(fields["built"] or (entry and entry.local.get("built")))
            fields["tables"] = tables_digest(self.workspace, file, earlier, by_id=is_built)
            yield LocalRule(document, rule, fields)

    def _substituted(self, owner: ModelFile | None, text: str) -> str:
        if owner is None or not self.outcome.texts or not self.change.models:
            return text
        document = Document(Source("", text))
        edits = follow_as_far_as_possible(document, self.workspace.linker.scope(owner), self.change, lambda *_: None)
        return apply_edits(text, edits)

    def _home(self, model: Model, files: list[RuleFile], local: list[LocalRule]) -> str:
        """New rules go where most of the imported ones are, or else beside their Model."""
        homes = Counter(rule.document.source.path for rule in local if "oracle" in rule.rule.header)
        beside = os.path.join(os.path.dirname(model.source.path), f"{stem(model.source.path)}.cdl")
        path = homes.most_common(1)[0][0] if homes else beside
        if os.path.lexists(path) and all(file.path != path for file in files):
            return os.path.join(self.folder, f"{self._free_stem(model.name)}.cdl")
        return path

    def _add_rules(self, model: Model, blocks: list[str], path: str) -> None:
        if not blocks:
            return
        file = self.workspace.file(path) if os.path.lexists(path) else None
        text = self.outcome.texts.get(path, file.source.text if file else f"-- @model {guard_escapes(model.name)}\n")
        line_break = file.source.line_break if file else "\n"
        added = "\n" * (not text.endswith(("\n", "\r"))) + "".join(f"\n{block}" for block in blocks)
        self.outcome.texts[path] = text + (added if line_break == "\n" else re.sub(r"(?<!\r)\n", line_break, added))
