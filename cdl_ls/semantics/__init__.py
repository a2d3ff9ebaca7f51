"""What a statement means against a Model: names, types and static values."""
