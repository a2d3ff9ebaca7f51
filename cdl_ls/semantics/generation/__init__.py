"""What passes Validate, and makes Oracle ignore the whole rule when it generates logic. Start at `table.py`."""
