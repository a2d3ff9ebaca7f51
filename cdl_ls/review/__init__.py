"""What a change does, and what the rules come to: diff, orders, coverage and the report."""
