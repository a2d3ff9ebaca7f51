"""What iterators come to: statements written out, tables of combinations, counts, and static values."""
