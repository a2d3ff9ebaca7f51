"""Text, positions, edits and diagnostics: what every other layer is built on."""
