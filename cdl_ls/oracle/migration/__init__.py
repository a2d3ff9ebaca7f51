"""Moves Models and their rules to a newer engine."""
