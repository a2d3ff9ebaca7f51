"""Rules as rows of CZ_IMP_RULES, with their messages in CZ_IMP_LOCALIZED_TEXTS.

Oracle's import overwrites every column of a rule, so a row also carries all that was not edited here.
"""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field

from cdl_ls.ide.refactoring.plan import Refusal
from cdl_ls.oracle.cz.effectivity import FROM, MASK, SET, UNTIL, usage_mask
from cdl_ls.oracle.incoming import Cell
from cdl_ls.oracle.outgoing import OutgoingModel, OutgoingRule
from cdl_ls.oracle.record import Entry, Identity
from cdl_ls.oracle.rule_fields import Field
from cdl_ls.source.effectivity import ALWAYS, read_period, read_usages
from cdl_ls.source.phrases import did_you_mean, excerpt, listed, near_names
from cdl_ls.syntax.directives import RULE_CLASSES

Cells = dict[str, Cell]

TEXT_COLUMNS = ["run_id", "model_id", "orig_sys_ref", "language", "source_lang", "localized_str"]
# The columns that stay as they are unless they were edited here, each with what a person calls it.
KEPT_COLUMNS = {
    "disabled_flag": "",
    "rule_folder_id": "folder",
    "seq_nbr": "order",
    FROM: "dates",
    UNTIL: "dates",
    SET: "effectivity set",
    MASK: "Usages",
    "desc_text": "description",
    "notes": "notes",
    "reason_id": "messages",
    "reason_type": "messages",
    "unsatisfied_msg_id": "messages",
    "unsatisfied_msg_source": "messages",
}

_STATEMENT_RULE = 200
_LONGEST_REFERENCE = 255
_MESSAGE_IS_NAME, _OWN_MESSAGE = 0, 2
_NO_UNSATISFIED, _OWN_UNSATISFIED = "0", "3"


@dataclass(slots=True)
class ImportRow:
    """`cells` have the values of the last import. `live` are the columns to take from Oracle's own row instead.

    `match` finds that row. A default or a search is the `turn`-th to get a class_seq above all that Oracle has.
    """

    rule: OutgoingRule
    cells: Cells
    live: list[str]
    match: Cells
    turn: int = 0


@dataclass(slots=True)
class Run:
    """One run of Oracle's rule import. The first of `languages` is the base language."""

    run_id: int
    languages: list[str]
    warnings: list[str]
    rows: list[ImportRow] = field(default_factory=list)
    texts: list[Cells] = field(default_factory=list)

    def add(self, model: OutgoingModel) -> None:
        if model.model.engine == "cloud":
            raise Refusal(f"{model.file_name} is for Fusion Cloud, which takes a sheet. Give --format cloud.")
        if not (model.key.isascii() and model.key.isdigit()):
            raise Refusal(
                f"{model.file_name} does not say which Model it is in Oracle. Add `project:` and its devl_project_id."
            )
        if model.project.engine not in ("", model.model.engine):
            raise Refusal(
                f"{model.file_name} is for the {model.model.engine} engine, but project {model.key} was imported with "
                f"{model.project.engine}. Oracle's converted Model is another project: give `project` its id."
            )
        places = {
            id(entry): number
            for order in model.reorderings
            for entry, number in order.numbers()
            if order.column == "seq_nbr" and number != entry.number("seq_nbr")
        }
        rows = [self._row(model, rule, places.get(id(rule.entry))) for rule in model.rules]
        self._number_classes(model, rows)
        self._mind_clashes(model)
        self.rows += rows
        for rule in model.rules:
            model.remember(rule, rule.text)

    def _row(self, model: OutgoingModel, rule: OutgoingRule, place: int | None) -> ImportRow:
        identity, project = Identity.of(rule.rule), int(model.key)
        reference = identity.export_reference(rule.fields)
        is_keyless = rule.is_imported and not identity.reference
        if is_keyless:
            self.warnings.append(
                f"{rule.where} was made in Configurator Developer and has no orig_sys_ref, so Oracle will most likely "
                "reject it as a name clash. Delete it there first, or paste its text in by hand."
            )
        edits = self._edits(model, rule, reference)
        if place is not None:
            edits["seq_nbr"] = place
            self.warnings.append(f"{rule.where} was moved in its file, and goes to place {place} of its folder.")
        cells: Cells = {
            "run_id": self.run_id,
            "devl_project_id": project,
            "orig_sys_ref": reference,
            "name": rule.name,
            "rule_type": _STATEMENT_RULE,
            "rule_class": RULE_CLASSES.index(rule.fields["class"] or "constraint")
            if model.model.engine == "fce"
            else None,
            "class_seq": None,
            **{column: rule.entry.columns.get(column) for column in KEPT_COLUMNS},
            "fsk_localized_text_1": None,
            "fsk_localized_text_2": None,
            **edits,
            "rule_text": rule.text,
        }
        live = [column for column in KEPT_COLUMNS if column not in edits] + ["name"] * ("name" not in rule.edited)
        live += ["rule_text"] * rule.keeps_text
        if not rule.is_imported and "message" not in rule.edited:
            # Oracle's guide asks for a message with each new rule.
            cells |= {"reason_type": _MESSAGE_IS_NAME}
            cells["fsk_localized_text_1"] = self._text(project, reference, "name", rule.name)
            live.append("fsk_localized_text_1")
        # A rule without that key has to be deleted in Oracle first, so its deleted row counts.
        key: Cells = {"orig_sys_ref": reference, "deleted_flag": "0"}
        match: Cells = {"rule_id": int(identity.rule_id)} if is_keyless and identity.rule_id.isdecimal() else key
        return ImportRow(rule, cells, live, {"devl_project_id": project, **match})

    def _edits(self, model: OutgoingModel, rule: OutgoingRule, reference: str) -> Cells:
        edits: Cells = {}
        for name in sorted(rule.edited):
            value = rule.fields[name]
            match name:
                case "disabled":
                    edits["disabled_flag"] = "1" if value else "0"
                case "description" | "notes":
                    edits["desc_text" if name == "description" else name] = value or None
                case "message":
                    edits["reason_type"] = _OWN_MESSAGE if value else _MESSAGE_IS_NAME
                    edits["fsk_localized_text_1"] = self._text(int(model.key), reference, name, value)
                case "unsatisfied":
                    source = rule.entry.columns.get("unsatisfied_msg_source") if rule.entry.local.get(name) else None
                    edits["unsatisfied_msg_source"] = (source or _OWN_UNSATISFIED) if value else _NO_UNSATISFIED
                    edits["fsk_localized_text_2"] = self._text(int(model.key), reference, name, value)
                case "effective":
                    edits |= self._dates(rule)
                case "folder" if self._knows(rule, name, [value], model.project.folders):
                    edits["rule_folder_id"] = (model.project.folders or {})[value]
                case "usages" if not value or self._knows(rule, name, read_usages(value), model.project.usages):
                    edits[MASK] = usage_mask(read_usages(value), model.project.usages or {})
        return edits

    def _dates(self, rule: OutgoingRule) -> Cells:
        written, entry = rule.fields["effective"], rule.entry
        period, before = read_period(written or ".."), read_period(entry.local.get("effective") or "..") or ALWAYS
        if period is None and re.search(r"\d", written):
            raise Refusal(f"{rule.where} has `@effective {excerpt(written)}`. Write it as 2026-01-01..2027-01-01.")
        if period is None:
            self.warnings.append(f"{rule.where} has no dates after `@effective`, so Oracle's stay as they are.")
            return {}
        has_set = entry.columns.get(SET) not in (None, -1)
        if has_set:
            self.warnings.append(f"{rule.where} leaves its effectivity set, as its dates were edited here.")
        # An end that was not edited keeps its time of day.
        can_keep = not has_set and "effective" in entry.local and not entry.sent and not before.is_empty
        ends = {FROM: (period.start, before.start), UNTIL: (period.until, before.until)}
        return {SET: None} | {
            column: entry.columns.get(column) if can_keep and day == was else f"{day} 00:00:00" if day else None
            for column, (day, was) in ends.items()
        }

    def _knows(
        self, rule: OutgoingRule, name: Field, wanted: list[str] | tuple[str, ...], ids: dict[str, int] | None
    ) -> bool:
        """Oracle takes folders and Usages by their ids, which only an import can tell."""
        if ids is None:
            self.warnings.append(
                f"{rule.where} goes without its `@{name}`, as no import has read Oracle's {name.removesuffix('s')}s. "
                "Import again, with all the queries."
            )
        for unknown in (one for one in wanted if ids is not None and one not in ids):
            cure = did_you_mean([f"`{one}`" for one in near_names(unknown, ids or {})])
            raise Refusal(
                f"{rule.where} has `@{name} {excerpt(unknown)}`, which Oracle did not have at the last import. "
                f"{cure or 'Make it in Configurator Developer, and import again.'}"
            )
        return ids is not None

    def _text(self, project: int, reference: str, kind: str, text: str) -> str | None:
        if not text:
            return None
        key = f"{reference[: _LONGEST_REFERENCE - len(kind) - 1]}:{kind}"
        for language in self.languages:
            values: list[Cell] = [self.run_id, project, key, language, self.languages[0], text]
            self.texts.append(dict(zip(TEXT_COLUMNS, values, strict=True)))
        return key

    def _number_classes(self, model: OutgoingModel, rows: list[ImportRow]) -> None:
        """Oracle rejects a class_seq that any rule of the Model has or had, even the rule itself. So each goes last."""
        entries = list(model.record.entries.get(model.key, {}).values())
        wanted = {id(entry): entry.number("class_seq") or 0 for entry in entries}
        wanted |= {
            id(entry): number
            for order in model.reorderings
            if order.column == "class_seq"
            for entry, number in order.numbers()
        }
        project = model.project
        last = max(project.last_class_seq, *(entry.number("class_seq") or 0 for entry in entries), 0)
        numbered = [row for row in rows if row.cells["rule_class"]]

        def keeps_class(rule: OutgoingRule) -> bool:
            return "class" not in rule.edited and rule.entry.number("class_seq") is not None

        numbered.sort(key=lambda row: (0, wanted[id(row.rule.entry)]) if keeps_class(row.rule) else (1, 0))
        for turn, row in enumerate(numbered, 1):
            row.turn, row.cells["class_seq"] = turn, last + turn
        if numbered:
            project.last_class_seq = last + len(numbered)
            model.record.projects[model.key] = project
        sent = {id(row.rule.entry) for row in rows}
        for rule in (row.rule for row in numbered if keeps_class(row.rule)):
            overtaking = [
                f"`{excerpt(entry.oracle['name'])}`"
                for entry in entries
                if id(entry) not in sent and _is_tried_after(entry, rule.entry)
            ]
            if overtaking:
                self.warnings.append(
                    f"{rule.where} needs a new class_seq, which changes the order: Oracle will try it after "
                    f"{listed(overtaking)}. Restore the order in Configurator Developer if it matters."
                )

    def _mind_clashes(self, model: OutgoingModel) -> None:
        """Oracle rejects a rule that has the name of another in its folder."""
        sent = {id(rule.entry) for rule in model.rules}
        others = [one.local for one in model.record.entries.get(model.key, {}).values() if id(one) not in sent]
        every = [*others, *(rule.fields for rule in model.rules)]
        names = Counter((fields.get("folder"), fields.get("name")) for fields in every)
        for rule in (one for one in model.rules if one.edited & {"name", "folder"}):
            if names[rule.fields["folder"], rule.fields["name"]] > 1:
                self.warnings.append(
                    f"{rule.where} has the name of another rule in its folder, so Oracle will reject it."
                )


def _is_tried_after(entry: Entry, other: Entry) -> bool:
    is_alike = entry.local.get("class") == other.local.get("class")
    return is_alike and (entry.number("class_seq") or 0) > (other.number("class_seq") or 0)
