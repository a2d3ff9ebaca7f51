"""The mistakes of a table, each at its cell. A wrong header says nothing of the cells under it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

from cdl_ls.model.paths import NodePath
from cdl_ls.semantics import messages
from cdl_ls.semantics.scope import HAS_OPTIONS, Scope
from cdl_ls.semantics.suggestions import MOST_SUGGESTIONS
from cdl_ls.semantics.tables.binding import BoundTable, Participant, bind_table, read_entry, read_mark
from cdl_ls.semantics.tables.cell_edits import writing_heading, writing_name
from cdl_ls.semantics.tables.layouts import Sheet, find_layout, past_limit
from cdl_ls.semantics.tables.obstacles import table_obstacles
from cdl_ls.semantics.tables.unknown_options import no_option
from cdl_ls.sheets.names import readings
from cdl_ls.sheets.records import Cell
from cdl_ls.source import limits
from cdl_ls.source.codes import has_error
from cdl_ls.source.diagnostics import Diagnostic, Fix, Related
from cdl_ls.source.edits import Edit
from cdl_ls.source.phrases import counted, excerpt, listed, near_names
from cdl_ls.source.typography import gist

# An editor slows down with more, and those of one deleted option can run to thousands.
MOST_MISTAKES = 1000
_MOST_OWNERS = 50


def check_table(
    scope: Scope, sheet: Sheet, checkpoint: Callable[[], None] | None = None
) -> tuple[BoundTable | None, list[Diagnostic]]:
    """Without a Model, only the form is checked."""
    table = bind_table(scope, sheet, checkpoint)
    if table:
        return table, _Checker(table).problems()
    if sheet.too_large or find_layout(scope, sheet):
        return None, [sheet.too_large or past_limit(f"{limits.TABLE_CELLS:,} cells")]
    cure = "Start it with a header that names the participants, as in `Shade,Cord`."
    return None, [Diagnostic("table-error", 0, 0, "This table is empty.", cure)]


class _Checker:
    def __init__(self, table: BoundTable) -> None:
        self.table = table
        self.scope = table.scope
        self.layout = table.layout
        self.body = table.body
        self.suggestions_left = 3 * MOST_SUGGESTIONS
        # The rows whose cells have slipped out of their columns.
        self.shifted: set[int] = set()

    def problems(self) -> list[Diagnostic]:
        participants = self.table.participants
        if len(participants) < 2:
            cure = "Name another in the header. For a grid, write both in its first cell, as in `Shade \\ Cord`."
            span = participants[0].heading.span
            return [Diagnostic("iterator-count", *span, "A table needs at least two participants.", cure)]
        if lacking := self.lacks_backslash():
            return [lacking]
        sources = [self.cells_without_heading(), *map(self.participant, participants), self.engine()]
        sources += [self.marks(), *map(self.repeats, participants)] if self.layout.is_grid else [self.gaps()]
        found = [problem for source in sources for problem in islice(source, MOST_MISTAKES + 1)]
        found.sort(key=lambda problem: problem.start)
        if len(found) > MOST_MISTAKES:
            message = f"This table has more than {MOST_MISTAKES:,} mistakes. Those from here on are not shown."
            at, cure = found[MOST_MISTAKES], "Mend the others first."
            rest = Diagnostic("limit-exceeded", at.start, at.end, message, cure)
            found[MOST_MISTAKES:] = [rest if has_error(found) else replace(rest, severity="warning")]
        if not has_error(found) and all(one.owner for one in participants) and not any(self.table.rows()):
            cure = "Mark the pairs that go together with `x`." if self.layout.is_grid else "Add a row for each."
            message = "This table allows no combination at all."
            found.append(Diagnostic("empty-iteration", *participants[0].heading.span, message, cure))
        elif not has_error(found):
            found += table_obstacles(self.table)
        return found

    def may_suggest(self) -> bool:
        self.suggestions_left -= 1
        return self.suggestions_left >= 0

    def lacks_backslash(self) -> Diagnostic | None:
        """A grid whose corner is wrong would read as rows, with a mistake in every cell."""
        participants, header = self.table.participants, self.layout.header.cells
        # Its corner is empty, or has been taken for the first participant.
        column = max(participants[0].heading.column - 1, 0)
        corner, others = header[column], [one for one in participants if one.heading.column > column]
        marks = [read_mark(text) for one in others for text in one.texts]
        if self.layout.is_grid or any(one.entries for one in others) or None in marks or not any(marks):
            return None
        across = self.owner_of([one.heading.text for one in others])
        if across is None:
            return None
        down = self.owner_of(self.body.column(column))
        spelling = f"{self.scope.spell(down) if down else 'First'} \\ {self.scope.spell(across)}"
        edit = corner.editing(Edit(0, len(corner.text), spelling), self.layout.dialect)
        fixes = (Fix(f"Write `{excerpt(spelling, 120)}`", (edit,)),) if down else ()
        message = "This looks like a grid, whose first cell must name both participants, with `\\` between them."
        return Diagnostic("table-error", corner.start, corner.end, message, messages.suggest([spelling]), fixes=fixes)

    def cells_without_heading(self) -> Iterator[Diagnostic]:
        rows, header = self.body.rows, self.layout.header.cells
        used = {one.column for one in self.layout.headings} | set(self.layout.grid_columns * self.layout.is_grid)
        strays: dict[int, list[int]] = {}
        for column in set(range(self.layout.width)) - used:
            filled = {text for text in self.body.column(column) if text.strip()}
            strays[column] = list(self.table.rows_with(column, filled))
        for row in self.body.overlong:
            column = next(index for index in range(self.layout.width, len(rows[row])) if rows[row][index].strip())
            strays.setdefault(column, []).append(row)
        for column, found in strays.items():
            if len(found) > max(len(rows) // 2, 1) or (found and column < self.layout.width):
                cell = self.body.cell(found[0], column)
                at = header[column] if column < len(header) else cell
                message = f"The column of `{excerpt(cell.text.strip(), 40)}` has no heading."
                yield Diagnostic("table-error", at.start, at.end, message, "Give it one, or delete the column.")
                continue
            self.shifted.update(found)
            message = f"This cell is beyond the header, which has {counted(self.layout.width, 'cell')}."
            cure = f"Delete it. A name that holds `{excerpt(self.layout.dialect.delimiter)}` must be in double quotes."
            yield from (Diagnostic("table-error", *self.body.cell(row, column).span, message, cure) for row in found)

    def participant(self, participant: Participant) -> Iterator[Diagnostic]:
        scope, heading, found = self.scope, participant.heading, participant.loose.resolution
        if not heading.text:
            message = "A participant's path must stand on each side of the `\\`."
            yield Diagnostic("table-error", *heading.cell.span, message, "Write it like `Shade \\ Cord`.")
        elif not scope.has_model or found.outcome == "unloaded":
            return
        elif not found.count:
            cure, spellings = messages.unknown_path_cure(scope, participant.loose, suggests=self.may_suggest())
            if not spellings and (owner := self.owner_of(participant.texts)):
                spellings = [scope.spell(owner)]
                cure = messages.suggest(spellings)
            elif not spellings and not self.layout.is_grid:
                cure += " Each column is a participant, so a table has none for remarks."
            message = f"Model `{excerpt(scope.index.model.name)}` has no node `{excerpt(heading.text)}`."
            yield Diagnostic("unknown-node", *heading.span, message, cure, fixes=self.paths(participant, spellings))
        elif found.count > 1:
            fixes = self.paths(participant, [scope.spell(path) for path in found.candidates])
            yield messages.several_nodes(scope, found, heading.text, *heading.span, fixes)
        if found.path and scope.role(found.path.node) not in HAS_OPTIONS | {"unloaded"}:
            yield messages.has_no_options(scope, heading.span, [found.path])
        elif participant.owner:
            yield from self.options(participant, participant.owner)

    def options(self, participant: Participant, owner: NodePath) -> Iterator[Diagnostic]:
        wrong = [text for text in participant.texts if text not in participant.entries and text.strip()]
        has_none = len(wrong) > 1 and not any(isinstance(entry, str) for entry in participant.entries.values())
        if has_none and (meant := self.owner_of(wrong)):
            message = f"{self.scope.mention(owner)} has none of the options that this table gives it."
            spellings = [self.scope.spell(meant)]
            fixes = self.paths(participant, spellings)
            yield Diagnostic(
                "unknown-node", *participant.heading.span, message, messages.suggest(spellings), fixes=fixes
            )
            return
        column = participant.heading.column
        if participant.is_across:
            cells = self.table.cells(participant, set(wrong))
        else:
            rows = (row for row in self.table.rows_with(column, set(wrong)) if row not in self.shifted)
            cells = (self.body.cell(row, column) for row in rows)
        by_text: dict[str, list[Cell]] = {}
        for cell in islice(cells, MOST_MISTAKES + 1):
            by_text.setdefault(cell.text, []).append(cell)
        is_all = sum(map(len, by_text.values())) <= MOST_MISTAKES
        for text, alike in by_text.items():
            problem, near = no_option(self.scope, owner, text.strip(), suggests=self.may_suggest())
            everywhere = tuple(
                Fix(
                    f"Replace with `{excerpt(name)}` in all {len(alike):,} cells",
                    tuple(self.edit(one, name) for one in alike),
                )
                for name in near[: is_all and len(alike) > 1]
            )
            for cell in alike:
                fixes = tuple(Fix(f"Replace with `{excerpt(name)}`", (self.edit(cell, name),)) for name in near)
                start, end = cell.span
                yield replace(problem, start=start, end=end, fixes=fixes + everywhere)

    def engine(self) -> Iterator[Diagnostic]:
        owners = [one.owner for one in self.table.participants if one.owner and self.scope.options(one.owner)]
        if problem := messages.several_selections(self.scope, self.table.participants[0].heading.span, owners):
            yield problem

    def gaps(self) -> Iterator[Diagnostic]:
        """A row with several empty cells is one mistake, and so is an empty column."""
        columns = []
        for one in self.table.participants:
            blanks = [text for text in one.texts if not text.strip() and text not in one.entries]
            if blanks and len(blanks) == len(one.texts) and len(self.body.rows) > 1:
                cure = "Fill in each row's option, or `*` for any."
                yield Diagnostic("table-error", *one.heading.span, "This column is empty.", cure)
            elif blanks:
                columns.append(one)
        for index, row in enumerate(self.body.rows if columns else ()):
            empty = [
                one for one in columns if not (text := row[one.heading.column]).strip() and text not in one.entries
            ]
            if empty and index not in self.shifted:
                cell = self.body.cell(index, empty[0].heading.column)
                names = listed([f"`{excerpt(one.heading.text, 40)}`" for one in empty], "or")
                is_there = self.body.has_cell(index, empty[0].heading.column)
                edit = cell.editing(Edit(0, len(cell.text), "*"), self.layout.dialect)
                fixes = (Fix("Write `*`", (edit,)),) if is_there and len(empty) == 1 else ()
                message, cure = f"This row has no option for {names}.", "Name one, or write `*` for any."
                yield Diagnostic("table-error", cell.start, cell.end, message, cure, fixes=fixes)

    def marks(self) -> Iterator[Diagnostic]:
        side, columns = self.layout.headings[0].column, self.layout.grid_columns
        wrong = {text for column in columns for text in self.body.column(column) if read_mark(text) is None}
        has_gap = not all(map(str.strip, self.body.column(side)))
        for index, row in enumerate(self.body.rows if wrong or has_gap else ()):
            if index in self.shifted:
                continue
            if not row[side].strip() and any(read_mark(row[column]) is not False for column in columns):
                cell, cure = self.body.cell(index, side), "Name one, or write `*` for any."
                message = f"This row has no option for `{excerpt(self.layout.headings[0].text, 40)}`."
                yield Diagnostic("table-error", cell.start, cell.end, message, cure)
                continue
            cells = self.body.cells(index) if not wrong.isdisjoint(row[side + 1 :]) else []
            yield from (self.no_mark(cells[column]) for column in columns if cells and row[column] in wrong)

    def no_mark(self, cell: Cell) -> Diagnostic:
        text = cell.text.strip()
        near = [gist(text)] if read_mark(gist(text)) is not None else near_names(text, ("yes", "true", "false"), 1)
        ways = {f"Replace with `{mark}`": mark for mark in near if mark} or {
            "Allow the pair": "x",
            "Forbid the pair": "-",
        }
        fixes = tuple(
            Fix(title, (cell.editing(Edit(*cell.trimmed(), mark), self.layout.dialect),))
            for title, mark in ways.items()
        )
        message = f"`{excerpt(text, 40)}` neither allows this pair nor forbids it."
        cure = "Write `x` to allow it, or leave the cell empty."
        return Diagnostic("table-error", *cell.span, message, cure, fixes=fixes)

    def repeats(self, participant: Participant) -> Iterator[Diagnostic]:
        """In a grid, the second row or column of an option would quietly overrule the first one's empty cells."""
        first: dict[object, Cell] = {}
        count = len(self.layout.grid_columns if participant.is_across else self.body.rows)
        is_repeated = len(set(participant.entries.values())) < count
        for cell in self.table.cells(participant, participant.entries) if is_repeated else ():
            if (other := first.setdefault(participant.entries[cell.text], cell)) is not cell:
                kind = "column" if participant.is_across else "row"
                message = f"`{excerpt(cell.text.strip())}` has another {kind}. A pair is allowed if either marks it."
                related = (Related(f"The first {kind} is here.", *other.span),)
                yield Diagnostic("table-error", *cell.span, message, "Join the two.", related, severity="warning")

    def owner_of(self, texts: list[str]) -> NodePath | None:
        """A node that has all of these as its options."""
        texts = [text for text in texts if text.strip() not in ("", "*")]
        found = (path for name in readings(texts[0]) for path in self.scope.index.named(name)) if texts else ()
        parents = (parent for path in islice(found, _MOST_OWNERS) if (parent := path.parent))
        return next((one for one in parents if all(read_entry(self.scope, one, text) for text in texts)), None)

    def paths(self, participant: Participant, spellings: list[str]) -> tuple[Fix, ...]:
        return tuple(
            Fix(f"Write `{excerpt(one, 120)}`", (writing_heading(participant.heading, one, self.layout.dialect),))
            for one in spellings
        )

    def edit(self, cell: Cell, name: str) -> Edit:
        return writing_name(cell, name, self.layout.dialect)
