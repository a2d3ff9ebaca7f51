"""A rule file for a newer engine, where a whole rule has one class: the defaults of a mixed rule move to a new one."""

from __future__ import annotations

import os
import re
from bisect import bisect_right
from collections.abc import Collection
from dataclasses import dataclass

from cdl_ls.ide.refactoring.plan import Refusal
from cdl_ls.ide.rule_tables import compatible_text
from cdl_ls.oracle.migration.default_order import is_default
from cdl_ls.oracle.migration.drafts import Draft, Weight
from cdl_ls.oracle.migration.statements import needs_exclusions, statement_edits
from cdl_ls.oracle.migration.survey import Limit
from cdl_ls.source.edits import Edit, apply_edits
from cdl_ls.source.phrases import excerpt
from cdl_ls.source.text import LINE_BREAK
from cdl_ls.syntax.directives import RuleState
from cdl_ls.syntax.rules import Rule, named_rules
from cdl_ls.syntax.spelling import guard_escapes, in_encoding
from cdl_ls.syntax.table_lines import names_table
from cdl_ls.syntax.units import Unit
from cdl_ls.workspace.files import RuleFile
from cdl_ls.workspace.named_tables import table_named
from cdl_ls.workspace.workspace import Workspace

# Both halves of a rule have these. Its tables, its messages and its identity in Oracle stay with the constraints.
_SHARED = ("folder", "effective", "usages", "description", "notes")
_LONGEST_NAME = 255
# A larger table would make a statement that nobody can read.
_MOST_ROWS = 200
_EMPTY_LINE = re.compile(r"(?:\r\n|\r(?!\n)|\n)[ \t]*(?:\r\n|\r(?!\n)|\n)")


class RuleNames:
    """Those of one Model."""

    def __init__(self, files: Collection[RuleFile]) -> None:
        self._taken = {title.name for file in files for title in file.rule_names}

    def new_line(self, stem: str, ending: str, file: RuleFile) -> str:
        """An `@rule` line with a name that no other rule has."""
        stem, number = " ".join(stem.split())[: _LONGEST_NAME - len(ending) - 8], 1
        while (name := f"{stem}{ending}" + f" {number}" * (number > 1)) in self._taken:
            number += 1
        self._taken.add(name)
        return f"-- @rule {in_encoding(guard_escapes(name), file.encoding)}"


@dataclass(frozen=True, slots=True)
class _Piece:
    """A unit that has a statement. Its `edits` count from its own start."""

    unit: Unit
    base: int
    edits: list[Edit]
    is_disabled: bool

    @property
    def is_default(self) -> bool:
        return all(map(is_default, self.unit.statements))

    @property
    def end(self) -> int:
        return self.base + len(self.unit.text)

    @property
    def own_start(self) -> int:
        """Where its own comments start, below any that are about the rule or the file."""
        above = self.unit.text[: self.unit.statements[0].start]
        ends = [line.end for line in self.unit.directives if line.name != "ignore" and line.end <= len(above)]
        starts = [found.end() for end in ends if (found := LINE_BREAK.search(above, end))]
        starts += [found.end() for found in _EMPTY_LINE.finditer(above) if self.base == 0]
        return max(starts, default=0)


class RuleFileDraft:
    def __init__(
        self, workspace: Workspace, file: RuleFile, engine: str, restated: Collection[Limit], names: RuleNames
    ) -> None:
        self.draft = Draft(file)
        self._workspace, self._file, self._engine, self._names = workspace, file, engine, names
        self._scope, self._text, self._break = workspace.scope(file), file.source.text, file.source.line_break
        rules = named_rules(file.document)
        starts, state = [rule.start for rule in rules], RuleState()
        pieces: list[list[_Piece]] = [[] for _ in range(len(rules) + 1)]
        for unit, base in file.document:
            state = state.after(unit.directives)
            if statements := unit.statements:
                limits = () if state.is_disabled else restated
                edits = [e for one in statements for e in statement_edits(self._scope, one, engine, limits, self.draft)]
                place = bisect_right(starts, base + statements[0].start)
                pieces[place].append(_Piece(unit, base, edits, state.is_disabled))
        for rule, own in zip([None, *rules], pieces, strict=True):
            self._rewrite(rule, own)

    def _rewrite(self, rule: Rule | None, pieces: list[_Piece]) -> None:
        moving, first_edit = [piece for piece in pieces if piece.is_default], len(self.draft.edits)
        if rule and self._scope.engine == "original":
            self._write_out_tables(rule)
        if rule and moving and len(moving) == len(pieces) and not any(map(names_table, rule.arguments("table"))):
            self._make_default(rule)
            moving = []
        staying = pieces if not moving else [piece for piece in pieces if not piece.is_default]
        self.draft.edits += [edit.shifted(piece.base) for piece in staying for edit in piece.edits]
        if moving:
            end = max([pieces[-1].end, *(line.end for line in (rule.lines if rule else ()))])
            self._split(rule, moving, end, first_edit)

    def _make_default(self, rule: Rule) -> None:
        source = self._file.source
        line = source.position(rule.start)[0]
        opening, end = source.line_text(line).lstrip("\ufeff").partition("@")[0], source.line_span(line)[1]
        self.draft.edits.append(Edit(end, end, f"{self._break}{opening}@class default"))
        self.draft.edits += [Edit(one.start, one.end, "") for one in rule.lines if one.name == "class"]

    def _split(self, rule: Rule | None, moving: list[_Piece], end: int, first_edit: int) -> None:
        stem = rule.name if rule else os.path.splitext(os.path.basename(self._file.path))[0]
        shared = [
            self._text[one.start : one.end].rstrip() for one in (rule.lines if rule else ()) if one.name in _SHARED
        ]
        why = f'The defaults of rule "{excerpt(stem)}" are' if rule else "The defaults that were in no rule are"
        lines: list[str] = []
        for is_disabled in dict.fromkeys(piece.is_disabled for piece in moving):
            mark = self.draft.mark(f"{why} now this rule, as a class is for a whole rule.", Weight.NOTE)
            lines += ["", mark + self._names.new_line(stem, " (defaults)", self._file), "-- @class default", *shared]
            lines += ["-- @disabled"] * is_disabled
            lines.append("".join(self._cut(one) for one in moving if one.is_disabled == is_disabled).strip("\r\n"))
        start = rule.start if rule else 0
        kept = apply_edits(self._text[start:end], [edit.shifted(-start) for edit in self.draft.edits[first_edit:]])
        if not kept.strip() or _EMPTY_LINE.search(kept[len(kept.rstrip()) :]):
            del lines[0]
        elif not kept.endswith(("\r", "\n")):
            lines.insert(0, "")
        self.draft.edits.append(Edit(end, end, self._break.join([*lines, ""])))

    def _cut(self, piece: _Piece) -> str:
        """Takes it out of its rule, and gives its new text as whole lines."""
        start = piece.own_start
        text = apply_edits(piece.unit.text, piece.edits)[start:]
        shares_line = piece.base + start > 0 and self._text[piece.base + start - 1] not in "\r\n"
        has_break = text.endswith(("\r", "\n"))
        self.draft.edits.append(Edit(piece.base + start, piece.end, self._break * (shares_line and has_break)))
        return (text.lstrip(" \t") if shares_line else text) + self._break * (not has_break)

    def _write_out_tables(self, rule: Rule) -> None:
        """Those that the new engine refuses become statements. What cannot is left for the check to list."""
        for line in (line for line in rule.lines if line.name == "table"):
            table = table_named(self._workspace, self._file, line.argument, self._scope)
            if not table or not needs_exclusions(self._scope, table.participants) or len(table.rows) > _MOST_ROWS:
                continue
            try:
                unit = Unit(in_encoding(compatible_text(table, self._break), self._file.encoding))
            except Refusal:
                continue
            text = apply_edits(
                unit.text, statement_edits(self._scope, unit.statements[0], self._engine, (), self.draft)
            )
            name = excerpt(os.path.basename(table.path))
            mark = self.draft.mark(f"This statement stands for {name}, which the rule no longer reads.", Weight.NOTE)
            is_open = line.end != rule.body and not self._text[: rule.body].endswith(("\r", "\n"))
            self.draft.edits.append(Edit(line.start, line.end, ""))
            self.draft.edits.append(Edit(rule.body, rule.body, self._break * is_open + mark + text + self._break))
