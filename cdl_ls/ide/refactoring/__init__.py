"""Edits across files, with one guarantee: every reference still names the node that it named, or nothing changes."""
