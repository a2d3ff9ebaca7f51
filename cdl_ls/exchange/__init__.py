"""Models and rules in from other systems, and back out."""
