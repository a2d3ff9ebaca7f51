"""A file's diagnostics. The command line and the server both get them from here."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

from cdl_ls.model.yaml_typography import blame_layout, misreadings
from cdl_ls.semantics.directive_checks import Ignores
from cdl_ls.semantics.generation.table import class_obstacle
from cdl_ls.semantics.idle_keys import idle_keys
from cdl_ls.semantics.scenarios import check_scenario
from cdl_ls.source.codes import graded
from cdl_ls.source.diagnostics import Diagnostic, Related, own_fault
from cdl_ls.source.effectivity import unknown_usage
from cdl_ls.source.encodings import mixed_encodings
from cdl_ls.source.phrases import excerpt
from cdl_ls.source.typography_fixes import naming_culprit
from cdl_ls.syntax.directives import RuleTitle
from cdl_ls.workspace.check_cache import TableCheck
from cdl_ls.workspace.files import File, ModelFile, RuleFile, ScenarioFile, TableFile
from cdl_ls.workspace.instance_limits import may_grow
from cdl_ls.workspace.model_links import Binding
from cdl_ls.workspace.workspace import Workspace

logger = logging.getLogger(__name__)


def diagnose(workspace: Workspace, path: str, checkpoint: Callable[[], None] | None = None) -> list[Diagnostic]:
    """In the order of the text, each with its severity set. `checkpoint` may raise to give up for now."""
    file = workspace.file(path)
    if isinstance(file, ScenarioFile):
        found = _scenario_file(workspace, file, checkpoint)
    elif workspace.is_stray(path):
        return []
    elif file.unreadable:
        found = [file.unreadable]
    elif isinstance(file, TableFile):
        found = [garbling] if (garbling := file.garbling) else _table_file(workspace, file, checkpoint)
    elif isinstance(file, ModelFile):
        model = file.reading.model
        found = file.reading.problems + workspace.linker.link_problems(file) + (misreadings(model) if model else [])
        found = blame_layout(file.source, found + (idle_keys(workspace.linker.scope(file)) if model else []))
    else:
        assert isinstance(file, RuleFile)
        found = _rule_file(workspace, file, checkpoint)
    levels, text = workspace.settings(path).severity, file.source.text
    found = sorted(
        found + (mixed_encodings(text, file.encoding) if file.is_misread else []), key=lambda problem: problem.start
    )
    return [naming_culprit(one, text) for problem in found if (one := graded(problem, levels))]


def scenario_file_problems(workspace: Workspace, file: ScenarioFile) -> list[Diagnostic]:
    """What keeps all of a file's scenarios from being run."""
    if file.unreadable:
        return [file.unreadable]
    reading = file.reading
    note = _binding_problem(file, workspace.linker.bind_scenarios(file)) if reading.top else None
    problems = [naming_culprit(problem, file.source.text) for problem in reading.problems + ([note] if note else [])]
    return blame_layout(file.source, problems)


def _scenario_file(workspace: Workspace, file: ScenarioFile, checkpoint: Callable[[], None] | None) -> list[Diagnostic]:
    if file.unreadable:
        # It may as well be another tool's, which must not fail a check.
        return [replace(file.unreadable, severity="warning")]
    found, scope = scenario_file_problems(workspace, file), workspace.scope(file)
    grows = partial(may_grow, workspace, workspace.model_file(file))
    for scenario in file.reading.scenarios:
        try:
            checked = check_scenario(scope, scenario, file.source, file.encoding, grows)
            found += checked.errors + checked.warnings
            usage = scenario.usage
            if usage and (message := unknown_usage(usage.text.strip(), workspace.usages_around(file.path))):
                found.append(Diagnostic("model-error", usage.start, usage.end, message, severity="warning"))
        except MemoryError:
            raise
        except Exception:
            logger.exception("Could not check the scenario %s", excerpt(scenario.name.text))
            found.append(own_fault("scenario", scenario.name.start, scenario.name.end))
        if checkpoint:
            checkpoint()
    # An alias repeats its anchor's mistakes at the same place.
    return list(dict.fromkeys(blame_layout(file.source, found)))


def _table_file(workspace: Workspace, file: TableFile, checkpoint: Callable[[], None] | None) -> list[Diagnostic]:
    """It is checked against the Model of each rule that names it. What one such rule does not ignore is shown."""
    ignored: dict[ModelFile | None, frozenset[str]] = {}
    for rules in workspace.table_users(file.path):
        owner = workspace.model_file(rules)
        for line in workspace.tables.lines(rules, file.path):
            ignored[owner] = ignored.get(owner, line.ignored) & line.ignored
    found: dict[tuple[str, int], list[tuple[Diagnostic, str]]] = {}
    for owner, codes in ignored.items():
        try:
            check = file.checks.setdefault(owner, TableCheck(file.sheet))
            problems = check.problems(workspace.linker.scope(owner), checkpoint)
        except MemoryError:
            raise
        except Exception:
            logger.exception("Could not check the table %s", file.path)
            problems = [own_fault("table", 0, 0)]
        for problem in (problem for problem in problems if problem.code not in codes):
            found.setdefault((problem.code, problem.start), []).append((problem, (owner and owner.name) or ""))
    return [
        replace(problem, help=f"{problem.help} This is for Model `{excerpt(name)}`.".strip())
        if name and len(alike) < len(ignored)
        else problem
        for alike in found.values()
        for problem, name in alike[:1]
    ]


def _binding_problem(file: File, binding: Binding) -> Diagnostic | None:
    if binding.model_file and binding.model_file.model is None:
        name = os.path.basename(binding.model_file.path)
        message = f"{name} cannot be loaded, so the names in this file are not checked."
        return Diagnostic("no-model", *file.source.line_span(0), message, "Mend the Model file first.")
    return binding.problem


def _rule_file(workspace: Workspace, file: RuleFile, checkpoint: Callable[[], None] | None) -> list[Diagnostic]:
    if file.is_netcdf:
        message = "This is a netCDF description, which shares the extension .cdl, and not Oracle Configurator rules."
        return [Diagnostic("unreadable-file", 0, 0, message, "List it under `exclude` in cdl.toml.")]
    binding = workspace.linker.bind(file)
    model_file, note = binding.model_file, _binding_problem(file, binding)
    found = file.checks.problems(workspace.linker.scope(model_file), checkpoint)
    if file.source.text.startswith("\ufeff"):
        # Some editors send a file's byte-order mark along with its text.
        found = [diagnostic for diagnostic in found if (diagnostic.start, diagnostic.end) != (0, 1)]
    if note and not Ignores(file.document.units[0]).cover(note):
        found.insert(0, note)
    found += workspace.tables.problems(file)
    scope = workspace.linker.scope(model_file)
    for line in file.table_lines if scope.engine == "cloud" else ():
        problem = class_obstacle(scope, line) if workspace.tables.path(file, line.argument) else None
        found += [problem] if problem and problem.code not in line.ignored else []
    return found + _misplaced_model_lines(file) + _duplicate_rules(workspace, file, model_file)


def _misplaced_model_lines(file: RuleFile) -> list[Diagnostic]:
    counting = file.model_directive
    if file.model_lines == bool(counting):
        return []
    message, cure = "This `@model` has no effect.", "A file has one Model, named once, before the first statement."
    ignores = cache(Ignores)
    return [
        problem.shifted(start)
        for directive, unit, start in file.directives("model")
        if directive is not counting
        and not ignores(unit).cover(
            problem := Diagnostic("bad-directive", directive.start, directive.name_end, message, cure)
        )
    ]


def name_is_taken(title: RuleTitle) -> str:
    where = f"in the folder `{excerpt(title.folder)}`" if title.folder else "of this Model"
    return f"Another rule {where} is already named `{excerpt(title.name)}`."


def _duplicate_rules(workspace: Workspace, file: RuleFile, model_file: ModelFile | None) -> list[Diagnostic]:
    files = workspace.rule_files_of(model_file) if model_file else []
    if model_file and file in files:
        every = workspace.repeated_rule_names(model_file)
        repeated = {name for name in every if name in file.rule_names}
    else:
        files = [file]
        every = repeated = {name for name, count in file.rule_names.items() if count > 1}
    first: dict[RuleTitle, Related] = {}
    problems = []
    ignores = cache(Ignores)
    for other in files[: files.index(file) + 1] if repeated else ():
        if other.rule_names.keys().isdisjoint(repeated):
            continue
        for name, directive, unit, start in other.rules_named(every):
            if name in repeated and name not in first:
                span = (start + directive.argument_start, start + directive.end)
                first[name] = Related("The first rule of this name is here.", *span, other.source)
            elif name in repeated and other is file:
                message = name_is_taken(name)
                span = (directive.argument_start, directive.end)
                problem = Diagnostic("duplicate-rule", *span, message, "Rename one of them.", (first[name],))
                if not ignores(unit).cover(problem):
                    problems.append(problem.shifted(start))
    return problems
