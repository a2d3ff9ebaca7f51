"""Each method that the server handles, with its handler. `capabilities.py` announces them."""

from collections.abc import Callable
from typing import Any

from lsprotocol import types

from cdl_ls.server.handlers import (
    additions,
    completion,
    diagnostics,
    edits,
    navigation,
    semantic_tokens,
    structure,
    sync,
)
from cdl_ls.server.session import Session

Handler = Callable[[Session, Any], object]

METHODS: dict[str, Handler] = {
    types.INITIALIZED: sync.initialized,
    types.TEXT_DOCUMENT_DID_OPEN: sync.did_open,
    types.TEXT_DOCUMENT_DID_CHANGE: sync.did_change,
    types.TEXT_DOCUMENT_DID_SAVE: sync.did_save,
    types.TEXT_DOCUMENT_DID_CLOSE: sync.did_close,
    types.WORKSPACE_DID_CHANGE_WATCHED_FILES: sync.did_change_watched_files,
    types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS: sync.did_change_folders,
    types.WORKSPACE_DID_CHANGE_CONFIGURATION: sync.did_change_configuration,
    types.TEXT_DOCUMENT_HOVER: navigation.hover,
    types.TEXT_DOCUMENT_DEFINITION: navigation.definition,
    types.TEXT_DOCUMENT_COMPLETION: completion.completion,
    types.COMPLETION_ITEM_RESOLVE: completion.resolve,
    types.TEXT_DOCUMENT_REFERENCES: navigation.references,
    types.TEXT_DOCUMENT_DOCUMENT_HIGHLIGHT: navigation.highlights,
    types.TEXT_DOCUMENT_SIGNATURE_HELP: navigation.signature_help,
    types.TEXT_DOCUMENT_CODE_LENS: navigation.code_lenses,
    types.CODE_LENS_RESOLVE: navigation.resolve_code_lens,
    types.TEXT_DOCUMENT_DOCUMENT_SYMBOL: structure.document_symbols,
    types.WORKSPACE_SYMBOL: structure.workspace_symbols,
    types.TEXT_DOCUMENT_FOLDING_RANGE: structure.folding_ranges,
    types.TEXT_DOCUMENT_SELECTION_RANGE: structure.selection_ranges,
    types.TEXT_DOCUMENT_INLAY_HINT: structure.inlay_hints,
    types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL: semantic_tokens.full,
    types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL_DELTA: semantic_tokens.delta,
    types.TEXT_DOCUMENT_SEMANTIC_TOKENS_RANGE: semantic_tokens.in_range,
    types.TEXT_DOCUMENT_PREPARE_RENAME: edits.prepare_rename,
    types.TEXT_DOCUMENT_RENAME: edits.rename,
    types.TEXT_DOCUMENT_CODE_ACTION: edits.code_actions,
    types.CODE_ACTION_RESOLVE: edits.resolve_code_action,
    types.TEXT_DOCUMENT_FORMATTING: edits.formatting,
    types.TEXT_DOCUMENT_RANGE_FORMATTING: edits.formatting,
    types.WORKSPACE_EXECUTE_COMMAND: additions.show_expansion,
    "cdl-ls/children": additions.children,
    "cdl-ls/details": additions.details,
    "cdl-ls/uses": additions.uses,
    "cdl-ls/lensUses": additions.lens_uses,
    "cdl-ls/spellings": additions.spellings,
    "cdl-ls/modelOf": additions.model_of,
    "cdl-ls/nodeAt": additions.node_at,
    "cdl-ls/ruleAt": additions.rule_at,
    "cdl-ls/convert": additions.convert,
    "cdl-ls/expansion": additions.expansion,
    "cdl-ls/try": additions.try_choices,
    "cdl-ls/diff": additions.diff,
}
PULL_METHODS: dict[str, Handler] = {
    types.TEXT_DOCUMENT_DIAGNOSTIC: diagnostics.document,
    types.WORKSPACE_DIAGNOSTIC: diagnostics.workspace,
}
