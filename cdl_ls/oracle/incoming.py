"""What an import has read, before it meets the workspace."""

from __future__ import annotations

from dataclasses import dataclass, field

from cdl_ls.model.drafts import Draft
from cdl_ls.oracle.rule_fields import Fields
from cdl_ls.sheets.tables import Row

Names = tuple[str, ...]
Cell = int | str | None


@dataclass(frozen=True, slots=True)
class Chart:
    """A compatibility table: each participant's full path, and the names of the options that go together."""

    participants: list[Names]
    rows: list[tuple[str, ...]]


@dataclass(frozen=True, slots=True)
class Mention:
    """What a Statement Rule's tree has at `offset` in its text: a node's full path, or a Property's name alone.

    `in_oracle` is the path as Oracle writes it.
    """

    names: Names
    in_oracle: Names
    offset: int | None
    length: int | None


@dataclass(slots=True, eq=False)
class IncomingRule:
    """`fields` has only what the source tells. `columns` are those of CZ_RULES that an update would overwrite.

    Without a `text` the rule cannot be imported. With `is_withheld` that is only because a file is missing.
    """

    project: str
    fields: Fields
    rule_id: str = ""
    reference: str = ""
    columns: dict[str, Cell] = field(default_factory=dict)
    charts: list[Chart] = field(default_factory=list)
    nodes: list[Mention] = field(default_factory=list)
    properties: list[Mention] = field(default_factory=list)
    is_withheld: bool = False

    @property
    def name(self) -> str:
        return self.fields["name"]


@dataclass(slots=True)
class Project:
    """What an export must know of a Model in Oracle. None stands for what no import has told.

    `folders` has each folder's id under its path, and `sequences` the ids of those that are Rule Sequences.
    `last_class_seq` is the highest that any rule has had, deleted ones included. `workspace` is Fusion Cloud's.
    `engine` is the one that the Model had when it was last imported.
    """

    folders: dict[str, int] | None = None
    sequences: list[int] = field(default_factory=list)
    usages: dict[str, int] | None = None
    last_class_seq: int = 0
    workspace: str = ""
    engine: str = ""

    def over(self, earlier: Project | None) -> Project:
        """With what only an earlier import or export has told."""
        earlier = earlier or Project()
        filed = earlier if self.folders is None else self
        return Project(
            filed.folders,
            filed.sequences,
            earlier.usages if self.usages is None else self.usages,
            max(self.last_class_seq, earlier.last_class_seq),
            self.workspace or earlier.workspace,
            earlier.engine,
        )


@dataclass(slots=True)
class Incoming:
    """`projects` are those whose rules the source gives. `notes` say what was read and what was left out.

    With `is_partial` a rule that the source lacks may still exist. `origins` are the first rows to name each Model
    that must be in the workspace already.
    """

    models: list[Draft]
    rules: list[IncomingRule] = field(default_factory=list)
    projects: dict[str, Project] = field(default_factory=dict)
    has_properties: bool = True
    is_partial: bool = False
    origins: dict[str, Row] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
