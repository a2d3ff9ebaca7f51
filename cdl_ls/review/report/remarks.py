"""What `check` and `analyze` find in a product, tied to its rules and nodes."""

from __future__ import annotations

from cdl_ls.analysis.clock import Clock
from cdl_ls.analysis.findings import Wishes, analyze_model
from cdl_ls.analysis.results import Report
from cdl_ls.review.report.content import Mark, Product, Remark
from cdl_ls.review.report.outline import Outline
from cdl_ls.review.report.rulebook import Rulebook
from cdl_ls.source.diagnostics import Finding
from cdl_ls.source.effectivity import Occasion
from cdl_ls.workspace.diagnostics import diagnose
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.workspace import Workspace

MOST_FINDINGS = 2_000
_SEVERITIES = ("error", "warning", "info", "hint")
_MARKS: dict[str, Mark] = {"dead-option": "never", "forced-option": "always"}
_LEAST_SECONDS = 0.001


def checked(workspace: Workspace, file: ModelFile) -> list[Finding]:
    """Errors and warnings only, as the rest is about how rules are written."""
    models = workspace.linker.reached(file, through_connectors=False)
    files = dict.fromkeys([*models, *workspace.rules_and_tables(file)])
    found = (Finding(one.source, diagnostic) for one in files for diagnostic in diagnose(workspace, one.path))
    return [one for one in found if one.diagnostic.severity in _SEVERITIES[:2]]


def analysed(workspace: Workspace, file: ModelFile, occasion: Occasion, clock: Clock) -> dict[ModelFile, Report]:
    """The product's own Model comes first."""
    return {
        one: analyze_model(
            workspace, one, Wishes(None, max(round(clock.left(), 1), _LEAST_SECONDS), occasion.day, occasion.usage)
        )
        for one in workspace.linker.reached(file, through_connectors=False)
    }


class Remarks:
    def __init__(self, outline: Outline, rulebook: Rulebook) -> None:
        self._outline, self._rulebook = outline, rulebook

    def add_to(self, product: Product, findings: list[Finding], own: Report) -> None:
        """A node gets its own reason, even if the list has it only as what follows from another finding."""
        findings = sorted(findings, key=lambda one: _SEVERITIES.index(one.diagnostic.severity or "info"))
        product.findings = list(map(self._remark, findings[:MOST_FINDINGS]))
        if len(findings) > MOST_FINDINGS:
            product.gaps.append(f"The findings are capped at {MOST_FINDINGS:,} of {len(findings):,}.")
        for remark in map(self._remark, own.each):
            if remark.node is not None:
                node = product.nodes[remark.node]
                node.findings.append(remark)
                # These are proved even if there is no time to look at every node.
                node.mark = _MARKS.get(remark.code, node.mark)

    def _remark(self, finding: Finding) -> Remark:
        diagnostic, book, index = finding.diagnostic, self._rulebook, self._outline.scope.index
        causes = [book.card_at(one.source or finding.source, one.start) for one in diagnostic.related if one.is_cause]
        cards = dict.fromkeys([book.card_at(finding.source, diagnostic.start), *causes])
        path = index.resolve(diagnostic.node).path if diagnostic.node[:1] == (index.model.name,) else None
        return Remark(
            diagnostic.code,
            diagnostic.severity or "info",
            diagnostic.message,
            book.place(finding.source, diagnostic.start),
            [one.message for one in diagnostic.related if not one.is_cause],
            [card for card in cards if card is not None],
            self._outline.places.get(path) if path else None,
        )
