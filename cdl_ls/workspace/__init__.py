"""Files, unsaved text, which rules belong to which Model, and cached results."""
