"""Each LSP method that the server handles: its `module.function` in this package, and what it announces."""

from __future__ import annotations

from typing import Any

from lsprotocol import types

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
}
