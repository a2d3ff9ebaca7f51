import re
import runpy
from pathlib import Path

import pytest

from cdl_ls.workspace.diagnostics import diagnose
from cdl_ls.workspace.workspace import Workspace
from tests.fixtures import EXAMPLES

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("folder", ["docs", "syntaxes"])
def test_generated_files_are_current(folder):
    for path, text in runpy.run_path(str(ROOT / folder / "generate.py"))["generated_files"]().items():
        assert path.read_text("utf-8") == text, "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readmes_workspace_is_clean(project):
    fixture = project(
        f"#- desk.model.yaml\n{blocks('README.md', 'yaml')[0]}#- desk.cdl\n{blocks('README.md', 'cdl')[0]}"
    )
    assert fixture.diagnostics("desk.model.yaml") == fixture.diagnostics("desk.cdl") == []


def test_the_readme_shows_what_its_example_gives(run, monkeypatch):
    monkeypatch.chdir(EXAMPLES / "change")
    command, _, output = blocks("README.md", "console")[0].partition("\n")
    assert run(*command.split()[2:]).out == output


def test_the_extensions_starter_workspace_is_clean():
    workspace = Workspace([str(ROOT / "vscode-extension/starter")])
    assert [diagnose(workspace, path) for path in workspace.paths()] == [[], []]


def test_the_language_pages_rules_are_valid_for_the_example():
    workspace, path = Workspace(), str(EXAMPLES / "bicycle/page.cdl")
    workspace.open(path, "".join(blocks("docs/language.md", "cdl")))
    assert diagnose(workspace, path) == []
