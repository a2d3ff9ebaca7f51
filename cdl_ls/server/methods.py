"""Each LSP method that the server handles: its `module.function` in this package, and what it announces."""

from __future__ import annotations

from typing import Any

from lsprotocol import types

TOKEN_TYPES = [
    *("class", "property", "enumMember", "variable", "function", "method"),
    *("keyword", "operator", "number", "string", "comment", "macro"),
]
TOKEN_MODIFIERS = ["declaration", "defaultLibrary"]
_LEGEND = types.SemanticTokensLegend(TOKEN_TYPES, TOKEN_MODIFIERS)
_ACTION_KINDS = ["quickfix", "refactor.rewrite", "source.fixAll"]

METHODS: dict[str, tuple[str, Any]] = {
    types.INITIALIZED: ("sync.initialized", None),
    types.TEXT_DOCUMENT_DID_OPEN: ("sync.did_open", None),
    types.TEXT_DOCUMENT_DID_CHANGE: ("sync.did_change", None),
    types.TEXT_DOCUMENT_DID_SAVE: ("sync.did_save", None),
    types.TEXT_DOCUMENT_DID_CLOSE: ("sync.did_close", None),
    types.WORKSPACE_DID_CHANGE_WATCHED_FILES: ("sync.did_change_watched_files", None),
    types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS: ("sync.did_change_folders", None),
    types.WORKSPACE_DID_CHANGE_CONFIGURATION: ("sync.did_change_configuration", None),
    types.TEXT_DOCUMENT_HOVER: ("navigation.hover", None),
    types.TEXT_DOCUMENT_DEFINITION: ("navigation.definition", None),
    types.TEXT_DOCUMENT_COMPLETION: (
        "completion.completion",
        types.CompletionOptions(trigger_characters=[".", "&", "'", '"', "@"], resolve_provider=True),
    ),
    types.COMPLETION_ITEM_RESOLVE: ("completion.resolve", None),
    types.TEXT_DOCUMENT_REFERENCES: ("navigation.references", None),
    types.TEXT_DOCUMENT_DOCUMENT_HIGHLIGHT: ("navigation.highlights", None),
    types.TEXT_DOCUMENT_SIGNATURE_HELP: ("navigation.signature_help", types.SignatureHelpOptions(["(", ","])),
    types.TEXT_DOCUMENT_CODE_LENS: ("navigation.code_lenses", types.CodeLensOptions(resolve_provider=True)),
    types.CODE_LENS_RESOLVE: ("navigation.resolve_code_lens", None),
    types.TEXT_DOCUMENT_DOCUMENT_SYMBOL: ("structure.document_symbols", None),
    types.WORKSPACE_SYMBOL: ("structure.workspace_symbols", None),
    types.TEXT_DOCUMENT_FOLDING_RANGE: ("structure.folding_ranges", None),
    types.TEXT_DOCUMENT_SELECTION_RANGE: ("structure.selection_ranges", None),
    types.TEXT_DOCUMENT_INLAY_HINT: ("structure.inlay_hints", None),
    types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL: ("colouring.full", _LEGEND),
    types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL_DELTA: ("colouring.delta", _LEGEND),
    types.TEXT_DOCUMENT_SEMANTIC_TOKENS_RANGE: ("colouring.in_range", _LEGEND),
    types.TEXT_DOCUMENT_PREPARE_RENAME: ("editing.prepare_rename", None),
    types.TEXT_DOCUMENT_RENAME: ("editing.rename", None),
    types.TEXT_DOCUMENT_CODE_ACTION: ("editing.code_actions", types.CodeActionOptions(_ACTION_KINDS)),
    types.CODE_ACTION_RESOLVE: ("editing.resolve_code_action", None),
    types.TEXT_DOCUMENT_FORMATTING: ("editing.formatting", None),
    types.TEXT_DOCUMENT_RANGE_FORMATTING: ("editing.formatting", None),
    "cdl-ls/children": ("explorer.children", None),
    "cdl-ls/details": ("explorer.details", None),
    "cdl-ls/uses": ("explorer.uses", None),
    "cdl-ls/spellings": ("explorer.spellings", None),
    "cdl-ls/modelOf": ("explorer.model_of", None),
    "cdl-ls/nodeAt": ("explorer.node_at", None),
    "cdl-ls/ruleAt": ("explorer.rule_at", None),
    "cdl-ls/convert": ("converting.convert", None),
    "cdl-ls/expansion": ("expansion.text", None),
}
# A command's handler takes the session and two arguments, as plain JSON: a URI and a position.
COMMANDS = {"cdl-ls.showExpansion": "expansion.show"}
# Its reply comes later, which pygls can arrange only under an event loop.
TRY = "cdl-ls/try"
PULL_METHODS: dict[str, tuple[str, Any]] = {
    types.TEXT_DOCUMENT_DIAGNOSTIC: ("pulling.document", types.DiagnosticOptions(True, True, "cdl-ls")),
    types.WORKSPACE_DIAGNOSTIC: ("pulling.workspace", None),
}


def pulls_diagnostics(client: types.ClientCapabilities) -> bool:
    """A client that cannot be told to ask again would miss what a Model's edit does to its rules."""
    documents, workspace = client.text_document, client.workspace
    if documents is None or documents.diagnostic is None:
        return False
    return (
        bool(workspace and workspace.diagnostics and workspace.diagnostics.refresh_support)
        or not documents.publish_diagnostics
    )
